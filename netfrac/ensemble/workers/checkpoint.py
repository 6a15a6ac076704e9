"""A seed under way: its reports of progress, and checkpoints from which it goes on exactly."""

import contextlib
import io
import time
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np

from netfrac.model.graph import Arrays
from netfrac.protocols.rig import Rig
from netfrac.stages.task import Event, Step
from netfrac.version import __version__

LAYOUT = 2
"""Of what a checkpoint holds. A seed whose checkpoint has another starts again."""

CHECKPOINT_SECONDS = 30.0

SEARCH_CHECKPOINT_SECONDS = 4.0
"""The state of a search is small, so it can be saved often."""

REPORT_SECONDS = 2.0
"""A seed that ends sooner than this never reports, and is not worth saving."""


@dataclass(frozen=True)
class Report:
    """How far a seed has come."""

    seed: int
    place: str
    """In words."""
    done: float
    """The share of its work, or 0 if that is not known."""
    checkpoint: bytes | None = None
    saving: bool = False
    """Whether a checkpoint is about to follow."""


class Stopped(Exception):
    """The seed was asked to stop, and has been saved."""


class Watch:
    """Follows the seeds of one worker. Without `send`, it has nothing to do."""

    def __init__(self, send: Callable[[Report], object] | None = None) -> None:
        self._send = send
        self.stopping = False
        """Set it to have the running seed saved and abandoned."""
        self._started: float | None = None
        self._reported = 0.0
        self._saved = 0.0

    @property
    def has_work_to_lose(self) -> bool:
        return self._started is not None and time.monotonic() - self._started > REPORT_SECONDS

    def follow(
        self,
        seed: int,
        target: int,
        checkpoint: bytes | None,
        rig: Rig,
        events: Callable[[Sequence[Event]], Iterator[Event]],
        kind: type[Event],
    ) -> list[Event]:
        """All the events of a seed. `events(so_far)` yields those after `so_far`.

        `target` is the advance at which the seed ends, or 0.
        """
        done = _restore(rig, kind, checkpoint)

        def capture() -> Callable[[], bytes] | None:
            # A run can be taken up only just after a break.
            memory = rig.memory() if done[-1].bond >= 0 else None
            return None if memory is None else lambda: _capture(rig, memory, done)

        with self._watching():
            for event in events(tuple(done)):
                done.append(event)
                advance = getattr(event, "advance", len(done))
                place = f"stretch {rig.stretch:.5g}, {len(rig.removed)} breaks"
                place = f"at {advance:.0f} of {target} ℓx, {place}" if target else f"at {place}"
                report = Report(seed, place, advance / target if target else 0.0)
                self._report(report, CHECKPOINT_SECONDS, capture)
        return done

    def iterate(
        self, seed: int, checkpoint: bytes | None, steps: Callable[[Arrays | None], Iterator[Step]]
    ) -> Any:
        """The last state of a search. `steps(saved)` yields those after the one that was saved."""

        def capture() -> Callable[[], bytes]:
            return lambda: _packed(vars(step.state))

        with self._watching():
            for step in steps(_unpacked(checkpoint)):
                report = Report(seed, f"at {step.done:.0%}, {step.note}", step.done)
                self._report(report, SEARCH_CHECKPOINT_SECONDS, capture)
        return step.state

    @contextlib.contextmanager
    def _watching(self) -> Iterator[None]:
        self._started = time.monotonic()
        self._reported = self._started
        self._saved = self._started
        try:
            yield
        finally:
            self._started = None

    def _report(
        self, report: Report, interval: float, capture: Callable[[], Callable[[], bytes] | None]
    ) -> None:
        """`capture` gives what writes a checkpoint, if there can be one right now."""
        if self._send is None:
            return
        now = time.monotonic()
        due = self.stopping or now - self._saved > interval
        write = capture() if due else None
        if write is not None:
            if self.stopping:
                self._send(replace(report, saving=True))
            self._send(replace(report, checkpoint=write()))
            self._saved = now
            self._reported = now
            if self.stopping:
                raise Stopped
        elif now - self._reported > REPORT_SECONDS:
            self._send(report)
            self._reported = now


def _packed(arrays: Mapping[str, Any]) -> bytes:
    file = io.BytesIO()
    np.savez(file, version=__version__, layout=LAYOUT, **arrays)
    return file.getvalue()


def _unpacked(checkpoint: bytes | None) -> Arrays | None:
    """A damaged checkpoint, or one of another release, is as good as none."""
    if checkpoint is None:
        return None
    try:  # the archive has a checksum for each array
        with np.load(io.BytesIO(checkpoint)) as archive:
            saved = dict(archive)
        usable = saved["version"] == __version__ and saved["layout"] == LAYOUT
    except (zipfile.BadZipFile, OSError, EOFError, ValueError, KeyError, NotImplementedError):
        return None
    return saved if usable else None


def _capture(rig: Rig, memory: Mapping[str, Any], events: Sequence[Event]) -> bytes:
    rows = [astuple(event) for event in events]
    return _packed({"stretch": rig.stretch, "removed": rig.removed, "events": rows, **memory})


def _restore(rig: Rig, kind: type[Event], checkpoint: bytes | None) -> list[Event]:
    """The events so far, with the rig as it then was."""
    saved = _unpacked(checkpoint)
    if saved is None or not saved.keys() > {"stretch", "removed", "events"}:
        return []
    rig.recall(float(saved["stretch"]), saved["removed"].tolist(), saved)
    return [kind(int(bond), *rest) for bond, *rest in saved["events"].tolist()]
