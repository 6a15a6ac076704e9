"""Whether intact bonds still join the grips or wrap around y, and from which x on they do."""

import numpy as np

from netfrac.arrays import Ints, Mask
from netfrac.compiler import helper, kernel
from netfrac.config.constants import MEASURING_REGION_START
from netfrac.errors import SimulationError
from netfrac.model.network import Network

NEAR = 10.0
"""In ℓm. A break this close to the front, or behind it, counts as part of the crack."""


_FIRST_NODE, _SECOND_NODE, _WINDING = range(3)
"""The columns of a list of bonds."""

_PARENT, _TURNS = range(2)
"""The columns of a forest: each node's parent, and the turns from that parent to it."""


class LoadPath:
    """Follows whether a path of intact bonds joins two different `anchors`, or wraps around y.

    It is also the `CrackFront` of any network. Sweeping from the left, the front is the first x at
    which the bonds passed so far hold such a path.
    """

    def __init__(self, network: Network, anchors: Ints) -> None:
        graph = network.upright
        self._spacing = network.spacing
        self._width = float(graph.size[0])

        x = graph.midpoints[:, 0] - graph.corner[0]
        order = np.argsort(x, kind="stable")
        self._x = x[order]
        self._rank = np.empty_like(order)
        self._rank[order] = np.arange(order.size)
        self._intact = network.holding()[order]
        windings = graph.windings[:, 1] * (not anchors.any())
        self._bonds = np.c_[graph.ends, windings][order]

        # All anchors are one node, with their labels as turns. A path between two different ones
        # is then a loop that winds.
        anchored = np.flatnonzero(anchors)
        self._bare_forest = np.c_[np.arange(anchors.size), 0 * anchors]
        self._bare_forest[anchored, _PARENT] = anchored[:1]
        self._bare_forest[anchored, _TURNS] = anchors[anchored] - anchors[anchored[:1]]
        self._joined = 0
        self._forest = self._bare_forest.copy()
        """The forest of so many bonds, well behind the front, from which a search goes on."""
        self._closing = self._search()
        """The rank of the bond that completes the path, or −1."""
        self._origin = self.depth

    @property
    def carries_load(self) -> bool:
        return self._closing >= 0

    @property
    def depth(self) -> float:
        return float(self._x[self._closing]) if self.carries_load else self._width

    @property
    def advance(self) -> float:
        return round(2 * (self.depth - self._origin) / self._spacing, 9)

    def add(self, bond: int) -> bool:
        rank = self._rank[bond]
        near = self._x[rank] < self.depth + NEAR * self._spacing
        self._intact[rank] = False
        if rank < self._joined:
            self._joined = 0
            self._forest = self._bare_forest.copy()
        if rank <= self._closing:
            behind = int(np.searchsorted(self._x, self.depth - 2 * NEAR * self._spacing))
            if behind > self._joined:
                rows = slice(self._joined, behind)
                first_winding_loop(self._bonds[rows], self._intact[rows], self._forest)
                self._joined = behind
            self._closing = self._search()
        return bool(near)

    def require_room(self) -> None:
        if self.depth >= MEASURING_REGION_START * self._width:
            raise SimulationError("The crack's front is inside the region where G is measured.")

    def _search(self) -> int:
        rows = slice(self._joined, None)
        found = first_winding_loop(self._bonds[rows], self._intact[rows], self._forest.copy())
        return int(found) + self._joined if found >= 0 else -1


def load_paths(network: Network) -> list[LoadPath]:
    """The network carries load for as long as any of these does. It is an error if none does."""
    paths = [LoadPath(network, anchors) for anchors in network.loading.anchors]
    if not any(path.carries_load for path in paths):
        across = "joins the two grips"
        if network.specimen.supports:
            across = "joins two supports that move differently"
        elif network.upright.box[1]:
            across = f"wraps around {network.specimen.axis}"
        raise SimulationError(f"The network cannot carry load: no path of bonds {across}.")
    return paths


def front_of(network: Network) -> LoadPath:
    return load_paths(network)[0]


@helper
def _root(forest: Ints, node: int) -> tuple[int, int]:
    """A node's root, and the turns from there to it. The path is halved on the way."""
    turns = 0
    while forest[node, _PARENT] != node:
        parent = forest[node, _PARENT]
        forest[node, _TURNS] += forest[parent, _TURNS]
        forest[node, _PARENT] = forest[parent, _PARENT]
        turns += forest[node, _TURNS]
        node = forest[node, _PARENT]
    return node, turns


@kernel
def first_winding_loop(bonds: Ints, intact: Mask, forest: Ints) -> int:
    """Join bonds in order; return the first that closes a loop which winds, or −1."""
    for bond in range(bonds.shape[0]):
        if intact[bond]:
            a, to_i = _root(forest, bonds[bond, _FIRST_NODE])
            b, to_j = _root(forest, bonds[bond, _SECOND_NODE])
            turns = to_i + bonds[bond, _WINDING] - to_j
            if a == b and turns:
                return bond
            if a < b:
                forest[b, _PARENT] = a
                forest[b, _TURNS] = turns
            elif b < a:
                forest[a, _PARENT] = b
                forest[a, _TURNS] = -turns
    return -1
