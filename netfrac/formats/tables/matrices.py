"""Adjacency matrices: in a file or in memory, dense or sparse, with labels or without."""

import re
from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config.constants import MAX_GRAPH_BONDS
from netfrac.errors import InputError, warn
from netfrac.formats.checks.evidence import Fit, fitting, possible
from netfrac.formats.draft import Bonds, Draft, Nodes
from netfrac.formats.instructions import Instructions
from netfrac.formats.tables.opening import WIDEST_LIST, Part
from netfrac.formats.tables.roles import BOND_COLUMNS, NONE
from netfrac.formats.tables.sheets import Columns, Sheet, whole_cells

ENTRIES = "entries"
"""What --bond-columns calls the values in a matrix."""

_ORDERS = {
    "labels": "matched to the nodes' ids by their labels",
    "rows": "taken in the order of the nodes' rows",
    "ids": "taken in the order of the nodes' ids",
}
"""The ways in which a matrix's rows and columns can stand for nodes."""


@dataclass(frozen=True, eq=False)
class _Matrix:
    sheet: Sheet
    size: int
    places: Ints
    """(B, 2): the row and column of each entry that is not 0."""
    entries: Floats
    labels: Floats | None = None
    """(size, 2): of each row, and of each column."""


def is_matrix(sheet: Sheet, node_count: int) -> bool:
    if len(sheet) > sheet.width + 1 and (sheet.has_own_names or sheet.width <= WIDEST_LIST):
        return sheet.width >= node_count > WIDEST_LIST
    is_square = abs(len(sheet) - sheet.width) <= 1
    is_wide = sheet.width > WIDEST_LIST and (is_square or not sheet.has_own_names)
    return sheet.width >= node_count > 3 or is_wide


def read_sparse_matrix(part: Part, readings: list[Nodes], instructions: Instructions) -> Draft:
    shape = part.content.shape
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"{part.origin}: an adjacency matrix is square, and this is {shape}.")
    if part.content.nnz > 2 * MAX_GRAPH_BONDS:
        raise InputError(f"{part.origin} has more bonds than the limit of {MAX_GRAPH_BONDS:,}.")
    listed = part.content.tocoo(copy=True)
    listed.sum_duplicates()
    listed.eliminate_zeros()
    sheet = Columns(part.origin, [], [])
    places = np.stack([listed.row, listed.col], axis=1).astype(np.int64)
    entries = listed.data.astype(np.float64)
    sheet.require(np.isfinite(entries), "give the entries as finite numbers.", places[:, 0])
    return _joined(
        _Matrix(sheet, shape[0], places, entries), readings, instructions, _possible_orders(None)
    )


def read_matrix(
    sheet: Sheet, readings: list[Nodes], named: list[Nodes], instructions: Instructions
) -> Draft:
    """`named` are the readings of the nodes that give them names, which the labels may be."""
    body, column_labels = _below_labels(sheet)
    size = len(body)
    if body.width - size not in (0, 1):
        count = len(readings[0])
        raise sheet.error(
            0,
            f"{len(sheet)} rows of {sheet.width} values are no adjacency matrix, which would be "
            f"{count} × {count}. For a list of bonds, name the two nodes, with "
            f"{BOND_COLUMNS} i=COLUMN,j=COLUMN.",
        )
    row_labels = body.words(0) if body.width > size else []
    if row_labels and len(set(row_labels)) < size:
        raise body.error(0, f"a matrix of {size} rows has {size} columns, and perhaps labels.")
    columns = range(body.width - size, body.width)
    values = np.nan_to_num(body.numbers(columns, "a row of the matrix", may_be_blank=True))
    places = np.argwhere(values)
    column_labels = column_labels[-size:]
    for nodes in named:
        if _needs_names(nodes, readings, row_labels, column_labels):
            both = [row_labels or column_labels, column_labels or row_labels]
            ids = [_ids_of(nodes, names) for names in both]
            matrix = _Matrix(body, size, places, values[values != 0], np.stack(ids, axis=1))
            return _joined(matrix, [nodes], instructions, ["labels"])
    labels = _labels(body, row_labels, column_labels)
    matrix = _Matrix(body, size, places, values[values != 0], labels)
    return _joined(matrix, readings, instructions, _possible_orders(labels))


def _needs_names(
    nodes: Nodes, readings: list[Nodes], of_rows: list[str], of_columns: list[str]
) -> bool:
    """Whether the labels are these nodes' names, and say more than the order of the rows does."""
    written = [labels for labels in (of_rows, of_columns) if labels]
    if not written or not all(set(labels) <= nodes.row_by_label.keys() for labels in written):
        return False
    is_in_order = all(labels == nodes.labels.tolist() for labels in written)
    return nodes in readings or not is_in_order


def _ids_of(nodes: Nodes, names: list[str]) -> Floats:
    assert nodes.ids is not None
    return nodes.ids[[nodes.row_by_label[name] for name in names]].astype(np.float64)


def _below_labels(sheet: Sheet) -> tuple[Sheet, list[str]]:
    """The rows of the matrix, and the labels above them. Those may have passed for a row."""
    if sheet.labels or len(sheet) < 4:
        return sheet, sheet.labels
    rest = sheet.without_first_row()
    cells = sheet.first_row()[-len(rest) :]
    if len(set(cells)) == len(rest) and whole_cells(cells):
        return rest, cells
    return sheet, []


