"""Inputs that could give a wrong number in silence."""

import json
import re
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import netfrac
from netfrac.analysis.estimators import estimate
from netfrac.config.catalogue import FIGURES
from netfrac.config.stages import STAGES
from tests.helpers import DATA, SMALL_FLAGS, contents, table

STRIP = {"nx": 96, "ny": 24, "crack_length": 24}
STRIP_FLAGS = ["--nx", 96, "--ny", 24, "--crack-length", 24]
BRITTLE_SIZE = ["--nx", 160, "--ny", 40, "--crack-length", 40, "--advance", 40]
BRITTLE = [*BRITTLE_SIZE, "--nu", 0.1, "--eps-max", 0.3, "--weibull", 4]
FEW_SEEDS = {"initiate": "0:20", "propagate": "0:6", "gloc-scan": "0:5"}


def test_gc_is_the_highest_g_so_far_and_lowered_seeds_are_counted(cli):
    stage = cli("propagate", *BRITTLE, "--seeds", "0:5")
    with pytest.warns(netfrac.NetfracWarning, match="G falls as the crack grows"):
        runs = netfrac.open_store("results.zarr").load("propagate").to_dataframe().groupby("seed")
    lowered = sum((0.999 * run.G.cummax() > run.G).any() for _, run in runs)
    assert runs.g.last().mean() < 0 < lowered
    assert re.search(f"Warning: In {lowered} of 5 seeds .*G falls", stage.err)

    def first(what, key="results"):
        return json.loads(cli("analyze", what, "results.zarr", "--json").out)[key][0]

    assert first("scaling", "failure")["mean_g"] == pytest.approx(runs.g.max().mean())
    assert first("toughness")["failure_G"] == pytest.approx(runs.G.max().mean())
    assert first("bridging")["median_peak_g"] == pytest.approx(runs.g.max().median())
    assert first("gumbel")["seeds_with_lowered_G"] == lowered
    assert "lowered" in cli("analyze", "scaling", "results.zarr").out


def plane_bonds(last):
    return [(x, 0) for x in np.arange(24.25, last + 0.1, 0.5)]


def test_the_real_tip_is_guarded_on_every_route(cli):
    np.savetxt("long.csv", plane_bonds(77.75), delimiter=",")
    made = cli("generate", "--missing-bonds", "long.csv", *STRIP_FLAGS, "--out", "n")
    assert "tip at x = 77.75" in made.err
    for stage in (["initiate"], ["propagate", "--advance", 4], ["gloc-scan", "--advance", 4]):
        assert "tip at x = 77.75" in cli(*stage, "--networks", "n", code=2).err
    assert not Path("results.zarr").exists()
    cli("initiate", "--networks", "n", "--defect-stiffness", 0.5)
    with pytest.raises(netfrac.InputError, match=r"tip at x = 77\.75"):
        netfrac.make_network(missing_bonds=plane_bonds(77.75), **STRIP)
    with pytest.warns(netfrac.NetfracWarning, match="half the strip's height"):
        netfrac.make_network(missing_bonds=plane_bonds(65.75), **STRIP)
    chance = ["--nu", 0.3, "--nx", 12, "--ny", 6, "--crack-length", 8, "--seeds", "0:20"]
    assert "put the tip inside the region" in cli("initiate", *chance, code=1).err


def test_noise_in_the_last_digits_makes_no_new_ensemble(cli):
    cli("initiate", "--nu", 0.15, "--eps-max", 0.3, *SMALL_FLAGS)
    noisy = ["--nu", 0.05 * 3, "--eps-max", 0.1 * 3]
    assert "0 computed, 1 already" in cli("initiate", *noisy, *SMALL_FLAGS).out
    assert len(table(cli("export", "results.zarr", "--table", "initiation", *noisy).out)) == 1
    assert netfrac.open_store("results.zarr").load("initiate", nu=0.05 * 3).attrs["nu"] == 0.15


@pytest.mark.parametrize(("nu", "eps_max"), [(0.15, 0.3), (0.05 * 3, 0.1 * 3)])
def test_an_ensemble_stored_under_noisy_values_keeps_its_networks(cli, nu, eps_max):
    shutil.copytree(DATA / "noisy-values.zarr", "old")
    (before,) = contents("old").values()
    for part in Path("old").glob("*/part-*"):
        shutil.rmtree(part)
    flags = ["--nu", nu, "--eps-max", eps_max, "--nx", 24, "--ny", 8, "--crack-length", 8]
    cli("initiate", *flags, "--seeds", "0:2", "--out", "old")
    ((experiment, after),) = contents("old").items()
    assert (experiment.nu, after["x"]) == (0.05 * 3, before["x"])
    assert after["G"] == pytest.approx(before["G"], rel=1e-4)

    cli("initiate", *flags, "--out", "clean")
    cli("merge", "old", "clean", "--out", "both")
    both = netfrac.open_store("both")
    assert sorted(both.load(**e).sizes["row"] for e in both.ensembles()) == [1, 2]


@pytest.mark.parametrize(
    ("flags", "warning"),
    [
        ("--nu 0.1 --nu 0.05", "--nu is given 2 times"),
        ("--nu 0.05 --planar --no-planar", "--planar is given 2 times"),
        ("--nu=0.05 --out a --out=b", "--out is given 2 times"),
        ("--nu 0.05 --seeds 0:2,500", "2,500 is not 2500"),
    ],
)
def test_what_may_not_be_meant_is_warned_of(cli, flags, warning):
    done = cli("propagate", *flags.split(), "--dry-run")
    assert warning in done.err
    assert "ν = 0.05" in done.out


def test_a_bond_list_with_no_bonds_is_warned_of(cli):
    Path("b.csv").write_text("x,y\n")
    assert "perfect lattice" in cli("generate", "--missing-bonds", "b.csv", *STRIP_FLAGS).err


@pytest.mark.parametrize("what", [*FIGURES, "movie", "all"])
def test_no_figure_passes_over_an_unknown_seed(cli, tmp_path, what):
    assert "no seed 999" in cli("plot", what, DATA / "format-1.zarr", "--seed", 999, code=2).err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("start", "command"),
    [
        (["propagate", *BRITTLE], "analyze superposition"),
        (["initiate", *SMALL_FLAGS, "--weibull", 9], "analyze correlation"),
        (["initiate", *SMALL_FLAGS, "--nu", 0.05, "--eps-max", 0.7], "analyze gumbel"),
        (["initiate", *SMALL_FLAGS, "--nu", 0.05, "--seeds", "0:5"], "analyze convergence"),
        (["generate", *SMALL_FLAGS, "--nu", 0.05, "--eps-max", 0.7], "plot landscape"),
    ],
)
def test_the_suggested_commands_make_an_analysis_work(cli, monkeypatch, start, command):
    monkeypatch.setattr(estimate, "RESAMPLES", 20)
    for stage, seeds in FEW_SEEDS.items():
        monkeypatch.setitem(STAGES, stage, replace(STAGES[stage], typical_seeds=seeds))
    cli(*start, "--out", "my store")
    done = cli(*command.split(), "my store", code=2)
    for _ in range(3):
        for suggestion in re.findall(r"(?:with|then): netfrac (.*)", done.err):
            cli(*shlex.split(suggestion))
        if (done := cli(*command.split(), "my store", code=None)).code == 0:
            break
    assert done.code == 0, done.err
