"""A table of nodes: two or three coordinates a row, perhaps with an id.

A table that does not say what its columns are can be read in several ways. All are offered, and
the bonds decide among them.
"""

import re
from dataclasses import replace

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config.constants import MAX_GRAPH_NODES
from netfrac.errors import InputError, warn
from netfrac.formats.draft import Nodes
from netfrac.formats.lammps.dump import Dump
from netfrac.formats.tables.opening import Wanted
from netfrac.formats.tables.roles import NODE_COLUMNS, Layout, Stated, named_columns, stated_columns
from netfrac.formats.tables.sheets import ROW_NUMBERS, Sheet, is_whole, whole_cells

ID_NAMES = ["id", "nodeid", "node_id", "node", "nodes", "vertex", "atom", "index", "idx", "label"]

FARTHEST = 1e100
"""The square of a coordinate must not overflow."""

FEWEST_IDS = 5
"""A shorter column of whole numbers has no repeats by mere chance."""

MOST_TYPES = 12
"""A column with no more whole values than this may hold a type or a flag."""

_Guessed = tuple[Layout, list[str]]
"""A layout, with what the user is told of its guesses."""


def _spellings(axis: str) -> list[str]:
    words = ("pos", "position", "coord", "coordinate", "node", "centroid")
    joints = ("", "_", ".")
    before = [word + joint + axis for word in words for joint in joints]
    after = [axis + joint + word for word in words for joint in joints]
    units = [f"{axis}_{unit}" for unit in ("nm", "um", "µm", "μm", "mm", "cm", "m", "px")]
    unwrapped_or_scaled = [f"{axis}u", f"{axis}s", f"{axis}su"]  # in LAMMPS's dumps
    return [axis, *before, *after, *units, *unwrapped_or_scaled]


_SPELLINGS = {"id": ID_NAMES} | {axis: _spellings(axis) for axis in "xyz"}


def _axes_among(names: list[str]) -> list[str]:
    return [axis for axis in "xyz" if not set(names).isdisjoint(_SPELLINGS[axis])]


def names_coordinates(names: list[str]) -> bool:
    return _axes_among(names)[:2] == ["x", "y"]


def _is_header(names: list[str]) -> bool:
    axes = _axes_among(names)
    has_id = not set(names).isdisjoint(ID_NAMES)
    return len(axes) > 1 or (len(axes) == 1 and has_id)


NODES = Wanted(
    ("nodes", "positions", "pos", "points", "coordinates", "coords", "vertices", "xyz", "xy"),
    _is_header,
    MAX_GRAPH_NODES,
)


def node_readings(sheet: Sheet, stated: Stated) -> list[Nodes]:
    """Each way to read the table, with the likeliest first."""
    readings = []
    faults = []
    for rows, guesses in _with_and_without_counts(sheet):
        try:
            readings += [
                _read(layout, (*guesses, *guess)) for layout, guess in _layouts(rows, stated)
            ]
        except InputError as fault:
            faults.append(fault)
    if not readings:
        raise faults[0]
    return readings


def _with_and_without_counts(sheet: Sheet) -> list[tuple[Sheet, list[str]]]:
    """The first row may count the others, or number the columns, instead of being a node."""
    cells = whole_cells(sheet.first_row())
    options: list[tuple[Sheet, list[str]]] = [(sheet, [])]
    if not cells or len(sheet) <= FEWEST_IDS:
        return options
    rest = sheet.without_first_row()
    if cells[0] == len(rest) and hasattr(sheet, "rows"):
        guess = str(sheet.error(0, "this line is taken for a count of the nodes."))
        options.insert(0, (rest, [guess]))
    elif cells == list(range(sheet.width)) and _only_first_row_lacks_points(sheet):
        guess = str(sheet.error(0, "this line is taken for pandas's numbers of the columns."))
        doubt = "this line counts as a node. If it is pandas's header, replace it by x,y."
        options = [(sheet, [str(sheet.error(0, doubt))]), (rest, [guess])]
    return options


def _only_first_row_lacks_points(sheet: Sheet) -> bool:
    first = "".join(sheet.first_row())
    second = "".join(sheet.without_first_row().first_row())
    return not sheet.labels and "." not in first and "." in second


