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
    said = set()
    usual = warnings.showwarning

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

    study = Study(Store(store), choice)
    yield study
    sys.stdout.flush()
    for note in study.doubts if brief else study.notes:
        say(f"Note: {note}")


Show = Callable[[int, float, str], None]


@contextlib.contextmanager
def no_progress(label: str, total: int) -> Iterator[Show]:
    yield lambda ended, partial, detail: None


@contextlib.contextmanager
def progress(label: str, total: int) -> Iterator[Show]:
    """An `ensemble.stage.Progress` that drives a bar, or writes plain lines in a log."""
    start = time.monotonic()
    origin: tuple[float, float] | None = None

    def status(ended: int, partial: float, detail: str) -> str:
        nonlocal origin
        now = time.monotonic()
        done = ended + partial
        if origin is None and done:  # a long seed may have been resumed midway
            origin = (start, 0.0) if ended else (now, done)
        since, before = origin or (start, 0.0)
        left = "estimating time left"
        # The first few results would project the workers' start-up onto every seed.
        if done > before and (done >= total / 20 or now - start > LOG_SECONDS / 3):
            seconds = round((now - since) * (total - done) / (done - before))
            left = f"{datetime.timedelta(seconds=seconds)} left"
        return ", ".join(filter(None, [f"{ended}/{total} done", detail, left]))

    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn

        columns = TextColumn(label, markup=False), BarColumn(), TextColumn("{task.description}")
        with Progress(*columns, console=Console(stderr=True)) as bar:
            task = bar.add_task(status(0, 0, ""), total=total)
            yield lambda ended, partial, detail: bar.update(
                task, completed=ended + partial, description=status(ended, partial, detail)
            )
        return

    logged_at = start - LOG_SECONDS + 2
    logged = 0.0

    def log(ended: int, partial: float, detail: str) -> None:
        nonlocal logged_at, logged
        line = status(ended, partial, detail)
        now = time.monotonic()
        if ended + partial > logged and (ended == total or now - logged_at > LOG_SECONDS):
            say(f"{label}: {line}")
            logged_at = now
            logged = ended + partial

    yield log
