"""Bonds that break in time."""

import json
import math
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import netfrac
from netfrac.config.schedule import Schedule
from netfrac.engines.interface import TIGHT
from netfrac.errors import InputError
from netfrac.model.disorder import endurances
from netfrac.model.ending import Ending
from netfrac.protocols.endurance import ByEndurance
from netfrac.protocols.mounting import mounted
from netfrac.protocols.pulling import NO_BOND, pull
from netfrac.protocols.wear import Wear
from tests.helpers import DATA, all_bonds, broken, column, lattice, own, pulled, table

pytestmark = pytest.mark.filterwarnings("ignore::netfrac.NetfracWarning")


def timed(net, thermal_force, lifetime, engine="native", **course):
    with mounted(net, engine, cracking=False) as rig:
        rig.rule = ByEndurance(net, thermal_force, lifetime)
        return list(pull(rig, **course))


def bundle(count, seed=0, **parameters):
    """Bonds of length 1, side by side between the grips."""
    nodes = {"x": np.repeat(np.arange(count), 2), "y": np.tile([0, 1], count)}
    return own(nodes=nodes, bonds=np.arange(2 * count).reshape(-1, 2), seed=seed, **parameters)


@pytest.mark.parametrize("name", ["thermal-bars", "thermal-springs", "thermal-hold"])
def test_the_first_breaks_are_those_of_an_independent_solver(name, cli):
    folder = DATA / "reference" / name
    case = json.loads((folder / "case.json").read_text())
    if "schedule" in case:
        case["schedule"] = folder / case["schedule"]
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in case.items() if key != "stage"]
    cli("pull", "--nodes", folder / "nodes.csv", "--bonds", folder / "bonds.csv", *flags)
    theirs = table((folder / "first-breaks.csv").read_text())
    ours = table(cli("export", "results.zarr", "--table", "pull").out)[: len(theirs)]
    assert [(row["i"], row["j"]) for row in ours] == [(row["i"], row["j"]) for row in theirs]
    np.testing.assert_allclose(column(ours, "time"), column(theirs, "time"), rtol=2e-4)


@given(st.floats(-8, 8), st.floats(-30, 30))
def test_an_expiry_is_where_the_integral_of_the_rate_reaches_1(log_dose, rise):
    def spent(share):
        return integrate.quad(lambda s: math.exp(log_dose + rise * s), 0, share)[0]

    wear = Wear(np.array([log_dose]), np.array([rise]))
    share = math.exp(wear.log_share_lasted)
    assert np.exp(wear.log_spent(wear.log_share_lasted)) == pytest.approx(spent(share), rel=1e-6)
    assert spent(share) == pytest.approx(1, rel=1e-6) if wear.first_expiry else spent(1) < 1 + 1e-9


@pytest.mark.parametrize("element", ["spring", "bar", "fuse"])
def test_rupture_forces_at_a_constant_rate_follow_the_law_of_evans_and_ritchie(element):
    """The bonds of a bundle do not feel each other, so each is a trial of its own."""
    thermal_force, lifetime, rate = 0.01, 1e3, 0.2
    net = bundle(200, element=element)
    breaks = broken(timed(net, thermal_force, lifetime, strain_rate=rate))
    forces = np.array([point.stretch - 1 for point in breaks])
    hazards = thermal_force / (rate * lifetime) * np.expm1(forces / thermal_force)
    np.testing.assert_allclose(hazards, np.sort(endurances(net.graph, 0)), rtol=1e-4)
    assert stats.kstest(hazards, "expon").pvalue > 0.01
    np.testing.assert_allclose([point.time for point in breaks], forces / rate)


