"""The energy of a network of springs and hinges, as Newton's method needs it.

Lengths are in ℓm and forces in the material's `force_unit`. Nodes are in the factor's order.
"""

import math
from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Floats
from netfrac.engines.native.direct import hinge_kernels
from netfrac.engines.native.direct import spring_kernels as kernels
from netfrac.engines.native.direct.factor import Factor
from netfrac.engines.native.direct.pattern import eliminate, pattern_of
from netfrac.model.disorder import uniforms
from netfrac.model.network import Network

CORE = 1e-3
"""In rest lengths. A chain or a slack cable can shrink to a point, where its hinges would have no
angle. So the ends of a hinged bond repel each other from this close."""

FLOOR = 1e-13
"""× a node's own stiffness, added to it, since nothing else holds a loose part in place."""

CORRECTIONS = 4
"""At most so many solves bend a straight step."""


@dataclass(frozen=True, eq=False)
class Shape:
    """The network at one displacement."""

    u: Floats
    vectors: Floats
    energy: float
    forces: Floats
    largest_force: float

    @property
    def noise(self) -> float:
        """The rounding error of its energy."""
        return 1e-13 * (abs(self.energy) + math.sqrt(abs(self.energy)))


@dataclass(frozen=True, eq=False)
class Tangent:
    """A stiffness matrix, as the blocks that `Factor.factorise` takes."""

    diagonal: Floats
    couplings: Floats


