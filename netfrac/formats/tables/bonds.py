"""A table of bonds, as a list or as a matrix, joined to its nodes."""

from typing import Any

import numpy as np

from netfrac.config.constants import MAX_GRAPH_BONDS
from netfrac.errors import InputError, warn
from netfrac.formats.checks.repeats import each_once
from netfrac.formats.draft import Bonds, Draft, Nodes
from netfrac.formats.instructions import Instructions
from netfrac.formats.tables.bond_ends import NUMBERING, SWAPPED, find_ends, named_ends
from netfrac.formats.tables.bond_values import VALUE_NAMES, read_values, report_unused
from netfrac.formats.tables.matrices import is_matrix, read_matrix, read_sparse_matrix
from netfrac.formats.tables.nodes import FEWEST_IDS, names_coordinates, report_nodes
from netfrac.formats.tables.opening import Wanted, part_of, sheet_of
from netfrac.formats.tables.sheets import Sheet, whole_cells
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


def read_bonds(source: Any, readings: list[Nodes], instructions: Instructions) -> Draft:
    """The bonds, each once, with the reading of the nodes that fits them."""
    part = part_of(source, BONDS)
    if hasattr(part.content, "tocoo"):
        draft = read_sparse_matrix(part, readings, instructions)
    else:
        draft = _read_sheet(sheet_of(part, BONDS), readings, instructions)
    report_nodes(draft.nodes)
    if instructions.index_base is not None and "id" in draft.nodes.layout.columns:
        warn(f"--index-base has no effect, since {draft.nodes.origin} gives its own ids.")
    return Draft(draft.nodes, each_once(draft.bonds))


def _read_sheet(sheet: Sheet, readings: list[Nodes], instructions: Instructions) -> Draft:
    user_names_ends = not instructions.bond_columns.keys().isdisjoint("ij")
    if not user_names_ends and not named_ends(sheet.names):
        if names_coordinates(sheet.names):
            raise InputError(f"{sheet.origin} has coordinates, not pairs of nodes. {SWAPPED}")
        if is_matrix(sheet, min(map(len, readings))):
            return read_matrix(sheet, readings, instructions)

    if _starts_with_counts(sheet, readings[0]):
        sheet.warn(0, "this line is taken for a count of the bonds.")
        sheet = sheet.without_first_row()
    layout, fit = find_ends(sheet, readings, instructions)
    report_unused(layout)
    bonds = Bonds(sheet, np.arange(len(sheet)), fit.ends, read_values(layout), layout.readings())
    return Draft(fit.nodes, bonds)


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
