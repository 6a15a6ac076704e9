"""The mid-plane, along which a pre-crack is cut. Graphs stand upright, loaded along y."""

import numpy as np

from netfrac.arrays import Floats, Ints, Mask
from netfrac.model.graph import Graph

ON_THE_PLANE = 1e-9
"""In ℓm. A node this close to the plane lies on it, and counts as below it."""


def above_plane(upright: Graph, spacing: float) -> Mask:
    return upright.positions[:, 1] - upright.mid_plane > ON_THE_PLANE * spacing


def crossings(upright: Graph, spacing: float) -> tuple[Ints, Floats]:
    """The bonds that cross the mid-plane, and how far from the left side they do, in that order."""
    above = above_plane(upright, spacing)[upright.ends]
    bonds = np.flatnonzero(above[:, 0] != above[:, 1])
    start, end = upright.positions[upright.ends[bonds].T, 1] - upright.mid_plane
    share = start / (start - end)
    x = upright.positions[upright.ends[bonds, 0], 0] + share * upright.vectors[bonds, 0]
    x -= upright.corner[0]
    order = np.argsort(x, kind="stable")
    return bonds[order], x[order]


def cut_by_precrack(upright: Graph, spacing: float, length: float) -> Ints:
    bonds, x = crossings(upright, spacing)
    return bonds[x < length - ON_THE_PLANE * spacing]
