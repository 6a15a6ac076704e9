"""Both engines against independent reference values, and against each other."""

import numpy as np
import pytest

from netfrac.config.parameters import Specimen
from netfrac.engines import lammps
from netfrac.engines.native import windowed as native
from netfrac.errors import SimulationError
from netfrac.model.build import build_network
from netfrac.model.strip.geometry import lattice_of
from netfrac.protocols.mounting import mounted, perfect_onset
from netfrac.protocols.onset import load_until_critical
from netfrac.protocols.scan import scan
from tests.helpers import (
    assert_same_breaks,
    bonds_at,
    breaks_of,
    network,
    read_bond_list,
    reference_case,
)

both_engines = pytest.mark.parametrize("engine", ["native", "lammps"])


def reference_network(name):
    case, missing, expected = reference_case(name)
    specimen = Specimen(**{key: case[key] for key in ("nx", "ny", "crack_length", "eps_max")})
    defects = read_bond_list(missing, lattice_of(specimen.nx, specimen.ny))
    return build_network(specimen, defects=defects), case, expected


@both_engines
@pytest.mark.parametrize(
    "name", ["sparse", "moderate", "dense", "remote-breaks", "series-tie", "brittle", "planar"]
)
def test_reference_propagations(engine, name):
    net, case, expected = reference_network(name)
    breaks = breaks_of(net, case["advance"], engine, case["planar"])
    assert [b.bond for b in breaks] == bonds_at(net, expected["x"], expected["y"]).tolist()
    assert [b.advance for b in breaks] == expected["advance"].tolist()
    tolerance = 5e-3 if name in ("dense", "remote-breaks", "series-tie") else 5e-4
    np.testing.assert_allclose([b.release_rate for b in breaks], expected["G"], rtol=tolerance)


@both_engines
def test_reference_scan(engine):
    net, case, expected = reference_network("planar-scan")
    with mounted(net, engine, planar=True) as rig:
        found = [(onset.stretch, onset.release_rate) for onset in scan(rig, case["advance"])]
    np.testing.assert_allclose(found, np.c_[expected["stretch"], expected["G"]], rtol=5e-4)


@both_engines
@pytest.mark.parametrize(
    ("nx", "ny", "crack_length", "eps_max", "stretch", "energy"),
    [
        (48, 24, 24, 1, 1.397853, 2.20349),
        (100, 50, 50, 1, 1.277634, 2.24133),
        (160, 40, 40, 1, 1.309718, 2.23819),
        (200, 100, 100, 1, 1.197565, 2.25830),
        (200, 100, 100, 0.2, 1.046537, 0.120997),
    ],
)
def test_reference_perfect_lattices(engine, nx, ny, crack_length, eps_max, stretch, energy):
    onset = perfect_onset(
        Specimen(nx=nx, ny=ny, crack_length=crack_length, eps_max=eps_max), engine
    )
    assert onset.stretch == pytest.approx(stretch, abs=2e-5)
    assert onset.release_rate == pytest.approx(energy, rel=1e-4)


@both_engines
def test_reference_single_bonds(engine):
    specimen = Specimen(nx=200, ny=100, crack_length=100)
    perfect = perfect_onset(specimen, engine).release_rate
    for dx, dy, gamma in [
        (-0.5, 0.866, 0.3123),
        (0.5, 0, -0.2547),
        (0, -0.866, 0.2136),
        (-0.75, 0.433, 0.1956),
        (0.5, 0.866, -0.1848),
        (0, 0, 0.0),
    ]:
        bond = lattice_of(200, 100).bonds_at([100.25 + dx], [dy])
        with mounted(build_network(specimen, defects=bond), engine) as rig:
            energy = load_until_critical(rig).release_rate
        assert energy / perfect - 1 == pytest.approx(gamma, abs=2e-4)


@pytest.mark.parametrize(
    "parameters",
    [
        {"nu": 0.2},
        {"nu": 0.2, "eps_max": 0.3},
        {"nu": 0.05, "eps_max": 0.1},
        {"nu": 0.2, "defect_stiffness": 0.3, "defect_strength": 0.8},
        {"nu": 0.1, "defect_stiffness": 4.0},
        {"weibull": 6.0},
        {"nu": 0.1, "weibull": 10.0},
    ],
    ids=str,
)
def test_engines_agree_on_fresh_networks(parameters):
    for seed in range(2):
        net = network(seed, nx=65, ny=18, crack_length=16, **parameters)
        assert_same_breaks(breaks_of(net, 10), breaks_of(net, 10, "lammps"))


@pytest.mark.parametrize(
    ("engine", "module", "limit"),
    [("native", native, "MAX_ROUNDS"), ("lammps", lammps, "MAX_ITERATIONS")],
)
def test_an_unconverged_solve_raises(engine, module, limit, monkeypatch):
    with mounted(network(nu=0.2, nx=120, ny=60), engine) as rig:
        monkeypatch.setattr(module, limit, 1)
        with pytest.raises(SimulationError, match="did not converge"):
            rig.read()


def test_the_error_estimate_of_a_rough_solve_holds():
    for seed in range(12):
        with mounted(network(seed, nu=0.15, nx=160, ny=60, crack_length=50), "native") as rig:
            rig.remove(load_until_critical(rig).bond)
            rough = rig.read(0.05)
            tight = rig.read()
        assert abs(rough.load - tight.load) <= rough.error <= 0.05
