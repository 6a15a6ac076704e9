"""The files of --data, which hold both nodes and bonds. Each is told by its content alone."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from netfrac.config.text import Text, as_utf8, read_bytes, text_of
from netfrac.errors import InputError, warn
from netfrac.formats.draft import Draft
from netfrac.formats.instructions import Instructions
from netfrac.formats.lammps.data import read_data
from netfrac.formats.lammps.dump import is_dump
from netfrac.formats.meshes.abaqus import is_abaqus, read_abaqus
from netfrac.formats.meshes.beam_lattice import is_3mf, read_3mf
from netfrac.formats.meshes.gmsh import is_gmsh, read_gmsh
from netfrac.formats.meshes.graphml import is_graphml, read_graphml
from netfrac.formats.meshes.mesh import Mesh, draft_of
from netfrac.formats.meshes.obj import is_obj, read_obj
from netfrac.formats.meshes.vtk_legacy import is_legacy_vtk, read_legacy_vtk
from netfrac.formats.meshes.vtk_xml import is_xml_vtk, read_xml_vtk
from netfrac.formats.tables import archives
from netfrac.formats.tables.bonds import BONDS, read_tables
from netfrac.formats.tables.nodes import NODES
from netfrac.formats.tables.opening import Part, part_name, sheet_of
from netfrac.formats.tables.parsing import has_header
from netfrac.formats.tables.segments import (
    SEGMENTS,
    has_segments,
    read_segments,
    refuse_segment_roles,
)
from netfrac.formats.tables.sheets import MAX_BYTES

_BINARY_MESHES = (
    (is_3mf, read_3mf),
    (is_legacy_vtk, read_legacy_vtk),
    (is_xml_vtk, read_xml_vtk),
    (is_gmsh, read_gmsh),
    (is_graphml, read_graphml),
)
_TEXT_MESHES = ((is_abaqus, read_abaqus), (is_obj, read_obj))
"""For each format, what tells it and what reads it: from a file's bytes, or from its text."""

_LAMMPS = re.compile(r"^[ \t]*(\S+[ \t]+(atoms|bonds|xhi)|Atoms|Bonds)[ \t]*(#|$)", re.MULTILINE)


def read_whole(source: Any, instructions: Instructions) -> Draft:
    """From a file. From Python, a table of segments will do too."""
    if not isinstance(source, Path):
        return _of_one_table(Part("data", source), instructions)
    data = as_utf8(read_bytes(source, MAX_BYTES))
    # Any bytes may stand for a number there, and those that are not finite are refused later.
    with np.errstate(all="ignore"):
        for is_of_format, read_binary in _BINARY_MESHES:
            if is_of_format(data):
                return _of_mesh(read_binary(source, data), instructions)
    if data.startswith(archives.ZIP):
        return _of_archive(source, archives.read_archive(source, data), instructions)
    if data.startswith(archives.NPY):
        return _of_one_table(Part(str(source), archives.read_npy(source, data)), instructions)
    try:
        text = text_of(source, data)
    except InputError:
        raise _unknown(source) from None
    return _of_text(text, instructions)


def _of_text(text: Text, instructions: Instructions) -> Draft:
    if is_dump(text):
        raise InputError(
            f"{text.path} is a LAMMPS dump, which holds either atoms or bonds. Give a dump of the "
            "atoms as --nodes, and one of the bonds as --bonds."
        )
    with np.errstate(all="ignore"):
        for is_of_format, read in _TEXT_MESHES:
            if is_of_format(text):
                return _of_mesh(read(text), instructions)
    # A table of segments may start with a count, such as "43 bonds".
    if _LAMMPS.search(text.content) and not has_header(text, SEGMENTS.is_header):
        _check_flags(text.path, instructions)
        return read_data(text, instructions)
    return _of_one_table(Part(str(text.path), text), instructions)


def _of_mesh(mesh: Mesh, instructions: Instructions) -> Draft:
    _check_flags(mesh.path, instructions)
    return draft_of(mesh, instructions)


def _check_flags(path: Path, instructions: Instructions) -> None:
    refuse_segment_roles(instructions)
    warn_of_index_base(instructions, path)


def warn_of_index_base(instructions: Instructions, source: object) -> None:
    if instructions.index_base is not None:
        warn(f"--index-base has no effect, since {source} gives its own ids.")


def _of_one_table(part: Part, instructions: Instructions) -> Draft:
    """Only a table of segments is a network by itself."""
    if not has_segments(part, instructions):
        raise _unknown(part.origin)
    warn_of_index_base(instructions, "a table of segments")
    return read_segments(sheet_of(part, SEGMENTS), instructions)


def _unknown(origin: object) -> InputError:
    return InputError(
        f"{origin} is in none of the formats that --data reads. Those are LAMMPS data; lines from "
        "VTK, Gmsh, Abaqus, Wavefront OBJ, GraphML and 3MF; a .npz or .xlsx with nodes and bonds; "
        "and a table of segments under the header x1,y1,x2,y2, or with --bond-columns "
        "x1=COLUMN,y1=COLUMN,x2=COLUMN,y2=COLUMN. Give a table of nodes and one of bonds as "
        "--nodes and --bonds, and split a file that holds those two tables."
    )


def _of_archive(path: Path, parts: dict[str, Any], instructions: Instructions) -> Draft:
    """A workbook with a sheet for each table, or a .npz with an array for each."""
    if len(parts) == 1:
        return _of_one_table(Part(str(path), *parts.values()), instructions)
    if all(np.ndim(part) == 1 for part in parts.values()):
        return _of_one_table(Part(str(path), parts), instructions)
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
    return read_tables(
        Part(f"{path}[{node_name}]", nodes), Part(f"{path}[{bond_name}]", bonds), instructions
    )
