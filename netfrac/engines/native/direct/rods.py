"""The `Potential` of rods, whose inner nodes are unknowns like their joints.

A shape's `bonds` are its `Deformed` segments. In 3D a move holds spins, which are no differences of
rotation vectors, and the forces are moments about the fixed axes.
"""

import math

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.engines.native.direct import rod_kernels as kernels
from netfrac.engines.native.direct.potential import Potential, Shape, Tangent
from netfrac.model.elements.rod import kinematics, sections
from netfrac.model.elements.rod.element import Rods
from netfrac.model.elements.rod.segments import Segments
from netfrac.model.network import Network
from netfrac.model.state import PlasticState


class RodPotential(Potential):
    # The surface of one short segment has little of the energy.
    error_per_root_work = 10.0

    def __init__(self, network: Network) -> None:
        rods = network.element
        assert isinstance(rods, Rods)
        ends = rods.loading.graph.ends
        super().__init__(network, ends)
        self._sizes = tuple(range(self._dimensions)), tuple(range(rods.rotations))
        self._segments = Segments(rods.mesh, network.material, self._unit, self.place[ends])
        self._stiffness = network.stiffness.copy()
        self._segments.stiffen_as(self._stiffness)
        self._plastic = rods.virgin()
        if network.material.plasticity is not None:
            self.error_per_root_work /= math.sqrt(network.material.plasticity.hardening)

    def remove(self, bond: int) -> None:
        self._stiffness[bond] = 0.0
        self._segments.stiffen_as(self._stiffness)

    def remember(self, plastic: PlasticState) -> None:
        self._plastic = plastic

    def at(self, u: Floats, stretch: float) -> Shape:
        unmoved = self._loading.unmoved(stretch) / self._unit
        deformed = self._segments.at(u, unmoved, self._plastic)
        forces, largest = self._gathered(deformed.pulls)
        return Shape(stretch, u, deformed, float(deformed.energies.sum()), forces, largest)

    def _gathered(self, pulls: Floats) -> tuple[Floats, float]:
        forces = np.zeros_like(self.free)
        return forces, kernels.gather(*self._sizes, self._segments.ends, pulls, self.free, forces)

    def moved(self, start: Shape, move: Floats, stretch: float | None = None) -> Shape:
        u = start.u + move
        if self._dimensions == 3:
            kinematics.spin(start.u, move, u)
        return self.at(u, start.stretch if stretch is None else stretch)

    def extremes(self, shape: Shape) -> tuple[Ints, Floats, Floats]:
        strains, shortenings, _ = self._segments.extremes(shape.bonds, self._plastic)
        return np.arange(strains.size), strains, shortenings

    def size_of(self, shape: Shape, move: Floats) -> tuple[float, float]:
        segments = self._segments
        return kernels.largest_change(*self._sizes, segments.ends, segments.table, move)

    def _stiffen(self, tangent: Tangent, shape: Shape, damping: float, softening: float) -> None:
        segments = self._segments
        kernels.scatter(
            *self._sizes,
            segments.ends,
            segments.table,
            segments.matrices(shape.bonds, softening),
            damping,
            self._slots,
            tangent.diagonal,
            tangent.couplings,
        )

    def _swing_forces(self, before: Shape, after: Shape, move: Floats) -> Floats:
        segments = self._segments
        start = before.bonds
        pulls = np.zeros_like(start.pulls)
        sections.strain_gradients(
            segments.planes, segments.table, start.modes, start.jacobian, pulls
        )
        axial_change = after.bonds.strains[:, 0] - start.strains[:, 0]
        changes = after.bonds.vectors - start.vectors, axial_change
        kernels.swing(*self._sizes, segments.ends, move, *changes, start.moduli, pulls)
        return self._gathered(pulls)[0]
