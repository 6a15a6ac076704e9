"""Every 95% interval must hold the truth at least 93% of the time."""

import numpy as np
import pytest
from scipy import stats

from netfrac.analysis.estimators import estimate
from tests.analysis import trials


def named(value):
    return getattr(value, "__name__", str(value))


@pytest.mark.parametrize(("trial", "n"), trials.CLOSED_FORM, ids=named)
def test_intervals_in_closed_form(trial, n):
    rates = trials.coverage(trial, n, 400 if trial is trials.pareto_shape else 1000)
    assert min(rates.values()) >= 0.93, rates
    assert min(rates.values()) < 1


@pytest.mark.parametrize(("trial", "n"), trials.RESAMPLED, ids=named)
def test_resampled_intervals(trial, n, monkeypatch):
    """These are too slow to repeat often here, so this only refutes a rate of 93%."""
    monkeypatch.setattr(estimate, "RESAMPLES", 150)
    rates = trials.coverage(trial, n, 80)
    assert min(rates.values()) >= stats.binom.ppf(0.02, 80, 0.93) / 80, rates


def test_a_true_gap_between_distributions_is_told_from_none():
    found = trials.distances(np.random.default_rng(0), 400)
    assert found["a gap"][0].low > 0 == found["no gap"][0].low


def test_the_deviation_follows_bonetts_formula():
    x = np.array([15.83, 16.01, 16.24, 16.42, 15.33, 15.44, 16.88, 16.31])
    trimmed = np.sort(x)[2:-2].mean()  # a share of 1/(2 √(n − 4)) from each end
    kurtosis = 8 * ((x - trimmed) ** 4).sum() / ((x - x.mean()) ** 2).sum() ** 2
    kurtosis = (8 * kurtosis + 50 * 5.4) / 58
    c = 8 / (8 - stats.norm.ppf(0.975))
    error = c * np.sqrt((kurtosis - 5 / 8) / 7)
    variances = np.exp(
        np.log(c * x.var(ddof=1)) + np.array([-1, 1]) * stats.t.ppf(0.975, 7) * error
    )
    found = estimate.deviation(x)
    assert [found.low, found.high] == pytest.approx(np.sqrt(variances))


def test_a_quantile_that_the_sample_cannot_bound_has_an_infinite_limit():
    found = estimate.quantile(np.arange(10.0), 0.9)
    assert (found.low, found.high) == (6, np.inf)
