"""Loading to rupture: every break, and the curve of force against stretch."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from netfrac.errors import SimulationError
from netfrac.model.ending import Ending
from netfrac.model.load_path import load_paths
from netfrac.protocols.curve import Course, rise
from netfrac.protocols.onset import NOTHING_BREAKS
from netfrac.protocols.rig import Response, Rig

NO_BOND = -1

REMNANT_FORCE = 1e-3
"""× the peak force. Once the specimen is in two, a smaller force is given as 0."""


@dataclass(frozen=True)
class Point:
    """A point of the curve, or else a broken bond, with the state at its avalanche's onset."""

    bond: int
    stretch: float
    force: float
    energy: float
    bending_energy: float
    critical_stretch: float = math.nan
    critical_force: float = math.nan
    """At small strain: where this bond alone would have reached a load of 1."""
    ending: Ending = Ending.NONE
    """The last point of a pull says why it is the last."""

    @classmethod
    def on_curve(cls, stretch: float, response: Response, ending: Ending = Ending.NONE) -> "Point":
        measured = response.force, response.energy, response.bending_energy
        return cls(NO_BOND, stretch, *measured, ending=ending)


def pull(
    rig: Rig,
    max_stretch: float | None = None,
    stop_below: float | None = None,
    so_far: Sequence[Point] = (),
    curve_step: float | None = None,
) -> Iterator[Point]:
    """Yield what follows `so_far`, which is empty or ends with a break, until the pull is over."""
    course = Course(min(max_stretch or math.inf, rig.network.loading.last_stretch), curve_step)
    at_limit = Ending.MAX_STRETCH if max_stretch else Ending.END_OF_LOAD
    onset = so_far[-1] if so_far else None
    peak = max((point.force for point in so_far), default=0.0)
    paths = load_paths(rig.network)
    for broken in rig.removed:
        for path in paths:
            path.add(broken)

    while (is_whole := any(path.carries_load for path in paths)) and rig.is_stiff:
        # 1. An avalanche goes on for as long as a bond is overloaded.
        bond, response = _next_in_avalanche(rig) if onset else (None, rig.response())

        # 2. Then the pull is over, or the load rises until another bond is critical.
        if response is not None:
            ending = Ending.NONE
            if onset and stop_below and response.force < stop_below * peak:
                ending = Ending.LOST_FORCE
            elif rig.stretch >= course.limit:
                ending = at_limit
            elif rig.next_stretch() == course.limit == math.inf:
                ending = _stalled(rig)
            yield Point.on_curve(rig.stretch, response, ending)
            if ending:
                return
            peak = max(peak, response.force)
            for station in rise(rig, response, course, peak):
                bond = station.critical_bond
                is_last = bond is None and station.stretch >= course.limit
                ending = at_limit if is_last else Ending.NONE
                onset = Point.on_curve(station.stretch, station.response, ending)
                yield onset
                peak = max(peak, onset.force)
        if bond is None or onset is None:
            return

        # 3. That bond breaks.
        critical_stretch, critical_force = rig.critical(bond)
        rig.remove(bond)
        for path in paths:
            path.add(bond)
        yield replace(
            onset, bond=bond, critical_stretch=critical_stretch, critical_force=critical_force
        )

    ending = Ending.LOST_STIFFNESS if is_whole else Ending.SEPARATED
    yield Point.on_curve(rig.stretch, rig.response(REMNANT_FORCE * peak), ending)


def _next_in_avalanche(rig: Rig) -> tuple[int | None, Response | None]:
    """The bond that breaks next, or else the response of the network at rest."""
    bond = rig.overloaded_bond()
    if bond is not None:
        return bond, None
    response = rig.response()
    # On its way to a stable equilibrium it may have buckled, and overloaded another.
    bond = rig.overloaded_bond()
    return bond, (response if bond is None else None)


def _stalled(rig: Rig) -> Ending:
    if not rig.removed:
        raise SimulationError(NOTHING_BREAKS)
    return Ending.STALLED
