"""A seed under way: its reports of progress, and checkpoints from which it goes on exactly."""

import io
import time
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple, dataclass
from typing import Any, TypeVar

import numpy as np

from netfrac.protocols.rig import Rig
from netfrac.version import __version__

CHECKPOINT_SECONDS = 30.0

REPORT_SECONDS = 2.0
"""A seed that ends sooner than this never reports, and is not worth saving."""

Event = TypeVar("Event", bound=Any)


@dataclass(frozen=True)
class Report:
    seed: int
    reached: float
    """The advance, the position of a scan, or the stretch of a pull."""
    checkpoint: bytes | None = None


class Stopped(Exception):
    """The seed was asked to stop, and has been saved."""


class Watch:
    """Follows the seeds of one worker. Without `send`, it has nothing to do."""

    def __init__(self, send: Callable[[Report], object] | None = None) -> None:
        self._send = send
        self.stopping = False
        """Set it to have the running seed saved and abandoned."""
        self._started: float | None = None

    @property
    def has_work_to_lose(self) -> bool:
        return self._started is not None and time.monotonic() - self._started > REPORT_SECONDS

    def follow(
        self,
        seed: int,
        rig: Rig,
        events: Callable[[Sequence[Event]], Iterator[Event]],
        kind: type[Event],
        checkpoint: bytes | None,
    ) -> list[Event]:
        """All the events of a seed. `events(so_far)` yields those after `so_far`."""
        done = _restore(rig, kind, checkpoint)
        self._started = reported = saved = time.monotonic()
        try:
            for event in events(tuple(done)):
                done.append(event)
                now = time.monotonic()
                if self._send is None or not (self.stopping or now - reported > REPORT_SECONDS):
                    continue
                due = self.stopping or now - saved > CHECKPOINT_SECONDS
                state = _capture(rig, done) if due else None
                if state or not due:
                    self._send(Report(seed, getattr(event, "advance", len(done)), state))
                    reported = now
                    saved = now if state else saved
                if state and self.stopping:
                    raise Stopped
        finally:
            self._started = None
        return done


def _capture(rig: Rig, events: Sequence[Event]) -> bytes | None:
    if (memory := rig.engine.memory()) is None:
        return None
    np.savez(
        file := io.BytesIO(),
        version=__version__,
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
        usable = saved["version"] == __version__ and saved.keys() > {"stretch", "removed"}
    except (zipfile.BadZipFile, OSError, EOFError, ValueError, KeyError, NotImplementedError):
        return []
    if not usable:
        return []
    for bond in saved["removed"].tolist():
        rig.remove(bond)
    rig.engine.recall(saved)
    rig.stretch = float(saved["stretch"])
    return events
