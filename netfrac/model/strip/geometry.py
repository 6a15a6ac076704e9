"""The triangular lattice: where nodes and bonds lie, and how they are numbered.

Node fields have shape (2, ny, nx): component, row, column. Bond fields have shape (3, ny, nx):
each node owns the bonds that leave it to the right, up-left and up-right. A bond's *slot* is its
flat index in such a field. Slots whose bond would leave the lattice are false in `exists`. Every
`bond` here is a slot; `numbers` gives the same bond's number in the strip's `Network`.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from netfrac.arrays import Floats, Indices, Ints, Mask, Reals

ROW_HEIGHT = math.sqrt(3) / 2
RIGHT, UP_LEFT, UP_RIGHT = range(3)
REST_VECTORS = np.array([[1.0, 0.0], [-0.5, ROW_HEIGHT], [0.5, ROW_HEIGHT]])

# Midpoints are at least 0.5 apart, and rounding to one decimal moves one by at most 0.07.
MIDPOINT_TOLERANCE = 0.08


@dataclass(frozen=True)
class Lattice:
    """A strip of nx × ny nodes, with the crack plane y = 0 between its two middle rows."""

    nx: int
    ny: int

    @property
    def bond_shape(self) -> tuple[int, int, int]:
        return (3, self.ny, self.nx)

    @property
    def bond_count(self) -> int:
        """N, the number of bonds of the uncracked lattice."""
        return (self.nx - 1) * self.ny + (2 * self.nx - 1) * (self.ny - 1)

    @cached_property
    def row_y(self) -> Floats:
        return (np.arange(self.ny) - (self.ny - 1) / 2) * ROW_HEIGHT

    @cached_property
    def exists(self) -> Mask:
        exists = np.ones(self.bond_shape, dtype=bool)
        exists[RIGHT, :, -1] = False
        exists[UP_LEFT, 0::2, 0] = False
        exists[UP_RIGHT, 1::2, -1] = False
        exists[UP_LEFT:, -1] = False
        return exists

    @cached_property
    def bonds(self) -> Ints:
        """The slots of all N bonds, ascending."""
        return np.flatnonzero(self.exists)

    @cached_property
    def numbers(self) -> Indices:
        """For each slot, its place in `bonds`. An empty slot has that of the bond before it."""
        return np.cumsum(self.exists, dtype=np.int32) - 1

    def field(self, values: Reals, real: type[np.generic]) -> Reals:
        """A value for each of `bonds`, as a bond field that is 0 in the empty slots."""
        field = np.zeros(self.bond_shape, dtype=real)
        field[self.exists] = values
        return field

    @cached_property
    def plane_bonds(self) -> Ints:
        """The bonds that cross y = 0, at x = 0.25, 0.75, … in that order."""
        x = 0.25 + 0.5 * np.arange(2 * self.nx - 1)
        return self.bonds_at(x, np.zeros_like(x))

    def rest_positions(self) -> Floats:
        row, column = np.indices((self.ny, self.nx))
        return np.stack([column + row % 2 / 2, self.row_y[row]])

    def ends(self, bonds: ArrayLike) -> tuple[Ints, Ints]:
        """The two nodes of each bond, numbered row · nx + column."""
        family, row, column = np.unravel_index(np.asarray(bonds, dtype=np.int64), self.bond_shape)
        return self._ends(family, row, column)

    def _ends(self, family: Ints, row: Ints, column: Ints) -> tuple[Ints, Ints]:
        start = row * self.nx + column
        step = np.where(family == RIGHT, 1, self.nx + row % 2 - (family == UP_LEFT))
        return start, start + step

    def all_ends(self) -> Ints:
        """(N, 2)."""
        ends = self._ends(*np.indices(self.bond_shape, sparse=True))
        return np.stack([self._of_bonds(nodes) for nodes in ends], axis=1)

    def all_midpoints(self) -> Floats:
        """(2, N)."""
        family, row, column = np.indices(self.bond_shape, sparse=True)
        return np.stack([self._of_bonds(values) for values in self._midpoints(family, row, column)])

    def _of_bonds(self, field: Reals) -> Reals:
        return np.broadcast_to(field, self.bond_shape)[self.exists]

    def midpoints(self, bonds: ArrayLike) -> tuple[Floats, Floats]:
        """The undeformed midpoints (x, y), by which users name bonds."""
        family, row, column = np.unravel_index(np.asarray(bonds, dtype=np.int64), self.bond_shape)
        return self._midpoints(family, row, column)

    def _midpoints(self, family: Ints, row: Ints, column: Ints) -> tuple[Floats, Floats]:
        x = column + row % 2 / 2 + REST_VECTORS[family, 0] / 2
        y = (row + (family != RIGHT) / 2 - (self.ny - 1) / 2) * ROW_HEIGHT
        return x, y

    def bonds_at(self, x: ArrayLike, y: ArrayLike) -> Ints:
        """The bond whose midpoint is (x, y), up to rounding; −1 where there is none."""
        x, y = (np.nan_to_num(np.asarray(v, float), nan=1e9).clip(-1e9, 1e9) for v in (x, y))
        row, slanted = np.divmod(np.rint(2 * y / ROW_HEIGHT + self.ny - 1).astype(np.int64), 2)
        along = x - row % 2 / 2
        column = np.where(slanted, np.rint(along), np.floor(along)).astype(np.int64)
        family = np.where(slanted, np.where(along < column, UP_LEFT, UP_RIGHT), RIGHT)
        bonds = np.ravel_multi_index((family, row, column), self.bond_shape, mode="clip")
        true_x, true_y = self.midpoints(bonds)
        near = np.hypot(x - true_x, y - true_y) < MIDPOINT_TOLERANCE
        return np.where(near & self.exists.ravel()[bonds], bonds, -1)

    def triangle_neighbours(self, bond: int) -> list[int]:
        """The other sides of the one or two lattice triangles that have `bond` as a side."""
        family, node = divmod(bond, self.nx * self.ny)
        row, column = divmod(node, self.nx)
        odd = row % 2
        below = row - 1
        if family == RIGHT:
            sides = [(UP_RIGHT, row, column), (UP_LEFT, row, column + 1)]
            sides += [(UP_LEFT, below, column + odd), (UP_RIGHT, below, column + odd)]
        elif family == UP_LEFT:
            sides = [(RIGHT, row, column - 1), (UP_RIGHT, row, column - 1)]
            sides += [(UP_RIGHT, row, column), (RIGHT, row + 1, column + odd - 1)]
        else:
            sides = [(RIGHT, row, column), (UP_LEFT, row, column + 1)]
            sides += [(UP_LEFT, row, column), (RIGHT, row + 1, column + odd - 1)]
        return [
            (f * self.ny + j) * self.nx + i
            for triangle in (sides[:2], sides[2:])
            if all(self._has(*side) for side in triangle)
            for f, j, i in triangle
        ]

    def _has(self, family: int, row: int, column: int) -> bool:
        inside = 0 <= row < self.ny and 0 <= column < self.nx
        return inside and bool(self.exists[family, row, column])


@lru_cache(maxsize=4)
def lattice_of(nx: int, ny: int) -> Lattice:
    """The one lattice of this size, so that the seeds of an ensemble share its tables."""
    return Lattice(nx, ny)
