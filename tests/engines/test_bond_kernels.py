"""The bond list's kernels against plain NumPy, through the layout that feeds them."""

import numpy as np
import pytest

from netfrac.config.parameters import Specimen
from netfrac.engines.native.bonds import bond_list, shares
from netfrac.engines.native.bonds.bond_list import BondList
from netfrac.engines.native.layout import Span
from netfrac.model.build import build_network
from netfrac.model.state import State

STRETCH = 1.2
SPECIMENS = [
    {"lattice": "delaunay", "nx": 24, "ny": 20, "crack_length": 5},
    {"lattice": "fcc", "nx": 10, "ny": 10, "nz": 8, "periodic": "xyz", "force_law": "cable"},
    {"lattice": "kagome", "nx": 24, "ny": 20, "periodic": "xy", "load": "shear", "axis": "x"},
]


@pytest.fixture(params=SPECIMENS, ids=["2D", "3D", "sheared"])
def state(request, monkeypatch):
    monkeypatch.setattr(shares, "BONDS_PER_SHARE", 200)
    monkeypatch.setattr(bond_list, "NODES_PER_CELL", {2: 80, 3: 80})
    net = build_network(Specimen(nu=0.1, jitter=0.1, **request.param))
    u = net.loading.gradient(STRETCH) @ net.loading.levers
    u += np.random.default_rng(0).normal(0, 0.05, u.shape)
    layout = BondList(net, (net.stiffness > 0).astype(np.float32))
    layout.move_to(u, STRETCH)
    return net, u, layout


def whole_of(layout, real):
    window = layout.open(Span(0, layout.sections, (0, 0)), real)
    next(window.descend())
    return window


def laid_out(field, layout, window):
    """In the window's order of nodes, with 0 for its padding."""
    return np.pad(field[:, layout._nodes], ((0, 0), (0, 1)))[:, window.nodes]


def energy_and_gradient(net, u):
    """In the engine's units."""
    state = State(STRETCH, net.stiffness, u)
    bonds = state.intact
    vectors = net.loading.vectors(state, bonds)
    pulls = net.element.tensions(state, bonds) * vectors / np.linalg.norm(vectors, axis=0)
    total = np.zeros(u.shape[::-1])
    i, j = net.graph.ends[bonds].T
    np.add.at(total, j, pulls.T)
    np.add.at(total, i, -pulls.T)
    energy = net.element.energies(state, bonds).sum() / net.spacing
    return energy / net.material.force_unit, total.T * ~net.loading.held / net.material.force_unit


@pytest.mark.parametrize(("real", "digits"), [(np.float64, 1e-10), (np.float32, 2e-6)])
def test_probe_gives_the_energy_its_gradient_and_its_slope(state, real, digits):
    net, u, layout = state
    window = whole_of(layout, real)
    direction = np.random.default_rng(1).normal(0, 0.1, u.shape) * ~net.loading.held
    direction = direction.astype(np.float32)
    window._direction[:] = laid_out(direction, layout, window)
    energy, gradient = energy_and_gradient(net, u + 0.25 * net.spacing * direction.astype(float))
    value, slope = window._probe(0.25)
    assert value == pytest.approx(energy, digits)
    expected = laid_out(gradient, layout, window)
    np.testing.assert_allclose(window._probed, expected, rtol=1e-7, atol=digits)
    assert slope == pytest.approx((gradient * direction).sum(), 1e-4)


def test_loads(state):
    net, u, layout = state
    largest = np.zeros(layout.sections, np.float32)
    layout.update_loads(slice(0, layout.sections), largest)
    bonds, loads = layout.loads_in(np.arange(layout.sections))
    assert sorted(bonds) == np.flatnonzero(net.stiffness).tolist()
    np.testing.assert_allclose(
        loads, net.element.strains(State(STRETCH, net.stiffness, u), bonds), atol=1e-6
    )
    assert largest.max() == loads.max()


def test_the_preconditioner_is_symmetric_and_positive(state):
    *_, layout = state
    window = whole_of(layout, np.float64)
    assert window._fit._factor is not None

    def precondition(forces):
        window._probed[:] = forces
        window._accept(0.0, 1.0)
        work, _ = window._precondition()
        assert 0 < work == pytest.approx(-window._steer(0.0)[0], 1e-3)
        return -window._direction

    a, b = np.random.default_rng(3).normal(0.3, 1, (2, *window.gradient.shape)) * window._moves
    assert (precondition(a) * b).sum() == pytest.approx((precondition(b) * a).sum(), 1e-3)
    assert not (precondition(a) * (1 - window._moves)).any()


def test_the_shares_of_a_sweep_change_no_fit(state, monkeypatch):
    *_, layout = state
    divided = whole_of(layout, np.float64)
    monkeypatch.setattr(shares, "BONDS_PER_SHARE", 10**9)
    layout.forget_fits()
    undivided = whole_of(layout, np.float64)
    assert len(divided._shares) > len(undivided._shares) == 1
    np.testing.assert_allclose(divided._fit.compliance, undivided._fit.compliance, atol=1e-4)
    np.testing.assert_allclose(divided._motion, undivided._motion, atol=1e-4)


def test_a_neighbourhood_has_every_bond_of_its_inner_nodes_once(state):
    *_, layout = state
    ends = layout._arrays.ends
    nodes, rows, links, rim = layout._neighbourhoods.around(ends[:, 0].copy(), 60)
    assert np.count_nonzero(~rim) == 60
    assert sorted(rows) == np.flatnonzero(np.isin(ends, nodes[~rim]).any(axis=0)).tolist()
    np.testing.assert_array_equal(nodes[links], ends[:, rows])
