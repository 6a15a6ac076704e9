"""From a reader's draft to a `Graph`, in an order that no reordering of a file's rows changes."""

from dataclasses import replace
from typing import Any

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.errors import InputError, warn
from netfrac.formats.checks.coincident import merge_flag, merged
from netfrac.formats.checks.evidence import nearest_images
from netfrac.formats.draft import Angles, Bonds, Draft
from netfrac.formats.lammps.periodicity import with_periods
from netfrac.model.graph import Graph

FLAT = 1e-3
"""In ℓm. A depth below this is noise: it changes no bond's length by more than 5e-7."""

ROUNDING = 1e-12
"""Of the network's size. A difference below this is not even worth a warning."""


def assemble(draft: Draft, box: tuple[float, ...] | None, merge_within: float | None) -> Graph:
    draft, periods = with_periods(draft, box)
    if merge_within is not None:
        draft = merged(draft, periods, merge_within)
    bonds = _without_loops(draft.bonds)
    _check_values(bonds)
    draft = replace(draft, bonds=bonds)
    dimensions = _dimensions(draft, periods, box)

    nodes = draft.nodes
    assert nodes.ids is not None
    order = np.argsort(nodes.ids, kind="stable")
    new_rows = np.argsort(order)
    bonds = replace(bonds, ends=new_rows[bonds.ends])
    bonds = bonds.take(np.argsort(bonds.ends @ [order.size, 1], kind="stable"))
    own: dict[str, Any] = dict(bonds.own)
    if "fibre" in own:
        own["fibre"] = np.nan_to_num(own["fibre"], nan=-1).astype(np.int64)
    if draft.angles is not None:
        own |= _hinges(draft.angles, new_rows[draft.angles.nodes], bonds.ends, order.size)
    positions = nodes.positions[order, :dimensions]
    graph = Graph(positions, bonds.ends, periods[:dimensions], nodes.ids[order], **own)

    bonds.sheet.require(
        graph.lengths > ROUNDING * np.ptp(positions, axis=0).max(),
        f"this bond has length 0: its nodes lie in one place. Join them with {merge_flag(graph)}.",
        bonds.rows,
    )
    return graph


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
    for name in ("rest_length", "failure_strain", "thickness"):
        if name in bonds.own:
            sheet.require(~(bonds.own[name] <= 0), f"a {name} must be above 0.", bonds.rows)


def _dimensions(draft: Draft, periods: Floats, box: tuple[float, ...] | None) -> int:
    """Two, if the bonded nodes have no z but for noise."""
    nodes = draft.nodes
    ends = draft.bonds.ends
    flat = np.array([False, False, True])
    if nodes.positions.shape[1] == 3:
        vectors = nodes.positions[ends[:, 1]] - nodes.positions[ends[:, 0]]
        spacing = np.median(np.linalg.norm(nearest_images(vectors, periods), axis=1))
        bonded = nodes.positions[np.flatnonzero(np.bincount(ends.ravel()))]
        # Noise about the face of a periodic box comes back in at the other face.
        depths = np.ptp(nearest_images(bonded - bonded[0], periods), axis=0)
        flat = depths <= FLAT * spacing
        if flat[2] and depths[2] > ROUNDING * depths.max():
            warn(
                f"{nodes.origin}: z varies by only {depths[2]:.2g}, which is taken for noise. The "
                "network is flat."
            )
    if flat[2]:
        if box is not None and any(box[2:]):
            warn("The third period of --box has no effect, since the network is flat.")
        return 2
    if flat.sum() == 1:
        first, second = (nodes.layout.columns[axis] for axis in np.array(list("xyz"))[~flat])
        raise InputError(
            f"{nodes.origin}: the nodes have no extent in {'xyz'[np.argmax(flat)]}. Give a flat "
            f"network in x and y, as with {nodes.layout.as_flag(x=first, y=second, z=None)}."
        )
    if box is not None and len(box) < 3:
        raise InputError("--box needs three periods for nodes in 3D, with 0 for an open axis.")
    return 3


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
