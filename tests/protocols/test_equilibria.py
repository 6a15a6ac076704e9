"""Every reported state is a converged, stable equilibrium, in soft and symmetric networks too."""

import json

import numpy as np
import pytest

import netfrac
from netfrac.errors import InputError, SimulationError
from netfrac.model.state import State
from netfrac.protocols.mounting import mounted
from netfrac.protocols.pulling import pull
from tests.helpers import DATA, ROOT, broken, column, lattice, own, pulled, table

CHAINS = {"force_law": "fjc", "locking_stretch": 3, "backbone_stiffness": 100}
FIBRES = {"nu": 0.4, "periodic": "xy", "load": "shear"}
KINDS = [
    ("triangular", {"nu": 0.1}, 1.1),
    ("triangular", {"nu": 0.3, "periodic": "x"}, 1.05),
    ("triangular", {"load": "compression", "nx": 4, "ny": 24}, 1.06),
    ("triangular", FIBRES | {"bending_stiffness": 1e-6}, 1.05),
    ("triangular", FIBRES | {"bending_stiffness": 1e-3}, 1.1),
    ("triangular", {"nu": 0.2, "defect_stiffness": 1e-5, "load": "shear"}, 1.05),
    ("square", {"load": "compression", "bending_stiffness": 0.01, "hinges": "all"}, 1.05),
    ("honeycomb", {"force_law": "cable"}, 1.4),
    ("kagome", {"load": "biaxial", "jitter": 0.1}, 1.1),
    ("voronoi", {"bending_stiffness": 1e-4, "hinges": "all"}, 1.2),
    ("delaunay", {"force_law": "gaussian", "load": "constant-volume"}, 1.3),
    ("diamond", CHAINS | {"periodic": "xyz", "nu": 0.1, "load": "constant-volume"}, 1.3),
    ("fcc", {"nu": 0.2, "load": "shear", "periodic": "xz"}, 1.1),
    ("cubic", {"jitter": 0.1, "bending_stiffness": 0.01, "periodic": "xz"}, 1.1),
]
"""A lattice, its parameters, and a stretch up to which it neither breaks nor snaps."""


def case(name, **changes):
    folder = DATA / "equilibria" / name
    flags = json.loads((folder / "case.json").read_text()) | changes
    del flags["stage"]
    last = flags.pop("max_stretch")
    return own(nodes=folder / "nodes.csv", bonds=folder / "bonds.csv", **flags), last


def curve(points):
    return np.array([(p.stretch, p.force, p.energy) for p in points if p.bond < 0]).T


def least_curvature(net, state):
    """The least eigenvalue of the Hessian, from differences of the model's own energy rates."""
    free = np.flatnonzero(~net.loading.held.ravel())
    bonds = np.arange(net.stiffness.size)
    hinges = net.material.hinges
    incidence = np.zeros((len(net.graph.positions), bonds.size))
    incidence[net.graph.ends.T, bonds] = [[-1], [1]]

    def gradient(displacement):
        moved = State(state.stretch, state.stiffness, displacement)
        vectors = net.loading.vectors(moved, bonds)
        pulls = net.element.tensions(moved, bonds) * vectors / np.linalg.norm(vectors, axis=0)
        for arm, axis in np.ndindex(2, len(vectors)) if hinges else ():
            first, second = hinges.arms(vectors)[:: 1 - 2 * arm]
            along = first / np.linalg.norm(first, axis=0)
            across = second - along * (along * second).sum(axis=0)
            sine = np.linalg.norm(across, axis=0)
            angle = np.arctan2(sine, (along * second).sum(axis=0))
            moment = hinges.stiffness * (angle - hinges.rest_angle) * hinges.intact(state.stiffness)
            slope = -across[axis] / np.maximum(sine, 1e-300) / np.linalg.norm(first, axis=0)
            np.add.at(pulls[axis], hinges.bonds[arm], moment * slope * (1 - 2 * hinges.sides[arm]))
        return (pulls @ incidence.T).ravel()[free]

    def nudged(coordinate, by):
        displacement = state.displacement.copy()
        displacement.flat[coordinate] += by
        return gradient(displacement)

    hessian = np.array([(nudged(c, 1e-6) - nudged(c, -1e-6)) / 2e-6 for c in free])
    return np.linalg.eigvalsh(hessian + hessian.T)[0] / 2


@pytest.mark.parametrize(("name", "parameters", "last"), KINDS, ids=str)
def test_until_a_bond_breaks_the_failure_strain_has_no_part_in_the_curve(name, parameters, last):
    curves = []
    for eps_max in (1.5, 9):
        net = lattice(name, 1, eps_max=eps_max, **parameters)
        with mounted(net, "native", cracking=False) as rig:
            points = list(pull(rig, last))
            assert least_curvature(net, rig.state()) > -1e-5
        assert not broken(points)
        curves.append(curve(points))
    (stretch, force, energy), other = curves
    np.testing.assert_allclose(np.interp(stretch, *other[:2]), force, rtol=0.01)
    work = np.trapezoid(force, stretch) * net.loading.height
    assert work == pytest.approx(energy[-1] - energy[0], rel=0.01)
    assert work > 0


