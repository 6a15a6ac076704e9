"""Which two columns of a list of bonds name the nodes, and which reading of the nodes they mean.

The user or the header may say. Otherwise each pair of columns is tried with each reading of the
nodes, and the one whose bonds join neighbours is kept.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netfrac.arrays import Floats
from netfrac.errors import InputError, warn
from netfrac.formats.checks.evidence import Fit, fitting, possible
from netfrac.formats.draft import Nodes
from netfrac.formats.instructions import Instructions
from netfrac.formats.tables.bond_values import VALUE_NAMES, value_columns
from netfrac.formats.tables.nodes import FEWEST_IDS
from netfrac.formats.tables.roles import BOND_COLUMNS, Layout, stated_columns
from netfrac.formats.tables.sheets import ROW_NUMBERS, Sheet, is_whole, is_word

NUMBERING = (*ROW_NUMBERS, "id", "index", "bond", "bond_id", "bondid", "edge", "edge_id", "type")
"""Names of columns that hold whole numbers, but no nodes."""

SWAPPED = "Are --nodes and --bonds swapped?"

MOST_END_COLUMNS = 8
"""The first so many columns of whole numbers are tried as a bond's two nodes."""


def _spellings_of_ends() -> list[tuple[str, str]]:
    """Such as i and j, node1 and node2, or atom_a and atom_b."""
    stems = ("node", "n", "id", "atom", "vertex", "v", "end")
    prefixes = [stem + joint for stem in stems for joint in ("", "_")]
    spellings = [("source", "target"), ("from", "to"), ("src", "dst"), ("start", "end")]
    spellings += [("i", "j"), ("u", "v"), ("a", "b"), ("_i", "_j"), ("_u", "_v"), ("_a", "_b")]
    spellings += [("inode", "jnode"), ("i_node", "j_node"), ("start_node", "end_node")]
    for prefix in prefixes:
        spellings += [
            (prefix + pair[0], prefix + pair[1]) for pair in ("ij", "uv", "ab", "12", "01")
        ]
    return spellings


_END_NAMES = _spellings_of_ends()


def named_ends(names: list[str]) -> tuple[str, str] | None:
    """The two names of this header that stand for a bond's nodes."""
    return next((pair for pair in _END_NAMES if set(pair) <= set(names)), None)


@dataclass(frozen=True, eq=False)
class _Ends:
    """Two columns, taken for the nodes of each bond."""

    layout: Layout

    @property
    def columns(self) -> list[int]:
        return [self.layout.columns["i"], self.layout.columns["j"]]

    @cached_property
    def ids(self) -> Floats:
        """(B, 2)."""
        sheet = self.layout.sheet
        ids = sheet.numbers(self.columns, "two node ids")
        sheet.require(is_whole(ids).all(axis=1), f"a node's id is a whole number. {SWAPPED}")
        return ids


@dataclass(frozen=True)
class _Option:
    ends: _Ends
    nodes: Nodes


def find_ends(
    sheet: Sheet, readings: list[Nodes], instructions: Instructions
) -> tuple[Layout, Fit]:
    """The roles of the sheet's columns, and the network that they give."""
    stated = stated_columns(sheet, BOND_COLUMNS, instructions.bond_columns)
    values = value_columns(sheet, stated, instructions)
    known_pair = _known_pair(sheet, stated)
    pairs = [known_pair] if known_pair else _possible_pairs(sheet, stated, values, readings)
    candidates = [
        _Ends(Layout(sheet, BOND_COLUMNS, {"i": i, "j": j, **values}, stated)) for i, j in pairs
    ]
    options = [_Option(ends, nodes) for ends in candidates for nodes in readings]

    try:
        fits = possible(options, lambda option: _fit(option, instructions))
    except InputError as fault:
        if known_pair or sheet.width == 2:
            raise
        raise InputError(
            f"{fault} No other two columns fit as the nodes either. Name them, with "
            f"{BOND_COLUMNS} i=COLUMN,j=COLUMN."
        ) from None
    chosen = _only_option(fits, likeliest_nodes=readings[0])
    fit = fits[chosen]
    layout = chosen.ends.layout

    if len(_numberings(chosen, instructions.index_base)) > 1:
        raise _unclear_base(sheet, fit.nodes)
    if chosen != options[0] and fit.is_random:
        raise InputError(
            f"{sheet.origin}: no reading of its columns gives bonds between neighbours. Name the "
            f"two nodes, with {BOND_COLUMNS} i=COLUMN,j=COLUMN, and check "
            f"{fit.nodes.layout.as_flag()}."
        )
    if not known_pair:
        _report_choice(chosen.ends)
    return layout, fit


def _known_pair(sheet: Sheet, stated: dict[str, int | None]) -> tuple[int, int] | None:
    """The columns of the two nodes, if the user or the header says which they are."""
    first = second = None
    if names := named_ends(sheet.names):
        first, second = map(sheet.find, names)
    first = stated.get("i", first)
    second = stated.get("j", second)
    if first is not None and second is not None and first != second:
        return first, second
    if not stated.keys().isdisjoint("ij"):
        raise InputError(f"{BOND_COLUMNS} needs a column for each of i and j. Name both.")
    return None


