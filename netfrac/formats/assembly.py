"""From a reader's draft to a `Graph`, in an order that no reordering of a file's rows changes."""

from dataclasses import replace
from typing import Any

import numpy as np

from netfrac.arrays import Ints
from netfrac.errors import InputError
from netfrac.formats.checks.joints import merge_flag
from netfrac.formats.dimensions import ROUNDING, dimensions_of
from netfrac.formats.draft import Angles, Bonds, Draft
from netfrac.formats.lammps.periodicity import with_periods
from netfrac.formats.merging import Joined, merged
from netfrac.model.graph import Graph, packed

_POSITIVE = (
    "rest_length",
    "failure_strain",
    "thickness",
    "wall",
    "youngs_modulus",
    "yield_strain",
    "contour_length",
    "endurance",
)


def assemble(
    draft: Draft, box: tuple[float, ...] | None, merge_within: float | None
) -> tuple[Graph, Joined]:
    """The graph, and what has become of the nodes that were merged into others."""
    draft, periods = with_periods(draft, box)
    joined: Joined = {}
    if merge_within is not None:
        draft, joined = merged(draft, periods, merge_within)
    bonds = _without_loops(draft.bonds)
    _check_values(bonds)
    draft = replace(draft, bonds=bonds)
    dimensions = dimensions_of(draft, periods, box)

    nodes = draft.nodes
    assert nodes.ids is not None
    order = np.argsort(nodes.ids, kind="stable")
    new_rows = np.argsort(order)
    bonds = replace(bonds, ends=new_rows[bonds.ends])
    bonds = bonds.take(np.argsort(bonds.ends @ [order.size, 1], kind="stable"))
    own: dict[str, Any] = dict(bonds.own)
    for name in own.keys() & {"fibre", "type"}:
        own[name] = np.nan_to_num(own[name], nan=-1).astype(np.int64)
    if bonds.type_names is not None:
        own["type_names"] = packed(bonds.type_names)
    if draft.angles is not None:
        own |= _hinges(draft.angles, new_rows[draft.angles.nodes], bonds.ends, order.size)
    if nodes.names is not None:
        own["names"] = packed(nodes.names[order])
    own["file_row"] = bonds.sheet.row_numbers(bonds.rows)
    positions = nodes.positions[order, :dimensions]
    graph = Graph(positions, bonds.ends, periods[:dimensions], nodes.ids[order], **own)
    _require_lengths(graph, bonds)
    return graph, joined


def _require_lengths(graph: Graph, bonds: Bonds) -> None:
    has_length = graph.lengths > ROUNDING * np.ptp(graph.positions, axis=0).max()
    if not has_length.all():
        usual = float(np.median(graph.lengths[has_length])) if has_length.any() else 1.0
        fault = "this bond has length 0: its nodes lie in one place."
        bonds.sheet.require(has_length, f"{fault} Join them with {merge_flag(usual)}.", bonds.rows)


def _without_loops(bonds: Bonds) -> Bonds:
    is_loop = bonds.ends[:, 0] == bonds.ends[:, 1]
    if is_loop.any():
        message = f"a bond from a node to itself is dropped ({is_loop.sum()} in all)."
        bonds.sheet.warn(bonds.rows[np.argmax(is_loop)], message)
    return bonds.take(~is_loop)


def _check_values(bonds: Bonds) -> None:
    sheet = bonds.sheet
    stiffness = bonds.own.get("stiffness", np.ones(len(bonds)))
    if not np.any(stiffness != 0):
        raise InputError(f"{sheet.origin} has no bond between two nodes with any stiffness.")
    sheet.require(~(stiffness < 0), "a stiffness cannot be negative.", bonds.rows)
    for name in _POSITIVE:
        if name in bonds.own:
            article = "an" if name[0] in "aeiou" else "a"
            sheet.require(~(bonds.own[name] <= 0), f"{article} {name} must be above 0.", bonds.rows)


def _hinges(angles: Angles, nodes: Ints, ends: Ints, node_count: int) -> dict[str, Any]:
    """The angles as pairs of bonds. One that lacks a bond has gone with it."""
    codes = np.sort(ends, axis=1) @ [node_count, 1]
    arms = np.stack([nodes[:, :2], nodes[:, 1:]], axis=1)
    wanted = np.sort(arms, axis=2) @ [node_count, 1]
    order = np.argsort(codes, kind="stable")
    pairs = order[np.searchsorted(codes[order], wanted).clip(max=order.size - 1)]
    is_whole = (codes[pairs] == wanted).all(axis=1) & (pairs[:, 0] != pairs[:, 1])
    if not is_whole.any():
        raise angles.sheet.error(0, "no angle lies between two bonds, so none can be a hinge.")
    if not is_whole.all():
        message = (
            f"this angle lies between no two bonds, and is dropped ({(~is_whole).sum()} in all)."
        )
        angles.sheet.warn(int(np.argmin(is_whole)), message)

    pairs = np.sort(pairs, axis=1)
    kept = np.lexsort([angles.rest, angles.stiffness, pairs[:, 1], pairs[:, 0]])
    kept = kept[is_whole[kept]]
    return {
        "angles": pairs[kept],
        "angle_stiffness": angles.stiffness[kept],
        "angle_rest": angles.rest[kept],
    }
