"""Loads, axes, grips and supports: known moduli, and ways that must give the same result."""

import numpy as np
import pytest

import netfrac
from netfrac.errors import InputError, NetfracWarning, SimulationError
from netfrac.protocols.mounting import mounted
from tests.helpers import breaks_of, broken, lattice, modulus_of, own, pulled

R2 = 2**0.5
R3 = 3**0.5
UNIFORM_LOADS = ["tension", "compression", "shear", "biaxial", "constant-volume"]


def history(net, engine="native", count=10, max_stretch=None):
    points = broken(pulled(net, engine, max_stretch, stop_below=0.5))[:count]
    assert points
    return [p.bond for p in points], np.array([(p.stretch - 1, p.force) for p in points])


def assert_same_history(ours, theirs, tolerance=2e-4):
    assert ours[0] == theirs[0]
    np.testing.assert_allclose(ours[1], theirs[1], rtol=tolerance)


@pytest.mark.parametrize("element", ["spring", "bar"])
@pytest.mark.parametrize(
    ("name", "load", "modulus"),
    [
        ("triangular", "shear", R3 / 4),
        ("triangular", "biaxial", 4 * R3 / 2),  # four times the bulk modulus
        ("triangular", "constant-volume", 4 * R3 / 4),  # four times the shear modulus
        ("triangular", "compression", 3 * R3 / 4),
        ("kagome", "shear", R3 / 8),
        ("square", "biaxial", 4 / 2),
        ("honeycomb", "biaxial", 4 / (2 * R3)),
        ("fcc", "shear", 1 / R2),  # C₄₄ = k/a
        ("fcc", "biaxial", 3 * R2),  # 2 (C₁₁ + C₁₂)
    ],
)
def test_the_moduli_of_lattices(name, load, modulus, element):
    periodic = "xyz" if name == "fcc" else "xy"
    net = lattice(name, periodic=periodic, load=load, eps_max=0.01, element=element)
    assert modulus_of(net) == pytest.approx(modulus, 1e-3 if element == "spring" else 1e-9)


@pytest.mark.parametrize("engine", ["native", "lammps"])
def test_a_gaussian_gel_at_constant_volume_is_neo_hookean(engine):
    gel = {"periodic": "xyz", "force_law": "gaussian", "eps_max": 9}
    net = lattice("diamond", load="constant-volume", **gel)
    shear_modulus = net.stiffness.size / net.graph.size.prod() / 3
    for point in pulled(net, engine, max_stretch=1.8):
        expected = shear_modulus * (point.stretch - point.stretch**-2)
        assert point.force / net.cross_section == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("load", UNIFORM_LOADS)
@pytest.mark.parametrize("more", [{}, {"periodic": "xy"}, {"grip_depth": 1.7, "sides": "sliding"}])
def test_the_force_is_the_slope_of_the_energy(load, more):
    net = lattice("delaunay", load=load, bending_stiffness=0.02, hinges="all", **more)
    found = []
    with mounted(net, "native", cracking=False) as rig:
        for stretch in (1.049, 1.05, 1.051):
            rig.stretch_to(stretch)
            rig.read()
            found.append(rig.response())
    slope = (found[2].energy - found[0].energy) / 0.002
    assert found[1].force == pytest.approx(slope / net.loading.height, 1e-4)


@pytest.mark.parametrize(
    ("name", "axis", "periodic", "more"),
    [
        ("delaunay", "x", "", {"load": "tension", "grip_depth": 1.5}),
        ("delaunay", "x", "xy", {"load": "shear"}),
        ("delaunay", "x", "", {"load": "shear", "element": "beam", "thickness": 0.2}),
        ("delaunay", "x", "", {"crack_length": 4, "element": "fuse"}),
        ("fcc", "z", "xz", {"load": "constant-volume"}),
        ("fcc", "z", "", {"load": "shear", "element": "timoshenko", "thickness": 0.2}),
    ],
)
def test_an_axis_is_an_exchange_of_coordinates(name, axis, periodic, more):
    graph = lattice(name, jitter=0.1, periodic=periodic or None).graph
    order = graph.upright_axes(axis)
    common = {"bonds": graph.ends, "eps_max": 0.2} | more
    plain = own(nodes=graph.positions, box=graph.box.tolist(), **common)
    turned = own(
        nodes=graph.positions[:, order], box=graph.box[order].tolist(), axis=axis, **common
    )
    assert_same_history(history(turned), history(plain))


def test_a_crack_along_y_is_the_same_as_one_along_x():
    graph = lattice("delaunay", nx=48, ny=10).graph
    common = {"bonds": graph.ends, "crack_length": 12}
    plain = breaks_of(own(nodes=graph.positions, **common))
    turned = breaks_of(own(nodes=graph.positions[:, ::-1], axis="x", **common))
    assert [(b.bond, b.advance) for b in turned] == [(b.bond, b.advance) for b in plain]
    assert turned[-1].release_rate == pytest.approx(plain[-1].release_rate, 1e-4)


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("delaunay", {"load": "shear", "periodic": "y"}),
        ("delaunay", {"load": "shear", "periodic": "xy", "axis": "x"}),
        ("delaunay", {"load": "biaxial", "periodic": "x", "force_law": "cable"}),
        ("delaunay", {"load": "compression", "eps_max": 0.03, "grip_depth": 1.2}),
        ("fcc", {"load": "shear", "periodic": "xyz", "axis": "z", "nz": 6}),
        ("fcc", {"load": "constant-volume", "axis": "x"}),
    ],
    ids=str,
)
def test_the_engines_agree(name, more):
    net = lattice(name, **{"weibull": 6, "eps_max": 0.2} | more)
    _, ours = history(net, count=4)
    limit = 1 + 1.001 * ours[-1, 0]
    found = [history(net, engine, 4, limit) for engine in ("native", "lammps")]
    assert_same_history(*found, tolerance=1e-3)


