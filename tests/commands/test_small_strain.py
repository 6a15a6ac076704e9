"""What reads the results of bars, beams and fuses: analyses, tables and datasets."""

import json
import shlex

import numpy as np
import pytest

import netfrac
from netfrac.store.doubts import Finding
from tests.helpers import ROOT, column, table

BEAMS = {"element": "beam", "thickness": 0.1, "eps_max": 0.001}
BEAM_FLAGS = ["--element", "beam", "--thickness", 0.1, "--eps-max", 0.001, "--jobs", 1]


def results(cli, *arguments):
    return json.loads(cli("analyze", *arguments, "--json").out)["results"]


def test_new_columns_follow_the_released_ones_and_force_control_uses_them(cli):
    cli("pull", "--lattice", "honeycomb", "--size", 10, "--spread", 0.9, *BEAM_FLAGS)
    breaks = table(cli("export", "results.zarr", "--table", "pull").out)
    curve = table(cli("export", "results.zarr", "--table", "curve").out)
    assert list(breaks[0])[-4:] == ["y", "critical_stretch", "critical_force", "bond_energy"]
    assert list(curve[0])[5:] == ["energy", "bending_energy", "travel", "non_affinity"]
    stored = netfrac.open_store("results.zarr").curve()
    assert stored.bending_energy.values.tolist() == column(curve, "bending_energy").tolist()

    (found,) = results(cli, "avalanches", "results.zarr", "--control", "force")
    forces = column(breaks, "critical_force")
    assert found["last_size"] == len(breaks) - forces.argmax()
    assert found["avalanches"] == np.unique(np.maximum.accumulate(forces)).size - 1 > 0

    (found,) = results(cli, "strength", "results.zarr")
    first = breaks[0]
    slope = float(first["force"]) / (float(first["stretch"]) - 1)
    assert found["modulus"] * found["cross_section"] == pytest.approx(slope)


def test_a_table_of_springs_and_bars_has_the_columns_of_both(cli):
    cli("pull", "--size", 4, "--element", "spring,bar", "--eps-max", 0.1, "--jobs", 1)
    rows = table(cli("export", "results.zarr", "--table", "pull", "--group-by", "element").out)
    assert {(row["element"], bool(row["critical_force"])) for row in rows} == {
        ("bar", True),
        ("spring", False),
    }


def test_toughness_shows_k(cli):
    cli("initiate", "--lattice", "triangular", "--size", 20, "--load", "k-field", *BEAM_FLAGS)
    (stored,) = table(cli("export", "results.zarr", "--table", "initiation").out)
    (found,) = results(cli, "toughness", "results.zarr")
    assert found["K"] == float(stored["K"])
    assert f"{found['K']:.4g}" in cli("analyze", "toughness", "results.zarr").out
    ax = netfrac.open_store("results.zarr").plot("toughness").axes[0]
    assert ax.lines[0].get_ydata()[0] == found["K"]
    hint = cli("analyze", "strength", "results.zarr", code=2).err
    assert "to do" in cli(*shlex.split(hint.rpartition("netfrac ")[2]), "--dry-run").out


def test_a_break_that_was_remote_is_counted(cli):
    notched = ["--lattice", "triangular", "--nx", 60, "--ny", 10, "--crack-length", 8]
    cli("initiate", *notched, "--spread", 0.8, "--seeds", "0:8", *BEAM_FLAGS)
    stored = table(cli("export", "results.zarr", "--table", "initiation").out)
    (found,) = results(cli, "toughness", "results.zarr")
    assert found["seeds_with_remote_break"] == column(stored, "remote").sum() > 0
    assert "far from the tip" in cli("analyze", "toughness", "results.zarr").err


@pytest.mark.parametrize(("lattice", "turns"), [("honeycomb", ()), ("diamond", (3,))])
def test_the_state_of_beams_has_rotations_and_moments(lattice, turns):
    state = netfrac.state(netfrac.make_network(lattice=lattice, size=6, **BEAMS))
    assert state.rotation.shape == (state.node.size, *turns)
    assert np.abs(state.rotation).max() > 1e-5
    assert state.load_ratio.max() == pytest.approx(1)
    assert len(state.to_dataframe()) == state.bond.size

    area, section_modulus = (
        (np.pi * 0.1**2 / 4, np.pi * 0.1**3 / 32) if turns else (0.1, 0.1**2 / 6)
    )
    normal = state.force / area + state.moment / section_modulus
    shear = state.torque / (2 * section_modulus) if turns else 0
    np.testing.assert_allclose(normal / 2 + np.hypot(normal / 2, shear), state.strain, atol=1e-12)


