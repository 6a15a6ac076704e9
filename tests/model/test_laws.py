import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from netfrac.config.constants import LAW_PARAMETERS
from netfrac.config.parameters import Specimen
from netfrac.engines.native.direct.spring_kernels import tabulated
from netfrac.model import laws

STRAIN = np.array([-0.2, 0, 0.1, 0.35, 0.6, 1.5])
TABLE = {"strain": STRAIN, "force": STRAIN + 3 * np.maximum(STRAIN, 0) ** 3}
CHAIN = {"locking_stretch": 3.0, "backbone_stiffness": 100.0}


def law(name):
    own = {key: CHAIN[key] for key in LAW_PARAMETERS.get(name, ())}
    specimen = Specimen(lattice="square", nx=4, ny=4, force_law=name, **own)
    return laws.law_of(specimen, TABLE if name == "table" else None)


def test_every_law_is_declared_with_its_parameters():
    assert {"linear", *laws.LAWS} == LAW_PARAMETERS.keys()


@pytest.mark.parametrize("name", [*LAW_PARAMETERS, "table"])
def test_the_force_is_the_slope_of_the_energy(name):
    s = np.random.default_rng(0).uniform(0.01, 14, 500)
    h = 1e-6
    slope = (law(name).energy(s + h) - law(name).energy(s - h)) / (2 * h)
    np.testing.assert_allclose(law(name).force(s), slope, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize(
    ("name", "slack_at"), [("linear", 1), ("cable", 1), ("table", 1), ("gaussian", 0), ("fjc", 0)]
)
def test_where_the_energy_is_zero(name, slack_at):
    assert law(name).energy(np.array([float(slack_at)])) == pytest.approx(0, abs=1e-14)
    assert law(name).is_prestressed == (slack_at == 0)


def test_cables_and_gaussian_chains():
    s = np.linspace(0, 4, 1001)
    np.testing.assert_allclose(law("cable").force(s), np.maximum(s - 1, 0), atol=1e-12)
    np.testing.assert_allclose(law("gaussian").energy(s), s**2 / 2, atol=1e-12)


@pytest.mark.parametrize(("locking", "backbone"), [(3, 100), (1.2, 1), (8, 1e4), (1000, 10)])
def test_a_chain_solves_its_equation_from_no_stretch_to_far_past_locking(locking, backbone):
    f = np.geomspace(0.06, 3 * backbone, 200)
    s = locking * (1 / np.tanh(f) - 1 / f) * (1 + f / backbone)
    np.testing.assert_allclose(laws.fjc(s, locking, backbone), f, rtol=1e-10)
    tiny = np.geomspace(1e-14, 1e-8, 5)
    np.testing.assert_allclose(laws.fjc(tiny, locking, backbone), 3 * tiny / locking, rtol=1e-7)
    own = {"locking_stretch": locking, "backbone_stiffness": backbone}
    pieces = laws.law_of(Specimen(lattice="square", nx=4, ny=4, force_law="fjc", **own))
    np.testing.assert_allclose(pieces.force(s[s < laws.REACH]), f[s < laws.REACH], rtol=2e-6)


def test_a_table_is_a_monotone_cubic_and_straight_below_its_first_row():
    strain = np.linspace(-0.2, 1.5, 777)
    expected = PchipInterpolator(*TABLE.values())(strain)
    np.testing.assert_allclose(law("table").force(1 + strain), expected, atol=2e-6)
    assert law("table").force(np.array([0.3])) == pytest.approx(-0.7)


def test_the_kernel_reads_a_law_as_numpy_does():
    chain = law("fjc")
    for s in (0.0, 0.4, 2.99, 3.3, 20.0):
        energy, force, _ = tabulated.py_func((chain.pieces, float(chain.density)), s)
        assert (energy, force) == pytest.approx(
            [f(np.array(s)).item() for f in (chain.energy, chain.force)]
        )
