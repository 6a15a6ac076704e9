"""What a curve gives, the Weibull law and the size effect, on data whose truth is known."""

import numpy as np
import pytest
from scipy import stats

import netfrac
from netfrac.analysis.digits import estimate_text
from netfrac.analysis.estimators.estimate import Estimate
from netfrac.analysis.pulls.load_curve import LoadCurve
from netfrac.analysis.pulls.weibull import fit_weibull
from netfrac.model.ending import Ending
from tests.analysis.synthetic import CROSS_SECTION, pull_rows, rising, save_pulls
from tests.helpers import experiment

approx = pytest.approx

PULL = experiment("pull", lattice="triangular", crack_length=0)


def analysis(**options):
    return netfrac.open_store("store").analyze("strength", **options)


def smooth_curve(strain, stress, energy):
    return LoadCurve(
        1 + strain,
        stress,
        energy,
        break_stretches=1 + strain[-1:],
        cross_section=1,
        ending=Ending.SEPARATED,
    )


def test_what_a_curve_gives():
    stress = np.array([0, 3, 4, 4, 1, 2, 2, 0])
    rows = {
        "order": np.array([-1, -1, -1, 0, -1, -1, 1, -1]),
        "stretch": np.array([1, 1.1, 1.2, 1.2, 1.2, 1.4, 1.4, 1.4]),
        "stress": stress,
        "force": 5 * stress,
        "energy": np.array([0, 0.15, 0.5, 0.5, 0.1, 0.4, 0.4, 0]),
    }
    expected = {
        "modulus": 30,
        "peak_stress": 4,
        "first_break_stretch": 1.2,
        "peak_stretch": 1.2,
        "rupture_stretch": 1.4,
        "work_to_peak": 0.15 + 0.35,
        "work_of_rupture": 0.15 + 0.35 + 0.3,
        "buckling_stretch": np.nan,
        "buckling_stress": np.nan,
        "yield_stress": np.nan,
        "lost_to_yielding": np.nan,
    }
    assert LoadCurve.of(PULL, rows).cross_section == 5
    assert vars(LoadCurve.of(PULL, rows).properties()) == approx(expected, nan_ok=True)

    stopped = LoadCurve.of(PULL, {name: values[:6] for name, values in rows.items()})
    expected |= {"rupture_stretch": np.nan, "work_of_rupture": np.nan}
    assert vars(stopped.properties()) == approx(expected, nan_ok=True)

    still_rising = LoadCurve.of(PULL, {name: values[:2] for name, values in rows.items()})
    assert np.isnan(still_rising.properties().peak_stretch)


@pytest.mark.parametrize("noise", [-1e-9, 0, 1e-9])
def test_a_mechanism_has_a_modulus_of_zero(noise):
    strain = np.r_[0, 1e-4, np.linspace(0.005, 0.1, 20)]
    stress = strain**3 + noise * (strain > 0)
    assert smooth_curve(strain, stress, strain**4 / 4).modulus() == 0


def test_a_small_modulus_that_is_real_is_kept():
    """As that of fibres, which bend before they stretch."""
    strain = np.r_[0, 1e-5, np.linspace(0.01, 0.5, 50)]
    curve = smooth_curve(strain, 1e-6 * strain + strain**3, 1e-6 * strain**2 / 2 + strain**4 / 4)
    assert curve.modulus() == approx(1e-6, rel=1e-3)


@pytest.mark.parametrize("prestress", [-0.01, 1e-4, 3])
def test_prestress_leaves_the_modulus_alone(prestress):
    strain = np.r_[0, 1e-4, np.linspace(0.005, 0.1, 20)]
    curve = smooth_curve(strain, prestress + strain, 5 + prestress * strain + strain**2 / 2)
    assert curve.modulus() == approx(1)


