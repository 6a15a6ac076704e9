"""Points and lines, as each reader of meshes gives them, and their way to a draft."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netfrac.arrays import Floats, Ints, Mask
from netfrac.config.constants import MAX_GRAPH_BONDS, MAX_GRAPH_NODES
from netfrac.errors import InputError, warn
from netfrac.formats.checks.repeats import each_once, in_one_direction
from netfrac.formats.dimensions import is_flat
from netfrac.formats.draft import Draft, Nodes
from netfrac.formats.instructions import Instructions
from netfrac.formats.meshes.sections import Sections, Struts, struts_of
from netfrac.formats.tables.bond_values import bonds_in, value_layout
from netfrac.formats.tables.nodes import ID_NAMES, node_readings, report_nodes
from netfrac.formats.tables.roles import BOND_COLUMNS, NODE_COLUMNS, NONE, Stated, amended
from netfrac.formats.tables.sheets import Columns, column_name

Fields = Mapping[str, NDArray[Any]]
"""Named arrays, with a row for each point or for each line. A row may have several values."""

_LIMITS = {"points": MAX_GRAPH_NODES, "lines": MAX_GRAPH_BONDS, "cells": MAX_GRAPH_BONDS}


@dataclass(frozen=True, eq=False, kw_only=True)
class Mesh:
    path: Path
    points: Fields
    """Their coordinates, any ids, and whatever else the file gives them."""
    has_ids: bool = False
    """Whether the format gives each point an id, which is then the array "id"."""
    first_id: int = 0
    """Where it starts to count its points otherwise."""
    ends: Ints
    """(B, 2): rows of the points, for each straight piece of a line."""
    noun: str
    """What the format calls a line."""
    tags: Ints
    """(B,): the file's number for the line that each piece belongs to."""
    values: Fields = field(default_factory=dict)
    """(B,) each."""
    sections: Sections | None = None
    is_directed: bool | None = None
    """Of a graph, whose parallel edges are meant. None for a mesh, where they are repeats."""


def require_within_limit(path: Path, count: int, what: str) -> None:
    """Call it on what a file claims, before any memory is taken for that."""
    if count > _LIMITS[what]:
        raise InputError(
            f"{path} has more {what} than the limit of {_LIMITS[what]:,}. Use a part of it."
        )


def point_columns(coordinates: Floats, arrays: Fields, ids: NDArray[Any] | None = None) -> Fields:
    """An array whose name is that of a coordinate, or of the ids, does not replace those."""
    own: dict[str, NDArray[Any]] = dict(zip("xyz", coordinates.T, strict=False))
    if ids is not None:
        own["id"] = ids
    clashing = [name for name in arrays if column_name(name) in own]
    return own | {f"array {name}" if name in clashing else name: arrays[name] for name in arrays}


def straight_pieces(
    path: Path, points: Ints, starts: Ints, counts: Ints, ends_come_first: Mask
) -> tuple[Ints, Ints]:
    """The two points of each straight piece of some lines, and which of the lines it is part of.

    Line k has `counts[k]` of the `points`, from `starts[k]` on. A polyline lists them along its
    way. A line of higher order lists its two ends, and then those between.
    """
    piece_counts = np.maximum(counts - 1, 0)
    require_within_limit(path, int(piece_counts.sum()), "lines")
    lines = np.repeat(np.arange(counts.size), piece_counts)
    first_piece = np.cumsum(piece_counts) - piece_counts
    along = (np.arange(lines.size) - first_piece[lines])[:, None] + np.array([0, 1])

    is_last = along == piece_counts[lines, None]
    behind_the_ends = np.where(along == 0, 0, np.where(is_last, 1, along + 1))
    listed_at = np.where(ends_come_first[lines, None], behind_the_ends, along)
    return points[starts[lines, None] + listed_at], lines


