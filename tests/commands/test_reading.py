import json

import numpy as np
import pytest

from netfrac.analysis.estimators import estimate
from netfrac.store.records import Records
from tests.helpers import OF_THE_PAPER, ROOT, experiment, onsets, save, straight_runs, table

PAPER = ROOT / "examples/paper.zarr"


def runs(count=12, mode=1.0):
    return straight_runs(np.sort(np.random.default_rng(0).gumbel(mode, 0.1, (count, 10))))


def results(cli, *arguments):
    return json.loads(cli("analyze", *arguments, "--json").out)["results"]


@pytest.mark.parametrize("what", OF_THE_PAPER)
def test_every_analysis_runs_on_the_shipped_store(cli, what, monkeypatch):
    monkeypatch.setattr(estimate, "RESAMPLES", 20)
    document = json.loads(cli("analyze", what, PAPER, "--json").out)
    tables = [
        value for key, value in document.items() if isinstance(value, list) and key != "notes"
    ]
    assert tables
    assert all(tables)


def test_the_shipped_window_has_the_independent_s1(cli):
    (window,) = results(cli, "window", PAPER)
    assert (window["bonds"], window["s1"]) == (457, pytest.approx(0.631, abs=1e-3))
    assert len(table(cli("export", PAPER, "--table", "window").out)) == 457


def test_gumbel_needs_nothing_but_a_propagation(cli):
    save("store", experiment("propagate", advance=10), runs())
    (fit,) = results(cli, "gumbel", "store")
    assert fit["seeds"] == 12
    assert fit["mode_ci"][0] < 1 + 0.1 * np.log(10) < fit["mode_ci"][1]
    printed = cli("analyze", "gumbel", "store").out
    assert f"{fit['mode']:.3f} [" in printed
    assert "\nscale " in printed


def test_too_few_seeds_are_an_error_unless_another_nu_has_enough(cli):
    save("store", experiment("propagate", advance=10), runs(3))
    assert "Too few seeds: 3" in cli("analyze", "gumbel", "store", code=2).err
    save("store", experiment("propagate", advance=10, nu=0.2), runs())
    assert "Skipped ν = 0.1" in cli("analyze", "gumbel", "store").err


@pytest.mark.parametrize(
    ("what", "command"),
    [
        ("gumbel", "propagate"),
        ("window", "single-bond-window"),
        ("correlation", "gloc-scan"),
        ("superposition", "superpose"),
        ("convergence", "initiate"),
    ],
)
def test_a_missing_stage_names_the_command_that_supplies_it(cli, what, command):
    save("store", experiment(), onsets(np.arange(9)))
    assert f"netfrac {command}" in cli("analyze", what, "store", code=2).err


def test_ensembles_are_never_pooled_and_can_be_chosen_or_grouped(cli):
    uniform, random = (experiment("propagate", advance=10, weibull=m) for m in (None, 5.0))
    save("store", uniform, runs(6))
    save("store", random, runs(8, mode=2))
    for command in (["analyze", "gumbel", "store"], ["export", "store", "--table", "events"]):
        message = cli(*command, code=2).err
        assert all(hint in message for hint in ("--weibull none", "--weibull 5", random.name))

    def seeds(*flags):
        return [row["seeds"] for row in results(cli, "gumbel", "store", *flags)]

    assert seeds("--weibull", "none") == [6]
    assert seeds("--weibull", 5) == seeds("--ensemble", random.name) == [8]
    assert seeds("--group-by", "weibull") == [6, 8]
    events = table(cli("export", "store", "--table", "events", "--group-by", "weibull").out)
    assert {row["weibull"] for row in events} == {"", "5.0"}


def test_hints_keep_the_groups_and_the_size_that_the_user_has(cli):
    for material in ({}, {"weibull": 5.0}, {"eps_max": 0.5}):
        save("store", experiment("propagate", advance=10, **material), runs())
    message = cli("analyze", "path", "store", "--group-by", "weibull", code=2).err
    assert "--group-by weibull,eps-max" in message
    message = cli("analyze", "correlation", "store", code=2).err
    assert "--nx 48 --ny 12 --crack-length 12 --advance 10" in message


def test_a_comparison_across_sizes_says_so(cli):
    save("store", experiment("propagate", advance=10), runs())
    save("store", experiment(nx=60), onsets(np.linspace(0, 1, 50)))
    assert "compared with initiate at 60 × 12" in cli("analyze", "rcurve", "store").err


def test_a_table_goes_to_a_file_that_an_error_leaves_alone(cli, tmp_path):
    save("store", experiment(), onsets(np.arange(9)))
    cli("export", "store", "--table", "initiation", "--out", "t.csv")
    cli("export", "store", "--table", "events", "--out", "t.csv", code=2)
    assert len(table((tmp_path / "t.csv").read_text())) == 9


def test_an_unfinished_ensemble_is_analysed_and_says_so(cli):
    propagation = experiment("propagate", advance=10)
    store = save("store", propagation, runs())
    store.request(propagation, range(20))
    assert "12 seeds are used; 8 are unfinished" in cli("analyze", "gumbel", "store").err
    assert "missing   12:20" in cli("info", "store").out


def test_superpose_needs_a_whole_window_and_resumes(cli):
    window = ["single-bond-window", "--nx", 24, "--ny", 8, "--crack-length", 8, "--half-width", 1]
    cli(*window, "--shard", "0/2")
    assert "window lacks" in cli("superpose", "results.zarr", "--nu", 0.1, code=2).err
    cli(*window, "--engine", "lammps")
    assert "computed" in cli("superpose", "results.zarr", "--nu", 0.1).out
    assert "already stored" in cli("superpose", "results.zarr", "--nu", 0.1).out
    rows = table(cli("export", "results.zarr", "--table", "superposition").out)
    assert sum(float(row["probability"]) for row in rows) == pytest.approx(1)


@pytest.mark.parametrize("what", ["gumbel", "toughness"])
def test_an_ensemble_of_failures_gives_their_reason_and_no_command_to_repeat_them(cli, what):
    save("store", experiment("propagate", advance=10), Records(failures={0: "Damage is diffuse."}))
    assert cli("analyze", what, "store", code=2).err.endswith("failed. Damage is diffuse.\n")
