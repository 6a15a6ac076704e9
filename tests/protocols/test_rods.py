"""Rods against OpenSees, published values, beams, and their own derivatives."""

import json
import math
import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import netfrac
from netfrac.engines.native.direct.potentials import potential_of
from netfrac.errors import InputError, NetfracWarning
from netfrac.model.state import State
from netfrac.protocols.mounting import mounted
from netfrac.protocols.pulling import NO_BOND, pull
from tests.helpers import DATA, all_bonds, breaks_of, broken, lattice, own, pulled, table

ROD = {"element": "rod", "thickness": 0.1}
METAL = {"yield_strain": 0.003, "hardening": 0.02}
FREE = math.nan
CASES = sorted(path.parent.name for path in (DATA / "rods").glob("*/first-break.csv"))


def until_a_break(net, last):
    """The curve, and the first break if there is one."""
    points = []
    with mounted(net, "native", cracking=False) as rig:
        for point in pull(rig, last):
            if point.bond != NO_BOND:
                break
            points.append((point.stretch, point.force))
    return *np.transpose(points), point if point.bond != NO_BOND else None


@pytest.mark.parametrize("name", CASES)
def test_opensees_agrees(name):
    folder = DATA / "rods" / name
    flags = json.loads((folder / "case.json").read_text())
    del flags["stage"]
    last = flags.pop("max_stretch")
    net = own(nodes=folder / "nodes.csv", bonds=folder / "bonds.csv", **flags)
    stretch, force, first = until_a_break(net, last)

    theirs = np.loadtxt(folder / "curve.csv", delimiter=",", skiprows=1)
    both = theirs[theirs[:, 0] <= stretch[-1]].T
    np.testing.assert_allclose(np.interp(both[0], stretch, force), both[1], atol=0.01 * force.max())
    expected = table((folder / "first-break.csv").read_text())
    assert bool(first) == bool(expected)
    for row in expected:
        assert net.graph.name_of(first.bond) == f"{row['i']}–{row['j']}"
        assert first.stretch - 1 == pytest.approx(float(row["stretch"]) - 1, rel=0.04)


def frame(nodes, bonds, supports, **parameters):
    coordinates = dict(zip("xyz", np.transpose(nodes).astype(float), strict=False))
    ends = dict(zip("ij", np.transpose(bonds), strict=True))
    return netfrac.make_network(nodes=coordinates, bonds=ends, supports=supports, **parameters)


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize(
    ("load", "deflection", "shortening"),
    [(1, 0.30172, 0.05643), (2, 0.49346, 0.16064), (5, 0.71379, 0.38763), (10, 0.81061, 0.555)],
)
def test_a_cantilever_with_a_load_at_its_tip(load, deflection, shortening, dimensions):
    """A stub at its root gives it a height of 1, so that λ − 1 is the deflection."""
    nodes = np.array([(0, 0, 0), (1, 0, 0), (0, 1, 1)])[:, :dimensions]
    supports = {"node": [0, 1], "ux": [0, FREE], "uy": [0, 1], "clamped": [1, 0]}
    supports |= {"uz": [0, FREE]} if dimensions == 3 else {}
    network = frame(nodes, [(0, 1), (0, 2)], supports, element="rod", thickness=0.002)
    bending_stiffness = 0.002**3 / 12 if dimensions == 2 else math.pi * 0.002**4 / 64
    force = pulled(network._model, max_stretch=1 + deflection)[-1].force
    assert force / bending_stiffness == pytest.approx(load, rel=2e-3)
    bent = netfrac.state(network, stretch=1 + deflection)
    assert 1 - bent.position.values[1, 0] == pytest.approx(shortening, rel=2e-3)
    assert bent.moment.values[0] == pytest.approx(force * (1 - shortening), rel=2e-3)


