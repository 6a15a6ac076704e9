"""The bonds around a crack's tip as a small problem of their own, at a fixed stretch.

All else is the *far field*. It is linearised about one equilibrium, and condensed into a stiffness
matrix between the nodes of the patch's rim. For small strain that is exact.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from netfrac.arrays import Floats, Ints, Mask
from netfrac.engines.native.direct.mode_matrix import ModeMatrix
from netfrac.errors import SimulationError
from netfrac.model.elements.small_strain import SmallStrain
from netfrac.model.network import Network
from netfrac.model.state import State
from netfrac.search import patch_kernels
from netfrac.search.linear_twin import linear_twin, loads_of

MOST_UNKNOWNS = 1200
"""The dense matrix of a larger patch costs more than a solve of the whole."""

WATCHED = 30
"""The loss of a bond is judged by what it does to so many of the most loaded ones."""

RELAXED = 1e-6
"""× the energy of a spring that is about to break. Loads are then right to about a thousandth."""


@dataclass(frozen=True, eq=False)
class Tangent:
    """Some bonds about one state, in modes as `mode_kernels` describes them."""

    shapes: Floats
    """(b, m, 2, n)."""
    weights: Floats
    strains: Floats
    stresses: Floats
    """All (m, b)."""


@dataclass(frozen=True, eq=False)
class Shape:
    """An equilibrium of a patch."""

    present: Mask
    moves: Floats
    """From the state about which the far field is linearised."""
    load: float
    """The largest."""


class Patch(ABC):
    """These `bonds` of a network that has them all. Bonds are numbered by their place there."""

    grounding: float
    """× an unknown's own stiffness. It holds loose parts when the patch's matrix is inverted."""

    def __init__(self, network: Network, bonds: Ints) -> None:
        self.network = network
        self.bonds = bonds
        twin = linear_twin(network)
        ends = network.graph.ends
        self._outer = np.setdiff1d(np.flatnonzero(network.stiffness), bonds)
        nodes = np.unique(ends[bonds])
        on_rim = np.isin(nodes, ends[self._outer])
        self._rim = nodes[on_rim]
        self._nodes = np.r_[self._rim, nodes[~on_rim]]
        number = np.zeros(len(twin.free), dtype=np.int64)
        number[self._nodes] = np.arange(nodes.size)
        self._ends = number[ends[bonds]]

        self._free = twin.free
        n = twin.free.shape[1]
        self._size = nodes.size * n
        self._unknowns = (self._ends[:, :, None] * n + np.arange(n)).reshape(bonds.size, -1)
        self._is_free = twin.free[self._nodes].ravel()
        is_movable = np.asarray(twin.free.any(axis=1))
        links = np.flatnonzero(is_movable[ends[self._outer]].all(axis=1))
        self._far_field = ModeMatrix(twin.free.shape, twin.rotations, ends[self._outer], links)

    @abstractmethod
    def _linearised(self, state: State, bonds: Ints) -> Tangent:
        """For any bonds of the network, as if they were all there."""

    @abstractmethod
    def _tangent(self, moves: Floats) -> Tangent:
        """The same for the patch's bonds, once its nodes have made these moves."""

    @abstractmethod
    def _loads(self, strains: Floats, bonds: Ints | slice) -> Floats:
        """From the strains of the modes, whose last axis goes along these of the patch's bonds."""

    @abstractmethod
    def relaxed(self, present: Mask, near: Shape) -> Shape:
        """The equilibrium of these bonds, found from that of nearly the same ones."""

    def focus(self, state: State) -> Shape:
        """Condense the far field about this equilibrium of the whole network, and return it."""
        self._reference = self._linearised(state, self.bonds)
        present = state.stiffness[self.bonds] > 0
        self._far_forces = -self._gradient(self._reference, present)

        # The rim is tied down while the far field is factorised, in case parts hang loose from it.
        n = self._free.shape[1]
        everything = np.ones(self.bonds.size, dtype=bool)
        self._own = np.diag(self._matrix(self._reference, everything)).copy()
        self._own[self._own == 0] = self._own.max()
        ties = self._own[: self._rim.size * n]
        grounding = np.zeros(self._free.shape)
        grounding[self._rim] = ties.reshape(-1, n)
        outer = self._linearised(state, self._outer)
        shapes = outer.shapes * self._free[self.network.graph.ends[self._outer]][:, None]
        weights = np.ascontiguousarray(outer.weights)
        if not self._far_field.factorise(shapes, weights, grounding=grounding):
            raise SimulationError("The stiffness matrix of the far field cannot be factorised.")
        self._far_matrix = np.linalg.inv(self._far_field.flexibility(self._rim)) - np.diag(ties)

        shape = self._shape(present, np.zeros(self._size))
        self._invert(self._reference, present)
        return shape

    def loads_without_each(self, shape: Shape) -> Floats:
        """For each bond, the largest load if it were to go, as the tangent stiffness predicts."""
        tangent = self._tangent(shape.moves)
        flexibility = self._invert(tangent, shape.present)
        count, m = tangent.shapes.shape[:2]
        shapes = tangent.shapes.reshape(count, m, -1)
        unknowns = self._unknowns

        # Without the bond, its own modes give way until they have lost their stresses (Woodbury).
        between_ends = flexibility[unknowns[:, :, None], unknowns[:, None, :]]
        own = shapes @ between_ends @ shapes.transpose(0, 2, 1)
        left = np.eye(m) - (tangent.weights * shape.present).T[:, :, None] * own
        release = np.linalg.solve(left, tangent.stresses.T[:, :, None])[:, :, 0]
        forces = np.einsum("bm,bmu->bu", release, shapes)

        loads = self._loads(tangent.strains, slice(None)) * shape.present
        watched = np.argsort(loads)[-min(WATCHED, int(shape.present.sum())) :]
        responses = shapes[watched] @ flexibility[unknowns[watched]]
        all_forces = np.zeros((count, self._size))
        np.put_along_axis(all_forces, unknowns, forces, axis=1)
        changes = (responses.reshape(-1, self._size) @ all_forces.T).reshape(-1, m, count)
        strains = tangent.strains[:, None, watched] + changes.transpose(1, 2, 0)
        predicted = self._loads(strains, watched)
        predicted[watched, np.arange(watched.size)] = 0.0
        return np.asarray(predicted.max(axis=1))

    def _shape(self, present: Mask, moves: Floats) -> Shape:
        loads = self._loads(self._strains(moves), slice(None))
        return Shape(present, moves, float(loads.max(initial=0, where=present)))

    @abstractmethod
    def _strains(self, moves: Floats) -> Floats:
        """Those of the `_tangent`."""

    def _gradient(self, tangent: Tangent, present: Mask) -> Floats:
        forces = np.einsum("mb,bmen->ben", tangent.stresses * present, tangent.shapes)
        return np.asarray(np.bincount(self._unknowns.ravel(), forces.ravel(), self._size), float)

    def _matrix(self, tangent: Tangent, present: Mask) -> Floats:
        """Of the patch's own bonds."""
        shapes = tangent.shapes.reshape(*tangent.shapes.shape[:2], -1)
        weighted = shapes * (tangent.weights * present).T[:, :, None]
        blocks = shapes.transpose(0, 2, 1) @ weighted
        places = self._unknowns[:, :, None] * self._size + self._unknowns[:, None, :]
        entries = np.bincount(places.ravel(), blocks.ravel(), self._size**2)
        return np.asarray(entries, float).reshape(self._size, -1)

    def _factor(self, tangent: Tangent, present: Mask) -> Floats:
        """Cholesky's, with the far field. An unknown that is held has a row of the identity."""
        matrix = self._matrix(tangent, present)
        rim = len(self._far_matrix)
        matrix[:rim, :rim] += self._far_matrix
        matrix.flat[:: self._size + 1] += self.grounding * self._own
        held = np.flatnonzero(~self._is_free)
        matrix[held] = matrix[:, held] = 0.0
        matrix[held, held] = 1.0
        factor, failed = lapack.dpotrf(matrix.T, overwrite_a=1)
        if failed:
            raise SimulationError("The stiffness matrix around the tip cannot be factorised.")
        return np.asarray(factor)

    def _invert(self, tangent: Tangent, present: Mask) -> Floats:
        upper, _ = lapack.dpotri(self._factor(tangent, present), overwrite_c=1)
        flexibility: Floats = upper + upper.T
        flexibility.flat[:: self._size + 1] *= self._is_free / 2
        self._flexibility = flexibility.astype(np.float32)
        return flexibility


