"""What surrounds a stage, for lattices, users' files and force laws."""

import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import netfrac
from tests.helpers import DATA, ROOT, column, contents, table

FOAM = ROOT / "examples" / "foam"
FILES = ["--nodes", FOAM / "nodes.csv", "--bonds", FOAM / "bonds.csv"]
LATTICE = ["--lattice", "kagome", "--nx", 8, "--ny", 8, "--eps-max", 0.3, "--jobs", 1]


@pytest.fixture(scope="module")
def pulls(tmp_path_factory):
    out = tmp_path_factory.mktemp("pulls") / "pulls.zarr"
    netfrac.run("pull", nx=10, ny=8, weibull=[3, 6], eps_max=0.3, seeds=range(5), jobs=1, out=out)
    return out


def test_strength_is_that_of_the_exported_curves(cli, pulls, monkeypatch):
    weak, strong = json.loads(cli("analyze", "strength", pulls, "--json").out)["results"]
    curve = table(cli("export", pulls, "--table", "curve", "--weibull", 3).out)
    seeds = column(curve, "seed")
    stress = column(curve, "stress")
    peaks = [stress[seeds == seed].max() for seed in range(5)]
    assert (weak["weibull"], weak["peak_stress"]) == (3, pytest.approx(np.mean(peaks)))
    assert weak["peak_stress"] < strong["peak_stress"]
    assert weak["weibull_modulus_ci"][0] < weak["weibull_modulus"] < weak["weibull_modulus_ci"][1]
    monkeypatch.setenv("COLUMNS", "80")
    assert max(map(len, cli("analyze", "strength", pulls).out.splitlines())) <= 80


def test_the_work_of_rupture_is_the_energy_that_the_avalanches_set_free(cli, pulls):
    curve = table(cli("export", pulls, "--table", "curve", "--weibull", 3, "--seed", 1).out)
    stretch, force, energy = (column(curve, name) for name in ("stretch", "force", "energy"))
    released = -np.diff(energy)[np.diff(stretch) == 0].sum() + energy[-1]
    assert np.trapezoid(force, stretch) * 7 * 3**0.5 / 2 == pytest.approx(released, 5e-3)


def test_the_figures_draw_what_the_analyses_give(cli, pulls):
    results = netfrac.open_store(pulls)
    data = results.load("pull", weibull=3)
    line = results.plot("stress-strain", weibull=3).axes[0].lines[0]
    np.testing.assert_array_equal(line.get_ydata(), data.curve_stress[data.curve_seed == 0])
    np.testing.assert_array_equal(line.get_xdata(), data.curve_stretch[data.curve_seed == 0] - 1)

    found = results.analyze("avalanches", weibull=3)
    (summary,) = found["results"]
    sizes = found["sizes"]
    bonds = sum(row["size"] * row["count"] for row in sizes) + 5 * summary["last_size"]
    assert bonds == pytest.approx(data.order.size)
    x, y = results.plot("avalanches", weibull=3).axes[0].lines[0].get_data()
    assert x.tolist() == [row["size"] for row in sizes]
    np.testing.assert_allclose(-np.diff(y, append=0), [row["share"] for row in sizes])

    drawn = results.plot("strength").axes[1].lines[0].get_ydata()
    assert list(drawn) == [row["peak_stress"] for row in results.analyze("strength")["results"]]


def test_a_store_needs_no_outside_file(cli):
    shutil.copytree(FOAM, "foam")
    Path("foam/law.csv").write_text("strain,force\n0,0\n0.1,0.1\n0.4,0.8\n")
    own = ["--nodes", "foam/nodes.csv", "--bonds", "foam/bonds.csv", "--force-law", "foam/law.csv"]
    done = cli("pull", *own, "--eps-max", 0.2, "--max-stretch", 1.15, "--out", "a")
    assert re.search(r"\d+ nodes, \d+ bonds, 2D, coordination", done.out)
    shutil.rmtree("foam")
    cli("merge", "a", DATA / "format-1.zarr", "--out", "b")
    shutil.rmtree("a")
    assert "--max-stretch before rupture" in " ".join(cli("analyze", "strength", "b").err.split())
    (name,) = [e.name for e in contents("b") if e.stage == "pull"]
    cli("export", "b", "--format", "ovito", "--ensemble", name, "--break", 1)
    assert len(list(Path("export").iterdir())) == 2
    assert cli("info", "b").out.count("--force-law law.csv") == 1


def test_suggested_commands_continue_a_users_network(cli):
    cli("generate", *FILES, "--eps-max", 0.3)
    for what in ("strength", "toughness"):
        error = cli("analyze", what, "results.zarr", code=2).err
        cli(*shlex.split(error.rpartition("netfrac ")[2]))
        assert cli("analyze", what, "results.zarr").out


