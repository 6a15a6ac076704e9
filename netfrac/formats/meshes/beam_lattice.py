"""The beam lattices of a 3MF file, each where the file's build places it."""

import io
import zipfile
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from netfrac.arrays import Floats, Ints, Mask
from netfrac.config.text import require_size
from netfrac.errors import InputError, warn
from netfrac.formats.meshes.markup import Tag, tags_of
from netfrac.formats.meshes.mesh import (
    Mesh,
    point_columns,
    report_other_cells,
    require_within_limit,
)
from netfrac.formats.meshes.sections import CIRCLE, TAPERED, Sections
from netfrac.formats.meshes.stream import damaged
from netfrac.formats.tables.archives import ZIP, read_by_library
from netfrac.formats.tables.sheets import MAX_BYTES

MAX_PLACEMENTS = 1_000_000
MAX_NESTING = 100
"""Objects are made of other objects, so a small file could place countless ones."""

_Key = tuple[str, str]
"""An object's model within the archive, and its id there."""

_Placement = tuple[_Key, Floats]
"""An object, and the 4 × 4 matrix that takes its points, as rows (x, y, z, 1), to their places."""


@dataclass
class _Object:
    vertices: "array[float]" = field(default_factory=lambda: array("d"))
    ends: "array[int]" = field(default_factory=lambda: array("q"))
    radii: "array[float]" = field(default_factory=lambda: array("d"))
    """At both ends of each beam."""
    shortest: float = 0.0
    """Beams below this length do not count."""
    is_clipped: bool = False
    other_cells: set[str] = field(default_factory=set)
    components: list[_Placement] = field(default_factory=list)


def is_3mf(data: bytes) -> bool:
    """It is a zip archive with a model in it."""
    try:
        names = zipfile.ZipFile(io.BytesIO(data)).namelist() if data.startswith(ZIP) else []
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return False
    return any(name.lower().endswith(".model") for name in names)