class LinearPatch(Patch):
    """Of small-strain elements."""

    grounding = 1e-9

    def _linearised(self, state: State, bonds: Ints) -> Tangent:
        element = self._element
        weights = self.network.stiffness[bonds] * element.modes.rigidities[bonds].T
        strains = element.mode_strains(state, bonds)
        return Tangent(element.modes.shapes[bonds], weights, strains, weights * strains)

    @property
    def _element(self) -> SmallStrain:
        return linear_twin(self.network)

    def _strains(self, moves: Floats) -> Floats:
        reference = self._reference
        at_ends = moves.reshape(self._nodes.size, -1)[self._ends]
        return np.asarray(reference.strains + np.einsum("bmen,ben->mb", reference.shapes, at_ends))

    def _tangent(self, moves: Floats) -> Tangent:
        reference = self._reference
        strains = self._strains(moves)
        return Tangent(reference.shapes, reference.weights, strains, reference.weights * strains)

    def _loads(self, strains: Floats, bonds: Ints | slice) -> Floats:
        return loads_of(self.network, self._element, strains, self.bonds[bonds])

    def relaxed(self, present: Mask, near: Shape) -> Shape:
        gradient = (self._gradient(self._reference, present) + self._far_forces) * self._is_free
        moves, _ = lapack.dpotrs(self._factor(self._reference, present), -gradient)
        return self._shape(present, moves)


