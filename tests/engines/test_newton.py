"""Hinges and floppy networks: derivatives, known limits, and agreement with the other methods."""

import numpy as np
import pytest

from netfrac.engines.native import engine as native
from netfrac.engines.native.direct import newton
from netfrac.engines.native.direct.potentials import potential_of
from netfrac.errors import SimulationError
from netfrac.model.state import State
from netfrac.protocols.mounting import mounted
from netfrac.protocols.pulling import pull
from tests.helpers import (
    DATA,
    assert_same_breaks,
    breaks_of,
    broken,
    lattice,
    modulus_of,
    own,
    pulled,
)

BENT = [
    ("delaunay", {"hinges": "all", "periodic": "x"}, 0.05),
    ("diamond", {"hinges": "all", "force_law": "gaussian"}, 0.05),
    ("triangular", {}, 0.05),
    ("triangular", {}, 0.0),
    ("cubic", {}, 0.05),
    ("cubic", {}, 0.0),
]
"""With no disturbance, the hinges of these lattices are exactly straight."""


def hessian_of(potential, shape):
    tangent = potential.tangent(shape, damping=0.0, softening=1.0)
    diagonal, couplings = tangent.diagonal, tangent.couplings
    count, d = shape.u.shape
    matrix = np.zeros((count, count, d, d))
    np.add.at(matrix, tuple(potential._links.T), couplings)
    matrix += matrix.transpose(1, 0, 3, 2)
    matrix[np.arange(count), np.arange(count)] = diagonal
    return matrix.transpose(0, 2, 1, 3).reshape(count * d, -1)


@pytest.mark.parametrize(("name", "more", "disturbance"), BENT, ids=str)
def test_the_derivatives_against_finite_differences(name, more, disturbance):
    net = lattice(name, nx=6, ny=6, nu=0.1, bending_stiffness=0.3, **more)
    potential = potential_of(net)
    rng = np.random.default_rng(0)
    shape = potential.at(disturbance * rng.normal(size=potential.free.shape), 1.0)
    direction = rng.normal(size=shape.u.shape) * potential.free
    # A node with no bond has a unit stiffness in the matrix, to keep it in place.
    direction[np.setdiff1d(potential.place, potential._ends)] = 0
    ahead, behind = (potential.moved(shape, step * direction) for step in (1e-6, -1e-6))

    slope = (ahead.energy - behind.energy) / 2e-6
    assert -np.vdot(shape.forces, direction) == pytest.approx(slope, rel=1e-6, abs=1e-9)
    curvature = (behind.forces - ahead.forces).ravel() / 2e-6
    np.testing.assert_allclose(
        hessian_of(potential, shape) @ direction.ravel(), curvature, atol=1e-6
    )

    state = State(1.0, net.stiffness, shape.u[potential.place].T * net.spacing)
    energy = net.element.energies(state, state.intact).sum()
    assert shape.energy * net.material.force_unit * net.spacing == pytest.approx(energy, 1e-9)


def test_below_the_rigidity_threshold_the_modulus_is_proportional_to_kappa():
    diluted = {"nx": 20, "ny": 20, "nu": 0.45, "periodic": "xy", "load": "shear", "eps_max": 0.01}
    kappas = np.array([1e-4, 1e-5, 1e-6])
    moduli = [modulus_of(lattice("triangular", 1, bending_stiffness=k, **diluted)) for k in kappas]
    assert moduli[0] > 0
    np.testing.assert_allclose(moduli / kappas, moduli[-1] / kappas[-1], rtol=0.03)


def test_a_hinge_has_the_energy_of_its_definition():
    bonds = {"i": [0, 1], "j": [1, 2], "rest_length": [1.0, 2.0]}
    net = own(nodes=[(0, 0), (0, 1), (2, 1)], bonds=bonds, bending_stiffness=0.6, grip_depth=0.1)
    displacement = np.zeros((2, 3))
    displacement[:, 2] = -2, 2
    state = State(1.0, net.stiffness, displacement)
    expected = 0.6 * (np.pi / 2) ** 2 / (2 * 1.5)
    assert net.element.bending_energies(state, state.intact).sum() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "hinges", "per_node"),
    [("triangular", "fibres", 3), ("triangular", "all", 15), ("honeycomb", "fibres", 0)],
)
def test_which_pairs_are_hinges(name, hinges, per_node):
    net = lattice(name, periodic="xy", bending_stiffness=1, hinges=hinges, nu=0.3, jitter=0.3)
    assert net.material.hinges.stiffness.size == per_node * len(net.graph.positions)
    rest = net.at_rest()
    assert net.element.bending_energies(rest, rest.intact).max() < 1e-20


