"""Messages and progress on standard error. Text is never read as markup: it may be a user's."""

import contextlib
import datetime
import shutil
import sys
import textwrap
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from netfrac.errors import NetfracWarning

if TYPE_CHECKING:
    from netfrac.store.choice import Choice
    from netfrac.store.study import Study

LOG_SECONDS = 30.0
"""A batch log gets a progress line this often."""


def width() -> int:
    """The terminal's columns; 80 in a pipe or a log."""
    return max(shutil.get_terminal_size().columns, 40)


def wrapped(line: str) -> str:
    indent = " " * (len(line) - len(line.lstrip()) + 4)
    return textwrap.fill(line, width(), subsequent_indent=indent, break_on_hyphens=False)


def say(message: str) -> None:
    """Messages are not wrapped, so that the commands in them can be copied."""
    with contextlib.suppress(BrokenPipeError):  # a closed log must not end a run
        print(message, file=sys.stderr, flush=True)


@contextlib.contextmanager
def warnings_as_messages() -> Iterator[None]:
    """Say each of netfrac's warnings once, in plain words."""
    said, usual = set(), warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if not issubclass(category, NetfracWarning):
            usual(message, category, *where, **more)
        elif str(message) not in said:
            said.add(str(message))
            say(f"Warning: {message}")

    with warnings.catch_warnings(action="always", category=NetfracWarning):
        warnings.showwarning = show
        yield


@contextlib.contextmanager
def reading(store: Path, choice: "Choice", brief: bool = False) -> Iterator["Study"]:
    """The chosen study. Its notes, or if `brief` only its doubts, follow a command's output."""
    from netfrac.store.store import Store
    from netfrac.store.study import Study

    yield (study := Study(Store(store), choice))
    sys.stdout.flush()
    for note in study.doubts if brief else study.notes:
        say(f"Note: {note}")


@contextlib.contextmanager
def no_progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    yield lambda done: None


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
