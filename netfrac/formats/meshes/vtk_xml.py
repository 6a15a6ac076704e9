"""VTK's XML formats: .vtp and .vtu, and the .pvtp and .pvtu that list a file for each piece."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netfrac.config.text import file_named, read_bytes
from netfrac.errors import InputError, warn
from netfrac.formats.meshes.markup import Tag, tags_of
from netfrac.formats.meshes.mesh import Fields, Mesh, require_within_limit
from netfrac.formats.meshes.stream import as_count, as_indices, damaged
from netfrac.formats.meshes.vtk_arrays import ArrayReader, Budget
from netfrac.formats.meshes.vtk_cells import POLYDATA_TYPES, Cells, Piece, mesh_of, not_a_network
from netfrac.formats.tables.sheets import MAX_BYTES

_SERIAL = ("PolyData", "UnstructuredGrid")
_PARALLEL = ("PPolyData", "PUnstructuredGrid")
_POLYDATA = dict(zip(("Verts", "Lines", "Polys", "Strips"), POLYDATA_TYPES, strict=True))

_APPENDED = re.compile(rb"<AppendedData([^>]{0,200})>\s*_?")

MAX_ARRAYS = 10_000
"""Of one piece."""

_Groups = dict[str, list[Tag]]
"""The arrays of one piece, under the name of the element that holds them."""


def is_xml_vtk(data: bytes) -> bool:
    return b"<VTKFile" in data[:5000]


def read_xml_vtk(path: Path, data: bytes) -> Mesh:
    collection = _Collection()
    collection.add_file(path, data, (*_SERIAL, *_PARALLEL))
    return mesh_of(path, collection.pieces)


class _Collection:
    """The pieces of one network. The limits hold for all of them together."""

    def __init__(self) -> None:
        self.pieces: list[Piece] = []
        self._budget = Budget()
        self._claimed = {"points": 0, "cells": 0}

    def add_file(self, path: Path, data: bytes, datasets: tuple[str, ...]) -> None:
        markup, arrays = self._split(path, data)
        groups: _Groups = defaultdict(list)
        for tag in tags_of(path, markup):
            dataset = tag.root.get("type")
            if dataset in ("Collection", "vtkMultiBlockDataSet", "vtkPartitionedDataSet"):
                raise InputError(f"{path} only lists other files. Give one of those as --data.")
            if dataset not in datasets:
                raise not_a_network(path, dataset)
            if tag.name in ("DataArray", "Array") and tag.within == "FieldData":
                warn(
                    f"{path}: ignored {tag.get('Name')}, which belongs to neither its points nor "
                    "its cells."
                )
            elif tag.name in ("DataArray", "Array"):
                groups[tag.within].append(tag)
                if len(groups[tag.within]) > MAX_ARRAYS:
                    raise InputError(f"{path} has over {MAX_ARRAYS:,} arrays. Save it with fewer.")
            elif tag.name == "Piece" and dataset in _PARALLEL:
                self._add_listed(path, tag.get("Source"))
            elif tag.name == "Piece":
                self.pieces.append(self._piece(arrays, tag, groups))
                groups = defaultdict(list)

    def _split(self, path: Path, data: bytes) -> tuple[bytes, ArrayReader]:
        """Appended data may be raw bytes, which are no XML."""
        found = _APPENDED.search(data)
        if not found:
            return data, ArrayReader(path, b"", False, self._budget)
        arrays = ArrayReader(path, data[found.end() :], b"raw" in found[1], self._budget)
        return data[: found.start()] + b"</VTKFile>", arrays

    def _add_listed(self, path: Path, source: str) -> None:
        file = file_named(source, path.parent)
        if file is None:
            raise InputError(f"{path} lists the piece {source!r}, which is missing. Put it there.")
        data = read_bytes(file, MAX_BYTES)
        self._budget.spend(file, len(data))
        self.add_file(file, data, _SERIAL)

    def _piece(self, arrays: ArrayReader, piece: Tag, groups: _Groups) -> Piece:
        path = arrays.path
        kinds = _POLYDATA if piece.within == "PolyData" else ("Cells",)
        point_count = as_count(path, piece.get("NumberOfPoints", "0"))
        counts = {kind: as_count(path, piece.get(f"NumberOf{kind}", "0")) for kind in kinds}
        cell_count = sum(counts.values())
        for what, count in (("points", point_count), ("cells", cell_count)):
            self._claimed[what] += count
            require_within_limit(path, self._claimed[what], what)

        coordinates = np.empty((0, 3))
        if point_count:
            if not groups["Points"]:
                raise damaged(path, "a piece has no coordinates")
            coordinates = arrays.read(groups["Points"][0], point_count)
        if coordinates.shape[1] not in (2, 3) or coordinates.dtype.kind == "O":
            raise damaged(path, "its points do not have three coordinates each")
        return Piece(
            np.pad(coordinates, ((0, 0), (0, 3 - coordinates.shape[1]))),
            [_cells(arrays, kind, groups[kind], count) for kind, count in counts.items() if count],
            _fields(arrays, groups["PointData"], point_count),
            _fields(arrays, groups["CellData"], cell_count),
        )


def _cells(arrays: ArrayReader, kind: str, tags: list[Tag], count: int) -> Cells:
    def read(name: str, size: int) -> NDArray[Any]:
        tag = next((tag for tag in tags if tag.get("Name") == name), None)
        if tag is None or size < 0:
            raise damaged(arrays.path, f"its {kind} have no {name}")
        return as_indices(arrays.path, arrays.read(tag, size).ravel())

    offsets = np.r_[0, read("offsets", count)]
    types = np.full(count, _POLYDATA[kind]) if kind in _POLYDATA else read("types", count)
    return Cells(types, offsets, read("connectivity", int(offsets[-1])))


def _fields(arrays: ArrayReader, tags: list[Tag], rows: int) -> Fields:
    fields = {}
    for tag in tags:
        name = tag.get("Name") or "an unnamed array"
        if name in fields:
            warn(f"{arrays.path}: of its arrays called {name}, only the last is read.")
        fields[name] = arrays.read(tag, rows)
    return fields
