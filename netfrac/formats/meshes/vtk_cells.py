"""What VTK's two families of files share: pieces of points and cells, and the lines among those."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netfrac.arrays import Floats, Ints
from netfrac.errors import InputError, warn
from netfrac.formats.meshes.mesh import (
    Fields,
    Mesh,
    point_columns,
    report_other_cells,
    straight_pieces,
)
from netfrac.formats.meshes.stream import damaged

POLYDATA_TYPES = (2, 4, 7, 6)
"""Those of polydata's vertices, lines, polygons and strips. Its cells count in this order."""

_POINTS = (0, 1, 2)
_POLYLINES = (3, 4)
_CURVES = (21, 35, 68)
"""Quadratic, cubic and Lagrange curves, which list their ends first."""

_TYPE_NAMES = {
    5: "triangle",
    6: "triangle strip",
    7: "polygon",
    9: "quad",
    10: "tetrahedron",
    12: "hexahedron",
    75: "Bézier curve",
}

_GHOSTS = "vtkGhostType"
_NOT_ITS_OWN = 1 | 32
"""In that array, the bits of a cell that another piece owns, or that is hidden."""


@dataclass(frozen=True, eq=False)
class Cells:
    types: Ints
    offsets: Ints
    """Where each cell's points start, and where the last one's end."""
    points: Ints


@dataclass(frozen=True, eq=False)
class Piece:
    coordinates: Floats
    cells: Sequence[Cells]
    point_data: Fields
    cell_data: Fields


def not_a_network(path: Path, dataset: str) -> InputError:
    return InputError(
        f"{path} is a VTK file of the type {dataset[:40] or 'unknown'}, and only polydata and "
        "unstructured grids are read. Open it in ParaView, apply the filter Extract Edges, and "
        "save the result as .vtp."
    )


def mesh_of(path: Path, pieces: Sequence[Piece]) -> Mesh:
    """Points and cells count on from piece to piece, from 0, as they do in VTK."""
    if not pieces:
        raise InputError(f"{path} has no points. Check that it is the right file.")
    cells = _all_cells(path, pieces)
    point_counts = [len(piece.coordinates) for piece in pieces]
    cell_counts = [sum(group.types.size for group in piece.cells) for piece in pieces]
    point_data = _joined(path, [piece.point_data for piece in pieces], point_counts)
    cell_data = _joined(path, [piece.cell_data for piece in pieces], cell_counts)

    is_line = np.isin(cells.types, (*_POLYLINES, *_CURVES))
    others = set(np.unique(cells.types[~is_line]).tolist()).difference(_POINTS)
    point_data.pop(_GHOSTS, None)
    if _GHOSTS in cell_data:
        is_line &= ~_are_ghosts(path, cell_data.pop(_GHOSTS))
    lines = np.flatnonzero(is_line)
    counts = np.diff(cells.offsets)[lines]
    is_curve = np.isin(cells.types[lines], _CURVES)
    ends, owners = straight_pieces(path, cells.points, cells.offsets[lines], counts, is_curve)

    kinds = [_TYPE_NAMES.get(kind, str(kind)) for kind in others]
    remedy = "To take a mesh's edges as bonds, apply ParaView's filter Extract Edges first."
    report_other_cells(path, len(ends) > 0, kinds, remedy)
    tags = lines[owners]
    coordinates = np.concatenate([piece.coordinates for piece in pieces])
    return Mesh(
        path=path,
        points=point_columns(coordinates, point_data),
        ends=ends,
        noun="cell",
        tags=tags,
        values={name: values[tags] for name, values in cell_data.items()},
    )


def _are_ghosts(path: Path, marks: NDArray[Any]) -> NDArray[np.bool_]:
    if marks.dtype.kind not in "iuf" or marks.size != len(marks):
        raise damaged(path, f"its array {_GHOSTS} does not hold one number for each cell")
    return np.asarray(marks.ravel().astype(np.int64) & _NOT_ITS_OWN != 0)


def _all_cells(path: Path, pieces: Sequence[Piece]) -> Cells:
    types = [np.empty(0, dtype=np.int64)]
    counts = [np.zeros(1, dtype=np.int64)]
    points = [np.empty(0, dtype=np.int64)]
    points_before = 0
    for piece in pieces:
        for cells in piece.cells:
            sizes = np.diff(cells.offsets)
            fit = cells.offsets[0] == 0 and cells.offsets[-1] == cells.points.size
            if not fit or (sizes < 0).any() or sizes.size != cells.types.size:
                raise damaged(path, "the offsets of its cells do not fit their points or types")
            if ((cells.points < 0) | (cells.points >= len(piece.coordinates))).any():
                raise damaged(path, f"a cell names none of the {len(piece.coordinates)} points")
            types.append(cells.types)
            counts.append(sizes)
            points.append(points_before + cells.points)
        points_before += len(piece.coordinates)
    return Cells(np.concatenate(types), np.cumsum(np.concatenate(counts)), np.concatenate(points))


def _joined(path: Path, by_piece: list[Fields], counts: list[int]) -> dict[str, NDArray[Any]]:
    """The arrays that all pieces have, other than any empty ones."""
    filled = [(arrays, count) for arrays, count in zip(by_piece, counts, strict=True) if count]
    joined = {}
    for name in dict.fromkeys(name for arrays, _ in filled for name in arrays):
        if any(name in arrays and len(arrays[name]) != count for arrays, count in filled):
            raise damaged(path, f"its array {name} has the wrong number of rows")
        parts = [arrays[name] for arrays, _ in filled if name in arrays]
        if len(parts) < len(filled) or len({part.shape[1:] for part in parts}) > 1:
            warn(f"{path}: ignored {name}, since its pieces do not all have that array.")
            continue
        joined[name] = np.concatenate(parts)
    return joined
