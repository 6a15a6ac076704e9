"""`analyze rheology`, `damage` and `path`, lifetimes, and their figures, on real stores."""

import math
from pathlib import Path

import numpy as np
import pytest

import netfrac
from netfrac.errors import InputError
from netfrac.figures import style
from tests.helpers import DATA

pytestmark = pytest.mark.filterwarnings("ignore::netfrac.NetfracWarning")

approx = pytest.approx


def run(stage="pull", **settings):
    return netfrac.run(stage, jobs=1, progress=False, **settings)


def line(ax, label):
    (found,) = [line for line in ax.lines if label in line.get_label()]
    return found.get_xydata().T


def test_columns_of_springs_have_the_stiffening_of_their_law_and_move_affinely():
    """With f = (1 − ε)⁻² − 1, K is 2 (1 + f)^(3/2), as for a worm-like chain."""
    strain = np.linspace(0, 0.99, 500)
    rows = "".join(f"{e},{(1 - e) ** -2 - 1}\n" for e in strain)
    Path("law.csv").write_text(f"strain,force\n{rows}")
    results = run(lattice="square", size=4, periodic="xy", force_law="law.csv", eps_max=0.985)
    found = results.analyze("rheology")
    (summary,) = found["results"]
    assert summary["modulus"] == approx(2, rel=1e-3)
    assert summary["onset_strain"] == approx(1 - 0.5 ** (1 / 3), rel=0.01)
    assert summary["stiffening_exponent"] == approx(1.5, abs=0.05)
    assert summary["critical_strain"] is None
    for row in found["curve"]:
        assert row["differential_modulus"] == approx(2 * (1 - row["strain"]) ** -3, rel=0.01)
        assert row["non_affinity"] == 0
    against_strain, against_stress = results.plot("rheology").axes
    strains, moduli = against_strain.lines[0].get_xydata().T
    np.testing.assert_allclose(moduli, 2 * (1 - strains) ** -3, rtol=0.05)
    assert (against_stress.get_xscale(), against_stress.get_yscale()) == ("log", "log")


def test_non_affinity_is_that_of_two_states():
    flags = {"lattice": "delaunay", "size": 8, "periodic": "xy", "load": "shear", "nu": 0.1}
    network = netfrac.make_network(**flags, bending_stiffness=0.01, hinges="all")
    data = netfrac.pull(network, max_stretch=1.05)
    stretches = data.curve_stretch.values[-2:]
    before, after = (netfrac.state(network, stretch=s).position.values for s in stretches)
    step = np.diff(stretches).item()
    departures = after - before - step * before[:, ::-1] * [1, 0]
    expected = departures.var(axis=0).sum() / (network._model.spacing * step) ** 2
    assert data.curve_non_affinity.values[-1] == approx(expected, rel=0.02)


@pytest.mark.parametrize("element", ["spring", "bar"])
def test_a_broken_spring_holds_its_share_of_what_a_column_releases(element):
    """Each column of the square lattice is five springs in series, and loses one."""
    results = run(lattice="square", size=6, eps_max=0.01, element=element)
    (found,) = results.analyze("damage")["results"]
    assert found["broken"] == 6
    assert found["held_share"] == approx(1 / 5, rel=1e-3)
    assert found["released_energy"] == approx(30 * 0.01**2 / 2, rel=1e-3)
    assert found["held_per_area"] == approx(found["lake_thomas"], rel=1e-3)
    assert found["zone_width"] is None


def test_damage_counts_the_breaks_of_a_double_network():
    gel = {"lattice": "gel", "size": 5, "chain_length": 4, "dispersity": 1.3, "swelling": 1.2}
    gel |= {"second_chain_length": 12, "force_law": "gaussian", "breaking_force": 15}
    results = run(**gel, load="constant-volume")
    breaks = results.load("pull")
    found = results.analyze("damage")
    assert [row["broken"] for row in found["by_type"]] == np.bincount(breaks["type"])[1:].tolist()
    lengths = breaks.contour_length.values
    for row in found["by_length"]:
        is_within = (row["from_length"] <= lengths) & (lengths <= row["to_length"])
        assert row["broken"] == is_within.sum()
    assert sum(row["broken"] for row in found["by_place"]) == lengths.size

    (summary,) = found["results"]
    assert summary["held_share"] * summary["released_energy"] == approx(
        15**2 * lengths.sum() / 6, rel=1e-3
    )
    work = np.trapezoid(breaks.curve_force, breaks.curve_travel)
    kept = breaks.curve_energy.values[-1] - breaks.curve_energy.values[0]
    assert summary["released_energy"] == approx(work - kept, rel=0.01)

    counts, energies, places, _ = results.plot("damage").axes
    assert line(counts, "type 2")[1, -1] == found["by_type"][1]["broken"]
    assert line(energies, "released")[1, -1] == approx(summary["released_energy"])
    drawn = places.containers[0].lines[0].get_ydata()
    assert drawn == approx([row["broken_share"] for row in found["by_place"]])
    *_, side_view = results.plot("network").axes
    assert len(side_view.collections[0].get_offsets()) == lengths.size
    with pytest.raises(InputError, match="only in 2D"):
        results.analyze("path")


