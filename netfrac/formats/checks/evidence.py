"""Tests a guess at a file's meaning against the network that it gives.

Bonds join neighbours. Under a wrong reading they join nodes at random, and are about as long as
the network is wide.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.errors import InputError
from netfrac.formats.draft import Nodes

SAMPLE = 20_000
"""So many bonds, or pairs of nodes, tell a mean length well enough."""

CLEARLY_LONGER = 1.3
"""A reading whose bonds are longer than the best one's by this factor does not fit."""

AS_IF_RANDOM = 0.75
"""Bonds this long, beside the distance between any two nodes, do not join neighbours."""

FEWEST_NODES = 12
"""Among fewer nodes than this, any two may be neighbours, and lengths prove nothing."""

Option = TypeVar("Option")


@dataclass(frozen=True, eq=False)
class Fit:
    """The network that one reading gives."""

    nodes: Nodes
    ends: Ints
    box: tuple[float, ...] | None

    @cached_property
    def length(self) -> float:
        """The bonds' mean length, over the distance between two nodes at random."""
        pairs = self.ends[:: len(self.ends) // SAMPLE + 1]
        pairs = pairs[pairs[:, 0] != pairs[:, 1]]
        if not pairs.size or not self._typical_distance:
            return np.inf
        return float(self._distances(pairs).mean() / self._typical_distance)

    @cached_property
    def bonded(self) -> Ints:
        """The nodes that the bonds name."""
        return np.flatnonzero(np.bincount(self.ends.ravel()))

    @property
    def variety(self) -> int:
        """How many nodes the poorer of the bonds' two columns names."""
        return min(int(np.count_nonzero(np.bincount(column))) for column in self.ends.T)

    @cached_property
    def _typical_distance(self) -> float:
        pairs = np.random.default_rng(0).choice(self.bonded, (SAMPLE, 2))
        return float(np.median(self._distances(pairs)))

    def _distances(self, pairs: Ints) -> Floats:
        positions = self.nodes.positions
        vectors = positions[pairs[:, 1]] - positions[pairs[:, 0]]
        return np.asarray(np.linalg.norm(nearest_images(vectors, self._periods), axis=1))

    @property
    def _periods(self) -> Sequence[float]:
        cell = self.nodes.cell
        if self.box is None and cell is not None and cell.periodic is not None:
            return list(cell.sides * cell.periodic)
        return self.box or ()

    @property
    def is_random(self) -> bool:
        """Whether the bonds are as long as chance would make them, and could have been shorter."""
        count = self.bonded.size
        is_sparse = len(self.ends) < count**2 / 8
        return count >= 2 * FEWEST_NODES and is_sparse and self.length > AS_IF_RANDOM

    @cached_property
    def pairs(self) -> Ints:
        """A code for each pair of different nodes that a bond joins."""
        first, second = np.sort(self.ends, axis=1).T
        codes = np.sort((first * len(self.nodes) + second)[first != second])
        return np.compress(np.diff(codes, prepend=-1) != 0, codes)


def nearest_images(vectors: Floats, periods: Sequence[float] | Floats) -> Floats:
    """(n, d): the shortest equivalents of these vectors. A period of 0 is an open axis."""
    shortest = vectors.copy()
    for axis, period in enumerate(periods[: vectors.shape[1]]):
        if period:
            shortest[:, axis] -= period * np.rint(shortest[:, axis] / period)
    return shortest


def possible(options: Iterable[Option], attempt: Callable[[Option], Fit]) -> dict[Option, Fit]:
    """The options that give a network at all. If none does, the first one's fault is raised."""
    fits = {}
    faults = []
    for option in options:
        try:
            fits[option] = attempt(option)
        except InputError as fault:
            faults.append(fault)
    if not fits:
        raise faults[0]
    return fits


def fitting(fits: dict[Option, Fit]) -> list[Option]:
    """The options that the evidence allows, in their order, and only one for each network."""
    if len(fits) == 1:
        return list(fits)
    # A column of types or of pixels names few nodes, and repeats its pairs.
    fits = _without_the_poor(fits, lambda fit: fit.pairs.size, 0.45)  # all may be listed twice
    fits = _without_the_poor(fits, lambda fit: fit.bonded.size, 0.5)
    fits = _without_the_poor(fits, lambda fit: fit.variety, 0.25)
    are_too_few = all(fit.bonded.size < FEWEST_NODES for fit in fits.values())
    if are_too_few or all(fit.is_random for fit in fits.values()):
        return list(fits)[:1]

    shortest = min(fit.length for fit in fits.values())
    found: list[Option] = []
    for option, fit in fits.items():
        is_new = not any(np.array_equal(fit.pairs, fits[other].pairs) for other in found)
        if is_new and fit.length <= CLEARLY_LONGER * shortest:
            found.append(option)
    return found


def _without_the_poor(
    fits: dict[Option, Fit], count: Callable[[Fit], int], share: float
) -> dict[Option, Fit]:
    """Those whose count is at least this share of the highest."""
    counts = {option: count(fit) for option, fit in fits.items()}
    least = share * max(counts.values())
    return {option: fit for option, fit in fits.items() if counts[option] >= least}