def test_the_state_of_fuses_has_potentials_and_no_motion():
    state = netfrac.state(netfrac.make_network(lattice="square", size=5, element="fuse"))
    assert state.position.equals(state.rest_position)
    y = state.rest_position.sel(axis="y")
    np.testing.assert_allclose(state.potential, (state.stretch - 1) * (y - y.mean()), atol=1e-7)


@pytest.mark.parametrize(("eps_max", "peak_is_doubted"), [(0.015, False), (0.1, True)])
def test_a_turn_that_the_peaks_avalanche_leaves_casts_no_doubt_on_the_peak(
    cli, eps_max, peak_is_doubted
):
    panel = [f"--{name}={ROOT}/examples/honeycomb/{name}.csv" for name in ("nodes", "bonds")]
    notched = ["--crack-length", 30, "--sides", "free", "--grip-depth", 2, "--jobs", 1]
    beams = ["--element", "beam", "--thickness", 0.5, "--eps-max", eps_max]
    said = cli("pull", *panel, *notched, *beams).err
    assert ("Small strain ceases to hold" in said) == peak_is_doubted
    assert ("After the peak force, a joint" in said) != peak_is_doubted


def test_each_relative_density_of_a_sweep_names_its_lattice_and_thickness(cli):
    lattices = ["--lattice", "square,triangular", "--size", 8, "--periodic", "xy"]
    said = cli("pull", *lattices, "--element", "beam", "--thickness", "0.1,0.2", "--dry-run").out
    said = " ".join(said.split())
    assert "density 0.4, before any defects (--lattice square --thickness 0.2)" in said
    assert "density 0.3464, before any defects (--lattice triangular --thickness 0.1)" in said


def test_between_supports_force_and_travel_are_those_of_a_bent_beam():
    """A post on one end of the beam makes H = 2, so it bends by more than 0.1 H."""
    nodes = [(0, 0), (20, 0), (40, 0), (0, 1.0)]
    supports = {"node": [0, 2, 1], "ux": [0, np.nan, np.nan], "uy": [0, 0, -3]}
    own = {"nodes": np.array(nodes) * 2, "bonds": [(0, 1), (1, 2), (0, 3)], "supports": supports}
    study = netfrac.run("pull", **own, **BEAMS | {"thickness": 1}, jobs=1, progress=False)
    report = study.analyze("strength")
    (found,) = report["at_supports"]
    span = 80
    assert found["force_per_travel"] == pytest.approx(48 / 12 / span**3)
    assert found["peak_force"] == pytest.approx(0.001 * 4 / 6 / span)
    assert found["travel_at_peak"] == pytest.approx(0.001 * span**2 / 6)
    assert not any("small strain" in note for note in report["notes"])

    curve = study.plot("stress-strain").axes[0].lines[0].get_xydata()
    assert curve.max(axis=0) == pytest.approx([found["travel_at_peak"], found["peak_force"]])


def test_a_peak_of_crushed_remnants_is_not_passed_off_as_the_strength(cli):
    crush = ["--lattice", "triangular", "--size", 6, "--load", "compression", "--jobs", 1]
    cli("pull", *crush, "--element", "beam", "--thickness", 0.1, "--eps-max", 0.01)
    with pytest.warns(netfrac.NetfracWarning):
        stored = netfrac.open_store("results.zarr").load("pull")
    holds = stored.curve_stretch <= stored.large_from[0]
    early_peak = stored.curve_stress[holds].max().item()
    assert early_peak < stored.curve_stress.max()
    notes = cli("analyze", "strength", "results.zarr").err
    assert f"the highest stress is {early_peak:.4g}." in notes
    assert "lower bound" not in notes


def test_a_doubt_names_only_the_first_of_many_seeds():
    assert Finding([1, 2, 3, 7], 9).where() == "in 4 of 9 seeds (1:4,7)"
    assert Finding(range(0, 900, 2), 900).where() == "in 450 of 900 seeds (0,2,4,6,8,10,12,14,…)"


def test_toughness_gives_the_reason_when_every_initiation_failed(cli):
    floppy = ["--lattice", "honeycomb", "--size", 20, "--crack-length", 5, "--sides", "free"]
    cli("initiate", *floppy, "--grip-depth", 2, "--element", "bar", "--jobs", 1, code=1)
    assert "is a mechanism" in cli("analyze", "toughness", "results.zarr", code=2).err
