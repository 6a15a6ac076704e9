"""Rods pass through each other. This notices the first that do, since a real lattice would not."""

import math

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.model.network import Network
from netfrac.model.state import State

STRIDE = 0.02
"""A look costs as much as a step, so the stretch has to change by this much before the next."""


class OverlapWatch:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._has_rods = bool(network.element.rotations)
        self._looked_at = 1.0
        self._first = math.nan

    def is_due(self, stretch: float) -> bool:
        is_open = self._has_rods and math.isnan(self._first)
        return is_open and abs(stretch - self._looked_at) >= STRIDE

    def look(self, state: State) -> None:
        self._looked_at = state.stretch
        touching = overlapping_rods(self._network, state)
        if touching.size:
            # Struts that cross in the drawing are meant to.
            at_rest = overlapping_rods(self._network, self._network.at_rest())
            if np.setdiff1d(touching, at_rest).size:
                self._first = state.stretch

    def columns(self) -> dict[str, float]:
        return {"overlap_from": self._first} if self._has_rods else {}

    def memory(self) -> tuple[float, float]:
        return self._looked_at, self._first

    def recall(self, memory: Floats) -> None:
        self._looked_at, self._first = memory.tolist()


def overlapping_rods(network: Network, state: State) -> Ints:
    """The pairs of rods that overlap and share no joint, each as first × B + second."""
    from scipy.spatial import KDTree

    from netfrac.model.elements.rod.element import Rods

    assert isinstance(network.element, Rods)
    mesh = network.element.mesh
    loading = mesh.loading
    graph = loading.graph
    d = graph.dimensions
    segments = np.flatnonzero(state.stiffness[mesh.rod])
    rods = mesh.rod[segments]
    chords = loading.vectors(state, segments).T
    first_nodes = graph.ends[segments, 0]
    middles = graph.positions[first_nodes] + state.displacement[:d, first_nodes].T + chords / 2
    radii = network.material.thickness[rods] / 2

    # Undoing the deformation of the periods makes them a plain box again.
    periods = loading.period_vectors(state.stretch)
    deformation = np.where(graph.box > 0, periods / np.where(graph.box, graph.box, 1), np.eye(d))
    undone = np.linalg.inv(deformation)
    places = middles @ undone.T
    box = np.where(graph.box > 0, graph.box, 4 * np.ptp(places, axis=0) + graph.size)
    places -= places.min(axis=0)
    reach = np.linalg.norm(chords, axis=1).max() + 2 * radii.max()
    tree = KDTree(places % box, boxsize=box)
    one, other = tree.query_pairs(reach * np.linalg.norm(undone, 2), output_type="ndarray").T

    joints = network.graph.ends[rods]
    apart = (joints[one, :, None] != joints[other, None, :]).all(axis=(1, 2))
    one = one[apart]
    other = other[apart]
    offsets = places[other] - places[one]
    offsets = (offsets - box * np.rint(offsets / box)) @ deformation.T
    touch = _distances(offsets, chords[one], chords[other]) < radii[one] + radii[other]
    return np.unique(rods[one[touch]] * state.stiffness.size + rods[other[touch]])


def _distances(offsets: Floats, first: Floats, second: Floats) -> Floats:
    """Between segments with these chords, whose middles are `offsets` apart."""

    def dot(a: Floats, b: Floats) -> Floats:
        return np.asarray(np.einsum("sa,sa->s", a, b))

    # The nearest points of the two lines, each then brought back onto its segment.
    crossing = dot(first, first) * dot(second, second) - dot(first, second) ** 2
    along_first = dot(offsets, first) * dot(second, second)
    along_first -= dot(offsets, second) * dot(first, second)
    along_first = np.clip(along_first / np.maximum(crossing, 1e-300), -0.5, 0.5)
    to_first = along_first[:, None] * first - offsets
    along_second = np.clip(dot(to_first, second) / dot(second, second), -0.5, 0.5)
    to_second = offsets + along_second[:, None] * second
    along_first = np.clip(dot(to_second, first) / dot(first, first), -0.5, 0.5)
    return np.asarray(np.linalg.norm(to_second - along_first[:, None] * first, axis=1))
