"""A user's own network, from whichever source, as a checked `Graph`.

Each reader gives a `Draft`, and says what it guessed or left out. All drafts are then assembled,
and checked, in one way.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from netfrac.config.declaration import flag
from netfrac.config.settings import Settings
from netfrac.config.text import read_bytes, text_of
from netfrac.errors import InputError, warn
from netfrac.formats.assembly import assemble
from netfrac.formats.checks.plausibility import warn_if_implausible
from netfrac.formats.draft import Draft
from netfrac.formats.instructions import Instructions
from netfrac.formats.lammps.data import read_data
from netfrac.formats.lammps.dump import is_dump
from netfrac.formats.law_table import LawTable
from netfrac.formats.meshes.abaqus import is_abaqus, read_abaqus
from netfrac.formats.meshes.lines import is_mesh, read_mesh
from netfrac.formats.tables import archives
from netfrac.formats.tables.bonds import BONDS, read_bonds
from netfrac.formats.tables.networkx_graphs import read_graph
from netfrac.formats.tables.nodes import NODES, node_readings
from netfrac.formats.tables.opening import Part, part_name, sheet_of
from netfrac.formats.tables.sheets import MAX_BYTES
from netfrac.model.graph import Graph

_ABOUT_FILES = ("box", "index_base", "node_columns", "bond_columns", "merge_within")

_OPTIONAL_FIELDS = {
    "thickness": ("thickness",),
    "fibre": ("fibre",),
    "angles": ("angles", "angle_stiffness", "angle_rest"),
}
"""The fields of a graph that only some commands use."""

_OVERRIDDEN_BY = {"eps_max": "failure_strain", "thickness": "thickness"}
"""Parameters that only give a default to a column."""


@dataclass(frozen=True, eq=False)
class UserNetwork:
    graph: Graph
    title: str
    """The name of its file, for figures; empty if it has none."""
    readings: Mapping[str, Mapping[str, str]]
    """For each file, what each of its columns or parts was read as."""
    law: str | LawTable | None
    """The force law that the file gives its bonds."""
    named: frozenset[str]
    """The roles whose columns the user has named."""

    def graph_for(self, parameters: Mapping[str, Any]) -> Graph:
        """Without what these parameters do not use, which must stay out of the network's name."""
        lists = {name: (value,) for name, value in parameters.items()}
        used = self.named | Instructions(lists).optional
        unused = [
            name for part, names in _OPTIONAL_FIELDS.items() if part not in used for name in names
        ]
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
    graph = assemble(draft, settings.box, settings.merge_within)
    has_weighed_periods = settings.box is None and draft.nodes.cell is not None
    warn_if_implausible(graph, draft, has_weighed_periods)
    _warn_of_idle_parameters(settings, graph, draft)

    readings = {draft.nodes.origin: draft.nodes.layout.readings()}
    origin = draft.bonds.sheet.origin
    readings[origin] = {**readings.get(origin, {}), **draft.bonds.readings}
    file = next((s for s in (settings.data, settings.bonds) if isinstance(s, Path)), None)
    named = frozenset(instructions.bond_columns)
    return UserNetwork(graph, _title(file) if file else "", readings, draft.law, named)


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
        if nodes is not None or bonds is not None or not isinstance(settings.data, Path):
            raise InputError(
                "--data is the path of a whole network. Leave out --nodes and --bonds."
            )
        return _of_one_file(settings.data, instructions)
    if _is_graph(bonds):
        _warn_of_index_base(instructions, "a graph")
        return read_graph(bonds, None if nodes is bonds else nodes, instructions)
    if _is_graph(nodes):
        _warn_of_index_base(instructions, "a graph")
        if bonds is not None:
            warn("bonds has no effect, since nodes is a graph with edges of its own.")
        return read_graph(nodes, None, instructions)
    if nodes is not None and bonds is not None:
        return _of_tables(nodes, bonds, instructions)
    if nodes is not None or bonds is not None:
        raise InputError(
            "A network needs both --nodes and --bonds. For one file that holds both, use --data."
        )
    for name in _ABOUT_FILES:
        if getattr(settings, name) is not None:
            remedy = "To close a lattice, use --periodic." if name == "box" else "Leave it out."
            raise InputError(
                f"{flag(name)} describes the files of --nodes and --bonds, or of --data. {remedy}"
            )
    return None


