"""Straight chains in compression: the saddles that conjugate gradients meet in a rigid network.

A node with no more bonds than dimensions carries force only while its bonds lie in one line, or in
one plane. If they push, it is unstable across that, which shows without any factor.
"""

import numpy as np

from netfrac.arrays import Floats
from netfrac.model.network import Network
from netfrac.model.state import State

MARGIN = 10.0
"""In tolerances. Unbalanced forces leave about so much compression in a slack chain."""

_NO_AXIS = np.array([0.7, 0.5, 0.3])
"""A chain buckles to the side of this direction, which no lattice has."""


def buckled_chains(network: Network, state: State, tolerance: float) -> Floats | None:
    """The displacement with each such node moved aside, or None if there is none."""
    graph = network.graph
    d = graph.dimensions
    bonds = state.intact
    degrees = np.bincount(graph.ends[bonds].ravel(), minlength=len(graph.positions))
    is_loose = (degrees <= d) & ~network.loading.held.any(axis=0)
    rows, sides = np.nonzero(is_loose[graph.ends[bonds]])
    bonds = bonds[rows]
    nodes, slots = np.unique(graph.ends[bonds, sides], return_inverse=True)

    vectors = network.loading.vectors(state, bonds).T
    lengths = np.maximum(np.linalg.norm(vectors, axis=1), 1e-300)
    directions = vectors / lengths[:, None]
    along = directions[:, :, None] * directions[:, None, :]
    across = network.element.tensions(state, bonds) / lengths
    blocks = state.stiffness[bonds, None, None] * along
    blocks += across[:, None, None] * (np.eye(d) - along)
    own_stiffness = np.zeros((nodes.size, d, d))
    np.add.at(own_stiffness, slots, blocks)

    curvatures, modes = np.linalg.eigh(own_stiffness)
    compression = -curvatures[:, 0] * network.spacing / network.material.force_unit
    unstable = compression > MARGIN * tolerance
    if not unstable.any():
        return None
    aside = modes[unstable, :, 0]
    aside *= np.where(aside @ _NO_AXIS[:d] < 0, -1, 1)[:, None]
    # Two bonds that are shortened by ε each regain their length at an angle of √(2 ε).
    displacement = state.displacement.copy()
    displacement[:, nodes[unstable]] += aside.T * np.sqrt(compression[unstable]) * network.spacing
    return displacement
