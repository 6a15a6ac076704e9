"""A table of bonds, joined to its nodes."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from netfrac.arrays import Floats
from netfrac.config.constants import MAX_GRAPH_BONDS
from netfrac.errors import InputError, warn
from netfrac.formats.checks.evidence import Fit, fitting, possible
from netfrac.formats.checks.repeats import each_once
from netfrac.formats.draft import Bonds, Draft, Instructions, Nodes
from netfrac.formats.tables.bond_values import (
    VALUE_NAMES,
    read_values,
    report_unused,
    value_columns,
)
from netfrac.formats.tables.matrices import is_matrix, read_matrix, read_sparse_matrix
from netfrac.formats.tables.nodes import FEWEST_IDS, names_coordinates, report_nodes
from netfrac.formats.tables.opening import Wanted, part_of, sheet_of
from netfrac.formats.tables.roles import BOND_COLUMNS, Layout, stated_columns
from netfrac.formats.tables.sheets import ROW_NUMBERS, Sheet, is_whole, whole_cells

_ENDS = [("source", "target"), ("from", "to"), ("src", "dst"), ("start", "end")] + [
    (stem + joint + first, stem + joint + second)
    for stem in ("", "node", "n", "id", "atom", "vertex", "v", "end")
    for joint in ("", "_")
    for first, second in ("ij", "uv", "ab", "12", "01")
    if stem or first.isalpha()
]
_NUMBERING = (*ROW_NUMBERS, "id", "index", "bond", "bond_id", "bondid", "edge", "edge_id", "type")
_SWAPPED = "Are --nodes and --bonds swapped?"

MOST_END_COLUMNS = 8
"""The first so many columns of whole numbers are tried as a bond's two nodes."""


def _named_ends(names: list[str]) -> tuple[str, str] | None:
    return next((pair for pair in _ENDS if set(pair) <= set(names)), None)


def _is_header(names: list[str]) -> bool:
    if _named_ends(names) or names_coordinates(names):
        return True
    is_worded = len(names) > 2 and names[1][:1].isalpha() and names[2][:1].isalpha()
    return is_worded and (names[0] in _NUMBERING or not VALUE_NAMES.isdisjoint(names))


BONDS = Wanted(
    ("bonds", "edges", "links", "lines", "struts", "elements", "edge_index", "adjacency"),
    _is_header,
    2 * MAX_GRAPH_BONDS,  # each may be listed in both directions
)


@dataclass(frozen=True)
class _Option:
    """One reading of the nodes, with two columns as the ends of the bonds."""

    nodes: Nodes
    ends: tuple[int, int]


def read_bonds(source: Any, readings: list[Nodes], instructions: Instructions) -> Draft:
    """The bonds, each once, with the reading of the nodes that fits them."""
    part = part_of(source, BONDS)
    if hasattr(part.content, "tocoo"):
        draft = read_sparse_matrix(part, readings, instructions)
    else:
        sheet = sheet_of(part, BONDS)
        has_ends = _named_ends(sheet.names) or instructions.bond_columns.keys() & {"i", "j"}
        if not has_ends and names_coordinates(sheet.names):
            raise InputError(f"{sheet.origin} has coordinates, not pairs of nodes. {_SWAPPED}")
        if not has_ends and is_matrix(sheet, min(map(len, readings))):
            draft = read_matrix(sheet, readings, instructions)
        else:
            draft = _read_list(_without_counts(sheet, readings), readings, instructions)
    report_nodes(draft.nodes)
    if instructions.index_base is not None and "id" in draft.nodes.layout.columns:
        warn(f"--index-base has no effect, since {draft.nodes.origin} gives its own ids.")
    return Draft(draft.nodes, each_once(draft.bonds))


