"""The estimators of roughness, stiffening and waiting times, on data whose laws are known."""

import math

import numpy as np
import pytest
from scipy import integrate

from netfrac.analysis.estimators.estimate import mean_wait
from netfrac.analysis.estimators.roughness import roughness_of
from netfrac.analysis.estimators.stiffening import Stiffening
from netfrac.analysis.pulls.wreck import Wreck
from netfrac.config.parameters import Experiment
from netfrac.model.final_crack import final_crack
from tests.analysis.synthetic import self_affine
from tests.helpers import lattice


@pytest.mark.parametrize(("exponent", "cracks", "length"), [(0.4, 1, 512), (0.75, 12, 64)])
def test_the_interval_of_a_roughness_exponent_holds(exponent, cracks, length):
    rng = np.random.default_rng(0)
    found = [roughness_of(self_affine(rng, exponent, cracks, length)) for _ in range(150)]
    found = [each for each in found if each.exponent]
    assert len(found) > 140
    estimates = [each.exponent for each in found]
    assert np.mean([e.value for e in estimates]) == pytest.approx(exponent, abs=0.04)
    assert 0.91 <= np.mean([e.low < exponent < e.high for e in estimates]) <= 0.99
    assert np.mean([each.p_value < 0.01 for each in found]) < 0.05


def test_a_tilt_changes_no_roughness_and_a_wave_is_noticed():
    rng = np.random.default_rng(1)
    profiles = self_affine(rng, 0.8, 10, 512)
    tilted = roughness_of(profiles + 0.7 * np.arange(512))
    assert tilted.exponent.value == pytest.approx(roughness_of(profiles).exponent.value)
    assert roughness_of(profiles + 10 * np.sin(np.arange(512) / 4)).p_value < 1e-6


@pytest.mark.parametrize(
    ("profiles", "says"),
    [
        (self_affine(np.random.default_rng(2), 0.7, 20, 29), "less than 30 bonds long"),
        (self_affine(np.random.default_rng(2), 0.7, 1, 32), "more seeds"),
        ([0.2 * (np.arange(300) % 3)], "straight"),
    ],
)
def test_a_roughness_exponent_is_withheld(profiles, says):
    found = roughness_of(profiles)
    assert found.exponent is None
    assert says in found.reason


def cut_along(net, heights):
    """The bonds that join the nodes below a profile to those above."""
    graph = net.graph
    x, y = graph.positions.T
    period = graph.box[1] or np.inf
    offsets = y - np.interp(x, np.arange(heights.size), heights)
    offsets = (offsets + period / 2) % period - period / 2 if graph.box[1] else offsets
    first, second = offsets[graph.ends.T]
    return np.flatnonzero(((first > 0) != (second > 0)) & (np.abs(first - second) < period / 2))


@pytest.mark.parametrize("periodic", [None, "xy"])
def test_the_final_crack_is_found_among_diffuse_breaks(periodic):
    net = lattice("triangular", nx=40, ny=40, periodic=periodic, element="fuse")
    middle = 0.1 if periodic else 17.1  # A periodic one runs through the cell's edge.
    heights = middle + 4 * np.sin(np.arange(41) * math.pi / 20)
    crack = cut_along(net, heights)
    touches = np.isin(net.graph.ends, net.graph.ends[crack]).any(axis=1)
    others = np.flatnonzero(~touches & (np.random.default_rng(0).random(touches.size) < 0.25))
    found = final_crack(net, np.r_[others, crack])
    assert found.bonds.tolist() == crack.tolist()
    assert np.ptp(found.midpoints[:, 1]) == pytest.approx(8, abs=1)
    assert final_crack(net, np.r_[others, np.delete(crack, [20, 40, 60])]).ligaments == 3
    assert final_crack(net, np.r_[others, crack[30:]]) is None


@pytest.mark.parametrize("exponent", [0.5, 0.8])
def test_a_crack_cut_into_a_lattice_gives_its_exponent_back(exponent):
    net = lattice("triangular", nx=200, ny=120, element="fuse")
    test = Experiment(stage="pull", **net.specimen.values())
    profiles = []
    for heights in 0.8 * self_affine(np.random.default_rng(3), exponent, 12, 201):
        heights -= np.linspace(heights[0], heights[-1], 201) - 52
        profiles.append(Wreck(test, net, cut_along(net, heights.clip(2, 100)), {}).profile()[1])
    found = roughness_of(profiles).exponent
    assert found.low < exponent < found.high


def curve_with(modulus_of_stress, last_stress):
    stress = np.r_[0, np.geomspace(1e-4, last_stress, 4000)]
    strain = integrate.cumulative_trapezoid(1 / modulus_of_stress(stress), stress, initial=0)
    return strain[::40], stress[::40]


@pytest.mark.parametrize("exponent", [1.0, 1.5, 2.0])
def test_a_stiffening_exponent_is_recovered_and_no_inflection_is_made_up(exponent):
    found = Stiffening.of(*curve_with(lambda stress: 2 + 2 * stress**exponent, 300))
    assert found.first_modulus == pytest.approx(2, rel=1e-3)
    assert found.power.exponent == pytest.approx(exponent, abs=0.02)
    assert found.stress_at(found.onset_strain) == pytest.approx(1, rel=0.02)
    assert math.isnan(found.critical_strain)


@pytest.mark.parametrize("snaps", [False, True])
def test_the_critical_strain_is_the_inflection_whether_or_not_fibres_snap(snaps):
    strain = np.r_[0, np.geomspace(1e-4, 1, 1000)]
    moduli = np.exp(3 * np.tanh(3 * np.log(np.maximum(strain, 1e-9) / 0.15)))
    stress = integrate.cumulative_trapezoid(moduli, strain, initial=0)
    for point in (500, 700, 830, 900) if snaps else ():
        stress[point:] -= 0.1 * stress[point]
    found = Stiffening.of(strain, stress)
    assert found.critical_strain == pytest.approx(0.15, rel=0.03)
    assert found.modulus.min() > 0


def test_a_curve_that_hardly_stiffens_has_no_landmarks_and_a_slack_one_its_threshold():
    strain = np.linspace(0, 0.5, 51)
    mild = Stiffening.of(strain, strain + strain**2 / 2)
    assert np.isnan([mild.onset_strain, mild.critical_strain]).all()
    assert mild.power is None
    assert Stiffening.of(strain, np.maximum(strain - 0.2, 0) ** 2).critical_strain == 0.2


@pytest.mark.parametrize("count", [5, 30])
def test_the_interval_of_a_mean_wait_holds_and_is_positive(count):
    found = [mean_wait(times) for times in np.random.default_rng(0).exponential(3, (2000, count))]
    assert 0.93 < np.mean([estimate.low < 3 < estimate.high for estimate in found]) < 0.98
    assert min(estimate.low for estimate in found) > 0
