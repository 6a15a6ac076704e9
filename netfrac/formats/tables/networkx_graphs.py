"""A networkx graph. Its attributes are columns, and are read as a table's are."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from netfrac.errors import InputError, warn
from netfrac.formats.checks.repeats import in_one_direction
from netfrac.formats.draft import Draft, Nodes
from netfrac.formats.instructions import Instructions
from netfrac.formats.tables.bond_values import bonds_in, value_layout
from netfrac.formats.tables.nodes import NODES, node_readings, report_nodes
from netfrac.formats.tables.opening import sheet_of
from netfrac.formats.tables.roles import NONE
from netfrac.formats.tables.segments import refuse_segment_roles
from netfrac.formats.tables.sheets import Columns, column_name

_NO_PLACES = (
    "Each node of the graph needs 2 or 3 coordinates: as its attribute pos, as its attributes x "
    "and y or those that node_columns names, or in a mapping given as nodes."
)


def read_graph(graph: Any, places: Any, instructions: Instructions) -> Draft:
    """`places` maps each node to its position, if the graph does not hold those itself."""
    names_ids = instructions.node_columns.get("id", NONE).lower() != NONE
    if names_ids or instructions.bond_columns.keys() & {"i", "j"}:
        raise InputError("A graph knows its nodes and their ids. Name no column for id, i or j.")
    refuse_segment_roles(instructions)
    if not graph.number_of_edges():
        raise InputError("The graph has no edges.")
    nodes = _nodes(graph, places, instructions)
    report_nodes(nodes)

    row = {label: index for index, label in enumerate(graph.nodes)}
    edges = list(graph.edges(data=True))
    ends = np.array([(row[first], row[second]) for first, second, _ in edges], dtype=np.int64)
    attributes = _columns([values for _, _, values in edges])
    sheet = Columns("bonds", list(attributes), list(attributes.values()))
    bonds = bonds_in(value_layout(sheet, instructions), ends)
    return Draft(nodes, in_one_direction(bonds) if graph.is_directed() else bonds)


def _columns(attributes: Iterable[Mapping[Any, Any]]) -> dict[str, list[Any]]:
    """A column for each attribute that any row has, with None where a row lacks it."""
    rows = list(attributes)
    keys = dict.fromkeys(key for row in rows for key in row)
    return {str(key): [row.get(key) for row in rows] for key in keys}


def _nodes(graph: Any, places: Any, instructions: Instructions) -> Nodes:
    """Nodes that are not named by whole numbers are numbered in the graph's order."""
    labels = list(graph.nodes)
    columns = _columns(values for _, values in graph.nodes(data=True))
    held = next((name for name in columns if name.lower() in ("pos", "position")), None)
    try:
        if places is not None:
            columns = _with_positions(columns, [places[label] for label in labels])
        elif held is not None:
            columns = _with_positions(columns, columns.pop(held))
    except (KeyError, IndexError, TypeError, ValueError):
        raise InputError(_NO_PLACES) from None
    if len(columns) < 2:
        raise InputError(_NO_PLACES)
    scalars = {name: np.fromiter(cells, dtype=object) for name, cells in columns.items()}
    nodes = node_readings(sheet_of(scalars, NODES), {**instructions.node_columns, "id": NONE})[0]
    if all(isinstance(label, int | np.integer) for label in labels):
        return replace(nodes, ids=np.array(labels, dtype=np.int64))
    warn("The graph's nodes are not whole numbers, so results count them from 0, in its order.")
    return nodes.counted_from(0)


def _with_positions(columns: dict[str, Any], places: list[Any]) -> dict[str, Any]:
    positions = np.array(places, dtype=np.float64)
    if positions.shape[1:] not in ((2,), (3,)):
        raise ValueError
    others = {name: cells for name, cells in columns.items() if column_name(name) not in "xyz"}
    return dict(zip("xyz", positions.T, strict=False)) | others