def _without_counts(sheet: Sheet, readings: list[Nodes]) -> Sheet:
    """Without a first row that counts the others, unless it could well be a bond."""
    cells = whole_cells(sheet.first_row()) or []
    bond_count = len(sheet) - 1
    if bond_count < FEWEST_IDS or bond_count not in cells[:3] or not hasattr(sheet, "rows"):
        return sheet
    nodes = readings[0]
    is_no_id = bond_count > len(nodes) if nodes.ids is None else bond_count not in nodes.ids
    starts_with_a_count = cells[0] in (bond_count, len(nodes))
    # The last bond of a chain that counts from 1 would look the same.
    counts_both = set(cells[:2]) == {len(nodes), bond_count} and bond_count != len(nodes) - 1
    if not (len(cells) == 1 or counts_both or (is_no_id and starts_with_a_count)):
        return sheet
    sheet.warn(0, "this line is taken for a count of the bonds.")
    return sheet.without_first_row()


def _read_list(sheet: Sheet, readings: list[Nodes], instructions: Instructions) -> Draft:
    stated = stated_columns(sheet, BOND_COLUMNS, instructions.bond_columns)
    values = value_columns(sheet, stated, instructions)
    known_ends = _known_ends(sheet, stated)
    pairs = [known_ends] if known_ends else _possible_ends(sheet, stated, values)
    ids_in = cache(partial(_ids_in, sheet))

    def attempt(option: _Option) -> Fit:
        named = ids_in(option.ends)
        _refuse_swapped(sheet, option.nodes)
        numberings = _numberings(option.nodes, named, instructions.index_base)
        fits = [Fit(nodes, nodes.rows_of(named, sheet), instructions.box) for nodes in numberings]
        return min(fits, key=lambda fit: fit.length) if len(fits) > 1 else fits[0]

    def layout_of(ends: tuple[int, int]) -> Layout:
        return Layout(sheet, BOND_COLUMNS, {"i": ends[0], "j": ends[1], **values})

    options = [_Option(nodes, ends) for ends in pairs for nodes in readings]
    try:
        fits = possible(options, attempt)
    except InputError as fault:
        if known_ends or sheet.width == 2:
            raise
        raise InputError(
            f"{fault} No other two columns fit as the nodes either. Name them, as in "
            f"{layout_of(pairs[0]).as_flag()}."
        ) from None
    chosen = _decided(fits, readings[0], layout_of)
    fit = fits[chosen]
    layout = layout_of(chosen.ends)
    if len(_numberings(chosen.nodes, ids_in(chosen.ends), instructions.index_base)) > 1:
        raise _uncounted(sheet, fit.nodes)
    if chosen != options[0] and fit.is_random:
        raise InputError(
            f"{sheet.origin}: no reading of its columns gives bonds between neighbours. Name the "
            f"two nodes, as in {layout.as_flag()}, and check {fit.nodes.layout.as_flag()}."
        )
    if not known_ends:
        _report_ends(layout)
    report_unused(layout)
    own = read_values(layout)
    return Draft(fit.nodes, Bonds(sheet, np.arange(len(sheet)), fit.ends, own, layout.readings()))


def _decided(
    fits: dict[_Option, Fit], likeliest: Nodes, layout_of: Callable[[tuple[int, int]], Layout]
) -> _Option:
    """The one option that fits. Only the likeliest reading of the nodes may win a tie."""
    chosen, *rivals = fitting(fits)
    for rival in rivals:
        if rival.ends != chosen.ends:
            raise _undecided(layout_of(chosen.ends), layout_of(rival.ends))
        if chosen.nodes is not likeliest:
            raise _undecided(chosen.nodes.layout, rival.nodes.layout)
    return chosen


def _undecided(one: Layout, other: Layout) -> InputError:
    return InputError(
        f"{one.sheet.origin} can be read in two ways, and the bonds' lengths do not tell which is "
        f"meant. Say which: {one.as_flag()} or {other.as_flag()}."
    )


def _uncounted(sheet: Sheet, nodes: Nodes) -> InputError:
    assert nodes.ids is not None
    return InputError(
        f"{sheet.origin} names neither node 0 nor node {len(nodes)}, so its nodes may count from 0 "
        "or from 1. Say which with --index-base 0 or --index-base 1. The bonds are shorter with "
        f"{nodes.ids[0]}."
    )


