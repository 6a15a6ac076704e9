"""Each kernel against a plain NumPy twin that works from the list of bonds."""

import numpy as np
import pytest

from netfrac.engines.native.rows import blocks
from netfrac.engines.native.rows import row_kernels as kernels
from netfrac.engines.native.rows.coarse import CoarseGrid, coupling_of
from netfrac.engines.native.rows.rectangle import Rectangle
from netfrac.protocols.mounting import mounted
from tests.helpers import network, strip_lattice


@pytest.fixture(params=[(37, 10), (70, 20)])
def state(request):
    nx, ny = request.param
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


def minimiser_of(net, u, real=np.float64, held=(0, 0)):
    minimiser = Rectangle(*u.shape[1:], real)
    kernels.split(u, 0, 0, minimiser.base, minimiser.shift)
    minimiser.stiffness[:] = stiffness_of(net)
    minimiser.held = held
    return minimiser


@pytest.mark.parametrize(("real", "digits"), [(np.float64, 1e-11), (np.float32, 1e-6)])
def test_probe_gives_the_energy_its_gradient_and_its_slope(state, real, digits):
    net, u = state
    u[1] += 300  # far from where single precision alone could resolve a bond
    direction = (np.random.default_rng(1).normal(0, 0.1, u.shape) * free(u)).astype(np.float32)
    at = lambda step: u + step * direction.astype(float)  # noqa: E731
    minimiser = minimiser_of(net, u, real)
    minimiser._direction[:] = direction
    value, slope = minimiser._probe(0.3)
    assert value == pytest.approx(energy(net, at(0.3)), rel=digits)
    np.testing.assert_allclose(minimiser._probed, gradient(net, at(0.3)), atol=4e-7)
    difference = (energy(net, at(0.3 + 1e-5)) - energy(net, at(0.3 - 1e-5))) / 2e-5
    assert slope == pytest.approx(difference, rel=1e-4)


def test_loads(state):
    net, u = state
    out = np.zeros_like(stiffness_of(net))
    largest = np.zeros(u.shape[2], np.float32)
    for columns in ((0, 9), (9, u.shape[2])):
        kernels.loads(u, stiffness_of(net), *columns, out, largest)
    *_, length, k = bond_vectors(net, u)
    np.testing.assert_allclose(out[strip_lattice(net).exists], k * (length - 1), atol=2e-7)
    np.testing.assert_array_equal(largest, out.max(axis=(0, 1)))


def test_the_block_solver_against_a_dense_one():
    rng = np.random.default_rng(0)
    columns = 5
    m = 8
    near = abs(np.subtract.outer(*[np.arange(m)] * 2)) <= 3
    neighbours = abs(np.subtract.outer(*[np.arange(columns)] * 2)) <= 1
    matrix = np.tril(np.kron(neighbours, near) * rng.normal(size=(columns * m,) * 2))
    matrix += matrix.T + 20 * np.eye(columns * m)
    band = np.array([np.pad(matrix[r:, r], (0, m + 4))[: m + 4] for r in range(columns * m)])
    band = band.reshape(columns, m, -1).astype(np.float32)
    inverses = np.zeros((columns, m, m), np.float32)
    blocks.factorise(band, inverses, np.zeros((2, m, m), np.float32))
    forces, old, motion = rng.normal(size=(3, columns, m)).astype(np.float32)
    scratch = np.zeros((2, m + 6), np.float32)
    sums = blocks.substitute(coupling_of(band), inverses, forces, old, motion, scratch)
    expected = np.linalg.solve(matrix, forces.ravel())
    np.testing.assert_allclose(motion.ravel(), expected, atol=1e-6)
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

    out = np.zeros(expected.shape, np.float32)
    work = np.zeros((15, u.shape[2] + 2))
    kernels.node_compliances(u, stiffness_of(net), 0, 0, out, work)
    np.testing.assert_allclose(out[:, 1:-1, 1:-1], expected[:, 1:-1, 1:-1], rtol=1e-4, atol=1e-6)


def test_accept_and_steer(state):
    _, u = state
    rng = np.random.default_rng(2)
    ny = u.shape[1]
    direction, old, new = (rng.normal(size=(3, *u.shape)) * free(u)).astype(np.float32)
    compliance = rng.random((3, *u.shape[1:]), np.float32)
    knot = np.arange(ny) // 4
    weight = (np.arange(ny) % 4 / 4).astype(np.float32)
    hats = np.zeros((ny, knot[-1] + 2))
    hats[np.arange(ny), knot] = 1 - weight
    hats[np.arange(ny), knot + 1] = weight
    g = old + 0.7 * (new - old)
    z = compliance[:2] * g[0] + compliance[1:] * g[1]

    moved = u.copy()
    blended = old.copy()
    lines = np.zeros((2, hats.shape[1], u.shape[2]), np.float32)
    sums = kernels.accept(
        moved, direction, 0.2, blended, new, 0.7, compliance, 0, 0, knot, weight, lines
    )
    np.testing.assert_allclose(sums, [(g * z).sum(), (old * z).sum(), abs(g).max(), 0], rtol=1e-4)
    np.testing.assert_allclose(moved, u + 0.2 * direction, atol=1e-6)
    np.testing.assert_allclose(lines, hats.T @ g, atol=1e-5)

    expected = (0.4 * direction - z - hats @ lines)[:, 1:-1]
    sums = kernels.steer(direction, 0.4, blended, compliance, knot, weight, lines)
    np.testing.assert_allclose(direction[:, 1:-1], expected, atol=1e-5)
    np.testing.assert_allclose(
        sums, [(expected * g[:, 1:-1]).sum(), abs(expected).max()], rtol=1e-4
    )


@pytest.mark.parametrize("held", [(0, 0), (2, 2)])
def test_the_preconditioner_is_symmetric_and_positive_with_stray_nodes(state, held):
    net, u = state
    u[1, u.shape[1] // 2 : -2, 3:9] = -1.0  # these have gone with the lower flank
    minimiser = minimiser_of(net, u, held=held)
    minimiser.coarse = CoarseGrid(u, minimiser.stiffness, 1.0, held)
    next(minimiser.descend())

    def precondition(forces):
        minimiser._probed[:] = forces
        work, *_ = minimiser._accept(0.0, 1.0)
        slope, _ = minimiser._steer(0.0)
        assert work == pytest.approx(-slope, rel=1e-3)
        assert work > 0
        return -minimiser._direction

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
