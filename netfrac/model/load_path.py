"""Whether intact bonds still join the grips or wrap around y, and from which x on they do."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config.constants import MEASURING_REGION_START
from netfrac.errors import SimulationError
from netfrac.model.graph import Graph
from netfrac.model.network import Network

NEAR = 10.0
"""In ℓm. A break this close to the front, or behind it, counts as part of the crack."""

LEAST_NOTCH = 4.0
"""In ℓm. A network whose grips are first joined this far from its side has a notch there."""


@dataclass(frozen=True, eq=False)
class _Sweep:
    """A graph's bonds, from left to right."""

    order: Ints
    rank: Ints
    """Each bond's place in that order."""
    x: Floats
    bonds: Ints
    """(B, 3): their ends, and their windings around y."""


_SWEEPS: WeakKeyDictionary[Graph, _Sweep] = WeakKeyDictionary()
"""A run asks for several paths in one graph, and sorting its bonds is most of their cost."""


def _sweep_of(graph: Graph) -> _Sweep:
    if graph not in _SWEEPS:
        x = graph.midpoints[:, 0] - graph.corner[0]
        order = np.argsort(x, kind="stable")
        rank = np.empty_like(order)
        rank[order] = np.arange(order.size)
        bonds = np.c_[graph.ends, graph.windings[:, 1]].take(order, axis=0)
        _SWEEPS[graph] = _Sweep(order, rank, x[order], bonds)
    return _SWEEPS[graph]


class LoadPath:
    """Follows whether a path of intact bonds joins two different `anchors`, or wraps around y.

    It is also the `CrackFront` of any network. Sweeping from the left, the front is the first x at
    which the bonds passed so far hold such a path.
    """

    def __init__(self, network: Network, anchors: Ints) -> None:
        graph = network.upright
        self._spacing = network.spacing
        self._width = float(graph.size[0])

        sweep = _sweep_of(graph)
        self._x = sweep.x
        self._rank = sweep.rank
        self._intact = network.holding()[sweep.order]
        self._bonds = sweep.bonds
        if graph.box[1] and anchors.any():  # Between anchors, a loop around y holds nothing.
            self._bonds = np.c_[sweep.bonds[:, :2], np.zeros_like(sweep.order)]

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
        # The compiler is slow to import, and a run on the strip need not wait for it here.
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


def has_own_notch(network: Network) -> bool:
    """Whether a user has drawn a notch into the side at which cracks start."""
    least = max(LEAST_NOTCH * network.spacing, float(network.upright.size[0]) / 20)
    return network.specimen.network is not None and front_of(network).depth >= least


def front_of(network: Network) -> LoadPath:
    return load_paths(network)[0]
