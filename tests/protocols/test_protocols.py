from dataclasses import replace

import numpy as np
import pytest

from netfrac.errors import SimulationError
from netfrac.model.build import build_network
from netfrac.model.strip.builder import ligament
from netfrac.model.strip.geometry import ROW_HEIGHT
from netfrac.protocols import onset, rig
from netfrac.protocols.mounting import mounted, perfect_onset
from netfrac.protocols.replay import History
from netfrac.protocols.scan import scan
from tests.helpers import all_bonds, assert_same_breaks, breaks_of, network, strip_lattice


def test_a_perfect_lattice_cracks_straight_at_gamma_perfect():
    net = network(nx=120, crack_length=40)
    breaks = breaks_of(net, 20)
    assert [b.bond for b in breaks] == ligament(net)[:20].tolist()
    perfect = perfect_onset(net.specimen, "native").release_rate
    np.testing.assert_allclose([b.release_rate for b in breaks], perfect, rtol=2e-4)


def test_shortcuts_change_no_decision(monkeypatch):
    nets = [network(seed, nu=0.15, nx=100, ny=44, crack_length=30) for seed in range(5)]
    quick = [breaks_of(net, 24) for net in nets]
    read = rig.Rig.read
    monkeypatch.setattr(rig.Rig, "read", lambda self, accuracy=None: read(self))
    for net, breaks in zip(nets, quick, strict=True):
        assert_same_breaks(breaks, breaks_of(net, 24))


def test_the_fallback_search_finds_the_same_critical_loads(monkeypatch):
    net = network(2, nu=0.1)
    secant = breaks_of(net)
    monkeypatch.setattr(onset, "SECANT_STEPS", 0)
    assert_same_breaks(breaks_of(net), secant)


def test_a_planar_run_follows_the_running_maximum_of_its_landscape():
    net = network(1, nu=0.05, nx=96, ny=24, crack_length=24)
    with mounted(net, "native", planar=True) as machine:
        peaks = np.maximum.accumulate([found.release_rate for found in scan(machine, 30)])
    breaks = breaks_of(net, 30, planar=True)
    curve = [next(b.release_rate for b in breaks if b.advance >= m) for m in range(1, 31)]
    assert len(set(curve)) > 1
    np.testing.assert_allclose(curve, peaks, rtol=5e-4)


@pytest.mark.parametrize("engine", ["native", "lammps"])
def test_load_steps_tend_to_the_exact_protocol(engine):
    net = network(3, nu=0.1, nx=32, ny=8, crack_length=8)
    exact = breaks_of(net, 8, engine)
    for step in (0.02, 0.001):
        stepped = breaks_of(net, 8, engine, load_step=step)
        assert stepped[0].stretch == pytest.approx(
            1 + step * np.ceil((exact[0].stretch - 1) / step)
        )
        assert 0 <= stepped[-1].stretch - exact[-1].stretch <= step
    assert_same_breaks(stepped, exact, tolerance=0.01)


def test_ordinary_defects_are_the_perfect_lattice():
    ordinary = network(nu=0.3, defect_stiffness=1, defect_strength=1)
    assert_same_breaks(breaks_of(ordinary), breaks_of(network()), 1e-12)


def test_soft_unbreakable_defects_approach_missing_bonds():
    soft = breaks_of(network(4, nu=0.1, defect_stiffness=1e-6, defect_strength=1e6), 1e-9)
    missing = breaks_of(network(4, nu=0.1), 1e-9)
    assert soft[0].bond == missing[0].bond
    assert soft[0].release_rate == pytest.approx(missing[0].release_rate, rel=2e-4)


def test_a_crack_runs_past_soft_unbreakable_defects_as_past_missing_bonds():
    soft = breaks_of(network(4, nu=0.1, defect_stiffness=1e-6, defect_strength=1e6))
    assert_same_breaks(soft, breaks_of(network(4, nu=0.1)))


def test_a_huge_weibull_modulus_approaches_uniform_strength():
    assert_same_breaks(breaks_of(network(4, nu=0.1, weibull=1e6)), breaks_of(network(4, nu=0.1)))


def test_the_bond_nearest_its_own_threshold_breaks():
    perfect = network()
    far = strip_lattice(perfect).bonds_at([30.25], [2 * ROW_HEIGHT])
    net = build_network(network(defect_stiffness=1, defect_strength=0.2).specimen, defects=far)
    assert breaks_of(net, 1)[0].bond == net.graph.bonds_stored_as(far)[0]


def test_diffuse_damage_ends_the_run():
    with pytest.raises(SimulationError, match="diffuse"):
        breaks_of(network(nu=0.3, defect_stiffness=1, defect_strength=0.05, nx=60, ny=16))


@pytest.mark.parametrize("engine", ["native", "lammps"])
def test_a_severed_strip_cannot_carry_load(engine):
    whole = network()
    severed = build_network(whole.specimen, defects=whole.graph.stored_numbers(ligament(whole)))
    with pytest.raises(SimulationError, match="cannot carry load"):
        breaks_of(severed, engine=engine)


def test_a_replay_finds_each_recorded_state_again():
    net = network(2, nu=0.1, nx=96, ny=24, crack_length=24)
    breaks = breaks_of(net, 20)
    bonds = np.array([event.bond for event in breaks])
    history = History(net, bonds, np.array([event.stretch for event in breaks]))
    *states, last = history.frames(every=1)
    assert np.count_nonzero(net.stiffness - last.stiffness) == len(breaks)
    for state, event in zip(states, breaks, strict=True):
        strains = net.element.strains(state, all_bonds(net)) * state.stiffness
        assert strains[event.bond] >= max(strains.max(), 1) - 2e-4
    energy = net.element.energies(states[0], net.gauge.bonds).sum() / net.gauge.area
    assert energy == pytest.approx(breaks[0].release_rate, rel=5e-5)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("lead", "is_tied"), [(0.95 * rig.TIE, True), (1.05 * rig.TIE, False)])
def test_a_tie_at_an_onset_is_decided_at_the_critical_stretch(seed, lead, is_tied):
    """The rival lies behind the tip, so it wins a tie; and its load grows at another rate."""
    net = network(seed, nu=0.05)
    with mounted(net, "native") as machine:
        tip = onset.load_until_critical(machine).bond
        for _ in range(3):
            machine.stretch_to(1 + (machine.stretch - 1) / machine.read().load)
        load = machine.read().load
        strains = net.element.strains(machine.state(), all_bonds(net)) * (net.stiffness > 0) / load
    behind = net.graph.midpoints[:, 0] < net.graph.midpoints[tip, 0] - 3
    rival = int((strains * behind).argmax())
    net = replace(net, failure_strain=net.failure_strain.copy())
    net.failure_strain[rival] = strains[rival] / (1 - lead)
    with mounted(net, "native") as machine:
        assert onset.load_until_critical(machine).bond == (rival if is_tied else tip)
        assert machine.read().load == pytest.approx(1, abs=3e-6)
