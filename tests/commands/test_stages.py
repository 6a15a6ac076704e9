import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import netfrac
from tests.helpers import SMALL, SMALL_FLAGS, contents, files_in, reference_case, table

PROPAGATE = ["propagate", *SMALL_FLAGS, "--advance", 10]


def test_a_seed_does_not_depend_on_jobs_order_company_or_where_its_network_came_from(cli):
    cli(*PROPAGATE, "--nu", "0.1,0.2", "--seeds", "0:6", "--jobs", 2, "--out", "at once")
    cli(*PROPAGATE, "--nu", 0.2, "--seeds", "5,2", "--jobs", 1, "--out", "résultats [2]")
    cli("generate", *SMALL_FLAGS, "--nu", "0.1,0.2", "--seeds", "0:6", "--out", "networks")
    extend = ["propagate", "--networks", "networks", "--advance", 10, "--out", "résultats [2]"]
    assert "ν = 0.2: 4 computed, 2 already stored" in cli(*extend).out
    assert contents("résultats [2]") == contents("at once")
    before = files_in("résultats [2]")
    assert cli(*extend).out.count("0 computed, 6 already stored") == 2
    assert files_in("résultats [2]") == before
    assert "résultats [2]" in cli("info", "résultats [2]").out
    assert "lacks the networks of seeds 6:8" in cli(*extend, "--seeds", "0:8", code=2).err
    assert "no networks with --nx 50" in cli(*extend, "--nx", 50, code=2).err

    events = netfrac.crack(netfrac.make_network(0.2, 5, **SMALL), advance=10)
    stored = netfrac.open_store("at once").load("propagate", nu=0.2)
    assert events.equals(stored.isel(row=stored.seed == 5).drop_vars("seed"))


@pytest.mark.parametrize("engine", ["native", "lammps"])
def test_a_listed_network_from_file_to_table(cli, engine):
    case, missing, expected = reference_case("series-tie")
    geometry = ["--nx", case["nx"], "--ny", case["ny"], "--crack-length", case["crack_length"]]
    cli("generate", "--missing-bonds", missing, *geometry, "--out", "networks")
    cli("propagate", "--networks", "networks", "--advance", case["advance"], "--engine", engine)
    events = table(cli("export", "results.zarr", "--table", "events").out)
    for column in ("x", "y", "stretch", "G", "advance"):
        np.testing.assert_allclose([float(e[column]) for e in events], expected[column], 1e-4, 1e-4)
    assert f"by {engine}" in cli("info", "results.zarr").out
    # The list travels with the results, so they can be replayed on their own.
    assert len(table(cli("export", "results.zarr", "--table", "networks").out)) == 1409
    assert "network.data" in cli("export", "results.zarr", "--format", "lammps").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("propagate --nu 1", r"\[0, 1\)"),
        ("propagate --nu -0.1", r"\[0, 1\)"),
        ("propagate --nu nan", r"\[0, 1\)"),
        ("propagate", "--nu"),
        ("propagate --nu 0.1 --ny 21", "odd.*22"),
        ("propagate --nu 0.1 --advance 900", "x = 610.*x ≥ 600.*--nx"),
        ("propagate --nu 0.1 --advance 0", "at least 1"),
        ("propagate --nu 0.1 --load-step 0", "--load-step"),
        ("initiate --nu 0.1 --crack-length 150", "--crack-length 150.*--nx"),
        ("initiate --nu 0.1 --seeds 5:5", "empty"),
        ("initiate --nu 0.1 --seeds 0:99999999999999", "limit"),
        ("initiate --nu 0.1 --nx 4000000 --ny 2000000", "limit"),
        ("initiate --nu 0.1 --nx 8 --ny 2000000 --crack-length 2", "GB"),
        ("initiate --nu 0.1 --eps-max 0", "--eps-max"),
        ("initiate --nu 0.1 --weibull -2", "--weibull"),
        ("initiate --nu 0.1 --defect-stiffness -1", "--defect-stiffness"),
        ("initiate --nu 0.1 --jobs 0", "--jobs"),
        ("initiate --nu 0.1 --shard 4/4", "I/N"),
        ("initiate --nu 0.1 --engine fire", "native.*lammps"),
        ("initiate --nu 0.1 --scheduler nofile.json", "scheduler file"),
        ("initiate --config absent.yaml", "absent.yaml"),
        ("initiate --networks absent.zarr", "no store at absent.zarr"),
        ("single-bond-window --half-width 60", "outside the lattice"),
        ("analyze gumbel absent.zarr", "no store at absent.zarr"),
        ("merge absent.zarr --out new.zarr", "no store at absent.zarr"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(cli, tmp_path, arguments, message):
    assert re.search(message, cli(*arguments.split(), code=2).err)
    assert not list(tmp_path.iterdir())


def test_failed_seeds_are_recorded_reported_and_left_out(cli):
    geometry = ["--nx", 12, "--ny", 6, "--crack-length", 7]
    run = cli("initiate", "--nu", 0.55, "--seeds", "0:30", *geometry, code=1)
    assert "Missing bonds put the tip" in run.err
    assert "no convergence with system size" in run.err
    assert "half the strip's height" in run.err
    (entry,) = json.loads(cli("info", "results.zarr", "--json").out)["ensembles"]
    assert all("Missing bonds put the tip" in reason for reason in entry["reasons"].values())
    assert 0 < entry["count"] == 30 - len(entry["reasons"]) < 30
    assert f"left out: {entry['failed']}" in cli("analyze", "scaling", "results.zarr").err


def test_the_command_in_a_damage_report_repairs_the_store(cli):
    cli(
        *PROPAGATE, "--nu", 0.1, "--seeds", "2:5", "--planar", "--eps-max", 0.5, "--out", "my store"
    )
    before = contents("my store")
    next(Path("my store").glob("*/part-*/G/c.0")).unlink()
    command = cli("info", "my store", code=1).err.split("with: netfrac ")[1]
    assert "3 computed" in cli(*shlex.split(command)).out
    assert contents("my store") == before


def test_a_traceback_needs_debug(cli):
    with pytest.raises(netfrac.InputError):
        cli("info", "absent.zarr", "--debug")
