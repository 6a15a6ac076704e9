"""The `Layout` of any network: nodes sorted into slices along x, and a list of bonds.

Lengths are in ℓm and forces in the network's `force_unit`, so no tolerance depends on its units.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from netfrac.arrays import Floats, Indices, Ints, Mask, Singles
from netfrac.engines.native.bonds import bond_kernels as kernels
from netfrac.engines.native.bonds.subgraph import BondArrays, Subgraph
from netfrac.engines.native.layout import PATCH_STEPS, SPOTS_PER_ROUND, Span
from netfrac.engines.native.minimiser import Real
from netfrac.model.network import Network

PATCH_NODES = 700
PATCHES_FROM = 4 * PATCH_NODES
"""A smaller network is always relaxed as a whole."""

NODES_PER_CELL = {2: 160, 3: 320}
MOST_CELLS = {2: 5000, 3: 400}
"""By dimension. With more cells, factorising their stiffness would outweigh the sweeps."""

BREAKS_PER_FIT = {2: 12, 3: 24}
BREAKS_PER_NONLINEAR_FIT = 6
"""Under any law but the linear one, each break changes the stiffness of bonds far around."""

TYPICAL_SHIFT = 0.1
"""In ℓm per unit of strain: how far a node moves within one solve."""

MOST_SECTIONS = 30_000

RIGID = 2.0
FLOPPY = 100.0
"""The caution for a crack in a network with bonds to spare, and for anything else."""

SPARE_BONDS = 0.7
"""Per node, beyond the 2d that make a network just rigid."""

KEPT_WINDOWS = 4


@dataclass(frozen=True, eq=False)
class _Slices:
    """The nodes, sorted into slices across the direction of a crack."""

    nodes: Ints
    """The network's number of each."""
    places: Floats
    """(N, d), in ℓm from the corner, with the load along y."""
    section: Indices
    width: float
    """Of a slice, in ℓm."""

    @classmethod
    def of(cls, network: Network) -> "_Slices":
        upright = network.upright
        # A node with no bond may lie anywhere.
        positions = np.where(upright.bonded[:, None], upright.positions, upright.corner)
        places = (positions - upright.corner) / network.spacing
        width = max(1.0, float(places[:, 0].max()) / MOST_SECTIONS)
        section = (places[:, 0] / width).astype(np.uint32)
        nodes = np.lexsort([*places.T[:0:-1].astype(np.int64), section])
        return cls(nodes, places[nodes], section[nodes], width)


