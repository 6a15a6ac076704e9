import numpy as np
import pytest
from PIL import Image, ImageSequence

from netfrac.analysis import estimate
from netfrac.analysis.curves import r_curves
from netfrac.commands.plot import Picture
from netfrac.figures.catalogue import FIGURES
from netfrac.figures.style import Subject
from netfrac.store.store import Store
from netfrac.store.study import Choice, Study
from tests.helpers import DATA, ROOT, experiment, save, straight_runs

PAPER, TINY = ROOT / "examples/paper.zarr", DATA / "format-1.zarr"


def test_the_shipped_store_supports_every_figure(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(estimate, "RESAMPLES", 20)
    assert "Skipped" not in cli("plot", "all", PAPER, "--nu", 0.1).err
    assert {*FIGURES, "movie", "all"} == set(Picture)
    for name in FIGURES:
        pixels = np.asarray(Image.open(tmp_path / f"figures/{name}.png").convert("RGB"), dtype=int)
        assert (np.ptp(pixels, axis=2) > 50).any() or name == "path", f"{name} shows no data"


def test_plot_all_says_what_it_skipped_and_why(cli, tmp_path):
    curves = np.sort(np.random.default_rng(0).gumbel(1, 0.1, (8, 10)))
    save("store", experiment("propagate", advance=10), straight_runs(curves))
    done = cli("plot", "all", "store", "--out", "$a_b$ [x]", "--format", "svg")
    assert "Skipped correlation: " in done.err
    assert "netfrac gloc-scan" in done.err
    drawn = {path.stem for path in (tmp_path / "$a_b$ [x]").glob("*.svg")}
    assert drawn == {"network", "rcurve", "failure", "gumbel", "path", "broken-bonds", "bridging"}


@pytest.mark.parametrize(("name", "magic"), [("a.pdf", b"%PDF"), ("a.PNG", b"\x89PNG")])
def test_the_suffix_sets_the_format(cli, tmp_path, name, magic):
    cli("plot", "rcurve", TINY, "--out", name)
    assert (tmp_path / name).read_bytes().startswith(magic)
    assert ".png, .pdf, .svg" in cli("plot", "rcurve", TINY, "--out", "a.doc", code=2).err


def test_the_r_curve_figure_shows_the_stored_median():
    study = Study(Store(PAPER), Choice(nu=[0.2]))
    ax = FIGURES["rcurve"](Subject(study, None, 1.5)).axes[0]
    (line,) = [line for line in ax.lines if line.get_label() == "median"]
    curves = r_curves(study.series("propagate")[0])
    np.testing.assert_allclose(line.get_ydata(), 1 + np.median(curves, axis=0))


def test_the_movie_has_a_frame_for_each_break(cli):
    cli("plot", "movie", TINY, "--seed", 1)
    breaks = cli("export", TINY, "--table", "events", "--seed", 1).out.count("\n") - 1
    with Image.open("movie.gif") as movie:
        frames = {frame.convert("RGB").tobytes() for frame in ImageSequence.Iterator(movie)}
    assert len(frames) == breaks + 1
    assert "Choose one of 0:2" in cli("plot", "movie", TINY, "--seed", 9, code=2).err
