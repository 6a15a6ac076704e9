"""Titles name the specimen, axes have the user's units, and no panel is a lone dot."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import netfrac
from netfrac.analysis.estimators.estimate import Estimate
from netfrac.figures import style
from netfrac.figures.lone_dots import drop_lone_dots
from tests.helpers import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::netfrac.NetfracWarning")

HONEYCOMB = {
    "nodes": ROOT / "examples/honeycomb/nodes.csv",
    "bonds": ROOT / "examples/honeycomb/bonds.csv",
    "element": "beam",
    "thickness": 0.5,
    "eps_max": 0.015,
    "grip_depth": 2,
}
STRIP = {"nu": 0.1, "nx": 96, "ny": 24, "crack_length": 24}


def stage(name, folder, **settings):
    return netfrac.run(name, out=folder / "results.zarr", jobs=1, progress=False, **settings)


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("panel")
    stage("pull", folder, crack_length=30, **HONEYCOMB)
    return folder / "results.zarr"


@pytest.fixture
def panel(store):
    return netfrac.open_store(store)


@pytest.fixture(scope="module")
def strip(tmp_path_factory):
    folder = tmp_path_factory.mktemp("strip")
    stage("initiate", folder, seeds=range(40), **STRIP)
    return stage("propagate", folder, seeds=range(6), advance=20, **STRIP)


def labels(figure):
    return {label for ax in figure.axes for label in (ax.get_xlabel(), ax.get_ylabel())}


def test_titles_name_the_specimen(panel, strip):
    assert panel.plot("stress-strain").get_suptitle() == "honeycomb/bonds.csv with beams"
    assert panel.plot("network").get_suptitle() == "honeycomb/bonds.csv"
    assert strip.plot("growth").get_suptitle() == "the paper's strip, 96 × 24"
    assert strip.plot(
        "network"
    ).get_suptitle() == "the paper's strip, 96 × 24, ν = 0.1, seed 0".replace("ν", r"$\nu$")


def test_lengths_have_the_unit_of_the_header(panel):
    assert {"$x$ (mm)", "$y$ (mm)"} <= labels(panel.plot("network"))
    assert labels(panel.plot("rcurve")) == {
        r"crack extension $\Delta a$ (mm)",
        "energy release rate $G$",
    }


def test_named_units_label_what_follows_from_them(panel):
    units = {"stress": "MPa"}
    assert "stress (MPa)" in labels(panel.plot("stress-strain", units=units))
    assert "energy release rate $G$ (MPa mm)" in labels(panel.plot("rcurve", units=units))
    assert "mean modulus (MPa)" in labels(panel.plot("strength", units=units))
    assert "$x$ (in)" in labels(panel.plot("network", units={"length": "in"}))


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("strain (%),Stress [mPa]", {r"strain $\lambda-1$", "stress (mPa)"}),
        ("travel (mm),force/kN", {"travel of the grips (mm)", "force (kN)"}),
    ],
)
def test_a_measured_curve_gives_its_units(panel, header, expected):
    Path("test.csv").write_text(f"{header}\n0,0\n1,1\n")
    assert labels(panel.plot("stress-strain", measured="test.csv")) == expected


@pytest.mark.parametrize("units", ["MPa", "pressure=MPa", "stress=MPa,stress=Pa"])
def test_units_that_cannot_be_read_are_refused(cli, store, units):
    assert f"--units {units}: " in cli("plot", "network", store, "--units", units, code=2).err


def test_plot_all_skips_a_figure_of_lone_dots(cli, store):
    said = cli("plot", "all", store).err
    assert "one dot" in said
    assert not Path("figures/strength.png").exists()
    assert Path("figures/stress-strain.png").exists()


def test_a_lone_dot_leaves_its_room_to_the_other_panels(strip):
    figure = strip.plot("growth")
    drop_lone_dots(figure)
    figure.draw_without_rendering()
    assert [ax.get_title(loc="left") for ax in figure.axes] == ["(a)", "(b)"]
    assert all(ax.get_position().width > 0.36 for ax in figure.axes)


def test_the_ticks_of_one_decade_do_not_overlap(strip):
    figure = strip.plot("growth")
    figure.draw_without_rendering()
    for ax in figure.axes:
        ticks = [text for text in ax.get_xticklabels(which="both") if text.get_text()]
        boxes = [text.get_window_extent() for text in ticks]
        assert len(boxes) >= 3
        assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_the_legend_of_avalanches_covers_no_data(strip):
    figure = strip.plot("avalanches")
    figure.draw_without_rendering()
    assert not figure.legends[0].get_window_extent().overlaps(figure.axes[0].get_window_extent())


def test_an_interval_with_one_end_keeps_its_bar():
    ax = Figure().add_subplot()
    style.intervals(ax, [3], [Estimate(1.0, -np.inf, 2.0)])
    (bar,) = ax.containers[0].lines[2][0].get_segments()
    assert bar.tolist() == [[3, 1], [3, 2]]
    (arrow,) = ax.texts
    assert (arrow.xyann, arrow.xy) == ((3, 1), (3, 0))