def test_a_held_bundle_lasts_as_long_as_the_last_of_its_bonds():
    count, rate = 5, math.exp(0.5 / 0.1) / 100
    course = Schedule.holding(1.5, None)
    runs = [
        timed(bundle(count, seed, element="bar"), 0.1, 100, schedule=course) for seed in range(150)
    ]
    assert {points[-1].ending for points in runs} == {Ending.SEPARATED}
    lives = np.array([points[-1].time for points in runs])
    ranks = np.arange(1, count + 1)
    error = math.sqrt((1 / ranks**2).sum() / lives.size) / rate
    assert lives.mean() == pytest.approx((1 / ranks).sum() / rate, abs=3 * error)


@pytest.mark.parametrize("element", ["spring", "bar"])
def test_the_threshold_model_returns_as_the_thermal_force_vanishes(element):
    """The threshold lies far above the force at which the bonds wear out."""
    force = 0.1
    same = {"nx": 8, "ny": 8, "jitter": 0.2, "element": element}
    by_threshold = broken(pulled(lattice("triangular", breaking_force=force, **same)))[:10]
    misses = []
    for ratio in (20, 100, 690):
        net = lattice("triangular", eps_max=10, **same)
        breaks = broken(timed(net, force / ratio, math.exp(ratio) / ratio, strain_rate=0.1))[:10]
        misses.append(abs(breaks[0].force / by_threshold[0].force - 1))
    assert misses[0] > misses[1] > misses[2]
    assert misses[2] < 0.005
    assert [point.bond for point in breaks] == [point.bond for point in by_threshold]


def test_a_bond_at_its_failure_strain_still_breaks_at_once():
    net = lattice("triangular", nx=6, ny=6, weibull=4, eps_max=0.1)
    slow = broken(timed(net, 1.0, 1e30, strain_rate=1.0))
    plain = broken(pulled(net))
    assert [point.bond for point in slow] == [point.bond for point in plain]


def test_chains_wear_out_where_tight_solves_of_the_whole_network_say():
    """The strip is long enough for windows, and its chains stiffen as they near their contour."""
    chains = {"force_law": "fjc", "locking_stretch": 2, "backbone_stiffness": 1000, "eps_max": 3}
    net = lattice("honeycomb", nx=240, ny=12, crack_length=40, weibull=30, **chains)
    thermal_force, lifetime = 1.5, 1e4
    with mounted(net, "native", cracking=False) as rig:
        rig.rule = ByEndurance(net, thermal_force, lifetime)
        points = pull(rig, strain_rate=1.0)
        breaks = [next(p for p in points if p.bond != NO_BOND) for _ in range(4)]

    wear = np.zeros(net.stiffness.size)
    shares = []
    with mounted(net, "native", cracking=False) as rig:
        for point in breaks:
            stretches = np.linspace(rig.stretch, point.stretch, 5 if rig.removed else 41)
            rates = []
            for stretch in stretches:
                rig.stretch_to(stretch)
                rig.read(TIGHT)
                tensions = net.element.tensions(rig.state(), all_bonds(net))
                rates.append(np.exp(tensions / thermal_force) / lifetime * (rig.stiffness > 0))
            wear += integrate.simpson(rates, x=stretches, axis=0)
            spent = wear / endurances(net.graph, 0) * (rig.stiffness > 0)
            assert spent.argmax() == point.bond
            shares.append(spent.max())
            rig.remove(point.bond)
    np.testing.assert_allclose(shares, 1, rtol=5e-3)


def test_lammps_gives_the_same_history():
    net = lattice("triangular", nx=6, ny=6, jitter=0.2)
    ours, theirs = (
        broken(timed(net, 0.02, 1e4, engine, strain_rate=0.1, stop_below=0.8))
        for engine in ("native", "lammps")
    )
    assert [point.bond for point in ours] == [point.bond for point in theirs]
    assert [p.time for p in ours] == pytest.approx([p.time for p in theirs], rel=1e-3)


