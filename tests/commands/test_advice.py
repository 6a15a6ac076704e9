"""What a stage says of a test before it starts, and the flags that say how a network is held."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from netfrac.config.parameters import Experiment
from netfrac.store.records import Records
from netfrac.store.store import Store
from tests.helpers import DATA, ROOT, column, contents, save, table

FILES = ["--nodes", "nodes.csv", "--bonds", "bonds.csv"]


def test_the_suggested_grip_depth_ends_the_warning(cli):
    shutil.copytree(DATA / "awkward" / "small-grips", ".", dirs_exist_ok=True)
    depth = re.search(r"--grip-depth ([\d.]*\d)", cli("pull", *FILES, "--dry-run").err)[1]
    assert "grip" not in cli("pull", *FILES, "--grip-depth", depth, "--dry-run").err


def test_a_foam_with_straight_edges_earns_no_warning(cli):
    shutil.copytree(ROOT / "examples" / "foam", ".", dirs_exist_ok=True)
    assert not cli("pull", *FILES, "--eps-max", 0.3, "--dry-run").err
    assert "--element" in cli("pull", *FILES, "--eps-max", 0.015, "--dry-run").out


@pytest.mark.parametrize(
    ("flags", "idle"),
    [
        (["--periodic", "xy", "--grip-depth", 2], "--grip-depth"),
        (["--periodic", "x", "--sides", "sliding"], "--sides"),
        (["--hinges", "all"], "--hinges"),
    ],
)
def test_a_flag_with_no_effect_is_named(cli, flags, idle):
    assert re.search(f"{idle}.* has no effect", cli("pull", "--size", 8, *flags, "--dry-run").err)


def test_sliding_sides_stiffen_a_pull_from_youngs_modulus_to_the_constrained_one(cli):
    moduli = {}
    for sides in ("free", "sliding"):
        narrow = ["--nx", 40, "--ny", 8, "--periodic", "y", "--element", "bar", "--eps-max", 0.01]
        cli("pull", *narrow, "--sides", sides, "--max-stretch", 1.001, "--out", sides)
        curve = table(cli("export", sides, "--table", "curve").out)
        moduli[sides] = column(curve, "stress")[-1] / 0.001
    assert moduli == pytest.approx({"free": 2 / 3**0.5, "sliding": 3 * 3**0.5 / 4}, 0.02)


def test_an_ensemble_of_format_2_without_the_column_remote_resumes_and_merges(cli):
    size = {"lattice": "square", "nx": 24, "ny": 8, "crack_length": 6, "nu": 0.1}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in size.items()]
    cli("initiate", *flags, "--seeds", "0:3", "--out", "new")
    experiment = Experiment(stage="initiate", **size)
    first_two = Store(Path("new")).load(experiment).records.only(np.arange(2))
    columns = {name: values for name, values in first_two.columns.items() if name != "remote"}
    save("old", experiment, Records(columns, first_two.shares))

    cli("merge", "old", "new", "--out", "both")
    assert "1 computed, 2 already" in cli("initiate", *flags, "--seeds", "0:3", "--out", "old").out
    for store in ("old", "both"):
        assert contents(store)[experiment]["G"] == contents("new")[experiment]["G"]


@pytest.mark.parametrize("element", [[], ["--element", "beam", "--thickness", 0.25]], ids=str)
def test_bonds_that_are_stretched_inside_the_grips_of_a_soft_lattice_are_named(cli, element):
    shutil.copytree(ROOT / "examples" / "honeycomb", ".", dirs_exist_ok=True)
    pull = ["pull", *FILES, *element, "--eps-max", 0.01, "--max-stretch", 1.001]
    assert "inside the grips" in cli(*pull).err
    assert "inside the grips" not in cli(*pull, "--grip-depth", 2).err