def test_shards_configs_and_stored_networks_give_the_same_seeds(cli):
    random = [*LATTICE, "--nu", 0.05, "--jitter", 0.1, "--seeds", "0:2"]
    cli("pull", *random, "--out", "whole")
    pairs = zip(random[::2], random[1::2], strict=True)
    Path("c.yaml").write_text("".join(f"{flag[2:]}: {value}\n" for flag, value in pairs))
    for shard in ("1/2", "0/2"):
        cli("pull", "--config", "c.yaml", "--shard", shard, "--out", "shards")
    cli("generate", *random, "--out", "networks")
    cli("pull", "--networks", "networks", "--jobs", 1, "--out", "stored")
    assert contents("whole") == contents("shards") == contents("stored")
    assert "0 computed, 2 already stored" in cli("pull", *random, "--out", "whole").out


def test_three_dimensions_are_drawn_filmed_and_exported(cli):
    cli("pull", "--lattice", "cubic", "--nx", 3, "--ny", 4, "--nz", 3, "--weibull", 5)
    breaks = table(cli("export", "results.zarr", "--table", "pull").out)
    assert len(breaks) >= 9
    assert {"i", "j", "z"} < breaks[0].keys()
    axes = netfrac.open_store("results.zarr").plot("network").axes
    assert axes[1].get_title() == f"the {len(breaks)} bonds that broke"
    cli("plot", "movie", "results.zarr")
    with Image.open("movie.gif") as movie:
        assert movie.n_frames == len(breaks) + 1


def test_toughness_over_lake_thomas(cli):
    chains = ["--force-law", "gaussian", "--eps-max", 9]
    cli("initiate", "--lattice", "square", "--nx", 96, "--ny", 12, "--crack-length", 48, *chains)
    (row,) = json.loads(cli("analyze", "toughness", "results.zarr", "--json").out)["results"]
    (onset,) = table(cli("export", "results.zarr", "--table", "initiation").out)
    # 96 columns of chains on a width of 95, each with 10²/2 at failure
    assert row["initiation_G_over_lake_thomas"] == pytest.approx(float(onset["G"]) / 50 * 95 / 96)
    assert row["reference"] == "perfect lattice"
    assert row["initiation_g"] == pytest.approx(0, abs=1e-4)


def test_a_measured_law_is_named_and_found_by_its_file(cli):
    Path("law.csv").write_text("strain,force\n0,0\n0.2,0.2\n0.4,0.6\n")
    run = cli("pull", *LATTICE, "--force-law", "linear,law.csv")
    name = re.search(r"law.csv is (table-\w+)", run.out + run.err)[1]
    results = netfrac.open_store("results.zarr")
    assert results.load("pull", force_law="law.csv").attrs["force_law"] == name
    assert results.load("pull", force_law=name).attrs["force_law"] == name


def test_a_network_without_disorder_is_not_passed_off_as_an_ensemble(cli):
    notched = [*FILES, "--crack-length", 8, "--advance", 2]
    warning = "Every seed is the same network"
    assert warning in cli("propagate", *notched, "--seeds", "0:9", "--dry-run").err
    for more in (["--nu", "0,0.1"], ["--weibull", 5], ["--jitter", 0.1]):
        assert warning not in cli("propagate", *notched, "--seeds", "0:9", *more, "--dry-run").err
    assert warning not in cli("propagate", *notched).err
    refusal = cli("analyze", "gumbel", "results.zarr", code=2).err
    assert "--weibull" in refusal
    assert "--seeds" not in refusal


def test_the_state_of_a_users_network_is_in_equilibrium():
    network = netfrac.make_network(nodes=FOAM / "nodes.csv", bonds=FOAM / "bonds.csv", eps_max=0.3)
    state = netfrac.state(network, after=0)
    assert state.strain.max() == pytest.approx(0.3, 1e-3)
    i, j = (state.position.sel(node=state[end]).to_numpy() for end in "ij")
    upwards = state.force.to_numpy() * np.abs(j - i)[:, 1] / np.linalg.norm(j - i, axis=1)
    levels = np.quantile(i[:, 1], [0.3, 0.7]) + 1e-6
    forces = [upwards[(i[:, 1] < y) != (j[:, 1] < y)].sum() for y in levels]
    assert forces[0] == pytest.approx(forces[1], 1e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["gloc-scan", *LATTICE], "only fits the paper's strip"),
        (["propagate", *FILES], "needs a pre-crack"),
        (["propagate", *LATTICE, "--periodic", "x"], "leave them out of --periodic"),
        (["propagate", *LATTICE, "--advance", 50], "inside the region where G is measured"),
        (["pull", *FILES, "--nx", 10], "--nx does not go with a network from your own files"),
        (["pull", *LATTICE, "--nz", 3], "is flat"),
        (["pull", *LATTICE, "--locking-stretch", 3], "linear does not use --locking-stretch"),
        (["pull", *LATTICE, "--force-law", "fjc"], "fjc needs --locking-stretch"),
        (["pull", *LATTICE, "--force-law", "wlc"], "no such law and no such file"),
        (["pull", "--lattice", "fcc", "--nx", 10**6], "above the limit"),
    ],
    ids=range(10),
)
def test_what_does_not_fit_says_so(cli, arguments, message):
    assert message in " ".join(cli(*arguments, code=2).err.split())
    assert not Path("results.zarr").exists()
