"""A table of bonds, or an adjacency matrix, joined to its nodes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config.constants import MAX_GRAPH_BONDS
from netfrac.errors import InputError, warn
from netfrac.formats.nodes import ROW_NUMBERS, Nodes, names_coordinates
from netfrac.formats.sheets import Columns, Sheet, find, is_whole, require, sheet_of
from netfrac.model.graph import PER_BOND

_ENDS = [("source", "target"), ("from", "to"), ("src", "dst"), ("start", "end")] + [
    (stem + joint + a, stem + joint + b)
    for stem in ("", "node", "n", "id", "atom", "vertex", "v", "end")
    for joint in ("", "_")
    for a, b in ("ij", "uv", "ab", "12", "01")
    if stem or a.isalpha()
]
_NUMBERING = (*ROW_NUMBERS, "id", "index", "bond", "bond_id", "bondid", "edge", "edge_id", "type")
_SWAPPED = "Are --nodes and --bonds swapped?"

WIDEST_LIST = 12
"""A table with more columns than this, and no header, is meant as a matrix."""


@dataclass(frozen=True, eq=False)
class Bonds:
    sheet: Sheet
    rows: Ints
    """Where each bond stands in the sheet."""
    ends: Ints
    """(B, 2): rows of the nodes."""
    own: Mapping[str, Floats] = field(default_factory=dict)
    """The columns of `PER_BOND` that it has."""

    def take(self, which: Any) -> "Bonds":
        own = {name: values[which] for name, values in self.own.items()}
        return Bonds(self.sheet, self.rows[which], self.ends[which], own)


def _is_header(names: list[str]) -> bool:
    given = {*names}
    if any(given >= {*pair} for pair in _ENDS) or names_coordinates(names):
        return True
    worded = len(names) > 2 and names[1][:1].isalpha() and names[2][:1].isalpha()
    return worded and (names[0] in _NUMBERING or bool(given & {*PER_BOND}))


def read_bonds(source: Any, nodes: Nodes, base: int | None) -> tuple[Nodes, Bonds]:
    """The nodes with their ids settled, and each bond once."""
    count = len(nodes.positions)
    if hasattr(source, "tocoo"):  # a SciPy sparse matrix
        if source.shape != (count, count):
            raise InputError(f"bonds: an adjacency matrix of {count} nodes is {count} × {count}.")
        entries = np.stack(source.nonzero(), axis=1).astype(np.int64)
        return _of_matrix(Columns("bonds", [], []), entries, nodes, base)
    sheet = sheet_of(source, "bonds", _is_header)
    if len(sheet) > 2 * MAX_GRAPH_BONDS:
        raise InputError(f"{sheet.origin} has more bonds than the limit of {MAX_GRAPH_BONDS:,}.")
    named = next((pair for pair in _ENDS if {*pair} <= {*sheet.names}), None)
    if not named and names_coordinates(sheet.names):
        raise InputError(f"{sheet.origin} has coordinates, not pairs of nodes. {_SWAPPED}")
    if not named and (sheet.width >= count > 3 or (sheet.width > WIDEST_LIST and not sheet.names)):
        return _of_matrix(sheet, np.argwhere(_matrix(sheet, count)), nodes, base)
    columns = [find(sheet, name) or 0 for name in named] if named else _end_columns(sheet)
    pairs = sheet.numbers(columns, "two node ids")
    require(sheet, is_whole(pairs).all(axis=1), f"a node's id is a whole number. {_SWAPPED}")
    _refuse_swapped(sheet, nodes)
    nodes = _counted(nodes, sheet, pairs, base)
    bonds = Bonds(sheet, np.arange(len(sheet)), rows_of(nodes, sheet, pairs), _own(sheet, columns))
    return nodes, _each_once(bonds)


def _end_columns(sheet: Sheet) -> list[int]:
    if sheet.names:
        columns = [k for k, name in enumerate(sheet.names) if name not in (*_NUMBERING, *PER_BOND)]
    else:
        columns = list(range(sheet.width))
    if len(columns) < 2:
        raise sheet.error(0, "a bond needs two node ids. Separate them by a comma or a space.")
    if len(columns) > 2 and not sheet.names and len(sheet) > 4:
        first = sheet.numbers([0], "two node ids")[:, 0]
        if (np.diff(first) == 1).all():
            raise sheet.error(
                0,
                "the first column counts the rows, so it is unclear which two are the nodes. Add "
                f"a header such as id,i,j. Or: {_SWAPPED.lower()}",
            )
    return columns[:2]


def _own(sheet: Sheet, ends: list[int]) -> dict[str, Floats]:
    found = {name: find(sheet, name, name.replace("_", "")) for name in PER_BOND}
    used = {name: column for name, column in found.items() if column is not None}
    names = sheet.names or [f"column {k + 1}" for k in range(sheet.width)]
    unused = [n for k, n in enumerate(names) if k not in (*ends, *used.values())]
    if unused := [name for name in unused if name not in ROW_NUMBERS]:
        warn(
            f"{sheet.origin}: ignored {', '.join(unused[:6])}. Besides the two nodes, only columns "
            f"named {', '.join(PER_BOND[:-1])} or {PER_BOND[-1]} are read."
        )
    if not used:
        return {}
    return dict(zip(used, sheet.numbers(list(used.values()), ", ".join(used)).T, strict=True))


def _refuse_swapped(sheet: Sheet, nodes: Nodes) -> None:
    """Whole coordinates would pass for ids, so look at the nodes too."""
    pairs = nodes.positions
    if pairs.shape[1] == 2 and len(pairs) > len(sheet) > 4 and is_whole(pairs).all():
        base = pairs.min()
        if base in (0, 1) and np.unique(pairs).size == pairs.max() - base + 1 == len(sheet):
            raise InputError(f"{nodes.origin} reads like a list of bonds. {_SWAPPED}")


def _counted(nodes: Nodes, sheet: Sheet, pairs: Floats, base: int | None) -> Nodes:
    count = len(nodes.positions)
    if nodes.ids is not None:
        if base is not None:
            warn(f"--index-base has no effect, since {nodes.origin} gives its own ids.")
        return nodes
    if base is None:
        base = 0 if pairs.min() < 1 else 1 if pairs.max() >= count else nodes.likely_base
    if base is None:
        raise InputError(
            f"{sheet.origin} names neither node 0 nor node {count}, so its nodes may count from 0 "
            "or from 1. Say which with --index-base 0 or --index-base 1."
        )
    return replace(nodes, ids=base + np.arange(count))


def rows_of(nodes: Nodes, sheet: Sheet, pairs: Floats) -> Ints:
    """The nodes' rows for these ids."""
    assert nodes.ids is not None
    order = np.argsort(nodes.ids, kind="stable")
    rows = order[np.searchsorted(nodes.ids[order], pairs).clip(max=order.size - 1)]
    if (unknown := np.argwhere(nodes.ids[rows] != pairs)).size:
        raise sheet.error(
            int(unknown[0, 0]),
            f"there is no node {pairs[tuple(unknown[0])]:.15g}. {nodes.origin} has {order.size} "
            f"nodes, with ids from {nodes.ids.min()} to {nodes.ids.max()}.",
        )
    return np.asarray(rows)


