"""A table of nodes: two or three coordinates a row, perhaps with an id or a name.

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
from netfrac.formats.tables.end_names import end_names, misplaced_segments
from netfrac.formats.tables.opening import Wanted
from netfrac.formats.tables.roles import NODE_COLUMNS, Layout, Stated, named_columns, stated_columns
from netfrac.formats.tables.sheets import ROW_NUMBERS, Sheet, column_name, is_whole, whole_cells

ID_NAMES = ["id", "nodeid", "node_id", "node", "nodes", "vertex", "atom", "index", "idx", "label"]

_NAME_NAMES = ("name", "node_name", "nodename", "joint", "joint_name")
_DEPTH_NAMES = r"depth|height|elevation|slice|plane|layer"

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
        layout = Layout(sheet, NODE_COLUMNS, columns, given)
        layouts = [(layout, [])] if "id" in columns or "id" in given else _with_each_id(layout)
    elif columns.keys() & {"x", "y", "z"}:
        raise InputError(
            f"{sheet.origin}: its header must name both x and y, the axis of the pull. Or say "
            f"which they are, with {_example(sheet)}."
        )
    else:
        layouts = _by_position(sheet, given, columns.get("id"))
    if "id" in given:
        return layouts
    return [*layouts, *_with_each_name(layouts[0][0], is_by_position="x" not in columns)]


def _with_each_name(layout: Layout, is_by_position: bool) -> list[_Guessed]:
    """The same coordinates, with each column of distinct words as the nodes' names.

    The names need no warning, since such a reading fits only if the bonds use those very words.
    """
    sheet = layout.sheet
    layouts = []
    for column in range(sheet.width):
        if column in layout.columns.values():
            continue
        says_name = column_name(sheet.label(column)) in _NAME_NAMES
        has_words = sheet.share_of_words(column) > 0 if says_name else _is_text(sheet, column)
        if has_words and len(set(sheet.texts(column))) == len(sheet):
            named = replace(layout, columns={**layout.columns, "id": column})
            layouts.append((named, _guessed_by_position(named) if is_by_position else []))
    return layouts


def _is_text(sheet: Sheet, column: int) -> bool:
    """A column of numbers with a few slips is not, and is refused by the line of the first."""
    return sheet.share_of_words(column) > 0.5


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
    numeric = [column for column in range(sheet.width) if not _is_text(sheet, column)]
    first = numeric[0] if numeric else 0
    if named_id is not None or "id" in given:
        id_columns = [named_id]
    elif _is_row_number(sheet, first):
        id_columns = [first]
    elif len(numeric) > 2 and len(sheet) >= FEWEST_IDS and _could_be_ids(sheet, first):
        id_columns = [first] if _counts_rows(sheet, first) else [first, None]
    else:
        id_columns = [None]

    layouts = []
    for id_column in id_columns:
        others = [column for column in numeric if column != id_column]
        others = [column for column in others if not _is_row_number(sheet, column)]
        if len(others) not in (2, 3):
            continue
        columns = {} if id_column is None else {"id": id_column}
        columns |= dict(zip("xy" if "z" in given else "xyz", others, strict=False))
        layout = Layout(sheet, NODE_COLUMNS, columns, given)
        layouts.append((layout, _guessed_by_position(layout)))
    if not layouts:
        raise _no_coordinates(sheet)
    return layouts


def _no_coordinates(sheet: Sheet) -> InputError:
    if end_names(sheet.names):
        return misplaced_segments(sheet.origin)
    lack = "no header to"
    if sheet.labels:
        lack = f"its header ({', '.join(sheet.labels[:12])}) does not"
    return sheet.error(
        0,
        f"{sheet.width} columns, and {lack} say which are the coordinates. Name them, with "
        f"{_example(sheet)}.",
    )


def _guessed_by_position(layout: Layout) -> list[str]:
    sheet = layout.sheet
    axes = [column for role, column in layout.columns.items() if role != "id"]
    if sheet.has_own_names:
        cause = "its header does not name x and y"
    elif len(axes) == 3 and sum(_could_be_types(sheet, column) for column in axes) == 1:
        cause = "it has no header, and one column may hold types rather than a coordinate"
    elif "id" in layout.columns and not _is_row_number(sheet, 0) and not _has_names(layout):
        cause = "it has no header"
    else:
        return []
    return [
        f"{sheet.origin}: {cause}. Its columns are taken in order: {layout.in_words()}. To say so, "
        f"or otherwise, use {layout.as_flag()}."
    ]


def _example(sheet: Sheet) -> str:
    """The flag that names the coordinates, filled in only if the numbers leave no doubt.

    Under a header, a column of fractions may be any measure, so nothing is suggested.
    """
    numeric = [column for column in range(sheet.width) if not _is_text(sheet, column)]
    fractional = [column for column in numeric if sheet.whole_numbers(column) is None]
    if sheet.has_own_names or len(fractional) not in (2, 3):
        return f"{NODE_COLUMNS} x=COLUMN,y=COLUMN, and any z and id"
    ids = [column for column in numeric if _could_be_ids(sheet, column)]
    columns = {"id": ids[0]} if len(ids) == 1 else {}
    return Layout(
        sheet, NODE_COLUMNS, columns | dict(zip("xyz", fractional, strict=False))
    ).as_flag()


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
    if _has_names(layout):
        return _named(nodes)
    ids = ids_in(layout)
    in_order = (np.diff(ids) == 1).all() and ids[0] in (0, 1)
    if in_order and _is_row_number(sheet, layout.columns["id"]):
        counted = {role: column for role, column in layout.columns.items() if role != "id"}
        return replace(nodes, layout=replace(layout, columns=counted), likely_base=int(ids[0]))
    return replace(nodes, ids=ids)


def _has_names(layout: Layout) -> bool:
    return "id" in layout.columns and layout.sheet.share_of_words(layout.columns["id"]) > 0


def _named(nodes: Nodes) -> Nodes:
    """Their ids follow the names, with N9 before N10, so that the file's order changes nothing."""
    sheet = nodes.layout.sheet
    names = sheet.texts(nodes.layout.columns["id"])
    sheet.require([bool(name) for name in names], "this node has no name. Give it one.")
    order = sorted(range(len(names)), key=lambda row: (len(names[row]), names[row]))
    place_of = {names[row]: place for place, row in enumerate(order)}
    ids = np.array([place_of[name] for name in names], dtype=np.int64)
    _require_distinct(nodes.layout, ids)
    return replace(nodes, ids=ids, names=np.array(names, dtype=object))


