"""A design as tables that the stages read back."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config.settings import BOND_ROLES
from netfrac.formats.writers.csv_table import write_csv
from netfrac.model.graph import Graph

NAMES = NODES, BONDS, MISSING, CELL = "nodes.csv", "bonds.csv", "missing.csv", "cell.csv"

DECIMALS = 9
"""Of a midpoint, which only has to name its bond."""


def write_network(
    folder: Path, graph: Graph, gaps: Ints, sections: Mapping[str, Floats]
) -> list[Path]:
    """All but the `gaps`, with whatever values the graph has for its bonds. No pre-crack is cut.

    `sections` has the columns that the design has changed.
    """
    folder.mkdir(parents=True, exist_ok=True)
    nodes = {"id": graph.labels, **dict(zip("xyz", graph.positions.T, strict=False))}
    kept = np.setdiff1d(np.arange(len(graph.ends)), gaps)
    values = {name: own for name, own in graph.arrays().items() if name in BOND_ROLES}
    values |= sections
    bonds = _nodes_of(graph, kept) | {name: _filled(own[kept]) for name, own in values.items()}
    return [_write(folder / NODES, nodes), _write(folder / BONDS, bonds)]


def write_missing(folder: Path, graph: Graph, gaps: Ints, names_nodes: bool) -> Path:
    nodes = _nodes_of(graph, gaps) if names_nodes else {}
    return _write(folder / MISSING, nodes | _places(graph.midpoints[gaps]))


def write_cell(folder: Path, midpoints: Floats, thickness: Floats | None) -> Path:
    """The missing bonds of a cell, or else all its bonds with their thicknesses."""
    values = {} if thickness is None else {"thickness": thickness}
    return _write(folder / CELL, _places(midpoints) | values)


def _nodes_of(graph: Graph, bonds: Ints) -> dict[str, Any]:
    return dict(zip("ij", graph.labels[graph.ends[bonds]].T, strict=True))


def _places(midpoints: Floats) -> dict[str, Any]:
    return dict(zip("xyz", midpoints.round(DECIMALS).T + 0.0, strict=False))


def _filled(values: Floats) -> Any:
    """With an empty cell where a bond has no value of its own."""
    return np.where(np.isnan(values), "", values.astype(object))


def _write(path: Path, columns: Mapping[str, Any]) -> Path:
    with path.open("w", encoding="utf-8") as file:
        write_csv(file, [columns])
    return path
