"""Each figure of the shipped study, read back from its axes and compared with the analysis."""

from functools import cache

import numpy as np
import pytest
from matplotlib.container import ErrorbarContainer
from scipy import stats

import netfrac
from netfrac.analysis.estimators import estimate
from tests.helpers import ROOT

PAPER = netfrac.open_store(ROOT / "examples/paper.zarr")
NU = [0.05, 0.1]
approx = pytest.approx


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(estimate, "RESAMPLES", 20)


@cache
def analysis(what):
    return PAPER.analyze(what, nu=NU)


def column(what, name, key="results", **where):
    return [row[name] for row in analysis(what)[key] if where.items() <= row.items()]


def axes(what, **choice):
    return PAPER.plot(what, **{"nu": NU} | choice).axes


def line(ax, label):
    (found,) = [line for line in ax.lines if label in line.get_label()]
    return np.array(found.get_xydata()).T


def bars(ax):
    """x, y and the interval of every point with an error bar."""
    found = [c for c in ax.containers if isinstance(c, ErrorbarContainer)]
    x, y = np.concatenate([c.lines[0].get_xydata() for c in found]).T
    return x, y, np.concatenate([c.lines[2][0].get_segments() for c in found])[..., 1]


def assert_bars(ax, what, name, key="results", **where):
    _, y, limits = bars(ax)
    assert y == approx(column(what, name, key, **where))
    np.testing.assert_allclose(limits, column(what, f"{name}_ci", key, **where))


def legend(ax):
    return " | ".join(text.get_text() for text in ax.get_legend().get_texts())


def rows(stage, **parameters):
    return PAPER.load(stage, nu=0.1, **parameters).to_dataframe()


def midpoints(drawn):
    """Of the bonds of a line, which are two ends and a gap each."""
    return drawn.get_xydata().reshape(-1, 3, 2)[:, :2].mean(axis=1)


def test_toughness():
    choice = {"nx": 800, "planar": False, "nu": NU}
    found = PAPER.analyze("toughness", **choice)["results"]
    names = ("initiation_g", "failure_g", "failure_G")
    for ax, name in zip(axes("toughness", **choice), names, strict=True):
        x, y, limits = bars(ax)
        assert (x.tolist(), y) == (NU, approx([row[name] for row in found]))
        np.testing.assert_allclose(limits, [row[f"{name}_ci"] for row in found])


