"""The toughness of notched specimens, and K-fields at any angle and mode mix."""

import json
import math

import numpy as np
import pytest

import netfrac
from netfrac.errors import InputError, SimulationError
from netfrac.model.k_field import Solid, following_field
from netfrac.protocols.mounting import mounted
from netfrac.protocols.onset import load_until_critical
from tests.helpers import ROOT, column, lattice, own, table

pytestmark = pytest.mark.filterwarnings("ignore::netfrac.NetfracWarning")

BEAMS = {"element": "beam", "thickness": 0.1, "eps_max": 0.001}
K_FIELD = {"load": "k-field", "nx": 60, "ny": 70, **BEAMS}


def intensity(net):
    with mounted(net, "native") as rig:
        load_until_critical(rig)
        return rig.seed_columns()["K"]


def cell_of(name, **size):
    graph = lattice(name, periodic="xy", **size).graph
    return {
        "nodes": dict(zip("xy", graph.positions.T, strict=True)),
        "bonds": dict(zip("ij", graph.ends.T, strict=True)),
        "box": list(graph.box),
    }


@pytest.mark.parametrize("depth", [1, 12])
def test_compact_tension_has_the_toughness_of_astm_e399(cli, depth):
    folder = ROOT / "examples" / "compact-tension"
    files = [f"--{name}={folder / name}.csv" for name in ("nodes", "bonds", "supports")]
    material = ["--element", "beam", "--youngs-modulus", 2000]
    cli("pull", *files, *material, "--eps-max", 0.015, "--depth", depth, "--stop-below", 0.05)
    (found,) = json.loads(cli("analyze", "toughness", "results.zarr", "--json").out)["results"]
    rows = table(cli("export", "results.zarr", "--table", "pull").out)

    width, share = 80, (float(rows[0]["x"]) - 1) / 80
    shape = np.polyval([-5.6, 14.72, -13.32, 4.64, 0.886], share) * (2 + share) / (1 - share) ** 1.5
    astm = float(rows[0]["force"]) / (depth * math.sqrt(width)) * shape
    assert found["K"] == pytest.approx(astm, rel=0.05)
    modulus = 2000 * 2 * math.sqrt(3) * 0.1 / 3
    assert found["initiation_G"] == pytest.approx(astm**2 / modulus, rel=0.08)
    assert found["growth_G"] == pytest.approx(found["initiation_G"], rel=0.05)
    assert column(rows, "extension")[:3] == pytest.approx([0, 2, 4])
    cli("plot", "rcurve", "results.zarr")


@pytest.mark.parametrize(
    "strip",
    [
        {"lattice": "triangular", "nx": 96, "ny": 24, **BEAMS},
        {"lattice": "fcc", "nx": 48, "ny": 12, "nz": 4, "periodic": "z", "element": "bar"},
    ],
    ids=str,
)
def test_the_compliance_of_a_strip_gives_the_g_of_its_gauge(strip):
    strip = strip | {"crack_length": strip["nx"] / 4, "eps_max": 0.001, "progress": False}
    gauge = netfrac.run("initiate", **strip).load("initiate").G.values[0]
    assert netfrac.run("pull", **strip).load("pull").G[0] == pytest.approx(
        gauge, rel=0.1 if "nz" in strip else 0.01
    )


def test_a_specimen_without_a_notch_has_no_toughness():
    plate = cell_of("triangular", nx=20, ny=20) | {"box": None}
    graph = lattice("triangular", nx=20, ny=20).graph
    plate["bonds"] = dict(zip("ij", graph.ends.T, strict=True))
    assert "G" not in netfrac.run("pull", **plate, **BEAMS, weibull=5, progress=False).load("pull")


@pytest.mark.parametrize("mix", [0, 35, 90])
def test_the_field_is_in_equilibrium_and_its_joints_turn_with_it(mix):
    """A lattice of beams is that solid, so it follows the field inside the outline too."""
    net = lattice("triangular", **K_FIELD, mode_mix=mix)
    solid = Solid(math.sqrt(3) * 0.1 / 2, math.sqrt(3) * 0.1 * 1.01 / 4)
    field = following_field(net.loading, net.specimen, net.spacing, solid)
    with mounted(net, "native") as rig:
        rig.stretch_to(2.0)
        found = rig.displacement()
    offsets = net.graph.positions - net.graph.centre
    inside = (np.hypot(*offsets.T) > 10) & (np.abs(offsets[:, 1]) > 3)
    expected = np.vstack([field.levers, field.turns])
    for ours, theirs in zip(found[:, inside], expected[:, inside], strict=True):
        np.testing.assert_allclose(ours, theirs, atol=0.05 * np.abs(theirs).max())


def test_the_lattices_symmetry_shows_in_its_toughness():
    plain, turned, tilted, further = (
        intensity(lattice("triangular", **K_FIELD, angle=angle)) for angle in (0, 60, 20, 80)
    )
    assert turned == pytest.approx(plain, rel=0.03)
    assert further == pytest.approx(tilted, rel=0.1)
    vectors = lattice("triangular", **K_FIELD, angle=20).graph.vectors
    assert np.degrees(np.arctan2(*vectors.T[::-1])) % 60 == pytest.approx(20)


def test_a_users_cell_is_repeated_into_the_same_lattice(cli):
    flags = BEAMS | {"load": "k-field"}
    generated = intensity(lattice("triangular", **K_FIELD))
    cell = cell_of("triangular", nx=4, ny=4)
    found = netfrac.run("initiate", **cell, **flags, repeat=15, progress=False).load("initiate")
    assert found.K[0] == pytest.approx(generated, rel=0.03)
    cli("export", "results.zarr", "--table", "initiation")
    with pytest.raises(SimulationError, match="not isotropic"):
        intensity(own(**cell_of("square", nx=4, ny=4), **flags, repeat=6))
    with pytest.raises(InputError, match="periodic in x and y"):
        own(**cell | {"box": [4, 0]}, **flags)


def test_each_strut_has_its_own_modulus_and_yield_strain():
    """Two columns side by side, of which one yields."""
    nodes = {"x": [0, 0, 0, 1.5, 1.5, 1.5], "y": [0, 1, 2] * 2}
    bonds = {"i": [0, 1, 3, 4], "j": [1, 2, 4, 5], "youngs_modulus": [10, 10, 30, 30]}
    bonds["yield_strain"] = [0.01, 0.01, math.nan, math.nan]
    for element in ("spring", "rod"):
        flags = {"element": element, "thickness": 0.1, "depth": 2, "hardening": 0.5}
        state = netfrac.state(netfrac.make_network(nodes=nodes, bonds=bonds, **flags), stretch=1.03)
        assert state.force.values == pytest.approx(np.repeat([0.2 * 10 * 0.02, 0.2 * 30 * 0.03], 2))
