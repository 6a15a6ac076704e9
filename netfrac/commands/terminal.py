"""Messages and progress on standard error. Text is never read as markup: it may be a user's."""

import contextlib
import datetime
import sys
import time
from collections.abc import Callable, Iterator

LOG_SECONDS = 30.0
"""A batch log gets a progress line this often."""


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def warn(message: str) -> None:
    say(f"Warning: {message}")


@contextlib.contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """A function to call with the number done: it drives a bar, or plain lines in a log."""
    start = time.monotonic()

    def status(done: int) -> str:
        elapsed = time.monotonic() - start
        # The first few results would project the workers' start-up onto every seed.
        if not done or (done < total / 20 and elapsed < LOG_SECONDS):
            return f"{done}/{total} done, estimating time left"
        left = datetime.timedelta(seconds=round(elapsed * (total - done) / done))
        return f"{done}/{total} done, {left} left"

    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn

        columns = TextColumn(label, markup=False), BarColumn(), TextColumn("{task.description}")
        with Progress(*columns, console=Console(stderr=True)) as bar:
            task = bar.add_task(status(0), total=total)
            yield lambda done: bar.update(task, completed=done, description=status(done))
        return

    logged_at, logged = start - LOG_SECONDS + 2, 0

    def log(done: int) -> None:
        nonlocal logged_at, logged
        if done > logged and (done == total or time.monotonic() - logged_at > LOG_SECONDS):
            say(f"{label}: {status(done)}")
            logged_at, logged = time.monotonic(), done

    yield log
