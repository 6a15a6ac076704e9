"""`design`, `rare-events` and what goes with them, as a user runs them."""

import json
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import netfrac
from netfrac.config.settings import Settings
from netfrac.ensemble.planning.plan import plan
from netfrac.ensemble.workers.batch import Batch, compute
from netfrac.ensemble.workers.checkpoint import Stopped, Watch
from netfrac.store.store import Store
from tests.helpers import DATA, SMALL, SMALL_FLAGS, column, contents, table

pytestmark = pytest.mark.filterwarnings("ignore::netfrac.NetfracWarning")

ONE_CORE = ["--jobs", 1]
TIP = ["design", "--objective", "initiation", "--remove", 3, "--trials", 24, *SMALL_FLAGS]
BEAMS = "--element beam --thickness 0.1 --eps-max 0.001"
RODS = "--element rod --thickness 0.1 --eps-max 0.002 --segments 2"
SIZING = "--vary thickness --thickness-range 0.05:0.2"


def analysed(cli, what, store="results.zarr", *flags):
    return json.loads(cli("analyze", what, store, "--json", *flags).out)


def energies(cli, name, store):
    return column(table(cli("export", store, "--table", name).out), "G")


def test_a_design_at_the_tip_is_confirmed_written_and_found_again_by_lammps(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    printed = cli(*TIP, "--write", "best", *ONE_CORE).out
    assert max(map(len, printed.splitlines())) <= 80
    found = analysed(cli, "design")
    own, twice, four_times = found["results"]
    assert [row["specimen"] for row in found["results"]] == ["48 × 12", "96 × 24", "192 × 48"]
    assert f"{own['gain']:.3f}" in printed
    assert own["gain"] > 2
    assert twice["gain"] > 1.8 < four_times["gain"]
    assert found["design"][0]["changed_bonds"] == len(table(Path("best/missing.csv").read_text()))

    scores = netfrac.open_store("results.zarr").load("design").score
    assert own["gain"] == pytest.approx(float(scores.max()), rel=1e-9)
    listed = ["--missing-bonds", "best/missing.csv", *SMALL_FLAGS, *ONE_CORE]
    cli("initiate", *listed, "--engine", "lammps", "--out", "lammps.zarr")
    assert energies(cli, "initiation", "lammps.zarr") == pytest.approx([own["best"]], rel=5e-4)

    rows = table(cli("export", "results.zarr", "--table", "initiation", "--design", "best").out)
    assert column(rows, "G") == pytest.approx([own["best"]])
    assert "0 computed, 2 already stored" in cli(*TIP, *ONE_CORE).out


def test_a_design_is_mirrored_into_a_strip_whose_rows_lean_the_other_way(cli):
    size = ["--nx", 48, "--ny", 14, "--crack-length", 12, "--confirm-up-to", 2]
    cli("design", "--objective", "initiation", "--remove", 2, "--trials", 30, *size, *ONE_CORE)
    own, twice = analysed(cli, "design")["results"]
    assert twice["gain"] == pytest.approx(own["gain"], rel=0.15)
    assert twice["gain"] > 1.8


def test_jobs_and_shards_find_the_same_design(cli):
    search = [*TIP, "--confirm-up-to", 1]
    cli(*search, "--jobs", 2, "--out", "jobs.zarr")
    first = cli(*search, "--shard", "0/2", *ONE_CORE)
    assert "Other shards" in first.err
    assert "not been confirmed" in cli("analyze", "design", "results.zarr", code=2).err
    assert "gain" in cli(*search, "--shard", "1/2", *ONE_CORE).out
    assert contents("results.zarr") == contents("jobs.zarr")


@pytest.mark.parametrize(
    ("stage", "flags", "note"),
    [
        (
            "design",
            {"objective": "initiation", "remove": 2, "trials": 250, "reach": 1},
            "times the original",
        ),
        ("rare-events", {"nu": 0.05, "down_to": 0.1, "population": 4}, "best so far g"),
    ],
)
def test_a_stopped_search_shows_its_best_and_goes_on_from_its_checkpoint(stage, flags, note):
    settings = Settings.read({"nx": 24, "ny": 8, "crack_length": 8} | flags)
    (request,) = plan(stage, settings, Store(Path("unused.zarr"), may_be_new=True), print)
    batch = Batch(request.experiment, "native", {0: None})
    reports = []
    watch = Watch(reports.append)
    watch.stopping = True
    for _ in range(2):
        with pytest.raises(Stopped):
            compute(batch, watch)
        batch = replace(batch, checkpoints={0: reports[-1].checkpoint})
    assert note in reports[-1].place
    assert reports[-1].checkpoint != reports[1].checkpoint
    resumed, whole = (compute(one, Watch()) for one in (batch, replace(batch, checkpoints={})))
    np.testing.assert_equal(dict(resumed.columns), dict(whole.columns))


def test_a_cell_is_tested_on_every_plane_and_repeats_in_any_stage(cli):
    size = ["--nx", 40, "--ny", 12, "--crack-length", 12]
    search = ["design", "--objective", "toughness", "--cell", "2x4", "--trials", 6, *size]
    cli(*search, "--restarts", 1, "--confirm-up-to", 1, "--write", "best", *ONE_CORE)
    found = analysed(cli, "design")
    assert 0.5 <= found["design"][0]["stiffness"] < 1
    (result,) = found["results"]
    assert result["gain"] > 1

    store = netfrac.open_store("results.zarr")
    (planes,) = (
        store.load(**one)
        for one in store.ensembles()
        if one.get("designs") and "advance" in one and one["advance"]
    )
    by_plane = planes.to_dataframe().groupby("seed").G.max()
    assert len(by_plane) == 4
    assert result["best"] == by_plane.min()

    pattern = ["--missing-bonds", "best/cell.csv", "--cell", "2x4", *ONE_CORE]
    cli("propagate", *pattern, *size, "--advance", 12, "--out", "again.zarr")
    assert energies(cli, "events", "again.zarr").max() == pytest.approx(by_plane[0])
    share = found["design"][0]["changed_bonds"] / 24
    for stage, flags in [("pull", "--size 8 --periodic xy"), ("generate", "--nx 200 --ny 98")]:
        crack = ["--crack-length", 50] * (stage == "generate")
        cli(stage, *pattern, *flags.split(), *crack, "--out", f"{stage}.zarr")
        nu = netfrac.open_store(f"{stage}.zarr").ensembles()[0]["nu"]
        assert nu == pytest.approx(share, abs=0.01)


def test_a_frame_is_sized_written_drawn_and_printed(cli):
    trimesh = pytest.importorskip("trimesh")
    folder = DATA / "reference/sizing"
    material = ["--element", "beam", "--youngs-modulus", 2000, "--eps-max", 0.005]
    material += ["--grip-depth", 0.1]
    frame = ["--nodes", folder / "nodes.csv", "--bonds", folder / "bonds.csv", "--thickness", 0.6]
    change = ["--vary", "thickness", "--thickness-range", "0.3:1.2", "--objective", "strength"]
    cli("design", *frame, *material, *change, "--trials", 48, "--write", "best", *ONE_CORE)
    found = analysed(cli, "design")
    (result,) = found["results"]
    assert result["gain"] > 2
    assert found["design"][0]["mass"] == pytest.approx(1)

    written = ["--nodes", "best/nodes.csv", "--bonds", "best/bonds.csv", *material]
    cli("pull", *written, *ONE_CORE, "--out", "again.zarr")
    forces = column(table(cli("export", "again.zarr", "--table", "curve").out), "force")
    assert forces.max() == pytest.approx(result["best"], rel=1e-9)

    figure = netfrac.open_store("results.zarr").plot("design")
    figure.draw_without_rendering()
    _, best, curves, progress = figure.axes
    struts = best.collections[0]
    thickness = column(table(Path("best/bonds.csv").read_text()), "thickness")
    (start_x, _), (end_x, _) = best.transData.transform([(0, 0), (1, 0)])
    points_per_length = (end_x - start_x) * 72 / figure.dpi
    drawn = np.sort(struts.get_linewidths()) / points_per_length
    np.testing.assert_allclose(drawn, np.sort(thickness), rtol=0.02)
    peaks = [line.get_ydata().max() for line in curves.lines]
    assert peaks[1] / peaks[0] == pytest.approx(result["gain"])
    assert progress.lines[0].get_ydata()[-1] == pytest.approx(result["gain"])

    assert "--depth" in cli("export", "results.zarr", "--format", "stl", code=2).err
    cli("export", "results.zarr", "--format", "stl", "--depth", 3)
    solid = trimesh.load("export/network.stl")
    assert solid.is_volume
    assert solid.extents[2] == pytest.approx(3)


@pytest.mark.parametrize(
    "flags",
    [
        f"--objective work --remove 2 --size 6 {BEAMS} --confirm-up-to 2",
        f"--objective initiation {SIZING} --thickness 0.1 --nx 24 --ny 8 --crack-length 8",
        f"--objective toughness {SIZING} {BEAMS} --nx 32 --ny 8 --crack-length 8 --advance 4",
        f"--objective initiation --remove 2 --load k-field --size 24 {BEAMS} --confirm-up-to 2",
        f"--objective initiation --remove 2 --lattice delaunay --nx 32 --ny 10 {BEAMS} --seeds 3",
        f"--objective initiation --remove 1 --nx 16 --ny 4 --crack-length 4 {RODS}",
        "--objective strength --remove 1 --lattice cubic --size 3 --element bar --eps-max 0.01",
    ],
)
def test_what_the_search_scores_is_what_the_stage_measures(cli, flags):
    size = [] if "--confirm-up-to" in flags else ["--confirm-up-to", 1]
    cli("design", *flags.split(), *size, "--trials", 6, "--restarts", 1, *ONE_CORE)
    store = netfrac.open_store("results.zarr")
    score = store.load("design").score.dropna("row")[-1].item()
    # The stage takes a K-field's moduli from a lattice that lacks the same share of its bonds.
    tolerance = 0.01 if "k-field" in flags else 1e-6
    assert store.analyze("design")["results"][0]["gain"] == pytest.approx(score, rel=tolerance)
    assert score >= 1
    if "thickness-range" not in flags:
        assert store.plot("design").axes[1].get_title().startswith("best")


def test_with_disorder_the_gain_is_that_on_fresh_seeds():
    flags = {"objective": "initiation", "remove": 2, "trials": 20, "reach": 1.5, "restarts": 1}
    store = netfrac.run(
        "design", nu=0.01, seeds=range(3), confirm_up_to=1, jobs=1, progress=False, **flags, **SMALL
    )
    (result,) = store.analyze("design")["results"]
    original = store.load("initiate", bond_list=None)
    assert original.seed.min() >= 3
    assert result["fresh_seeds"] == original.seed.size == 10
    assert result["original"] == pytest.approx(float(original.G.mean()))
    low, high = result["gain_ci"]
    assert 1 < low < result["gain"] < high


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("design --remove 2", "--objective initiation"),
        ("design --objective initiation", "--remove M"),
        ("design --objective initiation --remove 2 --advance 9", "--objective toughness"),
        ("design --objective strength --remove 2 --reach 3", "everywhere"),
        ("design --objective strength --remove 2 --keep-stiffness 0.2", "Add --cell"),
        ("design --objective strength --remove 2 --thickness-range 1:2", "--vary thickness"),
        (f"design --objective strength {SIZING}", "original --thickness"),
        (f"design --objective strength {SIZING} --thickness 0.04", "use up the original mass"),
        ("design --objective strength --thickness-range 2:1", "as in 0.3:1.2"),
        ("design --objective toughness --cell 5x5", "--cell 5x6"),
        ("design --objective toughness --cell 6", "as in 6x6"),
        ("design --objective toughness --cell 4x4 --advance 8", "--advance 24"),
        ("design --objective toughness --cell 4x4 --lattice voronoi", "no period"),
        ("design --objective strength --cell 4x4 --size 10 --periodic x", "--nx 12"),
        ("design --objective initiation --remove 2 --seeds 0:4", "--restarts"),
        ("design --objective initiation --remove 2 --load shear", "does not take --load shear"),
        ("rare-events", "--nu above 0"),
        ("rare-events --nu 0.1 --weibull 4", "rare draws of --weibull"),
        (f"design --objective work {SIZING} --thickness 0.1 --breaking-force 1", "no stronger"),
        ("initiate --nu 0.1 --cell 4x4", "--missing-bonds"),
        ("single-bond-window --pairs 7", "--pairs 6 or less"),
    ],
)
def test_a_combination_that_makes_no_sense_says_why(cli, flags, reason):
    assert reason in cli(*flags.split(), code=2).err
    assert not Path("results.zarr").exists()