@pytest.mark.parametrize("eps_max", [0.2, 3])
def test_each_force_of_very_soft_fibres(cli, eps_max):
    folder = DATA / "equilibria" / "soft-fibres"
    files = ["--nodes", folder / "nodes.csv", "--bonds", folder / "bonds.csv"]
    test = ["--load", "shear", "--box", "24,20.784609691", "--bending-stiffness", 1e-6]
    cli("pull", *files, *test, "--eps-max", eps_max, "--max-stretch", 1.05, "--curve-step", 0.002)
    ours = table(cli("export", "results.zarr", "--table", "curve").out)
    forces = dict(zip(column(ours, "stretch").round(9), column(ours, "force"), strict=True))
    expected = table((folder / "curve.csv").read_text())
    found = [forces[stretch] for stretch in column(expected, "stretch")]
    np.testing.assert_allclose(found, column(expected, "force"), rtol=1e-3)


def test_lammps_gets_nearly_straight_fibres_right():
    net = lattice("triangular", 1, nx=8, ny=8, bending_stiffness=1e-3, **FIBRES)
    native, lammps = (curve(pulled(net, engine, 1.001)) for engine in ("native", "lammps"))
    np.testing.assert_allclose(lammps[:2], native[:2], rtol=0.01)


@pytest.mark.parametrize("engine", ["native", "lammps"])
def test_a_network_too_soft_for_its_engine_fails(engine):
    net = lattice("triangular", 1, nx=8, ny=8, bending_stiffness=1e-14, **FIBRES)
    with pytest.raises(SimulationError, match=r"too soft|did not converge"):
        pulled(net, engine, 1.001)


def test_a_soft_mat_that_is_unloaded_has_no_force():
    files = {name: ROOT / f"examples/fibres/{name}.csv" for name in ("nodes", "bonds")}
    mat = own(**files, load="shear", grip_depth=2, bending_stiffness=1e-5)
    _, force, _ = curve(pulled(mat, schedule="1.001:1:end"))
    assert force[-1] == 0 < force.max()


@pytest.mark.parametrize("eps_max", [0.2, 4])
def test_a_symmetric_honeycomb_buckles_like_a_slightly_imperfect_one(eps_max):
    net, last = case("symmetric-buckling", eps_max=eps_max)
    imperfect, _ = case("symmetric-buckling", eps_max=eps_max, jitter=1e-4)
    stretch = np.arange(1, last, 0.02)
    force, expected = (
        np.interp(stretch, *curve(pulled(each, max_stretch=last, curve_step=0.02))[:2])
        for each in (net, imperfect)
    )
    np.testing.assert_allclose(force, expected, atol=0.005 * force.max())
    gibson_and_ashby = 0.22 * 26 * (0.5 / 4) ** 3
    plateau = np.interp(1.11, stretch, force) / net.cross_section
    assert plateau == pytest.approx(gibson_and_ashby, rel=0.15)


@pytest.mark.parametrize("engine", ["native", "lammps"])
def test_a_straight_column_buckles_at_eulers_load_to_one_side_in_any_numbering(engine):
    count = 21
    shapes = []
    for order in (np.arange(count), np.random.default_rng(0).permutation(count)):
        nodes = np.zeros((count + 1, 2))
        nodes[order, 1] = np.arange(count)
        nodes[count] = 1.5, 0  # It gives the specimen a width.
        bonds = {"i": [*order[:-1], order[0]], "j": [*order[1:], count]}
        network = netfrac.make_network(
            nodes=dict(zip("xy", nodes.T, strict=True)),
            bonds=bonds | {"fibre": [0] * (count - 1) + [1]},
            bending_stiffness=0.01,
            load="compression",
        )
        found = netfrac.state(network, stretch=1.005, engine=engine)
        assert -found.force.min() == pytest.approx(np.pi**2 * 0.01 / 20**2, rel=0.01)
        shapes.append(found.position.values[order])
    np.testing.assert_allclose(*shapes, atol=1e-3)


@pytest.mark.parametrize("element", ["spring", "bar"])
def test_curve_step_adds_points_and_changes_no_break(element):
    net = lattice("triangular", nu=0.15, weibull=4, eps_max=0.2, element=element)
    plain = pulled(net, stop_below=0.3)
    with mounted(net, "native", cracking=False) as rig:
        marked = list(pull(rig, stop_below=0.3, curve_step=0.004))
    assert [p.bond for p in broken(marked)] == [p.bond for p in broken(plain)]
    stretch, force, _ = curve(marked)
    assert set(np.arange(1, stretch[-1], 0.004).round(9)) <= set(stretch.round(9))
    assert (np.diff(stretch) >= 0).all()
    assert np.trapezoid(force, stretch) == pytest.approx(np.trapezoid(*curve(plain)[1::-1]), 0.005)


@pytest.mark.parametrize("element", ["spring", "bar"])
def test_the_state_at_a_stretch_is_that_of_the_pull(element):
    network = netfrac.make_network(
        lattice="triangular", size=8, weibull=3, eps_max=0.1, element=element
    )
    breaks = broken(pulled(network._model))
    onsets = sorted({point.stretch for point in breaks})
    between = (onsets[1] + onsets[2]) / 2
    found = netfrac.state(network, stretch=between)
    assert found.attrs["stretch"] == between
    assert found.attrs["after"] == sum(point.stretch < between for point in breaks)
    assert 0.5 < found.load_ratio.max() < 1
    assert abs(netfrac.state(network, stretch=1).force).max() < 1e-12
    with pytest.raises(InputError, match="ruptures at"):
        netfrac.state(network, stretch=onsets[-1] + 0.1)
    with pytest.raises(InputError, match="from 1 on"):
        netfrac.state(network, stretch=0.9)
    with pytest.raises(InputError, match="either"):
        netfrac.state(network, 2, stretch=1.1)
