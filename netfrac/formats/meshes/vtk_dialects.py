"""Restates VTK files in the forms that meshio reads whole.

meshio takes no polydata and no polylines, in which most networks come. And from a legacy file
before version 5.1, it drops the data of cells that vary in length.
"""

import contextlib
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from netfrac.config.text import require_size
from netfrac.errors import InputError

POLYLINE = "VTK_LAGRANGE_CURVE"
"""The name under which meshio is made to read polylines: one whose cells may vary in length."""

_POLYLINE_CODE = 4
_LAGRANGE_CODE = 68


@contextlib.contextmanager
def polylines_allowed() -> Iterator[None]:
    """Real Lagrange curves order their points otherwise, so they are refused meanwhile."""
    from meshio._vtk_common import vtk_to_meshio_type as names

    usual = dict(names)
    names[_POLYLINE_CODE] = names.pop(_LAGRANGE_CODE)
    try:
        yield
    finally:
        names.clear()
        names.update(usual)


@contextlib.contextmanager
def unpacking_at_most(path: Path, max_bytes: int) -> Iterator[None]:
    """meshio would decompress the arrays of an XML file to any size."""
    from meshio.vtu import _vtu as reader

    unpacked = 0

    def limited(start: Callable[[], Any]) -> SimpleNamespace:
        def decompress(block: bytes) -> bytes:
            nonlocal unpacked
            data: bytes = start().decompress(block, max_bytes - unpacked + 1)
            unpacked += len(data)
            require_size(path, unpacked, max_bytes)
            return data

        return SimpleNamespace(decompress=decompress)

    reader.zlib = limited(zlib.decompressobj)
    reader.lzma = limited(lzma.LZMADecompressor)
    try:
        yield
    finally:
        reader.zlib = zlib
        reader.lzma = lzma


def _only_lines(path: Path) -> InputError:
    return InputError(
        f"{path} is polydata with no lines, or with other cells beside them. Keep only its lines, "
        "as ParaView's filter Extract Edges does."
    )


def legacy_as_grid(path: Path, data: bytes) -> bytes:
    """A .vtk file as an unstructured grid of version 5.1."""
    is_binary = bool(re.search(rb"^BINARY\s*$", data[:1000], re.MULTILINE))
    is_polydata = bool(re.search(rb"^DATASET\s+POLYDATA", data[:1000], re.MULTILINE))
    cells = re.search(rb"^(?:LINES|CELLS) +(\d+) +(\d+) *\r?\n", data, re.MULTILINE)
    others = re.search(rb"^(VERTICES|POLYGONS|TRIANGLE_STRIPS) +[1-9]", data, re.MULTILINE)
    if is_polydata and (others or not cells):
        raise _only_lines(path)
    if not cells:
        return data

    before = data[data.index(b"\n") : cells.start()]
    after = data[cells.end() :]
    count = int(cells[1])
    size = int(cells[2])
    if after[:100].lstrip().startswith(b"OFFSETS"):
        section = b"CELLS %d %d\n" % (count, size) + after
        count -= 1
    else:
        section = _with_offsets(after, count, size, is_binary)
    if is_polydata:
        before = re.sub(rb"DATASET\s+POLYDATA", b"DATASET UNSTRUCTURED_GRID", before, count=1)
        types = _written(np.full(count, _POLYLINE_CODE), is_binary)
        before += b"CELL_TYPES %d\n%b\n" % (count, types)
    return b"# vtk DataFile Version 5.1" + before + section


def _with_offsets(data: bytes, count: int, size: int, is_binary: bool) -> bytes:
    """The older form has each cell's number of points before those points."""
    if is_binary:
        values = np.frombuffer(data, ">i4", size)
        rest = data[4 * size :]
    else:
        words = data.split(None, size)
        values = np.array(words[:size], dtype=np.int64)
        rest = b"".join(words[size:])
    starts = [0]
    for _ in range(count):
        starts.append(starts[-1] + max(int(values[starts[-1]]), 0) + 1)
    offsets = np.array(starts) - np.arange(count + 1)
    points = np.delete(values, starts[:-1])
    return b"\n".join(
        [
            b"CELLS %d %d" % (offsets.size, points.size),
            b"OFFSETS vtktypeint32",
            _written(offsets, is_binary),
            b"CONNECTIVITY vtktypeint32",
            _written(points, is_binary),
            rest,
        ]
    )


def _written(values: np.ndarray, is_binary: bool) -> bytes:
    if is_binary:
        return values.astype(">i4").tobytes()
    return " ".join(map(str, values.tolist())).encode()


def xml_as_grid(path: Path, data: bytes) -> bytes:
    """A .vtp file as a .vtu file."""
    markup, mark, appended = data.partition(b"<AppendedData")
    if b"<PolyData" not in markup:
        return data
    counts = re.findall(rb'NumberOfLines="\s*(\d+)', markup)
    if len(counts) != 1 or re.search(rb'NumberOf(Verts|Polys|Strips)="\s*[1-9]', markup):
        raise _only_lines(path)

    # Raw appended data are found by the tags of all arrays. So those of the empty kinds of cell
    # stay, inside the new array, where nothing else looks.
    empty_kinds = re.compile(rb"<(Verts|Strips|Polys)(?: */>|>.*?</\1>)", re.DOTALL)
    hidden = b"".join(found[0] for found in empty_kinds.finditer(markup))
    codes = _written(np.full(int(counts[0]), _POLYLINE_CODE), is_binary=False)
    types = b'<DataArray type="UInt8" Name="types" format="ascii">%b%b</DataArray>' % (
        codes,
        hidden,
    )
    markup = empty_kinds.sub(b"", markup)
    markup = markup.replace(b"PolyData", b"UnstructuredGrid")
    markup = markup.replace(b"NumberOfLines", b"NumberOfCells")
    markup = markup.replace(b"<Lines>", b"<Cells>").replace(b"</Lines>", types + b"</Cells>")
    return markup + mark + appended
