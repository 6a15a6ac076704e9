"""Avalanches and their laws, on data whose truth is known."""

import numpy as np
import pytest
from scipy import optimize

import netfrac
from netfrac.analysis.estimators.size_laws import NoPowerLaw, power_law
from netfrac.analysis.pulls.avalanches import by_seed
from netfrac.config.method import Method
from netfrac.config.parameters import Experiment
from netfrac.store.ensemble import Ensemble
from tests.analysis.synthetic import pull_rows, rising, save_pulls
from tests.analysis.trials import cut_off_sizes
from tests.helpers import records


def counted(**options):
    found = netfrac.open_store("store").analyze("avalanches", **options)
    return {row["size"]: row["count"] for row in found["sizes"]}, found["results"][0]["last_size"]


def test_the_fit_is_the_maximum_of_the_plainly_summed_likelihood():
    sizes = cut_off_sizes(np.random.default_rng(0), 3000, cutoff=200)
    every_size = np.arange(1.0, 20_000)

    def cost(parameters):
        exponent, cutoff = parameters
        total = (every_size**-exponent * np.exp(-every_size / cutoff)).sum()
        return exponent * np.log(sizes).mean() + sizes.mean() / cutoff + np.log(total)

    best = optimize.minimize(cost, [1.4, 150], method="Nelder-Mead", options={"fatol": 1e-12}).x
    law = power_law(sizes)
    assert [law.exponent.value, law.cutoff.value] == pytest.approx(best, rel=1e-3)


def test_the_fit_starts_above_the_sizes_that_stray():
    law = power_law(np.r_[np.full(5000, 2), np.random.default_rng(0).zipf(1.8, 5000)])
    assert law.from_size == 3
    assert law.exponent.low < 1.8 < law.exponent.high
    assert law.cutoff.high == np.inf


def test_fuse_networks_get_their_exponent_from_the_second_size_on():
    """The counts before the peak, of 40 periodic triangular lattices of size 32 at --spread 1."""
    counts = "9425 1733 521 261 98 84 36 24 14 14 9 3 7 4 2 3 4 5 1 1 1 1 1 0 1 1 0 0 0 0 0 0 1"
    law = power_law(np.repeat(np.arange(1, 34), np.array(counts.split(), int)))
    assert law.from_size == 2
    assert law.exponent.low < 2.75 < law.exponent.high


@pytest.mark.parametrize(
    ("draw", "reason"),
    [
        (lambda rng: np.ceil(rng.lognormal(1, 1, 2000)), "lognormal"),
        (lambda rng: np.rint(rng.lognormal(2, 1.5, 5000)).clip(1), "lognormal"),
        (lambda rng: rng.geometric(0.05, 5000), "exponentially"),
        (lambda rng: rng.choice([1, 2, 3, 40, 41, 42], 2000), "fails the test"),
        (lambda rng: rng.zipf(1.8, 40), "needs 50"),
    ],
)
def test_other_laws_get_no_exponent(draw, reason):
    law = power_law(draw(np.random.default_rng(0)).astype(int))
    assert isinstance(law, NoPowerLaw)
    assert reason in law.reason


def test_the_analysis_and_the_figure_give_one_law():
    rng = np.random.default_rng(0)
    save_pulls("store", [rising(cut_off_sizes(rng, 1000)) for _ in range(5)])
    results = netfrac.open_store("store")
    (found,) = results.analyze("avalanches")["results"]
    assert found["exponent_ci"][0] < 1.5 < found["exponent_ci"][1]
    assert found["cutoff_ci"][0] < 30 < found["cutoff_ci"][1]
    points, law = results.plot("avalanches").axes[0].lines
    assert f"{found['exponent']:.3f}" in law.get_label()
    assert law.get_ydata()[:10] == pytest.approx(points.get_ydata()[:10], abs=0.02)


def test_before_the_peak():
    rows = pull_rows([1, 2, 9, 3, 4], [1, 2, 3, 1, 0.5], [0.1, 0.2, 0.3, 0.4, 0.5])
    save_pulls("store", [rows], weibull=None)
    assert counted() == ({1: 1, 2: 1, 3: 1, 9: 1}, 4)
    assert counted(before_peak=True) == ({1: 1, 2: 1}, 9)


def test_under_a_rising_force():
    critical = [1, 2, 1.5, 2 + 1e-13, 3, 4, 3.9, 1, 0.5]
    count = len(critical)
    breaks = records(
        seed=np.zeros(count, int),
        order=np.arange(count),
        stretch=np.linspace(1.1, 1.2, count),
        force=critical,
        critical_force=critical,
    )
    ensemble = Ensemble(Experiment(stage="pull", lattice="square", nx=4, ny=4), breaks)
    (sizes,) = by_seed(ensemble, Method(control="force"))
    assert sizes.tolist() == [1, 3, 1, 4]


def test_springs_have_no_critical_force(cli):
    save_pulls("store", [rising([1, 2])])
    assert (
        "--element bar" in cli("analyze", "avalanches", "store", "--control", "force", code=2).err
    )