def _layouts(sheet: Sheet, stated: Stated) -> list[_Guessed]:
    given = stated_columns(sheet, NODE_COLUMNS, stated)
    columns = named_columns(sheet, _SPELLINGS, given)
    if not columns.keys() & {"x", "y"}:
        columns = _axes_within_names(sheet, given) | columns
    if {"x", "y"} <= columns.keys():
        layout = Layout(sheet, NODE_COLUMNS, columns)
        return [(layout, [])] if "id" in columns or "id" in given else _with_each_id(layout)
    if columns.keys() & {"x", "y", "z"}:
        raise InputError(
            f"{sheet.origin}: its header must name both x and y, the axis of the pull. Or say "
            f"which they are, as in {_example(sheet)}."
        )
    return _by_position(sheet, given, columns.get("id"))


def _axes_within_names(sheet: Sheet, given: dict[str, int | None]) -> dict[str, int]:
    """Names such as n_x and n_y, which differ only in the axis, if there is just one such pair."""
    found = []
    for name in sheet.names:
        spellings = {axis: re.sub(r"(?<![^_.])x(?![^_.])", axis, name) for axis in "xyz"}
        if spellings["y"] != name and spellings["y"] in sheet.names:
            by_role = {axis: [spelling] for axis, spelling in spellings.items()}
            found.append(named_columns(sheet, by_role, given))
    return found[0] if len(found) == 1 else {}


def _with_each_id(layout: Layout) -> list[_Guessed]:
    """No name says which column holds the ids. One before the coordinates is the likeliest."""
    sheet = layout.sheet
    first_axis = min(layout.columns.values())
    free = [column for column in range(sheet.width) if column not in layout.columns.values()]
    free.sort(key=lambda column: _is_row_number(sheet, column))
    leading: list[_Guessed] = []
    trailing: list[_Guessed] = []
    for column in free:
        if not _could_be_ids(sheet, column):
            continue
        with_id = replace(layout, columns={"id": column, **layout.columns})
        guess = (
            f"{sheet.origin}: {sheet.label(column)} is taken for the nodes' ids. To say so, use "
            f"{with_id.as_flag()}."
        )
        option = (with_id, [] if _is_row_number(sheet, column) else [guess])
        (leading if column < first_axis else trailing).append(option)
    return [*leading, (layout, []), *trailing]


def _by_position(
    sheet: Sheet, given: dict[str, int | None], named_id: int | None
) -> list[_Guessed]:
    """No name says which the coordinates are, so they are the columns in their order."""
    if named_id is not None or "id" in given:
        id_columns = [named_id]
    elif _is_row_number(sheet, 0):
        id_columns = [0]
    elif sheet.width > 2 and len(sheet) >= FEWEST_IDS and _could_be_ids(sheet, 0):
        id_columns = [0] if _counts_rows(sheet, 0) else [0, None]
    else:
        id_columns = [None]

    layouts = []
    for id_column in id_columns:
        others = [column for column in range(sheet.width) if column != id_column]
        others = [column for column in others if not _is_row_number(sheet, column)]
        if len(others) not in (2, 3):
            continue
        columns = {} if id_column is None else {"id": id_column}
        columns |= dict(zip("xy" if "z" in given else "xyz", others, strict=False))
        layout = Layout(sheet, NODE_COLUMNS, columns)
        layouts.append((layout, _guessed_by_position(layout)))
    if not layouts:
        header = (
            f"its header ({', '.join(sheet.labels[:12])}) does not"
            if sheet.labels
            else "no header to"
        )
        raise sheet.error(
            0,
            f"{sheet.width} columns, and {header} say which are the coordinates. Name them, as in "
            f"{_example(sheet)}.",
        )
    return layouts


def _guessed_by_position(layout: Layout) -> list[str]:
    sheet = layout.sheet
    axes = [column for role, column in layout.columns.items() if role != "id"]
    if sheet.has_own_names:
        cause = "its header does not name x and y"
    elif len(axes) == 3 and sum(_could_be_types(sheet, column) for column in axes) == 1:
        cause = "it has no header, and one column may hold types rather than a coordinate"
    elif "id" in layout.columns and not _is_row_number(sheet, 0):
        cause = "it has no header"
    else:
        return []
    return [
        f"{sheet.origin}: {cause}. Its columns are taken in order: {layout.in_words()}. To say so, "
        f"or otherwise, use {layout.as_flag()}."
    ]


def _example(sheet: Sheet) -> str:
    """The flag for a likely layout: ids first, and the columns with fractions as coordinates."""
    columns = {"id": 0} if sheet.width > 2 and _could_be_ids(sheet, 0) else {}
    others = range(len(columns), max(sheet.width, 2))
    fractional = [column for column in others if sheet.whole_numbers(column) is None]
    axes = fractional if len(fractional) > 1 else others
    return Layout(sheet, NODE_COLUMNS, columns | dict(zip("xyz", axes, strict=False))).as_flag()


