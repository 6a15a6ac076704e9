"""VTK's legacy format, .vtk: polydata and unstructured grids, in text or binary, up to 5.1."""

from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from netfrac.arrays import Ints
from netfrac.errors import warn
from netfrac.formats.meshes.mesh import Mesh, require_within_limit
from netfrac.formats.meshes.stream import Stream, as_count, as_indices, damaged
from netfrac.formats.meshes.vtk_cells import POLYDATA_TYPES, Cells, Piece, mesh_of, not_a_network

_KINDS = {
    "float": "f4",
    "double": "f8",
    "char": "i1",
    "signed_char": "i1",
    "unsigned_char": "u1",
    "short": "i2",
    "unsigned_short": "u2",
    "int": "i4",
    "unsigned_int": "u4",
    "long": "i8",
    "unsigned_long": "u8",
    "vtkidtype": "i4",
    **{f"vtktypeint{8 * size}": f"i{size}" for size in (1, 2, 4, 8)},
    **{f"vtktypeuint{8 * size}": f"u{size}" for size in (1, 2, 4, 8)},
}

_POLYDATA = dict(
    zip(("VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS"), POLYDATA_TYPES, strict=True)
)

_WIDTHS = {
    "VECTORS": 3,
    "NORMALS": 3,
    "TENSORS": 9,
    "TENSORS6": 6,
    "GLOBAL_IDS": 1,
    "PEDIGREE_IDS": 1,
    "EDGE_FLAGS": 1,
}
"""The attributes that have just a name and a type, with the number of values in a row."""

_Arrays = dict[str, NDArray[Any]]


def is_legacy_vtk(data: bytes) -> bool:
    return data[:500].lstrip().lower().startswith(b"# vtk datafile")


def read_legacy_vtk(path: Path, data: bytes) -> Mesh:
    stream = Stream(path, data.lstrip())
    _read_header(stream)
    coordinates = np.empty((0, 3))
    cells: dict[str, tuple[Ints, Ints]] = {}
    types = np.empty(0, dtype=np.int64)
    arrays: dict[str, _Arrays] = {"POINT_DATA": {}, "CELL_DATA": {}, "DATASET": {}}
    owner = "DATASET"
    rows = 0
    while keyword := stream.word().upper():
        if keyword == "POINTS":
            count = stream.count()
            require_within_limit(path, count, "points")
            coordinates = _array(stream, count, 3, stream.word())
        elif keyword in (*_POLYDATA, "CELLS"):
            cells[keyword] = _cells(stream)
        elif keyword == "CELL_TYPES":
            types = _indices(stream, stream.count(), "int")
        elif keyword in ("POINT_DATA", "CELL_DATA"):
            owner = keyword
            rows = stream.count()
        else:
            arrays[owner] |= _attributes(stream, keyword, rows)

    if arrays["DATASET"]:
        names = ", ".join(list(arrays["DATASET"])[:8])
        warn(f"{path}: ignored {names}, which belongs to neither its points nor its cells.")
    if coordinates.dtype.kind == "O":
        raise damaged(path, "its points are no numbers")
    piece = Piece(coordinates, _typed(cells, types), arrays["POINT_DATA"], arrays["CELL_DATA"])
    return mesh_of(path, [piece])


def _read_header(stream: Stream) -> None:
    stream.line()  # the version, which the cells show by themselves
    stream.line()  # the title
    encoding = stream.word().upper()
    if encoding not in ("ASCII", "BINARY") or stream.word().upper() != "DATASET":
        raise damaged(
            stream.path, "its third and fourth lines are not ASCII or BINARY, and DATASET"
        )
    dataset = stream.word().upper()
    if dataset not in ("POLYDATA", "UNSTRUCTURED_GRID"):
        raise not_a_network(stream.path, dataset)
    stream.byte_order = ">" if encoding == "BINARY" else None


def _cells(stream: Stream) -> tuple[Ints, Ints]:
    """Their offsets and their points."""
    count = stream.count()
    size = stream.count()
    require_within_limit(stream.path, count - 1, "cells")
    if stream.peek() == "OFFSETS":
        stream.word()
        offsets = _indices(stream, count, stream.word())
        if stream.word().upper() != "CONNECTIVITY":
            raise damaged(stream.path, "its OFFSETS have no CONNECTIVITY")
        return offsets if count else np.zeros(1, np.int64), _indices(stream, size, stream.word())

    # Before version 5, each cell starts with its number of points.
    values = _indices(stream, size, "int")
    view = values.data
    starts = [0]
    while len(starts) <= count and starts[-1] < size and view[starts[-1]] >= 0:
        starts.append(starts[-1] + 1 + view[starts[-1]])
    if len(starts) != count + 1 or starts[-1] != size:
        raise damaged(stream.path, f"its {count} cells do not have the {size} values declared")
    return np.array(starts) - np.arange(count + 1), np.delete(values, starts[:-1])


