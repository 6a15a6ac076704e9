"""Gmsh's .msh files, of versions 1, 2 and 4, in text or binary. Nodes keep their tags as ids."""

import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config.text import require_size
from netfrac.errors import InputError, warn
from netfrac.formats.meshes import gmsh_elements
from netfrac.formats.meshes.mesh import (
    Fields,
    Mesh,
    point_columns,
    report_other_cells,
    require_within_limit,
    rows_of_tags,
    straight_pieces,
)
from netfrac.formats.meshes.stream import Stream, as_count, damaged
from netfrac.formats.tables.sheets import MAX_BYTES

_HEADING = re.compile(rb"\s*\$(\w{1,50})[ \t]*\r?\n")

_OLD_NAMES = {"NOD": "Nodes", "ELM": "Elements"}
_READ = ("MeshFormat", "Nodes", "ParametricNodes", "Elements", "NodeData", "ElementData")
_OF_NO_USE = (
    "Comments",
    "PhysicalNames",
    "Entities",
    "PartitionedEntities",
    "GhostElements",
    "Parametrizations",
    "InterpolationScheme",
)


class _Format(NamedTuple):
    version: float
    byte_order: str | None
    size_kind: str
    """The NumPy type of its counts, and from version 4.1 of its tags."""


def is_gmsh(data: bytes) -> bool:
    first = _HEADING.match(data)
    return first is not None and first[1] in (b"MeshFormat", b"NOD", b"Comments")


def read_gmsh(path: Path, data: bytes) -> Mesh:
    sections = _sections(path, data)
    form = _format(path, sections["MeshFormat"])

    def streams(name: str) -> list[Stream]:
        return [Stream(path, body, form.byte_order) for body in sections[name]]

    if len(sections["Nodes"] + sections["ParametricNodes"]) != 1 or len(sections["Elements"]) != 1:
        raise InputError(
            f"{path} does not have one section of nodes and one of elements. In Gmsh, mesh the "
            "curves, and save that mesh with any data after it."
        )
    _report_other_sections(path, list(sections))
    (stream,) = streams("Nodes") or streams("ParametricNodes")
    node_tags, coordinates = (
        _nodes(stream, form) if sections["Nodes"] else _parametric_nodes(stream)
    )
    stream.require_end()
    (stream,) = streams("Elements")
    if form.version < 4:
        lines = gmsh_elements.read_list(stream, form.version)
    else:
        lines = gmsh_elements.read_blocks(stream, form.version, form.size_kind)
    stream.require_end()
    remedy = (
        "Once a model has physical groups, Gmsh saves only their elements. Put the curves in one, "
        "or set Mesh.SaveAll."
    )
    report_other_cells(path, bool(lines.tags), lines.other_kinds, remedy)

    counts = np.array(lines.node_counts)
    starts = np.cumsum(counts) - counts
    points = rows_of_tags(node_tags, np.array(lines.nodes, dtype=np.int64))
    ends, owners = straight_pieces(path, points, starts, counts, ends_come_first=counts > 0)
    line_tags = np.array(lines.tags)
    values = _views(path, streams("ElementData"), line_tags, lines.copies)
    node_values = _views(path, streams("NodeData"), node_tags, {})
    return Mesh(
        path=path,
        points=point_columns(coordinates, node_values, node_tags),
        has_ids=True,
        ends=ends,
        noun="element",
        tags=line_tags[owners],
        values={name: column[owners] for name, column in values.items()},
    )


def _sections(path: Path, data: bytes) -> dict[str, list[bytes]]:
    """What stands between each $Name and its $EndName."""
    sections = defaultdict(list)
    place = 0
    while heading := _HEADING.match(data, place):
        name = heading[1].decode()
        closing = (b"$END" if name in _OLD_NAMES else b"$End") + heading[1]
        end = data.find(closing, heading.end())
        if end < 0:
            raise damaged(path, f"its section ${name} has no end")
        sections[_OLD_NAMES.get(name, name)].append(data[heading.end() : end])
        place = end + len(closing)
    if rest := data[place:].strip():
        raise damaged(path, f"{rest[:30].decode(errors='replace')!r} stands outside any section")
    return sections


def _format(path: Path, sections: list[bytes]) -> _Format:
    """Version 1 does not state it. A binary file shows its byte order by the number 1."""
    if not sections:
        return _Format(1, None, "u8")
    stream = Stream(path, sections[0])
    version, is_binary, size = stream.numbers(3, "f8").tolist()
    if not (2 <= version < 3 or version in (4, 4.1)):
        raise InputError(
            f"{path} is of Gmsh's version {version:g}, and 1, 2.2, 4.0 and 4.1 are read. Save it "
            "with Mesh.MshFileVersion = 4.1."
        )
    byte_order = None
    if is_binary:
        one = sections[0].partition(b"\n")[2][:4]
        byte_order = "<" if int.from_bytes(one, "little") == 1 else ">"
    return _Format(version, byte_order, "u4" if size == 4 else "u8")


