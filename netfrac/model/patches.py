"""Copies of a periodic cell: a larger cell, or a rectangle that is cut out of them at any angle."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from netfrac.arrays import Ints
from netfrac.config.constants import MAX_GRAPH_NODES
from netfrac.errors import InputError
from netfrac.model.graph import Graph

_OF_A_BOND = ("stiffness", "failure_strain", "thickness", "youngs_modulus", "rest_length")


@dataclass(frozen=True, eq=False)
class Patch(Graph):
    cell: Graph = field(kw_only=True)
    """The periodic lattice that it was cut from."""


def repeated(cell: Graph, counts: Ints) -> Graph:
    """So many copies along x and y, as one periodic graph. Its nodes are numbered anew."""
    nodes = len(cell.positions)
    if nodes * int(counts.prod()) > MAX_GRAPH_NODES:
        raise InputError(
            f"{counts.prod():,} copies of this cell are above the limit of {MAX_GRAPH_NODES:,} "
            "nodes. Use a smaller --size or --repeat."
        )
    copies = np.indices(tuple(counts)).reshape(2, -1).T
    positions = (copies[:, None] * cell.box + cell.positions).reshape(-1, 2)
    neighbours = np.moveaxis(copies[:, None] + cell.windings, -1, 0)
    first = nodes * np.arange(len(copies))[:, None] + cell.ends[:, 0]
    second = (
        nodes * np.ravel_multi_index(tuple(neighbours), tuple(counts), "wrap") + cell.ends[:, 1]
    )
    own = {name: np.tile(values, len(copies)) for name, values in _own_values(cell).items()}
    ends = np.c_[first.ravel(), second.ravel()]
    return Graph(positions, ends, cell.box * counts, np.arange(len(positions)), **own)


def cut_out(cell: Graph, degrees: float) -> Patch:
    """An open rectangle of the cell's size, from the lattice turned counterclockwise."""
    margin = 2 * float(cell.lengths.max())
    covering = repeated(cell, np.ceil((math.hypot(*cell.box) + margin) / cell.box).astype(np.int64))
    cosine = math.cos(math.radians(degrees))
    sine = math.sin(math.radians(degrees))
    positions = (covering.positions - covering.centre) @ np.array([[cosine, sine], [-sine, cosine]])
    is_inside = (np.abs(positions) <= cell.box / 2).all(axis=1)
    kept = is_inside[covering.ends].all(axis=1) & ~covering.windings.any(axis=1)
    number = np.cumsum(is_inside) - 1
    own = {name: values[kept] for name, values in _own_values(covering).items()}
    ids = np.arange(is_inside.sum())
    ends = number[covering.ends[kept]]
    return Patch(positions[is_inside], ends, np.zeros(2), ids, cell=cell, **own)


def _own_values(graph: Graph) -> dict[str, Any]:
    return {name: values for name, values in graph.arrays().items() if name in _OF_A_BOND}
