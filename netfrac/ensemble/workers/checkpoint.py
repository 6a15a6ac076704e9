"""A seed under way: its reports of progress, and checkpoints from which it goes on exactly."""

import io
import time
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np

from netfrac.protocols.rig import Rig
from netfrac.stages.task import Event
from netfrac.version import __version__

LAYOUT = 2
"""Of what a checkpoint holds. A seed whose checkpoint has another starts again."""

CHECKPOINT_SECONDS = 30.0

REPORT_SECONDS = 2.0
"""A seed that ends sooner than this never reports, and is not worth saving."""


@dataclass(frozen=True)
class Report:
    """How far a seed has come."""

    seed: int
    stretch: float
    breaks: int
    advance: float
    """Of a crack, or the position of a scan."""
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
        checkpoint: bytes | None,
        rig: Rig,
        events: Callable[[Sequence[Event]], Iterator[Event]],
        kind: type[Event],
    ) -> list[Event]:
        """All the events of a seed. `events(so_far)` yields those after `so_far`."""
        done = _restore(rig, kind, checkpoint)
        self._started = time.monotonic()
        self._reported = self._started
        self._saved = self._started
        try:
            for event in events(tuple(done)):
                done.append(event)
                self._report(seed, rig, done)
        finally:
            self._started = None
        return done

    def _report(self, seed: int, rig: Rig, done: Sequence[Event]) -> None:
        if self._send is None:
            return
        last = done[-1]
        report = Report(seed, rig.stretch, len(rig.removed), getattr(last, "advance", len(done)))
        now = time.monotonic()
        due = self.stopping or now - self._saved > CHECKPOINT_SECONDS
        # A run can be taken up only just after a break.
        memory = rig.memory() if due and last.bond >= 0 else None
        if memory is not None:
            if self.stopping:
                self._send(replace(report, saving=True))
            self._send(replace(report, checkpoint=_capture(rig, memory, done)))
            self._saved = now
            self._reported = now
            if self.stopping:
                raise Stopped
        elif now - self._reported > REPORT_SECONDS:
            self._send(report)
            self._reported = now


def _capture(rig: Rig, memory: Mapping[str, Any], events: Sequence[Event]) -> bytes:
    file = io.BytesIO()
    np.savez(
        file,
        version=__version__,
        layout=LAYOUT,
        stretch=rig.stretch,
        removed=rig.removed,
        events=[astuple(event) for event in events],
        **memory,
    )
    return file.getvalue()


def _restore(rig: Rig, kind: type[Event], checkpoint: bytes | None) -> list[Event]:
    """The events so far, with the rig as it then was. A damaged checkpoint is as good as none."""
    if checkpoint is None:
        return []
    try:  # the archive has a checksum for each array
        with np.load(io.BytesIO(checkpoint)) as archive:
            saved = dict(archive)
        events = [kind(int(bond), *rest) for bond, *rest in saved["events"].tolist()]
        usable = saved["version"] == __version__ and saved["layout"] == LAYOUT
        usable = usable and saved.keys() > {"stretch", "removed"}
    except (zipfile.BadZipFile, OSError, EOFError, ValueError, KeyError, NotImplementedError):
        return []
    if not usable:
        return []
    rig.recall(float(saved["stretch"]), saved["removed"].tolist(), saved)
    return events
