"""Preconditioned nonlinear conjugate gradients, at one force sweep per iteration.

The method is Polak–Ribière with restarts (Nocedal and Wright, Numerical Optimization, §5.2). The
preconditioner is each node's own compliance, plus the coarse correction if there is one.
"""

from collections.abc import Iterator

import numpy as np

from netfrac.engines.native import kernels
from netfrac.engines.native.coarse import CoarseGrid
from netfrac.model.lattice import Floats, Singles

LARGEST_MOVE = 0.25
"""No node is probed further than this from where it is, lest it jump into another minimum."""

LARGEST_EXTRAPOLATION = 2.5
"""A step goes at most this many times as far as its probe."""

PARABOLA_TOLERANCE = 0.02
"""The energy along a line counts as a parabola if the probe's is this close, relatively."""

ENERGY_NOISE = 1e-13
"""The relative rounding error of the summed energy."""


class Minimiser:
    """Relaxes `u` in place. With a coarse grid it is a strip; without, a patch with fixed edges."""

    def __init__(self, u: Floats, stiffness: Singles, coarse: CoarseGrid | None = None) -> None:
        _, ny, nx = u.shape
        self.u, self.stiffness, self._coarse = u, stiffness, coarse
        self.gradient, self._probed, self._direction = np.zeros((3, 2, ny, nx), dtype=np.float32)
        self._compliance = np.zeros((3, ny, nx), dtype=np.float32)
        self.work = np.zeros((kernels.WORK_ROWS, nx + 2))
        self._grid = (
            (coarse.knot, coarse.weight, coarse.lines)
            if coarse
            else (
                np.zeros(ny, np.int64),
                np.zeros(ny, np.float32),
                np.zeros((2, 2, nx), np.float32),
            )
        )

    def descend(self, tolerance: float) -> Iterator[float]:
        """Yield the largest force before each step, and end once it is within `tolerance`."""
        self._compliance.fill(0)
        kernels.node_compliances(
            self.u, self.stiffness, self._coarse is not None, self._compliance, self.work
        )
        reach = 0.4
        while True:
            # Forces are interpolated from step to step, so convergence is checked on fresh ones.
            self._direction.fill(0)
            energy, _ = self._probe(0.0)
            work, _, force = self._accept(0.0, 1.0)
            if force <= tolerance:
                return
            memory = 0.0
            while not force <= tolerance:
                yield force
                slope, longest = self._steer(memory)
                if not slope < 0:
                    slope, longest = self._steer(0.0)
                step, fraction, energy = self._search_line(
                    min(reach, LARGEST_MOVE / longest), energy, slope
                )
                new_work, overlap, force = self._accept(step, fraction)
                memory, work = max(0.0, (new_work - overlap) / work), new_work
                reach = min(max(step, 0.05), 2.0)

    def _search_line(self, reach: float, energy: float, slope: float) -> tuple[float, float, float]:
        """The step to the line's minimum, its ratio to the last probe, and the energy there."""
        noise = ENERGY_NOISE * energy
        # 1. Probe, and put the minimum where the slope would cross zero.
        far_energy, far_slope = self._probe(reach)
        fraction = slope / min(slope - far_slope, slope / LARGEST_EXTRAPOLATION)
        step = fraction * reach
        # 2. On a parabola, the gradient and the energy at the minimum follow by interpolation.
        misfit = abs(far_energy - energy - reach * (slope + far_slope) / 2)
        if misfit <= noise - PARABOLA_TOLERANCE * slope * min(step, reach):
            return step, fraction, energy + step * (slope + fraction * (far_slope - slope) / 2)
        # 3. Elsewhere compute them, and back off until the energy has not risen.
        for _ in range(30):
            new_energy, _ = self._probe(step)
            if new_energy <= energy + noise:
                break
            step /= 3
        return step, 1.0, new_energy

    def _probe(self, step: float) -> tuple[float, float]:
        slide = self._coarse is not None
        return kernels.probe(
            self.u, self._direction, step, self.stiffness, slide, self._probed, self.work
        )

    def _accept(self, step: float, fraction: float) -> tuple[float, float, float]:
        """Move, and precondition the new gradient g to z. Returns g·z, g_old·z and max |g|."""
        lines = self._grid[2]
        lines.fill(0)
        work, overlap, force = kernels.accept(
            self.u, self._direction, step, self.gradient, self._probed, fraction,
            self._compliance, *self._grid,
        )  # fmt: skip
        if self._coarse is None:
            lines.fill(0)
            return work, overlap, force
        smooth_work, smooth_overlap = self._coarse.solve(self.gradient)
        return work + smooth_work, overlap + smooth_overlap, force

    def _steer(self, memory: float) -> tuple[float, float]:
        slope, longest = kernels.steer(
            self._direction, memory, self.gradient, self._compliance, *self._grid
        )
        if self._coarse is not None:
            slope += self._coarse.redirect(self._direction, self.gradient)
        return slope, longest
