"""Bars, beams and fuses against exact values, an independent frame solver, and springs."""

import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netfrac
from netfrac.engines.native.direct import mode_matrix, statics
from netfrac.errors import InputError, NetfracWarning, SimulationError
from netfrac.model.elements import beam
from netfrac.protocols.mounting import mounted
from netfrac.protocols.onset import load_until_critical
from netfrac.protocols.pulling import NO_BOND, pull
from tests.frames import pynite_solution
from tests.helpers import all_bonds, breaks_of, broken, lattice, modulus_of, own, pulled

R3 = 3**0.5


@pytest.mark.parametrize("t", [0.003, 0.2])
@pytest.mark.parametrize("name", ["triangular", "honeycomb"])
def test_the_moduli_of_beam_lattices(name, t):
    bulk, shear = {
        "triangular": (R3 * t / 2, R3 * t * (1 + t**2) / 4),
        "honeycomb": (t / (2 * R3), t**3 / (R3 * (1 + t**2))),
    }[name]
    beams = {"element": "beam", "thickness": t, "periodic": "xy", "eps_max": 0.01}
    assert modulus_of(lattice(name, load="biaxial", **beams)) == pytest.approx(4 * bulk, 1e-9)
    assert modulus_of(lattice(name, load="shear", **beams)) == pytest.approx(shear, 1e-9)


@pytest.mark.parametrize(("element", "shear_share"), [("beam", 0), ("timoshenko", 1)])
def test_a_cantilever_as_by_hand(element, shear_share):
    """Two units long and 0.4 thick, clamped at one end and pushed across at the other."""
    supports = {"node": [0, 2], "ux": [0, 1], "uy": [0, None], "clamped": [1, 0]}
    net = own(
        nodes=[(0, 0), (1e-9, 1), (0, 2)],
        bonds=[(0, 1), (1, 2)],
        supports=supports,
        element=element,
        thickness=0.4,
        youngs_modulus=50,
        eps_max=0.01,
    )
    inertia = 0.4**3 / 12
    compliance = 2**3 / (3 * 50 * inertia) + shear_share * 2 / (5 / 6 * 50 / 2.6 * 0.4)
    force = 0.01 * 50 * inertia / (2 * 0.4 / 2)
    (point,) = broken(pulled(net))
    assert point.bond == 0
    assert point.force == pytest.approx(force, 1e-7)
    assert 2 * (point.stretch - 1) == pytest.approx(force * compliance, 1e-7)


@pytest.mark.parametrize(("name", "size"), [("voronoi", 8), ("fcc", 4)])
def test_beams_against_pynite(name, size):
    beams = {"element": "beam", "thickness": 0.15, "youngs_modulus": 70, "load": "shear"}
    net = lattice(name, 11, nx=size, ny=size, jitter=0.15, **beams)
    with mounted(net, "native", cracking=False) as rig:
        rig.stretch_to(1.01)
        state = rig.state()
    displacement, tensions, moments = pynite_solution(net, state)
    bonds = all_bonds(net)
    np.testing.assert_allclose(state.displacement, displacement, atol=1e-10)
    np.testing.assert_allclose(net.element.tensions(state, bonds), tensions, atol=1e-10)
    np.testing.assert_allclose(beam.moments(net.element, state, bonds), moments, atol=1e-10)


def test_springs_tend_to_bars_as_the_failure_strain_goes_to_zero():
    misses = []
    for eps_max in (0.01, 0.001):
        found = [
            broken(pulled(lattice("delaunay", weibull=4, eps_max=eps_max, **kind), stop_below=0.9))
            for kind in ({}, {"element": "bar"})
        ]
        springs, bars = (np.array([(p.bond, p.force) for p in points[:8]]) for points in found)
        np.testing.assert_array_equal(springs[:, 0], bars[:, 0])
        misses.append(abs(springs[:, 1] / bars[:, 1] - 1).max())
    assert misses[1] < min(misses[0] / 5, 1e-3)


@settings(max_examples=12)
@given(
    st.integers(0, 10**6),
    st.floats(-9, 6),
    st.floats(-6, 12),
    st.sampled_from(["delaunay", "fcc"]),
    st.sampled_from(["bar", "beam", "timoshenko", "fuse"]),
)
def test_numbering_length_and_modulus_change_only_the_units(seed, decades, stiffer, name, element):
    graph = lattice(name, seed, jitter=0.1).graph
    rng = np.random.default_rng(seed)
    order = rng.permutation(len(graph.positions))
    unit = 10**decades
    ends = rng.permuted(rng.permutation(np.argsort(order)[graph.ends]), axis=1)
    common = {"element": element, "nu": 0.05, "spread": 0.5, "eps_max": 0.01, "seed": seed}
    plain = own(nodes=graph.positions, bonds=graph.ends, thickness=0.1, **common)
    scaled = {"thickness": 0.1 * unit, "youngs_modulus": 10**stiffer}
    other = own(nodes=unit * graph.positions[order], bonds=ends, **scaled, **common)
    ours, theirs = (broken(pulled(net)) for net in (plain, other))
    assert [{*plain.graph.ends[p.bond]} for p in ours] == [
        {*order[other.graph.ends[p.bond]]} for p in theirs
    ]
    force_unit = 10**stiffer * unit ** (graph.dimensions - 1)
    np.testing.assert_allclose(
        [(p.stretch - 1, p.critical_force * force_unit) for p in ours],
        [(p.stretch - 1, p.critical_force) for p in theirs],
        rtol=1e-7,
    )


