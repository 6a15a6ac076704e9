"""The `Layout` of any strip of linear springs. Its sections are its columns."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial

import numpy as np

from netfrac.arrays import Floats, Ints, Singles
from netfrac.engines.native.lanes import aligned_zeros, padded
from netfrac.engines.native.layout import PATCH_STEPS, SPOTS_PER_ROUND, Span
from netfrac.engines.native.minimiser import Real
from netfrac.engines.native.rows import row_kernels as kernels
from netfrac.engines.native.rows.coarse import CoarseGrid
from netfrac.engines.native.rows.placement import Placement
from netfrac.engines.native.rows.rectangle import Rectangle, row_ranges
from netfrac.engines.native.threads import each
from netfrac.model.network import Network
from netfrac.model.strip.geometry import Lattice

BREAKS_PER_FIT = 12
"""A crack then advances by less than a coarse cell."""

GRAIN = 32
"""In columns, which must fill whole lanes."""

STEPS_PER_ROUND = 8
"""A factor of ten in the force takes about four."""

SMALL_STEP = 0.03
"""The linearised springs still serve after the grips' displacement has changed by this share."""

SPARE_COLUMNS = 2000
"""Windows are kept for their memory, until together they are this much wider than the strip."""

PATCH = 32
"""The side of a patch, in nodes. It holds a break's nonlinear core, and fits in the cache."""


class Rows:
    """The whole strip's displacement and loads, and the means to relax a part of it.

    Its fields have their rows padded to whole lanes.
    """

    def __init__(self, network: Network, weights: Singles, placement: Placement) -> None:
        lattice = placement.lattice
        self._lattice = lattice
        self._placement = placement
        self._unit = network.spacing
        shape = lattice.ny, padded(lattice.nx)
        self.u = aligned_zeros((2, *shape), np.float64)
        self._stiffness, self._weights, self.loads = aligned_zeros((3, 3, *shape))
        stiffness_unit = network.material.strength / self._unit
        self._stiffness[..., : lattice.nx] = placement.field(network.stiffness.astype(np.float32))
        self._stiffness /= stiffness_unit
        self._weights[..., : lattice.nx] = placement.field(weights)
        mean_stiffness = network.stiffness.sum() / lattice.bond_count
        self._mean_stiffness = max(mean_stiffness / stiffness_unit, 0.1)

        self.sections = lattice.nx
        self.height = network.loading.height / self._unit
        self.held = 2
        self.grain = GRAIN
        self.caution = 1.0
        self.steps_per_look = 1
        self.steps_per_round = STEPS_PER_ROUND
        self.breaks_per_fit = BREAKS_PER_FIT
        self.largest_stiffness = float(self._stiffness.max())
        self._windows: dict[tuple[int, Real], Rectangle] = {}
        """By width and precision, with the one used last at the end."""
        self._patches: Callable[..., Rectangle] = lru_cache(partial(_patch, lattice))
        self._fitted: dict[Span, CoarseGrid] = {}
        self._last_break: tuple[int, int] | None = None
        """Its row and column."""
        self._last_fit: tuple[Rectangle, Span, float] | None = None
        """Where the springs were last linearised, and at what displacement of the grip."""

    def displacement(self) -> Floats:
        in_rows = (self._unit * self.u[..., : self.sections]).reshape(2, -1)
        return np.ascontiguousarray(in_rows[:, self._placement.nodes])

    def move_to(self, displacement: Floats, stretch: float) -> None:
        in_rows = self._placement.in_rows(displacement)
        np.multiply(in_rows, 1 / self._unit, out=self.u[..., : self.sections])

    def remove(self, bond: int) -> None:
        family, row, column = self._place_of(bond)
        self._stiffness[family, row, column] = 0.0
        self._weights[family, row, column] = 0.0
        self._last_break = row, column

    def _place_of(self, bond: int) -> tuple[int, int, int]:
        """Its family, row and column."""
        rows, column = divmod(int(self._placement.slots[bond]), self._lattice.nx)
        return *divmod(rows, self._lattice.ny), column

    def forget_fits(self) -> None:
        self._fitted.clear()
        self._last_fit = None

    def fitted_spans(self) -> list[Span]:
        return list(self._fitted)

    def open(self, span: Span, real: Real) -> Rectangle:
        window = self._window(span.size, real)
        window.take(self.u, self._stiffness, 0, span.start)
        window.hold(*span.held)
        window.smoother.core = self._last_break_in(span)
        if span not in self._fitted:
            u = window.base[..., : span.size]
            stiffness = window.stiffness[..., : span.size]
            self._fitted[span] = CoarseGrid(u, stiffness, self._mean_stiffness, span.held)
        window.coarse = self._fitted[span]
        grip = float(self.u[1, -1, 0])
        last_window, last_span, last_grip = self._last_fit or (None, None, 0.0)
        is_the_same = window is last_window and span == last_span
        if not (is_the_same and abs(grip - last_grip) < SMALL_STEP * abs(grip)):
            window.smoother.travel = math.inf
            self._last_fit = window, span, grip
        return window

    def _window(self, columns: int, real: Real) -> Rectangle:
        window = self._windows.pop((columns, real), None)
        room = self.sections + SPARE_COLUMNS - columns
        while sum(width for width, _ in self._windows) > room:
            del self._windows[next(iter(self._windows))]
        window = window or Rectangle(self._lattice.ny, columns, real)
        self._windows[columns, real] = window
        return window

    def _last_break_in(self, span: Span) -> tuple[int, int] | None:
        if self._last_break is None:
            return None
        row, column = self._last_break
        return (row, column - span.start) if span.start <= column < span.stop else None

    def forces_in(self, span: Span, window: Rectangle) -> Singles:
        return window.column_forces()

    def put_back(self, span: Span, window: Rectangle) -> None:
        window.put_back(self.u, 0, span.start)

    def relax_break(self, bond: int, tolerance: float, real: Real) -> slice:
        _, row, column = self._place_of(bond)
        return self._relax_patch(row, column, tolerance, real)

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
        left = sections.start
        right = sections.stop

        def highest_in(rows: tuple[int, int]) -> Singles:
            highest = np.empty(self.u.shape[2], np.float32)
            kernels.loads(*rows, self.u, self._weights, left, right, self.loads, highest)
            return highest[sections]

        bands = each(highest_in, row_ranges(0, self._lattice.ny, right - left))
        np.maximum(bands[0], bands[-1], out=largest[sections])

    def loads_in(self, sections: Ints) -> tuple[Ints, Singles]:
        return self._placement.numbers[..., sections].ravel(), self.loads[..., sections].ravel()

    def _relax_patch(self, row: int, column: int, tolerance: float, real: Real) -> slice:
        self._last_fit = None
        nx = self._lattice.nx
        patch = self._patches(real)
        _, height, _ = patch.base.shape
        bottom = min(max(row - height // 2, 0), self._lattice.ny - height)
        bottom -= bottom % 2  # keeps odd rows odd
        start = min(max(column - patch.columns // 2, 0), nx - patch.columns)
        patch.take(self.u, self._stiffness, bottom, start)
        patch.smoother.travel = math.inf
        patch.relax(tolerance, PATCH_STEPS)
        patch.put_back(self.u, bottom, start)
        return slice(max(start - 1, 0), min(start + patch.columns + 1, nx))


def _patch(lattice: Lattice, real: Real) -> Rectangle:
    patch = Rectangle(min(PATCH, lattice.ny), min(PATCH, lattice.nx), real)
    patch.hold(1, 1)
    return patch
