"""A table of segments: each row is a bond, with the coordinates of both its ends."""

import numpy as np

from netfrac.config.constants import MAX_GRAPH_BONDS, MAX_GRAPH_NODES
from netfrac.config.settings import SEGMENT_ROLES
from netfrac.config.text import Text
from netfrac.errors import InputError
from netfrac.formats.checks.repeats import each_once
from netfrac.formats.draft import Draft
from netfrac.formats.instructions import Instructions
from netfrac.formats.tables.bond_values import bonds_in, value_columns
from netfrac.formats.tables.end_names import end_names
from netfrac.formats.tables.nodes import FARTHEST, node_readings, report_nodes
from netfrac.formats.tables.opening import Part, Wanted, sheet_of
from netfrac.formats.tables.parsing import has_header
from netfrac.formats.tables.roles import BOND_COLUMNS, Layout, named_columns, stated_columns
from netfrac.formats.tables.sheets import Columns, Sheet

SEGMENTS = Wanted(("segments",), lambda names: bool(end_names(names)), MAX_GRAPH_BONDS)


def has_segments(part: Part, instructions: Instructions) -> bool:
    """Whether the user says so, or the table's header does."""
    if _names_ends(instructions):
        return True
    if isinstance(part.content, Text):
        return has_header(part.content, SEGMENTS.is_header)
    try:
        return bool(end_names(sheet_of(part, SEGMENTS).names))
    except InputError:
        return False


def refuse_segment_roles(instructions: Instructions) -> None:
    """For any other source of bonds."""
    if _names_ends(instructions):
        raise InputError(
            f"{BOND_COLUMNS}: x1 to z2 are for a table of segments, given alone as --data. Leave "
            "them out."
        )


def _names_ends(instructions: Instructions) -> bool:
    return not instructions.bond_columns.keys().isdisjoint(SEGMENT_ROLES)


def read_segments(sheet: Sheet, instructions: Instructions) -> Draft:
    """Ends with the very same coordinates are one node. Nodes count from 0, in order of place."""
    layout = _layout(sheet, instructions)
    axes = "xyz" if "z1" in layout.columns else "xy"
    columns = [layout.columns[axis + end] for end in "12" for axis in axes]
    coordinates = sheet.numbers(columns, "both ends of a segment")
    sheet.require(np.abs(coordinates).max(axis=1) < FARTHEST, "this coordinate is too large.")

    # Adding 0 makes one place of 0 and −0.
    points = coordinates.reshape(-1, len(axes)) + 0.0
    order = np.lexsort(points.T[::-1])
    is_new = np.r_[True, np.diff(points[order], axis=0).any(axis=1)]
    if is_new.sum() > MAX_GRAPH_NODES:
        raise InputError(f"{sheet.origin} has more nodes than the limit of {MAX_GRAPH_NODES:,}.")
    ends = np.empty(len(points), dtype=np.int64)
    ends[order] = np.cumsum(is_new) - 1

    places = Columns(f"{sheet.origin}[ends]", list(axes), list(points[order[is_new]].T))
    nodes = node_readings(places, {**instructions.node_columns, "id": "none"})[0].counted_from(0)
    report_nodes(nodes)
    return Draft(nodes, each_once(bonds_in(layout, ends.reshape(-1, 2))))


def _layout(sheet: Sheet, instructions: Instructions) -> Layout:
    stated = stated_columns(sheet, BOND_COLUMNS, instructions.bond_columns)
    named = end_names(sheet.names)
    spellings = {role: [named[role]] if role in named else [] for role in SEGMENT_ROLES}
    columns = named_columns(sheet, spellings, stated)
    needed = SEGMENT_ROLES if columns.keys() & {"z1", "z2"} else ("x1", "y1", "x2", "y2")
    if absent := [role for role in needed if role not in columns]:
        raise InputError(
            f"{sheet.origin}: a segment needs both its ends, and no column is {absent[0]}. Add "
            f"{absent[0]}=COLUMN to {BOND_COLUMNS}."
        )
    return Layout(sheet, BOND_COLUMNS, columns | value_columns(sheet, stated, instructions), stated)
