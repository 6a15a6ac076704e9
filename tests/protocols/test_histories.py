"""Schedules, plasticity and crushing, for every element that takes them."""

import json
from pathlib import Path

import numpy as np
import pytest

import netfrac
from netfrac.config.elements import ELEMENTS
from netfrac.errors import InputError
from netfrac.protocols.mounting import mounted
from netfrac.protocols.pulling import NO_BOND, pull
from tests.helpers import DATA, broken, column, lattice, pulled, table

pytestmark = pytest.mark.filterwarnings("ignore::netfrac.NetfracWarning")


def through(net, schedule, **more):
    with mounted(net, "native", cracking=False) as rig:
        return list(pull(rig, schedule=schedule, **more))


def way(stretches):
    return np.r_[0, np.cumsum(np.abs(np.diff(stretches)))]


def test_plastic_springs_through_cycles_agree_with_an_independent_solver(cli):
    folder = DATA / "rods" / "plastic-cycles"
    case = json.loads((folder / "case.json").read_text())
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in case.items() if key != "stage"]
    cli("pull", "--nodes", folder / "nodes.csv", "--bonds", folder / "bonds.csv", *flags)
    ours = table(cli("export", "results.zarr", "--table", "curve").out)
    theirs = table((folder / "curve.csv").read_text())
    forces = dict(zip(way(column(ours, "stretch")).round(9), column(ours, "force"), strict=True))
    found = [forces[place] for place in way(column(theirs, "stretch")).round(9)]
    np.testing.assert_allclose(found, column(theirs, "force"), atol=1e-3 * max(found))


def test_columns_of_springs_have_the_bilinear_loop():
    """Hinges keep each column of the square lattice straight, so it has one spring's law."""
    flags = {"lattice": "square", "size": 4, "periodic": "xy", "yield_strain": 0.01}
    flags["bending_stiffness"] = 1
    results = netfrac.run(
        "pull", **flags, hardening=0.1, schedule=[1.03, 1.01, 1.04, 1.015], max_stretch=1.05
    )
    found = results.analyze("strength")
    (strength,) = found["results"]
    assert strength["modulus"] == pytest.approx(1)
    assert strength["yield_stress"] == pytest.approx(0.01 + 0.1 * 0.002 / 0.9, rel=1e-3)
    slip = 0.02 + 0.01 + 0.005 + 0.015
    assert strength["lost_to_yielding"] == pytest.approx(0.9 * 0.01 * slip, rel=1e-6)
    first, second = found["cycles"]
    assert first["residual_strain"] == pytest.approx(0.9 * 0.02)
    assert second["residual_strain"] == pytest.approx(0.9 * 0.03)
    work_in = 0.01**2 / 2 + 0.02 * 0.011
    assert first["hysteresis"] == pytest.approx(work_in - (0.012**2 - 0.008**2) / 2, rel=0.01)


@pytest.mark.parametrize("element", ELEMENTS)
def test_an_elastic_network_rejoins_its_first_curve(element):
    same = {"nx": 8, "ny": 8, "thickness": 0.3, "eps_max": 0.02, "weibull": 3, "element": element}
    net = lattice("triangular", **same)
    plain = broken(pulled(net, stop_below=0.5))
    turn = (plain[1].stretch + plain[2].stretch) / 2
    cycled = through(net, f"{turn}:1:{(1 + turn) / 2}:1.0001", stop_below=0.5)
    assert [p.bond for p in broken(cycled)] == [p.bond for p in plain]
    assert [p.force for p in broken(cycled)] == pytest.approx([p.force for p in plain], rel=1e-3)
    assert [p.force for p in cycled if p.stretch == 1] == [0, 0]


@pytest.mark.parametrize("element", ["spring", "rod"])
def test_the_work_is_stored_or_lost_or_released(element):
    metal = {"yield_strain": 0.003, "hardening": 0.05, "eps_max": 0.03, "weibull": 6}
    net = lattice("triangular", nx=5, ny=6, thickness=0.25, element=element, **metal)
    points = [p for p in through(net, "1.006:0.998:1.012:1.004") if p.bond == NO_BOND]
    stretch, force, stored, lost = np.transpose(
        [(p.stretch, p.force, p.energy, p.lost_energy) for p in points]
    )
    in_avalanches = np.diff(stretch) == 0
    released = -np.diff(stored + lost)[in_avalanches]
    assert (released >= 0).all()
    assert (np.diff(lost) >= -1e-6 * lost[-1]).all()
    assert lost[-1] > stored.max()
    work = np.trapezoid(force, stretch) * net.loading.height
    assert work == pytest.approx(stored[-1] + lost[-1] + released.sum(), rel=3e-3)
    assert points[-1].ending.is_rupture


@pytest.mark.parametrize("element", ["spring", "bar", "beam", "rod"])
def test_a_schedule_below_1_is_compression_which_crushes(element):
    same = {"nx": 6, "ny": 6, "thickness": 0.4, "element": element, "compressive_strain": 0.002}
    crushed = broken(pulled(lattice("triangular", load="compression", **same), stop_below=0.9))[0]
    lowered = broken(through(lattice("triangular", **same), "0.9:end", stop_below=0.9))[0]
    assert lowered.bond == crushed.bond
    assert (1 - lowered.stretch, -lowered.force) == pytest.approx(
        (crushed.stretch - 1, crushed.force), rel=1e-3
    )
    assert 0.001 < crushed.stretch - 1 < 0.003


def test_a_file_with_times_and_a_hold(cli):
    Path("course.csv").write_text("time,stretch\n0,1\n10,1.02\n30,1.02\n35,1.01\n")
    cli("pull", "--size", 6, "--schedule", "course.csv", "--curve-step", 0.005)
    curve = table(cli("export", "results.zarr", "--table", "curve").out)
    time, stretch = column(curve, "time"), column(curve, "stretch")
    np.testing.assert_allclose(stretch, np.interp(time, [0, 10, 30, 35], [1, 1.02, 1.02, 1.01]))
    assert {0, 10, 30, 35} <= set(time)
    np.testing.assert_allclose(column(curve, "travel"), (stretch - 1) * 5 * 3**0.5 / 2)
    again = cli(
        "pull", "--size", 6, "--schedule", "1@0:1.02@10:1.02@30:1.01@35:end", "--curve-step", 0.005
    )
    assert "1 already stored" in again.out


@pytest.mark.parametrize(
    ("schedule", "says"),
    [
        ("1.5,1,2", "colons"),
        ("0.02:0", "1 \\+ the strain"),
        ("1.5::2", "as in 1.5:1:2"),
        ("1@0:2@0:end", "must rise"),
        ("1@0:2", "every stretch its time"),
        ("3:1", "beyond --max-stretch"),
        ("nowhere.csv", "nowhere.csv"),
    ],
)
def test_a_schedule_that_makes_no_sense_is_refused(schedule, says):
    with pytest.raises(InputError, match=says):
        netfrac.run("pull", size=4, schedule=schedule, max_stretch=2)
