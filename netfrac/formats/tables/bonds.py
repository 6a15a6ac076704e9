"""A table of bonds, as a list or as a matrix, joined to its nodes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from netfrac.config.constants import MAX_GRAPH_BONDS
from netfrac.errors import InputError, warn
from netfrac.formats.checks.repeats import each_once
from netfrac.formats.draft import Draft, Nodes
from netfrac.formats.instructions import Instructions
from netfrac.formats.tables.adjacency_lists import refuse_adjacency_list
from netfrac.formats.tables.bond_ends import NUMBERING, SWAPPED, find_ends, named_ends, names_nodes
from netfrac.formats.tables.bond_values import VALUE_NAMES, bonds_in
from netfrac.formats.tables.end_names import end_names, misplaced_segments
from netfrac.formats.tables.matrices import is_matrix, read_matrix, read_sparse_matrix
from netfrac.formats.tables.nodes import (
    FEWEST_IDS,
    NODES,
    names_coordinates,
    node_readings,
    report_nodes,
)
from netfrac.formats.tables.opening import WIDEST_LIST, Wanted, part_of, sheet_of
from netfrac.formats.tables.segments import refuse_segment_roles
from netfrac.formats.tables.sheets import Sheet, column_name, whole_cells
from netfrac.formats.tables.table import Table


def _is_header(names: list[str]) -> bool:
    if named_ends(names) or names_coordinates(names):
        return True
    # Under other names, the two nodes follow a column that numbers the bonds, or precede a value.
    has_two_words = len(names) > 2 and names[1][:1].isalpha() and names[2][:1].isalpha()
    return has_two_words and (names[0] in NUMBERING or not VALUE_NAMES.isdisjoint(names))


BONDS = Wanted(
    ("bonds", "edges", "links", "lines", "struts", "elements", "edge_index", "adjacency"),
    _is_header,
    2 * MAX_GRAPH_BONDS,  # each may be listed in both directions
)


def read_tables(nodes: Any, bonds: Any, instructions: Instructions) -> Draft:
    """A table of nodes and one of bonds."""
    refuse_segment_roles(instructions)
    if _maps_ids_to_places(nodes):
        coordinates = zip(*nodes.values(), strict=True)
        nodes = {"id": list(nodes)} | dict(zip("xyz", coordinates, strict=False))
    readings = node_readings(sheet_of(nodes, NODES), instructions.node_columns)
    return _read_bonds(bonds, readings, instructions)


def _maps_ids_to_places(nodes: Any) -> bool:
    """As networkx's layouts do. Any other mapping holds columns, of which there are few."""
    if not isinstance(nodes, Mapping) or len(nodes) <= 3:
        return False
    has_ids = not names_coordinates([column_name(str(key)) for key in nodes])
    return has_ids and {np.shape(place) for place in nodes.values()} in ({(2,)}, {(3,)})


def _read_bonds(source: Any, readings: list[Nodes], instructions: Instructions) -> Draft:
    """The bonds, each once, with the reading of the nodes that fits them."""
    part = part_of(source, BONDS)
    if hasattr(part.content, "tocoo"):
        draft = read_sparse_matrix(part, _numbered(readings), instructions)
    else:
        names = [name for nodes in _named(readings) for name in nodes.row_by_label]
        sheet = sheet_of(part, replace(BONDS, node_names=frozenset(names)))
        draft = _read_sheet(sheet, readings, instructions)
    report_nodes(draft.nodes)
    if instructions.index_base is not None and "id" in draft.nodes.layout.columns:
        warn(f"--index-base has no effect, since {draft.nodes.origin} gives its own ids.")
    return Draft(draft.nodes, each_once(draft.bonds))


def _named(readings: list[Nodes]) -> list[Nodes]:
    return [nodes for nodes in readings if nodes.names is not None]


def _numbered(readings: list[Nodes]) -> list[Nodes]:
    """The readings that suit bonds which go by numbers; failing those, all."""
    return [nodes for nodes in readings if nodes.names is None] or readings


def _read_sheet(sheet: Sheet, readings: list[Nodes], instructions: Instructions) -> Draft:
    if instructions.bond_columns.keys().isdisjoint("ij"):
        if VALUE_NAMES.isdisjoint(sheet.names) and not instructions.bond_columns:
            refuse_adjacency_list(sheet, readings)
        if _is_matrix(sheet, min(map(len, readings))):
            return read_matrix(sheet, _numbered(readings), _named(readings), instructions)
        if not named_ends(sheet.names):
            _refuse_coordinates(sheet)

    named = _named(readings)
    uses_names = named and any(names_nodes(sheet, column, named) for column in range(sheet.width))
    readings = named if uses_names else _numbered(readings)
    if _starts_with_counts(sheet, readings[0]):
        sheet.warn(0, "this line is taken for a count of the bonds.")
        sheet = sheet.without_first_row()
    layout, fit = find_ends(sheet, readings, instructions)
    return Draft(fit.nodes, bonds_in(layout, fit.ends))


def _refuse_coordinates(sheet: Sheet) -> None:
    if names_coordinates(sheet.names):
        raise InputError(f"{sheet.origin} has coordinates, not pairs of nodes. {SWAPPED}")
    ends = end_names(sheet.names)
    if ends and sheet.width - len(ends) < 2:  # With two more columns, those may name the nodes.
        raise misplaced_segments(sheet.origin)


def _is_matrix(sheet: Sheet, node_count: int) -> bool:
    """The labels of a matrix, such as n0, n1, n2, may start like the header of a list."""
    is_square = sheet.width >= len(sheet) == node_count > WIDEST_LIST
    if names_coordinates(sheet.names) or named_ends(sheet.names):
        return is_square
    return is_matrix(sheet, node_count)


def _starts_with_counts(sheet: Sheet, nodes: Nodes) -> bool:
    """Whether the first line of a file counts the others, and could not well be a bond."""
    numbers = whole_cells(sheet.first_row()) or []
    bond_count = len(sheet) - 1
    node_count = len(nodes)
    if not isinstance(sheet, Table) or bond_count < FEWEST_IDS or bond_count not in numbers[:3]:
        return False
    if len(numbers) == 1:
        return True

    # The last bond of a chain that counts from 1 joins the same two numbers.
    could_end_a_chain = bond_count == node_count - 1
    if set(numbers[:2]) == {node_count, bond_count} and not could_end_a_chain:
        return True
    count_is_an_id = bond_count <= node_count if nodes.ids is None else bond_count in nodes.ids
    return numbers[0] in (bond_count, node_count) and not count_is_an_id
