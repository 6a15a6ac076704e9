"""Bonds that a list has more than once: in both directions, twice over, or side by side."""

from collections.abc import Mapping

import numpy as np

from netfrac.arrays import Floats, Ints, Mask
from netfrac.formats.draft import Bonds
from netfrac.model.graph import LABELS

SAME_VALUE = 1e-9
"""Values that agree this far, relatively, were one before they were written."""


def each_once(bonds: Bonds) -> Bonds:
    """Rows that say the same are one bond. Rows that differ are bonds side by side."""
    bonds = in_one_direction(bonds)
    repeated = _repeats_earlier(groups_of(bonds.ends, bonds.own))
    for first in np.flatnonzero(repeated)[:1]:
        bonds.sheet.warn(
            bonds.rows[first],
            f"this bond is listed before, and counts once ({repeated.sum()} such rows in all). "
            "Bonds side by side are kept if they differ in a column that is read.",
        )
    bonds = bonds.take(~repeated)
    parallel = _repeats_earlier(_pairs(bonds.ends))
    for first in np.flatnonzero(parallel)[:1]:
        bonds.sheet.warn(
            bonds.rows[first],
            "an earlier bond joins the same nodes, with other values. Both are kept, side by side "
            f"({parallel.sum()} such rows in all).",
        )
    return bonds.take(np.argsort(groups_of(bonds.ends, bonds.own), kind="stable"))


def in_one_direction(bonds: Bonds) -> Bonds:
    """Of a bond that is listed in both directions, keep the one that starts at the earlier node."""
    is_backward = bonds.ends[:, 0] > bonds.ends[:, 1]
    if not is_backward.any():
        return bonds
    is_link = bonds.ends[:, 0] != bonds.ends[:, 1]
    pairs = _pairs(bonds.ends)
    both_ways = _has_both(pairs, is_backward)
    mirrored = _has_both(groups_of(bonds.ends, bonds.own), is_backward)
    if both_ways.sum() > is_link.sum() / 2:
        values = [name for name in bonds.own if name not in LABELS]
        bonds.sheet.require(
            mirrored | ~both_ways,
            f"the two directions of this bond disagree in {' or '.join(values)}. Make them "
            "equal, or list each bond once.",
            bonds.rows,
        )
    if mirrored.any() and not mirrored[is_link].all():
        bonds.sheet.warn(
            bonds.rows[np.argmax(mirrored)],
            f"this bond is listed in both directions, as are {np.unique(pairs[mirrored]).size} of "
            f"the {np.unique(pairs[is_link]).size} in all, and the others in one. "
            "Each counts once.",
        )
    return bonds.take(~(mirrored & is_backward))


def _pairs(ends: Ints) -> Ints:
    """A code for each bond's two nodes, in either order."""
    return np.asarray(ends.min(axis=1) * (int(ends.max(initial=0)) + 1) + ends.max(axis=1))


def groups_of(ends: Ints, own: Mapping[str, Floats]) -> Ints:
    """A number for each bond, which those with the same nodes and the same values share."""
    pairs = _pairs(ends)
    own = {name: values for name, values in own.items() if name not in LABELS}
    if not own:
        return pairs
    order = np.lexsort([*own.values(), pairs])
    is_new = np.diff(pairs[order]) != 0
    for values in own.values():
        ordered = values[order]
        is_new |= ~np.isclose(ordered[1:], ordered[:-1], SAME_VALUE, 0, equal_nan=True)
    groups = np.zeros(len(ends), dtype=np.int64)
    groups[order[1:]] = np.cumsum(is_new)
    return groups


def _has_both(groups: Ints, is_backward: Mask) -> Mask:
    """For each bond, whether its group has bonds in both directions."""
    _, numbers = np.unique(groups, return_inverse=True)
    backward = np.bincount(numbers, is_backward)
    return np.asarray(((backward > 0) & (backward < np.bincount(numbers)))[numbers])


def _repeats_earlier(groups: Ints) -> Mask:
    repeats = np.ones(groups.size, dtype=bool)
    repeats[np.unique(groups, return_index=True)[1]] = False
    return repeats
