"""Each kernel against a plain NumPy twin that works from the list of bonds."""

import numpy as np
import pytest

from netfrac.engines.native.lanes import aligned_zeros, padded
from netfrac.engines.native.rows import blocks, rectangle
from netfrac.engines.native.rows import row_kernels as kernels
from netfrac.engines.native.rows.coarse import CoarseGrid
from netfrac.engines.native.rows.rectangle import Rectangle
from netfrac.protocols.mounting import mounted
from tests.helpers import network, strip_lattice


@pytest.fixture(params=[(37, 10), (72, 20), (70, 22)], ids=["padded", "whole", "halved"])
def state(request, monkeypatch):
    nx, ny = request.param
    monkeypatch.setattr(rectangle, "HALVED_FROM", 1350)
    net = network(nx=nx, ny=ny, nu=0.2, defect_stiffness=0.25)
    u = np.random.default_rng(0).normal(0, 0.08, (2, ny, nx))
    u[1] += 0.3 * strip_lattice(net).row_y[:, None]
    return net, u


def stiffness_of(net):
    return strip_lattice(net).field(net.stiffness, np.float32)


def field_of(rig):
    specimen = rig.network.specimen
    return rig.displacement().reshape(2, specimen.ny, specimen.nx)


def bond_vectors(net, u):
    start, end = strip_lattice(net).ends(strip_lattice(net).bonds)
    nodes = (strip_lattice(net).rest_positions() + u).reshape(2, -1).T
    vectors = nodes[end] - nodes[start]
    return start, end, vectors, np.linalg.norm(vectors, axis=1), net.stiffness


def energy(net, u):
    *_, length, k = bond_vectors(net, u)
    return (k * (length - 1) ** 2).sum() / 2


def free(u):
    mask = np.ones(u.shape)
    mask[:, [0, -1]] = mask[0, :, [0, -1]] = 0
    return mask


def gradient(net, u):
    start, end, vectors, length, k = bond_vectors(net, u)
    total = np.zeros((u[0].size, 2))
    pull = (k * (1 - 1 / length))[:, None] * vectors
    np.add.at(total, end, pull)
    np.add.at(total, start, -pull)
    return total.T.reshape(u.shape) * free(u)


def laid_out(field):
    """As the kernels take it."""
    wide = aligned_zeros((*field.shape[:-1], padded(field.shape[-1])), field.dtype.type)
    wide[..., : field.shape[-1]] = field
    return wide


def minimiser_of(net, u, real=np.float64, held=(0, 0)):
    minimiser = Rectangle(*u.shape[1:], real)
    minimiser.take(laid_out(u), laid_out(stiffness_of(net)), 0, 0)
    minimiser.hold(*held)
    return minimiser


@pytest.mark.parametrize(("real", "digits"), [(np.float64, 1e-11), (np.float32, 1e-6)])
def test_probe_gives_the_energy_its_gradient_and_its_slope(state, real, digits):
    net, u = state
    u[0, -1] = 0  # the bonds along the upper grip, which never change, are left out
    u[1, -1] = 0.3 * strip_lattice(net).row_y[-1]
    u[1] += 300  # far from where single precision alone could resolve a bond
    direction = (np.random.default_rng(1).normal(0, 0.1, u.shape) * free(u)).astype(np.float32)

    def at(step):
        return u + step * direction.astype(float)

    minimiser = minimiser_of(net, u, real)
    minimiser._direction[:] = laid_out(direction)
    value, slope = minimiser._probe(0.3)
    assert value == pytest.approx(energy(net, at(0.3)), rel=digits)
    np.testing.assert_allclose(minimiser._probed, laid_out(gradient(net, at(0.3))), atol=4e-7)
    difference = (energy(net, at(0.3 + 1e-5)) - energy(net, at(0.3 - 1e-5))) / 2e-5
    assert slope == pytest.approx(difference, rel=1e-4)


def test_loads(state):
    net, u = state
    _, ny, nx = u.shape
    weights = laid_out(stiffness_of(net))
    out = aligned_zeros(weights.shape)
    largest = aligned_zeros((padded(nx),))
    for columns in ((0, 9), (9, nx)):
        kernels.loads(0, ny, laid_out(u), weights, *columns, out, largest)
    *_, length, k = bond_vectors(net, u)
    np.testing.assert_allclose(
        out[..., :nx][strip_lattice(net).exists], k * (length - 1), atol=2e-7
    )
    np.testing.assert_array_equal(largest, out.max(axis=(0, 1)))


@pytest.mark.parametrize("m", [8, 12])
def test_the_block_solver_against_a_dense_one(m):
    rng = np.random.default_rng(0)
    columns = 5
    near = abs(np.subtract.outer(*[np.arange(m)] * 2)) <= 3
    neighbours = abs(np.subtract.outer(*[np.arange(columns)] * 2)) <= 1
    matrix = np.tril(np.kron(neighbours, near) * rng.normal(size=(columns * m,) * 2))
    matrix += matrix.T + 20 * np.eye(columns * m)
    band = np.array([np.pad(matrix[r:, r], (0, m + 4))[: m + 4] for r in range(columns * m)])
    band = band.reshape(columns, m, -1).astype(np.float32)
    inverses = aligned_zeros((columns, m, padded(m)))
    couplings = aligned_zeros((2, columns, 7, padded(m)))
    scratch = aligned_zeros((m, padded(m)))
    blocks.factorise(band, inverses, couplings, scratch)

    forces, old, motion = rng.normal(size=(3, columns, m)).astype(np.float32)
    motion = laid_out(motion)
    sums = blocks.substitute(
        couplings, inverses, laid_out(forces), laid_out(old), motion, scratch[0]
    )
    expected = np.linalg.solve(matrix, forces.ravel())
    np.testing.assert_allclose(motion[:, :m].ravel(), expected, atol=1e-6)
    np.testing.assert_allclose(sums, np.array([forces.ravel(), old.ravel()]) @ expected, rtol=1e-4)


