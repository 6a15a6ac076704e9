"""The coarse correction: the strip as a uniform elastic sheet, on a grid of bilinear cells.

Each half of the strip has its own grid, and the intact plane bonds stitch the two together, so
the sheet opens like the crack. It only steers the search: its errors cost time, never accuracy.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.linalg import lapack

from netfrac.engines.native import transfers
from netfrac.model.lattice import REST_VECTORS, Floats, Ints, Lattice, Singles

SPACING = 8
"""Nodes per cell side. Finer cells save few iterations, and their solve costs more than a sweep."""

DAMPING = 3.0
"""The sheet is made this much stiffer, since the nodes' own correction is added on top of it."""

_PINNED = 1e10
_BOND_SPANS = np.array([[1.0, 0.0], [-0.5, 1.0], [0.5, 1.0]])  # in columns and rows


class CoarseGrid:
    """Solves for the smooth part of the displacement that a force field calls for."""

    def __init__(self, lattice: Lattice) -> None:
        self._lattice = lattice
        self._edges = _knots(lattice.nx)
        half = _knots(lattice.ny // 2)
        cell, weight = _cells(np.arange(lattice.ny // 2), half)
        self.knot = np.concatenate([cell, cell + half.size])
        self.weight = np.tile(weight, 2).astype(np.float32)
        self.lines = np.zeros((2, 2 * half.size, lattice.nx), dtype=np.float32)
        self._forces = np.zeros((self._edges.size, 2 * half.size - 2, 2), dtype=np.float32)
        self._old_forces = self._forces.copy()
        self._strays = np.empty((0, 3), dtype=np.int64)
        self._factor = np.empty((0, 0), dtype=np.float32)

    def fit(self, u: Floats, stiffness: Singles, mean_stiffness: float) -> None:
        """Match the sheet to the present stretch and crack, and factorise it."""
        lattice = self._lattice
        grip = u[1, -1, 0]
        stretch = round(1 + grip / lattice.row_y[-1], 1)
        upper_lip = self.lines.shape[1] // 2

        # Where the crack has left the plane, the nodes in between move with the far grip.
        above = lattice.row_y > 0
        stray = u[1] * np.where(above, -1, 1)[:, None] > 0.1 * abs(grip)
        row, column = np.divmod(np.flatnonzero(stray), lattice.nx)
        self._strays = np.stack([row, column, upper_lip - above[row]], axis=1)

        plane = lattice.plane_bonds
        lower, upper = lattice.ends(plane)
        holds = stiffness.ravel()[plane] * ~(stray.ravel()[lower] | stray.ravel()[upper])
        stitches = _tridiagonal_mass(lattice.midpoints(plane)[0] - 0.25, holds, self._edges)
        spring = _bond_tangents(stretch)[1:].mean(axis=0).diagonal()

        band = _sheet(lattice, stretch).copy()
        lip, column_stride = upper_lip - 2, self._forces[0].size
        own, right = stitches[1, :, None] * spring, stitches[2, :, None] * spring
        band[:, lip : lip + 2, :, 0] += own[:, None]
        band[:, lip : lip + 2, :, column_stride] += right[:, None]
        band[:, lip, :, 2] -= own
        band[:, lip, :, column_stride + 2] -= right
        band[:, lip + 1, :, column_stride - 2] -= right
        band *= DAMPING * mean_stiffness
        band[[0, -1], :, 0, 0] = _PINNED
        self._factor, _ = lapack.spbtrf(band.reshape(self._forces.size, -1).T, 1, overwrite_ab=1)

    def solve(self, gradient: Singles) -> tuple[float, float]:
        """Turn the forces on `lines` into displacements z. Returns g·z and g_old·z."""
        self._forces, self._old_forces = self._old_forces, self._forces
        transfers.restrict(
            self.lines, self._edges, self._forces, self._strays, gradient, self.knot, self.weight
        )
        forces = self._forces.ravel()
        motion, _ = lapack.spbtrs(self._factor, forces, 1)
        knots = motion.reshape(self._forces.shape)
        knots[0, :, 0] = knots[-1, :, 0] = 0.0
        transfers.interpolate(knots, self._edges, self.lines)
        # einsum, unlike BLAS, sums in an order that does not depend on the thread count.
        square, overlap = (np.einsum("i,i", f, motion) for f in (forces, self._old_forces.ravel()))
        return float(square), float(overlap)

    def redirect(self, direction: Singles, gradient: Singles) -> float:
        """Mend the direction of the stray nodes; return the change in its slope."""
        return transfers.redirect(
            direction, self.lines, self._strays, gradient, self.knot, self.weight
        )


def _knots(nodes: int) -> Ints:
    cells = math.ceil((nodes - 1) / SPACING)
    return np.rint(np.linspace(0, nodes - 1, cells + 1)).astype(np.int64)


def _cells(positions: Floats | Ints, knots: Ints) -> tuple[Ints, Floats]:
    """The cell of each position, and how far through that cell it lies."""
    cell = np.minimum(np.searchsorted(knots, positions, side="right") - 1, knots.size - 2)
    return cell, (positions - knots[cell]) / (knots[cell + 1] - knots[cell])


def _tridiagonal(left: Floats, right: Floats, upper: Floats, lower: Floats) -> Floats:
    """Assemble the cells' [[left, upper], [lower, right]] into A[n, n−1], A[n, n], A[n, n+1]."""
    diagonals = np.zeros((3, left.size + 1))
    diagonals[0, 1:], diagonals[1, :-1], diagonals[2, :-1] = lower, left, upper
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


def _bond_tangents(stretch: float) -> Floats:
    """The 2 × 2 stiffness of each bond family in a uniformly stretched lattice."""
    vectors = REST_VECTORS * [1.0, max(stretch, 1.0)]
    lengths = np.linalg.norm(vectors, axis=1)[:, None, None]
    along = vectors[:, :, None] * vectors[:, None, :] / lengths**2
    tangents: Floats = along / lengths + (1 - 1 / lengths) * np.eye(2)
    return tangents


@lru_cache(maxsize=4)
def _sheet(lattice: Lattice, stretch: float) -> Singles:
    """The two unstitched halves' stiffness, as LAPACK's lower band: [column, line, c, offset]."""
    along_x = _integrals(_knots(lattice.nx))
    along_y = np.tile(_integrals(_knots(lattice.ny // 2)), 2)[..., 1:-1]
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
