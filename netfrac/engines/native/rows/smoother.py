"""The rows' preconditioner: a coarse correction, and then sweeps that smooth out what it leaves."""

import math

import numpy as np

from netfrac.arrays import Range, Reals, Singles
from netfrac.engines.native.lanes import LANES, aligned_zeros
from netfrac.engines.native.rows import sweep_kernels as kernels
from netfrac.engines.native.rows.sweep_kernels import Coarse
from netfrac.engines.native.threads import combined, each

STIFFEST_MODE = 2.0
"""A mode's stiffness is counted in that of its nodes alone, and none has more than this."""

LINEAR_RANGE = 0.5
"""The springs are linearised anew once a node may have moved this far."""

CORE = 64
"""The side of a box around the last break, which gets more sweeps. The lattice is soft in shear
there, so its error would be ten times that elsewhere."""


def _shares(sweeps: int, softest_mode: float) -> Singles:
    """The inverse roots of the Chebyshev polynomial, which damps the modes from this one up the
    most."""
    angles = np.pi * (np.arange(sweeps) + 0.5) / sweeps
    roots = softest_mode + (STIFFEST_MODE - softest_mode) * (1 + np.cos(angles)) / 2
    # Long and short steps take turns, or else the long ones would blow up the rounding errors.
    in_turns = np.column_stack([roots, roots[::-1]]).ravel()[:sweeps]
    return np.asarray(1 / in_turns, np.float32)


SHARES = _shares(sweeps=4, softest_mode=0.1)
"""More sweeps make the descent's steps dearer by as much as they make them fewer."""

CORE_SHARES = _shares(sweeps=12, softest_mode=0.03)

SMOOTHED_STEPS = 30
"""A longer descent is one through floppy parts. There conjugate gradients gain speed only with a
symmetric preconditioner, which this is without its sweeps."""

NO_SWEEPS = np.zeros(0, np.float32)


class Smoother:
    """Of a rectangle with these fields of `row_kernels`, and a band of rows for each thread."""

    def __init__(
        self, base: Reals, shift: Reals, stiffness: Singles, moves: Singles, bands: list[Range]
    ) -> None:
        self._springs = base, shift, stiffness
        self._moves = moves
        self._bands = bands
        _, rows, width = base.shape
        self._stencils = aligned_zeros((rows, kernels.ENTRIES * width))
        self._of_bonds = {band: aligned_zeros((2, 3, 3, width + LANES)) for band in bands}
        self._fronts = {band: _front(1 + SHARES.size, 3, width) for band in bands}
        self._core_front = _front(2, CORE + 2, width)
        self.motion = aligned_zeros((2, rows, width))
        self.core: tuple[int, int] | None = None
        """The row and column of the last break, if it is to get its box."""
        self.steps = 0
        """Of the descent under way."""
        self.travel = math.inf
        """How far a node may have moved since the springs were linearised."""

    def apply(self, gradient: Singles, old: Singles, coarse: Coarse) -> tuple[float, float]:
        """Fill in the `motion` for a gradient; return its products with that and an `old` one."""
        if self.travel > LINEAR_RANGE:
            each(self._linearise, self._bands)
            self.travel = 0.0
        self.steps += 1
        if self.steps <= SMOOTHED_STEPS:
            work, overlap = self._smooth(gradient, old, coarse, SHARES)
            more_work, more_overlap = self._polish(gradient, old)
            if work + more_work > 0:
                return work + more_work, overlap + more_overlap
            # It would lead uphill, which a symmetric one cannot.
            self.steps = SMOOTHED_STEPS
        return self._smooth(gradient, old, coarse, NO_SWEEPS)

    def _smooth(
        self, gradient: Singles, old: Singles, coarse: Coarse, shares: Singles
    ) -> tuple[float, float]:
        def smooth(band: Range) -> tuple[float, float]:
            front = self._fronts[band]
            return kernels.smooth(
                band, self._stencils, gradient, old, self._moves, coarse, shares, front, self.motion
            )

        work, overlap = combined(smooth, self._bands, sums=2)
        return work, overlap

    def _polish(self, gradient: Singles, old: Singles) -> tuple[float, float]:
        if self.core is None:
            return 0.0, 0.0
        return kernels.polish(
            *self._box_around(*self.core),
            self._stencils,
            gradient,
            old,
            CORE_SHARES,
            self._core_front,
            self.motion,
        )

    def _linearise(self, band: Range) -> None:
        kernels.linearise(band, *self._springs, self._moves, self._stencils, self._of_bonds[band])

    def _box_around(self, row: int, column: int) -> tuple[Range, Range]:
        """Its rows, and its columns in whole lanes."""
        _, rows, width = self.motion.shape
        bottom = row - CORE // 2
        left = LANES * round((column - CORE // 2) / LANES)
        free_rows = max(bottom, 1), min(bottom + CORE, rows - 1)
        columns = max(left, 0), min(left + CORE, width)
        return free_rows, columns


def _front(layers: int, rows: int, width: int) -> Singles:
    """Scratch for at least so many layers and rows, with spare lanes at both ends of a row."""
    room = [2 ** math.ceil(math.log2(count)) for count in (layers, rows)]
    return aligned_zeros((*room, 2, width + 2 * LANES))
