"""Preconditioned nonlinear conjugate gradients, at one force sweep per iteration.

The method is Polak–Ribière with restarts (Nocedal and Wright, Numerical Optimization, §5.2). In
that form it also takes a preconditioner that varies, or is not symmetric, as that of the rows.
"""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

LARGEST_MOVE = 0.25
"""No node is probed further than this from where it is, lest it jump into another minimum."""

LARGEST_EXTRAPOLATION = 2.5
"""A step goes at most this many times as far as its probe."""

PARABOLA_TOLERANCE = 0.02
"""The energy along a line counts as a parabola if the probe's is this close, relatively."""

ENERGY_NOISE = {np.float32: 2e-7, np.float64: 1e-13}
"""The relative rounding error of the summed energy."""


Real = type[np.floating]


class Minimiser(ABC):
    """The method. A subclass has the nodes, in its memory layout, and the sweeps over them."""

    first_reach: float
    """How far the first probe goes, in units of the preconditioned gradient."""

    def __init__(self, real: Real) -> None:
        self._noise = ENERGY_NOISE[real]

    def relax(self, tolerance: float, steps: int) -> None:
        for force, _ in itertools.islice(self.descend(), steps):
            if not force > tolerance:
                break

    def descend(self) -> Iterator[tuple[float, float]]:
        """Yield the largest force on a free node and on a held one, before each step.

        The first is computed. Later ones are mostly interpolated from step to step.
        """
        self._restart()
        energy, _ = self._probe(0.0)
        free, held = self._accept(0.0, 1.0)
        work = math.inf
        reach = self.first_reach
        while True:
            yield free, held
            new_work, overlap = self._precondition()
            memory = max(0.0, (new_work - overlap) / work)
            work = new_work
            slope, longest = self._steer(memory)
            if not slope < 0:
                slope, longest = self._steer(0.0)
            reach = min(reach, LARGEST_MOVE / longest)
            step, fraction, energy = self._search_line(reach, energy, slope, longest**2 / free)
            free, held = self._accept(step, fraction)
            reach = min(max(step, 0.05), 2.0)

    def _search_line(
        self, reach: float, energy: float, slope: float, bend: float
    ) -> tuple[float, float, float]:
        """The step to the line's minimum, its ratio to the last probe, and the energy there.

        `bend` × step² bounds the error of interpolated forces, relative to the largest force.
        """
        noise = self._noise * abs(energy)
        # 1. Probe, and put the minimum where the slope would cross zero.
        far_energy, far_slope = self._probe(reach)
        fraction = slope / min(slope - far_slope, slope / LARGEST_EXTRAPOLATION)
        step = fraction * reach
        # 2. On a parabola, the gradient and the energy at the minimum follow by interpolation.
        # Where rounding hides the misfit, the move must be too small to cause one.
        misfit = abs(far_energy - energy - reach * (slope + far_slope) / 2)
        allowed = -PARABOLA_TOLERANCE * slope * min(step, reach)
        fits_parabola = misfit <= noise + allowed
        move_is_tiny = bend * step * abs(step - reach) < 1
        if fits_parabola and (allowed > noise or move_is_tiny):
            return step, fraction, energy + step * (slope + fraction * (far_slope - slope) / 2)
        # 3. Elsewhere compute them, and back off until the energy has not risen.
        for _ in range(30):
            new_energy, new_slope = self._probe(step)
            if new_energy <= energy + noise and (new_energy < energy - noise or new_slope < -slope):
                break
            step /= 3
        return step, 1.0, new_energy

    @abstractmethod
    def _restart(self) -> None:
        """Forget the direction and the gradient."""

    @abstractmethod
    def _probe(self, step: float) -> tuple[float, float]:
        """Compute the gradient one step along the direction; return the energy and its slope."""

    @abstractmethod
    def _accept(self, step: float, fraction: float) -> tuple[float, float]:
        """Move, and update the gradient g. Returns the largest force on a free and a held node."""

    @abstractmethod
    def _precondition(self) -> tuple[float, float]:
        """Find the motion z that g calls for. Returns g·z and g_old·z."""

    @abstractmethod
    def _steer(self, memory: float) -> tuple[float, float]:
        """Set direction ← memory · direction − z. Returns its slope and its largest component."""
