"""Tension to rupture: every break, and the curve of force against stretch."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from netfrac.engines.interface import TIGHT
from netfrac.protocols.loading import load_until_critical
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

    @property
    def advance(self) -> float:
        """What a report of progress shows."""
        return self.stretch


def pull(
    rig: Rig, max_stretch: float | None = None, so_far: Sequence[Point] = ()
) -> Iterator[Point]:
    """Yield what follows `so_far`, until no path of bonds is left to carry load."""
    paths = rig.network.paths()
    limit = max_stretch or math.inf
    for point in (point for point in so_far if point.bond != NO_BOND):
        paths.add(point.bond)
    onset = so_far[-1] if so_far else None
    while paths.carries_load:
        if onset is None or onset.bond == NO_BOND or (bond := rig.overloaded_bond()) is None:
            yield from _approach(rig, limit, repeat=onset is not None and onset.bond == NO_BOND)
            if rig.stretch == limit and rig.overloaded_bond() is None:
                return
            bond = load_until_critical(rig).bond
            if rig.stretch > limit:
                rig.stretch_to(limit)
                break
            yield (onset := _point(rig))
        rig.remove(bond)
        paths.add(bond)
        yield (onset := replace(onset, bond=bond))
    rig.read(CURVE_ACCURACY)
    yield _point(rig)


def _approach(rig: Rig, limit: float, repeat: bool) -> Iterator[Point]:
    """Load in small steps, until the next would break a bond. The last may overshoot."""
    load = rig.read(CURVE_ACCURACY).load
    rise = 0.0
    while load < 1:
        yield from [] if repeat else [_point(rig)]
        step = CURVE_STEP * max(rig.stretch - 1, rig.network.strain_unit / 2)
        if at_rest := rig.stretch == 1:
            step = FIRST_STEP * min(rig.network.strain_unit, 1.0)
        if rig.stretch == limit:
            return
        if not at_rest and rig.stretch + step < limit and load + (rise or load * CURVE_STEP) >= 1:
            return
        rig.stretch_to(min(rig.stretch + step, limit))
        before = load
        load = rig.read(TIGHT if at_rest else CURVE_ACCURACY).load
        repeat = False
        rise = load - before


def _point(rig: Rig) -> Point:
    return Point(NO_BOND, rig.stretch, *rig.force_and_energy())
