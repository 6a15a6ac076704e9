"""From a specimen and a seed to its network: the paper's strip, a lattice, or a user's own."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from netfrac.arrays import Ints
from netfrac.config.parameters import Specimen
from netfrac.errors import SimulationError
from netfrac.model.disorder import apply_disorder, draw_defects, uniforms
from netfrac.model.graph import Arrays, Graph
from netfrac.model.lattices import generate
from netfrac.model.laws import Law, law_of
from netfrac.model.network import Given, Network, crossings
from netfrac.model.strip.builder import build_strip
from netfrac.model.strip.geometry import lattice_of

Contents = Mapping[str, Arrays]
"""What came from users' files, by the names that a specimen's `contents` lists."""


def build_network(
    specimen: Specimen,
    seed: int = 0,
    defects: Ints | None = None,
    contents: Contents | None = None,
    law: Law | None = None,
) -> Network:
    """The network of this seed. `defects`, if given, replaces the random choice of bonds."""
    law = law or law_of(specimen, (contents or {}).get(specimen.force_law))
    build = build_strip if specimen.is_strip else partial(_build, contents or {})
    network = build(specimen, seed, defects, law)
    if math.isfinite(law.last_strain) and (
        shortfall := law.shortfall(network.failure_strain[network.stiffness > 0])
    ):
        raise SimulationError(f"For this seed, {shortfall}")
    return network


def _build(
    contents: Contents, specimen: Specimen, seed: int, defects: Ints | None, law: Law
) -> Network:
    graph, cell = _graph(specimen, seed, contents)
    unmoved = graph
    spacing = graph.spacing
    key = _key(graph)
    if specimen.jitter:
        shifts = 2 * uniforms(key, "jitter", seed, graph.positions.size) - 1
        shifts = shifts.reshape(graph.positions.shape)[graph.ranks]
        graph = replace(graph, positions=graph.positions + specimen.jitter * spacing * shifts)
    given = Given(graph, spacing, specimen.eps_max, cell)
    stiffness = given.stiffness.copy()
    failure_strain = given.failure_strain.copy()
    if specimen.nu or specimen.weibull:
        bonds = unmoved.bonds_by_place()
        apply_disorder(specimen, seed, key, bonds, stiffness, failure_strain, defects)
    if specimen.crack_length:
        bonds, x = crossings(graph, spacing)
        stiffness[bonds[x < specimen.crack_length - 1e-9 * spacing]] = 0.0
    return Network(specimen, stiffness, failure_strain, law, given)


def defect_mask(specimen: Specimen, seed: int, contents: Contents, defects: Ints | None) -> Ints:
    """Which bonds of a seed are its defects, packed eight to a byte."""
    if specimen.is_strip:
        lattice = lattice_of(specimen.nx, specimen.ny)
        key = (lattice.nx, lattice.ny)
        bonds = lattice.bonds
        slots = lattice.exists.size
    else:
        graph, _ = _graph(specimen, seed, contents)
        key = _key(graph)
        bonds = graph.bonds_by_place()
        slots = len(graph.ends)
    mask = np.zeros(slots, dtype=bool)
    mask[draw_defects(key, bonds, specimen.nu, seed) if defects is None else defects] = True
    return np.asarray(np.packbits(mask))


def _graph(specimen: Specimen, seed: int, contents: Contents) -> tuple[Graph, float]:
    return (
        (Graph(**contents[specimen.network]), 0.0) if specimen.network else generate(specimen, seed)
    )


def _key(graph: Graph) -> tuple[int, int]:
    return len(graph.positions), len(graph.ends)
