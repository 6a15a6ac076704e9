"""Meshes of line cells, in VTK's formats and Gmsh's, which meshio reads."""

import contextlib
import io
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from netfrac.arrays import Ints
from netfrac.config.constants import MAX_GRAPH_BONDS, MAX_GRAPH_NODES
from netfrac.config.text import require_size
from netfrac.errors import InputError, warn
from netfrac.formats.checks.repeats import each_once
from netfrac.formats.draft import Bonds, Draft, Nodes
from netfrac.formats.instructions import Instructions
from netfrac.formats.meshes.vtk_dialects import (
    POLYLINE,
    legacy_as_grid,
    polylines_allowed,
    unpacking_at_most,
    xml_as_grid,
)
from netfrac.formats.tables.archives import read_by_library
from netfrac.formats.tables.bond_values import read_values, report_unused, value_columns
from netfrac.formats.tables.nodes import ID_NAMES, node_readings, report_nodes
from netfrac.formats.tables.roles import BOND_COLUMNS, NONE, Layout, stated_columns
from netfrac.formats.tables.sheets import MAX_BYTES, Columns, column_name

_CLAIMS = {
    "points": (rb'(?:^POINTS +|NumberOfPoints="\s*)(\d+)', MAX_GRAPH_NODES),
    "cells": (rb'(?:^CELLS +|^LINES +|NumberOf(?:Cells|Lines)="\s*)(\d+)', MAX_GRAPH_BONDS + 1),
}


def is_mesh(data: bytes) -> bool:
    start = data[:500].lstrip()
    return start.startswith((b"# vtk DataFile", b"$MeshFormat")) or b"<VTKFile" in start


def read_mesh(path: Path, data: bytes, instructions: Instructions) -> Draft:
    if instructions.bond_columns.keys() & {"i", "j"}:
        raise InputError(f"{BOND_COLUMNS}: a mesh's cells know their nodes. Leave out i and j.")
    mesh = _parsed(path, data)
    nodes = _nodes(path, mesh, instructions)
    report_nodes(nodes)

    ends, cells = _segments(path, mesh)
    with read_by_library(path, "a mesh"):
        arrays = {name: np.concatenate(blocks)[cells] for name, blocks in mesh.cell_data.items()}
    columns = _scalars(path, arrays)
    sheet = Columns(f"{path}[cells]", list(columns), list(columns.values()))
    in_range = ((ends >= 0) & (ends < len(nodes))).all(axis=1)
    sheet.require(in_range, f"this line ends at none of the {len(nodes)} points.")
    stated = stated_columns(sheet, BOND_COLUMNS, instructions.bond_columns)
    layout = Layout(sheet, BOND_COLUMNS, value_columns(sheet, stated, instructions))
    report_unused(layout)
    readings = {"line cells": "i, j", **layout.readings()}
    bonds = Bonds(sheet, np.arange(len(ends)), ends, read_values(layout), readings)
    return Draft(nodes, each_once(bonds))


def _parsed(path: Path, data: bytes) -> Any:
    import meshio

    for what, (pattern, limit) in _CLAIMS.items():
        if sum(int(count[:30]) for count in re.findall(pattern, data, re.MULTILINE)) > limit:
            raise InputError(f"{path} has more {what} than the limit of {limit:,}.")
    for size in re.findall(rb"^(?:CELLS|LINES) +\d+ +(\d+)", data, re.MULTILINE):
        require_size(path, 8 * int(size[:30]), MAX_BYTES)

    remarks = io.StringIO()  # meshio prints what it skips
    with (
        tempfile.TemporaryDirectory() as folder,
        read_by_library(path, "a mesh"),
        contextlib.redirect_stderr(remarks),
        polylines_allowed(),
        unpacking_at_most(path, MAX_BYTES),
    ):
        plain = Path(folder, "mesh")
        if data[:500].lstrip().startswith(b"$MeshFormat"):
            plain.write_bytes(data)
            mesh = meshio.gmsh.read(plain)
        elif b"<VTKFile" in data[:500]:
            plain.write_bytes(xml_as_grid(path, data))
            mesh = meshio.vtu.read(plain)
        else:
            plain.write_bytes(legacy_as_grid(path, data))
            mesh = meshio.vtk.read(plain)
    if remark := " ".join(remarks.getvalue().split()):
        raise InputError(
            f"Part of {path} cannot be read ({remark[:120]}). Save it with only its line cells."
        )
    return mesh


def _scalars(path: Path, arrays: dict[str, Any]) -> dict[str, Any]:
    """The arrays that have one value a row, other than those that Gmsh adds by itself."""
    own = {name: values for name, values in arrays.items() if not name.startswith("gmsh:")}
    scalars = {name: values.ravel() for name, values in own.items() if values.size == len(values)}
    if vectors := [name for name in own if name not in scalars]:
        warn(f"{path}: ignored {', '.join(vectors)}, with several values a row.")
    return scalars


def _nodes(path: Path, mesh: Any, instructions: Instructions) -> Nodes:
    """They count from 0, as VTK's points do, unless an array gives their ids."""
    if not len(mesh.points):
        raise InputError(f"{path} has no points.")
    columns = dict(zip("xyz", mesh.points.T, strict=False)) | _scalars(path, mesh.point_data)
    sheet = Columns(f"{path}[points]", list(columns), list(columns.values()))
    has_ids = any(column_name(name) in ID_NAMES for name in columns)
    stated = {**({} if has_ids else {"id": NONE}), **instructions.node_columns}
    nodes = node_readings(sheet, stated)[0]
    return nodes.counted_from(0) if nodes.ids is None else nodes


def _segments(path: Path, mesh: Any) -> tuple[Ints, Ints]:
    """The two points of each straight piece, and the cell that it belongs to."""
    ends = []
    cells = []
    others = set()
    first = 0
    for block in mesh.cells:
        points = np.asarray(block.data, dtype=np.int64)
        if block.type == "line3":
            points = points[:, [0, 2, 1]]  # its middle point comes last
        if block.type in ("line", "line3", POLYLINE):
            ends.append(np.stack([points[:, :-1].ravel(), points[:, 1:].ravel()], axis=1))
            cells.append(np.repeat(first + np.arange(len(points)), points.shape[1] - 1))
        elif block.type != "vertex":
            others.add(block.type)
        first += len(points)
    kinds = ", ".join(sorted(others))
    if not ends:
        raise InputError(
            f"{path} has no line cells{f', only {kinds}' if kinds else ''}. To take a mesh's edges "
            "as bonds, apply ParaView's filter Extract Edges first."
        )
    if others:
        warn(f"{path}: only its lines are read, and not its cells of the type {kinds}.")
    return np.concatenate(ends), np.concatenate(cells)
