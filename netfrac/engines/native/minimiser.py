"""Preconditioned nonlinear conjugate gradients, at one force sweep per iteration.

The method is Polak–Ribière with restarts (Nocedal and Wright, Numerical Optimization, §5.2). The
preconditioner is each node's own compliance, plus the coarse correction if there is one.
"""

from collections.abc import Iterator

import numpy as np

from netfrac.engines.native import kernels
from netfrac.engines.native.coarse import CoarseGrid

LARGEST_MOVE = 0.25
"""No node is probed further than this from where it is, lest it jump into another minimum."""

LARGEST_EXTRAPOLATION = 2.5
"""A step goes at most this many times as far as its probe."""

PARABOLA_TOLERANCE = 0.02
"""The energy along a line counts as a parabola if the probe's is this close, relatively."""

ENERGY_NOISE = {np.float32: 2e-7, np.float64: 1e-13}
"""The relative rounding error of the summed energy."""


Real = type[np.floating]


def _work_rows(columns: int, real: Real) -> kernels.Reals:
    """Rows in which node 0 starts a cache line, so that few vector loads straddle two."""
    width = (columns + 2 + 15) // 16 * 16
    memory = np.zeros(kernels.WORK_ROWS * width + 16, dtype=real)
    skip = (-memory.ctypes.data // memory.itemsize - 1) % (64 // memory.itemsize)
    return memory[skip : skip + kernels.WORK_ROWS * width].reshape(-1, width)


class Minimiser:
    """Relaxes a rectangle of nodes, whose lowest and highest row are held."""

    def __init__(self, rows: int, columns: int, real: Real) -> None:
        self.base, self.shift = np.zeros((2, 2, rows, columns), dtype=real)
        self.gradient, self._probed, self._direction = np.zeros((3, 2, rows, columns), np.float32)
        self.stiffness, self._compliance = np.zeros((2, 3, rows, columns), dtype=np.float32)
        self._work = _work_rows(columns, real)
        self._noise = ENERGY_NOISE[real]
        no_lines = np.zeros((2, 2, columns), np.float32)
        self._no_grid = np.zeros(0, np.int64), np.zeros(0, np.float32), no_lines
        self.held = (1, 1)
        """How many columns are held at the left and at the right; 0 at a side of the strip."""
        self.coarse: CoarseGrid | None = None

    def descend(self) -> Iterator[tuple[float, float]]:
        """Yield the largest force on a free node and on a held one, before each step.

        The first is computed. Later ones are mostly interpolated from step to step.
        """
        self._compliance.fill(0)
        kernels.node_compliances(
            self.base, self.stiffness, *self.held, self._compliance, self._work
        )
        self._direction.fill(0)
        self.gradient.fill(0)  # or its rounding would carry over from the last window
        energy, _ = self._probe(0.0)
        work, _, free, held = self._accept(0.0, 1.0)
        memory, reach = 0.0, 0.4
        while True:
            yield free, held
            slope, longest = self._steer(memory)
            if not slope < 0:
                slope, longest = self._steer(0.0)
            reach = min(reach, LARGEST_MOVE / longest)
            step, fraction, energy = self._search_line(reach, energy, slope, longest**2 / free)
            new_work, overlap, free, held = self._accept(step, fraction)
            memory, work = max(0.0, (new_work - overlap) / work), new_work
            reach = min(max(step, 0.05), 2.0)

    def _search_line(
        self, reach: float, energy: float, slope: float, bend: float
    ) -> tuple[float, float, float]:
        """The step to the line's minimum, its ratio to the last probe, and the energy there.

        `bend` × step² bounds the error of interpolated forces, relative to the largest force.
        """
        noise = self._noise * energy
        # 1. Probe, and put the minimum where the slope would cross zero.
        far_energy, far_slope = self._probe(reach)
        fraction = slope / min(slope - far_slope, slope / LARGEST_EXTRAPOLATION)
        step = fraction * reach
        # 2. On a parabola, the gradient and the energy at the minimum follow by interpolation.
        # Where rounding hides the misfit, the move must be too small to cause one.
        misfit = abs(far_energy - energy - reach * (slope + far_slope) / 2)
        allowed = -PARABOLA_TOLERANCE * slope * min(step, reach)
        if misfit <= noise + allowed and (allowed > noise or bend * step * abs(step - reach) < 1):
            return step, fraction, energy + step * (slope + fraction * (far_slope - slope) / 2)
        # 3. Elsewhere compute them, and back off until the energy has not risen.
        for _ in range(30):
            new_energy, new_slope = self._probe(step)
            if new_energy <= energy + noise and (new_energy < energy - noise or new_slope < -slope):
                break
            step /= 3
        return step, 1.0, new_energy

    def _probe(self, step: float) -> tuple[float, float]:
        return kernels.probe(
            self.base, self.shift, self._direction, step, self.stiffness, *self.held,
            self._probed, self._work,
        )  # fmt: skip

    def _accept(self, step: float, fraction: float) -> tuple[float, float, float, float]:
        """Move, and precondition the new gradient g to z. Returns g·z, g_old·z and the forces."""
        knot, weight, lines = self.coarse.cleared() if self.coarse else self._no_grid
        work, overlap, free, held = kernels.accept(
            self.shift, self._direction, step, self.gradient, self._probed, fraction,
            self._compliance, self.held[0], self.held[1], knot, weight, lines,
        )  # fmt: skip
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
