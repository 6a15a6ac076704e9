"""A table of supports: which nodes are held, and how each moves."""

from typing import Any

import numpy as np

from netfrac.arrays import Floats, Ints, Mask
from netfrac.config.constants import MAX_GRAPH_NODES
from netfrac.config.kinds import NO, YES
from netfrac.errors import InputError, warn
from netfrac.formats.tables.opening import Wanted, sheet_of
from netfrac.formats.tables.sheets import ROW_NUMBERS, Sheet, is_blank, is_whole
from netfrac.model.graph import Arrays, Graph

_NODE = ("node", "id", "node_id", "nodeid")
_MOTIONS = [(f"u{axis}", f"u_{axis}", f"d{axis}") for axis in "xyz"]


def _is_header(names: list[str]) -> bool:
    return len(names) > 1 and any(name in spellings for spellings in _MOTIONS for name in names)


SUPPORTS = Wanted(("supports",), _is_header, MAX_GRAPH_NODES)


def read_supports(source: Any, graph: Graph) -> Arrays:
    """For each support: its `node`, a row of the graph; its `motion`, with NaN along an axis
    that is free; and whether it is `clamped`. They are in the order of the nodes."""
    sheet = sheet_of(source, SUPPORTS)
    node = sheet.find(*_NODE, *ROW_NUMBERS)
    motions = [sheet.find(*spellings) for spellings in _MOTIONS]
    clamped = sheet.find("clamped")
    if not sheet.labels and sheet.width == 1 + graph.dimensions:
        node = 0
        motions = [1, 2, 3 if graph.dimensions == 3 else None]
    if node is None or motions == [None] * 3:
        header = ",".join(["node", "ux", "uy", "uz"][: 1 + graph.dimensions])
        raise InputError(f"{sheet.origin} needs a header that names its columns, as in {header}.")
    ignored = [
        sheet.label(column)
        for column, name in enumerate(sheet.names)
        if column not in (node, clamped, *motions) and name not in ROW_NUMBERS
    ]
    if ignored:
        warn(f"{sheet.origin}: ignored {', '.join(ignored)}. Supports have ux, uy, uz and clamped.")

    rows = _rows(sheet, node, graph)
    order = np.argsort(rows)
    return {
        "node": rows[order],
        "motion": _motion(sheet, motions, graph.dimensions)[order],
        "clamped": _clamped(sheet, clamped)[order],
    }


def _rows(sheet: Sheet, column: int, graph: Graph) -> Ints:
    ids = sheet.numbers([column], "a node's id")[:, 0]
    sheet.require(is_whole(ids), "a node's id is a whole number.")
    order = np.argsort(graph.ids)
    rows: Ints = order[np.searchsorted(graph.ids[order], ids).clip(max=order.size - 1)]
    for stranger in np.flatnonzero(graph.ids[rows] != ids):
        raise sheet.error(
            int(stranger),
            f"there is no node {ids[stranger]:.15g}. The network has {order.size} nodes, with ids "
            f"from {graph.ids.min()} to {graph.ids.max()}.",
        )
    is_first = np.zeros(rows.size, dtype=bool)
    is_first[np.unique(rows, return_index=True)[1]] = True
    sheet.require(is_first, "an earlier row supports the same node. Give each node one row.")
    unbonded = np.flatnonzero(~np.isin(rows, graph.ends))
    if unbonded.size:
        sheet.warn(unbonded[0], "this node has no bond, so its support has no effect.")
    return rows


def _motion(sheet: Sheet, columns: list[int | None], dimensions: int) -> Floats:
    motion = np.full((len(sheet), 3), np.nan)
    for axis, column in enumerate(columns):
        if column is not None:
            motion[:, axis] = sheet.numbers([column], "ux, uy and uz", may_be_blank=True)[:, 0]
    sheet.require(~(np.abs(motion) > 1e100).any(axis=1), "this motion is too large.")
    if dimensions == 2:
        sheet.require(~(np.abs(motion[:, 2]) > 0), "the network is flat, so uz must be 0 or empty.")
    motion = motion[:, :dimensions]
    if not np.any(np.fmax.reduce(motion) > np.fmin.reduce(motion)):
        raise InputError(
            f"{sheet.origin}: the supports all move alike, which strains nothing. Give two of "
            "them different values along one axis."
        )
    return np.where(np.isnan(motion), np.nan, motion)  # one spelling of NaN, for the digest


def _clamped(sheet: Sheet, column: int | None) -> Mask:
    if column is None:
        return np.zeros(len(sheet), dtype=bool)
    words = [word.lower().removesuffix(".0").removesuffix(",0") for word in sheet.words(column)]
    known = [is_blank(word) or word in (*YES, *NO) for word in words]
    sheet.require(known, "clamped is 1, 0 or empty.")
    return np.isin(words, YES)
