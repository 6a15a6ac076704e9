"""Clustered barriers, long cracks and exponents, in synthetic worlds where they are known."""

import numpy as np
import pytest

import netfrac
from netfrac.analysis.estimators import estimate
from tests.helpers import experiment, onsets, save, scans, straight_runs

SIZE = {"nx": 1600, "ny": 40, "crack_length": 12}


@pytest.fixture(autouse=True)
def _few_resamples(monkeypatch):
    monkeypatch.setattr(estimate, "RESAMPLES", 50)


def test_the_extremal_index_closes_a_gap_that_clusters_make(tmp_path):
    rng = np.random.default_rng(0)
    gamma = np.repeat(rng.exponential(0.1, (1000, 20)), 5, axis=1)
    save(tmp_path, experiment(**SIZE), onsets(rng.exponential(0.1, 50_000)))
    save(tmp_path, experiment("gloc-scan", advance=100, **SIZE), scans(gamma))
    runs = straight_runs(np.maximum.accumulate(gamma, axis=1))
    save(tmp_path, experiment("propagate", advance=100, **SIZE), runs)
    (found,) = netfrac.open_store(tmp_path).analyze("correlation")["clustering"]
    assert found["extremal_index"] == pytest.approx(0.2, 0.03)
    assert found["share_of_gap_closed"] == pytest.approx(1, abs=0.08)


def test_growth_that_saturates_is_seen_in_its_decade(tmp_path):
    scales = np.linspace(0.05, 0.15, 11)[:, None]
    curves = scales * np.log(np.minimum(np.arange(1, 2001), 200))
    save(tmp_path, experiment("propagate", advance=2000, **SIZE), straight_runs(curves))
    results = netfrac.open_store(tmp_path)
    found = results.analyze("growth")["results"]
    assert [(row["to_advance"], row["seeds_that_rose"]) for row in found] == [
        (20, 11),
        (200, 11),
        (2000, 0),
    ]
    slopes = [row["median_growth_per_ln_a"] for row in found]
    assert slopes == pytest.approx([0.1, 0.1, 0], abs=1e-9)
    median, rate, *_ = results.plot("growth").axes
    assert median.lines[0].get_ydata()[-1] == found[-1]["median"]
    assert list(rate.lines[0].get_ydata()) == slopes


def test_the_scaling_figure_draws_the_exponent_of_each_group(tmp_path):
    gamma = np.random.default_rng(0).normal(size=50)
    for eps_max, exponent in ((0.5, 1.0), (1, 0.5)):
        for nu in (0.02, 0.1):
            save(tmp_path, experiment(nu=nu, eps_max=eps_max), onsets(nu**exponent * gamma))
    _, exponents, _ = netfrac.open_store(tmp_path).plot("scaling", group_by="eps_max").axes
    drawn = [bars.lines[0].get_ydata()[0] for bars in exponents.containers]
    assert drawn == pytest.approx([1.0, 0.5])