def _matrix(sheet: Sheet, count: int) -> Floats:
    """Without any row or column of labels."""
    if sheet.width - count not in (0, 1) or len(sheet) - count not in (0, 1):
        raise sheet.error(
            0,
            f"{len(sheet)} rows of {sheet.width} values are no list of bonds, and an adjacency "
            f"matrix of these nodes would be {count} × {count}.",
        )
    values = sheet.numbers(range(sheet.width - count, sheet.width), "a row of the matrix")
    if values.shape[0] > count:
        require(sheet, np.unique(values[0]).size == count, f"a matrix has {count} rows, not more.")
    elif sheet.width > count:
        labels = sheet.numbers([0], "a row of the matrix")
        require(sheet, np.unique(labels).size == count, f"a matrix has {count} columns, not more.")
    return values[-count:]


def _of_matrix(sheet: Sheet, pairs: Ints, nodes: Nodes, base: int | None) -> tuple[Nodes, Bonds]:
    if nodes.ids is None:
        first = (nodes.likely_base or 0) if base is None else base
        nodes = replace(nodes, ids=first + np.arange(len(nodes.positions)))
    return nodes, _each_once(Bonds(sheet, pairs[:, 0], pairs))


def _each_once(bonds: Bonds) -> Bonds:
    """Of a bond that is listed in both directions, keep the one that starts at the earlier node."""
    i, j = bonds.ends.T
    pair = np.minimum(i, j) * (int(bonds.ends.max(initial=0)) + 1) + np.maximum(i, j)
    code = 2 * pair + (i > j)
    bonds = bonds.take(order := np.argsort(code, kind="stable"))
    code = code[order]
    again = np.r_[False, np.diff(code // 2) == 0][: code.size]
    for name, values in bonds.own.items():
        same = ~again | np.isclose(values, np.roll(values, 1), 1e-9, 0)
        require(bonds.sheet, same, f"this bond is listed twice, with different {name}.", bonds.rows)
    if (repeats := np.flatnonzero(np.diff(code) == 0)).size:
        message = f"this bond is listed before, and counts once ({repeats.size} such rows in all)."
        warn(str(bonds.sheet.error(int(bonds.rows[repeats[0] + 1]), message)))
    return bonds.take(~again)