class SpringPatch(Patch):
    """Of linear springs in a plane. Their modes are the moves along a bond and across it."""

    grounding = 1e-4

    def __init__(self, network: Network, bonds: Ints) -> None:
        super().__init__(network, bonds)
        self._stiffness = network.stiffness[bonds]
        self._rest_length = network.material.rest_length[bonds]
        self._failure_strain = network.failure_strain[bonds]
        energies = network.material.failure_energies()[bonds]
        self._tolerance = RELAXED * float(np.median(energies))

    def _linearised(self, state: State, bonds: Ints) -> Tangent:
        return self._of_vectors(self.network.loading.vectors(state, bonds).T, bonds)

    def focus(self, state: State) -> Shape:
        self._vectors = np.ascontiguousarray(self.network.loading.vectors(state, self.bonds).T)
        return super().focus(state)

    def _moved_vectors(self, moves: Floats) -> Floats:
        at_ends = moves.reshape(-1, 2).take(self._ends, axis=0)
        return np.asarray(self._vectors + at_ends[:, 1] - at_ends[:, 0])

    def _strains(self, moves: Floats) -> Floats:
        """Any two components of a bond's vector give its length."""
        return self._moved_vectors(moves).T

    def _tangent(self, moves: Floats) -> Tangent:
        return self._of_vectors(self._moved_vectors(moves), self.bonds)

    def _of_vectors(self, vectors: Floats, bonds: Ints) -> Tangent:
        lengths = np.sqrt(np.einsum("ba,ba->b", vectors, vectors))
        along = vectors / lengths[:, None]
        directions = np.stack([along, along[:, ::-1] * [-1, 1]], axis=1)
        stiffness = self.network.stiffness[bonds]
        tensions = stiffness * (lengths - self.network.material.rest_length[bonds])
        none = np.zeros_like(lengths)
        return Tangent(
            shapes=np.stack([-directions, directions], axis=2),
            # Compression would make the second negative, and the matrix perhaps indefinite.
            weights=np.stack([stiffness, np.maximum(tensions / lengths, 0)]),
            strains=np.stack([lengths, none]),
            stresses=np.stack([tensions, none]),
        )

    def _loads(self, strains: Floats, bonds: Ints | slice) -> Floats:
        lengths = np.sqrt(strains[0] ** 2 + strains[1] ** 2)
        return np.asarray((lengths / self._rest_length[bonds] - 1) / self._failure_strain[bonds])

    def relaxed(self, present: Mask, near: Shape) -> Shape:
        moves = near.moves.copy()
        patch_kernels.relax(
            self._ends,
            self._vectors,
            np.array([self._stiffness * present, self._rest_length]),
            self._far_matrix,
            self._far_forces,
            self._flexibility,
            moves,
            np.zeros((4, self._size)),
            np.empty(self._size, dtype=np.float32),
            self._tolerance,
        )
        return self._shape(present, moves)


def patch_around(network: Network, bonds: Ints) -> Patch | None:
    """Of these bonds, if there is a kind of patch for them, and if it would save time."""
    graph = network.graph
    row = network.specimen.element_row
    unknowns = np.unique(graph.ends[bonds]).size * row.unknowns(graph.dimensions)
    if unknowns > MOST_UNKNOWNS or bonds.size == np.count_nonzero(network.stiffness):
        return None
    if row.small_strain:
        return LinearPatch(network, bonds)
    material = network.material
    are_plain_springs = material.law.is_linear and material.hinges is None
    are_plain_springs &= not (network.follows_a_path or network.specimen.compressive_strain)
    return SpringPatch(network, bonds) if are_plain_springs and graph.dimensions == 2 else None
