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

LOG_SECONDS = 10.0
LOGGED_SHARE = 0.02
"""A batch log gets a progress line after so many seconds, or after this share of the time so far
if that is longer."""

FIRST_LOG_SECONDS = 2.0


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


class _Clock:
    """Tells how far a job is, and how long the rest will take."""

    def __init__(self, total: int) -> None:
        self._total = total
        self._start = time.monotonic()
        self._first_news: tuple[float, float] | None = None
        """The time and the work done from which the pace is measured."""

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._start

    def status(self, ended: int, partial: float, detail: str) -> str:
        left = self._time_left(ended, ended + partial)
        return ", ".join(filter(None, [f"{ended}/{self._total} done", detail, left]))

    def _time_left(self, ended: int, done: float) -> str:
        now = self.seconds
        if self._first_news is None and done:  # A long seed may have been resumed midway.
            self._first_news = (0.0, 0.0) if ended else (now, done)
        since, before = self._first_news or (0.0, 0.0)
        # The first few results would project the workers' start-up onto every seed.
        if done > before and (done >= self._total / 20 or now > LOG_SECONDS):
            return f"{_duration((now - since) * (self._total - done) / (done - before))} left"
        return f"{_duration(now)} so far"


def _duration(seconds: float) -> str:
    return str(datetime.timedelta(seconds=round(seconds)))


def progress(label: str, total: int) -> contextlib.AbstractContextManager[Show]:
    """An `ensemble.stage.Progress` that drives a bar, or writes plain lines in a log."""
    return _bar(label, total) if sys.stderr.isatty() else _log(label, total)


@contextlib.contextmanager
def _bar(label: str, total: int) -> Iterator[Show]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    clock = _Clock(total)
    columns = TextColumn(label, markup=False), BarColumn(), TextColumn("{task.description}")
    with Progress(*columns, console=Console(stderr=True)) as bar:
        task = bar.add_task(clock.status(0, 0, ""), total=total)

        def show(ended: int, partial: float, detail: str) -> None:
            status = clock.status(ended, partial, detail)
            bar.update(task, completed=ended + partial, description=status)

        yield show


@contextlib.contextmanager
def _log(label: str, total: int) -> Iterator[Show]:
    """Lines come whether or not a seed has ended, so that a long one does not look like a hang."""
    clock = _Clock(total)
    next_line = FIRST_LOG_SECONDS
    finished = False

    def show(ended: int, partial: float, detail: str) -> None:
        nonlocal next_line, finished
        status = clock.status(ended, partial, detail)
        if not finished and (ended == total or clock.seconds >= next_line):
            say(f"{label}: {status}")
            next_line = clock.seconds + max(LOG_SECONDS, LOGGED_SHARE * clock.seconds)
            finished = ended == total

    yield show
