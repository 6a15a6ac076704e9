"""The crack: the absent bonds that are joined to the pre-crack through lattice triangles."""

import numpy as np

from netfrac.arrays import Floats
from netfrac.config.constants import MEASURING_REGION_START
from netfrac.config.parameters import Specimen
from netfrac.errors import SimulationError
from netfrac.model.strip.geometry import Lattice


class Crack:
    """The strip's `CrackFront`."""

    def __init__(self, lattice: Lattice, specimen: Specimen, stiffness: Floats) -> None:
        self._lattice = lattice
        self._crack_length = int(specimen.crack_length)
        gap = specimen.defect_stiffness if specimen.defects_are_gaps else 0.0
        self._absent = (stiffness <= gap).ravel()
        precrack = self._lattice.plane_bonds[: 2 * self._crack_length]
        self.bonds: set[int] = set(precrack.tolist())
        self.tip = (0.0, 0.0)
        """The midpoint (x, y) of the crack's foremost bond."""
        self._grow_from(int(precrack[-1]))
        # The third side of each of the pre-crack's triangles lies along one of its two lips.
        lips = np.add.outer(
            self._lattice.nx * (self._lattice.ny // 2 - np.arange(2)), range(self._crack_length)
        )
        for bond in lips[self._absent[lips]].tolist():
            self.add(bond)

    @property
    def advance(self) -> float:
        """a, in units of ℓx = ℓr/2: 0 for the bare pre-crack, 1 more per plane bond."""
        return 2 * (self.tip[0] - self._crack_length) + 0.5

    def require_room(self) -> None:
        """G means nothing with the tip where it is measured, and defects alone can put it there."""
        if self.tip[0] >= (start := MEASURING_REGION_START * self._lattice.nx):
            raise SimulationError(
                f"Missing bonds put the tip inside the region where G is measured (x ≥ {start:g})."
            )

    def add(self, bond: int) -> bool:
        """Take note of a broken bond. The crack grows only if it touches that bond."""
        self._absent[bond] = True
        if not self.bonds.isdisjoint(self._lattice.triangle_neighbours(bond)):
            self._grow_from(bond)
        return bond in self.bonds

    def _grow_from(self, bond: int) -> None:
        joined = [bond]
        self.bonds.add(bond)
        for member in joined:
            for neighbour in self._lattice.triangle_neighbours(member):
                if self._absent[neighbour] and neighbour not in self.bonds:
                    self.bonds.add(neighbour)
                    joined.append(neighbour)
        x, y = self._lattice.midpoints(joined)
        self.tip = max(self.tip, *zip(x.tolist(), y.tolist(), strict=True))
