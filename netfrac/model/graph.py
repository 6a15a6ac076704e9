"""Nodes and the bonds between them, as a user's file or a lattice gives them. Nothing is loaded."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netfrac.arrays import Floats, Ints, Mask

Arrays = Mapping[str, NDArray[Any]]

PER_BOND = ("stiffness", "rest_length", "failure_strain")

NOT_BY_BOND = (
    "positions",
    "box",
    "ids",
    "names",
    "type_names",
    "angles",
    "angle_stiffness",
    "angle_rest",
)
"""Every other array of a graph has a row for each bond."""

FILE_ROW = "file_row"
LABELS = (FILE_ROW, "type", "type_names")
"""The arrays that are no part of a network's identity, since they change no result."""


@dataclass(frozen=True, eq=False)
class Graph:
    """N nodes and B bonds in d dimensions. A bond's own values are None, or NaN, if not given."""

    positions: Floats
    """(N, d)."""
    ends: Ints
    """(B, 2): rows of `positions`."""
    box: Floats
    """(d,): the period of each axis, and 0 if it has none."""
    ids: Ints
    """(N,): the user's number for each node. Nodes with names are counted in the order of those."""
    stiffness: Floats | None = None
    rest_length: Floats | None = None
    failure_strain: Floats | None = None
    thickness: Floats | None = None
    wall: Floats | None = None
    """Of a tube in 3D, whose thickness is then its outer diameter."""
    youngs_modulus: Floats | None = None
    yield_strain: Floats | None = None
    contour_length: Floats | None = None
    """Of a polymer chain, in Kuhn lengths."""
    endurance: Floats | None = None
    """What the integral of a bond's rate of breaking must reach."""
    type: Ints | None = None
    """(B,): the kind of each bond, as a label that changes no result, or −1."""
    type_names: NDArray[np.uint8] | None = None
    """If types have names, which their numbers then count; as `packed` gives them."""
    fibre: Ints | None = None
    """(B,): the fibre that each bond is a piece of, or −1."""
    angles: Ints | None = None
    """(A, 2): the two bonds of each hinge that a file lists."""
    angle_stiffness: Floats | None = None
    """(A,): the K of its energy K (θ − θ₀)²."""
    angle_rest: Floats | None = None
    """(A,): its θ₀, in radians."""
    names: NDArray[np.uint8] | None = None
    """The nodes' names, if they have any, as `packed` gives them."""
    file_row: Ints | None = None
    """(B,): where each bond stands in the user's file."""

    @property
    def dimensions(self) -> int:
        return int(self.positions.shape[1])

    @cached_property
    def vectors(self) -> Floats:
        """(B, d): from each bond's first node to the nearest image of its second."""
        vectors: Floats = self.positions[self.ends[:, 1]] - self.positions[self.ends[:, 0]]
        for axis in np.flatnonzero(self.box):
            vectors[:, axis] -= self.box[axis] * np.rint(vectors[:, axis] / self.box[axis])
        return vectors

    @cached_property
    def windings(self) -> Ints:
        """(B, d): how often each bond passes forwards through each periodic boundary."""
        windings = np.zeros(self.vectors.shape, dtype=np.int64)
        for axis in np.flatnonzero(self.box):
            start, end = self.positions[self.ends.T, axis]
            windings[:, axis] = np.rint((self.vectors[:, axis] - end + start) / self.box[axis])
        return windings

    @cached_property
    def lengths(self) -> Floats:
        return np.asarray(np.linalg.norm(self.vectors, axis=1))

    @cached_property
    def spacing(self) -> float:
        """ℓm, the median length of the bonds."""
        return float(np.median(self.lengths))

    @cached_property
    def midpoints(self) -> Floats:
        return np.asarray(self.positions[self.ends[:, 0]] + self.vectors / 2)

    @cached_property
    def bonded(self) -> Mask:
        """(N,): the nodes that have a bond. The others count for nothing."""
        bonded = np.zeros(len(self.positions), dtype=bool)
        bonded[self.ends] = True
        return bonded

    @cached_property
    def corner(self) -> Floats:
        """The least coordinates."""
        return np.array([values.min() for values in self._bonded_coordinates()])

    @cached_property
    def far_corner(self) -> Floats:
        """The largest coordinates."""
        return np.array([values.max() for values in self._bonded_coordinates()])

    def _bonded_coordinates(self) -> Floats:
        return self.positions.T if self.bonded.all() else self.positions[self.bonded].T

    @cached_property
    def size(self) -> Floats:
        """Along each axis, the period or else the extent of the nodes."""
        return np.where(self.box > 0, self.box, self.far_corner - self.corner)

    @property
    def centre(self) -> Floats:
        """Of the nodes' bounding box."""
        return (self.corner + self.far_corner) / 2

    @property
    def mid_plane(self) -> float:
        return float(self.centre[1])

    @cached_property
    def ranks(self) -> Ints:
        """Each node's place in an order by position, which no numbering changes."""
        offsets = (self.positions - self.positions.min(axis=0)) / self.spacing
        # The odd shift keeps the nodes of a lattice clear of the rounding's edges.
        places = np.rint(offsets * 1e6 + 0.123)
        return np.argsort(np.lexsort(places.T[::-1]))

    def bonds_by_place(self) -> Ints:
        """The bonds in that order of their nodes."""
        pairs = np.sort(self.ranks[self.ends], axis=1)
        return np.argsort(pairs @ [len(self.positions), 1], kind="stable")

    def vectors_of(self, bonds: Ints) -> Floats:
        """Those of some bonds. The strip has these and their midpoints without keeping all."""
        return self.vectors.take(bonds, axis=0)

    def midpoints_of(self, bonds: Ints) -> Floats:
        return self.midpoints.take(bonds, axis=0)

    def upright_axes(self, axis: str) -> list[int]:
        """The order of the axes that exchanges this one with y. It is its own inverse."""
        order = list(range(self.dimensions))
        order["xyz".index(axis)] = 1
        order[1] = "xyz".index(axis)
        return order

    def upright(self, axis: str) -> "Graph":
        """The same, with this axis and y exchanged."""
        if axis == "y":
            return self
        if axis not in self._turned:
            order = self.upright_axes(axis)
            turned = replace(self, positions=self.positions[:, order], box=self.box[order])
            self._turned[axis] = turned
        return self._turned[axis]

    @cached_property
    def _turned(self) -> dict[str, "Graph"]:
        return {}

    @cached_property
    def labels(self) -> NDArray[Any]:
        """(N,): what the user calls each node: its name, or else its id."""
        if self.names is None:
            return self.ids
        return _unpacked(self.names)

    def name_of(self, bond: int | np.integer[Any]) -> str:
        return "–".join(map(str, self.labels[self.ends[bond]]))

    def references(self, bonds: Ints) -> dict[str, NDArray[Any]]:
        """The columns by which a user finds these bonds: i, j, any row in a file, any type."""
        columns = dict(zip("ij", self.labels[self.ends[bonds]].T, strict=True))
        if self.file_row is not None:
            columns[FILE_ROW] = self.file_row[bonds]
        if self.type is not None:
            types = self.type[bonds]
            columns["type"] = (
                types if self.type_names is None else _unpacked(self.type_names)[types]
            )
        return columns

    def stored_numbers(self, bonds: Ints) -> Ints:
        """The numbers by which a store knows these bonds."""
        return bonds

    def bonds_stored_as(self, numbers: Ints) -> Ints:
        return numbers

    def arrays(self) -> Arrays:
        """All that defines it: `Graph(**arrays)` is the same again."""
        found = {field.name: getattr(self, field.name) for field in fields(Graph)}
        return {name: values for name, values in found.items() if values is not None}


def packed(names: Iterable[str]) -> NDArray[np.uint8]:
    """Names as one array of bytes, which can be hashed and stored like any other."""
    return np.frombuffer("\0".join(names).encode(errors="replace"), dtype=np.uint8)


def _unpacked(names: NDArray[np.uint8]) -> NDArray[Any]:
    return np.array(names.tobytes().decode().split("\0"), dtype=object)


def defining(arrays: Arrays) -> Arrays:
    """Those that make a content what it is."""
    return {name: values for name, values in arrays.items() if name not in LABELS}


def digest(arrays: Arrays) -> str:
    """A name for this content."""
    found = hashlib.sha256()
    for name, values in sorted(defining(arrays).items()):
        plain = np.ascontiguousarray(values, "<f8" if values.dtype.kind == "f" else "<i8")
        found.update(f"{name}{plain.shape}".encode() + (plain + 0).tobytes())
    return found.hexdigest()[:12]
