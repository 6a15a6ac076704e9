"""Each kernel against a plain NumPy twin that works from the list of bonds."""

import numpy as np
import pytest

from netfrac.engines.native.lanes import aligned_zeros, padded
from netfrac.engines.native.rows import blocks, rectangle, smoother, sweep_kernels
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

    forces, motion = rng.normal(size=(2, columns, m)).astype(np.float32)
    motion = laid_out(motion)
    blocks.substitute(couplings, inverses, laid_out(forces), motion, scratch[0])
    expected = np.linalg.solve(matrix, forces.ravel())
    np.testing.assert_allclose(motion[:, :m].ravel(), expected, atol=1e-6)


def hats_of(grid, ny):
    hats = np.zeros((ny, grid.knot[-1] + 2))
    hats[np.arange(ny), grid.knot] = 1 - grid.weight
    hats[np.arange(ny), grid.knot + 1] = grid.weight
    return hats


def test_accept_and_steer(state):
    net, u = state
    _, ny, nx = u.shape
    fields = np.random.default_rng(2).normal(size=(4, *u.shape)) * free(u)
    direction, old, new, motion = fields.astype(np.float32)
    minimiser = minimiser_of(net, u)
    minimiser.coarse = CoarseGrid(u, stiffness_of(net), 1.0, (0, 0))
    minimiser._direction[:] = laid_out(direction)
    minimiser.gradient[:] = laid_out(old)
    minimiser._probed[:] = laid_out(new)
    minimiser.smoother.motion[:] = laid_out(motion)

    g = old + 0.7 * (new - old)
    np.testing.assert_allclose(minimiser._accept(0.2, 0.7), [abs(g).max(), 0], rtol=1e-4)
    np.testing.assert_allclose(minimiser.shift[..., :nx], 0.2 * direction, atol=1e-6)
    on_lines = hats_of(minimiser.coarse, ny).T @ g
    np.testing.assert_allclose(minimiser.coarse.lines[..., :nx], on_lines, atol=1e-5)
    np.testing.assert_allclose(minimiser.column_forces(), abs(g).max(axis=(0, 1)), rtol=1e-5)

    expected = 0.4 * direction - motion
    sums = minimiser._steer(0.4)
    np.testing.assert_allclose(minimiser._direction[..., :nx], expected, atol=1e-5)
    np.testing.assert_allclose(sums, [(expected * g).sum(), abs(expected).max()], rtol=1e-4)


def jacobi_step(net, u, forces, motion):
    """What would balance each node of the linearised network, were its neighbours held."""
    start, end, vectors, length, k = bond_vectors(net, u)
    along = np.einsum("bi,bj->bij", vectors, vectors) / length[:, None, None] ** 2
    softness = np.maximum(1 - 1 / length, sweep_kernels.SOFTEST_BOND)
    tangents = k[:, None, None] * (along + softness[:, None, None] * (np.eye(2) - along))
    moves = motion.reshape(2, -1).T
    pulls = np.einsum("bij,bj->bi", tangents, moves[end] - moves[start])
    unbalanced = forces.reshape(2, -1).T.astype(float)
    own = np.tile(sweep_kernels.SOFTEST_NODE * np.eye(2), (u[0].size, 1, 1))
    for nodes, sign in ((start, 1), (end, -1)):
        np.add.at(unbalanced, nodes, sign * pulls)
        np.add.at(own, nodes, tangents)
    movable = free(u).reshape(2, -1).T
    own[:, [0, 1], [1, 0]] *= movable[:, :1]
    step = np.linalg.solve(own, unbalanced[..., None])[..., 0] * movable
    return step.T.reshape(u.shape)