def _require_distinct(layout: Layout, ids: Ints) -> None:
    is_first = np.zeros(ids.size, dtype=bool)
    is_first[np.unique(ids, return_index=True)[1]] = True
    label = layout.sheet.label(layout.columns["id"])
    remedy = "Give each node its own."
    if layout.sheet.labels:
        remedy += f" If {label} holds no ids, use {layout.as_flag(id=None)}."
    layout.sheet.require(is_first, f"an earlier node has the same id. {remedy}")


def positions_in(layout: Layout) -> Floats:
    axes = [layout.columns[axis] for axis in "xyz" if axis in layout.columns]
    positions = layout.sheet.numbers(axes, "a node")
    layout.sheet.require(np.abs(positions).max(axis=1) < FARTHEST, "this coordinate is too large.")
    return positions


def ids_in(layout: Layout) -> Ints:
    sheet = layout.sheet
    values = sheet.numbers([layout.columns["id"]], "a node's id, which is a whole number,")[:, 0]
    sheet.require(is_whole(values), "a node's id is a whole number.")
    ids = values.astype(np.int64)
    _require_distinct(layout, ids)
    return ids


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
    if nodes.names is not None:
        sheet.vouch_for(layout.columns["id"])
    if not unused:
        return
    depths = [column for column in unused if re.match(_DEPTH_NAMES, sheet.label(column).lower())]
    if depths and "z" not in layout.columns:
        remedy = f"If {sheet.label(depths[0])} is z, use {layout.as_flag(z=depths[0])}."
    else:
        remedy = f"To read one, use {NODE_COLUMNS} ROLE=COLUMN, with the role id, x, y or z."
    warn(f"{sheet.origin}: ignored {layout.listed(unused)}. {remedy}")