def test_lees_frame_has_its_limit_load_and_snaps_back():
    nodes = [(0, 0), (0, 1), (0.2, 1), (1, 1)]
    supports = {"node": [0, 2, 3], "ux": [0, FREE, 0], "uy": [0, -1, 0]}
    network = frame(nodes, [(0, 1), (1, 2), (2, 3)], supports, element="rod", thickness=1 / 60)
    with mounted(network._model, "native", cracking=False) as rig:
        points = list(pull(rig, 1.6, curve_step=0.005))
    peak = max(points, key=lambda point: point.force)
    assert peak.force * 12 * 60**3 == pytest.approx(18.552, rel=0.01)
    assert peak.stretch - 1 == pytest.approx(0.407, abs=0.01)
    assert points[-1].force < 0


def test_a_slender_honeycomb_buckles_and_yields_as_gibson_and_ashby_say():
    cells = {"nx": 4, "ny": 4, "load": "compression", "element": "rod", "periodic": "xy"}
    net = lattice("honeycomb", **cells | {"periodic": "y", "nx": 24}, thickness=0.02, eps_max=9)
    width = 24 / 2 * math.sqrt(3)
    _, force, _ = until_a_break(net, 1.15)
    assert force[-1] / width == pytest.approx(0.22 * 0.02**3, rel=0.15)

    plastic = {"thickness": 0.1, "yield_strain": 1e-4, "hardening": 1e-3, "load": "tension"}
    net = lattice("honeycomb", **cells | {"periodic": "y", "nx": 24} | plastic)
    _, force, _ = until_a_break(net, 1.002)
    assert force[-1] / width == pytest.approx(2 / 3 * 1e-4 * 0.1**2, rel=0.1)


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("voronoi", {"load": "shear"}),
        ("kagome", {"periodic": "xy", "nu": 0.1}),
        ("diamond", {"nx": 4, "ny": 4, "jitter": 0.1, "wall": 0.02}),
    ],
    ids=str,
)
def test_at_small_strain_rods_are_beams(name, more):
    same = {"thickness": 0.1, "eps_max": 1e-6, "weibull": 4, "nx": 8, "ny": 8} | more
    rods, beams = (
        broken(pulled(lattice(name, element=element, **same), stop_below=0.5))
        for element in ("rod", "beam")
    )
    assert [point.bond for point in rods] == [point.bond for point in beams]
    np.testing.assert_allclose([p.force for p in rods], [p.force for p in beams], rtol=1e-3)


def test_a_crack_through_rods_at_small_strain_is_that_through_beams():
    strip = {"nx": 32, "ny": 8, "crack_length": 8, "nu": 0.05, "thickness": 0.2, "eps_max": 1e-5}
    rods, beams = (breaks_of(lattice("triangular", element=e, **strip), 6) for e in ("rod", "beam"))
    assert [b.bond for b in rods] == [b.bond for b in beams]
    assert rods[-1].release_rate == pytest.approx(beams[-1].release_rate, rel=1e-3)


@pytest.mark.parametrize("angle", [0.3, 2.5, math.pi, 5.9])
@pytest.mark.parametrize("name", ["delaunay", "fcc"])
def test_a_rigid_turn_strains_nothing(name, angle):
    net = lattice(name, nx=4, ny=4, **ROD)
    positions = net.element.loading.graph.positions
    d = positions.shape[1]
    turn = angle * (np.array([2, -3, 6]) / 7 if d == 3 else np.array([0, 0, 1]))
    turned = positions @ Rotation.from_rotvec(turn).as_matrix()[:d, :d].T
    rotations = np.tile(turn[-net.element.rotations :], (len(positions), 1))
    state = State(1.0, net.stiffness, np.hstack([turned - positions, rotations]).T)
    assert net.element.strains(state, all_bonds(net)).max() < 1e-11