def test_critical_values_lie_on_the_line_of_their_moment():
    points = broken(pulled(lattice("triangular", element="fuse", spread=1)))
    stretch, critical = np.array([(p.stretch, p.critical_stretch) for p in points]).T
    np.testing.assert_allclose(np.maximum.accumulate(critical), stretch, rtol=2e-4)
    stiffness = [p.critical_force / (p.critical_stretch - 1) for p in points]
    assert (np.diff(stiffness) < 0).all()
    assert (critical < stretch).sum() > 5


@pytest.mark.parametrize(("rows", "to_the_peak", "in_all"), [(8, 40.8, 54.8)])
def test_the_counts_of_the_random_fuse_model(rows, to_the_peak, in_all):
    counts = np.array([fuse_counts(rows, seed) for seed in range(150)])
    errors = counts.std(axis=0) / len(counts) ** 0.5
    assert (abs(counts.mean(axis=0) - [to_the_peak, in_all]) < 3 * errors + 0.2).all()


def fuse_counts(rows, seed):
    """On L + 1 rows of L + 1 nodes: the breaks up to the peak current, and in all."""
    graph = lattice("triangular", nx=rows + 1, ny=rows + 2, periodic="x").graph
    below_top = graph.positions[:, 1] < graph.far_corner[1] - 0.1
    ends = graph.ends[below_top[graph.ends].all(axis=1)]
    nodes = {"id": np.flatnonzero(below_top), "x": graph.positions[below_top, 0]}
    nodes["y"] = graph.positions[below_top, 1]
    net = own(nodes=nodes, bonds=ends, box=graph.box.tolist(), element="fuse", spread=1, seed=seed)
    currents = [point.critical_force for point in broken(pulled(net))]
    return np.argmax(currents) + 1, len(currents)


@pytest.mark.parametrize(
    ("name", "density", "thickness", "power", "prefactor"),
    [("triangular", 0.1, 0.1 / (2 * R3), 1, 0.547), ("honeycomb", 0.1, 0.1 * R3 / 2, 2, 0.865)],
)
def test_the_toughness_of_beam_lattices(name, density, thickness, power, prefactor):
    size = {"nx": 80, "ny": 92} if name == "triangular" else {"nx": 160, "ny": 92}
    net = lattice(name, element="beam", thickness=thickness, eps_max=1e-4, load="k-field", **size)
    with mounted(net, "native") as rig:
        onset = load_until_critical(rig)
    assert rig.seed_columns()["K"] / (density**power * 1e-4) == pytest.approx(prefactor, 0.03)
    assert np.linalg.norm(net.graph.midpoints[onset.bond] - net.graph.centre) < 3


@pytest.mark.parametrize(
    "parameters",
    [
        {"name": "triangular", "element": "bar", "nu": 0.25, "nx": 30, "ny": 30},
        {"name": "voronoi", "element": "beam", "thickness": 0.003, "nx": 24, "ny": 24},
        {"name": "diamond", "element": "timoshenko", "thickness": 0.01, "periodic": "xyz"},
    ],
    ids=str,
)
def test_downdated_strains_equal_those_of_a_fresh_factor(parameters):
    net = lattice(spread=1, eps_max=1e-4, **parameters)
    with mounted(net, "native", cracking=False) as rig:
        for point in pull(rig):
            if point.bond < 0 or len(rig.removed) % 10 or not rig.is_stiff:
                continue
            with mounted(replace(net, stiffness=rig.stiffness), "native", cracking=False) as fresh:
                ours, theirs = (r._statics.strains[:, rig.stiffness > 0] for r in (rig, fresh))
            np.testing.assert_allclose(ours, theirs, atol=1e-8 * abs(theirs).max())
    assert len(rig.removed) > 20


def test_a_factor_that_has_drifted_is_caught_and_replaced():
    net = lattice("triangular", element="bar", spread=1)
    with mounted(net, "native", cracking=False) as rig:
        rig._statics._factor.entries *= 1.01
        points = list(pull(rig))
    np.testing.assert_allclose([p.force for p in points], [p.force for p in pulled(net)], atol=1e-8)


