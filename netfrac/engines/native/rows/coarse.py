"""The coarse correction: the strip as a uniform elastic sheet, on a grid of bilinear cells.

Each half of the strip has its own grid, and the intact plane bonds stitch the two together, so
the sheet opens like the crack. It only steers the search: its errors cost time, never accuracy.
"""

import math
from functools import lru_cache

import numpy as np

from netfrac.arrays import Floats, Ints, Reals, Singles
from netfrac.engines.native.lanes import LANES, aligned_zeros, padded
from netfrac.engines.native.rows import blocks, transfers
from netfrac.engines.native.rows.sweep_kernels import Coarse
from netfrac.model.strip.geometry import REST_VECTORS, Lattice, lattice_of

SPACINGS = (6, 8)
"""Nodes per cell side, up to 100 rows and beyond. Finer cells cost more than they save."""

DAMPING = 1.7
"""The sheet is made this much stiffer, lest it overshoot on the forces in floppy spots."""

_PINNED = 1e10
_BOND_SPANS = np.array([[1.0, 0.0], [-0.5, 1.0], [0.5, 1.0]])  # in columns and rows


class NoGrid:
    """Stands in for a `CoarseGrid` where a rectangle is too small to need one."""

    def __init__(self, rows: int, width: int) -> None:
        self.knot = np.zeros(rows, np.int64)
        self.weight = np.zeros(rows, np.float32)
        self.lines, no_motion = aligned_zeros((2, 2, 2, width))
        no_strays = np.zeros((0, 3), np.int64), np.zeros(rows + 1, np.int64)
        self._correction = self.knot, self.weight, no_motion, *no_strays

    def solve(self, gradient: Singles) -> Coarse:
        return self._correction


class CoarseGrid:
    """Solves for the smooth part of the displacement that a force field calls for."""

    def __init__(
        self, u: Reals, stiffness: Singles, mean_stiffness: float, held: tuple[int, int]
    ) -> None:
        """Match the sheet to a window's stretch and crack, and factorise it.

        Here `u` and `stiffness` have no padding.
        """
        lattice = lattice_of(u.shape[2], u.shape[1])
        self._held = held
        self._edges, self._hats, self.knot, self.weight = _cells_of(lattice)
        lines = int(self.knot[-1]) + 2
        self.lines = aligned_zeros((2, lines, padded(lattice.nx) + LANES))
        columns = self._edges.size
        m = 2 * (lines - 2)
        self._forces, self._motion = aligned_zeros((2, columns, padded(m)))
        self._scratch = aligned_zeros((m, padded(m)))

        band = self._assemble(lattice, u, stiffness).reshape(columns, m, -1)
        band *= DAMPING * mean_stiffness
        for side, count in zip((0, -1), held, strict=True):
            pinned = slice(None) if count else slice(0, None, 2)  # a side that slides holds only x
            band[side, pinned, 0] = _PINNED
        self._inverses = aligned_zeros((columns, m, padded(m)))
        self._couplings = aligned_zeros((2, columns, 2 * blocks.REACH + 1, padded(m)))
        blocks.factorise(band, self._inverses, self._couplings, self._scratch)

    def _assemble(self, lattice: Lattice, u: Reals, stiffness: Singles) -> Singles:
        grip = u[1, -1, 0]
        stretch = round(1 + float(grip) / lattice.row_y[-1], 1)
        upper_lip = self.lines.shape[1] // 2

        # Where the crack has left the plane, the nodes in between move with the far grip.
        middle = lattice.ny // 2
        stray = np.concatenate([u[1, :middle] > 0.1 * abs(grip), u[1, middle:] < -0.1 * abs(grip)])
        stray[:, : self._held[0]] = False
        stray[:, lattice.nx - self._held[1] :] = False
        row, column = np.divmod(np.flatnonzero(stray), lattice.nx)
        self._strays = np.stack([row, column, upper_lip - (row >= middle)], axis=1)
        self._first_stray = np.searchsorted(row, np.arange(lattice.ny + 1))

        family, column, ends, places = _plane_of(lattice)
        holds = stiffness[family, middle - 1, column] * ~stray.ravel()[ends].any(axis=0)
        stitches = _tridiagonal_mass(places, holds, self._edges)
        spring = _bond_tangents(stretch)[1:].mean(axis=0).diagonal()

        band = _sheet(lattice, stretch).copy()
        lip = upper_lip - 2
        column_stride = 2 * band.shape[1]
        own = stitches[1, :, None] * spring
        right = stitches[2, :, None] * spring
        band[:, lip : lip + 2, :, 0] += own[:, None]
        band[:, lip : lip + 2, :, column_stride] += right[:, None]
        band[:, lip, :, 2] -= own
        band[:, lip, :, column_stride + 2] -= right
        band[:, lip + 1, :, column_stride - 2] -= right
        return band

    def solve(self, gradient: Singles) -> Coarse:
        """Turn the forces on the `lines` into displacements, in their place."""
        transfers.restrict(
            self.lines,
            self._edges,
            self._hats,
            self._forces,
            self._strays,
            gradient,
            self.knot,
            self.weight,
        )
        blocks.substitute(
            self._couplings, self._inverses, self._forces, self._motion, self._scratch[0]
        )
        transfers.interpolate(self._motion, self._edges, self._hats, self.lines)
        return self.knot, self.weight, self.lines, self._strays, self._first_stray


