"""Which axes of a LAMMPS file are periodic. A data file does not say, so the evidence is weighed.

A bond that spans more than half of the box either crosses a periodic boundary, or is just long, as
in a thin slab or along a convex hull.
"""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netfrac.arrays import Floats, Mask
from netfrac.config.kinds import spelled
from netfrac.errors import InputError, warn
from netfrac.formats.checks.evidence import nearest_images
from netfrac.formats.draft import Draft

NEAR_REST = 1.5
"""A bond is near its rest length within this factor."""

PERIODIC_SHARE = 0.5
OPEN_SHARE = 0.3
"""A periodic boundary cuts about as many bonds as any other plane. With more than the first share
of those it is taken for one, and with less than the second it is not."""

MANY_CROSSING = 6
"""Between those shares, so many bonds speak for a period."""

LONGEST_CROSSING = 0.4
"""Of the period. A bond that is nearly half of it either way is no evidence for a period."""

ON_THE_FACES = 1e-3
"""Of the side. `write_data` shrinks the box of an open axis to 1e-4 of it beyond the atoms."""


def with_periods(draft: Draft, box: tuple[float, ...] | None) -> tuple[Draft, Floats]:
    """The periods, and the draft with its atoms unwrapped along the open axes.

    `box` is the user's word, which overrides the file's.
    """
    cell = draft.nodes.cell
    dimensions = draft.nodes.positions.shape[1]
    if box is not None:
        periods = np.pad(box, (0, 3 - len(box)))[:dimensions]
        for index in np.flatnonzero(periods == 0).tolist():
            draft = _unwrapped(draft, index)
        return draft, periods
    if cell is None:
        return draft, np.zeros(dimensions)

    periods = np.zeros(dimensions)
    doubts: list[tuple[_Axis, bool | None]] = []
    for index in range(dimensions):
        axis = _Axis(draft, index)
        if not axis.spanning.any():
            continue
        if axis.is_whole_once_unwrapped():
            warn(
                f"{draft.nodes.origin}: by its image flags the network does not reach around "
                f"{axis.name}, so it is unwrapped, and open there. Otherwise give --box."
            )
            draft = _unwrapped(draft, index)
            continue
        verdict = axis.stated()
        if verdict is None:
            verdict = axis.by_rest_lengths()
        if verdict is None:
            verdict = axis.by_geometry()
            if not verdict or not axis.are_set_apart():
                doubts.append((axis, verdict))
        periods[index] = axis.side if verdict else 0
    _report(doubts, periods)
    return draft, periods


def _report(doubts: list[tuple["_Axis", bool | None]], periods: Floats) -> None:
    """Stop at an axis that is unclear, and warn of one whose geometry only suggests a verdict."""
    for verdict in (None, False, True):
        axes = [axis for axis, found in doubts if found is verdict]
        if not axes:
            continue
        otherwise = periods.copy()
        for axis in axes:
            otherwise[axis.index] = 0 if verdict else axis.side
        counts = " and ".join(f"{axis.spanning.sum()} along {axis.name}" for axis in axes)
        fact = f"{axes[0].draft.nodes.origin}: bonds span more than half of the box, {counts}"
        if verdict is None:
            raise InputError(
                f"{fact}. They may cross a periodic boundary, or just be long. Say which: "
                f"{_flag(otherwise)} if periodic, or {_flag(periods)} if open."
            )
        meaning = "a periodic boundary" if verdict else "long bonds, and no periodic boundary"
        warn(
            f"{fact}. They are taken for {meaning}. To say so, use {_flag(periods)}; otherwise "
            f"{_flag(otherwise)}."
        )


def _flag(periods: Floats) -> str:
    return "--box " + ",".join(spelled(float(f"{period:.15g}")) for period in periods)


def _unwrapped(draft: Draft, index: int) -> Draft:
    """With the image flags applied along one axis, unless they would lengthen the bonds."""
    nodes = draft.nodes
    if nodes.cell is None or nodes.images is None or not nodes.images[:, index].any():
        return draft
    axis = _Axis(draft, index)
    if np.abs(axis.unwrapped_spans).sum() > np.abs(axis.spans).sum() * (1 + 1e-9):
        warn(f"{nodes.origin}: its image flags in {axis.name} would tear bonds, and are ignored.")
        return draft
    positions = nodes.positions.copy()
    positions[:, index] += axis.side * nodes.images[:, index]
    return replace(draft, nodes=replace(nodes, positions=positions))


