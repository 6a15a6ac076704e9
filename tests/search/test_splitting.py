"""Rare events against sums that can be done exactly, and against plain sampling."""

import itertools
from collections import deque

import numpy as np
import pytest
from scipy import stats

from netfrac.analysis.cracks.pairs import sample_sum, superpose_with_pairs
from netfrac.analysis.cracks.superposition import superpose
from netfrac.analysis.searches.rare_events import SampledTail
from netfrac.config.parameters import Experiment
from netfrac.errors import SimulationError
from netfrac.search.rare_events import splitting_for
from netfrac.search.splitting import Population, Splitting


def sampled(splitting, seeds, down_to, size):
    runs = []
    for seed in seeds:
        empty = Population.empty(size, splitting.distances.size)
        runs.append(tuple(deque(splitting.run(seed, down_to, empty), maxlen=1)[0].samples().T))
    return SampledTail.of_samples(runs, down_to)


def test_the_tail_of_a_small_lattice_is_the_exact_sum_and_its_intervals_hold_it():
    test = Experiment(stage="initiate", nx=8, ny=4, crack_length=2, nu=2 / 73)
    real = splitting_for(test, {}, "native")
    energies = {}
    for pair in itertools.combinations(range(73), 2):
        try:
            energies[pair] = real.measure(np.isin(np.arange(73), pair))
        except SimulationError:
            continue

    def looked_up(defects):
        pair = tuple(np.flatnonzero(defects).tolist())
        if pair not in energies:
            raise SimulationError("This network has no result.")
        return energies[pair]

    ordered = np.sort(list(energies.values()))
    ranks = np.array([300, 30, 5])
    levels = (ordered[-ranks] + ordered[-ranks - 1]) / 2
    exact = np.array([np.mean(ordered > level + 1e-9) for level in levels])

    tail = sampled(Splitting(looked_up, 2, real.distances), range(64), 2e-3, 24)
    runs = tail.by_run(levels)
    errors = stats.sem(runs)
    assert (np.abs(runs.mean(axis=0) - exact) < 3 * errors).all()
    assert (errors < [0.1, 0.2, 0.5] * exact).all()
    groups = [SampledTail(tail.runs[first : first + 8], 1e-3) for first in range(0, 64, 8)]
    holds = [
        estimate.low <= truth <= estimate.high
        for group in groups
        for estimate, truth in zip(group.probabilities(levels), exact, strict=True)
    ]
    assert np.mean(holds) >= 0.88


def test_ties_leave_the_weights_right():
    """The number of defects among the first ten of 60 bonds is hypergeometric."""
    splitting = Splitting(lambda defects: float(defects[:10].sum()), 12, np.full(60, 4.0))
    tail = sampled(splitting, range(12), 1e-5, 100)
    counts = np.arange(1, 7)
    exact = stats.hypergeom(60, 10, 12).sf(counts)
    assert exact[-1] < 2e-4
    np.testing.assert_allclose(tail.by_run(counts + 0.5).mean(axis=0), exact, rtol=0.35)


def test_the_guide_leaves_the_ensemble_as_it_is():
    """With its ratio, its walks must keep the mean number of defects at the tip."""
    test = Experiment(stage="initiate", nx=64, ny=24, crack_length=24, nu=0.1)
    splitting = splitting_for(test, {}, "native")
    chance = np.random.default_rng(0)
    networks = [
        chance.permutation(splitting.distances.size) < splitting.defect_count for _ in range(120)
    ]
    energies = np.array([splitting.measure(defects) for defects in networks[:40]])
    walk = splitting.guide.proposal(networks[:40], energies, float(np.quantile(energies, 0.3)))

    changes = []
    moved = 0
    for defects in networks:
        other, ratio = walk(defects, chance)
        assert other.sum() == splitting.defect_count
        is_accepted = chance.random() < ratio
        moved += is_accepted and (other != defects)[splitting.distances < 3].any()
        near = splitting.distances < 3
        changes.append(is_accepted * (int(other[near].sum()) - int(defects[near].sum())))
    assert moved > 60
    assert abs(np.mean(changes)) < 3 * np.std(changes) / np.sqrt(len(changes))


def test_the_sum_with_pairs_has_the_tail_of_its_enumeration():
    chance = np.random.default_rng(3)
    singles = chance.normal(0, 0.1, 14)
    upper = np.triu(chance.normal(0.02, 0.05, (14, 14)), 1)
    states = np.array(list(itertools.product((0, 1), repeat=14)))
    sums = states @ singles + np.einsum("pb,pb->p", states @ upper, states)
    exact = 0.1 ** states.sum(axis=1) * 0.9 ** (14 - states.sum(axis=1))
    values, weights = sample_sum(singles, upper + upper.T, 0.1)
    assert weights.sum() == pytest.approx(1)
    for level in np.quantile(sums, [0.3, 0.7, 0.95]):
        assert weights[values > level].sum() == pytest.approx(exact[sums > level].sum(), rel=0.3)
    assert exact[sums > level].sum() < 1e-5


def test_pairs_that_do_not_interact_change_nothing():
    singles = np.random.default_rng(4).normal(0.01, 0.05, 60)
    gamma, probability = superpose_with_pairs(
        singles, np.arange(20), np.zeros((20, 20)), 9000, 0.02
    )
    plain_gamma, plain = superpose(singles, 9000, 0.02)
    assert gamma @ probability == pytest.approx(plain_gamma @ plain, abs=2e-3)
    assert gamma**2 @ probability == pytest.approx(plain_gamma**2 @ plain, rel=0.1)
