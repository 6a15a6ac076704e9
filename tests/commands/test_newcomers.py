"""What new users tried after reading the README, and were misled by."""

import itertools
import json
import re
from pathlib import Path

import numpy as np
import pytest

import netfrac
from netfrac.figures.pose import on_page

FRAME = "--lattice triangular --size 6 --thickness 0.1 --eps-max 0.01"
SPRINGS = "--lattice triangular --size 6"
STRIP = "--nx 48 --ny 12 --crack-length 12"
TIP = f"design --objective initiation --remove 2 {STRIP} --confirm-up-to 1 --jobs 1"


@pytest.fixture
def run(cli):
    """With the lines of the messages joined."""

    def joined(command, code=0):
        said = cli(*command.split(), code=code)
        said.err = " ".join(said.err.split())
        return said

    return joined


def analysed(run, what):
    said = run(f"analyze {what} results.zarr --json")
    return json.loads(said.out)


def notes_of(document):
    return " ".join(document["notes"])


def write_chains(contour_length):
    """A periodic cubic net of 27 nodes, 2 apart."""
    places = list(itertools.product(range(3), repeat=3))
    nodes = [f"{2 * x},{2 * y},{2 * z}" for x, y, z in places]
    bonds = [
        f"{i},{places.index(tuple((np.array(place) + step) % 3))},{contour_length}"
        for i, place in enumerate(places)
        for step in np.eye(3, dtype=int)
    ]
    Path("nodes.csv").write_text("\n".join(["x,y,z", *nodes]))
    Path("bonds.csv").write_text("\n".join(["i,j,contour_length", *bonds]))
    return "pull --nodes nodes.csv --bonds bonds.csv --box 6,6,6 --load constant-volume"


def test_the_advised_length_has_room_for_the_advance(run):
    command = "propagate --nu 0.2 --ny 30 --dry-run --nx"
    enough = re.search(r"Use --nx (\d+)", run(f"{command} 120", code=2).err)[1]
    run(f"{command} {enough}")


def test_a_frame_that_should_yield_is_sent_to_rods_alone(run):
    said = run(f"pull {FRAME} --element beam --yield-strain 0.002", code=2)
    assert "use --element rod." in said.err


def test_a_schedule_that_pulls_in_compression_says_how_to_crush(run):
    command = f"pull {SPRINGS} --load compression --dry-run --schedule"
    stretch = re.search(r"by 30%, write ([\d.]*\d)", run(f"{command} 0.7:1:end").err)[1]
    assert stretch == "1.3"
    assert "pulls it" not in run(f"{command} {stretch}:0.9:end").err


def test_a_search_that_crushes_without_an_end_is_warned_of(run):
    command = (
        f"design {FRAME} --element beam --load compression --objective strength --remove 2 "
        "--trials 4 --confirm-up-to 1 --jobs 1"
    )
    said = run(command)
    assert "Warning: ," not in said.err
    advice = re.search(r"as with (--max-stretch [\d.]*\d)", said.err)[1]
    assert "remnants of a crushed" not in run(f"{command} {advice} --dry-run").err


def test_a_written_design_names_the_specimen_in_which_it_works(run):
    said = run(f"{TIP} --trials 10 --write best --out design.zarr")
    flags = re.search(r"use it with: (.*?) Took", " ".join(said.out.split()) + " Took")[1]
    run(f"initiate --missing-bonds best/missing.csv {flags}")
    (found,) = netfrac.open_store("design.zarr").analyze("design")["results"]
    again = netfrac.open_store("results.zarr").load("initiate").g.item()
    assert again == pytest.approx(found["g"]) and again > 0.5


def test_a_search_can_be_chosen_by_the_name_that_is_offered(run):
    run(f"{TIP} --trials 2,4")
    offered = run("plot network results.zarr --design best", code=2).err
    name = re.search(r"--ensemble ([\w.-]+)", offered)[1]
    run(f"plot network results.zarr --design best --ensemble {name} --out best.png")
    assert Path("best.png").exists()


@pytest.mark.parametrize(("schedule", "is_open"), [("1.1:1:end", False), ("1.1:0.95:end", True)])
def test_a_cycle_that_does_not_close_says_so(run, schedule, is_open):
    run(f"pull {SPRINGS} --yield-strain 0.02 --schedule {schedule}")
    assert ("no closed loop" in notes_of(analysed(run, "strength"))) == is_open


def test_a_hold_that_is_cut_short_has_no_time_to_half_force(run):
    held = "pull --size 8 --element fuse --thermal-force 0.02 --hold 1.1"
    run(f"{held} --stop-below 0.9")
    cut_short = analysed(run, "strength")
    assert cut_short["lifetimes"][0].get("time_to_half_force") is None
    assert "before the held force had halved" in notes_of(cut_short)
    assert "can recover from such a dip" in notes_of(cut_short)

    run(f"{held} --stop-below 0.1")
    (whole,) = analysed(run, "strength --stop-below 0.1")["lifetimes"]
    assert whole["time_to_half_force"] > cut_short["lifetimes"][0]["time_to_rupture"]


def test_chains_with_no_strength_of_their_own_ask_for_one(run):
    command = f"{write_chains(10)} --force-law fjc --dry-run"
    advice = re.search(r"as in (--breaking-force \d+)", run(command).err)[1]
    assert "whatever their contour_length" not in run(f"{command} {advice}").err


def test_chains_that_are_too_short_for_their_nodes_say_so(run):
    said = run(f"{write_chains(1.5)} --breaking-force 30", code=1)
    assert "further apart than its contour_length" in said.err


def test_forces_are_given_between_grips_too(run):
    run(f"pull {FRAME} --element beam --depth 3")
    results = netfrac.open_store("results.zarr")
    peak = results.curve().force.max().item()
    assert analysed(run, "strength")["results"][0]["peak_force"] == pytest.approx(peak)
    ax = results.plot("stress-strain", units={"force": "N"}).axes[-1]
    assert ax.get_ylabel() == "force (N)"
    assert ax.lines[0].get_ydata().max() == pytest.approx(peak)


def test_an_unbroken_network_is_drawn_where_it_was_strained_most(run):
    run(f"pull {SPRINGS} --schedule 1.1:1:1.2:1:end")
    title = netfrac.open_store("results.zarr").plot("network").axes[0].get_title()
    assert "stretch 1.2" in title


@pytest.mark.parametrize("up", "xyz")
def test_a_solid_stands_along_its_load_and_is_not_mirrored(up):
    across, upwards = on_page(np.eye(3), up)
    assert upwards.argmax() == "xyz".index(up)
    towards_the_viewer = np.cross(across, upwards)
    assert (towards_the_viewer > 0).all()


def test_the_flag_chooses_between_sums_with_pairs_and_without(run):
    run(f"initiate --nu 0.1 {STRIP} --seeds 0:10 --jobs 1")
    for pairs in ("none", 1):
        run(f"single-bond-window {STRIP} --half-width 2 --pairs {pairs} --jobs 1")
        run(f"superpose results.zarr --nu 0.1 --pairs {pairs}")
    singles, with_pairs = (
        analysed(run, f"superposition --pairs {pairs}")["results"][0]["predicted_sigma"]
        for pairs in ("none", 1)
    )
    assert with_pairs != pytest.approx(singles, rel=0.01)