@lru_cache(maxsize=32)
def _cells_of(lattice: Lattice) -> tuple[Ints, Singles, Ints, Singles]:
    """`edges` and `hats` of `transfers`, and `knot` and `weight` of `row_kernels`."""
    edges = _knots(lattice.nx, lattice)
    widths = np.diff(edges)[:, None]
    steps = np.arange(LANES)
    hats = np.zeros((edges.size, 2 * LANES), np.float32)
    hats[1:, :LANES] = np.maximum(1 - (LANES - steps) / widths, 0)
    hats[:-1, LANES:] = np.maximum(1 - steps / widths, 0)
    hats[-1, LANES] = 1

    half = _knots(lattice.ny // 2, lattice)
    cell, weight = _cells(np.arange(lattice.ny // 2), half)
    knot = np.concatenate([cell, cell + half.size])
    return edges, hats, knot, np.tile(weight, 2).astype(np.float32)


@lru_cache(maxsize=32)
def _plane_of(lattice: Lattice) -> tuple[Ints, Ints, Ints, Floats]:
    """Each plane bond's family, its column, its two nodes, and its place among the columns."""
    plane = lattice.plane_bonds
    family, _, column = np.unravel_index(plane, lattice.bond_shape)
    return family, column, np.array(lattice.ends(plane)), lattice.midpoints(plane)[0] - 0.25


def _knots(nodes: int, lattice: Lattice) -> Ints:
    cells = math.ceil((nodes - 1) / SPACINGS[lattice.ny > 100])
    return np.rint(np.linspace(0, nodes - 1, cells + 1)).astype(np.int64)


def _cells(positions: Floats | Ints, knots: Ints) -> tuple[Ints, Floats]:
    """The cell of each position, and how far through that cell it lies."""
    cell = np.minimum(np.searchsorted(knots, positions, side="right") - 1, knots.size - 2)
    return cell, (positions - knots[cell]) / (knots[cell + 1] - knots[cell])


def _tridiagonal(left: Floats, right: Floats, upper: Floats, lower: Floats) -> Floats:
    """Assemble the cells' [[left, upper], [lower, right]] into A[n, n−1], A[n, n], A[n, n+1]."""
    diagonals = np.zeros((3, left.size + 1))
    diagonals[0, 1:] = lower
    diagonals[1, :-1] = left
    diagonals[2, :-1] = upper
    diagonals[1, 1:] += right
    return diagonals


def _tridiagonal_mass(positions: Floats, masses: Floats | Singles, knots: Ints) -> Floats:
    """Σ mass · N_a N_b over point masses, for the hat functions N on `knots`."""
    cell, t = _cells(positions, knots)
    left, right, mixed = (
        np.bincount(cell, masses * product, knots.size - 1).astype(np.float64)
        for product in ((1 - t) ** 2, t**2, t * (1 - t))
    )
    return _tridiagonal(left, right, mixed, mixed)


def _integrals(knots: Ints) -> Floats:
    """∫ N_a N_b for the hats on `knots`, indexed by whether N_a and N_b are differentiated."""
    h = np.diff(knots).astype(np.float64)
    half = np.full_like(h, 0.5)
    plain = _tridiagonal(h / 3, h / 3, h / 6, h / 6)
    second = _tridiagonal(-half, half, half, -half)
    first = _tridiagonal(-half, half, -half, half)
    both = _tridiagonal(1 / h, 1 / h, -1 / h, -1 / h)
    return np.array([[plain, second], [first, both]])


@lru_cache(maxsize=32)
def _bond_tangents(stretch: float) -> Floats:
    """The 2 × 2 stiffness of each bond family in a uniformly stretched lattice."""
    vectors = REST_VECTORS * [1.0, max(stretch, 1.0)]
    lengths = np.linalg.norm(vectors, axis=1)[:, None, None]
    along = vectors[:, :, None] * vectors[:, None, :] / lengths**2
    tangents: Floats = along / lengths + (1 - 1 / lengths) * np.eye(2)
    return tangents


@lru_cache(maxsize=32)
def _sheet(lattice: Lattice, stretch: float) -> Singles:
    """The two unstitched halves' stiffness, as LAPACK's lower band: [column, line, c, offset]."""
    along_x = _integrals(_knots(lattice.nx, lattice))
    along_y = np.tile(_integrals(_knots(lattice.ny // 2, lattice)), 2)[..., 1:-1]
    along_y[..., 0, 0] = along_y[..., 2, -1] = 0.0  # the grips do not move
    elasticity = np.einsum("fp,fq,fab->pqab", _BOND_SPANS, _BOND_SPANS, _bond_tangents(stretch))
    # p and q say in which direction each hat is differentiated: x for 0, y for 1.
    stencil = np.einsum(
        "pqmi,pqnj,pqab->mnijab", along_x[::-1, ::-1], along_y, elasticity, optimize=True
    )
    columns, lines = stencil.shape[2:4]
    band = np.zeros((columns, lines, 2, 2 * lines + 4), dtype=np.float32)
    for m, n, a, b in np.ndindex(3, 3, 2, 2):
        offset = 2 * ((m - 1) * lines + n - 1) + b - a
        if offset >= 0:
            band[:, :, a, offset] += stencil[m, n, :, :, a, b]
    return band