def test_network():
    whole, tip, _ = axes("network", nu=0.1, seed=2)
    first = rows("propagate").query("seed == 2").iloc[0]
    assert f"stretch {first.stretch:.3f}" in whole.get_title()
    ends = tip.lines[-1].get_xydata().reshape(-1, 3, 2)
    assert np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).max() == approx(2, abs=1e-3)
    # Far ahead, G is the energy of the 0.9 × 3 bonds of each node, over the strip's 199 rows.
    field = whole.images[0].get_array()
    ahead = field[:, -field.shape[1] // 4 :]
    assert 199 * 2.7 * (ahead**2).mean() / 2 == approx(first.G, rel=0.03)


def test_rcurve():
    curves, densities, distributions = axes("rcurve", nu=0.1, seed=7)
    marks = column("rcurve", "advance", nu=0.1)
    assert line(curves, "median")[1][marks] - 1 == approx(column("rcurve", "median", nu=0.1))
    predicted = column("rcurve", "predicted_median", nu=0.1)
    assert line(curves, "gamma")[1][marks] - 1 == approx(predicted)
    peaks = rows("propagate").groupby("seed").g.max()
    assert line(curves, "seed 7")[1][-1] - 1 == approx(peaks[7])
    assert set(distributions.lines[1].get_xdata()) == set(peaks)
    assert f"initiation, $n$ = {len(rows('initiate'))}" in legend(densities)


def test_landscape():
    ax = axes("landscape", nu=0.1, seed=1)[0]
    scan = rows("gloc-scan").query("seed == 1")
    assert [bar.get_height() for bar in ax.containers[0]] == approx((1 + scan.g).tolist())
    run = rows("propagate", planar=True).query("seed == 1")
    assert ax.patches[-1].get_data().values[-1] == approx(1 + run.g.max())


def test_initiation():
    found = axes("initiation")
    assert_bars(found[3], "scaling", "sigma", "initiation")
    nu, law = line(found[3], "sqrt")
    assert law == approx(column("window", "s1")[0] * np.sqrt(nu))
    gamma = found[1].collections[1].get_array()
    assert [gamma.min(), gamma.max()] == column("window", "smallest") + column("window", "largest")


def test_failure():
    law = axes("failure")[1]
    assert_bars(law, "scaling", "mean_g", "failure")
    root, fitted = line(law, "sqrt")
    assert fitted == approx(column("scaling", "sqrt_nu_coefficient", "fits")[1] * root)


def test_gumbel():
    density, plot, growth = axes("gumbel")
    sigma = column("tail", "sigma")[1]
    (phi,) = [drawn.get_xdata() for drawn in plot.lines if drawn.get_label() == r"$\nu$ = 0.1"]
    assert stats.gumbel_r.fit(sigma * phi)[0] == approx(column("gumbel", "mode")[1])
    slope, mode = np.polyfit(*line(plot, "tail fit")[::-1], 1) * sigma
    assert mode == approx(column("gumbel", "predicted_mode", "prediction")[1])
    assert slope == approx(column("gumbel", "predicted_scale", "prediction")[1])
    assert bars(growth)[1][-1] == approx(column("rcurve", "median", nu=0.1, advance=200)[0])
    assert r"tail fit at $\nu$ = 0.1" in legend(density)


def test_convergence():
    ends = [drawn.get_ydata()[-1] for ax in axes("convergence") for drawn in ax.lines]
    assert ends == approx(column("convergence", "mean_g", "propagation"))


def test_initiation_convergence():
    drawn = [line.get_xydata().T for ax in axes("initiation-convergence") for line in ax.lines]
    means = [np.average(g, weights=density) for g, density in drawn]
    assert means == approx(column("convergence", "mean_g", "initiation"), abs=2e-3)


def test_correlation():
    lag, value, _ = bars(axes("correlation")[0])
    assert value[lag > 0] == approx(column("correlation", "autocorrelation"))


def test_window():
    radius, s1 = line(axes("window")[0], "circular")
    assert s1[radius % 1 == 0] == approx(column("window", "s1", "radius"))


def test_superposition():
    for ax, row in zip(axes("superposition"), analysis("superposition")["results"], strict=True):
        drawn = [line(ax, label) for label in ("superposition", "simulation")]
        predicted, simulated = (np.average(gamma, weights=density) for gamma, density in drawn)
        assert predicted == approx(row["predicted_mean"], abs=2e-3)
        assert simulated - predicted == approx(row["shift"], abs=3e-3)


def test_tail():
    for ax, row in zip(axes("tail"), analysis("tail")["results"], strict=True):
        phi, survival = line(ax, "phi_0")
        assert survival == approx(np.exp(-(phi - row["phi0"]) / row["s"]))
        assert (line(ax, "simulation")[0] > 1.5).sum() == row["above"]


def test_path():
    (ax,) = axes("path", nu=0.1, seed=3)
    broken = rows("propagate").query("seed == 3")[["x", "y"]]
    np.testing.assert_allclose(midpoints(ax.lines[-1]), broken, atol=1e-9)


def test_broken_bonds():
    assert_bars(axes("broken-bonds")[0], "path", "broken_per_advance")


def test_bridging():
    _, remote, growth, excess = axes("bridging")
    assert_bars(remote, "bridging", "share_remote")
    assert_bars(excess, "bridging", "excess_over_prediction")
    ends = [drawn.get_ydata()[-1] for drawn in growth.lines]
    assert ends[::2] == approx(column("bridging", "median_peak_g"))
    assert ends[1::2] == approx(column("bridging", "predicted_median_g"))
    assert all(key in legend(growth) for key in ("= 0.05", "simulation", "prediction"))