class Potential:
    def __init__(self, network: Network) -> None:
        graph = network.graph
        material = network.material
        self._loading = network.loading
        self._unit = network.spacing
        self.axes = tuple(range(graph.dimensions))
        self.bonds = np.flatnonzero(network.stiffness)
        """The network's number of each row."""
        self._row = np.cumsum(network.stiffness > 0) - 1

        links = graph.ends[self.bonds]
        hinges = material.hinges
        if hinges is not None:
            intact = hinges.intact(network.stiffness)
            links = np.r_[links, hinges.nodes(graph)[::2, intact].T]
        count = len(graph.positions)
        pattern = pattern_of(eliminate(count, links), links, graph.dimensions)
        self.factor = Factor(pattern)
        self.place = pattern.place
        self._links = self.place[links[pattern.link_order]].astype(np.uint32)
        self._slots = np.argsort(pattern.link_order)
        self._ends = self.place[graph.ends[self.bonds]].astype(np.uint32)
        self.free = np.empty((count, graph.dimensions))
        self.free[self.place] = ~network.loading.held.T

        self._springs = np.zeros((self.bonds.size, 3))
        stiffness = network.stiffness[self.bonds] * self._unit / material.force_unit
        self._springs[:, kernels.STIFFNESS] = stiffness
        self._springs[:, kernels.REST] = material.rest_length[self.bonds] / self._unit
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
        self.unmoved = self.unmoved_at(1.0)
        """The bonds' vectors with their ends unmoved, which depend on the periods."""

    def in_own_order(self, displacement: Floats) -> Floats:
        """A network's displacement, of shape (d, N), as a `Shape` has it."""
        u = np.empty_like(self.free)
        u[self.place] = displacement.T / self._unit
        return u

    def displacement(self, u: Floats) -> Floats:
        """The inverse of that."""
        return np.ascontiguousarray(u[self.place].T) * self._unit

    def irregular_move(self) -> Floats:
        """One that has no symmetry, and depends on no numbering of the nodes."""
        graph = self._loading.graph
        variates = uniforms((0, 0), "push", 0, self.free.size).reshape(self.free.shape)
        return np.asarray(self.in_own_order(variates[graph.ranks].T - 0.5) * self.free)

    def unmoved_at(self, stretch: float) -> Floats:
        loading = self._loading
        vectors = loading.graph.vectors[self.bonds]
        if loading.period_levers.any():
            vectors += (loading.gradient(stretch) @ loading.wraps[:, self.bonds]).T
        return np.asarray(vectors / self._unit)

    def remove(self, bond: int) -> None:
        row = self._row[bond]
        self._springs[row, kernels.STIFFNESS] = 0.0
        arms = self._hinges[:, [hinge_kernels.BOND_A, hinge_kernels.BOND_B]]
        self._bending[(arms == row).any(axis=1), kernels.STIFFNESS] = 0.0

    def downdate(self, bond: int, shape: Shape) -> float:
        """Take from the factor, made at this shape, the stiffness of a bond along itself. Returns
        the share of the network's stiffness that is left against that."""
        row = self._row[bond]
        stiffness, rest, core = self._springs[row]
        length = float(np.linalg.norm(shape.vectors[row]))
        ends = self._ends[row]
        vectors = np.zeros((2, *self.free.shape))
        vectors[0, ends] = np.outer([-1, 1], shape.vectors[row] / length) * self.free[ends]
        moving = np.flatnonzero(vectors[0])
        if not moving.size:
            return 1.0
        along = stiffness * kernels.slope_at(self._law, length / rest, core)
        if not along > 0:
            return 1.0
        return self.factor.downdate(vectors.reshape(2, -1), np.array([along]), moving[0])

    def at(self, u: Floats, unmoved: Floats | None = None) -> Shape:
        unmoved = self.unmoved if unmoved is None else unmoved
        vectors = np.empty_like(unmoved)
        pulls = np.empty_like(unmoved)
        energy = kernels.stretch(
            self.axes, u, self._ends, unmoved, self._springs, self._law, vectors, pulls
        )
        if self._hinges.size:
            energy += hinge_kernels.bend(self.axes, self._hinges, self._bending, vectors, pulls)
        forces = np.empty_like(u)
        largest = kernels.gather(self.axes, self._ends, pulls, self.free, forces)
        return Shape(u, vectors, energy, forces, largest)

    def strains(self, shape: Shape) -> Floats:
        lengths = np.sqrt(np.einsum("ba,ba->b", shape.vectors, shape.vectors))
        return np.asarray(lengths / self._springs[:, kernels.REST] - 1)

    def factorise(self, shape: Shape, damping: float, softening: float) -> bool:
        """Says whether the `tangent` is positive definite."""
        tangent = self.tangent(shape, damping, softening)
        return self.factor.factorise(tangent.diagonal, tangent.couplings)

    def tangent(self, shape: Shape, damping: float, softening: float) -> Tangent:
        """The tangent stiffness, with the damping and softening of `spring_kernels.stiffen`."""
        count, d = self.free.shape
        diagonal = np.zeros((count, d, d))
        couplings = np.zeros((len(self._links), d, d))
        kernels.stiffen(
            self.axes,
            self._ends,
            shape.vectors,
            self._springs,
            self._law,
            damping,
            softening,
            self._slots,
            diagonal,
            couplings,
        )
        if self._hinges.size:
            hinge_kernels.stiffen_hinges(
                self.axes,
                self._hinges,
                self._bending,
                self._ends,
                shape.vectors,
                softening,
                diagonal,
                couplings,
            )
        kernels.hold(self.axes, self._links, self.free, FLOOR, diagonal, couplings)
        return Tangent(diagonal, couplings)

    def product(self, tangent: Tangent, move: Floats) -> Floats:
        """The forces that it takes to make this move."""
        forces = np.zeros_like(move)
        kernels.multiply(self.axes, self._links, tangent.diagonal, tangent.couplings, move, forces)
        return forces

    def response_to(self, forces: Floats) -> Floats:
        """The move that balances these forces, by the last factorisation."""
        return self.factor.solve(forces.ravel()).reshape(forces.shape)

    def bent(
        self,
        start: Shape,
        straight: Floats,
        good_enough: float = -math.inf,
        unmoved: Floats | None = None,
    ) -> Shape:
        """The end of a straight step, moved back by the length that turning gave the bonds."""
        best = self.at(straight, unmoved)
        for _ in range(CORRECTIONS):
            if best.energy <= good_enough:
                break
            correction = self.response_to(self._swing_forces(start.vectors, best.vectors))
            corrected = self.at(straight + correction, unmoved)
            if not corrected.energy < best.energy:
                break
            best = corrected
        return best

    def _swing_forces(self, before: Floats, after: Floats) -> Floats:
        """Those of the length that bonds gain by turning from one set of vectors to the other."""
        pulls = np.empty_like(before)
        kernels.swing(self.axes, before, after, self._springs, self._law, pulls)
        forces = np.empty_like(self.free)
        kernels.gather(self.axes, self._ends, pulls, self.free, forces)
        return forces

    def size_of(self, shape: Shape, step: Floats) -> tuple[float, float]:
        """The most that it turns or stretches a bond, and the work of unit damping against it."""
        return kernels.largest_change(self.axes, self._ends, shape.vectors, self._springs, step)
