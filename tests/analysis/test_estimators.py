"""Each estimator on synthetic data with known parameters, and its intervals' coverage."""

import numpy as np
import pytest
from scipy import stats

from netfrac.analysis.cracks import bridging, gumbel, path, rcurve, superposition, tail, window
from netfrac.analysis.cracks.curves import failure_g, r_curves
from netfrac.analysis.estimators import estimate, resampling
from netfrac.errors import MissingDataError
from netfrac.store.ensemble import Ensemble
from tests.analysis.trials import LAW, exponential_tail
from tests.helpers import experiment, onsets


def test_the_gumbel_fit_is_scipys():
    sample = LAW.rvs(50, random_state=1)
    fit = gumbel.fit_gumbel(sample)
    assert (fit.mode.value, fit.scale.value) == pytest.approx(stats.gumbel_r.fit(sample))
    theirs = stats.goodness_of_fit(stats.gumbel_r, sample, n_mc_samples=1, rng=0)
    assert fit.anderson_darling == pytest.approx(theirs.statistic)


def test_the_test_of_fit_is_calibrated_and_has_power():
    rng = np.random.default_rng(1)
    p_values = [gumbel.fit_gumbel(rng.gumbel(size=40)).p_value for _ in range(400)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01
    assert gumbel.fit_gumbel(rng.normal(size=250)).p_value < 0.01


@pytest.mark.parametrize(
    ("sample", "message"), [(np.arange(4.0), "Too few"), (np.ones(9), "same g")]
)
def test_what_cannot_be_fitted_is_refused(sample, message):
    with pytest.raises(MissingDataError, match=message):
        gumbel.fit_gumbel(sample)


def test_the_tail_tells_exponential_from_gaussian():
    rng = np.random.default_rng(0)
    assert tail.fit_tail(rng.laplace(0, 0.7, 20_000), 1, 1.5).favours == "exponential"
    assert tail.fit_tail(rng.normal(size=20_000), 1, 1.0).favours == "Gaussian"
    fits = tail.sensitivity(exponential_tail(rng, 50_000), 1.5)
    assert len(fits) == 5
    for fit in fits:  # the mean of n exponential values has a relative error of 1/√n
        assert fit.s.value == pytest.approx(0.71, rel=3.5 / fit.above**0.5)


@pytest.mark.parametrize("nu", [0.01, 0.2])
def test_superposition_has_the_exact_moments_and_matches_direct_sums(nu):
    rng = np.random.default_rng(0)
    bonds = 60_000
    single = rng.laplace(0, 1, 457) ** 3 / 500
    gamma, probability = superposition.superpose(single, bonds, nu)
    draws = round(nu * bonds)
    first = single.sum() / bonds
    second = (single**2).sum() / bonds
    assert probability.sum() == pytest.approx(1, abs=1e-8)
    assert gamma @ probability == pytest.approx(draws * first, abs=1e-8)
    variance = (gamma - draws * first) ** 2 @ probability
    assert variance == pytest.approx(draws * (second - first**2), rel=5e-4)

    inside = rng.binomial(draws, 457 / bonds, 40_000)
    sums = np.bincount(np.repeat(np.arange(40_000), inside), rng.choice(single, inside.sum()))
    for level in np.quantile(sums, [0.01, 0.1, 0.9, 0.99]):
        assert probability[gamma > level].sum() == pytest.approx((sums > level).mean(), abs=0.005)


def test_superposition_is_accurate_far_into_the_tail():
    gamma, probability = superposition.superpose(np.full(50, 0.3), 60_000, 0.1)
    exact = stats.binom(6000, 50 / 60_000)
    assert exact.sf(21) < 1e-7
    for k in range(22):
        assert probability[gamma > 0.3 * (k + 0.5)].sum() == pytest.approx(exact.sf(k), rel=1e-3)


def test_the_window_summary():
    summary = window.summarise(np.array([-0.3, 0.0, 0.0, 0.3]))
    assert (summary.s1, summary.skewness) == pytest.approx((0.18**0.5, 0))
    assert summary.toughening_share_of_variance == 0.5


def test_an_r_curve_takes_the_first_break_that_reaches_each_advance():
    rows = onsets(
        [1, 2, 3, 4, 5], [0, 0, 0, 0, 1], order=[0, 1, 2, 3, 0], advance=[0, 2.5, 2.5, 4, 6]
    )
    ensemble = Ensemble(experiment("propagate", advance=4), rows)
    assert r_curves(ensemble).tolist() == [[1, 2, 2, 4, 4], [5] * 5]
    assert failure_g(ensemble).tolist() == [4, 5]


def test_the_running_maximum_counts_the_runs_that_leave_it():
    landscape = np.array([[0.1, 0.0, 0.3], [0.2, 0.1, 0.1]])
    found = rcurve.running_maximum(
        np.array([[0.1, 0.1, 0.1, 0.3], [0.2, 0.2, 0.2, 0.5]]), landscape
    )
    assert found.share_of_runs_that_follow.value == 0.5
    assert (found.share_of_advances_that_follow, found.largest_excess) == pytest.approx(
        (5 / 6, 0.25)
    )


def test_bridges_and_remote_breaks_of_a_known_history():
    # Position 1 holds while 2, 3 and 4 break ahead of it; one bond breaks far away.
    run = {
        "x": np.array([12.25, 13.25, 13.75, 30.25, 14.25, 12.75, 14.75]),
        "y": np.array([0, 0, 0, 3.46, 0, 0, 0]),
        "advance": np.array([1, 1, 1, 1, 1, 5, 6.0]),
    }
    damage = bridging.classify(run, 12)
    assert damage.bridges.tolist() == [0, 0, 0, 1, 1, 1, 0]
    assert np.flatnonzero(damage.was_bridge).tolist() == [5]
    assert np.flatnonzero(damage.is_remote).tolist() == [3]


def test_gc_outlasts_a_spoilt_measuring_region():
    g = [0.1, 0.8, -0.9, 0.2, 0.3]
    advance = [1, 1, 2, 1, 2.0]
    rows = onsets(g, [0, 0, 0, 1, 1], order=[0, 1, 2, 0, 1], advance=advance)
    ensemble = Ensemble(experiment("propagate", advance=2), rows)
    np.testing.assert_allclose(r_curves(ensemble), [[0.1, 0.1, 0.8], [0.2, 0.2, 0.3]])
    np.testing.assert_allclose(failure_g(ensemble), [0.8, 0.3])
    assert rows.lowered.tolist() == [0]


def test_the_roughness_of_a_path_with_one_step():
    n = np.tile(np.arange(10), 5)
    rows = onsets(
        n // 4, np.repeat(range(5), 10), order=n, advance=n + 1.0, x=12.25 + n / 2, y=2.0 * (n >= 5)
    )
    summary = path.summarise(Ensemble(experiment("propagate", advance=10), rows))
    assert (summary.roughness.value, summary.farthest_from_plane.value) == (1, 2)
    assert (summary.broken_per_advance.value, summary.arrests.value) == (1, 2)


def test_statistics_from_counts_are_those_of_the_resamples(monkeypatch):
    monkeypatch.setattr(estimate, "RESAMPLES", 70)
    values = np.random.default_rng(0).normal(size=300).round(1)
    grid = np.linspace(-1, 1, 9)
    levels = [0, 0.3, 0.99, 1]
    (counts,) = resampling.counts_of(values)
    for quick, statistic in [
        (resampling.totals(counts, values[:, None]), np.sum),
        (resampling.deviations(counts, values)[:, None], lambda x: x.std(ddof=1)),
        (resampling.cdfs(counts, values, grid), lambda x: stats.ecdf(x).cdf.evaluate(grid)),
        (resampling.quantiles(counts, values, levels), lambda x: np.quantile(x, levels)),
        (resampling.quantiles(counts, values, 0.97), lambda x: np.quantile(x, 0.97)),
    ]:
        np.testing.assert_allclose(quick, resampling.over_resamples(statistic, values), atol=1e-9)


@pytest.mark.parametrize("hits", [0, 3, 20])
def test_a_proportion_is_scipys(hits):
    found = estimate.proportion(hits, 20)
    assert (found.low, found.high) == pytest.approx(stats.binomtest(hits, 20).proportion_ci())