def test_a_design_never_replaces_the_users_files(cli):
    Path("nodes.csv").write_text("x,y\n0,0\n1,0\n0,1\n1,1\n")
    Path("bonds.csv").write_text("i,j\n0,2\n1,3\n0,3\n")
    own = ["--nodes", "nodes.csv", "--bonds", "bonds.csv", "--objective", "strength", "--remove", 1]
    assert "would replace" in cli("design", *own, "--write", ".", code=2).err


def test_rare_events_agree_with_plain_sampling_and_keep_the_toughest(cli):
    size = ["--nx", 24, "--ny", 8, "--crack-length", 8, "--nu", 0.05, *ONE_CORE]
    cli("rare-events", *size, "--down-to", 0.01, "--population", 12, "--seeds", "0:5")
    rows = table(cli("export", "results.zarr", "--table", "tail").out)
    assert list(rows[0]) == ["nu", "g", "probability", "low", "high"]
    g, probability, low, high = (column(rows, name) for name in list(rows[0])[1:])
    assert (np.diff(probability) <= 0).all()
    assert probability.min() < 0.02

    store = netfrac.open_store("results.zarr")
    kept = table(cli("export", "results.zarr", "--table", "initiation", "--design", "toughest").out)
    assert column(kept, "g") == pytest.approx([float(store.load("rare-events").g.max())])
    assert "toughest" in store.plot("network", design="toughest").get_suptitle()

    cli("initiate", *size, "--seeds", "0:150")
    store = netfrac.open_store("results.zarr")
    plain = store.load("initiate", bond_list=None).g.to_numpy()
    for place in np.searchsorted(-probability, [-0.3, -0.05]):
        assert 0.8 * low[place] < np.mean(plain > g[place]) < 1.25 * high[place]

    window = ["--nx", 24, "--ny", 8, "--crack-length", 8, "--half-width", 1, "--pairs", 1]
    cli("single-bond-window", *window, *ONE_CORE)
    cli("superpose", "results.zarr", "--nu", 0.05)
    store = netfrac.open_store("results.zarr")
    (pairs,) = store.analyze("window")["pairs"]
    assert pairs["best_pair"] > pairs["its_singles_added"] > 0
    first, *_ = store.analyze("tail")["rare_events"]
    assert first["exponential"] == pytest.approx(first["probability"], rel=0.5)
    predicted = store.load("superpose")
    beyond = predicted.probability[predicted.gamma > first["g"]].sum().item()
    assert first["superposition"] == pytest.approx(beyond, rel=0.02)
    (ax,) = store.plot("tail").axes
    lines = {line.get_label(): line.get_ydata() for line in ax.lines}
    assert lines.keys() > {"simulation", "superposition"}
    np.testing.assert_allclose(lines["rare events"], probability)