def rows_of_tags(known: Ints, wanted: Ints) -> Ints:
    """Where each wanted tag stands among the known ones, or −1. Tags may be huge, and far apart."""
    if not known.size:
        return np.full(wanted.shape, -1)
    order = np.argsort(known, kind="stable")
    rows = order[np.searchsorted(known[order], wanted).clip(max=known.size - 1)]
    return np.where(known[rows] == wanted, rows, -1)


def report_other_cells(path: Path, has_lines: bool, kinds: list[str], remedy: str) -> None:
    """Refuse a mesh without lines, with this remedy. Otherwise name its other kinds of cell."""
    listed = ", ".join(sorted(kinds)[:8])
    if not has_lines:
        found = f", only cells of the type {listed}" if kinds else ""
        raise InputError(f"{path} has no lines{found}. {remedy}")
    if kinds:
        warn(f"{path}: only its lines are read, and not its cells of the type {listed}.")


def draft_of(mesh: Mesh, instructions: Instructions) -> Draft:
    if not instructions.bond_columns.keys().isdisjoint("ij"):
        raise InputError(f"{BOND_COLUMNS}: a mesh's lines know their nodes. Leave out i and j.")
    nodes = _nodes(mesh, instructions)
    report_nodes(nodes)
    origin = f"{mesh.path}[{mesh.noun}s]"
    lines = Columns(origin, [], [], tags=mesh.tags, row_noun=mesh.noun)
    is_known = ((mesh.ends >= 0) & (mesh.ends < len(nodes))).all(axis=1)
    lines.require(is_known, "it ends at a point that the file does not have. Add that point.")

    struts = Struts()
    if mesh.sections is not None:
        flat = is_flat(nodes.positions, mesh.ends)
        struts = struts_of(mesh.path, mesh.sections, flat, instructions)
    values = _scalars(mesh.path, {**mesh.values, **struts.columns})
    sheet = Columns(origin, list(values), list(values.values()), tags=mesh.tags, row_noun=mesh.noun)
    bonds = bonds_in(value_layout(sheet, instructions), mesh.ends)
    bonds = replace(bonds, readings={f"each {mesh.noun}": "i, j", **bonds.readings})
    if mesh.is_directed is None:
        bonds = each_once(bonds)
    elif mesh.is_directed:
        bonds = in_one_direction(bonds)
    return Draft(nodes, bonds, has_sections=bool(struts.columns), has_areas=struts.has_areas)


def _scalars(path: Path, arrays: Fields) -> Fields:
    scalars = {name: array.ravel() for name, array in arrays.items() if array.size == len(array)}
    if vectors := [name for name in arrays if name not in scalars]:
        warn(f"{path}: ignored {', '.join(vectors[:8])}, with several values a row.")
    return scalars


def _nodes(mesh: Mesh, instructions: Instructions) -> Nodes:
    columns = _scalars(mesh.path, mesh.points)
    sheet = Columns(f"{mesh.path}[points]", list(columns), list(columns.values()))
    if not len(sheet):
        raise InputError(f"{mesh.path} has no points. Check that it is the right file.")
    stated = dict(instructions.node_columns)
    if "id" not in stated:
        stated["id"] = "id" if mesh.has_ids else _column_of_ids(sheet, mesh.first_id, stated)
    nodes = node_readings(sheet, stated)[0]
    return nodes.counted_from(mesh.first_id) if nodes.ids is None else nodes


def _column_of_ids(sheet: Columns, first_id: int, stated: Stated) -> str:
    """An array may be called so, and yet number something else, such as the joints of a graph."""
    column = sheet.find(*ID_NAMES)
    if column is None:
        return NONE
    values = sheet.columns[column]
    could_be_ids = values.dtype.kind == "O" or sheet.whole_numbers(column) is not None
    if could_be_ids and len(set(values.tolist())) == len(values):
        return sheet.labels[column]
    warn(
        f"{sheet.origin}: {sheet.labels[column]} does not give each point a whole number of its "
        f"own, so the points count from {first_id}. To say so, use "
        f"{amended(NODE_COLUMNS, stated, id=NONE)}."
    )
    return NONE