def _is_graph(source: Any) -> bool:
    return hasattr(source, "edges") and hasattr(source, "is_directed")


def _warn_of_index_base(instructions: Instructions, source: object) -> None:
    if instructions.index_base is not None:
        warn(f"--index-base has no effect, since {source} gives its own ids.")


def _of_tables(nodes: Any, bonds: Any, instructions: Instructions) -> Draft:
    if _maps_ids_to_places(nodes):
        coordinates = zip(*nodes.values(), strict=True)
        nodes = {"id": list(nodes)} | dict(zip("xyz", coordinates, strict=False))
    readings = node_readings(sheet_of(nodes, NODES), instructions.node_columns)
    return read_bonds(bonds, readings, instructions)


def _maps_ids_to_places(nodes: Any) -> bool:
    """As networkx's layouts do. Any other mapping holds columns, of which there are few."""
    if not isinstance(nodes, Mapping) or len(nodes) <= 3:
        return False
    has_ids = all(isinstance(key, int | np.integer) for key in nodes)
    return has_ids and {np.shape(place) for place in nodes.values()} in ({(2,)}, {(3,)})


def _of_one_file(path: Path, instructions: Instructions) -> Draft:
    """Its format is told by its content, whatever it is called."""
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(archives.ZIP):
        return _of_archive(path, archives.read_archive(path, data), instructions)
    if data.startswith(archives.NPY):
        raise InputError(f"{path} is one array. Give it, and its partner, as --nodes and --bonds.")
    _warn_of_index_base(instructions, path)
    if is_mesh(data):
        return read_mesh(path, data, instructions)
    text = text_of(path, data)
    if is_dump(text):
        raise InputError(
            f"{path} is a LAMMPS dump, which holds either atoms or bonds. Give a dump of the atoms "
            "as --nodes, and one of the bonds as --bonds."
        )
    return read_abaqus(text, instructions) if is_abaqus(text) else read_data(text, instructions)


def _of_archive(path: Path, parts: dict[str, Any], instructions: Instructions) -> Draft:
    """A workbook with a sheet for each table, or a .npz with an array for each."""
    if len(parts) < 2:
        raise InputError(
            f"{path} holds one table. Give it, and its partner, as --nodes and --bonds."
        )
    node_name = part_name(path, parts, NODES)
    nodes = parts.pop(node_name)
    bond_name = part_name(path, parts, BONDS)
    bonds = parts.pop(bond_name)
    # A further array with a value for each bond is a column of theirs.
    if np.ndim(bonds) == 2 and 2 in bonds.shape:
        ends = bonds if bonds.shape[1] == 2 else bonds.T
        columns = [name for name, part in parts.items() if np.shape(part) == (len(ends),)]
        bonds = {"i": ends[:, 0], "j": ends[:, 1]} | {name: parts.pop(name) for name in columns}
    if parts:
        warn(f"{path}: {node_name} and {bond_name} are read, and not {', '.join(parts)}.")
    return _of_tables(
        Part(f"{path}[{node_name}]", nodes), Part(f"{path}[{bond_name}]", bonds), instructions
    )


def _warn_of_idle_parameters(settings: Settings, graph: Graph, draft: Draft) -> None:
    origin = draft.bonds.sheet.origin
    for name, role in _OVERRIDDEN_BY.items():
        own = getattr(graph, role)
        if name in settings.parameters and own is not None and not np.isnan(own).any():
            warn(
                f"{flag(name)} has no effect, since {origin} gives every bond its own {role}. To "
                f"use the flag instead, add --bond-columns {role}=none."
            )
    if draft.law == "gaussian" and settings.parameters.get("force_law", ("gaussian",)) != (
        "gaussian",
    ):
        warn(
            f"{origin}: bonds with r0 = 0 are Gaussian chains, but --force-law replaces that law. "
            "Each rests at its length as given."
        )
