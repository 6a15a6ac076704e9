"""The `Layout` of the strip with linear springs. Its sections are its columns."""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np

from netfrac.arrays import Floats, Ints, Singles
from netfrac.engines.native.layout import PATCH_STEPS, SPOTS_PER_ROUND, Span
from netfrac.engines.native.minimiser import Real
from netfrac.engines.native.rows import row_kernels as kernels
from netfrac.engines.native.rows.coarse import CoarseGrid
from netfrac.engines.native.rows.rectangle import Rectangle
from netfrac.model.network import Network
from netfrac.model.strip.geometry import RIGHT, UP_LEFT, UP_RIGHT, lattice_of

PATCH = 32
"""The side of a patch, in nodes. It holds a break's nonlinear core, and fits in the cache."""


class Rows:
    """The whole strip's displacement and loads, and the means to relax a part of it."""

    def __init__(self, network: Network, weights: Singles) -> None:
        lattice = lattice_of(network.specimen.nx, network.specimen.ny)
        self._lattice = lattice
        self.u = np.zeros((2, lattice.ny, lattice.nx))
        self._stiffness = lattice.field(network.stiffness, np.float32)
        self._stiffness /= network.material.strength
        self._mean_stiffness = max(network.stiffness.mean() / network.material.strength, 0.1)
        self._weights = lattice.field(weights, np.float32)
        self.loads = np.zeros_like(self._stiffness)

        self.sections = lattice.nx
        self.height = network.loading.height
        self.held = 2
        self.caution = 1.0
        self.breaks_per_fit = 6
        self.largest_stiffness = float(self._stiffness.max())
        self._minimiser: Callable[..., Rectangle] = lru_cache(maxsize=8)(Rectangle)
        self._fitted: dict[Span, CoarseGrid] = {}

    def displacement(self) -> Floats:
        return self.u.reshape(2, -1).copy()

    def move_to(self, displacement: Floats, stretch: float) -> None:
        self.u[:] = displacement.reshape(self.u.shape)

    def remove(self, bond: int) -> None:
        slot = self._lattice.bonds[bond]
        self._stiffness.ravel()[slot] = 0.0
        self._weights.ravel()[slot] = 0.0

    def forget_fits(self) -> None:
        self._fitted.clear()

    def open(self, span: Span, real: Real) -> Rectangle:
        window = self._copy(0, span.start, self.u.shape[1], span.size, real)
        if span not in self._fitted:
            self._fitted[span] = CoarseGrid(
                window.base, window.stiffness, self._mean_stiffness, span.held
            )
        window.held = span.held
        window.coarse = self._fitted[span]
        return window

    def forces_in(self, span: Span, window: Rectangle) -> Singles:
        forces = np.zeros(span.size, np.float32)
        kernels.column_forces(window.gradient, forces)
        return forces

    def put_back(self, span: Span, window: Rectangle) -> None:
        kernels.join(window.base, window.shift, self.u, 0, span.start)

    def relax_break(self, bond: int, tolerance: float, real: Real) -> slice:
        _, row, column = np.unravel_index(self._lattice.bonds[bond], self._stiffness.shape)
        return self._relax_patch(int(row), int(column), tolerance, real)

    def relax_spots(self, span: Span, window: Rectangle, threshold: float) -> Iterator[slice]:
        forces = np.abs(window.gradient).max(axis=0)
        reach = PATCH // 4
        for _ in range(SPOTS_PER_ROUND):
            row, column = map(int, np.unravel_index(forces.argmax(), forces.shape))
            if forces[row, column] < threshold:
                break
            yield self._relax_patch(row, span.start + column, threshold / 10, np.float64)
            forces[max(row - reach, 0) : row + reach, max(column - reach, 0) : column + reach] = 0

    def update_loads(self, sections: slice, largest: Singles) -> None:
        largest[sections] = 0
        kernels.loads(self.u, self._weights, sections.start, sections.stop, self.loads, largest)

    def loads_in(self, sections: Ints) -> tuple[Ints, Singles]:
        slots = (np.arange(0, self.loads.size, self.sections)[:, None] + sections).ravel()
        return self._lattice.numbers[slots], self.loads.ravel()[slots]

    def _relax_patch(self, row: int, column: int, tolerance: float, real: Real) -> slice:
        _, ny, nx = self.u.shape
        height = min(PATCH, ny)
        width = min(PATCH, nx)
        bottom = min(max(row - height // 2, 0), ny - height) // 2 * 2  # keeps odd rows odd
        start = min(max(column - width // 2, 0), nx - width)
        patch = self._copy(bottom, start, height, width, real)
        patch.held = (1, 1)
        patch.coarse = None
        patch.relax(tolerance, PATCH_STEPS)
        kernels.join(patch.base, patch.shift, self.u, bottom, start)
        return slice(max(start - 1, 0), min(start + width + 1, nx))

    def _copy(self, bottom: int, start: int, height: int, width: int, real: Real) -> Rectangle:
        part = self._minimiser(height, width, real)
        kernels.split(self.u, bottom, start, part.base, part.shift)
        part.stiffness[:] = self._stiffness[:, bottom : bottom + height, start : start + width]
        # No bond may leave the rectangle.
        part.stiffness[RIGHT, :, -1] = 0
        part.stiffness[UP_LEFT:, -1] = 0
        part.stiffness[UP_LEFT, 0::2, 0] = 0
        part.stiffness[UP_RIGHT, 1::2, -1] = 0
        return part
