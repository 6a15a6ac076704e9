"""Builds the paper's strip, with its own gauge for G and its own crack front.

Its bonds are numbered 0 to N − 1 like any network's. Stores and lists of defects number them by
their *slots* instead, as `geometry.py` describes.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from netfrac.arrays import Floats, Ints, Mask
from netfrac.config.constants import MEASURING_REGION_START
from netfrac.config.parameters import Specimen
from netfrac.model.disorder import chosen_defects, disordered
from netfrac.model.elements.spring import Springs
from netfrac.model.gauge import Gauge
from netfrac.model.graph import Graph
from netfrac.model.laws import Law
from netfrac.model.loading import gripped
from netfrac.model.material import material_of
from netfrac.model.network import Network
from netfrac.model.strip.crack import Crack
from netfrac.model.strip.geometry import REST_VECTORS, Lattice, lattice_of

PLANE_BONDS_PER_LENGTH = 2


@dataclass(frozen=True, eq=False)
class StripGraph(Graph):
    """Its bonds' vectors and midpoints come from the lattice's formulas, which are exact."""

    lattice: Lattice = field(kw_only=True)

    @cached_property
    def vectors(self) -> Floats:
        return np.repeat(REST_VECTORS, self.lattice.exists.sum(axis=(1, 2)), axis=0)

    @cached_property
    def lengths(self) -> Floats:
        return np.broadcast_to(1.0, len(self.ends))

    @cached_property
    def midpoints(self) -> Floats:
        return self.lattice.all_midpoints().T

    def vectors_of(self, bonds: Ints) -> Floats:
        families = self.lattice.bonds.take(bonds) // len(self.positions)
        return REST_VECTORS.take(families, axis=0)

    def midpoints_of(self, bonds: Ints) -> Floats:
        return np.stack(self.lattice.midpoints(self.lattice.bonds[bonds]), axis=-1)

    def stored_numbers(self, bonds: Ints) -> Ints:
        return self.lattice.bonds[bonds]

    def bonds_stored_as(self, numbers: Ints) -> Ints:
        return self.lattice.numbers[numbers].astype(np.int64)


def build_strip(specimen: Specimen, seed: int, slots: Ints | None, law: Law) -> Network:
    """`slots`, if given, are those of the defects."""
    uncracked = _uncracked(specimen.perfect(), law)
    graph = uncracked.graph
    defects = None if slots is None else graph.bonds_stored_as(slots)
    key = specimen.nx, specimen.ny
    material = uncracked.material
    stiffness, failure_strain = disordered(specimen, seed, key, graph, material, None, defects)
    plane = lattice_of(specimen.nx, specimen.ny).plane_bonds
    stiffness[graph.bonds_stored_as(plane[: _precracked(specimen)])] = 0.0
    return replace(
        uncracked, specimen=specimen, seed=seed, stiffness=stiffness, failure_strain=failure_strain
    )


def ligament(network: Network) -> Ints:
    """The plane bonds ahead of the pre-crack: position n is `ligament[n]`."""
    specimen = network.specimen
    plane = lattice_of(specimen.nx, specimen.ny).plane_bonds
    return network.graph.bonds_stored_as(plane[_precracked(specimen) :])


def defect_slots(specimen: Specimen, seed: int, slots: Ints | None) -> Mask:
    lattice = lattice_of(specimen.nx, specimen.ny)
    if slots is None:
        key = lattice.nx, lattice.ny
        bonds = np.arange(lattice.bond_count)
        drawn = chosen_defects(specimen, seed, key, strip_graph(*key), bonds)
        slots = lattice.bonds[drawn]
    mask = np.zeros(lattice.exists.size, dtype=bool)
    mask[slots] = True
    return mask


def _precracked(specimen: Specimen) -> int:
    return int(PLANE_BONDS_PER_LENGTH * specimen.crack_length)


@lru_cache(maxsize=1)
def strip_graph(nx: int, ny: int) -> StripGraph:
    lattice = lattice_of(nx, ny)
    positions = lattice.rest_positions().reshape(2, -1).T
    return StripGraph(
        positions=positions,
        ends=lattice.all_ends(),
        box=np.zeros(2),
        ids=np.arange(len(positions)),
        lattice=lattice,
    )


@lru_cache(maxsize=1)
def _uncracked(perfect: Specimen, law: Law) -> Network:
    """All that the seeds of an ensemble share."""
    graph = strip_graph(perfect.nx, perfect.ny)
    material = material_of(perfect, graph, law, hinges=None)
    loading = gripped(perfect, graph, spacing=1.0)
    return Network(
        specimen=perfect,
        seed=0,
        graph=graph,
        spacing=1.0,
        material=material,
        stiffness=material.stiffness,
        failure_strain=material.failure_strain,
        element=Springs(material, loading),
        loading=loading,
        gauge=_gauge(graph),
        front_of=Crack,
    )


def _gauge(graph: StripGraph) -> Gauge:
    """The last quarter of the strip."""
    nx = graph.lattice.nx
    count = len(graph.ends)
    return Gauge(
        bonds=np.flatnonzero(graph.lattice.all_midpoints()[0] >= MEASURING_REGION_START * nx),
        area=(1 - MEASURING_REGION_START) * nx - 0.5,
        cuts=np.broadcast_to(PLANE_BONDS_PER_LENGTH / count, count),
    )