def test_the_final_crack_of_fuses_parts_them_and_stands_out():
    results = run(size=60, element="fuse", spread=1, periodic="x", seeds=range(4))
    found = results.analyze("path")
    (summary,) = found["results"]
    assert 120 < summary["bonds_in_crack"] < 200
    low, high = summary["roughness_exponent_ci"]
    assert low < 0.72 < high
    picture, growth = results.plot("path").axes
    assert line(growth, "zeta")[1] == approx([row["amplitude"] for row in found["amplitudes"]])
    (crack,) = [each for each in picture.lines if each.get_color() == style.MARK]
    midpoints = crack.get_xydata().reshape(-1, 3, 2)[:, :2].mean(axis=1)
    parted = netfrac.make_network(
        lattice="triangular", size=60, periodic="x", missing_bonds=midpoints
    )
    with pytest.raises(InputError, match="cannot carry load"):
        netfrac.pull(parted)
    _, breaks = results.plot("network").axes
    np.testing.assert_array_equal(line(breaks, "the final crack"), crack.get_xydata().T)

    (diffuse,) = results.analyze("damage")["results"]
    assert diffuse["zone_over_height"] > 0.6
    assert diffuse["share_in_final_crack"] == summary["share_in_final_crack"] < 0.2


def test_a_straight_crack_has_a_thin_zone_and_no_exponent_and_half_a_crack_no_path():
    notched = {"lattice": "triangular", "nx": 60, "ny": 10, "crack_length": 10, "element": "bar"}
    results = run("propagate", **notched, eps_max=0.01, advance=64)
    found = results.analyze("path")
    assert found["results"][0]["roughness"] < 0.1
    assert "the crack is straight" in " ".join(found["notes"])
    assert results.analyze("damage")["results"][0]["zone_width"] < 0.1
    with pytest.raises(InputError, match="No crack runs right across"):
        run(size=10, element="fuse", spread=1, max_stretch=1.1, out="half.zarr").analyze("path")


def test_lifetimes_come_from_holds_and_from_schedules_alike():
    bundle = {"lattice": "square", "nx": 4, "ny": 2, "element": "fuse", "seeds": range(6)}
    bundle |= {"thermal_force": 0.1, "lifetime": 1e3}
    results = run(**bundle, hold=[1.2, 1.4])
    slow, fast = results.analyze("strength")["lifetimes"]
    assert slow["time_to_rupture"] / fast["time_to_rupture"] == approx(math.exp(2))
    assert slow["time_to_first_break"] < slow["time_to_half_force"] < slow["time_to_rupture"]
    times, _ = results.plot("lifetime").axes
    drawn = times.containers[0].lines[0].get_xydata()
    np.testing.assert_allclose(
        drawn, [[1.2, slow["time_to_rupture"]], [1.4, fast["time_to_rupture"]]]
    )
    assert results.analyze("avalanches", hold=1.2)["results"][0]["largest_size"] == 1

    schedules = "1@0:1.4@1e-6:1.4@1e6:end,1@0:1.2@1e-6:1.2@1:end"
    found = run(**bundle, schedule=schedules, out="schedules.zarr").analyze("strength")
    cut_short, whole = found["lifetimes"]
    assert whole["time_to_rupture"] == approx(fast["time_to_rupture"], rel=1e-4)
    assert cut_short["time_to_rupture"] is None
    assert "outlasted the hold" in " ".join(found["notes"])


def test_a_store_of_an_earlier_release_says_what_it_lacks():
    results = netfrac.open_store(DATA / "format-2.zarr")
    assert "kept no non-affinity" in " ".join(results.analyze("rheology")["notes"])
    assert {row["held_share"] for row in results.analyze("damage")["results"]} == {None}