def _typed(cells: dict[str, tuple[Ints, Ints]], types: Ints) -> list[Cells]:
    """Polydata's cells count in a fixed order, whichever the file lists first."""
    if "CELLS" in cells:
        return [Cells(types, *cells["CELLS"])]
    return [
        Cells(np.full(cells[keyword][0].size - 1, kind), *cells[keyword])
        for keyword, kind in _POLYDATA.items()
        if keyword in cells
    ]


def _attributes(stream: Stream, keyword: str, rows: int) -> _Arrays:
    """The arrays that a keyword opens."""
    name = unquote(stream.word())
    colour = "float" if stream.byte_order is None else "unsigned_char"
    if keyword == "FIELD":
        return _field(stream)
    if keyword == "SCALARS":
        kind = stream.word()
        width = as_count(stream.path, stream.line() or "1")
        if stream.peek() != "LOOKUP_TABLE":
            return {name: _values(stream, rows, width, kind)}
        stream.word()
        stream.word()
        return {name: _array(stream, rows, width, kind)}
    if keyword in _WIDTHS:
        return {name: _array(stream, rows, _WIDTHS[keyword], stream.word())}
    if keyword == "TEXTURE_COORDINATES":
        return {name: _array(stream, rows, stream.count(), stream.word())}
    if keyword == "COLOR_SCALARS":
        colours = _array(stream, rows, stream.count(), colour)
        # VTK saves any scalars of one byte as colours, and in text as fractions of 255.
        return {name: np.rint(255 * colours) if colour == "float" else colours}
    if keyword == "LOOKUP_TABLE":
        _array(stream, stream.count(), 4, colour)
        return {}
    raise damaged(stream.path, f"{keyword[:30]!r} stands where one of VTK's keywords should")


def _field(stream: Stream) -> _Arrays:
    arrays = {}
    count = stream.count()
    stream.require_room(count)
    for _ in range(count):
        name = unquote(stream.word())
        if name != "NULL_ARRAY":
            width = stream.count()
            arrays[name] = _array(stream, stream.count(), width, stream.word())
    return arrays


def _indices(stream: Stream, count: int, kind: str) -> Ints:
    return as_indices(stream.path, _array(stream, count, 1, kind).ravel())


def _array(stream: Stream, rows: int, width: int, kind: str) -> NDArray[Any]:
    """(rows, width), whose heading has just been read. Binary values start on the next line."""
    if stream.byte_order is not None or kind.lower() == "string":
        stream.line()
    return _values(stream, rows, width, kind)


def _values(stream: Stream, rows: int, width: int, kind: str) -> NDArray[Any]:
    kind = kind.lower()
    count = rows * width
    stream.require_room(count // 8)
    if not width:
        raise damaged(stream.path, "an array has no components")
    if kind in _KINDS:
        values = stream.numbers(count, _KINDS[kind])
    elif kind == "bit" and stream.byte_order is None:
        values = stream.numbers(count, "u1")
    elif kind == "bit":
        values = np.unpackbits(stream.numbers((count + 7) // 8, "u1"), count=count)
    elif kind == "string":
        stream.require_room(count)
        values = np.array([_string(stream) for _ in range(count)], dtype=object)
    else:
        raise damaged(stream.path, f"{kind[:30]!r} is none of VTK's types of numbers")
    _skip_metadata(stream, width)
    return values.reshape(rows, width)


def _string(stream: Stream) -> str:
    """In binary its length comes first. The two highest bits of that tell its own size."""
    if stream.byte_order is None:
        return unquote(stream.line())
    (first,) = stream.take(1)
    size = 8 >> (first >> 6)
    length = int.from_bytes(bytes([first & 0b111111]) + stream.take(size - 1))
    return stream.take(length).decode(errors="replace")


def _skip_metadata(stream: Stream, width: int) -> None:
    """It ends at a blank line, but a component without a name has one too."""
    if stream.peek() != "METADATA":
        return
    stream.word()
    stream.line()
    while line := stream.line():
        if line.upper() == "COMPONENT_NAMES":
            stream.require_room(width)
            for _ in range(width):
                stream.line()
