"""A rectangle of the strip's nodes, as something for the minimiser to relax."""

import numpy as np

from netfrac.arrays import Reals
from netfrac.engines.native.minimiser import Minimiser, Real
from netfrac.engines.native.rows import row_kernels as kernels
from netfrac.engines.native.rows.coarse import CoarseGrid


def _work_rows(columns: int, real: Real) -> Reals:
    """Rows in which node 0 starts a cache line, so that few vector loads straddle two."""
    width = (columns + 2 + 15) // 16 * 16
    memory = np.zeros(kernels.WORK_ROWS * width + 16, dtype=real)
    skip = (-memory.ctypes.data // memory.itemsize - 1) % (64 // memory.itemsize)
    return memory[skip : skip + kernels.WORK_ROWS * width].reshape(-1, width)


class Rectangle(Minimiser):
    """Relaxes a rectangle of nodes, whose lowest and highest row are held."""

    def __init__(self, rows: int, columns: int, real: Real) -> None:
        super().__init__(real)
        self.base, self.shift = np.zeros((2, 2, rows, columns), dtype=real)
        self.gradient, self._probed, self._direction = np.zeros((3, 2, rows, columns), np.float32)
        self.stiffness, self._compliance = np.zeros((2, 3, rows, columns), dtype=np.float32)
        self._work = _work_rows(columns, real)
        no_lines = np.zeros((2, 2, columns), np.float32)
        self._no_grid = np.zeros(0, np.int64), np.zeros(0, np.float32), no_lines
        self.held = (1, 1)
        """How many columns are held at the left and at the right; 0 at a side of the strip."""
        self.coarse: CoarseGrid | None = None

    def _restart(self) -> None:
        self._compliance.fill(0)
        kernels.node_compliances(
            self.base, self.stiffness, *self.held, self._compliance, self._work
        )
        self._direction.fill(0)
        self.gradient.fill(0)  # or its rounding would carry over from the last window

    def _probe(self, step: float) -> tuple[float, float]:
        return kernels.probe(
            self.base,
            self.shift,
            self._direction,
            step,
            self.stiffness,
            *self.held,
            self._probed,
            self._work,
        )

    def _accept(self, step: float, fraction: float) -> tuple[float, float, float, float]:
        knot, weight, lines = self.coarse.cleared() if self.coarse else self._no_grid
        work, overlap, free, held = kernels.accept(
            self.shift,
            self._direction,
            step,
            self.gradient,
            self._probed,
            fraction,
            self._compliance,
            self.held[0],
            self.held[1],
            knot,
            weight,
            lines,
        )
        smooth_work, smooth_overlap = self.coarse.solve(self.gradient) if self.coarse else (0, 0)
        return work + smooth_work, overlap + smooth_overlap, free, held

    def _steer(self, memory: float) -> tuple[float, float]:
        grid = self.coarse.view if self.coarse else self._no_grid
        slope, longest = kernels.steer(
            self._direction, memory, self.gradient, self._compliance, *grid
        )
        if self.coarse is not None:
            slope += self.coarse.redirect(self._direction, self.gradient)
        return slope, longest