def test_node_compliances(state):
    net, u = state
    start, end, vectors, length, k = bond_vectors(net, u)
    along = np.einsum("bi,bj->bij", vectors, vectors) / length[:, None, None] ** 2
    across = np.maximum(1 - 1 / length, 0)[:, None, None] * (np.eye(2) - along)
    blocks = np.tile(kernels.SOFTEST_NODE * np.eye(2), (u[0].size, 1, 1))
    for nodes in (start, end):
        np.add.at(blocks, nodes, k[:, None, None] * (along + across))
    expected = np.linalg.inv(blocks)[:, [0, 0, 1], [0, 1, 1]].T.reshape(3, *u.shape[1:])

    minimiser = minimiser_of(net, u)
    minimiser._restart()
    inner = np.s_[:, 1:-1, 1 : u.shape[2] - 1]
    np.testing.assert_allclose(minimiser._compliance[inner], expected[inner], rtol=1e-4, atol=1e-6)


def test_accept_and_steer(state):
    net, u = state
    rng = np.random.default_rng(2)
    _, ny, nx = u.shape
    direction, old, new = (rng.normal(size=(3, *u.shape)) * free(u)).astype(np.float32)
    compliance = rng.random((3, ny, nx), np.float32)
    minimiser = minimiser_of(net, u)
    grid = CoarseGrid(u, stiffness_of(net), 1.0, (0, 0))
    grid.solve = lambda gradient: (0, 0)  # the forces on the lines then pass for their motion
    grid.redirect = lambda *fields: 0
    minimiser.coarse = grid
    minimiser._direction[:] = laid_out(direction)
    minimiser.gradient[:] = laid_out(old)
    minimiser._probed[:] = laid_out(new)
    minimiser._compliance[:] = laid_out(compliance)

    hats = np.zeros((ny, grid.knot[-1] + 2))
    hats[np.arange(ny), grid.knot] = 1 - grid.weight
    hats[np.arange(ny), grid.knot + 1] = grid.weight
    g = old + 0.7 * (new - old)
    z = compliance[:2] * g[0] + compliance[1:] * g[1]
    sums = minimiser._accept(0.2, 0.7)
    np.testing.assert_allclose(sums, [(g * z).sum(), (old * z).sum(), abs(g).max(), 0], rtol=1e-4)
    np.testing.assert_allclose(minimiser.shift[..., :nx], 0.2 * direction, atol=1e-6)
    np.testing.assert_allclose(grid.line_forces[..., :nx], hats.T @ g, atol=1e-5)
    np.testing.assert_allclose(minimiser.column_forces(), abs(g).max(axis=(0, 1)), rtol=1e-5)

    expected = (0.4 * direction - z - hats @ hats.T @ g)[:, 1:-1]
    sums = minimiser._steer(0.4)
    np.testing.assert_allclose(minimiser._direction[:, 1:-1, :nx], expected, atol=1e-5)
    slope = (expected * g[:, 1:-1]).sum()
    np.testing.assert_allclose(sums, [slope, abs(expected).max()], rtol=1e-4)


@pytest.mark.parametrize("held", [(0, 0), (2, 2)])
def test_the_preconditioner_is_symmetric_and_positive_with_stray_nodes(state, held):
    net, u = state
    u[1, u.shape[1] // 2 : -2, 0:9] = -1.0  # these have gone with the lower flank
    minimiser = minimiser_of(net, u, held=held)
    minimiser.coarse = CoarseGrid(u, stiffness_of(net), 1.0, held)
    next(minimiser.descend())

    def precondition(forces):
        minimiser._probed[:] = laid_out(forces)
        work, *_ = minimiser._accept(0.0, 1.0)
        slope, _ = minimiser._steer(0.0)
        assert work == pytest.approx(-slope, rel=1e-3)
        assert work > 0
        return -minimiser._direction[..., : u.shape[2]]

    a, b = np.random.default_rng(3).normal(0.3, 1, (2, *u.shape)) * free(u)
    assert (precondition(a) * b).sum() == pytest.approx((precondition(b) * a).sum(), rel=1e-3)
    assert not (precondition(a) * (1 - free(u))).any()
    assert not precondition(a)[..., : held[0]].any()


@pytest.mark.parametrize("engine", ["native", "lammps"])
def test_a_relaxed_network_is_in_equilibrium_with_its_boundary_in_place(engine):
    net = network(nu=0.2, eps_max=0.5)
    with mounted(net, engine) as rig:
        before = field_of(rig)
        rig.read()
        after = field_of(rig)
    assert abs(gradient(net, after)).max() <= 1.001e-6 * 0.5
    assert abs((after - before) * (1 - free(after))).max() < 1e-12
