"""A table of nodes: two or three coordinates a row, perhaps after an id."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config.constants import MAX_GRAPH_NODES
from netfrac.errors import InputError, warn
from netfrac.formats.sheets import Sheet, find, is_whole, require, sheet_of

ID_NAMES = ("id", "nodeid", "node_id", "node", "nodes", "vertex", "atom", "index", "idx", "label")
ROW_NUMBERS = ("", "unnamed:_0")
"""What pandas and R call their index."""

FARTHEST = 1e100
"""The square of a coordinate must not overflow."""


@dataclass(frozen=True, eq=False)
class Nodes:
    origin: str
    positions: Floats
    ids: Ints | None = None
    """None if the rows are only counted."""
    likely_base: int | None = None
    """Where an index column starts to count them."""


def _spellings(axis: str) -> list[str]:
    words = ("pos", "position", "coord", "coordinate", "node", "centroid")
    joined = [(word, joint) for word in words for joint in ("", "_", ".")]
    units = [f"{axis}_{unit}" for unit in ("nm", "um", "µm", "μm", "mm", "cm", "m", "px")]
    return [axis, *(w + j + axis for w, j in joined), *(axis + j + w for w, j in joined), *units]


def names_coordinates(names: list[str]) -> bool:
    return all({*_spellings(axis)} & {*names} for axis in "xy")


def _lacks_a_coordinate(names: list[str]) -> bool:
    axes = [axis for axis in "xyz" if {*_spellings(axis)} & {*names}]
    return bool(axes) and bool(axes[1:] or {*names} & {*ID_NAMES}) and not names_coordinates(names)


def read_nodes(source: Any) -> Nodes:
    sheet = sheet_of(source, "nodes", lambda n: names_coordinates(n) or _lacks_a_coordinate(n))
    if _lacks_a_coordinate(sheet.names):
        raise InputError(
            f"{sheet.origin}: its header must name both x and y, the axis of the pull."
        )
    if len(sheet) > MAX_GRAPH_NODES:
        raise InputError(f"{sheet.origin} has more nodes than the limit of {MAX_GRAPH_NODES:,}.")
    label, axes = _named(sheet) if names_coordinates(sheet.names) else _unnamed(sheet)
    values = sheet.numbers([*axes, *([] if label is None else [label])], "a node")
    positions = values[:, : len(axes)]
    require(sheet, np.abs(positions).max(axis=1) < FARTHEST, "this coordinate is too large.")
    if label is None:
        numbered = len(sheet) > 4 and np.array_equal(positions[0], np.arange(len(axes)))
        if (
            numbered
            and hasattr(sheet, "rows")
            and "." not in sheet.rows[0]
            and "." in sheet.rows[1]
        ):
            warn(
                f"{sheet.origin}: its first row counts as a node. If that is pandas's header of "
                "column numbers, replace it by x,y."
            )
        return Nodes(sheet.origin, positions)
    ids = checked_ids(sheet, values[:, -1])
    if (
        sheet.names
        and sheet.names[label] in ROW_NUMBERS
        and (np.diff(ids) == 1).all()
        and ids[0] in (0, 1)
    ):
        return Nodes(sheet.origin, positions, likely_base=int(ids[0]))
    return Nodes(sheet.origin, positions, ids)


def checked_ids(sheet: Sheet, values: Floats) -> Ints:
    require(sheet, is_whole(values), "a node's id is a whole number.")
    first = np.zeros(values.size, dtype=bool)
    first[np.unique(values, return_index=True)[1]] = True
    require(sheet, first, "an earlier node has the same id.")
    return values.astype(np.int64)


def _named(sheet: Sheet) -> tuple[int | None, list[int]]:
    """The column of the ids, and those of the coordinates."""
    axes = [k for axis in "xyz" if (k := find(sheet, *_spellings(axis))) is not None]
    label = find(sheet, *ID_NAMES)
    if label is None:
        leading = sorted(range(min(axes)), key=lambda k: sheet.names[k] in ROW_NUMBERS)
        label = next((k for k in leading if _could_be_ids(sheet, k)), None)
    return label, axes


def _unnamed(sheet: Sheet) -> tuple[int | None, list[int]]:
    indexed = sheet.names[:1] == [""]
    if not indexed and sheet.width in (3, 4) and len(sheet) > 4 and _could_be_ids(sheet, 0):
        indexed = True
        warn(f"{sheet.origin} has no header, and its first column is taken for the nodes' ids.")
    if sheet.width - indexed not in (2, 3):
        raise sheet.error(
            0,
            f"{sheet.width} columns, and no header to say which are the coordinates. Give x,y or "
            "x,y,z on each row, or a header such as id,x,y,z.",
        )
    return 0 if indexed else None, list(range(indexed, sheet.width))


def _could_be_ids(sheet: Sheet, column: int) -> bool:
    try:
        values = sheet.numbers([column], "ids")[:, 0]
    except InputError:
        return False
    return bool(is_whole(values).all()) and np.unique(values).size == values.size
