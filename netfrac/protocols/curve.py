"""Raising the load along the curve of force against stretch, up to the next break.

The steps follow the curve alone. Between two points the area under the chord must match the gain in
energy. Where it does not, the curve bends or the network snaps, and a shorter step is taken.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from netfrac.arrays import Floats
from netfrac.protocols.onset import Trial, find_critical
from netfrac.protocols.rig import ROUGH, Response, Rig
from netfrac.protocols.spring_rig import SpringRig

FIRST_STEP = 2e-4
"""Of the stretch. The first two points give the modulus."""

USUAL_STEP = 0.05
LEAST_STEP = 0.005
LONGEST_STEP = 0.5
"""Shares of the strain so far: the first step after a break, and the limits of any."""

LONGEST_MOVE = 0.02
"""No step is longer than this, or than the usual one, lest the network jump to another minimum."""

CHORD_ERROR = 0.003
"""The share of the force by which a chord may miss the curve, on average."""

SMALL_FORCE = 0.05
"""× the peak force so far. The chords' error is relative to this, where the force is less."""

SAME_STRETCH = 1e-12


@dataclass(frozen=True)
class Station:
    """A stable equilibrium on the curve."""

    stretch: float
    response: Response
    critical_bond: int | None = None
    """The bond that is about to break, if this is an onset."""


@dataclass(frozen=True)
class Course:
    """Where the load is to go."""

    limit: float = math.inf
    curve_step: float | None = None
    """The curve also gets a point at every multiple of this strain."""

    def marks(self, start: float, end: float) -> list[float]:
        """Those points, strictly between two stretches."""
        if self.curve_step is None:
            return []
        first = math.floor((start - 1 + SAME_STRETCH) / self.curve_step) + 1
        last = math.ceil((end - 1 - SAME_STRETCH) / self.curve_step) - 1
        return [1 + count * self.curve_step for count in range(first, last + 1)]


def rise(rig: Rig, start: Response, course: Course, peak: float = 0.0) -> Iterator[Station]:
    """Yield the curve from a relaxed rig on. It ends with an onset, or at the limit; or at once,
    if there is no limit and no load will break a bond."""
    if isinstance(rig, SpringRig):
        return _in_steps(rig, start, course, peak)
    return _in_proportion(rig, course)


def _in_proportion(rig: Rig, course: Course) -> Iterator[Station]:
    critical = rig.next_stretch()
    assert critical is not None
    end = min(critical, course.limit)
    if end == math.inf:
        return
    for stretch in course.marks(rig.stretch, end):
        rig.stretch_to(stretch)
        yield Station(stretch, rig.response())
    if end == critical or end > rig.stretch:
        rig.stretch_to(end)
        yield Station(end, rig.response(), rig.read().bond if end == critical else None)


@dataclass(frozen=True, eq=False)
class _Foothold:
    """A station that the rig can return to."""

    station: Station
    load: float
    displacement: Floats

    @classmethod
    def of(cls, rig: SpringRig, station: Station) -> "_Foothold":
        return cls(station, rig.read(ROUGH).load, rig.displacement())

    @property
    def stretch(self) -> float:
        return self.station.stretch

    def restore(self, rig: SpringRig) -> None:
        rig.return_to(self.stretch, self.displacement)


def _in_steps(rig: SpringRig, start: Response, course: Course, peak: float) -> Iterator[Station]:
    here = _Foothold.of(rig, Station(rig.stretch, start))
    step = max(USUAL_STEP * (here.stretch - 1), FIRST_STEP)
    load_slope = here.load / (here.stretch - 1) if here.stretch > 1 else 0.0
    while here.stretch < course.limit:
        target = min(here.stretch + step, course.limit)
        is_shortest = step <= _least_step(here.stretch)

        # 1. Go to the target, or straight to a break that is foreseen before it.
        if here.load + load_slope * (target - here.stretch) >= 1:
            there = _onset(rig, earlier=None, floor=here.stretch)
            if there.stretch > min(target + step, course.limit):
                here.restore(rig)
                load_slope = 0.0
                continue
        else:
            rig.stretch_to(target)
            there = Station(target, rig.response())

        # 2. Go back if the chord misses the curve.
        error = _chord_error(rig, here.station, there, peak)
        taken = there.stretch - here.stretch
        if error > CHORD_ERROR and not is_shortest and taken > _least_step(here.stretch):
            here.restore(rig)
            step = _next_step(here.stretch, min(taken, step), error)
            load_slope = 0.0
            continue

        # 3. If a bond is overloaded, the step ends where that began.
        if there.critical_bond is None and rig.overloaded_bond() is not None:
            there = _onset(rig, Trial(here.stretch, here.load), floor=here.stretch)

        yield from _marked(rig, here, there, course)
        yield there
        if there.critical_bond is not None:
            return
        previous, here = here, _Foothold.of(rig, there)
        load_slope = (here.load - previous.load) / taken
        step = _next_step(here.stretch, taken, error)
        peak = max(peak, abs(there.response.force))


def _onset(rig: SpringRig, earlier: Trial | None, floor: float) -> Station:
    bond = find_critical(rig, earlier, floor).bond
    return Station(rig.stretch, rig.response(), bond)


def _marked(rig: SpringRig, here: _Foothold, there: Station, course: Course) -> Iterator[Station]:
    """The marks within a step. They are an excursion, so that they change nothing that follows."""
    marks = course.marks(here.stretch, there.stretch)
    if not marks:
        return
    displacement = rig.displacement()
    here.restore(rig)
    for stretch in marks:
        rig.stretch_to(stretch)
        yield Station(stretch, rig.response())
    rig.return_to(there.stretch, displacement)


def _chord_error(rig: Rig, start: Station, end: Station, peak: float) -> float:
    """By how much the mean force along the chord misses that of the curve, as a share of either."""
    forces = start.response.force, end.response.force
    scale = max(*map(abs, forces), SMALL_FORCE * peak)
    travel = (end.stretch - start.stretch) * rig.network.loading.height
    if not (scale and travel):
        return 0.0
    mean_force = (end.response.energy - start.response.energy) / travel
    return abs(mean_force - sum(forces) / 2) / scale


def _least_step(stretch: float) -> float:
    return max(LEAST_STEP * (stretch - 1), FIRST_STEP)


def _next_step(stretch: float, last_step: float, error: float) -> float:
    """A chord's error grows as the square of its length."""
    strain = stretch - 1
    fitting = 0.8 * math.sqrt(CHORD_ERROR / error) if error else math.inf
    step = last_step * min(max(fitting, 0.25), 2.0)
    longest = min(LONGEST_STEP * strain, max(LONGEST_MOVE, USUAL_STEP * strain))
    return max(min(step, longest), _least_step(stretch))