@pytest.mark.parametrize("element", [{}, {"element": "beam", "thickness": 0.2}], ids=str)
def test_supports_that_copy_the_grips_give_their_result(element):
    graph = lattice("delaunay").graph
    common = {"nodes": graph.positions, "bonds": graph.ends, "eps_max": 0.2} | element
    gripped = own(**common)
    nodes = np.flatnonzero(gripped.loading.grips)
    heights = graph.positions[nodes, 1] - graph.mid_plane
    supports = {"node": nodes, "ux": 0 * heights, "uy": 7 * heights, "clamped": 1 + 0 * nodes}
    assert_same_history(history(own(supports=supports, **common)), history(gripped))


def test_lammps_lets_a_roller_roll():
    graph = lattice("triangular", nx=12, ny=4).graph
    left, right, middle = (
        np.linalg.norm(graph.positions - place, axis=1).argmin()
        for place in ([0, 0], [11, 0], [5.5, 9])
    )
    supports = {"node": [left, right, middle], "ux": [0, None, None], "uy": [0, 0, -1]}
    net = own(nodes=graph.positions, bonds=graph.ends, supports=supports, eps_max=0.05, weibull=9)
    limit = 1 + 1.001 * history(net, count=1)[1][0, 0]
    assert_same_history(history(net, "lammps", 1, limit), history(net, count=1), 1e-3)


def test_deep_grips_move_rigidly_and_shorten_the_height():
    net = lattice("delaunay", grip_depth=2.0)
    assert net.loading.height == pytest.approx(net.graph.size[1] - 4)
    with mounted(net, "native", cracking=False) as rig:
        rig.stretch_to(1.1)
        rig.read()
        moves = rig.displacement()[1, net.loading.grips > 0]
    np.testing.assert_allclose(moves, 0.05 * net.loading.height)


def test_stop_below_ends_a_pull_after_the_first_deep_drop():
    net = lattice("triangular", weibull=2, eps_max=0.2)
    whole = pulled(net)
    short = pulled(net, stop_below=0.6)
    assert [p.bond for p in short] == [p.bond for p in whole[: len(short)]]
    forces = np.array([point.force for point in short])
    is_break = np.array([point.bond >= 0 for point in short])
    after_a_break = np.flatnonzero(is_break[:-1] & ~is_break[1:]) + 1
    shares = (forces / np.maximum.accumulate(np.maximum(forces, 1e-99)))[after_a_break]
    assert shares[-1] < 0.6 <= shares[:-1].min()
    assert len(short) < len(whole)


@pytest.mark.parametrize("element", ["spring", "bar"])
def test_a_load_that_breaks_nothing_ends_with_a_message(element):
    squeezed = {"lattice": "square", "size": 4, "load": "compression", "element": element}
    with pytest.warns(NetfracWarning) as caught:
        results = netfrac.run("pull", periodic="xy", progress=False, **squeezed)
    assert any("did not rupture" in str(warning.message) for warning in caught)
    assert results.ensembles()


def test_a_mechanism_of_bars_is_no_result():
    with pytest.raises(SimulationError, match=r"mechanism.*--element beam"):
        pulled(lattice("square", load="shear", element="bar"))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"grip_depth": 6}, "grips overlap"),
        ({"axis": "z"}, "flat"),
        ({"load": "biaxial", "sides": "free"}, "moves the sides"),
        ({"load": "k-field"}, "small strain"),
        ({"load": "shear", "element": "fuse"}, "tension alone"),
        ({"element": "beam"}, "--thickness"),
        ({"element": "bar", "force_law": "cable"}, "no --force-law"),
        ({"element": "bar", "bending_stiffness": 1}, "takes no --bending-stiffness"),
        ({"eps_max": 1e-5}, "--element"),
        ({"hinges": "data"}, "--data"),
        ({"supports": {"node": [0, 1], "ux": [1, 1], "uy": [2, 2]}}, "alike"),
        ({"supports": {"node": [0, 999], "ux": [0, 1], "uy": [0, 0]}}, "999"),
        ({"supports": {"node": [0, 1], "ux": [0, 1], "uy": [0, 0]}, "load": "shear"}, "--load"),
    ],
    ids=str,
)
def test_what_does_not_fit_is_refused_with_its_cause(flags, cause):
    with pytest.raises(InputError, match=cause):
        netfrac.make_network(lattice="triangular", size=12, **flags)


def test_a_node_with_no_bond_counts_for_nothing():
    graph = lattice("delaunay").graph
    plain = own(nodes=graph.positions, bonds=graph.ends, eps_max=0.2)
    stray = own(nodes=np.r_[graph.positions, [[-90, 500]]], bonds=graph.ends, eps_max=0.2)
    assert stray.cross_section == plain.cross_section
    assert_same_history(history(stray), history(plain))


def test_a_drawn_notch_serves_as_the_precrack():
    cut = lattice("delaunay", nx=48, ny=10, crack_length=12)
    nodes = cut.graph.positions
    by_flag = netfrac.make_network(nodes=nodes, bonds=cut.graph.ends, crack_length=12)
    drawn = netfrac.make_network(nodes=nodes, bonds=cut.graph.ends[cut.stiffness > 0])
    ours, theirs = (netfrac.crack(network, 10) for network in (drawn, by_flag))
    np.testing.assert_array_equal(ours.i, theirs.i)
    np.testing.assert_allclose(ours.G, theirs.G, rtol=1e-4)
    with pytest.raises(InputError, match="no notch"):
        netfrac.crack(netfrac.make_network(nodes=nodes, bonds=cut.graph.ends), 10)