@dataclass(frozen=True, eq=False)
class _Axis:
    """The evidence on one axis. A verdict is True for periodic, False for open, and else None."""

    draft: Draft
    index: int

    @property
    def name(self) -> str:
        return "xyz"[self.index]

    @cached_property
    def sides(self) -> Floats:
        nodes = self.draft.nodes
        assert nodes.cell is not None
        return nodes.cell.sides[: nodes.positions.shape[1]]

    @property
    def side(self) -> float:
        return float(self.sides[self.index])

    @cached_property
    def vectors(self) -> Floats:
        ends = self.draft.bonds.ends
        positions = self.draft.nodes.positions
        return np.asarray(positions[ends[:, 1]] - positions[ends[:, 0]])

    @property
    def spans(self) -> Floats:
        return self.vectors[:, self.index]

    @cached_property
    def spanning(self) -> Mask:
        return np.asarray((np.abs(self.spans) > self.side / 2) & (self.side > 0))

    @property
    def unwrapped_spans(self) -> Floats:
        images = self.draft.nodes.images
        assert images is not None
        flags = images[self.draft.bonds.ends, self.index]
        return np.asarray(self.spans + self.side * (flags[:, 1] - flags[:, 0]))

    def is_whole_once_unwrapped(self) -> bool:
        """Whether it is a finite piece that has drifted across the boundary.

        No image flags can make all bonds of a network short that reaches around the period.
        """
        if self.draft.nodes.images is None:
            return False
        return bool((np.abs(self.unwrapped_spans) <= self.side / 2).all())

    def stated(self) -> bool | None:
        cell = self.draft.nodes.cell
        return None if cell is None or cell.periodic is None else cell.periodic[self.index]

    def by_rest_lengths(self) -> bool | None:
        """Whether the spanning bonds are near their rest lengths wrapped, or as they lie."""
        if self.draft.natural_length is None:
            return None
        natural = self.draft.natural_length[self.spanning]
        vectors = self.vectors[self.spanning]
        # Such a bond may cross the other axes too, so each reading gets the best choice of those.
        misfits = {True: np.inf, False: np.inf}
        for closed in itertools.product((False, True), repeat=self.sides.size):
            lengths = np.linalg.norm(nearest_images(vectors, self.sides * closed), axis=1)
            misfit = np.abs(np.log(np.maximum(lengths / natural, 1e-9)))
            wrapped = closed[self.index]
            misfits[wrapped] = min(misfits[wrapped], float(np.median(misfit)))
        best = misfits[True] < misfits[False]
        is_near = misfits[best] < np.log(NEAR_REST)
        is_clearly_nearer = misfits[not best] > 3 * misfits[best] + 0.01
        return best if is_near and is_clearly_nearer else None

    def by_geometry(self) -> bool | None:
        """Whether the boundary looks like any other plane through the network."""
        wrapped = nearest_images(self.spans[:, None], [self.side])[:, 0]
        reach = np.abs(wrapped)
        are_short = np.median(reach[self.spanning]) < LONGEST_CROSSING * self.side
        could_cross = are_short and self._are_ordinary(self._wrapped_lengths)
        if not self._winds_around(wrapped):
            could_be_long = self._has_atoms_on_both_faces() or self._are_ordinary(self._lengths)
            return None if could_cross and not could_be_long else False

        cut_by_any_plane = reach.sum() / self.side
        share = self.spanning.sum() / cut_by_any_plane
        if could_cross and share >= PERIODIC_SHARE:
            return True
        if self._has_atoms_on_both_faces() or self.spanning.sum() == 1:
            return False
        if share < OPEN_SHARE:
            return None if could_cross and self.are_set_apart() else False
        # A diluted network may have few bonds on its boundary by chance, but hardly many long ones.
        has_many = self.spanning.sum() >= MANY_CROSSING
        return True if could_cross and (has_many or self.are_set_apart()) else None

    def _winds_around(self, wrapped: Floats) -> bool:
        """Whether every plane across the axis would cut some bond. In a thin slab one would not."""
        first = self.draft.nodes.positions[self.draft.bonds.ends[:, 0], self.index]
        starts = (first + np.minimum(wrapped, 0)) % self.side
        order = np.argsort(starts)
        ends = (starts + np.abs(wrapped))[order]
        reached = np.maximum(np.maximum.accumulate(ends), ends.max() - self.side)
        next_starts = np.append(starts[order][1:], starts.min() + self.side)
        return bool((next_starts <= reached + 1e-6 * self.side).all())

    @property
    def _lengths(self) -> Floats:
        """As they lie along this axis, and by the nearest image along the others."""
        others = np.where(np.arange(self.sides.size) == self.index, 0, self.sides)
        return np.asarray(np.linalg.norm(nearest_images(self.vectors, others), axis=1))

    @property
    def _wrapped_lengths(self) -> Floats:
        return np.asarray(np.linalg.norm(nearest_images(self.vectors, self.sides), axis=1))

    def _are_ordinary(self, lengths: Floats) -> bool:
        """Whether by these lengths the spanning bonds are about as long as the others."""
        others = lengths[~self.spanning]
        if not others.size:
            return False
        return bool(np.median(lengths[self.spanning]) <= 1.1 * np.quantile(others, 0.95))

    def are_set_apart(self) -> bool:
        """Whether the spanning bonds are far longer than any other, as they lie."""
        spans = np.abs(self.spans)
        return bool(spans[self.spanning].min() > 2 * spans[~self.spanning].max(initial=0))

    def _has_atoms_on_both_faces(self) -> bool:
        extent = np.ptp(self.draft.nodes.positions[:, self.index])
        return bool(abs(self.side - extent) <= ON_THE_FACES * self.side)