@pytest.mark.parametrize("element", ["spring", "bar"])
def test_a_history_goes_on_from_a_checkpoint_as_if_unbroken(element):
    net = lattice("triangular", nx=8, ny=8, jitter=0.2, element=element)
    course = {"schedule": "1@0:1.2@1:1.2@3:1@4:1.6@9:end"}
    whole = timed(net, 0.02, 1e5, **course)
    resumed = 0
    with mounted(net, "native", cracking=False) as rig:
        rig.rule = ByEndurance(net, 0.02, 1e5)
        for count, point in enumerate(pull(rig, **course), 1):
            is_due = point.bond != NO_BOND and len(rig.removed) in (3, 12)
            if not is_due or (memory := rig.memory()) is None:
                continue
            with mounted(net, "native", cracking=False) as other:
                other.rule = ByEndurance(net, 0.02, 1e5)
                saved = {name: np.array(values) for name, values in memory.items()}
                other.recall(rig.stretch, list(rig.removed), saved)
                rest = list(pull(other, so_far=whole[:count], **course))
            np.testing.assert_array_equal([*map(astuple, rest)], [*map(astuple, whole[count:])])
            resumed += 1
    assert resumed
    assert {point.leg for point in broken(whole)} >= {1, 3}


def test_points_of_the_curve_change_no_break_and_times_follow_the_schedule():
    net = lattice("triangular", nx=6, ny=6, jitter=0.2)
    course = {"schedule": "1.15:0.95", "strain_rate": 0.1, "stop_below": 0.5}
    plain, marked = (timed(net, 0.02, 1e4, curve_step=step, **course) for step in (None, 0.01))
    assert [p.bond for p in broken(marked)] == [p.bond for p in broken(plain)]
    way = np.r_[0, np.cumsum(np.abs(np.diff([point.stretch for point in marked])))]
    np.testing.assert_allclose([point.time for point in marked], way / 0.1, atol=1e-12)


def test_a_fuse_burns_under_either_sign_and_a_bar_in_compression_as_if_unloaded():
    course = Schedule.holding(0.7, None)
    for element, tension in (("fuse", 0.3), ("bar", 0.0)):
        net = bundle(3, element=element)
        times = [point.time for point in broken(timed(net, 0.1, 7.0, schedule=course))]
        expected = np.sort(endurances(net.graph, 0)) * 7 * math.exp(-tension / 0.1)
        np.testing.assert_allclose(times, expected)


def test_python_takes_the_endurances_of_a_table():
    nodes = [(x, y) for x in range(2) for y in (0, 1)]
    bonds = {"i": [0, 2], "j": [1, 3], "endurance": [3.0, 2.0]}
    network = netfrac.make_network(nodes=nodes, bonds=bonds, element="bar")
    data = netfrac.pull(network, thermal_force=0.1, hold=1.1)
    np.testing.assert_allclose(data.time, np.array([2, 3]) / math.e)


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        ({"thermal_force": 1}, "this pull has none"),
        ({"lifetime": 5, "strain_rate": 1}, "Give --thermal-force"),
        ({"hold": 1.2}, "Give --thermal-force"),
        ({"thermal_force": 1, "hold": 1.2, "schedule": "1.1:1"}, "Leave out --schedule"),
        ({"thermal_force": 1, "hold": 3, "max_stretch": 2}, "beyond --max-stretch"),
        ({"strain_rate": 1, "schedule": "1@0:2@1:end"}, "times of its own"),
        ({"thermal_force": 1, "strain_rate": 1, "element": "beam", "thickness": 0.1}, "takes no"),
    ],
)
def test_a_time_that_makes_no_sense_is_refused(flags, says):
    with pytest.raises(InputError, match=says):
        netfrac.run("pull", size=4, **flags)


def test_a_chain_that_wears_out_in_an_unloaded_gel_is_no_rupture():
    gel = {"lattice": "gel", "size": 4, "chain_length": 3, "force_law": "gaussian"}
    for seed in range(3):
        net = own(**gel, load="constant-volume", seed=seed)
        points = timed(net, 5, 1.0, strain_rate=5, stop_below=0.8, max_stretch=1.3)
        assert broken(points)
        assert points[-1].ending is Ending.MAX_STRETCH