def test_missing_bonds_are_named_by_their_nodes_in_any_network(cli):
    Path("nodes.csv").write_text("id,x,y\na,0,0\nb,1,0\nc,0,1\nd,1,1\n")
    Path("bonds.csv").write_text("i,j\na,c\nb,d\na,d\nb,c\n")
    own = ["pull", "--nodes", "nodes.csv", "--bonds", "bonds.csv", "--element", "bar", *ONE_CORE]
    Path("gaps.csv").write_text("i,j\nd,a\nb,c\n")
    cli(*own, "--missing-bonds", "gaps.csv")
    broken = table(cli("export", "results.zarr", "--table", "pull").out)
    assert {row["i"] + row["j"] for row in broken} == {"ac", "bd"}
    cli("plot", "network", "results.zarr")

    Path("gaps.csv").write_text("i,j\nd,a\na,b\n")
    assert "line 3" in cli(*own, "--missing-bonds", "gaps.csv", code=2).err
    Path("gaps.csv").write_text("0,1\n")
    assert "header" in cli("pull", "--size", 4, "--missing-bonds", "gaps.csv", code=2).err


def test_a_cell_of_thicknesses_repeats_too(cli):
    lattice = ["--size", 8, *BEAMS.split(), *ONE_CORE, "--cell", "2x2"]
    search = ["--objective", "strength", *SIZING.split(), "--trials", 20, "--confirm-up-to", 1]
    cli("design", *lattice, *search, "--write", "best")
    (result,) = analysed(cli, "design")["results"]
    cli("pull", *lattice, "--missing-bonds", "best/cell.csv", "--out", "again.zarr")
    forces = column(table(cli("export", "again.zarr", "--table", "curve").out), "force")
    assert forces.max() == pytest.approx(result["best"])
    assert result["gain"] > 1.005


