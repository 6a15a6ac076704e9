"""A table of supports: which nodes are held, and how each moves."""

from typing import Any

import numpy as np

from netfrac.arrays import Floats, Ints, Mask
from netfrac.config.constants import MAX_GRAPH_NODES
from netfrac.config.kinds import NO, YES
from netfrac.errors import InputError, warn
from netfrac.formats.merging import Joined
from netfrac.formats.tables.opening import Wanted, sheet_of
from netfrac.formats.tables.sheets import ROW_NUMBERS, Sheet, is_blank, is_whole
from netfrac.model.graph import Arrays, Graph

_NODE = ("node", "id", "node_id", "nodeid", "name")
_MOTIONS = [(f"u{axis}", f"u_{axis}", f"d{axis}") for axis in "xyz"]


def _is_header(names: list[str]) -> bool:
    return len(names) > 1 and any(name in spellings for spellings in _MOTIONS for name in names)


SUPPORTS = Wanted(("supports",), _is_header, MAX_GRAPH_NODES)


def read_supports(source: Any, graph: Graph, joined: Joined | None = None) -> Arrays:
    """For each support: its `node`, a row of the graph; its `motion`, with NaN along an axis
    that is free; and whether it is `clamped`. They are in the order of the nodes.

    A support on a node that was `joined` to another goes with it.
    """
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

    labels = _labels(sheet, node, graph)
    rows = _rows(sheet, labels, graph, joined)
    motion = _motion(sheet, motions, graph.dimensions)
    _report_guess(sheet, motion)
    return _one_for_each_node(sheet, labels, rows, motion, _clamped(sheet, clamped))


def _labels(sheet: Sheet, column: int, graph: Graph) -> list[Any]:
    """The id or the name of each row's node."""
    if graph.names is not None:
        return sheet.texts(column)
    ids = sheet.numbers([column], "a node's id")[:, 0]
    sheet.require(is_whole(ids), "a node's id is a whole number.")
    return list(map(int, ids))


def _rows(sheet: Sheet, labels: list[Any], graph: Graph, joined: Joined | None) -> Ints:
    heirs = joined or {}
    row_by_label = {label: row for row, label in enumerate(graph.labels.tolist())}
    rows = np.array([row_by_label.get(heirs.get(label, label), -1) for label in labels])
    for stranger in np.flatnonzero(rows < 0).tolist():
        known = f"ids from {graph.ids.min()} to {graph.ids.max()}"
        if graph.names is not None:
            known = f"names such as {graph.labels[0]}"
        is_from_a_store = joined is None and graph.file_row is not None
        if is_from_a_store:
            known += ". If --merge-within joined it to another, give the network's own files"
        raise sheet.error(
            stranger,
            f"there is no node {labels[stranger]}. The network has {len(graph.ids)} nodes, with "
            f"{known}.",
        )
    is_first = np.zeros(rows.size, dtype=bool)
    is_first[np.unique(labels, return_index=True)[1]] = True
    sheet.require(is_first, "an earlier row supports the same node. Give each node one row.")
    unbonded = np.flatnonzero(~graph.bonded[rows])
    if unbonded.size:
        sheet.warn(unbonded[0], "this node has no bond, so its support has no effect.")
    return rows


def _one_for_each_node(
    sheet: Sheet, labels: list[Any], rows: Ints, motion: Floats, clamped: Mask
) -> Arrays:
    """A node into which several were merged is held in each way that any of them was."""
    nodes, groups = np.unique(rows, return_inverse=True)
    together = np.full((nodes.size, motion.shape[1]), np.nan)
    np.fmax.at(together, groups, motion)
    for row, axis in np.argwhere(motion < together[groups]).tolist():
        other = np.argmax((rows == rows[row]) & (motion[:, axis] > motion[row, axis]))
        raise sheet.error(
            row,
            f"--merge-within joins node {labels[row]} to node {labels[other]}, whose support has "
            f"another u{'xyz'[axis]}. Keep one of the two rows, or merge within less.",
        )
    return {"node": nodes, "motion": together, "clamped": np.bincount(groups, clamped) > 0}


def _report_guess(sheet: Sheet, motion: Floats) -> None:
    """Frame programs list supports as flags, with 1 for a fixed direction."""
    could_be_flags = np.isin(motion, (0, 1)).all() and motion.any(axis=1).all()
    columns = ",".join(["node", "ux", "uy", "uz"][: 1 + motion.shape[1]])
    if could_be_flags:
        warn(
            f"{sheet.origin}: its 0 and 1 are read as displacements, and not as flags for free and "
            f"fixed. Under the header {columns}, write 0 where a node is held, nothing where it is "
            "free, and its motion where it is loaded."
        )
    elif not sheet.labels:
        warn(
            f"{sheet.origin} has no header, so its columns are taken for a node and its "
            f"displacement. To say so, add the header {columns}."
        )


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
