"""Loading to rupture: every break, and the curve of force against stretch."""

import math
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, replace

from netfrac.engines.interface import TIGHT
from netfrac.model.load_path import load_paths
from netfrac.protocols.onset import Trial, find_critical
from netfrac.protocols.rig import Rig

NO_BOND = -1

CURVE_STEP = 0.05
"""The curve has a point whenever the grips have moved by this share of their displacement."""

CURVE_ACCURACY = 1e-3
"""Of the loads at such a point."""

FIRST_STEP = 2e-3
"""× the typical failure strain. The first two points give the modulus, and are solved tightly."""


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


def pull(
    rig: Rig,
    max_stretch: float | None = None,
    stop_below: float | None = None,
    so_far: Sequence[Point] = (),
) -> Iterator[Point]:
    """Yield what follows `so_far`, which is empty or ends with a break, until the pull is over."""
    limit = min(max_stretch or math.inf, rig.network.loading.last_stretch)
    last_break = so_far[-1] if so_far else None
    in_avalanche = last_break is not None
    peak = max((point.force for point in so_far), default=0.0)
    for point in _until_rupture(rig, limit, last_break):
        yield point
        peak = max(peak, point.force)
        arrested = in_avalanche and point.bond == NO_BOND
        if arrested and stop_below and point.force < stop_below * peak:
            return
        in_avalanche = point.bond != NO_BOND


def _until_rupture(rig: Rig, limit: float, onset: Point | None) -> Iterator[Point]:
    """`onset` is that of the avalanche under way, if any."""
    paths = load_paths(rig.network)
    for broken in rig.removed:
        for path in paths:
            path.add(broken)
    while any(path.carries_load for path in paths) and rig.is_stiff:
        # 1. An avalanche goes on for as long as a bond is overloaded.
        bond = rig.overloaded_bond() if onset else None
        # 2. Then the load rises until another is critical.
        if onset is None or bond is None:
            yield _relaxed_point(rig)
            bond = yield from _load(rig, limit)
            if bond is None:
                break
            onset = _point(rig)
            yield onset
        # 3. That bond breaks.
        critical_stretch, critical_force = rig.critical(bond)
        rig.remove(bond)
        for path in paths:
            path.add(bond)
        yield replace(
            onset, bond=bond, critical_stretch=critical_stretch, critical_force=critical_force
        )
    yield _relaxed_point(rig)


def _load(rig: Rig, limit: float) -> Generator[Point, None, int | None]:
    """Yield the curve up to the next break. Returns its bond, or None if there is none to come."""
    known = rig.next_stretch()
    earlier = None
    start = rig.stretch
    if known is None:
        earlier = yield from _approach(rig, limit)
    elif known > limit:
        rig.stretch_to(limit)
    elif known == math.inf and rig.removed:
        return None
    if rig.stretch == limit and rig.overloaded_bond() is None:
        return None
    bond = find_critical(rig, earlier, floor=earlier.stretch if earlier else start).bond
    if rig.stretch > limit:
        rig.stretch_to(limit)
        return None
    return bond


def _approach(rig: Rig, limit: float) -> Generator[Point, None, Trial | None]:
    """Load in small steps, until the next would break a bond; the last may overshoot. Returns the
    state before the last."""
    strain_unit = rig.network.material.strain_unit
    load = rig.read(CURVE_ACCURACY).load
    rise = load * CURVE_STEP
    earlier = None
    while load < 1 and rig.stretch < limit:
        if rig.stretch == 1:
            step = FIRST_STEP * min(strain_unit, 1.0)
            accuracy = TIGHT
        else:
            step = CURVE_STEP * max(rig.stretch - 1, strain_unit / 2)
            accuracy = CURVE_ACCURACY
            if rig.stretch + step < limit and load + rise >= 1:
                break
        earlier = Trial(rig.stretch, load)
        rig.stretch_to(min(rig.stretch + step, limit))
        load = rig.read(accuracy).load
        rise = load - earlier.load
        if load < 1 and rig.stretch < limit:
            yield _point(rig)
    return earlier


def _relaxed_point(rig: Rig) -> Point:
    rig.read(CURVE_ACCURACY)
    return _point(rig)


def _point(rig: Rig) -> Point:
    response = rig.response()
    return Point(NO_BOND, rig.stretch, response.force, response.energy, response.bending_energy)
