"""Patterns that repeat within their cell.

A crack takes the weakest plane, so a cell gains nothing until every plane is blocked. A pattern
that a move by some rows leaves as it is has fewer different planes, and fewer variables too.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from netfrac.arrays import Ints
from netfrac.model.cells import Cell

FEWEST_ORBITS = 18
MOST_ORBITS = 110
"""Fewer variables make too few patterns, and more are too many for a short search."""

ATTEMPTS = 50

LAYERED_SHARE = 0.8
"""Of the symmetries, those under a move straight along the load. Their patterns are layers, which
bar every plane at once, and short searches find the toughest cells among them."""


@dataclass(frozen=True, eq=False)
class Symmetry:
    orbits: Ints
    """The variables that have one value share a number, from 0."""
    planes: int
    """The first so many planes are all that differ."""

    @classmethod
    def none(cls, variables: int, planes: int) -> "Symmetry":
        return cls(np.arange(variables), planes)

    @property
    def members(self) -> Ints:
        """One variable of each orbit."""
        return np.unique(self.orbits, return_index=True)[1]


def random_symmetry(cell: Cell, axis: str, chance: np.random.Generator) -> Symmetry | None:
    """That under one or two translations of the lattice, or else that of the cell alone.

    None if even the fewest variables that any leaves are too many for a short search.
    """
    along = "xyz".index(axis)
    heights = cell.shifts(axis)[:, along]
    sites = np.arange(cell.sites.size)
    is_straight = ~np.delete(cell.translations, along, axis=1).any(axis=1)
    is_layered = chance.random() < LAYERED_SHARE
    for attempt in range(ATTEMPTS):
        if is_layered and attempt < ATTEMPTS // 2:
            moves = chance.choice(cell.translations[is_straight], 1)
        else:
            moves = chance.choice(cell.translations, chance.integers(1, 3))
        images = np.concatenate([cell.sites_at(cell.midpoints + move) for move in moves])
        links = sparse.coo_array((np.ones(images.size), (np.resize(sites, images.size), images)))
        count, orbits = connected_components(links, directed=False)
        rows = np.abs(moves[:, along, None] - heights).argmin(axis=1)
        planes = math.gcd(heights.size, *rows.tolist())
        if FEWEST_ORBITS <= count <= MOST_ORBITS and planes < heights.size:
            return Symmetry(orbits, planes)
    return Symmetry.none(sites.size, heights.size) if sites.size <= MOST_ORBITS else None
