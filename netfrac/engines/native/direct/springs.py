"""The `Potential` of springs and their hinges. A shape's `bonds` are their vectors."""

import math

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.engines.native.direct import hinge_kernels
from netfrac.engines.native.direct import spring_kernels as kernels
from netfrac.engines.native.direct.potential import Potential, Shape, Tangent
from netfrac.model.network import Network
from netfrac.model.state import PlasticState

CORE = 1e-3
"""In rest lengths. A chain or a slack cable can shrink to a point, where its hinges would have no
angle. So the ends of a hinged bond repel each other from this close."""


class SpringPotential(Potential):
    error_per_root_work = 2.0

    def __init__(self, network: Network) -> None:
        graph = network.graph
        material = network.material
        self.axes = tuple(range(graph.dimensions))
        self.bonds = np.flatnonzero(network.stiffness)
        """The network's number of each row."""
        self._row = np.cumsum(network.stiffness > 0) - 1

        links = graph.ends[self.bonds]
        hinges = material.hinges
        if hinges is not None:
            intact = hinges.intact(network.stiffness)
            links = np.r_[links, hinges.nodes(graph)[::2, intact].T]
        super().__init__(network, links)
        self._ends = self.place[graph.ends[self.bonds]].astype(np.uint32)

        self._springs = np.zeros((self.bonds.size, kernels.SPRING_COLUMNS))
        stiffness = network.stiffness[self.bonds] * self._unit / material.force_unit
        self._springs[:, kernels.STIFFNESS] = stiffness
        self._springs[:, kernels.REST] = material.rest_length[self.bonds] / self._unit
        if material.plasticity is not None:
            self._springs[:, kernels.YIELD] = material.plasticity.yield_strain[self.bonds]
            self._springs[:, kernels.SLIPPING] = 1 - material.plasticity.hardening
            self.error_per_root_work /= math.sqrt(material.plasticity.hardening)
        self._law = material.law.pieces, float(material.law.density)

        self._hinges = np.empty((0, 7), dtype=np.int64)
        self._bending = np.empty((0, 2))
        if hinges is not None:
            rows = self._row[hinges.bonds[:, intact]]
            self._springs[rows, kernels.CORE] = CORE
            columns = [*rows, *hinges.sides[:, intact], *self._slots[rows]]
            self._hinges = np.stack([*columns, self._slots[self.bonds.size :]], axis=1)
            stiffness = hinges.stiffness[intact] / (material.force_unit * self._unit)
            self._bending = np.stack([stiffness, hinges.rest_angle[intact]], axis=1)
        self._unmoved_at = math.nan, np.empty(0)

    def _unmoved(self, stretch: float) -> Floats:
        if self._unmoved_at[0] != stretch:
            self._unmoved_at = stretch, self._loading.unmoved(stretch)[self.bonds] / self._unit
        return self._unmoved_at[1]

    def remember(self, plastic: PlasticState) -> None:
        self._springs[:, kernels.CENTRE] = plastic.centres[self.bonds]

    def remove(self, bond: int) -> None:
        row = self._row[bond]
        self._springs[row, kernels.STIFFNESS] = 0.0
        arms = self._hinges[:, [hinge_kernels.BOND_A, hinge_kernels.BOND_B]]
        self._bending[(arms == row).any(axis=1), kernels.STIFFNESS] = 0.0

    def downdate(self, bond: int, shape: Shape) -> float:
        """Only its stiffness along itself."""
        row = self._row[bond]
        spring = self._springs[row]
        length = float(np.linalg.norm(shape.bonds[row]))
        ends = self._ends[row]
        vectors = np.zeros((2, *self.free.shape))
        vectors[0, ends] = np.outer([-1, 1], shape.bonds[row] / length) * self.free[ends]
        moving = np.flatnonzero(vectors[0])
        if not moving.size:
            return 1.0
        along = spring[kernels.STIFFNESS] * kernels.slope_at(self._law, length, spring)
        if not along > 0:
            return 1.0
        return self.factor.downdate(vectors.reshape(2, -1), np.array([along]), moving[0])

    def at(self, u: Floats, stretch: float) -> Shape:
        unmoved = self._unmoved(stretch)
        vectors = np.empty_like(unmoved)
        pulls = np.empty_like(unmoved)
        energy = kernels.stretch(
            self.axes, u, self._ends, unmoved, self._springs, self._law, vectors, pulls
        )
        if self._hinges.size:
            energy += hinge_kernels.bend(self.axes, self._hinges, self._bending, vectors, pulls)
        forces = np.empty_like(u)
        largest = kernels.gather(self.axes, self._ends, pulls, self.free, forces)
        return Shape(stretch, u, vectors, energy, forces, largest)

    def extremes(self, shape: Shape) -> tuple[Ints, Floats, Floats]:
        lengths = np.sqrt(np.einsum("ba,ba->b", shape.bonds, shape.bonds))
        strains = lengths / self._springs[:, kernels.REST] - 1
        return self.bonds, strains, -strains

    def _stiffen(self, tangent: Tangent, shape: Shape, damping: float, softening: float) -> None:
        kernels.stiffen(
            self.axes,
            self._ends,
            shape.bonds,
            self._springs,
            self._law,
            damping,
            softening,
            self._slots,
            tangent.diagonal,
            tangent.couplings,
        )
        if self._hinges.size:
            hinge_kernels.stiffen_hinges(
                self.axes,
                self._hinges,
                self._bending,
                self._ends,
                shape.bonds,
                softening,
                tangent.diagonal,
                tangent.couplings,
            )

    def _swing_forces(self, before: Shape, after: Shape, move: Floats) -> Floats:
        pulls = np.empty_like(before.bonds)
        kernels.swing(self.axes, before.bonds, after.bonds, self._springs, self._law, pulls)
        forces = np.empty_like(self.free)
        kernels.gather(self.axes, self._ends, pulls, self.free, forces)
        return forces

    def size_of(self, shape: Shape, move: Floats) -> tuple[float, float]:
        return kernels.largest_change(self.axes, self._ends, shape.bonds, self._springs, move)
