"""The strip's strains and energy release rate, from a displacement field, of shape (2, ny, nx)."""

from functools import lru_cache

import numpy as np

from netfrac.arrays import Floats, Mask
from netfrac.config.constants import MEASURING_REGION_START
from netfrac.model.laws import LINEAR, Law
from netfrac.model.strip.geometry import REST_VECTORS, RIGHT, UP_LEFT, UP_RIGHT, Lattice


def strains(displacement: Floats) -> Floats:
    """ε = ℓ − 1 as a bond field. Slots that hold no bond have no meaning."""
    here = displacement
    above = np.concatenate([here[:, 1:], here[:, -1:]], axis=1)
    vectors = np.zeros((3, *here.shape))
    vectors[RIGHT, ..., :-1] = here[..., 1:] - here[..., :-1]
    vectors[UP_LEFT, :, 0::2, 1:] = above[:, 0::2, :-1] - here[:, 0::2, 1:]
    vectors[UP_LEFT, :, 1::2] = above[:, 1::2] - here[:, 1::2]
    vectors[UP_RIGHT, :, 0::2] = above[:, 0::2] - here[:, 0::2]
    vectors[UP_RIGHT, :, 1::2, :-1] = above[:, 1::2, 1:] - here[:, 1::2, :-1]
    vectors += REST_VECTORS[:, :, None, None]
    lengths: Floats = np.sqrt(vectors[:, 0] ** 2 + vectors[:, 1] ** 2)
    return lengths - 1


def release_rate(
    lattice: Lattice, stiffness: Floats, displacement: Floats, law: Law = LINEAR
) -> float:
    """G: the energy of the strip's last quarter, per unit of its length."""
    first, measured = _measuring_region(lattice)
    energies = stiffness[..., first:] * law.energy(1 + strains(displacement[..., first:]))
    length = (1 - MEASURING_REGION_START) * lattice.nx - 0.5
    return float((energies * measured).sum() / length)


@lru_cache(maxsize=4)
def _measuring_region(lattice: Lattice) -> tuple[int, Mask]:
    """The first column that the region's bonds touch, and those bonds from that column on."""
    start = MEASURING_REGION_START * lattice.nx
    first = int(start) - 1
    family, row, column = np.ogrid[:3, : lattice.ny, first : lattice.nx]
    x, _ = lattice.midpoints((family * lattice.ny + row) * lattice.nx + column)
    return first, x >= start
