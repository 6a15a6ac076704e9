"""Points and lines as one of VTK's unstructured grids, with compressed arrays."""

import base64
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netfrac.arrays import Floats, Ints

_LINE = 3
"""VTK's type for a cell with two points."""

_Arrays = Mapping[str, NDArray[Any]]


def write_lines(
    path: Path, points: Floats, ends: Ints, point_data: _Arrays, cell_data: _Arrays
) -> None:
    """`points` is (N, 3), and `ends` is (B, 2)."""
    cells: _Arrays = {
        "connectivity": ends.ravel(),
        "offsets": 2 * np.arange(1, len(ends) + 1),
        "types": np.full(len(ends), _LINE, dtype=np.uint8),
    }
    groups: dict[str, _Arrays] = {
        "Points": {"Points": points},
        "Cells": cells,
        "PointData": point_data,
        "CellData": cell_data,
    }
    lines = [
        '<?xml version="1.0"?>',
        '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" '
        'header_type="UInt64" compressor="vtkZLibDataCompressor">',
        "<UnstructuredGrid>",
        f'<Piece NumberOfPoints="{len(points)}" NumberOfCells="{len(ends)}">',
    ]
    for group, arrays in groups.items():
        lines += [f"<{group}>", *(_array(*named) for named in arrays.items()), f"</{group}>"]
    lines += ["</Piece>", "</UnstructuredGrid>", "</VTKFile>"]
    path.write_text("\n".join(lines) + "\n")


def _array(name: str, values: NDArray[Any]) -> str:
    """As one block, after a header: the number of blocks, and their sizes before and after."""
    kind = {"f": "Float", "i": "Int", "u": "UInt"}[values.dtype.kind] + str(8 * values.itemsize)
    data = values.astype(values.dtype.newbyteorder("<")).tobytes()
    packed = zlib.compress(data, level=1)
    header = np.array([1, len(data), len(data), len(packed)] if data else [0, 0, 0], dtype="<u8")
    text = base64.b64encode(header.tobytes()) + (base64.b64encode(packed) if data else b"")
    width = values.shape[1] if values.ndim > 1 else 1
    return (
        f'<DataArray type="{kind}" Name="{name}" NumberOfComponents="{width}" format="binary">'
        f"{text.decode()}</DataArray>"
    )