def test_remnants_earn_a_note_unless_the_pull_was_stopped():
    long_tail = pull_rows([5, 1], stresses=[1.0, 0.1], strains=[0.01, 0.4])
    save_pulls("store", [long_tail], weibull=None)
    save_pulls("store", [long_tail], weibull=None, stop_below=0.05)
    save_pulls("store", [rising([1, 5])], weibull=None, eps_max=0.5)
    (note,) = [note for note in analysis()["notes"] if "--stop-below 0.1" in note]
    assert "--eps-max 1 --stop-below none" in note


def test_a_prestressed_gel_is_pointed_to_constant_volume():
    gel = rising([1, 5])
    gel["stress"] = gel["stress"] + 0.5
    save_pulls("store", [gel], weibull=None)
    save_pulls("store", [gel], weibull=None, load="constant-volume")
    assert "--load constant-volume" in analysis(load="tension")["notes"][0]
    assert not any("prestress" in note for note in analysis(load="constant-volume")["notes"])


def test_a_modulus_of_zero_is_explained():
    folding = rising([1, 5])
    folding["stress"][1] = 0
    save_pulls("store", [rising([1, 5]), folding], weibull=None)
    assert any("The modulus is 0 in 1 of 2 seeds" in note for note in analysis()["notes"])


def test_the_cross_section_is_shown_and_can_be_set(cli):
    save_pulls("store", [rising([1, 5], peak=3.0)], weibull=None)
    (usual,) = analysis()["results"]
    (narrow,) = analysis(cross_section=1)["results"]
    assert (usual["cross_section"], narrow["cross_section"]) == (CROSS_SECTION, 1)
    for name in ("modulus", "peak_stress", "work_to_peak", "work_of_rupture"):
        assert narrow[name] == approx(CROSS_SECTION * usual[name])
    figure = netfrac.open_store("store").plot("stress-strain", cross_section=1)
    assert figure.axes[0].lines[0].get_ydata().max() == approx(narrow["peak_stress"])
    assert "cross-section" in cli("analyze", "strength", "store").out
    assert "above 0" in cli("analyze", "strength", "store", "--cross-section", 0, code=2).err
    refusal = cli("analyze", "avalanches", "store", "--cross-section", 1, code=2).err
    assert "--cross-section is for strength" in refusal


@pytest.mark.parametrize(
    ("estimate", "origin", "text"),
    [
        (Estimate.exact(1.0000123), 1, "1.0000123"),
        (Estimate(1.00021, 1.0002, 1.00022), 1, "1.000210 [1.000200, 1.000220]"),
        (Estimate(1.25, 1.2, 1.3), 1, "1.250 [1.200, 1.300]"),
        (Estimate(2000.2, 2000.1, 2000.3), 0, "2000.2 [2000.1, 2000.3]"),
        (Estimate(np.inf, 120, np.inf), 0, "∞ [120, ∞]"),
        (Estimate(0.0123, np.nan, np.nan), 0, "0.0123 [?, ?]"),
    ],
)
def test_numbers_keep_the_digits_that_tell(estimate, origin, text):
    assert estimate_text(estimate, origin) == text


def test_the_weibull_fit_is_scipys():
    sample = np.random.default_rng(0).weibull(12, 30)
    modulus, _, scale = stats.weibull_min.fit(sample, floc=0)
    law = fit_weibull(1e-9 * sample)
    assert law.modulus.value == approx(modulus, rel=1e-4)
    assert law.scale.value * 1e9 == approx(scale, rel=1e-4)


def test_the_weibull_test_rejects_a_true_law_as_often_as_it_says():
    rng = np.random.default_rng(0)
    p_values = np.array([fit_weibull(rng.weibull(6, 20)).p_value for _ in range(500)])
    assert (p_values < 0.1).mean() == approx(0.1, abs=0.04)


def test_two_narrow_peaks_get_no_weibull_modulus():
    peaks = np.random.default_rng(0).normal([1, 2] * 10, 0.01)
    save_pulls("store", [rising([3], peak) for peak in peaks])
    with pytest.warns(netfrac.NetfracWarning, match="do not fit a Weibull law"):
        (found,) = analysis()["results"]
    assert found["weibull_modulus"] is None
    assert found["weibull_p_value"] < 0.01


