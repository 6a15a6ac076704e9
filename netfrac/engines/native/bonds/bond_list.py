"""The `Layout` of any network: nodes sorted into slices along x, and a list of bonds.

Lengths are in ℓm and forces in the network's `force_unit`, so no tolerance depends on its units.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from netfrac.arrays import Floats, Indices, Ints, Mask, Singles
from netfrac.engines.native.bonds import bond_kernels as kernels
from netfrac.engines.native.bonds.bond_kernels import Cubics
from netfrac.engines.native.bonds.patches import Neighbourhoods
from netfrac.engines.native.bonds.shares import BONDS_PER_SHARE, MOST_SHARES, packed
from netfrac.engines.native.bonds.subgraph import BondArrays, Subgraph
from netfrac.engines.native.lanes import QUAD, aligned_zeros
from netfrac.engines.native.layout import PATCH_STEPS, SPOTS_PER_ROUND, Span
from netfrac.engines.native.minimiser import Real
from netfrac.engines.native.threads import each
from netfrac.model.material import Material
from netfrac.model.network import Network

PATCH_NODES = 700
PATCHES_FROM = 4 * PATCH_NODES
"""A smaller network is always relaxed as a whole."""

NODES_PER_CELL = {2: 160, 3: 320}
MOST_CELLS = {2: 5000, 3: 400}
"""By dimension. With more cells, factorising their stiffness would outweigh the sweeps."""

BREAKS_PER_FIT = {2: 12, 3: 72}
"""By dimension. In three, a crack's front needs many breaks to advance by one bond."""

BREAKS_PER_NONLINEAR_FIT = 6
"""Under any law but the linear one, each break changes the stiffness of bonds far around."""

STEPS_PER_LOOK = 4
"""A look takes a sweep over the nodes of its own."""

STEPS_PER_ROUND = 50
"""A factor of ten in the force takes a dozen or so."""

TYPICAL_SHIFT = 0.1
"""In ℓm per unit of strain: how far a node moves within one solve."""

MOST_SECTIONS = 30_000

GRAIN = {2: 32, 3: 8}
"""By dimension. A slice through a solid has many nodes, so that a few slices more or less count."""

RIGID = {2: 2.0, 3: 1.0}
FLOPPY = 100.0
"""Factors on the estimate of a strain's error. RIGID, by dimension, is for chains and for a crack
in a network with bonds to spare, and FLOPPY for anything else. The measured errors that they rest
on are listed at STRAIN_ERROR_PER_FORCE."""

SLACK = 0.1
"""In rest lengths. A chain still pulls at this length."""

SPARE_BONDS = 0.7
"""Per node, beyond the 2d that make a network just rigid."""

KEPT_WINDOWS = 4

SLOPE_STEP = 1e-3
"""The share of the failure strain over which a law's slope is taken."""

_SPARE = -1
_SPARE_BOND = (1.0, 0.0, 0.0, 1.0)
"""The number of a spare bond, and its row in the table of bonds."""

