"""A rectangle of the strip's nodes, as something for the minimiser to relax."""

from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Floats, Reals, Singles
from netfrac.engines.native.lanes import LANES, aligned_zeros, padded
from netfrac.engines.native.minimiser import Minimiser, Real
from netfrac.engines.native.rows import row_kernels as kernels
from netfrac.engines.native.rows.coarse import CoarseGrid, NoGrid
from netfrac.engines.native.rows.smoother import Smoother
from netfrac.engines.native.threads import combined, each
from netfrac.model.strip.geometry import RIGHT, UP_LEFT, UP_RIGHT

HALVED_FROM = 60_000
"""In nodes. A smaller sweep is over before a second thread has woken."""


def row_ranges(first: int, stop: int, columns: int) -> list[tuple[int, int]]:
    """These rows, or the two halves of the strip if they are worth a thread each."""
    if (stop - first) * columns < HALVED_FROM:
        return [(first, stop)]
    middle = (first + stop) // 2
    return [(first, middle), (middle, stop)]


@dataclass(frozen=True, eq=False)
class _Band:
    """The rows of one thread, with scratch of its own."""

    first: int
    stop: int
    moved: Reals
    of_bonds: Reals
    forces: Singles

    @classmethod
    def of(cls, rows: tuple[int, int], width: int, real: Real) -> "_Band":
        moved = aligned_zeros((2, 2, width + LANES), real)
        of_bonds = aligned_zeros((2, 3, 2, width + LANES), real)
        return cls(*rows, moved, of_bonds, aligned_zeros((width,)))


class Rectangle(Minimiser):
    """Relaxes a rectangle of nodes, whose lowest and highest row are held."""

    first_reach = 1.0

    def __init__(self, rows: int, columns: int, real: Real) -> None:
        super().__init__(real)
        self.columns = columns
        width = padded(columns)
        self.base, self.shift = aligned_zeros((2, 2, rows, width), real)
        self.gradient, self._probed, self._direction = aligned_zeros((3, 2, rows, width))
        self.stiffness = aligned_zeros((3, rows, width))
        self._watched, self._moves = aligned_zeros((2, 2, width))
        bands = row_ranges(1, rows - 1, columns)
        self._bands = [_Band.of(band, width, real) for band in bands]
        self.coarse: CoarseGrid | NoGrid = NoGrid(rows, width)
        self.smoother = Smoother(self.base, self.shift, self.stiffness, self._moves, bands)
        self._longest = 0.0
        """The largest component of the direction."""

    def hold(self, left: int, right: int) -> None:
        """So many columns at each side. With 0 it is the strip's own side, which slides.

        The force on the outermost held column is incomplete, and does not count.
        """
        columns = self.columns
        self._watched[:, :columns] = 1
        self._watched[0 : 2 if left else 1, 0] = 0
        self._watched[0 : 2 if right else 1, columns - 1] = 0
        self._moves[:] = self._watched
        self._moves[:, :left] = 0
        self._moves[:, columns - right :] = 0

    def take(self, u: Floats, stiffness: Singles, bottom: int, start: int) -> None:
        """Copy the rectangle that begins at this row and column of the strip's fields."""
        _, rows, width = self.base.shape

        def copy(band: tuple[int, int]) -> None:
            first, stop = band
            kernels.split(first, stop, u, bottom, start, self.base, self.shift)
            source = stiffness[:, bottom + first : bottom + stop, start : start + width]
            self.stiffness[:, first:stop] = source

        each(copy, row_ranges(0, rows, self.columns))
        # No bond may leave the rectangle.
        self.stiffness[RIGHT, :, self.columns - 1] = 0
        self.stiffness[UP_LEFT, 0::2, 0] = 0
        self.stiffness[UP_RIGHT, 1::2, self.columns - 1] = 0

    def put_back(self, u: Floats, bottom: int, start: int) -> None:
        def join(band: _Band) -> None:
            kernels.join(band.first, band.stop, self.base, self.shift, u, bottom, start)

        each(join, self._bands)

    def column_forces(self) -> Singles:
        """The largest in each."""
        forces: Singles = np.maximum(self._bands[0].forces, self._bands[-1].forces)
        return forces[: self.columns]

    def _restart(self) -> None:
        def restart(band: _Band) -> None:
            self._direction[:, band.first : band.stop] = 0
            # Or else its rounding would carry over from the last window.
            self.gradient[:, band.first : band.stop] = 0

        each(restart, self._bands)
        self.smoother.steps = 0

    def _probe(self, step: float) -> tuple[float, float]:
        def probe(band: _Band) -> tuple[float, float]:
            return kernels.probe(
                band.first,
                band.stop,
                self.base,
                self.shift,
                self._direction,
                step,
                self.stiffness,
                self._watched,
                self._probed,
                band.moved,
                band.of_bonds,
            )

        energy, slope = combined(probe, self._bands, sums=2)
        return energy, slope

    def _accept(self, step: float, fraction: float) -> tuple[float, float]:
        coarse = self.coarse
        self.smoother.travel += step * self._longest
        # Until the next probe, its room holds the old gradient.
        self.gradient, self._probed = self._probed, self.gradient

        def accept(band: _Band) -> tuple[float, float]:
            return kernels.accept(
                band.first,
                band.stop,
                self.shift,
                self._direction,
                step,
                self._probed,
                self.gradient,
                fraction,
                self._moves,
                coarse.knot,
                coarse.weight,
                coarse.lines,
                band.forces,
            )

        free, held = combined(accept, self._bands, sums=0)
        return free, held

    def _precondition(self) -> tuple[float, float]:
        correction = self.coarse.solve(self.gradient)
        return self.smoother.apply(self.gradient, self._probed, correction)

    def _steer(self, memory: float) -> tuple[float, float]:
        motion = self.smoother.motion

        def steer(band: _Band) -> tuple[float, float]:
            return kernels.steer(
                band.first, band.stop, self._direction, memory, self.gradient, motion
            )

        slope, self._longest = combined(steer, self._bands, sums=1)
        return slope, self._longest
