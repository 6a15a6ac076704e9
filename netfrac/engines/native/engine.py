"""The native engine: when to relax a patch, when the whole strip, and when to stop."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from netfrac.engines.interface import FORCE_TOLERANCE, TIGHT
from netfrac.engines.native import kernels
from netfrac.engines.native.coarse import CoarseGrid
from netfrac.engines.native.minimiser import Minimiser
from netfrac.errors import SimulationError
from netfrac.model.lattice import Floats, Singles, lattice_of
from netfrac.model.network import Network

STRAIN_ERROR_PER_FORCE = 4.0
"""The error estimate. Near the top load, strain errors are typically 0.5 times the largest force,
and below 4 times it in calibration runs with ν up to 0.2 and eps_max down to 0.1."""

PATCH = 40
"""The side of a patch, in nodes. It holds a break's nonlinear core, and fits in the cache."""

PATCH_STEPS = 150
"""A patch is only an accelerator, so it may be left unconverged."""

PATCH_FORCE = 2e-3
"""× eps_max. The forces that build up on a patch's fixed edge are larger than this anyway."""

STEPS_PER_ROUND = 50
"""Smooth errors are gone after this many steps; what is left sits in a few floppy spots."""

SPOTS_PER_ROUND = 10

MAX_ROUNDS = 2000
"""Solves at ν = 0.2 take about 3 rounds, and rarely 100."""

BREAKS_PER_FIT = 6
"""The coarse grid is refitted before the crack has crossed half of one of its cells."""


class NativeEngine:
    """An `Engine` on the numba kernels."""

    def __init__(self, network: Network) -> None:
        lattice = network.lattice
        self._eps_max = network.specimen.eps_max
        self._u = np.zeros((2, lattice.ny, lattice.nx))
        self._stiffness = network.stiffness.astype(np.float32)
        self._strains = np.empty_like(self._stiffness)
        self._mean_stiffness = max(float(network.stiffness.sum()) / lattice.bond_count, 0.1)
        self._coarse = CoarseGrid(lattice)
        self.strip = Minimiser(self._u, self._stiffness, self._coarse)
        shape = (min(PATCH, lattice.ny), min(PATCH, lattice.nx))
        self._patch = Minimiser(np.zeros((2, *shape)), np.zeros((3, *shape), dtype=np.float32))
        self._breaks_since_fit = BREAKS_PER_FIT
        self._fresh_breaks: list[tuple[int, int]] = []
        self._descent: Iterator[float] | None = None

    def displacement(self) -> Floats:
        return self._u.copy()

    def move_to(self, displacement: Floats) -> None:
        self._u[:] = displacement
        self._descent = None

    def remove(self, bond: int) -> None:
        family, row, column = np.unravel_index(bond, self._stiffness.shape)
        self._stiffness[family, row, column] = 0.0
        self._breaks_since_fit += 1
        self._fresh_breaks.append((int(row), int(column)))
        self._descent = None

    def relax(self, accuracy: float = TIGHT) -> float:
        # A call for more accuracy resumes the same descent, with its search direction.
        if self._descent is None:
            self._descent = self._descend()
        for force in self._descent:
            error = STRAIN_ERROR_PER_FORCE * force / self._eps_max
            if error <= accuracy:
                return error
        return TIGHT

    def weighted_strains(self, weights: Singles) -> Singles:
        kernels.weighted_strains(self._u, weights, self._strains, self.strip.work)
        return self._strains

    def close(self) -> None:
        # The paused descent refers back to this engine, which would keep its arrays alive.
        self._descent = None

    def _descend(self) -> Iterator[float]:
        """Yield the largest force as it falls, and end at equilibrium."""
        tolerance = FORCE_TOLERANCE * self._eps_max
        while self._fresh_breaks:
            self._relax_patch(*self._fresh_breaks.pop(), PATCH_FORCE * self._eps_max)
        if self._breaks_since_fit >= BREAKS_PER_FIT:
            self._coarse.fit(self._u, self._stiffness, self._mean_stiffness)
            self._breaks_since_fit = 0
        for _ in range(MAX_ROUNDS):
            for step, force in enumerate(self.strip.descend(tolerance)):
                if step == STEPS_PER_ROUND or not math.isfinite(force):
                    break
                yield force
            else:
                return
            if not math.isfinite(force):
                break
            self._relax_floppy_spots(max(force / 10, tolerance / 3))
        self._descent = None
        raise SimulationError(
            f"The solve did not converge: the largest force is {force:.2g}, above {tolerance:.2g}."
        )

    def _relax_floppy_spots(self, threshold: float) -> None:
        """Relax a patch around each of the largest forces above `threshold`."""
        forces = np.abs(self.strip.gradient).max(axis=0)
        reach = PATCH // 4
        for _ in range(SPOTS_PER_ROUND):
            row, column = map(int, np.unravel_index(forces.argmax(), forces.shape))
            if forces[row, column] < threshold:
                break
            self._relax_patch(row, column, threshold / 10)
            forces[max(row - reach, 0) : row + reach, max(column - reach, 0) : column + reach] = 0

    def _relax_patch(self, row: int, column: int, tolerance: float) -> None:
        """Relax the nodes around (row, column), holding all others still."""
        patch = self._patch
        _, height, width = patch.u.shape
        _, ny, nx = self._u.shape
        bottom = min(max(row - height // 2, 0), ny - height) // 2 * 2  # keeps odd rows odd
        left = min(max(column - width // 2, 0), nx - width)
        window = np.s_[:, bottom : bottom + height, left : left + width]
        patch.u[:] = self._u[window]
        np.multiply(self._stiffness[window], lattice_of(width, height).exists, out=patch.stiffness)
        for _ in itertools.islice(patch.descend(tolerance), PATCH_STEPS):
            pass
        self._u[window] = patch.u
