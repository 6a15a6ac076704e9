"""The distribution of γloc if single missing bonds and pairs of them added up.

Near the tip, γ = Σ γ₁ + Σ δ over the missing bonds and their pairs, with δ = γ₂ − γ₁ − γ₁′. That
sum has no closed distribution, so it is sampled, by splitting, to reach far into its upper tail.
"""

import numpy as np

from netfrac.analysis.cracks.superposition import superpose
from netfrac.arrays import Floats, Ints

POPULATION = 4000
"""The probabilities are then right to about 5% in the bulk, and 20% at 1e-10."""

LEAST_PROBABILITY = 1e-12

BINS = 2000
"""Across the range of the sampled sum."""


def superpose_with_pairs(
    singles: Floats, paired: Ints, interactions: Floats, bonds: int, nu: float
) -> tuple[Floats, Floats]:
    """The bins γ and their probabilities. The bonds that are not `paired` add up singly."""
    values, weights = sample_sum(singles[paired], interactions, nu)
    width = float(np.ptp(values)) / BINS or 1.0
    first, probability = _binned(values, weights, width)
    others = np.delete(singles, paired)
    if others.size:
        start, of_others = _binned(*superpose(others, bonds, nu), width)
        first += start
        probability = np.convolve(probability, of_others)
    return np.asarray((first + np.arange(probability.size)) * width), probability


def _binned(values: Floats, weights: Floats, width: float) -> tuple[int, Floats]:
    """The number of the first bin, and the weight in each."""
    bins = np.rint(values / width).astype(np.int64)
    return int(bins.min()), np.asarray(np.bincount(bins - bins.min(), weights), float)


def sample_sum(singles: Floats, interactions: Floats, nu: float) -> tuple[Floats, Floats]:
    """Values of the sum and their probabilities, if each bond is missing with the probability ν.

    `interactions` is the symmetric matrix of δ, with a diagonal of 0.
    """
    chance = np.random.default_rng(0)
    missing = (chance.random((POPULATION, singles.size)) < nu).astype(np.float64)
    weight = 1 / POPULATION
    values, weights = [], []
    while True:
        sums = missing @ singles + np.einsum("pb,pb->p", missing @ interactions, missing) / 2
        level = np.median(sums)
        survives = sums > level
        if not survives.any():
            level = sums.max(where=sums < level, initial=-np.inf)
            survives = sums > level
        if survives.all() or weight * POPULATION < LEAST_PROBABILITY:
            break
        values.append(sums[~survives])
        weights.append(np.full(values[-1].size, weight))
        weight *= survives.mean()

        # Copies of the survivors draw each bond anew in turn, unless that takes them to the level.
        parents = np.resize(chance.permutation(np.flatnonzero(survives)), POPULATION)
        missing, sums = missing[parents], sums[parents]
        for bond in chance.permutation(singles.size):
            change = (chance.random(POPULATION) < nu) - missing[:, bond]
            moved = np.flatnonzero(change)
            effect = singles[bond] + missing[moved] @ interactions[bond]
            after = sums[moved] + change[moved] * effect
            stays_above = after > level + 1e-12
            missing[moved[stays_above], bond] += change[moved[stays_above]]
            sums[moved[stays_above]] = after[stays_above]
    return np.concatenate([*values, sums]), np.concatenate([*weights, np.full(POPULATION, weight)])
