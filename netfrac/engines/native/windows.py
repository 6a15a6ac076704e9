"""The sets of nodes that the engine relaxes, in the row layout: windows and patches.

The engine sees the strip as *sections*, here its columns, and asks for a window around any set of
them. What a window is made of stays in this module.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from netfrac.engines.native import kernels
from netfrac.engines.native.coarse import CoarseGrid
from netfrac.engines.native.minimiser import Minimiser, Real
from netfrac.model.lattice import RIGHT, UP_LEFT, UP_RIGHT, Floats, Ints, Singles
from netfrac.model.network import Network

PATCH = 32
"""The side of a patch, in nodes. It holds a break's nonlinear core, and fits in the cache."""

PATCH_STEPS = 150
"""A patch is only an accelerator, so it may be left unconverged."""

SPOTS_PER_ROUND = 10

GRAIN = 32
"""Windows begin and end at multiples of this, to be reusable and to fill whole vectors."""

MARGIN = 0.3
"""The least distance from the sections that need relaxing to a window's edge, in rows."""

DECAY_LENGTH = 0.5
"""In rows. The slowest mode of a strip between grips falls as exp(−1.8 x/height)."""

RIM = 2
"""Columns held at a window's edge: one whose force is watched, and one that it is bonded to."""


@dataclass(frozen=True)
class Span:
    """The columns of a window, and how many of them are held at each end."""

    start: int
    stop: int
    held: tuple[int, int]

    @property
    def size(self) -> int:
        return self.stop - self.start

    def frees(self, sections: Ints) -> bool:
        return bool(
            self.start + self.held[0] <= sections[0] and sections[-1] < self.stop - self.held[1]
        )


class Rows:
    """The whole strip's displacement and loads, and the means to relax a part of it."""

    def __init__(self, network: Network, weights: Singles) -> None:
        lattice = network.lattice
        self.u = np.zeros((2, lattice.ny, lattice.nx))
        self.sections = lattice.nx
        self._stiffness, self._weights = network.stiffness.astype(np.float32), weights.copy()
        self._mean_stiffness = max(float(network.stiffness.sum()) / lattice.bond_count, 0.1)
        self.loads = np.zeros_like(self._stiffness)
        self._minimiser: Callable[..., Minimiser] = lru_cache(maxsize=8)(Minimiser)
        self._fitted: dict[Span, CoarseGrid] = {}

    def remove(self, bond: int) -> None:
        self._stiffness.ravel()[bond] = self._weights.ravel()[bond] = 0.0

    def forget_fits(self) -> None:
        """The crack has moved on, so each window needs a new coarse grid."""
        self._fitted.clear()

    def span_around(self, sections: Ints, growth: int) -> Span:
        """The window for these sections, with `growth` times the least margin."""
        _, ny, nx = self.u.shape
        margin = growth * max(MARGIN * ny, GRAIN)
        start = max(int((sections[0] - margin) / GRAIN + 0.5) * GRAIN, 0)
        stop = min(int((sections[-1] + margin) / GRAIN + 1) * GRAIN, nx)
        start, stop = start * (start > GRAIN), nx if stop + GRAIN >= nx else stop
        return Span(start, stop, (RIM * (start > 0), RIM * (stop < nx)))

    def open(self, span: Span, real: Real) -> Minimiser:
        """A minimiser that holds a copy of this window."""
        window = self._copy(0, span.start, self.u.shape[1], span.size, real)
        if span not in self._fitted:
            self._fitted[span] = CoarseGrid(
                window.base, window.stiffness, self._mean_stiffness, span.held
            )
        window.held, window.coarse = span.held, self._fitted[span]
        return window

    def forces_in(self, span: Span, window: Minimiser) -> tuple[slice, Singles]:
        """The sections whose forces a window knows, and the largest in each."""
        kernels.column_forces(window.gradient, forces := np.zeros(span.size, np.float32))
        left, right = (min(count, 1) for count in span.held)
        return slice(span.start + left, span.stop - right), forces[left : forces.size - right]

    def put_back(self, span: Span, window: Minimiser) -> None:
        kernels.join(window.base, window.shift, self.u, 0, span.start)

    def distances(self, section: int) -> Floats:
        """From one section to each, in lengths over which a force's effect falls by a factor e."""
        return np.abs(np.arange(self.sections) - section) / (DECAY_LENGTH * self.u.shape[1])

    def relax_break(self, bond: int, tolerance: float, real: Real) -> slice:
        """Relax a patch around a bond; return the sections in which forces have changed."""
        _, row, column = np.unravel_index(bond, self._stiffness.shape)
        return self._relax_patch(int(row), int(column), tolerance, real)

    def relax_spots(self, span: Span, window: Minimiser, threshold: float) -> Iterator[slice]:
        """The same around each of the window's largest forces above `threshold`."""
        forces, reach = np.abs(window.gradient).max(axis=0), PATCH // 4
        for _ in range(SPOTS_PER_ROUND):
            row, column = map(int, np.unravel_index(forces.argmax(), forces.shape))
            if forces[row, column] < threshold:
                break
            yield self._relax_patch(row, span.start + column, threshold / 10, np.float64)
            forces[max(row - reach, 0) : row + reach, max(column - reach, 0) : column + reach] = 0

    def update_loads(self, sections: slice, largest: Singles) -> None:
        """Recompute the loads in these sections, and put the largest of each in `largest`."""
        largest[sections] = 0
        kernels.loads(self.u, self._weights, sections.start, sections.stop, self.loads, largest)

    def loads_in(self, sections: Ints) -> tuple[Ints, Singles]:
        """The bonds of these sections, and their loads."""
        bonds = (np.arange(0, self.loads.size, self.sections)[:, None] + sections).ravel()
        return bonds, self.loads.ravel()[bonds]

    def _relax_patch(self, row: int, column: int, tolerance: float, real: Real) -> slice:
        _, ny, nx = self.u.shape
        height, width = min(PATCH, ny), min(PATCH, nx)
        bottom = min(max(row - height // 2, 0), ny - height) // 2 * 2  # keeps odd rows odd
        start = min(max(column - width // 2, 0), nx - width)
        patch = self._copy(bottom, start, height, width, real)
        patch.held, patch.coarse = (1, 1), None
        for force, _ in itertools.islice(patch.descend(), PATCH_STEPS):
            if not force > tolerance:
                break
        kernels.join(patch.base, patch.shift, self.u, bottom, start)
        return slice(max(start - 1, 0), min(start + width + 1, nx))

    def _copy(self, bottom: int, start: int, height: int, width: int, real: Real) -> Minimiser:
        part = self._minimiser(height, width, real)
        kernels.split(self.u, bottom, start, part.base, part.shift)
        part.stiffness[:] = self._stiffness[:, bottom : bottom + height, start : start + width]
        # No bond may leave the rectangle.
        part.stiffness[RIGHT, :, -1] = part.stiffness[UP_LEFT:, -1] = 0
        part.stiffness[UP_LEFT, 0::2, 0] = part.stiffness[UP_RIGHT, 1::2, -1] = 0
        return part
