"""The energy of a network as Newton's method needs it, with n unknowns at each node.

Lengths are in ℓm and forces in the material's `force_unit`. Nodes are in the factor's order. A
subclass has the element: `springs.py` and `rods.py`.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.engines.native.direct import block_kernels
from netfrac.engines.native.direct.factor import Factor
from netfrac.engines.native.direct.pattern import eliminate, pattern_of
from netfrac.model.disorder import uniforms
from netfrac.model.network import Network
from netfrac.model.state import PlasticState

FLOOR = 1e-13
"""× a node's own stiffness, added to it, since nothing else holds a loose part in place."""

CORRECTIONS = 4
"""At most so many solves bend a straight step."""

LEAST_GAIN = 0.01
"""None follows one that has gained less than this share of what the step changes the energy by."""


@dataclass(frozen=True, eq=False)
class Shape:
    """The network at one stretch and one displacement."""

    stretch: float
    u: Floats
    """(N, n)."""
    bonds: Any
    """How the bonds lie, in the form that the potential keeps."""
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


class Potential(ABC):
    """`links` are the pairs of nodes whose unknowns the energy couples."""

    error_per_root_work: float
    """The error of a strain, over the root of the work that the next step would do."""

    def __init__(self, network: Network, links: Ints) -> None:
        self._loading = network.element.loading
        self._unit = network.spacing
        self._dimensions = network.graph.dimensions
        turns_held = np.tile(self._loading.clamped, (network.element.rotations, 1))
        held = np.vstack([self._loading.held, turns_held]).T
        count, n = held.shape
        self._unknowns = tuple(range(n))
        pattern = pattern_of(eliminate(count, links), links, n)
        self.factor = Factor(pattern)
        self.place = pattern.place
        self._links = self.place[links[pattern.link_order]].astype(np.uint32)
        self._slots = np.argsort(pattern.link_order)
        """Where the factor has each link."""
        self.free = np.empty((count, n))
        self.free[self.place] = ~held

    def in_own_order(self, displacement: Floats) -> Floats:
        """A network's displacement, with or without its rotations, as a `Shape` has it."""
        u = np.zeros_like(self.free)
        u[self.place, : len(displacement)] = displacement.T
        u[:, : self._dimensions] /= self._unit
        return u

    def displacement(self, u: Floats) -> Floats:
        """The inverse of that."""
        displacement = np.ascontiguousarray(u[self.place].T)
        displacement[: self._dimensions] *= self._unit
        return displacement

    def uniform_move(self, change: Floats) -> Floats:
        """That of a change in the deformation gradient."""
        return self.in_own_order(change @ self._loading.levers)

    def irregular_move(self) -> Floats:
        """One that has no symmetry, and depends on no numbering of the nodes."""
        graph = self._loading.graph
        variates = uniforms((0, 0), "push", 0, graph.positions.size).reshape(graph.positions.shape)
        return np.asarray(self.in_own_order(variates[graph.ranks].T - 0.5) * self.free)

    def factorise(self, shape: Shape, damping: float, softening: float) -> bool:
        """Says whether the `tangent` is positive definite."""
        tangent = self.tangent(shape, damping, softening)
        return self.factor.factorise(tangent.diagonal, tangent.couplings)

    def tangent(self, shape: Shape, damping: float, softening: float) -> Tangent:
        """The tangent stiffness, with only the share `softening` of the terms that can be negative.

        `damping` resists the turning of every bond, as a strain of that size would.
        """
        count, n = self.free.shape
        tangent = Tangent(np.zeros((count, n, n)), np.zeros((len(self._links), n, n)))
        self._stiffen(tangent, shape, damping, softening)
        blocks = tangent.diagonal, tangent.couplings
        block_kernels.hold(self._unknowns, self._links, self.free, FLOOR, *blocks)
        return tangent

    def product(self, tangent: Tangent, move: Floats) -> Floats:
        """The forces that it takes to make this move."""
        forces = np.zeros_like(move)
        blocks = tangent.diagonal, tangent.couplings
        block_kernels.multiply(self._unknowns, self._links, *blocks, move, forces)
        return forces

    def response_to(self, forces: Floats) -> Floats:
        """The move that balances these forces, by the last factorisation."""
        return self.factor.solve(forces.ravel()).reshape(forces.shape)

    def moved(self, start: Shape, move: Floats, stretch: float | None = None) -> Shape:
        return self.at(start.u + move, start.stretch if stretch is None else stretch)

    def bent(
        self,
        start: Shape,
        straight: Floats,
        good_enough: float = -math.inf,
        stretch: float | None = None,
    ) -> Shape:
        """The end of a straight move, moved back by the length that turning gave the bonds."""
        move = straight
        best = self.moved(start, move, stretch)
        for _ in range(CORRECTIONS):
            if best.energy <= good_enough:
                break
            move = straight + self.response_to(self._swing_forces(start, best, move))
            corrected = self.moved(start, move, stretch)
            gain = best.energy - corrected.energy
            if gain > 0:
                best = corrected
            if not gain > LEAST_GAIN * abs(best.energy - start.energy):
                break
        return best

    def downdate(self, bond: int, shape: Shape) -> float:
        """Take a bond's stiffness from the factor, which was made at this shape. Returns the share
        of the network's stiffness that is left against the bond; with 0 the factor is of no use."""
        return 0.0

    @abstractmethod
    def at(self, u: Floats, stretch: float) -> Shape: ...

    @abstractmethod
    def remove(self, bond: int) -> None: ...

    @abstractmethod
    def remember(self, plastic: PlasticState) -> None:
        """From now on, bonds yield from this state."""

    @abstractmethod
    def extremes(self, shape: Shape) -> tuple[Ints, Floats, Floats]:
        """Some bonds, with all intact ones among them; their strains; and their shortenings."""

    @abstractmethod
    def size_of(self, shape: Shape, move: Floats) -> tuple[float, float]:
        """The most that it turns or stretches a bond, and the work of unit damping against it."""

    @abstractmethod
    def _stiffen(self, tangent: Tangent, shape: Shape, damping: float, softening: float) -> None:
        """Add the second derivatives."""

    @abstractmethod
    def _swing_forces(self, before: Shape, after: Shape, move: Floats) -> Floats:
        """Those of the strain that the bonds have gained by turning, beyond its linear part."""
