"""A user's own network, from whichever source, as a checked `Graph`.

Each reader gives a `Draft`, and says what it guessed or left out. All drafts are then assembled,
and checked, in one way.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from netfrac.config.declaration import flag
from netfrac.config.settings import Settings
from netfrac.errors import InputError, warn
from netfrac.formats.assembly import assemble
from netfrac.formats.checks.joints import Flaw, flaws_of, warn_of
from netfrac.formats.checks.plausibility import looks_random, warn_if_implausible
from netfrac.formats.draft import Draft
from netfrac.formats.instructions import Instructions
from netfrac.formats.law_table import LawTable
from netfrac.formats.merging import Joined
from netfrac.formats.periods import opened
from netfrac.formats.tables.bonds import BONDS, read_tables
from netfrac.formats.tables.networkx_graphs import read_graph
from netfrac.formats.tables.roles import BOND_COLUMNS, NONE, amended
from netfrac.formats.whole_files import read_whole, warn_of_index_base
from netfrac.model.graph import Graph

_ABOUT_FILES = ("box", "index_base", "node_columns", "bond_columns", "merge_within", "open")

_OPTIONAL_FIELDS = {
    "thickness": ("thickness",),
    "wall": ("wall",),
    "yield_strain": ("yield_strain",),
    "fibre": ("fibre",),
    "contour_length": ("contour_length",),
    "endurance": ("endurance",),
    "angles": ("angles", "angle_stiffness", "angle_rest"),
}
"""The fields of a graph that only some commands use."""

_OVERRIDDEN_BY = {
    "eps_max": "failure_strain",
    "breaking_force": "failure_strain",
    "locking_stretch": "contour_length",
    "thickness": "thickness",
    "wall": "wall",
    "youngs_modulus": "youngs_modulus",
    "yield_strain": "yield_strain",
}
"""Parameters that only give a default to a column."""


@dataclass(frozen=True, eq=False)
class UserNetwork:
    graph: Graph
    title: str
    """The name of its file, for figures; empty if it has none."""
    length_unit: str
    """That in the header of its coordinates, for figures; empty if there is none."""
    readings: Mapping[str, Mapping[str, str]]
    """For each file, what each of its columns or parts was read as."""
    law: str | LawTable | None
    """The force law that the file gives its bonds."""
    instructions: Instructions
    has_sections: bool
    joined: Joined
    flaws: Sequence[Flaw]

    def graph_for(self, parameters: Mapping[str, Any]) -> Graph:
        """Without what these parameters do not use, which must stay out of the network's name."""
        lists = {name: (value,) for name, value in parameters.items()}
        used = replace(self.instructions, parameters=lists).optional
        unused = [
            name for part, names in _OPTIONAL_FIELDS.items() if part not in used for name in names
        ]
        if self.has_sections and "thickness" not in used:  # A material goes with its section.
            unused += ["youngs_modulus", "yield_strain"]
        if "endurance" in unused and self.graph.endurance is not None:
            warn("The column endurance has no effect without --thermal-force.")
        nothing: dict[str, Any] = dict.fromkeys(unused)
        return replace(self.graph, **nothing)


def read_network(settings: Settings) -> UserNetwork | None:
    """None if the settings name no network."""
    instructions = Instructions(
        settings.parameters,
        settings.node_columns or {},
        settings.bond_columns or {},
        settings.box,
        settings.index_base,
    )
    draft = _draft(settings, instructions)
    if draft is None:
        return None
    if "angles" in instructions.optional and draft.angles is None:
        raise InputError(
            "--hinges data takes the Angles of a LAMMPS data file. Give one as --data."
        )
    graph, joined = assemble(draft, settings.box, settings.merge_within)
    if graph.dimensions == 2 and graph.wall is not None and "wall" not in instructions.bond_columns:
        warn(f"{draft.bonds.sheet.origin}: ignored wall, since only struts in 3D can be tubes.")
        graph = replace(graph, wall=None)
    has_weighed_periods = settings.box is None and draft.nodes.cell is not None
    warn_if_implausible(graph, draft, has_weighed_periods)
    _warn_of_idle_parameters(settings, graph, draft)
    flaws = [] if looks_random(graph, draft) else flaws_of(graph, instructions, draft.has_areas)
    warn_of(flaws)
    if settings.open:
        graph = opened(graph, settings.open)
    has_chains = graph.contour_length is not None and instructions.takes_chains_unasked

    readings = {draft.nodes.origin: draft.nodes.layout.readings()}
    origin = draft.bonds.sheet.origin
    readings[origin] = {**readings.get(origin, {}), **draft.bonds.readings}
    file = next((s for s in (settings.data, settings.bonds) if isinstance(s, Path)), None)
    units = set(draft.nodes.layout.length_units().values())
    return UserNetwork(
        graph=graph,
        title=_title(file) if file else "",
        length_unit=units.pop() if len(units) == 1 else "",
        readings=readings,
        law="fjc" if has_chains else draft.law,
        instructions=instructions,
        has_sections=draft.has_sections,
        joined=joined,
        flaws=flaws,
    )


def _title(file: Path) -> str:
    """A file called bonds.csv is better known by its folder."""
    folder = file.absolute().parent.name
    is_generic = file.name.lower().partition(".")[0] in BONDS.names
    title = f"{folder}/{file.name}" if is_generic and folder else file.name
    return title.encode(errors="replace").decode()


def _draft(settings: Settings, instructions: Instructions) -> Draft | None:
    nodes = settings.nodes
    bonds = settings.bonds
    if settings.data is not None:
        if nodes is not None or bonds is not None:
            raise InputError("--data is a whole network. Leave out --nodes and --bonds.")
        return read_whole(settings.data, instructions)
    if _is_graph(bonds):
        warn_of_index_base(instructions, "a graph")
        return read_graph(bonds, None if nodes is bonds else nodes, instructions)
    if _is_graph(nodes):
        warn_of_index_base(instructions, "a graph")
        if bonds is not None:
            warn("bonds has no effect, since nodes is a graph with edges of its own.")
        return read_graph(nodes, None, instructions)
    if nodes is not None and bonds is not None:
        return read_tables(nodes, bonds, instructions)
    if nodes is not None or bonds is not None:
        raise InputError(
            "A network needs both --nodes and --bonds. For one file that holds both, use --data."
        )
    for name in _ABOUT_FILES:
        if getattr(settings, name) is not None:
            remedy = "To close a lattice, use --periodic." if name == "box" else "Leave it out."
            if name == "open":
                remedy = "To open a gel or a mikado, give the axes that stay --periodic."
            raise InputError(
                f"{flag(name)} describes the files of --nodes and --bonds, or of --data. {remedy}"
            )
    return None


def _is_graph(source: Any) -> bool:
    return hasattr(source, "edges") and hasattr(source, "is_directed")


def _warn_of_idle_parameters(settings: Settings, graph: Graph, draft: Draft) -> None:
    origin = draft.bonds.sheet.origin
    for name, role in _OVERRIDDEN_BY.items():
        own = getattr(graph, role)
        if name in settings.parameters and own is not None and not np.isnan(own).any():
            remedy = amended(BOND_COLUMNS, settings.bond_columns or {}, **{role: NONE})
            warn(
                f"{flag(name)} has no effect, since {origin} gives every bond its own {role}. To "
                f"use the flag instead, give {remedy}."
            )
    if draft.law == "gaussian" and settings.parameters.get("force_law", ("gaussian",)) != (
        "gaussian",
    ):
        warn(
            f"{origin}: bonds with r0 = 0 are Gaussian chains, but --force-law replaces that law. "
            "Each rests at its length as given."
        )
