"""The table of loads: how the grips and the periods of a specimen move as the stretch λ rises.

Each is written for a specimen that stands along y. `--axis` exchanges y with another axis.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Deformation:
    """A uniform deformation: the stretch of each axis, and the move along x per unit of y.

    Its numbers may be complex, which is how its slope is taken exactly.
    """

    x: complex = 1
    y: complex = 1
    z: complex = 1
    shear: complex = 0


@dataclass(frozen=True)
class Load:
    deformation: Callable[[complex, int], Deformation] | None
    """F(λ) in so many dimensions; None for a load that is not uniform."""
    sides_slide: bool = False
    """Whether it needs the lateral faces to be held."""
    last_stretch: float = math.inf
    """No specimen can be taken further."""


def _constant_volume(stretch: complex, dimensions: int) -> Deformation:
    lateral = stretch ** (-1 / (dimensions - 1))
    return Deformation(x=lateral, y=stretch, z=lateral)


LOADS: dict[str, Load] = {
    "tension": Load(lambda stretch, _: Deformation(y=stretch)),
    # At a stretch of 2 the grips would meet.
    "compression": Load(lambda stretch, _: Deformation(y=2 - stretch), last_stretch=1.95),
    "shear": Load(lambda stretch, _: Deformation(shear=stretch - 1)),
    "biaxial": Load(lambda stretch, _: Deformation(x=stretch, y=stretch), sides_slide=True),
    "constant-volume": Load(_constant_volume, sides_slide=True),
    "k-field": Load(None),
}
