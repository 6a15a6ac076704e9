"""Where a pull's load is to go: from one turning point of its schedule to the next."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise

from netfrac.config.schedule import Schedule

SAME_STRETCH = 1e-12


@dataclass(frozen=True)
class Leg:
    """A part of the course in which the stretch moves one way, or is held."""

    origin: float = 1.0
    end: float = math.inf
    curve_step: float | None = None
    """The curve also gets a point at every multiple of this from the origin."""
    span: float = 0.0
    """The largest strain of the legs before it."""
    times: tuple[float, float] = (math.nan, math.nan)
    """At its origin and at its end, if the pull has times."""
    pace: float = math.nan
    """The time for a unit of stretch."""

    @property
    def is_held(self) -> bool:
        return self.end == self.origin

    @property
    def direction(self) -> int:
        return 1 if self.end >= self.origin else -1

    def left_from(self, stretch: float) -> float:
        """The way to its end."""
        return self.direction * (self.end - stretch)

    def towards_end(self, stretch: float, step: float) -> float:
        return self.end if step >= self.left_from(stretch) else stretch + self.direction * step

    def loads_at(self, stretch: float) -> bool:
        """Whether it leads away from the unloaded state there."""
        return self.direction * (stretch - 1) >= 0

    def time_at(self, stretch: float) -> float:
        start, stop = self.times
        return stop if stretch == self.end else start + self.pace * abs(stretch - self.origin)

    def marks(self, start: float, stop: float) -> list[float]:
        """The multiples of `curve_step` that lie strictly between two of its stretches."""
        if self.curve_step is None:
            return []
        first = math.floor((abs(start - self.origin) + SAME_STRETCH) / self.curve_step) + 1
        last = math.ceil((abs(stop - self.origin) - SAME_STRETCH) / self.curve_step) - 1
        step = self.direction * self.curve_step
        return [self.origin + count * step for count in range(first, last + 1)]


def legs_of(
    schedule: Schedule, limit: float, curve_step: float | None, strain_rate: float | None
) -> Iterator[Leg]:
    """`limit` ends the rise that follows the schedule, if one does."""
    stretches = [1.0, *schedule.turns] + [limit] * schedule.goes_on
    pace = 1 / strain_rate if strain_rate else math.nan
    ways = accumulate((abs(end - origin) for origin, end in pairwise(stretches)), initial=0.0)
    times = [math.nan, *schedule.times] if schedule.times else [way * pace for way in ways]
    first = 1 if schedule.turns[:1] == (1.0,) and len(stretches) > 2 else 0
    span = 0.0
    for start in range(first, len(stretches) - 1):
        origin, end = stretches[start : start + 2]
        span = max(span, abs(origin - 1))
        began, ended = times[start : start + 2]
        if schedule.times and end != origin:
            pace = (ended - began) / abs(end - origin)
        yield Leg(origin, end, curve_step, span, (began, ended), pace)