def _report_other_sections(path: Path, names: list[str]) -> None:
    others = [f"${name}" for name in names if name not in (*_READ, *_OF_NO_USE)]
    if others:
        remedy = (
            " To close an axis, give --box and --merge-within." if "$Periodic" in others else ""
        )
        warn(f"{path}: ignored its section {', '.join(others[:8])}.{remedy}")


def _nodes(stream: Stream, form: _Format) -> tuple[Ints, Floats]:
    """Their tags and their coordinates."""
    if form.version < 4:
        count = as_count(stream.path, stream.line())
        require_within_limit(stream.path, count, "points")
        return stream.tagged_rows(count, 3)

    block_count, count, *_ = stream.indices(2 if form.version == 4 else 4, form.size_kind).tolist()
    require_within_limit(stream.path, count, "points")
    stream.require_room(block_count)
    tags = [np.empty(0, dtype=np.int64)]
    coordinates = [np.empty((0, 3))]
    for _ in range(block_count):
        block_tags, rows = _node_block(stream, form)
        count -= block_tags.size
        if count < 0:
            raise damaged(stream.path, "it holds more nodes than it declares")
        tags.append(block_tags)
        coordinates.append(rows[:, :3])
    return np.concatenate(tags), np.concatenate(coordinates)


def _node_block(stream: Stream, form: _Format) -> tuple[Ints, Floats]:
    """The nodes of one entity. A row may go on with the node's parameters on that."""
    first, second, is_parametric = stream.indices(3, "i4").tolist()
    (count,) = stream.indices(1, form.size_kind).tolist()
    dimension = second if form.version == 4 else first
    if dimension not in range(4):
        raise damaged(stream.path, f"an entity has {dimension} dimensions")
    width = 3 + dimension if is_parametric else 3
    if form.version == 4:
        return stream.tagged_rows(count, width)
    tags = stream.indices(count, form.size_kind)
    return tags, stream.numbers(count * width, "f8").reshape(count, width)


def _parametric_nodes(stream: Stream) -> tuple[Ints, Floats]:
    """In version 2, each node is followed by its entity, and by its place on a curve or surface."""
    count = as_count(stream.path, stream.line())
    require_within_limit(stream.path, count, "points")
    stream.require_room(4 * count)
    tags = np.empty(count, dtype=np.int64)
    coordinates = np.empty((count, 3))
    for row in range(count):
        tags[row : row + 1], coordinates[row] = stream.tagged_rows(1, 3)
        dimension, _ = stream.indices(2, "i4").tolist()
        stream.numbers(dimension if dimension in (1, 2) else 0, "f8")
    return tags, coordinates


def _views(path: Path, streams: list[Stream], tags: Ints, copies: dict[int, int]) -> Fields:
    """Each view's values for these tags, with NaN for those that it leaves out.

    A view has a section for each step in time, and for each partition.
    """
    views: dict[str, Floats] = {}
    steps: dict[str, int] = {}
    size = 0
    for stream in streams:
        name, step, width, count = _view_heading(stream)
        listed, values = stream.tagged_rows(count, width)
        stream.require_end()
        if steps.get(name, step) != step:
            warn(f"{path}: {name} has several steps in time, and only the last is read.")
        if steps.get(name) != step or views[name].shape[1] != width:
            size += 8 * tags.size * width
            require_size(path, size, MAX_BYTES)
            views[name] = np.full((tags.size, width), np.nan)
        steps[name] = step
        if copies:
            listed = np.array([copies.get(tag, tag) for tag in listed.tolist()], dtype=np.int64)
        rows = rows_of_tags(tags, listed)
        views[name][rows[rows >= 0]] = values[rows >= 0]
    for name in [name for name, values in views.items() if np.isnan(values).all()]:
        warn(
            f"{path}: ignored {name}, whose tags are those of none of its lines or nodes. Gmsh "
            "writes such a view if Mesh.PreserveNumberingMsh2 is set. Save it in version 4.1."
        )
        del views[name]
    return views


def _view_heading(stream: Stream) -> tuple[str, int, int, int]:
    """Its name, its step, the values in a row, and the rows. This part is always text."""

    def group() -> list[str]:
        count = as_count(stream.path, stream.line())
        stream.require_room(count)
        return [stream.line() for _ in range(count)]

    texts = group()
    group()  # the time
    numbers = [as_count(stream.path, line) for line in group()[:3]]
    if len(numbers) < 3 or not 0 < numbers[1] <= 9:
        raise damaged(stream.path, "a view does not say how many values it has")
    step, width, count = numbers
    return "".join(texts[:1]).strip('"') or "an unnamed view", step, width, count