def read_3mf(path: Path, data: bytes) -> Mesh:
    """Vertices and beams count from 0, and on from one placed object to the next."""
    objects: dict[_Key, _Object] = {}
    build: list[_Placement] = []
    for model, markup in _models(path, data).items():
        try:
            _read_model(path, model, markup, objects, build)
        except InputError:
            raise
        except (KeyError, ValueError, OverflowError):
            raise damaged(
                path, "a vertex, a beam or a transform lacks one of its numbers"
            ) from None

    placed = list(_placed(path, objects, build))
    lattices = [(one, matrix) for one, matrix in placed if one.ends]
    kinds = {kind for one, _ in placed for kind in one.other_cells}
    remedy = "Export the lattice as beams, with 3MF's beam lattice extension, and not as a surface."
    report_other_cells(path, bool(lattices), list(kinds), remedy)
    require_within_limit(path, sum(len(one.vertices) // 3 for one, _ in lattices), "points")
    require_within_limit(path, sum(len(one.ends) // 2 for one, _ in lattices), "lines")
    used = {id(one) for one, _ in lattices}
    if unplaced := [key[1] for key, one in objects.items() if one.ends and id(one) not in used]:
        warn(f"{path}: ignored its object {', '.join(unplaced[:8])}, which the build leaves out.")
    if any(one.is_clipped for one, _ in lattices):
        raise InputError(
            f"{path}: its lattice is to be clipped by a surface, which netfrac cannot do. Trim the "
            "beams in the program that made it, and export it without clipping."
        )
    return _mesh(path, [_beams(path, one, matrix) for one, matrix in lattices])


def _models(path: Path, data: bytes) -> dict[str, bytes]:
    with read_by_library(path, "a 3MF file"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        members = [one for one in archive.infolist() if one.filename.lower().endswith(".model")]
        require_size(path, sum(member.file_size for member in members), MAX_BYTES)
        return {f"/{member.filename}": archive.read(member) for member in members}


def _read_model(
    path: Path, model: str, markup: bytes, objects: dict[_Key, _Object], build: list[_Placement]
) -> None:
    """Add the objects and the build items of one model."""
    current = _Object()
    for tag in tags_of(path, markup):
        numbers = tag.attributes
        if tag.name == "vertex" and tag.within == "vertices":
            current.vertices.extend(float(numbers[axis]) for axis in "xyz")
            require_within_limit(path, len(current.vertices) // 3, "points")
        elif tag.name == "beam" and tag.parent and tag.parent.parent:
            current.ends.extend([int(numbers["v1"]), int(numbers["v2"])])
            first = tag.get("r1") or tag.parent.parent.attributes["radius"]
            current.radii.extend([float(first), float(tag.get("r2", first))])
            require_within_limit(path, len(current.ends) // 2, "lines")
        elif tag.name == "beamlattice":
            current.shortest = float(tag.get("minlength", "0"))
            current.is_clipped = tag.get("clippingmode", tag.get("clipping", "none")) != "none"
            if tag.get("ballmode", "none") != "none":
                current.other_cells.add("ball")
        elif tag.name == "triangle":
            current.other_cells.add("triangle")
        elif tag.name in ("component", "item"):
            placements = build if tag.name == "item" else current.components
            placements.append(((tag.get("path", model), tag.get("objectid")), _matrix(tag)))
            _require_few_placements(path, len(placements))
        elif tag.name == "object":
            objects[model, tag.get("id")] = current
            current = _Object()
            _require_few_placements(path, len(objects))


def _matrix(tag: Tag) -> Floats:
    matrix = np.eye(4)
    if tag.get("transform"):
        matrix[:, :3] = np.array(tag.get("transform").split(), dtype=np.float64).reshape(4, 3)
    return matrix


def _require_few_placements(path: Path, count: int, depth: int = 0) -> None:
    if count > MAX_PLACEMENTS or depth > MAX_NESTING:
        raise InputError(f"{path} places too many objects. Join them into one, and export that.")


def _placed(
    path: Path, objects: dict[_Key, _Object], build: list[_Placement]
) -> Iterator[tuple[_Object, Floats]]:
    """Each object of the build, and each of their components, with its whole transform."""
    waiting = [(key, matrix, 0) for key, matrix in reversed(build)]
    count = len(waiting)
    while waiting:
        key, matrix, depth = waiting.pop()
        if key not in objects:
            raise damaged(path, f"it places the object {key[1][:20]!r}, and does not have it")
        components = objects[key].components
        count += len(components)
        _require_few_placements(path, count, depth)
        waiting += [(part, inner @ matrix, depth + 1) for part, inner in reversed(components)]
        yield objects[key], matrix


@dataclass(frozen=True, eq=False)
class _Beams:
    """One object's, in their places."""

    vertices: Floats
    ends: Ints
    is_long_enough: Mask
    diameter: Floats
    shape: NDArray[np.object_]


def _beams(path: Path, lattice: _Object, matrix: Floats) -> _Beams:
    vertices = np.array(lattice.vertices).reshape(-1, 3)
    ends = np.array(lattice.ends, dtype=np.int64).reshape(-1, 2)
    radii = np.array(lattice.radii).reshape(-1, 2)
    if ((ends < 0) | (ends >= len(vertices))).any():
        raise damaged(path, f"a beam names none of the {len(vertices)} vertices of its object")
    linear = matrix[:3, :3]
    vectors = vertices[ends[:, 1]] - vertices[ends[:, 0]]
    lengths = np.linalg.norm(vectors, axis=1)

    # A beam's volume grows by the determinant. What its length does not take widens its section.
    stretches = np.linalg.norm(vectors @ linear, axis=1) / lengths
    widening = np.sqrt(abs(np.linalg.det(linear)) / stretches)
    metric = linear @ linear.T
    stays_round = np.allclose(metric / metric[0, 0], np.eye(3), atol=1e-4)
    if stays_round:
        widening[:] = np.sqrt(metric[0, 0])
    shape = np.full(len(ends), CIRCLE if stays_round else "ellipse", dtype=object)
    shape[radii[:, 0] != radii[:, 1]] = TAPERED
    placed = vertices @ linear + matrix[3, :3]
    return _Beams(placed, ends, lengths >= lattice.shortest, widening * radii.sum(axis=1), shape)


def _mesh(path: Path, parts: list[_Beams]) -> Mesh:
    firsts = np.cumsum([0, *(len(part.vertices) for part in parts[:-1])])
    ends = np.concatenate([first + part.ends for first, part in zip(firsts, parts, strict=True)])
    kept = np.flatnonzero(np.concatenate([part.is_long_enough for part in parts]))
    if not kept.size:
        raise InputError(f"{path}: all its beams are shorter than its minlength. Lower that.")
    if kept.size < len(ends):
        warn(f"{path}: ignored {len(ends) - kept.size} beams that are shorter than its minlength.")
    diameter = np.concatenate([part.diameter for part in parts])[kept]
    shape = np.concatenate([part.shape for part in parts])[kept]
    unknown = np.full(kept.size, np.nan)
    return Mesh(
        path=path,
        points=point_columns(np.concatenate([part.vertices for part in parts]), {}),
        ends=ends[kept],
        noun="beam",
        tags=kept,
        sections=Sections(
            shape=shape,
            area=np.pi / 4 * diameter**2,
            width=diameter,
            wall=unknown,
            youngs_modulus=unknown,
            poisson=unknown,
            yield_strain=unknown,
        ),
    )