@pytest.mark.parametrize(
    ("flags", "printing", "volume"),
    [
        ("--lattice square --size 4 --thickness 0.2", "--depth 2", 2 * (3.2**2 - 9 * 0.8**2)),
        ("--lattice cubic --size 2", "--strut-width 0.1", 12 * np.pi * 0.05**2 * 0.95),
        ("--lattice fcc --size 4 --periodic xz --thickness 0.3 --nu 0.1", "", None),
    ],
)
def test_a_solid_is_watertight_and_has_the_volume_of_its_struts(cli, flags, printing, volume):
    trimesh = pytest.importorskip("trimesh")
    cli("generate", *flags.split(), *ONE_CORE)
    cli("export", "results.zarr", "--format", "stl", *printing.split())
    solid = trimesh.load("export/network.stl")
    assert solid.is_volume
    assert solid.body_count == 1
    assert volume is None or solid.volume == pytest.approx(volume, rel=0.04)


def test_a_pull_in_memory_is_that_of_the_stage():
    flags = {"lattice": "triangular", "size": 6, "weibull": 4, "eps_max": 0.1}
    Path("course.csv").write_text("stretch\n1.02\n1\n1.5\n")
    course = {"schedule": "course.csv", "curve_step": 0.01, "stop_below": 0.5}
    stored = netfrac.run("pull", seeds=2, jobs=1, progress=False, **flags, **course)
    pulled = netfrac.pull(netfrac.make_network(seed=2, **flags), **course)
    assert pulled.curve_leg.max() == 2
    assert pulled.sizes["row"] > 2
    assert pulled.equals(stored.load("pull"))
    with (
        warnings.catch_warnings(action="ignore"),
        pytest.raises(netfrac.InputError, match="lattice="),
    ):
        netfrac.pull(netfrac.make_network(**SMALL))
