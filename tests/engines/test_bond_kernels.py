"""The bond list's kernels against plain NumPy, through the layout that feeds them."""

import numpy as np
import pytest

from netfrac.config.parameters import Specimen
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
def state(request):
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
    nodes = layout._nodes[window.nodes]
    direction = (np.random.default_rng(1).normal(0, 0.1, u.shape) * ~net.loading.held).astype(
        np.float32
    )
    window._direction[:] = direction[:, nodes]
    energy, gradient = energy_and_gradient(net, u + 0.25 * net.spacing * direction.astype(float))
    value, slope = window._probe(0.25)
    assert value == pytest.approx(energy, digits)
    np.testing.assert_allclose(window._probed, gradient[:, nodes], atol=digits)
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
        work, *_ = window._accept(0.0, 1.0)
        assert 0 < work == pytest.approx(-window._steer(0.0)[0], 1e-3)
        return -window._direction

    a, b = np.random.default_rng(3).normal(0.3, 1, (2, *window.gradient.shape)) * window._free
    assert (precondition(a) * b).sum() == pytest.approx((precondition(b) * a).sum(), 1e-3)
    assert not (precondition(a) * (1 - window._free)).any()
