"""The paper's strip: a `Network` in rows, with its own definitions of G and of the crack.

Its bond arrays are bond fields (3, ny, nx), and its displacements node fields (2, ny, nx).
"""

from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from netfrac.arrays import Floats, Ints
from netfrac.config.constants import MEASURING_REGION_START
from netfrac.config.parameters import Specimen
from netfrac.model.disorder import apply_disorder
from netfrac.model.graph import Graph
from netfrac.model.laws import Law
from netfrac.model.network import Given, Network
from netfrac.model.strip import mechanics
from netfrac.model.strip.crack import Crack
from netfrac.model.strip.geometry import REST_VECTORS, Lattice, lattice_of


class Strip(Network):
    @property
    def lattice(self) -> Lattice:
        return lattice_of(self.specimen.nx, self.specimen.ny)

    @property
    def graph(self) -> Graph:
        return _graph_of(self.lattice)

    @cached_property
    def rest_length(self) -> Floats:
        return np.broadcast_to(1.0, self.stiffness.size)

    @property
    def bond_count(self) -> int:
        return self.lattice.bond_count

    @cached_property
    def is_prestressed(self) -> bool:
        return self.law.is_prestressed

    @cached_property
    def plane_bonds(self) -> Ints:
        return self.lattice.plane_bonds

    @property
    def ligament(self) -> Ints:
        """The plane bonds ahead of the pre-crack: position n is `ligament[n]`."""
        return self.plane_bonds[int(2 * self.specimen.crack_length) :]

    def at_rest(self) -> Floats:
        return np.zeros((2, self.lattice.ny, self.lattice.nx))

    @property
    def height(self) -> float:
        return 2 * float(self.lattice.row_y[-1])

    def opening(self) -> Floats:
        x, y = self.lattice.rest_positions()
        freed = np.tanh(np.maximum(self.specimen.crack_length - x, 0) / y.max())
        return np.stack([0 * x, y + freed * (np.sign(y) * y.max() - y)])

    def place_grips(self, displacement: Floats, stretch: float) -> None:
        displacement[1, [0, -1]] = (stretch - 1) * self.lattice.row_y[[0, -1], None]

    def midpoints(self, bonds: ArrayLike) -> Floats:
        return np.array(self.lattice.midpoints(bonds))

    @property
    def bonds(self) -> Ints:
        return self.lattice.bonds

    def ends(self, bonds: Ints) -> Ints:
        return np.array(self.lattice.ends(bonds))

    def positions(self, displacement: Floats) -> Floats:
        return (self.lattice.rest_positions() + displacement).reshape(2, -1)

    def vectors(self, displacement: Floats, stretch: float, bonds: Ints) -> Floats:
        (i, j) = self.ends(bonds)
        u = displacement.reshape(2, -1)
        return np.asarray(REST_VECTORS[bonds // u.shape[1]].T + u[:, j] - u[:, i])

    def release_rate(self, stiffness: Floats, displacement: Floats, stretch: float) -> float:
        return mechanics.release_rate(self.lattice, stiffness, displacement, self.law)

    @cached_property
    def gauge(self) -> tuple[Ints, float]:
        bonds = self.lattice.bonds
        nx = self.lattice.nx
        inside = self.midpoints(bonds)[0] >= MEASURING_REGION_START * nx
        return bonds[inside], (1 - MEASURING_REGION_START) * nx - 0.5

    @property
    def lake_thomas(self) -> float:
        """A straight crack cuts two bonds per unit length."""
        return 2 * float(self.law.energy(np.array([1 + self.specimen.eps_max]))[0])

    @cached_property
    def longest_stretch(self) -> float:
        return 3 * (1 + float(np.median(self.failure_strain)))

    def crack(self) -> Crack:
        return Crack(self.lattice, self.specimen, self.stiffness)


def build_strip(specimen: Specimen, seed: int, defects: Ints | None, law: Law) -> Strip:
    lattice = lattice_of(specimen.nx, specimen.ny)
    stiffness = lattice.exists.astype(np.float64)
    failure_strain = np.full(lattice.bond_shape, specimen.eps_max)
    key = lattice.nx, lattice.ny
    apply_disorder(specimen, seed, key, lattice.bonds, stiffness, failure_strain, defects)
    stiffness.ravel()[lattice.plane_bonds[: int(2 * specimen.crack_length)]] = 0.0
    return Strip(specimen, stiffness, failure_strain, law, Given(_ONE_BOND, 1.0, specimen.eps_max))


_ONE_BOND = Graph(np.array([[0.0, 0.0], [1.0, 0.0]]), np.array([[0, 1]]), np.zeros(2), np.arange(2))
"""Stands for all of the strip's bonds, which are alike."""


@lru_cache(maxsize=2)
def _graph_of(lattice: Lattice) -> Graph:
    """With a bond for each slot of a bond field. An empty slot gets that of slot 0."""
    slots = np.arange(lattice.exists.size) * lattice.exists.ravel()
    positions = lattice.rest_positions().reshape(2, -1).T
    return Graph(
        positions, np.stack(lattice.ends(slots), 1), np.zeros(2), np.arange(len(positions))
    )