@pytest.mark.parametrize(
    ("name", "parameters", "schedule"),
    [
        ("triangular", {"element": "bar", "nu": 0.15, "jitter": 0.1}, None),
        ("triangular", {"element": "bar", "crack_length": 6, "weibull": None}, None),
        ("square", {"element": "fuse", "periodic": "x"}, None),
        ("honeycomb", {"element": "beam", "thickness": 0.2, "load": "shear"}, "1.01:0.98"),
        ("kagome", {"element": "beam", "thickness": 0.1, "compressive_strain": 0.002}, None),
        ("fcc", {"element": "beam", "thickness": 0.1, "nx": 6, "ny": 6, "nz": 6}, None),
    ],
    ids=str,
)
def test_foreseen_breaks_are_those_of_one_solve_each(monkeypatch, name, parameters, schedule):
    net = lattice(name, **{"nx": 20, "ny": 20, "eps_max": 0.01, "weibull": 3} | parameters)
    plain = pulled(net, schedule=schedule)

    monkeypatch.setattr(statics, "WORTH_FORECASTING", 0)
    points = []
    foreseen = 0
    with mounted(net, "native", cracking=False) as rig:
        for point in pull(rig, schedule=schedule):
            points.append(point)
            if point.bond != NO_BOND and (memory := rig.memory()) is None:
                foreseen += 1
            elif point.bond != NO_BOND and len(points) < len(plain) / 2:
                saved = rig.stretch, list(rig.removed), memory, list(points)
    assert foreseen > len(rig.removed) / 2
    assert [point.bond for point in points] == [point.bond for point in plain]
    scale = max(point.energy for point in plain)
    for measured in ("stretch", "force", "energy", "bending_energy"):
        ours, theirs = ([getattr(point, measured) for point in run] for run in (points, plain))
        np.testing.assert_allclose(ours, theirs, rtol=1e-7, atol=1e-9 * scale)

    stretch, removed, memory, so_far = saved
    with mounted(net, "native", cracking=False) as rig:
        rig.recall(stretch, removed, {key: np.array(value) for key, value in memory.items()})
        resumed = [*so_far, *pull(rig, so_far=so_far, schedule=schedule)]
    assert [point.force for point in resumed] == [point.force for point in points]


def test_an_unconverged_solve_is_an_error(monkeypatch):
    monkeypatch.setattr(mode_matrix, "SHIFTS", (1.0,))
    monkeypatch.setattr(statics, "MOST_REFINEMENTS", 2)
    with pytest.raises(SimulationError, match="did not converge"):
        pulled(lattice("delaunay", element="bar"))


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        ({"lattice": "honeycomb", "thickness": 0.02, "eps_max": 0.02}, "more than 0.1"),
        ({"thickness": 0.01, "eps_max": 0.001, "load": "compression"}, "buckling"),
    ],
)
def test_a_warning_says_where_small_strain_fails(flags, says):
    with pytest.warns(NetfracWarning) as caught:
        netfrac.run("pull", element="beam", size=8, progress=False, **flags)
    assert any(says in str(w.message) and "unreliable" in str(w.message) for w in caught)


@pytest.mark.filterwarnings("error")
def test_a_stout_brittle_lattice_earns_no_warning():
    stout = {"element": "beam", "thickness": 0.3, "eps_max": 0.001, "stop_below": 0.5}
    assert netfrac.run("pull", size=8, progress=False, **stout).ensembles()


def test_what_small_strain_cannot_take_is_refused():
    nodes = [(0, 0), (0.5, 1), (0, 2)]
    bonds = {"i": [0, 1], "j": [1, 2]}
    with pytest.raises(InputError, match="no prestress"):
        own(nodes=nodes, bonds=bonds | {"rest_length": [1, 1]}, element="bar")
    with pytest.raises(InputError, match="no stiffness"):
        own(nodes=nodes, bonds=bonds | {"stiffness": [1, 2]}, element="beam", thickness=0.1)
    with pytest.raises(InputError, match="no such element"):
        netfrac.run("pull", element="bar", engine="lammps")


def test_a_factor_that_cannot_fit_is_refused_with_a_size_that_would(cli, monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "500")
    solid = ["pull", "--lattice", "fcc", "--element", "beam", "--thickness", 0.1, "--dry-run"]
    message = " ".join(cli(*solid, "--size", 28, code=2).err.split())
    fitting = int(re.search(r"About ([\d,]+) nodes would fit", message)[1].replace(",", ""))
    assert 1000 < fitting < 28**3 / 2
    cli(*solid, "--size", 2 * int((fitting / 4) ** (1 / 3)))


def test_a_crack_that_slack_bars_still_bridge_is_no_result():
    net = lattice("triangular", element="bar", nx=80, ny=20, crack_length=20, nu=0.2)
    with pytest.raises(SimulationError, match="next to no load"):
        breaks_of(net, 60)


def test_a_pull_that_leaves_only_compressed_bonds_keeps_its_breaks_and_says_so():
    sheared = {"element": "bar", "load": "shear", "periodic": "xy", "axis": "x", "eps_max": 0.001}
    with pytest.warns(NetfracWarning, match="did not rupture"):
        breaks = netfrac.run("pull", size=8, progress=False, **sheared).load("pull")
    assert breaks.sizes["row"] == 8
