"""Finds the bonds that a user names: by their midpoints, or by their nodes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.errors import InputError
from netfrac.model.cells import Cell
from netfrac.model.graph import Graph
from netfrac.model.strip.geometry import MIDPOINT_TOLERANCE, ROW_HEIGHT, Lattice

NO_BOND = -1


class Finder(Protocol):
    """Its methods give the bonds as a store numbers them, or `NO_BOND`."""

    @property
    def dimensions(self) -> int: ...

    @property
    def title(self) -> str:
        """What a message calls the network."""

    @property
    def advice(self) -> str:
        """For a user who has named a bond that is not there."""

    def at(self, midpoints: Floats) -> Ints: ...


@dataclass(frozen=True)
class InStrip:
    lattice: Lattice
    dimensions = 2
    advice = "Check --nx and --ny, and that y is measured from the crack plane."

    @property
    def title(self) -> str:
        return f"the {self.lattice.nx} × {self.lattice.ny} lattice"

    def at(self, midpoints: Floats) -> Ints:
        return self.lattice.bonds_at(*midpoints.T)


@dataclass(frozen=True, eq=False)
class InGraph:
    graph: Graph
    title = "this network"
    advice = "Check that the list was made for it."

    @property
    def dimensions(self) -> int:
        return self.graph.dimensions

    def at(self, midpoints: Floats) -> Ints:
        graph = self.graph
        return _nearest(graph.midpoints, midpoints, graph.box, MIDPOINT_TOLERANCE * graph.spacing)

    @cached_property
    def ids_by_name(self) -> dict[str, int]:
        """Empty unless its nodes have names."""
        graph = self.graph
        return (
            {} if graph.names is None else dict(zip(graph.labels, graph.ids.tolist(), strict=True))
        )

    def between(self, nodes: Ints) -> Ints:
        """Of shape (n, 2), with the user's ids in either order."""
        graph = self.graph
        known = np.sort(graph.ids[graph.ends], axis=1)
        pairs = np.vstack([known, np.sort(nodes, axis=1)])
        _, numbers = np.unique(pairs, axis=0, return_inverse=True)
        of_bonds, named = np.split(numbers.ravel(), [len(known)])
        is_double = np.bincount(of_bonds, minlength=len(pairs))[named] > 1
        if is_double.any():
            i, j = nodes[is_double.argmax()]
            raise InputError(
                f"Several bonds join the nodes {i} and {j}, so a list cannot name one of them. "
                "Delete it from the network's own file instead."
            )
        bonds = np.full(len(pairs), NO_BOND)
        bonds[of_bonds] = np.arange(len(known))
        return bonds[named]


@dataclass(frozen=True, eq=False)
class InCell:
    """Its bonds are the sites of the cell, and any copy of a site names it."""

    cell: Cell
    title = "this lattice"
    advice = "Give the midpoints of one cell, as design --write does."

    @property
    def dimensions(self) -> int:
        return self.cell.periods.size

    def at(self, midpoints: Floats) -> Ints:
        cell = self.cell
        sites = _nearest(cell.midpoints, midpoints, cell.periods, MIDPOINT_TOLERANCE)
        if cell.lattice != "triangular":
            return sites
        # On the strip y counts from the crack plane, half a row below a row of nodes. No midpoint
        # there is one of the lattice too, so a pattern for either serves for both.
        lowered = midpoints - [0, ROW_HEIGHT / 2]
        on_strip = _nearest(cell.midpoints, lowered, cell.periods, MIDPOINT_TOLERANCE)
        return on_strip if np.sum(on_strip != NO_BOND) > np.sum(sites != NO_BOND) else sites


def _nearest(known: Floats, points: Floats, periods: Floats, tolerance: float) -> Ints:
    from scipy.spatial import KDTree

    def wrapped(places: Floats) -> Floats:
        # Twice, since a tiny negative number wraps to the period itself.
        safe = np.where(periods > 0, periods, 1.0)
        return np.where(periods > 0, places % safe % safe, places)

    points = np.nan_to_num(points, nan=1e100).clip(-1e100, 1e100)
    distances, found = KDTree(wrapped(known), boxsize=periods).query(wrapped(points))
    return np.where(distances < tolerance, found, NO_BOND)