def save_sizes(strength_of, **parameters):
    rng = np.random.default_rng(1)
    for size in (8, 16, 32):
        peaks = strength_of(size) * rng.weibull(30, 10)
        save_pulls("store", [rising([3], peak) for peak in peaks], nx=size, ny=size, **parameters)


def test_the_size_effect_and_its_figure():
    save_sizes(lambda size: size**-0.3)
    save_sizes(lambda size: size**-0.1, eps_max=0.5)
    found = analysis(against="size")
    assert [row["size"] for row in found["results"]] == [8, 16, 32] * 2
    for law, eps_max, truth in zip(found["size_effect"], (0.5, 1), (-0.1, -0.3), strict=True):
        assert law["eps_max"] == eps_max
        assert law["exponent_ci"][0] < truth < law["exponent_ci"][1]
    assert analysis()["size_effect"] == found["size_effect"]
    assert [row["nx"] for row in analysis(size=[8, 32], eps_max=1)["results"]] == [8, 32]

    ax = netfrac.open_store("store").plot("strength", against="size").axes[1]
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    drawn = [line for line in ax.lines if "exponent" in line.get_label()]
    for line, law in zip(drawn, found["size_effect"], strict=True):
        assert np.polyfit(*np.log(line.get_xydata().T), 1)[0] == approx(law["exponent"])


def test_a_size_effect_that_is_no_power_law_says_so():
    save_sizes({8: 1.0, 16: 0.5, 32: 0.5}.get)
    with pytest.warns(netfrac.NetfracWarning, match="does not follow one power"):
        analysis(against="size")


def test_specimens_of_different_shapes_have_no_one_size():
    save_pulls("store", [rising([3])], nx=8, ny=8)
    save_pulls("store", [rising([3])], nx=16, ny=8)
    with pytest.raises(netfrac.InputError, match="--against nx"):
        analysis(against="size")


def test_breaks_and_curve_each_make_a_table_of_their_own_length():
    save_pulls("store", [rising([1, 2, 3])])
    results = netfrac.open_store("store")
    data = results.load("pull")
    assert data.to_dataframe().order.tolist() == list(range(6))
    assert results.curve().to_dataframe().stress.tolist() == data.curve_stress.values.tolist()
    assert len(data.to_dataframe(["point"])) == len(data[["curve_force"]].to_dataframe()) == 6


def test_the_figure_has_a_close_up_of_an_early_peak():
    save_pulls("store", [pull_rows([5, 1], stresses=[1.0, 0.1], strains=[0.01, 0.4])], weibull=None)
    close_up, whole = netfrac.open_store("store").plot("stress-strain").axes
    assert close_up.get_xlim() == approx((0, 0.02))
    assert whole.get_xlim()[1] >= 0.4


@pytest.mark.parametrize(
    ("stiffnesses", "peaks", "scales"),
    [
        ((1e-3, 1e-1), (1, 80), ("log", "log")),
        ((1e-3, 1e-1), (1, 2), ("log", "linear")),
        ((0.0, 1e-1), (1, 80), ("linear", "linear")),
    ],
)
def test_a_sweep_over_decades_has_logarithmic_axes(stiffnesses, peaks, scales):
    for stiffness, peak in zip(stiffnesses, peaks, strict=True):
        save_pulls("store", [rising([1, 5], peak)], weibull=None, bending_stiffness=stiffness)
    ax = netfrac.open_store("store").plot("strength").axes[1]
    assert (ax.get_xscale(), ax.get_yscale()) == scales


def test_a_doubt_says_which_ensemble_of_a_sweep_it_is_about(cli):
    sound = rising([1, 5])
    stalled = sound | {"stalled": np.ones(sound["order"].size, dtype=bool)}
    save_pulls("store", [sound], weibull=None, thickness=0.1)
    save_pulls("store", [stalled], weibull=None, thickness=0.2)
    assert "With --thickness 0.2, " in cli("analyze", "strength", "store").err
