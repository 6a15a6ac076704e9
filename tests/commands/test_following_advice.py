"""Each message that suggests a flag or a command is followed here, as a user would follow it."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

import netfrac
from netfrac.errors import InputError, NetfracWarning
from tests.helpers import DATA

FILES = "--nodes nodes.csv --bonds bonds.csv"
BARS = "--element bar --eps-max 0.001"
STRIP = "--nu 0.1 --nx 48 --ny 12 --crack-length 12"
NOTCHED = "--lattice triangular --nx 40 --ny 8 --crack-length 10"


def strength(cli, store="results.zarr"):
    return json.loads(cli("analyze", "strength", store, "--json").out)["results"][0]


def files_of(*case):
    shutil.copytree(DATA.joinpath(*case), ".", dirs_exist_ok=True)


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        (f"propagate {STRIP} --advance 90", r"Use (--nx \d+) or more"),
        (f"single-bond-window {STRIP[9:]} --half-width 9", r"Use (\d+) or less"),
        (f"propagate {NOTCHED} --advance 90", r"Use (--advance \d+) or less"),
        ("pull --size 8 --eps-max 1e-5", r"add (--element bar)"),
        ("pull --size 8 --element beam", r"as in (--thickness [\d.]*\d)"),
        ("pull --size 8 --element bar --force-law cable", r"use (--element spring)"),
        ("pull --size 8 --element bar --bending-stiffness 1", r"use (--element spring)"),
        ("pull --size 8 --load compression --max-stretch 2", r"Use ([\d.]+) or less"),
        ("pull --size 8 --axis z", r"Use (--axis x)"),
        ("initiate --size 24 --load k-field", r"Add (--element bar)"),
        (f"initiate --size 24 --load k-field {BARS} --lattice square", r"Use (--lattice \w+)"),
        ("initiate --lattice square --size 24 --crack-length 0", r"such as ([\d.]+) for"),
    ],
)
def test_a_refusal_names_a_value_that_is_taken(cli, command, advice):
    words = command.split()
    found = re.search(advice, cli(*words, "--dry-run", code=2).err)[1].split()
    cli(*words, *(found if found[0].startswith("--") else [words[-2], *found]), "--dry-run")


@pytest.mark.parametrize(
    ("command", "trouble", "advice"),
    [
        ("--size 8 --load shear --periodic y", "free to turn", r"Use (--periodic xy)"),
        (f"--size 8 --load shear --periodic y {BARS}", "free to turn", r"Use (--periodic xy)"),
        (
            f"--lattice fcc --size 4 --load shear --axis x --periodic xz {BARS}",
            "free to turn",
            r"Use (--periodic xyz)",
        ),
        (f"{NOTCHED} --load shear {BARS}", "go on tearing", r"Use (--sides free)"),
        ("--lattice voronoi --size 8 --bending-stiffness 0.01", "turn freely", r"(--hinges all)"),
        (
            f"--lattice honeycomb --size 8 --grip-depth 0.6 {BARS}",
            "mechanism",
            r"use (--element beam)",
        ),
    ],
)
def test_a_warning_names_what_ends_it_and_gives_a_modulus(cli, command, trouble, advice):
    words = ["pull", *command.split(), "--max-stretch", 1.001]
    said = cli(*words, "--out", "before", code=None).err
    assert trouble in said
    remedy = re.search(advice, said)[1].split()
    thickness = ["--thickness", 0.1] if "beam" in remedy else []
    assert trouble not in cli(*words, *remedy, *thickness).err
    assert strength(cli)["modulus"] > 1e-4


@pytest.mark.parametrize("element", ["spring", "beam --thickness 0.1"])
def test_supports_that_let_the_specimen_turn(cli, element):
    files_of("reference", "mechanics", "three-point-bend")
    header, pin, roller, *punch = Path("supports.csv").read_text().splitlines()
    Path("seesaw.csv").write_text("\n".join([header, pin, punch[0]]))
    pull = ["pull", *FILES.split(), "--element", *element.split(), "--max-stretch", 1.001]
    said = cli(*pull, "--supports", "seesaw.csv", code=None).err
    assert re.search(r"free to turn.*second roller", said)
    assert "use --element beam" not in said
    Path("held.csv").write_text("\n".join([header, pin, roller, punch[0]]))
    assert "free to turn" not in cli(*pull, "--supports", "held.csv").err


def test_python_has_the_checks_of_the_command_line():
    with pytest.raises(InputError, match="cannot take a pre-crack"):
        netfrac.make_network(lattice="square", size=12, periodic="y", crack_length=4)
    with pytest.raises(InputError, match="cannot take a pre-crack"):
        netfrac.crack(netfrac.make_network(lattice="square", size=12, periodic="x"), 2)
    with pytest.warns(NetfracWarning, match="free to turn"):
        netfrac.make_network(size=8, load="shear", periodic="y")


def test_a_specimen_on_supports_is_sent_to_no_test_that_would_replace_them(cli):
    files_of("reference", "mechanics", "three-point-bend")
    cli("pull", *f"{FILES} {BARS} --supports supports.csv".split())
    said = cli("analyze", "toughness", "results.zarr", code=2).err
    assert "netfrac propagate" not in said
    assert "At the supports" in cli(*shlex.split(re.search(r"netfrac (analyze .*)", said)[1])).out


def test_a_drawn_notch_is_kept_and_a_first_break_far_from_it_is_warned_of(cli):
    files_of("awkward", "notch-holds")
    flags = json.loads(Path("case.json").read_text())["command"].split()[1:]
    for stage in ("initiate", "propagate"):
        assert "far from the tip" in cli(stage, *flags, "--out", stage, code=None).err
    assert "far from the tip" in cli("analyze", "toughness", "propagate").err


def test_the_crack_that_is_suggested_for_a_drawn_notch_starts_there(cli):
    bonds = netfrac.make_network(lattice="triangular", nx=40, ny=8, crack_length=8).bonds()
    nodes = netfrac.state(netfrac.make_network(lattice="triangular", nx=40, ny=8), stretch=1)
    intact = bonds.where(bonds.stiffness > 0, drop=True)
    drawn = {"nodes": nodes.rest_position.values, "bonds": {"i": intact.i, "j": intact.j}}
    netfrac.run("pull", **drawn, element="bar", eps_max=0.001, progress=False)
    command = re.search(
        r"netfrac (propagate .*)", cli("analyze", "toughness", "results.zarr", code=2).err
    )[1]
    assert "--crack-length" not in command
    assert "Its notch" in cli(*shlex.split(command)).out


def test_an_export_of_failed_seeds_gives_their_reason(cli):
    cli("pull", "--lattice", "honeycomb", "--size", 8, "--grip-depth", 0.6, *BARS.split(), code=1)
    said = cli("export", "results.zarr", "--format", "vtk", code=2).err
    assert "Every seed of pull failed. The network is a mechanism" in said


def test_a_sweep_warns_once_and_a_single_specimen_hears_of_no_seeds(cli):
    slender = [
        "pull",
        "--lattice",
        "honeycomb",
        "--size",
        6,
        "--element",
        "beam",
        "--eps-max",
        0.02,
    ]
    said = cli(*slender, "--thickness", "0.02,0.03").err
    assert said.count("small strain ceases") == 1
    assert "With --thickness 0.02, and with --thickness 0.03, small strain ceases" in said
    assert cli("analyze", "strength", "results.zarr").err.count("small strain ceases") == 1
    alone = cli(*slender, "--thickness", 0.02, "--out", "one").err
    assert "Warning: Small strain ceases" in alone
    assert not re.search("seeds|ν|springs", alone)


def test_rows_and_choices_are_named_by_their_files(cli):
    for name in ("bars", "fuses"):
        shutil.copytree(DATA / "reference" / "mechanics" / name, name)
        files = ["--nodes", f"{name}/nodes.csv", "--bonds", f"{name}.csv"]
        shutil.copy(f"{name}/bonds.csv", f"{name}.csv")
        cli("pull", *files, *BARS.split(), "--max-stretch", 1.0001)
    printed = cli("analyze", "strength", "results.zarr")
    choices = cli("export", "results.zarr", "--table", "pull", code=2).err
    for text in (printed.out, printed.err, choices, cli("info", "results.zarr").out):
        assert "bars.csv" in text
        assert "fuses.csv" in text
        assert not re.search(r"\b[0-9a-f]{12}\b", text)


def test_a_pull_that_stalls_has_no_rupture(cli):
    stalling = "--size 12 --element bar --eps-max .01 --weibull 5 --load constant-volume"
    assert "did not rupture" in cli("pull", *stalling.split(), "--seeds", "0:5").err
    found = strength(cli)
    assert (found["rupture_stretch"], found["work_of_rupture"]) == (None, None)
    assert found["work_to_peak"] > 0