class BondList:
    def __init__(self, network: Network, weights: Singles) -> None:
        self._network = network
        self._unit = network.spacing
        self._sort_nodes()
        ends = self._sort_bonds()
        self._arrays = self._bond_arrays(ends)
        self.u = self._arrays.u
        self._weights = weights[self._numbers]
        self.loads = np.zeros_like(self._weights)
        self._leave_out_dangling_bonds()

        material = network.material
        self.caution = _caution(network)
        self.largest_stiffness = self._largest_force() * material.strain_unit
        self.breaks_per_fit = BREAKS_PER_FIT[network.graph.dimensions]
        if not material.law.is_linear:
            self.breaks_per_fit = BREAKS_PER_NONLINEAR_FIT
        self._windows: dict[Span, Subgraph] = {}

    def _sort_nodes(self) -> None:
        slices = _Slices.of(self._network)
        self._nodes = slices.nodes
        self._places = slices.places
        self._section = slices.section
        self.sections = int(slices.section.max()) + 2
        self.height = self._network.loading.height / self._unit / slices.width
        self._first_node = np.searchsorted(self._section, np.arange(self.sections + 1))

    def _sort_bonds(self) -> Indices:
        """A bond belongs to the section of its first node. Returns the ends, row by row."""
        network = self._network
        present = np.flatnonzero(network.stiffness)
        place = np.empty(self._nodes.size, np.uint32)
        place[self._nodes] = np.arange(self._nodes.size)
        ends = place[network.graph.ends[present]]
        order = _interleaved(np.minimum(*ends.T), self._section)
        ends = ends[order]

        self._numbers = present[order]
        self._row = np.zeros(network.stiffness.size, dtype=np.int32)
        self._row[self._numbers] = np.arange(present.size)
        self._last_node = np.maximum(*ends.T)
        self._bond_section = self._section[np.minimum(*ends.T)]
        self._first_bond = np.searchsorted(self._bond_section, np.arange(self.sections + 1))
        longest_reach = (self._section[self._last_node] - self._bond_section).max(initial=1)
        self.held = 2 * int(longest_reach)
        self._wrapping = np.flatnonzero(network.graph.windings[self._numbers].any(axis=1))
        return ends

    def _bond_arrays(self, ends: Indices) -> BondArrays:
        network = self._network
        material = network.material
        count, d = network.graph.positions.shape
        bonds = np.empty((len(ends), d + 2))
        bonds[:, :d] = network.graph.vectors[self._numbers] / self._unit
        bonds[:, d + kernels.INVERSE_REST] = self._unit / material.rest_length[self._numbers]
        stiffness = network.stiffness[self._numbers]
        bonds[:, d + kernels.SPRING] = stiffness * self._unit / material.strength
        pieces = material.law.pieces * material.strength / material.force_unit
        cells, offsets = _cells(self._places, network.upright.box > 0)
        return BondArrays(
            u=np.zeros((count, d)),
            ends=ends,
            bonds=bonds,
            law=(pieces, float(material.law.density)),
            free=np.ascontiguousarray(~network.loading.held[:, self._nodes], dtype=np.float32),
            cells=cells,
            offsets=offsets,
        )

    def _leave_out_dangling_bonds(self) -> None:
        ends = self._arrays.ends
        may_follow = np.asarray(self._arrays.free.all(axis=0))
        may_follow &= not self._network.material.is_prestressed
        may_follow[ends[self._wrapping]] = False
        dangling, self._followers = _dangling(ends, may_follow)
        self._arrays.stiffness[dangling] = 0.0
        self._weights[dangling] = 0.0

    def _largest_force(self) -> float:
        """Per unit of strain. Rounding is relative to a bond's force, or to its nodes' shift."""
        arrays = self._arrays
        movable = arrays.free[:, arrays.ends].any(axis=(0, 2))
        rest_length = self._network.material.rest_length[self._numbers] / self._unit
        lever = np.maximum(rest_length, TYPICAL_SHIFT)
        return float((arrays.stiffness * lever * movable).max(initial=0))

    def displacement(self) -> Floats:
        followers, leaders = self._followers
        self.u[followers] = self.u[leaders]
        displacement = np.empty(self.u.shape[::-1])
        for axis, component in enumerate(displacement):
            component[self._nodes] = self.u[:, axis] * self._unit
        return displacement

    def move_to(self, displacement: Floats, stretch: float) -> None:
        for axis, component in enumerate(displacement):
            self.u[:, axis] = component[self._nodes] / self._unit
        self._arrays.opening = stretch - 1
        if self._wrapping.size:
            loading = self._network.loading
            bonds = self._numbers[self._wrapping]
            shifts = loading.gradient(stretch) @ loading.wraps[:, bonds]
            vectors = loading.graph.vectors[bonds] + shifts.T
            self._arrays.bonds[self._wrapping, : len(displacement)] = vectors / self._unit

    def remove(self, bond: int) -> None:
        self._arrays.stiffness[self._row[bond]] = 0.0
        self._weights[self._row[bond]] = 0.0

    def forget_fits(self) -> None:
        self._windows.clear()

    def open(self, span: Span, real: Real) -> Subgraph:
        window = self._windows.pop(span, None) or self._window(span)
        self._windows = dict([*self._windows.items(), (span, window)][-KEPT_WINDOWS:])
        window.work_in(real)
        return window

    def _window(self, span: Span) -> Subgraph:
        a, b = self._first_node[[span.start, span.stop]]
        first, last = self._first_bond[[span.start, span.stop]]
        rows = first + np.flatnonzero(self._last_node[first:last] < b)
        section = self._section[a:b]
        watched = (span.known.start <= section) & (section < span.known.stop)
        rim = (section < span.free.start) | (section >= span.free.stop)
        links = np.ascontiguousarray(self._arrays.ends.take(rows, axis=0).T) - np.uint32(a)
        return Subgraph(self._arrays, np.arange(a, b), rows, links, rim, watched, coarse=True)

    def forces_in(self, span: Span, window: Subgraph) -> Singles:
        forces = np.zeros(self.sections, dtype=np.float32)
        kernels.section_forces(window.gradient, window.nodes, self._section, forces)
        return forces[span.start : span.stop]

    def put_back(self, span: Span, window: Subgraph) -> None:
        window.put_back()

    def relax_break(self, bond: int, tolerance: float, real: Real) -> slice:
        return self._relax_patch(int(self._last_node[self._row[bond]]), tolerance, real)

    def relax_spots(self, span: Span, window: Subgraph, threshold: float) -> Iterator[slice]:
        window.forget_fit()  # slow progress may also mean that it is out of date
        forces = np.abs(window.gradient).max(axis=0)
        restless = np.flatnonzero(forces >= threshold)
        nodes = window.nodes[restless[np.argsort(-forces[restless])]]
        reach = PATCH_NODES ** (1 / self.u.shape[1]) / 4
        for _ in range(SPOTS_PER_ROUND if len(self.u) >= PATCHES_FROM else 0):
            if nodes.size:
                yield self._relax_patch(int(nodes[0]), threshold / 10, np.float64)
                distances = np.abs(self._places[nodes] - self._places[nodes[0]]).max(axis=1)
                nodes = nodes[distances > reach]

    def update_loads(self, sections: slice, largest: Singles) -> None:
        start = max(sections.start - self.held // 2, 0)  # bonds from there reach into them
        largest[start : sections.stop] = 0
        rows = slice(*self._first_bond[[start, sections.stop]])
        arrays = self._arrays
        kernels.loads(
            arrays.axes,
            self.u,
            arrays.ends[rows],
            arrays.bonds[rows],
            self._weights[rows],
            self._bond_section[rows],
            self.loads[rows],
            largest,
        )

    def loads_in(self, sections: Ints) -> tuple[Ints, Singles]:
        rows = np.concatenate([np.arange(*self._first_bond[[s, s + 1]]) for s in sections])
        return self._numbers[rows], self.loads[rows]

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self._places, balanced_tree=False, compact_nodes=False)

    def _relax_patch(self, centre: int, tolerance: float, real: Real) -> slice:
        if len(self.u) < PATCHES_FROM:
            return slice(None)
        inner = np.zeros(len(self.u), dtype=bool)
        _, near = self._tree.query(self._places[centre], PATCH_NODES)
        inner[near] = True
        left = int(self._section[near.min()])
        right = int(self._section[near.max()])
        first, last = self._first_bond[[max(left - self.held // 2, 0), right + 1]]
        i, j = inner.take(self._arrays.ends[first:last]).T
        rows = first + np.flatnonzero(i | j)
        nodes, links = np.unique(self._arrays.ends[rows].T, return_inverse=True)
        if not nodes.size:
            return slice(left, right + 1)
        links = links.reshape(2, -1).astype(np.uint32)
        patch = Subgraph(
            self._arrays, nodes, rows, links, ~inner[nodes], inner[nodes], coarse=False
        )
        patch.work_in(real)
        patch.relax(tolerance, PATCH_STEPS)
        patch.put_back()
        return slice(int(self._section[nodes[0]]), int(self._section[nodes[-1]]) + 1)


def _caution(network: Network) -> float:
    material = network.material
    if material.law.is_prestressed:
        # Chains resist in every direction, so nothing is softer than a slack one.
        s = np.array([0.1, 1 + material.strain_unit])
        slack, taut = material.law.force(s) / [0.1, material.strain_unit]
        if slack > 0:
            return float(np.clip(RIGID * taut / slack, RIGID, FLOPPY))
    is_rigid = network.spare_bonds >= SPARE_BONDS
    return RIGID if is_rigid and network.specimen.is_cracked else FLOPPY


def _dangling(ends: Indices, eligible: Mask) -> tuple[Ints, Ints]:
    """The bonds with one loose end; and, in two rows, that end and the other.

    They carry no force, so the loose end can simply follow. Solving for it would be slow, since the
    cut ends of a sample are its shortest and stiffest bonds.
    """
    loose = (eligible & (np.bincount(ends.ravel(), minlength=eligible.size) == 1))[ends]
    bonds = np.flatnonzero(loose[:, 0] != loose[:, 1])
    return bonds, np.where(loose[bonds, 0], ends[bonds].T, ends[bonds].T[::-1])


def _interleaved(first: Ints, section: Indices) -> Ints:
    """An order of the bonds, by the section of their `first` node, in which those that follow each
    other seldom share it: adding twice to one place makes the processor wait."""
    order = np.argsort(first, kind="stable")
    first = first[order].astype(np.int64)
    turn = np.arange(first.size) - np.searchsorted(first, first)
    batch = first // 32 + section[first]
    return order[np.argsort(batch * 256 + np.minimum(turn, 255), kind="stable")]


def _cells(places: Floats, periodic: Mask) -> tuple[Ints, Singles]:
    """Each node's cell, and its place there. Cells that touch have numbers close to each other."""
    count, d = places.shape
    extent = np.maximum(places.max(axis=0), 1.0)
    cells = np.clip(count / NODES_PER_CELL[d], 1, MOST_CELLS[d])
    along = np.maximum(np.rint(extent / (extent.prod() / cells) ** (1 / d)), 1)
    thick = along > 1
    along[thick] = np.rint(along[thick] * (cells / along.prod()) ** (1 / max(thick.sum(), 1)))
    along = np.maximum(along, 1)
    whole, part = np.divmod(places * (along / extent * (1 - 1e-9)), 1)
    folded = np.where(periodic, np.minimum(2 * whole, 2 * (along - whole) - 1), whole)
    longest_first = np.argsort(-along, kind="stable")
    index = np.ravel_multi_index(
        tuple(folded.T[longest_first].astype(np.int64)), tuple(along[longest_first].astype(int))
    )
    return np.asarray(index), np.ascontiguousarray(2 * part.T - 1, dtype=np.float32)
