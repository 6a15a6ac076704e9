"""Whether intact bonds still join the grips or wrap around y, and from which x on they do."""

import numpy as np

from netfrac.arrays import Ints
from netfrac.config.constants import MEASURING_REGION_START
from netfrac.errors import SimulationError
from netfrac.model.network import Network

NEAR = 10.0
"""In ℓm. A break this close to the front, or behind it, counts as part of the crack."""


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
        parents = np.arange(anchors.size)
        parents[anchored] = anchored[:1]
        turns = np.zeros_like(parents)
        turns[anchored] = anchors[anchored] - anchors[anchored[:1]]
        self._bare_forest = np.c_[parents, turns]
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
                self._join(slice(self._joined, behind), self._forest)
                self._joined = behind
            self._closing = self._search()
        return bool(near)

    def require_room(self) -> None:
        if self.depth >= MEASURING_REGION_START * self._width:
            raise SimulationError("The crack's front is inside the region where G is measured.")

    def _search(self) -> int:
        found = self._join(slice(self._joined, None), self._forest.copy())
        return found + self._joined if found >= 0 else -1

    def _join(self, rows: slice, forest: Ints) -> int:
        # The compiler takes half a second to import, which a run on the strip need not wait for.
        from netfrac.model.winding_loops import first_winding_loop

        return int(first_winding_loop(self._bonds[rows], self._intact[rows], forest))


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