def test_a_column_names_the_fibres():
    nodes = [(0, 0), (0, 1), (0.1, 2), (1, 1), (-1, 1.1)]
    bonds = {"i": [0, 1, 1, 1], "j": [1, 2, 3, 4]}
    straightest = own(nodes=nodes, bonds=bonds, bending_stiffness=1)
    named = own(nodes=nodes, bonds=bonds | {"fibre": [7, 8, 7, 9]}, bending_stiffness=1)
    assert sorted(straightest.material.hinges.bonds.T.tolist()) == [[0, 1], [2, 3]]
    assert named.material.hinges.bonds.T.tolist() == [[0, 2]]


def test_the_engines_agree_on_a_crack_with_hinges_and_g_counts_their_energy():
    strip = {"nx": 32, "ny": 8, "crack_length": 8, "nu": 0.05, "jitter": 0.1, "eps_max": 0.4}
    net = lattice("triangular", bending_stiffness=0.1, hinges="all", **strip)
    breaks = breaks_of(net, 4)
    assert_same_breaks(breaks, breaks_of(net, 4, "lammps"), 5e-3)
    with mounted(net, "native") as rig:
        rig.read()
        bending = net.element.bending_energies(rig.state(), net.gauge.bonds).sum()
        stretching = net.element.strains(rig.state(), net.gauge.bonds) ** 2 / 2
        stretching *= (net.stiffness * net.material.rest_length**2)[net.gauge.bonds]
        assert bending > 0.05 * stretching.sum()
        assert rig.release_rate() * net.gauge.area == pytest.approx(bending + stretching.sum())


@pytest.mark.parametrize("law", [{}, {"force_law": "cable"}, {"force_law": "gaussian"}], ids=str)
def test_both_methods_break_the_same_bonds(monkeypatch, law):
    net = lattice("delaunay", weibull=6, eps_max=0.4 if not law else 2, **law)
    histories = []
    for patience in (1e9, -1e9):
        monkeypatch.setattr(native, "PATIENCE", patience)
        monkeypatch.setattr(native, "LEAST_PATIENCE", patience)
        histories.append(broken(pulled(net, stop_below=0.5)))
    gradients, newtons = ([(p.bond, p.stretch - 1, p.force) for p in each] for each in histories)
    np.testing.assert_allclose(newtons, gradients, rtol=2e-4)


def test_the_engine_changes_its_method_when_a_brittle_network_falls_apart():
    methods = []
    with mounted(lattice("triangular", weibull=2, eps_max=0.001), "native", cracking=False) as rig:
        for _ in pull(rig):
            methods.append(type(rig.engine._engine).__name__)
    assert (methods[0], methods[-1]) == ("WindowedEngine", "NewtonEngine")


def test_an_unconverged_solve_raises(monkeypatch):
    monkeypatch.setattr(newton, "MAX_STEPS", 1)
    with pytest.raises(SimulationError, match="did not converge"):
        pulled(lattice("voronoi", eps_max=0.1))


@pytest.mark.parametrize(
    "law",
    [{"force_law": "gaussian", "eps_max": 4}, {"force_law": "cable", "eps_max": 0.3}],
    ids=str,
)
def test_hinged_bonds_that_shrink_to_a_point_do_not_stop_a_pull(law):
    net = lattice("kagome", 1, nx=8, ny=8, nu=0.2, bending_stiffness=0.01, **law)
    points = pulled(net)
    assert abs(points[-1].force) < 0.01 * max(point.force for point in points)


def test_a_slack_part_that_creeps_along_a_level_valley_is_brought_to_rest(monkeypatch):
    """This state comes late in a pull. A dangling part there can turn for thousands of steps."""
    monkeypatch.setattr(newton, "MAX_STEPS", 400)
    late = np.load(DATA / "equilibria/creeping.npz")
    network = lattice("triangular", nx=64, ny=64, weibull=3, eps_max=0.01)
    engine = newton.NewtonEngine(network, np.ones(network.stiffness.size, np.float32))
    for bond in late["broken"].tolist():
        engine.remove(bond)
    engine.return_to(late["displacement"], float(late["stretch"]))
    engine._damping = newton.LEAST_DAMPING
    before = engine._current
    tolerance = before.largest_force / 10

    engine.balance(tolerance)

    assert engine._current.largest_force <= tolerance
    assert engine._current.energy == pytest.approx(before.energy, rel=1e-7)
