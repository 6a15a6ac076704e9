"""How the energy release rate G is read off a loaded network."""

from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config.constants import MEASURING_REGION_START
from netfrac.model.graph import Graph

CLEAR_OF_MIDPOINTS = 1e-3
"""Both ends of a lattice's gauge are shifted by this, so that no midpoint lies on them."""


@dataclass(frozen=True, eq=False)
class Gauge:
    """A region far ahead of the crack. A crack that passes through releases the energy there."""

    bonds: Ints
    area: float
    """Of the crack that would pass through."""
    cuts: Floats
    """(B,): how often a straight crack of unit area cuts each bond of the network, on average.
    The Lake–Thomas energy is the sum of this times the bond's energy at failure."""


def gauge_of(upright: Graph, cell: float, depth: float) -> Gauge:
    """The last quarter. `cell` is the period along x of a regular lattice, and otherwise 0.
    `depth` is that of a sheet in 2D, and otherwise 1."""
    width = float(upright.size[0])
    x = upright.midpoints[:, 0] - upright.corner[0]
    start = MEASURING_REGION_START * width
    length = (1 - MEASURING_REGION_START) * width
    inside = x >= start - 1e-9 * width
    if cell:
        # Whole cells, clear of the far side.
        start -= CLEAR_OF_MIDPOINTS
        length = max(int(length / cell) - 1, 1) * cell
        inside = (x >= start) & (x < start + length)
    thickness = float(upright.size[2:].prod()) * depth
    cuts = np.abs(upright.vectors[:, 1]) / (upright.size.prod() * depth)
    return Gauge(np.flatnonzero(inside), length * thickness, cuts)