@pytest.mark.parametrize("core", [None, (5, 4), (8, 33)], ids=str)
def test_the_smoother(state, core, monkeypatch):
    net, u = state
    _, ny, nx = u.shape
    monkeypatch.setattr(smoother, "CORE", 16)
    forces, old = np.random.default_rng(3).normal(0.1, 1, (2, *u.shape)) * free(u)
    forces = forces.astype(np.float32)
    minimiser = minimiser_of(net, u)
    minimiser.smoother.core = core
    grid = CoarseGrid(u, stiffness_of(net), 1.0, (0, 0))
    hats = hats_of(grid, ny)
    grid.lines[..., :nx] = hats.T @ forces
    correction = grid.solve(laid_out(forces))

    expected = hats @ grid.lines[..., :nx] * free(u) + jacobi_step(net, u, forces, 0 * u)
    for share in smoother.SHARES:
        expected += share * jacobi_step(net, u, forces, expected)
    if core:
        box = np.s_[:, *(slice(*side) for side in minimiser.smoother._box_around(*core))]
        assert expected[box].shape[1] > 6 < expected[box].shape[2]
        for share in smoother.CORE_SHARES:
            expected[box] += share * jacobi_step(net, u, forces, expected)[box]

    old = laid_out(old.astype(np.float32))
    products = minimiser.smoother.apply(laid_out(forces), old, correction)
    motion = minimiser.smoother.motion
    # The stencils have two digits.
    assert np.linalg.norm(motion[..., :nx] - expected) < 0.02 * np.linalg.norm(expected)
    np.testing.assert_allclose(
        products, [(motion * laid_out(forces)).sum(), (motion * old).sum()], rtol=1e-3
    )


def test_sweeps_that_would_lead_uphill_are_left_out(state, monkeypatch):
    net, u = state
    monkeypatch.setattr(smoother, "SHARES", np.float32([100]))
    minimiser = minimiser_of(net, u)
    # A checkerboard is the stiffest mode, and so the most overshot.
    forces = (-1.0) ** np.indices(u.shape).sum(axis=0) * free(u)
    minimiser._probed[:] = laid_out(forces)
    minimiser._accept(0.0, 1.0)
    assert minimiser._precondition()[0] > 0
    expected = jacobi_step(net, u, forces, 0 * u)
    np.testing.assert_allclose(minimiser.smoother.motion[..., : u.shape[2]], expected, rtol=0.05)


def test_a_long_descent_gets_a_symmetric_and_positive_preconditioner(state):
    net, u = state
    u[1, u.shape[1] // 2 : -2, 0:9] = -1.0  # strays
    minimiser = minimiser_of(net, u)
    minimiser.coarse = CoarseGrid(u, stiffness_of(net), 1.0, (0, 0))
    minimiser.smoother.steps = smoother.SMOOTHED_STEPS

    def precondition(forces):
        minimiser._probed[:] = laid_out(forces)
        minimiser._accept(0.0, 1.0)
        assert minimiser._precondition()[0] > 0
        return minimiser.smoother.motion[..., : u.shape[2]].copy()

    a, b = np.random.default_rng(3).normal(0.3, 1, (2, *u.shape)) * free(u)
    assert (precondition(a) * b).sum() == pytest.approx((precondition(b) * a).sum(), rel=1e-3)


@pytest.mark.parametrize("held", [(0, 0), (2, 2)])
def test_the_descent_converges_with_stray_nodes_and_moves_no_held_one(state, held):
    net, u = state
    u[1, u.shape[1] // 2 : -2, 0:9] = -1.0  # these have gone with the lower flank
    minimiser = minimiser_of(net, u, held=held)
    minimiser.coarse = CoarseGrid(u, stiffness_of(net), 1.0, held)
    minimiser.relax(1e-4, steps=1000)
    assert next(minimiser.descend())[0] < 2e-4
    moved = minimiser.shift[..., : u.shape[2]]
    assert not (moved * (1 - free(u))).any()
    assert not moved[..., : held[0]].any()


@pytest.mark.parametrize("engine", ["native", "lammps"])
def test_a_relaxed_network_is_in_equilibrium_with_its_boundary_in_place(engine):
    net = network(nu=0.2, eps_max=0.5)
    with mounted(net, engine) as rig:
        before = field_of(rig)
        rig.read()
        after = field_of(rig)
    assert abs(gradient(net, after)).max() <= 1.001e-6 * 0.5
    assert abs((after - before) * (1 - free(after))).max() < 1e-12