_REALS = np.float32, np.float64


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
        self._weights = weights[self._numbers] * (self._numbers != _SPARE)
        self.loads = np.zeros_like(self._weights)
        self._leave_out_dangling_bonds()

        material = network.material
        self.grain = max(GRAIN[network.graph.dimensions], 2 * self.held)
        self.caution = _caution(network)
        self.steps_per_look = STEPS_PER_LOOK
        self.steps_per_round = STEPS_PER_ROUND
        self.largest_stiffness = (
            self._largest_force() * material.strain_unit * _stiffening(material)
        )
        self.breaks_per_fit = BREAKS_PER_FIT[network.graph.dimensions]
        if not material.law.is_linear:
            self.breaks_per_fit = BREAKS_PER_NONLINEAR_FIT
        self._windows: dict[Span, Subgraph] = {}

    def _sort_nodes(self) -> None:
        slices = _Slices.of(self._network)
        self._nodes = slices.nodes
        self._place = np.empty(slices.nodes.size, np.uint32)
        self._place[slices.nodes] = np.arange(slices.nodes.size)
        self._places = slices.places
        self._section = slices.section
        self.sections = int(slices.section.max()) + 2
        self.height = self._network.loading.height / self._unit / slices.width
        self._first_node = np.searchsorted(self._section, np.arange(self.sections + 1))

    def _sort_bonds(self) -> Indices:
        """A bond belongs to the section of its first node. Returns the ends, row by row.

        Each section is padded to whole lanes with spare bonds, and one more comes last.
        """
        network = self._network
        present = np.flatnonzero(network.stiffness)
        ends = self._place.take(network.graph.ends.take(present, axis=0).T)
        order = _interleaved(np.minimum(*ends), self._section)
        present = present[order]
        ends = ends.take(order, axis=1)

        sections = self._section.take(ends).astype(np.int32)
        self.held = 2 * int(np.abs(sections[1] - sections[0]).max(initial=1))
        rows, self._first_bond = packed(np.minimum(*sections), self.sections)
        size = int(self._first_bond[-1]) + 1
        self._rows = rows.astype(np.int64)
        self._row = np.full(network.stiffness.size, size - 1, dtype=np.int32)
        self._row[present] = rows
        self._numbers = np.full(size, _SPARE)
        self._numbers[rows] = present
        self._wrapping = self._row[np.flatnonzero(network.graph.windings.any(axis=1))]
        self._wrapping = self._wrapping[self._wrapping < size - 1]

        all_ends = np.full((2, size), self._nodes.size, np.uint32)
        all_ends[:, rows] = ends
        self._last_node = np.maximum(*all_ends)
        return all_ends

    def _bond_arrays(self, ends: Indices) -> BondArrays:
        network = self._network
        material = network.material
        count, d = network.graph.positions.shape
        is_real = self._numbers != _SPARE
        bonds = aligned_zeros((is_real.size, QUAD), np.float64)
        bonds[:, :d] = network.graph.vectors.take(self._numbers, axis=0) / self._unit
        bonds[:, -1] = self._unit / material.rest_length[self._numbers]
        bonds[~is_real] = _SPARE_BOND
        stiffness = network.stiffness[self._numbers] * is_real * (self._unit / material.strength)
        pieces = material.law.pieces * material.strength / material.force_unit
        cells, offsets = _cells(self._places, network.upright.box > 0)
        with_spare = (0, 0), (0, 1)
        return BondArrays(
            u=aligned_zeros((count + 1, QUAD), np.float64),
            ends=ends,
            bonds=bonds,
            stiffness=stiffness,
            laws={real: _cubics(pieces, material.law.density, real) for real in _REALS},
            free=np.pad(~network.loading.held[:, self._nodes], with_spare).astype(np.float32),
            sections=np.append(self._section, np.uint32(0)),
            cells=cells,
            offsets=np.pad(offsets, with_spare),
        )

    def _leave_out_dangling_bonds(self) -> None:
        ends = self._arrays.ends
        may_follow = np.asarray(self._arrays.free.all(axis=0))
        may_follow &= not self._network.material.is_prestressed
        may_follow[ends[:, self._wrapping]] = False
        dangling, self._followers = _dangling(ends, may_follow)
        self._arrays.stiffness[dangling] = 0.0
        self._weights[dangling] = 0.0

    def _largest_force(self) -> float:
        """Per unit of strain. Rounding is relative to a bond's force, or to its nodes' shift."""
        arrays = self._arrays
        first, second = arrays.free.any(axis=0).take(arrays.ends)
        rest_length = 1 / arrays.bonds[:, -1]
        lever = np.maximum(rest_length, TYPICAL_SHIFT)
        return float((arrays.stiffness * lever * (first | second)).max(initial=0))

    def displacement(self) -> Floats:
        followers, leaders = self._followers
        self.u[followers] = self.u[leaders]
        d = self._network.graph.dimensions
        return np.multiply(self.u.take(self._place, axis=0)[:, :d].T, self._unit, order="C")

    def move_to(self, displacement: Floats, stretch: float) -> None:
        d = len(displacement)
        self.u[:-1, :d] = displacement.take(self._nodes, axis=1).T / self._unit
        self._arrays.opening = stretch - 1
        if self._wrapping.size:
            loading = self._network.loading
            bonds = self._numbers[self._wrapping]
            shifts = loading.gradient(stretch) @ loading.wraps[:, bonds]
            vectors = loading.graph.vectors[bonds] + shifts.T
            self._arrays.bonds[self._wrapping, :d] = vectors / self._unit

    def remove(self, bond: int) -> None:
        self._arrays.stiffness[self._row[bond]] = 0.0
        self._weights[self._row[bond]] = 0.0

    def forget_fits(self) -> None:
        self._windows.clear()

    def fitted_spans(self) -> list[Span]:
        return list(self._windows)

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
        links = self._arrays.ends.take(rows, axis=1) - np.uint32(a)
        return Subgraph(self._arrays, np.arange(a, b), rows, links, rim, watched, coarse=True)

    def forces_in(self, span: Span, window: Subgraph) -> Singles:
        return window.section_forces(self.sections)[span.start : span.stop]

    def put_back(self, span: Span, window: Subgraph) -> None:
        window.put_back()

    def relax_break(self, bond: int, tolerance: float, real: Real) -> slice:
        return self._relax_patch(self._arrays.ends[:, self._row[bond]], tolerance, real)

    def relax_spots(self, span: Span, window: Subgraph, threshold: float) -> Iterator[slice]:
        window.forget_fit()  # slow progress may also mean that it is out of date
        if self._nodes.size < PATCHES_FROM or _are_chains(self._network.material):
            return
        forces = np.abs(window.gradient).max(axis=0)
        restless = np.flatnonzero(forces >= threshold)
        nodes = window.nodes[restless[np.argsort(-forces[restless])]]
        reach = PATCH_NODES ** (1 / self._network.graph.dimensions) / 4
        for _ in range(SPOTS_PER_ROUND):
            if not nodes.size:
                break
            yield self._relax_patch(nodes[:1], threshold / 10, np.float64)
            distances = np.abs(self._places[nodes] - self._places[nodes[0]]).max(axis=1)
            nodes = nodes[distances > reach]

    def update_loads(self, sections: slice, largest: Singles) -> None:
        arrays = self._arrays
        start = max(sections.start - self.held // 2, 0)  # bonds from there reach into them
        bonds = self._first_bond[sections.stop] - self._first_bond[start]
        parts = int(np.clip(bonds // BONDS_PER_SHARE, 1, MOST_SHARES))
        bounds = np.linspace(start, sections.stop, parts + parts % 2 + 1).astype(int).tolist()

        def update(part: tuple[int, int]) -> None:
            kernels.loads(
                part,
                self._first_bond,
                self.u,
                arrays.ends,
                arrays.bonds,
                self._weights,
                self.loads,
                largest,
            )

        each(update, list(pairwise(bounds)) if parts > 1 else [(start, sections.stop)])

    def loads_in(self, sections: Ints) -> tuple[Ints, Singles]:
        rows = np.concatenate([np.arange(*self._first_bond[s : s + 2]) for s in sections])
        rows = rows[self._numbers[rows] != _SPARE]
        return self._numbers[rows], self.loads[rows]

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods:
        return Neighbourhoods(self._arrays.ends, self._rows, len(self.u))

    def _relax_patch(self, seeds: Indices, tolerance: float, real: Real) -> slice:
        if self._nodes.size < PATCHES_FROM:
            return slice(None)
        nodes, rows, links, rim = self._neighbourhoods.around(np.unique(seeds), PATCH_NODES)
        patch = Subgraph(self._arrays, nodes, rows, links, rim, ~rim, coarse=False)
        patch.work_in(real)
        patch.relax(tolerance, PATCH_STEPS)
        patch.put_back()
        sections = self._arrays.sections[nodes]
        return slice(int(sections.min()), int(sections.max()) + 1)


def _cubics(pieces: Floats, density: float, real: Real) -> Cubics:
    forces, energies = aligned_zeros((2, len(pieces), QUAD), real)
    forces[:] = pieces[:, 1:]
    energies[:, 0] = pieces[:, 0]
    return forces, energies, float(density)


def _stiffening(material: Material) -> float:
    """The law's tangent over its secant, as a typical bond breaks. It magnifies rounding errors."""
    strain = material.strain_unit
    before, at_failure = material.law.force(1 + strain * np.array([1 - SLOPE_STEP, 1]))
    return max(float((1 - before / at_failure) / SLOPE_STEP), 1.0)


def _are_chains(material: Material) -> bool:
    """Chains resist in every direction, so a network of them has no floppy spots."""
    return bool(material.law.is_prestressed and material.law.force(np.array([SLACK]))[0] > 0)


def _caution(network: Network) -> float:
    rigid = RIGID[network.graph.dimensions]
    if _are_chains(network.material):
        # Those that are about to break are the stiffest.
        return rigid
    is_rigid = network.spare_bonds >= SPARE_BONDS
    return rigid if is_rigid and network.specimen.is_cracked else FLOPPY


def _dangling(ends: Indices, eligible: Mask) -> tuple[Ints, Ints]:
    """The bonds with one loose end; and, in two rows, that end and the other.

    They carry no force, so the loose end can simply follow. Solving for it would be slow, since the
    cut ends of a sample are its shortest and stiffest bonds.
    """
    degrees = np.bincount(ends.ravel(), minlength=eligible.size)
    loose = (eligible & (degrees == 1)).take(ends)
    bonds = np.flatnonzero(loose[0] != loose[1])
    return bonds, np.where(loose[0, bonds], ends[:, bonds], ends[::-1, bonds])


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
