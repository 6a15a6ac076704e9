"""Nodes and the bonds between them, as a user's file or a lattice gives them. Nothing is loaded."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netfrac.arrays import Floats, Ints

Arrays = Mapping[str, NDArray[Any]]

PER_BOND = ("stiffness", "rest_length", "failure_strain")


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
    """(N,): what the user calls each node."""
    stiffness: Floats | None = None
    rest_length: Floats | None = None
    failure_strain: Floats | None = None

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
        """(B,): how often each bond passes upwards through a periodic boundary in y."""
        y = self.positions[self.ends, 1]
        gap = self.vectors[:, 1] - y[:, 1] + y[:, 0]
        return np.asarray(np.rint(gap / (self.box[1] or np.inf)), dtype=np.int64)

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
    def corner(self) -> Floats:
        """The least coordinates."""
        return np.asarray(self.positions.min(axis=0))

    @cached_property
    def size(self) -> Floats:
        """Along each axis, the period or else the extent of the nodes."""
        return np.where(self.box > 0, self.box, np.ptp(self.positions, axis=0))

    @property
    def mid_plane(self) -> float:
        return float(self.corner[1] + self.positions[:, 1].max()) / 2

    @cached_property
    def ranks(self) -> Ints:
        """Each node's place in an order by position, which no numbering changes."""
        places = np.rint((self.positions - self.corner) / self.spacing * 1e6 + 0.123)
        return np.argsort(np.lexsort(places.T[::-1]))

    def bonds_by_place(self) -> Ints:
        """The bonds in that order of their nodes."""
        pairs = np.sort(self.ranks[self.ends], axis=1)
        return np.argsort(pairs @ [len(self.positions), 1], kind="stable")

    def arrays(self) -> Arrays:
        """All that defines it: `Graph(**arrays)` is the same again."""
        names = ("positions", "ends", "box", "ids", *PER_BOND)
        return {name: value for name in names if (value := getattr(self, name)) is not None}


def digest(arrays: Arrays) -> str:
    """A name for this content."""
    found = hashlib.sha256()
    for name, values in sorted(arrays.items()):
        plain = np.ascontiguousarray(values, "<f8" if values.dtype.kind == "f" else "<i8")
        found.update(f"{name}{plain.shape}".encode() + (plain + 0).tobytes())
    return found.hexdigest()[:12]
