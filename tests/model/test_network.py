import numpy as np
import pytest
from scipy import stats

from netfrac.model.disorder import draw_defects, weibull_strengths
from netfrac.model.graph import Graph
from netfrac.model.state import State
from netfrac.model.strip.builder import ligament
from netfrac.model.strip.geometry import ROW_HEIGHT, Lattice
from tests.helpers import bonds_at, network

LATTICE = Lattice(48, 12)


def strengths_of(lattice, modulus, seed):
    return weibull_strengths((lattice.nx, lattice.ny), lattice.bond_count, modulus, seed)


def choose_defects(lattice, nu, seed):
    return lattice.bonds[draw_defects((lattice.nx, lattice.ny), lattice.bond_count, nu, seed)]


@pytest.mark.parametrize("nu", [0, 0.01, 0.2, 0.999])
def test_exactly_round_nu_n_bonds_are_chosen(nu):
    assert np.unique(choose_defects(LATTICE, nu, 3)).size == round(nu * LATTICE.bond_count)


def test_every_bond_is_equally_likely():
    chosen = np.concatenate([choose_defects(LATTICE, 0.1, seed) for seed in range(500)])
    counts = np.bincount(chosen, minlength=LATTICE.exists.size)[LATTICE.bonds]
    assert counts.var() == pytest.approx(500 * 0.1 * 0.9, rel=0.12)


def test_ensembles_at_different_nu_are_independent():
    big = Lattice(200, 100)
    shared = np.intersect1d(choose_defects(big, 0.1, 0), choose_defects(big, 0.2, 0))
    assert shared.size == pytest.approx(0.02 * big.bond_count, rel=0.1)


def test_a_seeds_network_never_changes():
    # Stores keep seeds, not networks, so these numbers are part of the format.
    assert choose_defects(LATTICE, 0.003, 7).tolist() == [24, 40, 146, 254, 1436]
    np.testing.assert_allclose(
        strengths_of(LATTICE, 5, 7)[:2], [0.87319810282, 0.97935150013], rtol=1e-9
    )


def test_strengths_are_weibull_with_mean_one():
    strengths = strengths_of(Lattice(200, 100), 4, 0)
    law = stats.weibull_min(4, scale=1 / stats.weibull_min(4).mean())
    assert stats.kstest(strengths, law.cdf).pvalue > 0.01


def test_defects_are_the_same_bonds_whatever_their_kind():
    weak = network(5, nu=0.1, defect_stiffness=0.5, defect_strength=2, weibull=9)
    assert ((weak.stiffness == 1) == (network(5, nu=0.1).stiffness == 1)).all()


@pytest.mark.parametrize("nx", [48, 100])
def test_g_of_a_uniformly_stretched_strip(nx):
    net = network(nx=nx)
    stretch = 1.3
    displacement = net.loading.gradient(stretch) @ net.loading.levers
    expected = 11 * (np.sqrt(1 / 4 + 3 * stretch**2 / 4) - 1) ** 2
    for share in (1.0, 0.3):
        state = State(stretch, share * net.stiffness, displacement)
        energy = net.element.energies(state, net.gauge.bonds).sum()
        assert energy / net.gauge.area == pytest.approx(share * expected)


def test_the_strip_has_one_number_of_bonds():
    net = network(nx=16, ny=6, crack_length=4)
    assert len(net.graph.ends) == net.stiffness.size == net.material.rest_length.size == 245
    plain = Graph(**net.graph.arrays())
    np.testing.assert_allclose(net.graph.vectors, plain.vectors, atol=1e-12)
    np.testing.assert_allclose(net.graph.midpoints, plain.midpoints, atol=1e-12)


def test_spread_strengths_are_uniform_and_independent_of_weibull_ones():
    size = {"nx": 100, "ny": 40}
    spread = network(spread=0.5, **size).failure_strain
    assert stats.kstest(spread, stats.uniform(0.5, 1).cdf).pvalue > 0.01
    weibull = network(weibull=3, **size).failure_strain
    assert abs(np.corrcoef(spread, weibull)[0, 1]) < 0.04
    np.testing.assert_allclose(
        network(spread=0.5, weibull=3, **size).failure_strain, spread * weibull
    )


def test_the_crack_takes_in_only_what_is_joined_to_it():
    net = network()
    crack = net.front()
    plane = ligament(net).tolist()
    assert crack.advance == 0
    crack.add(plane[2])
    crack.add(int(bonds_at(net, 30.25, 2 * ROW_HEIGHT)))
    assert crack.advance == 0
    crack.add(plane[0])
    assert crack.advance == 1
    crack.add(plane[1])
    assert crack.advance == 3
