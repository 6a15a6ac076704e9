"""Whether intact bonds still join the grips or wrap around y, and from which x on they do."""

import numpy as np

from netfrac.arrays import Ints, Mask
from netfrac.compiler import helper, kernel
from netfrac.config.constants import MEASURING_REGION_START
from netfrac.errors import SimulationError
from netfrac.model.network import Network

NEAR = 10.0
"""In ℓm. A break this close to the front, or behind it, counts as part of the crack."""


class Paths:
    """A `CrackFront` for any network. The front is the least x for which the intact bonds with
    midpoints up to x carry load."""

    def __init__(self, network: Network) -> None:
        graph = network.graph
        specimen = network.specimen
        self._network = network
        self._x = graph.midpoints[:, 0] - graph.corner[0]
        self._order = np.argsort(self._x, kind="stable")
        self._rank = np.empty_like(self._order)
        self._sorted_x = self._x[self._order]
        self._rank[self._order] = np.arange(self._order.size)
        gap = (
            specimen.defect_stiffness * 1.001 * network.given.stiffness * specimen.defects_are_gaps
        )
        self._intact = (network.stiffness.ravel() > gap)[self._order]
        self._bonds = np.c_[graph.ends, graph.windings][self._order]
        # Both grips are one node, a turn apart. A path between them is then a loop that winds.
        gripped = np.flatnonzero(network.grips)
        self._start = np.stack([np.arange(len(graph.positions)), network.grips > 0], axis=1)
        self._start[gripped, 0] = np.argmin(network.grips)
        self._joined = 0
        self._forest = self._start.copy()
        """The forest of so many bonds, well behind the front, from which a search goes on."""
        self._closing = self._search()
        if not self.carries_load:
            across = "wraps around y" if graph.box[1] else "joins the two grips"
            raise SimulationError(f"The network cannot carry load: no path of bonds {across}.")
        self._origin = self.front

    @property
    def carries_load(self) -> bool:
        return self._closing >= 0

    @property
    def front(self) -> float:
        """From the leftmost node."""
        far_side = self._network.graph.size[0]
        return float(self._x[self._order[self._closing]] if self.carries_load else far_side)

    @property
    def advance(self) -> float:
        return round(2 * (self.front - self._origin) / self._network.spacing, 9)

    def add(self, bond: int) -> bool:
        spacing = self._network.spacing
        near = self._x[bond] < self.front + NEAR * spacing
        self._intact[self._rank[bond]] = False
        if self._rank[bond] < self._joined:
            self._joined = 0
            self._forest = self._start.copy()
        if self._rank[bond] <= self._closing:
            behind = int(np.searchsorted(self._sorted_x, self.front - 2 * NEAR * spacing))
            if behind > self._joined:
                rows = slice(self._joined, behind)
                first_winding_loop(self._bonds[rows], self._intact[rows], self._forest)
                self._joined = behind
            self._closing = self._search()
        return bool(near)

    def require_room(self) -> None:
        if self.front >= MEASURING_REGION_START * self._network.graph.size[0]:
            raise SimulationError("The crack's front is inside the region where G is measured.")

    def _search(self) -> int:
        rows = slice(self._joined, None)
        found = first_winding_loop(self._bonds[rows], self._intact[rows], self._forest.copy())
        return int(found) + self._joined if found >= 0 else -1


@helper
def _root(forest: Ints, node: int) -> tuple[int, int]:
    """A node's root, and the turns from there to it. The path is halved on the way."""
    turns = 0
    while forest[node, 0] != node:
        parent = forest[node, 0]
        forest[node, 1] += forest[parent, 1]
        forest[node, 0] = forest[parent, 0]
        turns += forest[node, 1]
        node = forest[node, 0]
    return node, turns


@kernel
def first_winding_loop(bonds: Ints, intact: Mask, forest: Ints) -> int:
    """Join bonds (i, j, turns) in order; return the first that closes a loop which winds, or −1.

    `forest` holds each node's parent, and the turns from that parent to it.
    """
    for bond in range(bonds.shape[0]):
        if intact[bond]:
            (a, to_i) = _root(forest, bonds[bond, 0])
            (b, to_j) = _root(forest, bonds[bond, 1])
            turns = to_i + bonds[bond, 2] - to_j
            if a == b and turns:
                return bond
            if a < b:
                forest[b, 0] = a
                forest[b, 1] = turns
            elif b < a:
                forest[a, 0] = b
                forest[a, 1] = -turns
    return -1
