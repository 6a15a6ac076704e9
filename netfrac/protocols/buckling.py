"""When a frame at small strain would buckle, which its own linear theory does not notice.

The frame is stable for as long as its tangent stiffness, with the geometric stiffness of its axial
forces, is positive. That covers sway, and the buckling of struts between their joints. Each test
takes a factorisation, so a damaged frame is tested again only once it may have come close.
"""

import math
from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Mask
from netfrac.engines.native.direct.frame import Frame
from netfrac.engines.native.direct.statics import Statics
from netfrac.model.elements.small_strain import SmallStrain

LARGEST_STRAIN = 1.0
LEAST_STRAIN = 1e-9
"""Buckling is sought between these values of λ − 1. Below the second, the frame is a mechanism."""

PRECISION = 1e-3
"""Of the buckling strain, relatively."""

HEADROOMS = 2.0, 1.4, 1.1
"""A frame is tested at so many times its load, in turn. What it withstands holds for a while."""

DAMAGE_GROWTH = 1.5
"""Under a load that shortens the frame, it holds until the breaks have grown by this factor."""

WORTH_TESTING = 0.25
"""Tension steadies a frame as a whole, until a strut has this share of its Euler load, at which
one with a free end would buckle. Only the surroundings of such struts are then tested."""


def buckling_strain(frame: Frame, failing: float = LARGEST_STRAIN, sense: int = 1) -> float:
    """The least |λ − 1| at which the frame is unstable; infinite if that is above `failing`."""
    if frame.withstands(sense * failing):
        return math.inf
    holding = failing / 8
    while not frame.withstands(sense * holding):
        if holding < LEAST_STRAIN:
            return 0.0
        failing = holding
        holding /= 8
    while failing > (1 + 2 * PRECISION) * holding:
        middle = math.sqrt(failing * holding)
        if frame.withstands(sense * middle):
            holding = middle
        else:
            failing = middle
    return math.sqrt(failing * holding)


def _look_ahead(frame: Frame, strain: float, sense: int) -> tuple[float, float]:
    """How far the frame was tested, and its buckling strain. That takes ten tests to find, and is
    given as infinite unless it is close."""
    for headroom in HEADROOMS:
        if frame.withstands(sense * headroom * strain):
            return headroom * strain, math.inf
    reach = HEADROOMS[-1] * strain
    return reach, buckling_strain(frame, reach, sense)


@dataclass
class Verdicts:
    """What is known of a frame's stability. NaN stands for a stretch that has not been found."""

    first: float = math.nan
    """The buckling stretch of the unbroken frame."""
    buckled_from: float = math.nan
    """The stretch from which the frame, as damaged as it then was, is unstable."""
    safe_strain: float = 0.0
    safe_euler_load: float = 0.0
    safe_breaks: float = 0.0
    """The last test holds until one of these three is passed."""
    sense: float = 1
    """The sign of λ − 1 in that test."""


class BucklingWatch:
    def __init__(self, element: SmallStrain, statics: Statics) -> None:
        self._element = element
        self._statics = statics
        self.verdicts = Verdicts()

    def on_the_way(self, start: float, end: float, breaks: int, intact: Mask) -> None:
        """Take note of a rise of the stretch, with so many bonds broken."""
        known = self.verdicts
        if not math.isnan(known.buckled_from) or end == 1:
            return
        # Below a stretch of 1 the load is reversed, and so are all forces.
        sense = 1 if end > 1 else -1
        if sense != known.sense:
            known.sense = sense
            known.safe_strain = 0.0
        strain = abs(end - 1)
        is_shortened = self._element.specimen.is_shortened or sense < 0
        euler_loads = -sense * self._statics.recent_strains[0] / self._element.euler_strains
        euler_load = strain * float(euler_loads.max(initial=0, where=intact))
        if not is_shortened and euler_load < WORTH_TESTING:
            return
        limits = known.safe_strain, known.safe_euler_load, known.safe_breaks
        if np.less_equal((strain, euler_load, breaks), limits).all():
            return

        at_risk = intact & (HEADROOMS[0] * strain * euler_loads >= WORTH_TESTING)
        frame = self._statics.frame(around=None if is_shortened else at_risk)
        if is_shortened and not breaks:
            # Buckling is to be expected, so the unbroken frame's is reported however late it is.
            reach = max(HEADROOMS[0] * strain, LARGEST_STRAIN)
            critical = buckling_strain(frame, reach, sense)
        else:
            reach, critical = _look_ahead(frame, strain, sense)
        if critical < math.inf and not breaks and math.isnan(known.first):
            known.first = 1 + sense * critical
        if critical < strain:
            known.buckled_from = 1 + sense * max(critical, sense * (start - 1))
        known.safe_strain = min(critical, reach)
        known.safe_euler_load = euler_load * min(known.safe_strain / strain, HEADROOMS[0])
        known.safe_breaks = DAMAGE_GROWTH * breaks + 10 if is_shortened else math.inf
