"""Multilevel splitting: the far tail of a measure of networks with a fixed number of defects.

A run keeps a population. Its weaker half retires, and copies of the others take their places. Each
copy moves on by steps that leave the ensemble as it is, and that never fall to the retired level.
Every network stands for a probability, its *weight*, which halves with each level.
(Cérou, Del Moral, Furon and Guyader, Statistics and Computing 22, 795, 2012.)
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from netfrac.arrays import Floats, Mask
from netfrac.errors import SimulationError

LAST_LEVEL = 3.0
"""A run ends once its whole population stands for this many times the least probability."""

MOST_FAILURES = 100
"""So many random networks in a row that give no result mean that next to none does."""

SHUFFLE_RADII = (3.0, 40.0)
"""In ℓm. A shuffle takes in all bonds beyond a radius between these, and ever fewer within it."""

UNGUIDED_MOVES = 8
GUIDED_MOVES = 3
"""Of each copy. With a guide, the last is a shuffle and the others are the guide's."""

Proposal = Callable[[Mask, np.random.Generator], tuple[Mask, float]]
"""From the defects of a network to those of another, with the Metropolis–Hastings ratio."""


@dataclass(frozen=True, eq=False)
class Population:
    """All that a run needs to go on."""

    defects: NDArray[np.uint8]
    """A packed mask for each network."""
    values: Floats
    """NaN for a place that is still to be filled."""
    settled: Floats
    """The values when the level was last raised, and NaN before the first level."""
    settled_defects: NDArray[np.uint8]
    level: float
    """Every network of the population has more."""
    weight: float
    retired: Floats
    """(n, 2): the value and the weight of each network that has retired."""
    draws: int
    """The places that have been filled so far."""

    @classmethod
    def empty(cls, size: int, bonds: int) -> "Population":
        defects = np.zeros((size, math.ceil(bonds / 8)), dtype=np.uint8)
        unfilled = np.full(size, np.nan)
        return cls(defects, unfilled, unfilled, defects, -math.inf, 1 / size, np.empty((0, 2)), 0)

    @property
    def probability(self) -> float:
        """Of a value above the level."""
        return float(self.weight * self.values.size)

    def samples(self) -> Floats:
        """As `retired`, with the networks that are left."""
        left = np.c_[self.values, np.full(self.values.size, self.weight)]
        return np.vstack([self.retired, left])


class Guide(Protocol):
    def proposal(self, defects: list[Mask], values: Floats, level: float) -> Proposal:
        """Long moves that likely stay above the level, learnt from networks on both sides of it."""


@dataclass(frozen=True, eq=False)
class Splitting:
    measure: Callable[[Mask], float]
    """It raises `SimulationError` for a network with no result. Those are left out."""
    defect_count: int
    distances: Floats
    """In ℓm, of each bond from where defects matter most."""
    guide: Guide | None = None

    def run(self, seed: int, down_to: float, population: Population) -> Iterator[Population]:
        """Yield the population whenever a place has been filled."""
        while True:
            moves = self._moves(population)
            for place in np.flatnonzero(np.isnan(population.values)).tolist():
                chance = np.random.default_rng([seed, int(population.draws)])
                defects, value = self._newcomer(population, moves, chance)
                population = _filled(population, place, defects, value)
                yield population

            level = np.sort(population.values)[population.values.size // 2 - 1]
            if level == population.values.max():  # The better half are all alike.
                level = population.values.max(where=population.values < level, initial=-math.inf)
            if population.probability <= LAST_LEVEL * down_to or level == -math.inf:
                yield population
                return
            population = _raised(population, float(level))

    def unpacked(self, packed: NDArray[np.uint8]) -> Mask:
        return np.unpackbits(packed, count=self.distances.size).astype(bool)

    def _moves(self, population: Population) -> list[Proposal]:
        if self.guide is None or population.level == -math.inf:
            return [self._shuffled] * UNGUIDED_MOVES
        networks = [self.unpacked(packed) for packed in population.settled_defects]
        guided = self.guide.proposal(networks, population.settled, population.level)
        return [*[guided] * (GUIDED_MOVES - 1), self._shuffled]

    def _newcomer(
        self, population: Population, moves: list[Proposal], chance: np.random.Generator
    ) -> tuple[Mask, float]:
        if population.level == -math.inf:
            return self._drawn(chance)
        parent = chance.choice(np.flatnonzero(population.settled > population.level))
        defects = self.unpacked(population.defects[parent])
        value = float(population.values[parent])
        for move in moves:
            other, ratio = move(defects, chance)
            if chance.random() >= ratio or np.array_equal(other, defects):
                continue
            try:
                other_value = self.measure(other)
            except SimulationError:
                continue
            if other_value > population.level:
                defects = other
                value = other_value
        return defects, value

    def _drawn(self, chance: np.random.Generator) -> tuple[Mask, float]:
        for _ in range(MOST_FAILURES):
            defects = chance.permutation(self.distances.size) < self.defect_count
            try:
                return defects, self.measure(defects)
            except SimulationError as error:
                reason = error
        raise SimulationError(f"{MOST_FAILURES} networks in a row gave no result. {reason}")

    def _shuffled(self, defects: Mask, chance: np.random.Generator) -> tuple[Mask, float]:
        """Some bonds swap their states at random. Which ones does not depend on those states."""
        radius = math.exp(chance.uniform(*np.log(SHUFFLE_RADII)))
        radius = min(radius, 2 * self.distances.max())
        shares = ((self.distances + 1) / radius) ** 2
        chosen = np.flatnonzero(chance.random(defects.size) < shares)
        other = defects.copy()
        other[chosen] = chance.permutation(defects[chosen])
        return other, 1.0


def _filled(population: Population, place: int, defects: Mask, value: float) -> Population:
    all_defects = population.defects.copy()
    all_defects[place] = np.packbits(defects)
    values = population.values.copy()
    values[place] = value
    return replace(population, defects=all_defects, values=values, draws=population.draws + 1)


def _raised(population: Population, level: float) -> Population:
    """Networks that tie with the level retire too, or the weights would be wrong."""
    values = population.values
    retires = values <= level
    retiring = np.c_[values[retires], np.full(retires.sum(), population.weight)]
    return replace(
        population,
        values=np.where(retires, np.nan, values),
        settled=values,
        settled_defects=population.defects,
        level=level,
        weight=population.weight * float(np.mean(~retires)),
        retired=np.vstack([population.retired, retiring]),
    )
