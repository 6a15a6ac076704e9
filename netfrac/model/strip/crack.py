"""The crack: the absent bonds that are joined to the pre-crack through lattice triangles."""

import numpy as np

from netfrac.config.constants import MEASURING_REGION_START
from netfrac.errors import SimulationError
from netfrac.model.network import Network
from netfrac.model.strip.geometry import lattice_of


class Crack:
    """The strip's `CrackFront`. Inside it, bonds go by their slots."""

    def __init__(self, strip: Network) -> None:
        specimen = strip.specimen
        lattice = lattice_of(specimen.nx, specimen.ny)
        self._lattice = lattice
        self._crack_length = int(specimen.crack_length)
        self._absent = ~lattice.field(strip.holding(), np.bool_).ravel()
        precrack = lattice.plane_bonds[: 2 * self._crack_length]
        self.slots: set[int] = set(precrack.tolist())
        self.tip = (0.0, 0.0)
        """The midpoint (x, y) of the crack's foremost bond."""
        self._grow_from(int(precrack[-1]))
        # The third side of each of the pre-crack's triangles lies along one of its two lips.
        middle_rows = lattice.ny // 2 - np.arange(2)
        lips = np.add.outer(lattice.nx * middle_rows, range(self._crack_length))
        for slot in lips[self._absent[lips]].tolist():
            self._add(slot)

    @property
    def depth(self) -> float:
        return self.tip[0]

    @property
    def advance(self) -> float:
        """a, in units of ℓx = ℓr/2: 0 for the bare pre-crack, 1 more per plane bond."""
        return 2 * (self.tip[0] - self._crack_length) + 0.5

    def require_room(self) -> None:
        """G means nothing with the tip where it is measured, and defects alone can put it there."""
        start = MEASURING_REGION_START * self._lattice.nx
        if self.depth >= start:
            raise SimulationError(
                f"Missing bonds put the tip inside the region where G is measured (x ≥ {start:g})."
            )

    def add(self, bond: int) -> bool:
        """Take note of a broken bond. The crack grows only if it touches that bond."""
        return self._add(int(self._lattice.bonds[bond]))

    def _add(self, slot: int) -> bool:
        self._absent[slot] = True
        if not self.slots.isdisjoint(self._lattice.triangle_neighbours(slot)):
            self._grow_from(slot)
        return slot in self.slots

    def _grow_from(self, slot: int) -> None:
        joined = [slot]
        self.slots.add(slot)
        for member in joined:
            for neighbour in self._lattice.triangle_neighbours(member):
                if self._absent[neighbour] and neighbour not in self.slots:
                    self.slots.add(neighbour)
                    joined.append(neighbour)
        x, y = self._lattice.midpoints(joined)
        self.tip = max(self.tip, *zip(x.tolist(), y.tolist(), strict=True))
