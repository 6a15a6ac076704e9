"""From a specimen and a seed to its network: the paper's strip, a lattice, or a user's own."""

import importlib
import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from netfrac.arrays import Ints
from netfrac.config.parameters import Specimen
from netfrac.errors import InputError, SimulationError
from netfrac.model import k_field
from netfrac.model.breaking_force import breaking_at_force, disordered_by_force
from netfrac.model.chains import chain_material, has_own_contours, torn_by_grips
from netfrac.model.checks import require_testable
from netfrac.model.crack_plane import cut_by_precrack
from netfrac.model.disorder import Key, chosen_defects, disordered, uniforms
from netfrac.model.gauge import gauge_of
from netfrac.model.graph import Arrays, Graph
from netfrac.model.hinges import hinges_of
from netfrac.model.lattices import generate
from netfrac.model.laws import Law, law_of
from netfrac.model.load_path import front_of
from netfrac.model.loading import Loading, gripped, supported
from netfrac.model.material import Material, material_of
from netfrac.model.network import Element, Network
from netfrac.model.strip import builder as strip

Contents = Mapping[str, Arrays]
"""What came from users' files, by the names that a specimen's `contents` lists."""


def build_network(
    specimen: Specimen,
    seed: int = 0,
    defects: Ints | None = None,
    contents: Contents | None = None,
    law: Law | None = None,
) -> Network:
    """The network of this seed. `defects`, as a store numbers them, replaces the random choice."""
    network = assemble_network(specimen, seed, defects, contents, law)
    require_testable(network)
    return network


def assemble_network(
    specimen: Specimen,
    seed: int = 0,
    defects: Ints | None = None,
    contents: Contents | None = None,
    law: Law | None = None,
) -> Network:
    """The same, even if no test would take it, so that a user can see what is wrong."""
    contents = contents or {}
    if specimen.is_strip:
        law = law or law_of(specimen, contents.get(specimen.force_law))
        network = strip.build_strip(specimen, seed, defects, law)
    else:
        network = _build(specimen, seed, defects, contents, law)
    law = network.material.law
    if math.isfinite(law.last_strain):
        shortfall = law.shortfall(network.failure_strain[network.stiffness > 0])
        if shortfall:
            raise SimulationError(f"For this seed, {shortfall}")
    return network


def _build(
    specimen: Specimen, seed: int, defects: Ints | None, contents: Contents, law: Law | None
) -> Network:
    given, cell = graph_of(specimen, seed, contents)
    _check_extent(specimen, given)
    spacing = given.spacing
    graph = _jittered(given, specimen.jitter, seed) if specimen.jitter else given
    upright = graph.upright(specimen.axis)
    hinges = hinges_of(specimen, given, graph)
    if has_own_contours(specimen, graph):
        material = chain_material(specimen, graph, hinges)
    else:
        law = law or law_of(specimen, contents.get(specimen.force_law))
        material = material_of(specimen, graph, law, hinges)
    material = breaking_at_force(specimen, graph, material)

    stiffness, failure_strain = disordered(
        specimen, seed, _key(given), given, material, given.bonds_by_place, defects
    )
    if specimen.breaking_force:
        failure_strain = disordered_by_force(material, stiffness, failure_strain)
    if specimen.crack_length:
        stiffness[cut_by_precrack(upright, spacing, specimen.crack_length)] = 0.0

    if specimen.supports:
        loading = supported(specimen, graph, contents[specimen.supports])
    elif specimen.load_row.deformation:
        loading = gripped(specimen, graph, spacing)
    else:
        loading = k_field.held_outline(graph, specimen.axis, spacing)
        stiffness[k_field.cut_to_centre(upright, spacing)] = 0.0
        failure_strain = np.where(k_field.inner_half(graph), failure_strain, np.inf)
    if specimen.lattice_row.has_chains and loading.held.any():
        stiffness[torn_by_grips(material, failure_strain, loading)] = 0.0
    return Network(
        specimen=specimen,
        seed=seed,
        graph=graph,
        spacing=spacing,
        material=material,
        stiffness=stiffness,
        failure_strain=failure_strain,
        element=element_of(specimen, material, loading),
        loading=loading,
        gauge=gauge_of(upright, cell, specimen.depth or 1.0),
        front_of=front_of,
    )


def endless_table(specimen: Specimen, contents: Contents) -> Law | None:
    """Its force law, if that is a table, with no refusal of strains beyond the last row."""
    if specimen.force_law not in contents:
        return None
    return replace(law_of(specimen, contents[specimen.force_law]), last_strain=math.inf)


def remounted(network: Network, specimen: Specimen) -> Network:
    """The same bonds, in the grips that another specimen asks for."""
    loading = gripped(specimen, network.graph, network.spacing)
    element = element_of(specimen, network.material, loading)
    network = replace(network, specimen=specimen, loading=loading, element=element)
    require_testable(network)
    return network


def element_of(specimen: Specimen, material: Material, loading: Loading) -> Element:
    module, name = specimen.element_row.mechanics.rsplit(".", 1)
    make = getattr(importlib.import_module(f"netfrac.model.elements.{module}"), name)
    element: Element = make(specimen, material, loading)
    return element


def _check_extent(specimen: Specimen, graph: Graph) -> None:
    if "xyz".index(specimen.axis) >= graph.dimensions:
        raise InputError("--axis z: this network is flat. Use --axis x or y.")
    if graph.dimensions not in specimen.element_row.dimensions:
        raise InputError(f"--element {specimen.element} is not defined in {graph.dimensions}D.")
    if not graph.size.all():
        raise InputError(
            f"The nodes have no extent in {'xyz'[graph.size.argmin()]}. Give a plane network in x "
            "and y."
        )


def _jittered(graph: Graph, jitter: float, seed: int) -> Graph:
    shifts = 2 * uniforms(_key(graph), "jitter", seed, graph.positions.size) - 1
    shifts = shifts.reshape(graph.positions.shape)[graph.ranks]
    return replace(graph, positions=graph.positions + jitter * graph.spacing * shifts)


def defect_mask(specimen: Specimen, seed: int, contents: Contents, defects: Ints | None) -> Ints:
    """Which bonds of a seed are its defects, as a store numbers them, packed eight to a byte."""
    if specimen.is_strip:
        return np.asarray(np.packbits(strip.defect_slots(specimen, seed, defects)))
    graph, _ = graph_of(specimen, seed, contents)
    if defects is None:
        defects = chosen_defects(specimen, seed, _key(graph), graph, graph.bonds_by_place())
    mask = np.zeros(len(graph.ends), dtype=bool)
    mask[defects] = True
    return np.asarray(np.packbits(mask))


def graph_of(specimen: Specimen, seed: int, contents: Contents) -> tuple[Graph, float]:
    """Before jitter; and the period along the crack, if it is a regular lattice."""
    if specimen.is_strip:
        return strip.strip_graph(specimen.nx, specimen.ny), 1.0
    if specimen.network:
        graph = Graph(**contents[specimen.network])
        is_a_cell = not specimen.load_row.deformation
        return k_field.specimen_from(graph, specimen) if is_a_cell else graph, 0.0
    if specimen.angle:
        cell, _ = generate(k_field.periodic_twin(specimen, "biaxial"), seed)
        return k_field.specimen_from(cell, specimen), 0.0
    return generate(specimen, seed)


def _key(graph: Graph) -> Key:
    return len(graph.positions), len(graph.ends)
