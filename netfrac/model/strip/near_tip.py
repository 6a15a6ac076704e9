"""The bonds around the crack tip whose single removal is studied."""

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.model.strip.geometry import ROW_HEIGHT, Lattice


def window(lattice: Lattice, crack_length: int, half_width: int) -> tuple[Ints, Floats, Floats]:
    """The window's bonds, with their offsets dx and dy from the bond at position 0.

    Bonds that the pre-crack has already cut are no part of it.
    """
    bonds = np.setdiff1d(lattice.bonds, lattice.plane_bonds[: 2 * crack_length])
    x, y = lattice.midpoints(bonds)
    dx = x - (crack_length + 0.25)
    inside = (np.abs(dx) <= half_width) & (np.abs(y) <= half_width * ROW_HEIGHT + 1e-9)
    return bonds[inside], dx[inside], y[inside]
