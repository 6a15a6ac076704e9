"""The physics of networks other than the strip: known moduli and limits, and invariances."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netfrac.config.lattices import LATTICE_ROWS
from netfrac.config.parameters import Specimen
from netfrac.engines.native import engine as native
from netfrac.engines.native import windowed
from netfrac.engines.native.rows.placement import placement_of
from netfrac.errors import SimulationError
from netfrac.model.build import build_network
from netfrac.model.load_path import load_paths
from netfrac.protocols.fracture import propagate
from netfrac.protocols.mounting import mounted, perfect_onset
from tests.helpers import (
    all_bonds,
    assert_same_breaks,
    breaks_of,
    broken,
    lattice,
    network,
    own,
    pulled,
)

R2 = 2**0.5
R3 = 3**0.5
CHAINS = {"force_law": "fjc", "locking_stretch": 3, "backbone_stiffness": 100, "eps_max": 2.5}


@pytest.mark.parametrize(
    ("name", "periodic", "modulus"),
    [
        ("triangular", "xy", 3 * R3 / 4),  # λ + 2μ, with λ = μ = √3/4
        ("square", "xy", 1),
        ("kagome", "xy", 3 * R3 / 8),
        ("honeycomb", "xy", 1 / (2 * R3)),  # its bulk modulus, since it has none in shear
        ("cubic", "xyz", 1),
        ("fcc", "xyz", R2),  # C₁₁ = 2k/a
        ("diamond", "xyz", R3 / 12),  # C₁₁ = k/(3a)
    ],
)
def test_the_moduli_of_regular_lattices(name, periodic, modulus):
    net = lattice(name, periodic=periodic, eps_max=0.1)
    start, first, *_ = pulled(net, max_stretch=1.001)
    assert start.force == 0
    assert first.force / net.cross_section / (first.stretch - 1) == pytest.approx(modulus, 2e-3)


def test_free_sides_give_youngs_modulus():
    net = lattice("triangular", nx=120, ny=12, periodic="y", eps_max=0.1)
    _, first, *_ = pulled(net, max_stretch=1.001)
    assert first.force / net.cross_section / (first.stretch - 1) == pytest.approx(2 / R3, 1e-2)


@pytest.mark.parametrize(
    ("name", "law", "eps_max", "cut_per_length", "energy", "at_24_rows", "limit"),
    [
        ("square", "gaussian", 9, 1, 50, 2.33310, 1 + R2),
        ("honeycomb", "gaussian", 9, 1 / R3, 50, 3.58567, 2 + R3),
        ("triangular", "linear", 1e-3, 2, 5e-7, 3.53433, 3.749),
    ],
)
def test_exact_limits(name, law, eps_max, cut_per_length, energy, at_24_rows, limit):
    ratios = []
    for rows in (24, 48):
        nx = {"square": 8 * rows, "honeycomb": 14 * rows, "triangular": 7 * rows}[name]
        length = nx // 2 if name != "honeycomb" else nx * R3 / 4
        size = {"nx": nx, "ny": rows, "crack_length": length}
        specimen = Specimen(lattice=name, force_law=law, eps_max=eps_max, **size)
        ratios.append(perfect_onset(specimen, "native").release_rate / (cut_per_length * energy))
    assert ratios[0] == pytest.approx(at_24_rows, 2e-3)
    assert 2 * ratios[1] - ratios[0] == pytest.approx(limit, 3e-3)


def test_the_force_is_the_slope_of_the_energy():
    for net in (lattice("delaunay"), lattice("diamond", periodic="xyz", nu=0.1, **CHAINS)):
        with mounted(net, "native", cracking=False) as rig:
            found = []
            for stretch in (1.2, 1.21, 1.22):
                rig.stretch_to(stretch)
                rig.read()
                found.append(rig.response())
        before, middle, after = found
        slope = (after.energy - before.energy) / 0.02
        assert middle.force == pytest.approx(slope / net.loading.height, 1e-3)


@pytest.mark.parametrize("nu", [0.1, 0.2])
def test_the_strip_as_nodes_and_bonds_breaks_the_same_bonds(nu):
    strip = network(1, nu=nu, nx=160, ny=40, crack_length=40)
    present = np.flatnonzero(strip.stiffness)
    graph = own(nodes=strip.graph.positions, bonds=strip.graph.ends[present], crack_length=40)
    theirs = breaks_of(strip, 30)
    ours = breaks_of(graph, 50)
    for net, breaks in ((strip, theirs), (graph, ours)):
        breaks[:] = [(*sorted(net.graph.ends[b.bond].tolist()), b.stretch) for b in breaks]
    np.testing.assert_allclose(ours[: len(theirs)], theirs, rtol=0, atol=1e-4)


@pytest.mark.parametrize(
    ("change", "has_rows"),
    [({}, True), ({"sides": "free"}, False), ({"jitter": 1e-6}, False), ({"nu": 0.25}, False)],
    ids=str,
)
def test_a_users_strip_is_solved_in_rows_in_any_numbering_and_unit(monkeypatch, change, has_rows):
    graph = network(nx=64, ny=16).graph
    rng = np.random.default_rng(0)
    order = rng.permutation(len(graph.positions))
    ends = rng.permuted(rng.permutation(np.argsort(order)[graph.ends]), axis=1)
    bonds = {"i": ends[:, 0], "j": ends[:, 1], "stiffness": rng.uniform(30, 50, len(ends))}
    flags = {"nu": 0.08, "weibull": 20, "crack_length": 16 * 0.003} | change
    net = own(nodes=0.003 * graph.positions[order] + 1, bonds=bonds, **flags)
    assert (placement_of(net) is not None) == has_rows
    if has_rows:
        in_rows = breaks_of(net, 24)
        monkeypatch.setattr(windowed, "placement_of", lambda _: None)
        assert_same_breaks(in_rows, breaks_of(net, 24), 1e-4)


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.floats(-9, 9), st.sampled_from(["delaunay", "fcc"]))
def test_numbering_order_origin_and_unit_change_nothing(seed, decades, name):
    graph = lattice(name, seed, jitter=0.1).graph
    rng = np.random.default_rng(seed)
    order = rng.permutation(len(graph.positions))
    unit = 10**decades
    ends = rng.permuted(rng.permutation(np.argsort(order)[graph.ends]), axis=1)
    moved = unit * (graph.positions[order] + rng.normal(0, 100, graph.dimensions))
    material = {"nu": 0.05, "weibull": 8, "eps_max": 0.4, "seed": seed}
    plain = own(nodes=graph.positions, bonds=graph.ends, **material)
    other = own(nodes=moved, bonds=ends, **material)
    ours, theirs = (broken(pulled(net))[:12] for net in (plain, other))
    assert [{*plain.graph.ends[p.bond]} for p in ours] == [
        {*order[other.graph.ends[p.bond]]} for p in theirs
    ]
    loads = ([(p.stretch - 1, p.force) for p in points] for points in (ours, theirs))
    np.testing.assert_allclose(*loads, rtol=5e-4)


@pytest.mark.parametrize(
    "law", [{}, {"force_law": "cable"}, CHAINS], ids=["linear", "cable", "fjc"]
)
@pytest.mark.parametrize("name", [name for name, row in LATTICE_ROWS.items() if not row.is_bulk])
def test_every_lattice_ruptures_with_dangling_ends_and_loose_clusters(name, law):
    net = lattice(name, nu=0.15, jitter=0.1, **law)
    points = pulled(net)
    (paths,) = load_paths(net)
    assert np.isfinite([(p.stretch, p.force, p.energy) for p in points]).all()
    assert (np.diff([point.stretch for point in points]) >= -1e-4).all()
    for point in broken(points):
        assert paths.carries_load
        paths.add(point.bond)
    assert not paths.carries_load
    # Each half then hangs from its own grip.
    assert abs(points[-1].force) < 0.05 * max(point.force for point in points)


@pytest.mark.parametrize(
    "parameters",
    [
        {"lattice": "delaunay", "nx": 200, "ny": 24, "crack_length": 60, "nu": 0.05},
        {"lattice": "fcc", "nx": 150, "ny": 14, "nz": 4, "periodic": "z", "crack_length": 30},
    ],
    ids=["delaunay", "fcc"],
)
def test_windows_and_patches_change_no_break(parameters):
    net = build_network(Specimen(**{"nu": 0.1} | parameters), 3)
    with mounted(net, "native") as rig:
        relax = rig.engine.relax
        rig.engine.relax = lambda _: rig.move_to(rig.stretch, rig.engine.displacement()) or relax()
        tight = list(propagate(rig, 12))
    assert_same_breaks(breaks_of(net, 12), tight, 1e-4)


@pytest.mark.parametrize(
    "law", [{"force_law": "cable"}, {"force_law": "gaussian", "eps_max": 3}, CHAINS], ids=str
)
def test_the_engines_agree_on_the_strip_under_other_laws(law):
    net = network(2, nu=0.03, **law)
    assert_same_breaks(breaks_of(net, 8), breaks_of(net, 8, "lammps"))


def test_a_table_of_the_linear_law_gives_the_linear_results(tmp_path):
    path = tmp_path / "law.csv"
    path.write_text("strain,force\n-0.1,-0.1\n0.3,0.3\n2,2\n")
    size = {"nu": 0.1, "nx": 48, "ny": 12, "crack_length": 12}
    assert_same_breaks(breaks_of(own(force_law=path, **size)), breaks_of(own(**size)), 5e-5)


def test_prestress_that_no_crack_can_release_is_left_out_of_g():
    net = lattice("square", nx=64, crack_length=20, force_law="gaussian", eps_max=3)
    with mounted(net, "native") as rig:
        rig.stretch_to(2.0)
        rig.read()
        # Of the bonds along y, each with the energy 2²/2. Those along x keep theirs.
        assert rig.release_rate() == pytest.approx(2 * 11, 1e-3)


def test_a_bond_that_is_overloaded_at_rest_is_named():
    nodes = {"id": [7, 8, 9], "x": [0, 0.1, 0], "y": [0, 1, 2]}
    bonds = {"i": [7, 8], "j": [8, 9], "rest_length": [0.3, 0.3], "failure_strain": [9, 1]}
    with pytest.raises(SimulationError, match="Bond 8–9 is overloaded before any loading"):
        pulled(own(nodes=nodes, bonds=bonds))


def test_a_floppy_solid_breaks_alike_if_it_begins_with_conjugate_gradients(monkeypatch):
    net = lattice("diamond", weibull=5, eps_max=0.3)
    by_newton = broken(pulled(net, stop_below=0.7))
    monkeypatch.setattr(native, "DEAR_FACTOR", 0)
    by_gradients = broken(pulled(net, stop_below=0.7))
    assert [p.bond for p in by_gradients] == [p.bond for p in by_newton]
    assert [p.force for p in by_gradients] == pytest.approx([p.force for p in by_newton], 1e-3)


def test_a_chain_of_two_springs_breaks_as_by_hand():
    bonds = {"i": [0, 1], "j": [1, 2], "stiffness": [1, 3], "failure_strain": [0.6, 0.1]}
    (point,) = broken(pulled(own(nodes=[(0, 0), (1e-9, 1), (0, 2)], bonds=bonds)))
    assert (point.bond, point.stretch, point.force) == pytest.approx((1, 1.2, 0.3), 1e-4)


def test_stiff_dangling_ends_change_nothing():
    graph = lattice("delaunay").graph
    count = len(graph.positions)
    inner = np.flatnonzero(abs(graph.positions[:, 1] - 5) < 3)[::3]
    nodes = np.r_[graph.positions, graph.positions[inner] + 1e-4]
    ends = np.r_[graph.ends, np.c_[inner, count + np.arange(inner.size)]]
    net = own(nodes=nodes, bonds=ends, eps_max=0.3, sides="free")
    with mounted(net, "native", cracking=False) as rig:
        rig.stretch_to(1.1)
        rig.read()
        strains = net.element.strains(rig.state(), all_bonds(net))
        assert abs(strains[net.material.rest_length < 1e-3]).max() < 1e-9
        force = rig.response().force
    stiffness = np.where(net.material.rest_length < 1e-3, 0, net.stiffness)
    with mounted(replace(net, stiffness=stiffness), "lammps", cracking=False) as rig:
        rig.stretch_to(1.1)
        rig.read()
        assert force == pytest.approx(rig.response().force, 1e-5)


@pytest.mark.parametrize("law", ["linear", "cable"])
def test_lammps_follows_a_bond_far_past_its_failure_strain_across_a_period(law):
    net = lattice("square", nx=4, ny=24, periodic="xy", eps_max=0.2, force_law=law)
    found = []
    across = np.flatnonzero(net.graph.windings[:, 1])
    net.stiffness[across] = 0.002
    for engine in ("native", "lammps"):
        with mounted(net, engine, cracking=False) as rig:
            rig.stretch_to(1.25)
            found.append((rig.read().load, rig.response().force, rig.response().energy))
    assert found[0][0] * net.material.strain_unit > 4
    assert found[1] == pytest.approx(found[0], 1e-3)