@pytest.mark.parametrize("material", [{}, {"yield_strain": 0.01, "hardening": 0.1}], ids=str)
@pytest.mark.parametrize("name", ["triangular", "fcc"])
def test_the_forces_and_the_tangent_against_finite_differences(name, material):
    periodic = "xyz" if name == "fcc" else "x"
    net = lattice(name, nx=4, ny=4, segments=2, periodic=periodic, nu=0.1, **ROD, **material)
    potential = potential_of(net)
    rng = np.random.default_rng(0)
    shape = potential.at(0.08 * rng.normal(size=potential.free.shape), 1.02)
    tangent = potential.tangent(shape, damping=0.0, softening=1.0)
    # A node with no rod has a unit stiffness in the matrix, to keep it in place.
    has_rods = tangent.diagonal[:, :1, 0] != 1
    for _ in range(3):
        move = rng.normal(size=shape.u.shape) * potential.free * has_rods
        ahead, behind = (potential.moved(shape, step * move).energy for step in (1e-6, -1e-6))
        assert -np.vdot(shape.forces, move) == pytest.approx((ahead - behind) / 2e-6, rel=1e-5)
        curvature = (ahead + behind - 2 * shape.energy) / 1e-12
        assert np.vdot(move, potential.product(tangent, move)) == pytest.approx(curvature, rel=2e-4)


@pytest.mark.parametrize("material", [{"eps_max": 0.3}, METAL | {"eps_max": 0.08}], ids=str)
@pytest.mark.parametrize("thickness", [0.01, 0.3])
def test_more_segments_change_little(thickness, material):
    same = {"nx": 4, "ny": 4, "element": "rod", "thickness": thickness, "jitter": 0.05} | material
    usual, fine = (until_a_break(lattice("honeycomb", segments=n, **same), 3) for n in (None, 48))
    assert usual[2].bond == fine[2].bond
    assert usual[2].stretch - 1 == pytest.approx(fine[2].stretch - 1, rel=0.04)
    np.testing.assert_allclose(
        np.interp(fine[0], *usual[:2])[:-2], fine[1][:-2], atol=0.02 * fine[1].max()
    )


@pytest.mark.parametrize("wall", [None, 0.01])
def test_a_round_cantilever_yields_into_its_fully_plastic_moment(wall):
    nodes = [(0, 0, 0), (0.8, 0, 0.6), (0, 1, 0)]
    supports = {"node": [0, 1], "ux": [0, FREE], "uy": [0, 1], "uz": [0, FREE], "clamped": [1, 0]}
    material = {"yield_strain": 1e-4, "hardening": 1e-5, "segments": 48, "wall": wall}
    net = frame(nodes, [(0, 1), (0, 2)], supports, **ROD, **material)._model
    bore = 0.1 - 2 * (wall or 0.05)
    plastic_moment = 1e-4 * (0.1**3 - bore**3) / 6
    assert pulled(net, max_stretch=1.005)[-1].force == pytest.approx(plastic_moment, rel=0.02)


def test_the_first_rods_that_pass_through_each_other_are_warned_of():
    crushed = {"lattice": "honeycomb", "size": 6, "load": "compression", "eps_max": 9, **ROD}
    with pytest.warns(NetfracWarning, match="pass through each other") as caught:
        netfrac.run("pull", **crushed, grip_depth=0.1, max_stretch=1.9, progress=False)
    (warning,) = caught
    assert 1.3 < float(re.search(r"stretch of (1\.\d+)", str(warning.message))[1]) < 1.9


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        ({"element": "rod"}, "needs the --thickness"),
        (
            {"element": "beam", "thickness": 0.1, "yield_strain": 0.01},
            "use --element rod",
        ),
        ({"element": "fuse", "compressive_strain": 0.01}, "takes no --compressive-strain"),
        ({"yield_strain": 0.01, "force_law": "cable"}, "linear law"),
        ({"segments": 4}, "use --element rod"),
        (ROD | {"wall": 0.01}, "solid sheet"),
        (ROD | {"lattice": "fcc", "wall": 0.06}, "outer diameter"),
        (ROD | {"lattice": "fcc", "depth": 2}, "in 3D"),
    ],
)
def test_what_does_not_fit_is_refused_with_its_cause(flags, says):
    with pytest.raises(InputError, match=says):
        netfrac.make_network(**{"lattice": "square", "size": 4} | flags)