def _labels(sheet: Sheet, of_rows: list[str], of_columns: list[str]) -> Floats | None:
    """As numbers. R writes X7 or V7 above the column of node 7, and people write n7."""
    written = [labels for labels in (of_rows, of_columns) if labels]
    numbered = [_numbered(labels) for labels in written]
    usable = [numbers for numbers in numbered if numbers is not None]
    if written and not usable:
        if sorted(of_rows) == sorted(of_columns) and of_rows != of_columns:
            raise InputError(f"{sheet.origin}: put its rows in the order of its columns.")
        warn(f"{sheet.origin}: its labels are no ids, and are ignored.")
    if not usable:
        return None
    rows = usable[0]
    columns = usable[-1]
    if sorted(rows) != sorted(columns):  # one of the two only counts, as a default label does
        if not _only_count(np.array(rows)) and not _only_count(np.array(columns)):
            raise InputError(f"{sheet.origin}: its rows and its columns have different labels.")
        rows = columns = columns if _only_count(np.array(rows)) else rows
    return np.array([rows, columns], dtype=np.float64).T


def _numbered(labels: list[str]) -> list[int] | None:
    numbers = whole_cells([re.sub(r"^[A-Za-z_ ]+", "", label) for label in labels])
    return numbers if numbers and len(set(numbers)) == len(numbers) else None


def _only_count(labels: Floats) -> bool:
    return bool(labels[0] in (0, 1) and (np.diff(labels) == 1).all())


def _possible_orders(labels: Floats | None) -> list[str]:
    """Labels that only count may be a default, which says nothing."""
    if labels is None:
        return ["rows", "ids"]
    are_defaults = _only_count(labels[:, 0]) and _only_count(labels[:, 1])
    return ["labels", "rows", "ids"] if are_defaults else ["labels"]


def _joined(
    matrix: _Matrix, readings: list[Nodes], instructions: Instructions, orders: list[str]
) -> Draft:
    """The matrix with the reading of the nodes, and the one of these orders, that fits it."""

    def attempt(option: tuple[Nodes, str]) -> Fit:
        nodes, order = option
        if nodes.ids is None:
            base = instructions.index_base
            numbered = nodes.counted_from((nodes.likely_base or 0) if base is None else base)
        else:
            numbered = nodes
        rows = _node_rows(matrix, nodes, order)
        ends = np.stack([rows[matrix.places[:, 0], 0], rows[matrix.places[:, 1], 1]], axis=1)
        return Fit(numbered, ends, instructions.box)

    fits = possible([(nodes, order) for nodes in readings for order in orders], attempt)
    chosen = fitting(fits)[0]
    nodes, order = chosen
    if order != orders[0] and nodes.ids is not None:
        warn(
            f"{matrix.sheet.origin}: its rows are {_ORDERS[order]}, and not {_ORDERS[orders[0]]}, "
            "since that gives bonds between neighbours. To be sure, label them with the ids."
        )
    own = _own(matrix, instructions)
    parts = {"rows and columns": _ORDERS[order], ENTRIES: ", ".join(own) or "a bond, if not 0"}
    fit = fits[chosen]
    return Draft(fit.nodes, Bonds(matrix.sheet, matrix.places[:, 0], fit.ends, own, parts))


def _node_rows(matrix: _Matrix, nodes: Nodes, order: str) -> Ints:
    """(size, 2): the node that each row, and each column, stands for."""
    if order == "labels":
        assert matrix.labels is not None
        if nodes.ids is not None:
            return nodes.rows_of(matrix.labels, matrix.sheet)
        if matrix.labels.min() < 1 or matrix.labels.max() >= len(nodes):
            base = int(matrix.labels.min() >= 1)
            return nodes.counted_from(base).rows_of(matrix.labels, matrix.sheet)
    if matrix.size != len(nodes):
        raise InputError(
            f"{matrix.sheet.origin} is {matrix.size} × {matrix.size}, but an adjacency matrix of "
            f"{nodes.origin} would be {len(nodes)} × {len(nodes)}."
        )
    by_id = order == "ids" and nodes.ids is not None
    rows = np.argsort(nodes.ids) if by_id and nodes.ids is not None else np.arange(len(nodes))
    return np.stack([rows, rows], axis=1)


def _own(matrix: _Matrix, instructions: Instructions) -> dict[str, Floats]:
    origin = matrix.sheet.origin
    stated = {role: word for role, word in instructions.bond_columns.items() if word != NONE}
    for role, word in stated.items():
        if word.lower() not in (ENTRIES, "entry", "weight", "weights", "value", "values"):
            raise InputError(
                f"{BOND_COLUMNS} {role}={word}: {origin} is an adjacency matrix, which has no "
                f"named columns. Use {BOND_COLUMNS} {role}={ENTRIES}."
            )
    entries = matrix.entries
    if not instructions.bond_columns and (entries != 1).any():
        warn(
            f"{origin}: its entries run from {entries.min():.4g} to {entries.max():.4g}, and each "
            f"counts as a plain bond. If these weights are stiffnesses, use {BOND_COLUMNS} "
            f"stiffness={ENTRIES}."
        )
    return dict.fromkeys(stated, entries)
