"""The table of loads: how the grips and the periods of a specimen move as the stretch λ rises.

Each is written for a specimen that stands along y. `--axis` exchanges y with another axis.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

Matrix = Sequence[Sequence[complex]]
"""A deformation gradient F, as three rows. A flat specimen takes the part in x and y.

Its numbers may be complex, which is how its slope is taken exactly.
"""


@dataclass(frozen=True, kw_only=True)
class Load:
    deformation: Callable[..., Matrix] | None
    """F, from the stretch, the number of dimensions, and the load's own parameters by name. It is
    None for a load that is not uniform."""
    title: str = "Loading"
    """What the test is called above a table."""
    adjective: str = ""
    """The word before "strain" and "stress" on an axis."""
    parameters: tuple[str, ...] = ()
    """Those that only some loads take, and this one does."""
    sides_slide: bool = False
    """Whether it needs the lateral faces to be held."""
    shortens: bool = False
    """Whether it shortens the specimen in some direction, so that this may buckle as a whole."""
    suits_gels: bool = False
    """Whether it stretches at constant volume, so that a gel's prestress adds no stress."""
    last_stretch: float = math.inf
    """No specimen can be taken further."""


def _stretching(x: complex = 1, y: complex = 1, z: complex = 1) -> Matrix:
    return [[x, 0, 0], [0, y, 0], [0, 0, z]]


def _shear(stretch: complex, dimensions: int) -> Matrix:
    return [[1, stretch - 1, 0], [0, 1, 0], [0, 0, 1]]


def _constant_volume(stretch: complex, dimensions: int) -> Matrix:
    lateral = stretch ** (-1 / (dimensions - 1))
    return _stretching(x=lateral, y=stretch, z=lateral)


LOADS: dict[str, Load] = {
    "tension": Load(deformation=lambda stretch, _: _stretching(y=stretch), title="Tension"),
    "compression": Load(
        deformation=lambda stretch, _: _stretching(y=2 - stretch),
        title="Compression",
        adjective="compressive",
        shortens=True,
        last_stretch=1.95,  # At a stretch of 2 the grips would meet.
    ),
    "shear": Load(deformation=_shear, title="Shear", adjective="shear", shortens=True),
    "biaxial": Load(
        deformation=lambda stretch, _: _stretching(x=stretch, y=stretch),
        adjective="biaxial",
        sides_slide=True,
    ),
    "constant-volume": Load(
        deformation=_constant_volume, sides_slide=True, shortens=True, suits_gels=True
    ),
    "k-field": Load(deformation=None, parameters=("angle", "mode_mix", "repeat")),
}
