import numpy as np
import pytest
from PIL import Image, ImageSequence

import netfrac
from tests.helpers import DATA, experiment, save, straight_runs

TINY = DATA / "format-1.zarr"


def test_plot_all_says_what_it_skipped_and_why(cli, tmp_path):
    curves = np.sort(np.random.default_rng(0).gumbel(1, 0.1, (8, 10)))
    save("store", experiment("propagate", advance=10), straight_runs(curves))
    done = cli("plot", "all", "store", "--out", "$a_b$ [x]", "--format", "svg")
    skipped = [line for line in done.err.splitlines() if line.startswith("Skipped ")]
    assert any(line.startswith("Skipped stress-strain, strength, rheology, ") for line in skipped)
    assert any("correlation" in line.partition(":")[0] for line in skipped)
    assert "netfrac gloc-scan" in done.err
    drawn = {path.stem for path in (tmp_path / "$a_b$ [x]").glob("*.svg")}
    expected = "growth network rcurve failure gumbel path broken-bonds bridging"
    assert drawn == set(expected.split())


def test_one_value_is_drawn_without_a_width():
    save("store", experiment("propagate", advance=10), straight_runs(np.full((8, 10), 0.7)))
    ax = netfrac.open_store("store").plot("failure").axes[0]
    assert not ax.patches
    assert list(ax.lines[-1].get_xdata()) == pytest.approx([0.7, 0.7])


def test_one_network_gets_its_r_curve_and_no_distribution():
    save("store", experiment("propagate", advance=10), straight_runs(np.full((1, 10), 0.7)))
    (ax,) = netfrac.open_store("store").plot("rcurve").axes
    assert ax.lines[0].get_ydata() == pytest.approx(1.7)


@pytest.mark.parametrize(("name", "magic"), [("a.pdf", b"%PDF"), ("a.PNG", b"\x89PNG")])
def test_the_suffix_sets_the_format(cli, tmp_path, name, magic):
    cli("plot", "rcurve", TINY, "--out", name)
    assert (tmp_path / name).read_bytes().startswith(magic)
    assert ".png, .pdf, .svg" in cli("plot", "rcurve", TINY, "--out", "a.doc", code=2).err


def test_the_movie_has_a_frame_for_each_break(cli):
    cli("plot", "movie", TINY, "--seed", 1)
    breaks = cli("export", TINY, "--table", "events", "--seed", 1).out.count("\n") - 1
    with Image.open("movie.gif") as movie:
        frames = {frame.convert("RGB").tobytes() for frame in ImageSequence.Iterator(movie)}
    assert len(frames) == breaks + 1
    assert "Choose one of 0:2" in cli("plot", "movie", TINY, "--seed", 9, code=2).err
