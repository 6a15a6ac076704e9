"""Sweeps over parameters, designs, and output that fits a terminal."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import netfrac
from netfrac.analysis.estimators import estimate
from tests.helpers import OF_THE_PAPER, ROOT, SMALL, SMALL_FLAGS, contents, files_in, table

PAPER = ROOT / "examples/paper.zarr"
SWEEP = ["--nu", "0.05,0.1", "--eps-max", "0.6,1", "--defect-stiffness", "0,0.3"]
FORTY = ",".join(map(str, range(1, 41)))
PROPAGATE = ["propagate", *SMALL_FLAGS, "--advance", 6]


def results(cli, *arguments):
    return json.loads(cli("analyze", *arguments, "--json").out)["results"]


def test_a_sweep_is_one_job_of_the_ensembles_that_single_commands_make(cli, tmp_path):
    sweep = [*PROPAGATE, *SWEEP, "--seeds", "0:5"]
    assert "8 ensembles, with 40 to do" in cli(*sweep, "--dry-run").out
    assert not list(tmp_path.iterdir())
    assert "20/20 done" in cli(*sweep, "--shard", "0/2").err
    before = files_in(tmp_path)
    assert "with 20 to do" in cli(*sweep, "--dry-run").out
    assert files_in(tmp_path) == before
    Path("c.yaml").write_text("nu: [0.05, 0.1]\neps_max: 0.6, 1\ndefect-stiffness: [0, 0.3]")
    cli(*PROPAGATE, "--seeds", "0:5", "--config", "c.yaml")
    cli(*PROPAGATE, "--nu", 0.1, "--eps-max", 0.6, "--seeds", "0:5", "--out", "one")
    ((experiment, alone),) = contents("one").items()
    assert contents("results.zarr")[experiment] == alone

    rows = results(cli, "toughness", "results.zarr", "--against", "eps-max")
    assert [row["eps_max"] for row in rows] == [0.6, 1] * 4
    (row,) = [r for r in rows if (r["nu"], r["eps_max"], r["defect_stiffness"]) == (0.1, 0.6, 0)]
    runs = netfrac.open_store("one").load("propagate").to_dataframe().groupby("seed")
    expected = [runs.g.first().mean(), runs.g.max().mean(), runs.G.max().mean()]
    assert [row[k] for k in ("initiation_g", "failure_g", "failure_G")] == pytest.approx(expected)
    assert row["failure_g_ci"][0] < row["failure_g"] < row["failure_g_ci"][1]
    one_varies = cli("analyze", "toughness", "results.zarr", "--nu", 0.1, "--eps-max", 1)
    assert "--against" not in one_varies.err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--nu 0.1 --eps-max 1,20", "--eps-max 20"),
        ("--nu 0.1 --ny 12,13", "With --ny 13: .*odd"),
        ("--nu 0.1 --advance 4,400", "With --advance 400: "),
        (
            f"--defect-stiffness {FORTY} --weibull {FORTY}",
            "1,600 ensembles",
        ),
    ],
)
def test_every_combination_is_checked_before_any_is_computed(cli, tmp_path, flags, message):
    assert re.search(message, cli(*PROPAGATE, *flags.split(), code=2).err)
    assert not list(tmp_path.iterdir())


DESIGNS = {"shield": [(11.75, 0.866)], "plain": [], "notch $1": [(12.75, 0), (20.25, 0)]}


def write_designs():
    rows = [f"{name},{x},{y}" for name, bonds in DESIGNS.items() for x, y in bonds or [("", "")]]
    Path("designs.csv").write_text("\n".join(["design,x,y", *rows]))
    Path("folder").mkdir()
    for name, bonds in DESIGNS.items():
        np.savetxt(f"folder/{name}.csv", bonds, delimiter=",", header="x,y")


@pytest.mark.parametrize("source", ["designs.csv", "folder"])
@pytest.mark.filterwarnings("ignore:missing_bonds is empty")
def test_designs_are_run_exported_ranked_and_previewed(cli, source):
    write_designs()
    cli("generate", "--missing-bonds", source, *SMALL_FLAGS, "--out", "designs")
    cli("plot", "network", "designs", "--design", "notch $1")
    assert "shield" in cli("plot", "network", "designs", "--design", "no", code=2).err
    cli("propagate", "--networks", "designs", "--advance", 6)
    alone = {
        name: netfrac.crack(netfrac.make_network(missing_bonds=bonds, **SMALL), 6)
        for name, bonds in DESIGNS.items()
    }
    events = table(cli("export", "results.zarr", "--table", "events").out)
    for name, run in alone.items():
        assert [float(row["G"]) for row in events if row["design"] == name] == run.G.values.tolist()
    ranking = results(cli, "toughness", "results.zarr")
    assert [r["design"] for r in ranking] == sorted(alone, key=lambda name: -alone[name].g.max())
    assert [r["rank"] for r in ranking] == [1, 2, 3]
    cli("plot", "toughness", "results.zarr")
    cli("export", "results.zarr", "--format", "lammps", "--design", "shield")

    cli("export", "results.zarr", "--table", "networks", "--out", "back.csv")
    cli("generate", "--missing-bonds", "back.csv", *SMALL_FLAGS, "--out", "back")
    assert contents("back") == contents("designs")


@pytest.mark.parametrize("nu", ["0.1", "0.05,0.1"])
def test_exported_networks_read_back_as_the_same_networks(cli, nu):
    cli("generate", "--nu", nu, "--seeds", "3,5,9", *SMALL_FLAGS, "--out", "a")
    cli("export", "a", "--table", "networks", "--out", "a.csv")
    cli("generate", "--missing-bonds", "a.csv", *SMALL_FLAGS, "--out", "b")
    (listed,) = contents("b").values()
    assert listed["defects"] == [d for found in contents("a").values() for d in found["defects"]]
    assert listed["seed"] == ([3, 5, 9] if nu == "0.1" else list(range(6)))


def test_seeds_give_each_design_several_sets_of_strengths(cli):
    write_designs()
    cli("generate", "--missing-bonds", "designs.csv", *SMALL_FLAGS, "--seeds", "0:5", "--out", "d")
    cli("initiate", "--networks", "d", "--weibull", 20)
    rows = results(cli, "toughness", "results.zarr")
    assert [row["seeds"] for row in rows] == [5] * 3
    assert all(row["initiation_g_ci"][0] < row["initiation_g"] for row in rows)


def test_a_thousand_designs_take_no_more_files_than_a_thousand_seeds(cli):
    rows = [f"d{n},{14.25 + n % 20},0" for n in range(1000)]
    Path("many.csv").write_text("\n".join(["design,x,y", *rows]))
    cli("generate", "--missing-bonds", "many.csv", *SMALL_FLAGS, "--out", "designs")
    cli("generate", "--nu", 0.1, "--seeds", "0:1000", *SMALL_FLAGS, "--out", "seeds")
    assert len(files_in("designs")) == len(files_in("seeds"))


@pytest.mark.parametrize("what", OF_THE_PAPER)
def test_every_table_fits_80_columns(cli, what, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(estimate, "RESAMPLES", 20)
    done = cli("analyze", what, PAPER)
    assert max(map(len, done.out.splitlines())) <= 80
    if what == "claims":
        assert len((done.out + done.err).splitlines()) <= 45


def test_info_is_brief(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    lines = cli("info", PAPER).out.splitlines()
    assert len(lines) <= 40
    assert max(map(len, lines[1:])) <= 80
    assert "Γperfect" in cli("info", PAPER, "--verbose").out