def _possible_pairs(
    sheet: Sheet, stated: dict[str, int | None], values: dict[str, int], readings: list[Nodes]
) -> list[tuple[int, int]]:
    """The pairs of columns that could name the two nodes, with the likeliest first."""
    taken = {*stated.values(), *values.values()}
    for column, name in enumerate(sheet.names):
        if name in NUMBERING or name in VALUE_NAMES:
            taken.add(column)
    free = [column for column in range(sheet.width) if column not in taken]
    if len(free) < 2:
        raise sheet.error(
            0,
            "a bond needs two node ids. Separate them by a comma or a space, or name their "
            f"columns, with {BOND_COLUMNS} i=COLUMN,j=COLUMN.",
        )
    first_two = (free[0], free[1])
    if len(free) == 2:
        return [first_two]
    if readings[0].names is not None:
        naming = [column for column in free if names_nodes(sheet, column, readings)]
        return list(itertools.combinations(naming[:MOST_END_COLUMNS], 2)) or [first_two]

    found = {column: sheet.whole_numbers(column) for column in free}
    whole = {column: ids for column, ids in found.items() if ids is not None}
    pairs = list(itertools.combinations(list(whole)[:MOST_END_COLUMNS], 2))
    if len(sheet) >= FEWEST_IDS:
        # A column that counts the rows is more likely the bonds' own number than a node.
        counters = [column for column, ids in whole.items() if (np.diff(ids) == 1).all()]
        pairs.sort(key=lambda pair: pair[0] in counters)
    return pairs or [first_two]


def names_nodes(sheet: Sheet, column: int, readings: list[Nodes]) -> bool:
    """Whether most cells of a column are names of nodes, and not all of those are numbers."""
    cells = sheet.texts(column)
    for nodes in readings:
        names = [cell for cell in cells if cell in nodes.row_by_label]
        if len(names) > len(cells) / 2 and any(map(is_word, names)):
            return True
    return False


def _fit(option: _Option, instructions: Instructions) -> Fit:
    """The network that an option gives, with the numbering that makes its bonds shortest."""
    sheet = option.ends.layout.sheet
    if option.nodes.names is not None:
        rows = [option.nodes.rows_named(sheet.texts(end), sheet) for end in option.ends.columns]
        return Fit(option.nodes, np.stack(rows, axis=1), instructions.box)
    numberings = _numberings(option, instructions.index_base)
    ids = option.ends.ids
    _refuse_swapped(sheet, option.nodes)
    fits = [Fit(nodes, nodes.rows_of(ids, sheet), instructions.box) for nodes in numberings]
    return min(fits, key=lambda fit: fit.length) if len(fits) > 1 else fits[0]


def _numberings(option: _Option, index_base: int | None) -> list[Nodes]:
    """The nodes with ids. Those without are counted, from 0 or from 1; both may fit."""
    nodes = option.nodes
    if nodes.ids is not None:
        return [nodes]
    if index_base is not None:
        return [nodes.counted_from(index_base)]
    if option.ends.ids.min() < 1:
        return [nodes.counted_from(0)]
    if option.ends.ids.max() >= len(nodes):
        return [nodes.counted_from(1)]
    if nodes.likely_base is not None:
        return [nodes.counted_from(nodes.likely_base)]
    return [nodes.counted_from(0), nodes.counted_from(1)]


def _refuse_swapped(bond_sheet: Sheet, nodes: Nodes) -> None:
    """Whole coordinates would pass for ids. Then the "nodes" name each row of the "bonds"."""
    if {"x", "y"} <= set(nodes.layout.sheet.names):
        return
    cells = nodes.positions
    outnumber_the_bonds = len(nodes) > len(bond_sheet) >= FEWEST_IDS
    if cells.shape[1] != 2 or not outnumber_the_bonds or not is_whole(cells).all():
        return
    has_no_gaps = np.unique(cells).size == np.ptp(cells) + 1 == len(bond_sheet)
    if cells.min() in (0, 1) and has_no_gaps:
        raise InputError(f"{nodes.origin} reads like a list of bonds. {SWAPPED}")


def _only_option(fits: dict[_Option, Fit], likeliest_nodes: Nodes) -> _Option:
    """The one option that fits. Only the likeliest reading of the nodes may win a tie."""
    chosen, *rivals = fitting(fits)
    for rival in rivals:
        if rival.ends is not chosen.ends:
            raise _unclear_columns(chosen.ends.layout, rival.ends.layout)
        if chosen.nodes is not likeliest_nodes:
            raise _unclear_columns(chosen.nodes.layout, rival.nodes.layout)
    return chosen


def _unclear_columns(one: Layout, other: Layout) -> InputError:
    more = ""
    if one.flag == BOND_COLUMNS:
        more = " If a row holds several bonds, rewrite the file with one bond a row."
    return InputError(
        f"{one.sheet.origin} can be read in two ways, and the bonds' lengths do not tell which is "
        f"meant. Say which: {one.as_flag()} or {other.as_flag()}.{more}"
    )


def _unclear_base(sheet: Sheet, nodes: Nodes) -> InputError:
    assert nodes.ids is not None
    return InputError(
        f"{sheet.origin} names neither node 0 nor node {len(nodes)}, so its nodes may count from 0 "
        "or from 1. Say which with --index-base 0 or --index-base 1. The bonds are shorter with "
        f"{nodes.ids[0]}."
    )


def _report_choice(ends: _Ends) -> None:
    """Say which columns were taken for the nodes, unless they are the first two, and nameless."""
    layout = ends.layout
    sheet = layout.sheet
    starts_with_an_index = sheet.names[:1] == [""]
    first_two = [1, 2] if starts_with_an_index else [0, 1]
    if sheet.has_own_names or ends.columns != first_two:
        warn(
            f"{sheet.origin}: {' and '.join(map(sheet.label, ends.columns))} are taken for the two "
            f"nodes of each bond. To say so, or otherwise, use {layout.as_flag()}."
        )