def _is_row_number(sheet: Sheet, column: int) -> bool:
    return bool(sheet.names) and sheet.names[column] in ROW_NUMBERS


def _could_be_ids(sheet: Sheet, column: int) -> bool:
    values = sheet.whole_numbers(column)
    return values is not None and np.unique(values).size == values.size


def _could_be_types(sheet: Sheet, column: int) -> bool:
    values = sheet.whole_numbers(column)
    return values is not None and 1 < np.unique(values).size <= MOST_TYPES


def _counts_rows(sheet: Sheet, column: int) -> bool:
    """For a column of ids: whether they have no gaps."""
    return bool(np.ptp(sheet.numbers([column], "ids")) == len(sheet) - 1)


def _read(layout: Layout, guesses: tuple[str, ...]) -> Nodes:
    sheet = layout.sheet
    positions = positions_in(layout)
    nodes = Nodes(layout, positions, guesses=guesses)
    if isinstance(sheet, Dump) and sheet.cell is not None:
        nodes = _in_cell(nodes, sheet)
    if "id" not in layout.columns:
        return nodes
    ids = ids_in(layout)
    in_order = (np.diff(ids) == 1).all() and ids[0] in (0, 1)
    if in_order and _is_row_number(sheet, layout.columns["id"]):
        counted = {role: column for role, column in layout.columns.items() if role != "id"}
        return replace(nodes, layout=replace(layout, columns=counted), likely_base=int(ids[0]))
    return replace(nodes, ids=ids)


def positions_in(layout: Layout) -> Floats:
    axes = [layout.columns[axis] for axis in "xyz" if axis in layout.columns]
    positions = layout.sheet.numbers(axes, "a node")
    layout.sheet.require(np.abs(positions).max(axis=1) < FARTHEST, "this coordinate is too large.")
    return positions


def ids_in(layout: Layout) -> Ints:
    sheet = layout.sheet
    values = sheet.numbers([layout.columns["id"]], "a node's id, which is a whole number,")[:, 0]
    sheet.require(is_whole(values), "a node's id is a whole number.")
    is_first = np.zeros(values.size, dtype=bool)
    is_first[np.unique(values, return_index=True)[1]] = True
    sheet.require(is_first, "an earlier node has the same id.")
    return values.astype(np.int64)


def _in_cell(nodes: Nodes, dump: Dump) -> Nodes:
    """A dump's coordinates may be fractions of its box, and may come with image flags."""
    assert dump.cell is not None
    columns = dict(nodes.layout.columns)
    positions = nodes.positions.copy()
    images = np.zeros((len(nodes), 3))
    for index, axis in enumerate("xyz"[: positions.shape[1]]):
        name = dump.names[columns[axis]]
        if name in (f"{axis}s", f"{axis}su"):
            positions[:, index] *= dump.cell.sides[index]
            positions[:, index] += dump.cell.low[index]
        flags = dump.find(f"i{axis}")
        if flags is not None and not name.endswith("u"):
            images[:, index] = dump.numbers([flags], "an image flag")[:, 0]
    dump.require(np.abs(images).max(axis=1) < FARTHEST, "this image flag is too large.")
    return replace(nodes, positions=positions, cell=dump.cell, images=images)


def report_nodes(nodes: Nodes) -> None:
    """Tell the user what this reading guesses, and what it leaves out."""
    for guess in nodes.guesses:
        warn(guess)
    layout = nodes.layout
    sheet = layout.sheet
    unused = layout.unused
    if isinstance(sheet, Dump):
        unused = [column for column in unused if sheet.names[column] not in ("ix", "iy", "iz")]
    if unused:
        depths = [column for column in unused if sheet.holds_measures(column)]
        could_be_z = depths and "z" not in layout.columns
        example = layout.as_flag(z=depths[0]) if could_be_z else layout.as_flag()
        warn(
            f"{sheet.origin}: ignored {layout.listed(unused)}. If that holds an id or a "
            f"coordinate, name it, as in {example}."
        )
    units = {sheet.unit(layout.columns[axis]) for axis in "xyz" if axis in layout.columns} - {""}
    if len(units) > 1 and not isinstance(sheet, Dump):
        warn(f"{sheet.origin}: its coordinates are in {' and '.join(sorted(units))}. Use one unit.")
