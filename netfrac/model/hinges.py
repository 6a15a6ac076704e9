"""Hinges: pairs of bonds that share a node, and resist a change of the angle between them."""

import math
from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Floats, Ints, Mask
from netfrac.config.parameters import Specimen
from netfrac.errors import InputError
from netfrac.model.graph import Graph

LARGEST_KINK = math.radians(30) + 1e-9
"""Two bonds that go on within this angle of each other may be one fibre."""

STRAIGHT = 1e-9
"""An angle this close to π, in radians, differs from it by rounding alone."""


@dataclass(frozen=True, eq=False)
class Hinges:
    """H hinges, each with the energy stiffness × (θ − θ₀)² ÷ 2 while both its bonds last."""

    bonds: Ints
    """(2, H)."""
    sides: Ints
    """(2, H): which end of each bond is the shared node, 0 or 1."""
    stiffness: Floats
    rest_angle: Floats

    def intact(self, bond_stiffness: Floats) -> Mask:
        return np.asarray((bond_stiffness[self.bonds] > 0).all(axis=0))

    def nodes(self, graph: Graph) -> Ints:
        """(3, H): one outer node, the shared one, and the other outer one."""
        outer = graph.ends[self.bonds, 1 - self.sides]
        return np.stack([outer[0], graph.ends[self.bonds[0], self.sides[0]], outer[1]])

    def arms(self, vectors: Floats) -> Floats:
        """(2, d, H): both bonds, pointing away from the shared node. `vectors` is (d, B)."""
        return _arms(vectors, self.bonds, self.sides)

    def energies(self, vectors: Floats) -> Floats:
        return np.asarray(self.stiffness * (angles(*self.arms(vectors)) - self.rest_angle) ** 2 / 2)

    def rates(self, vectors: Floats, velocities: Floats) -> Floats:
        """How fast each energy changes when the bonds' vectors change at these velocities."""
        first, second = self.arms(vectors)
        first_velocity, second_velocity = self.arms(velocities)
        opening = (_opening(first, second) * first_velocity).sum(axis=0)
        opening += (_opening(second, first) * second_velocity).sum(axis=0)
        return np.asarray(self.stiffness * (angles(first, second) - self.rest_angle) * opening)


def angles(first: Floats, second: Floats) -> Floats:
    """Between vectors of shape (d, n), from 0 to π. This form is accurate at both ends."""
    first = _unit(first)
    second = _unit(second)
    apart = np.linalg.norm(first - second, axis=0)
    together = np.linalg.norm(first + second, axis=0)
    return np.asarray(2 * np.arctan2(apart, together))


def _opening(arm: Floats, other: Floats) -> Floats:
    """∂θ/∂arm."""
    along = _unit(arm)
    towards_other = other - along * (along * other).sum(axis=0)
    return np.asarray(-_unit(towards_other) / np.maximum(np.linalg.norm(arm, axis=0), 1e-300))


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=0), 1e-300))


def _arms(vectors: Floats, bonds: Ints, sides: Ints) -> Floats:
    return np.asarray((vectors[:, bonds] * (1 - 2 * sides)).swapaxes(0, 1))


def hinges_of(specimen: Specimen, given: Graph, moved: Graph) -> Hinges | None:
    """They are found on the graph as it was `given`, and are at rest once jitter has `moved` it."""
    if not specimen.has_hinges:
        return None
    if specimen.hinges == "data":
        return _listed(given)

    pairs = _pairs_at_nodes(given)
    if specimen.hinges == "fibres" and given.fibre is not None:
        fibres = given.fibre[pairs // 2]
        pairs = pairs[:, (fibres[0] == fibres[1]) & (fibres[0] >= 0)]
    elif specimen.hinges == "fibres":
        pairs = _straightest(given, pairs)

    bonds, sides = np.divmod(pairs, 2)
    rest_length = moved.lengths
    if moved.rest_length is not None:
        rest_length = np.where(np.isnan(moved.rest_length), rest_length, moved.rest_length)
    stiffness = specimen.bending_stiffness / rest_length[bonds].mean(axis=0)
    return Hinges(bonds, sides, stiffness, _snapped(angles(*_arms(moved.vectors.T, bonds, sides))))


def _snapped(angle: Floats) -> Floats:
    return np.where(math.pi - angle < STRAIGHT, math.pi, angle)


def _listed(graph: Graph) -> Hinges:
    if graph.angles is None or graph.angle_stiffness is None or graph.angle_rest is None:
        raise InputError(
            "--hinges data needs a LAMMPS data file with Angles and harmonic Angle Coeffs. "
            "For another network, give --bending-stiffness."
        )
    bonds = graph.angles.T
    first, second = graph.ends[bonds]
    first_side = (first[:, 1:] == second).any(axis=1).astype(np.int64)
    shared = first[np.arange(len(first)), first_side]
    sides = np.stack([first_side, (second[:, 1] == shared).astype(np.int64)])
    # LAMMPS's harmonic angle is K (θ − θ₀)², without the ½.
    return Hinges(bonds, sides, 2 * graph.angle_stiffness, _snapped(graph.angle_rest))


def _pairs_at_nodes(graph: Graph) -> Ints:
    """(2, P): every pair of bond ends at one node. An end's number is 2 × its bond + its side."""
    node_of = graph.ends.ravel()
    by_node = np.argsort(node_of, kind="stable")
    found = [np.empty((2, 0), dtype=np.int64)]
    for gap in range(1, np.bincount(node_of).max()):
        pairs = np.stack([by_node[:-gap], by_node[gap:]])
        found.append(pairs[:, node_of[pairs[0]] == node_of[pairs[1]]])
    pairs = np.concatenate(found, axis=1)
    # Two bonds between the same nodes have no angle to change.
    other_ends = node_of[pairs ^ 1]
    return pairs[:, other_ends[0] != other_ends[1]]


def _straightest(graph: Graph, pairs: Ints) -> Ints:
    """Pair off the bonds at each node, the straightest pair first."""
    node_of = graph.ends.ravel()
    bonds, sides = np.divmod(pairs, 2)
    kinks = math.pi - angles(*_arms(graph.vectors.T, bonds, sides))
    alone = np.bincount(node_of)[node_of[pairs[0]]] == 2
    eligible = alone | (kinks <= LARGEST_KINK)
    pairs = pairs[:, eligible]
    # Equal kinks go by the places of their outer nodes, which no numbering changes.
    outer = np.sort(graph.ranks[node_of[pairs ^ 1]], axis=0)
    pairs = pairs[:, np.lexsort([outer[1], outer[0], np.round(kinks[eligible], 9)])]

    taken = np.zeros(node_of.size, dtype=bool)
    chosen = [pairs[:, :0]]
    while pairs.size:
        _, first_at_node = np.unique(node_of[pairs[0]], return_index=True)
        chosen.append(pairs[:, first_at_node])
        taken[chosen[-1]] = True
        pairs = pairs[:, ~taken[pairs].any(axis=0)]
    return np.concatenate(chosen, axis=1)
