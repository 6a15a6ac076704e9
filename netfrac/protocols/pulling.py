"""Loading to rupture: every break, and the curve of force against stretch."""

import math
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, replace

from netfrac.engines.interface import TIGHT
from netfrac.model.load_path import load_paths
from netfrac.protocols.onset import find_critical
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
    paths = load_paths(rig.network)
    for broken in rig.removed:
        for path in paths:
            path.add(broken)
    onset = so_far[-1] if so_far else None
    peak = max((point.force for point in so_far), default=0.0)

    while any(path.carries_load for path in paths) and rig.is_stiff:
        bond = rig.overloaded_bond() if onset else None
        if onset is None or bond is None:
            # 1. The avalanche is over. It may have left too little.
            arrest = _relaxed_point(rig)
            yield arrest
            if onset and stop_below and arrest.force < stop_below * peak:
                return
            # 2. Load until a bond is critical.
            bond, highest = yield from _load(rig, limit)
            if bond is None:
                return
            onset = _point(rig)
            peak = max(peak, arrest.force, highest, onset.force)
            yield onset
        # 3. Break it.
        critical_stretch, critical_force = rig.critical(bond)
        rig.remove(bond)
        for path in paths:
            path.add(bond)
        yield replace(
            onset, bond=bond, critical_stretch=critical_stretch, critical_force=critical_force
        )
    yield _relaxed_point(rig)


def _load(rig: Rig, limit: float) -> Generator[Point, None, tuple[int | None, float]]:
    """Yield the curve up to the next break. Returns its bond, or None if the limit came first;
    and the highest force on the way."""
    highest = 0.0
    for point in _approach(rig, limit):
        highest = max(highest, point.force)
        yield point
    if rig.stretch < limit or rig.overloaded_bond() is not None:
        bond = find_critical(rig).bond
        if rig.stretch <= limit:
            return bond, highest
        rig.stretch_to(limit)
    yield _relaxed_point(rig)
    return None, highest


def _approach(rig: Rig, limit: float) -> Iterator[Point]:
    """Load in small steps, until the next would break a bond. The last may overshoot."""
    known = rig.next_stretch()
    if known is not None:
        # The curve is a straight line.
        if limit < known:
            rig.stretch_to(limit)
        return
    strain_unit = rig.network.material.strain_unit
    load = rig.read(CURVE_ACCURACY).load
    rise = load * CURVE_STEP
    while load < 1 and rig.stretch < limit:
        if rig.stretch == 1:
            step = FIRST_STEP * min(strain_unit, 1.0)
            accuracy = TIGHT
        else:
            step = CURVE_STEP * max(rig.stretch - 1, strain_unit / 2)
            accuracy = CURVE_ACCURACY
            if rig.stretch + step < limit and load + rise >= 1:
                return
        rig.stretch_to(min(rig.stretch + step, limit))
        before = load
        load = rig.read(accuracy).load
        rise = load - before
        if load < 1 and rig.stretch < limit:
            yield _point(rig)


def _relaxed_point(rig: Rig) -> Point:
    rig.read(CURVE_ACCURACY)
    return _point(rig)


def _point(rig: Rig) -> Point:
    response = rig.response()
    return Point(NO_BOND, rig.stretch, response.force, response.energy, response.bending_energy)