def _report_ends(layout: Layout) -> None:
    """Say which columns were taken for the nodes, unless they are the first two, and nameless."""
    sheet = layout.sheet
    ends = [layout.columns["i"], layout.columns["j"]]
    first_two = [1, 2] if sheet.names[:1] == [""] else [0, 1]
    if sheet.has_own_names or ends != first_two:
        warn(
            f"{sheet.origin}: {' and '.join(map(sheet.label, ends))} are taken for the two nodes "
            f"of each bond. To say so, or otherwise, use {layout.as_flag()}."
        )


def _known_ends(sheet: Sheet, stated: dict[str, int | None]) -> tuple[int, int] | None:
    """The columns of the two nodes, if the user or the header says which they are."""
    names = _named_ends(sheet.names) or ()
    ends = dict(zip("ij", map(sheet.find, names), strict=False)) | stated
    first = ends.get("i")
    second = ends.get("j")
    if first is not None and second is not None and first != second:
        return first, second
    if stated.keys() & {"i", "j"}:
        raise InputError(f"{BOND_COLUMNS} needs a column for each of i and j, as in i=1,j=2.")
    return None


def _possible_ends(
    sheet: Sheet, stated: dict[str, int | None], values: dict[str, int]
) -> list[tuple[int, int]]:
    """The pairs of columns that could name the two nodes, with the likeliest first."""
    taken = {*stated.values(), *values.values()}
    taken |= {column for column, name in enumerate(sheet.names) if name in _NUMBERING}
    taken |= {column for column, name in enumerate(sheet.names) if name in VALUE_NAMES}
    free = [column for column in range(sheet.width) if column not in taken]
    if len(free) < 2:
        raise sheet.error(
            0,
            "a bond needs two node ids. Separate them by a comma or a space, or name their "
            f"columns, as in {BOND_COLUMNS} i=1,j=2.",
        )
    if len(free) == 2:
        return [(free[0], free[1])]
    whole = {column: ids for column in free if (ids := sheet.whole_numbers(column)) is not None}
    if len(whole) < 2:
        return [(free[0], free[1])]
    # A column that counts the rows is more likely the bonds' own number than one of their nodes.
    counters = [column for column, ids in whole.items() if (np.diff(ids) == 1).all()]
    columns = list(whole)[:MOST_END_COLUMNS]
    pairs = list(itertools.combinations(columns, 2))
    if len(sheet) >= FEWEST_IDS:
        pairs.sort(key=lambda pair: pair[0] in counters)
    return pairs


def _ids_in(sheet: Sheet, ends: tuple[int, int]) -> Floats:
    named = sheet.numbers(ends, "two node ids")
    sheet.require(is_whole(named).all(axis=1), f"a node's id is a whole number. {_SWAPPED}")
    return named


def _refuse_swapped(sheet: Sheet, nodes: Nodes) -> None:
    """Whole coordinates would pass for ids, so look at the nodes too."""
    pairs = nodes.positions
    if pairs.shape[1] != 2 or not len(pairs) > len(sheet) >= FEWEST_IDS:
        return
    count_from_the_start = is_whole(pairs).all() and pairs.min() in (0, 1)
    if count_from_the_start and np.unique(pairs).size == np.ptp(pairs) + 1 == len(sheet):
        raise InputError(f"{nodes.origin} reads like a list of bonds. {_SWAPPED}")


def _numberings(nodes: Nodes, named: Floats, base: int | None) -> list[Nodes]:
    """The nodes with ids. Those without are counted, from 0 or from 1; both may fit."""
    if nodes.ids is not None:
        return [nodes]
    if base is not None:
        return [nodes.counted_from(base)]
    if named.min() < 1:
        return [nodes.counted_from(0)]
    if named.max() >= len(nodes):
        return [nodes.counted_from(1)]
    if nodes.likely_base is not None:
        return [nodes.counted_from(nodes.likely_base)]
    return [nodes.counted_from(0), nodes.counted_from(1)]
