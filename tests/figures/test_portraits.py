"""`plot network`, read back from its axes and compared with the stored results."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.quiver import Quiver
from scipy.spatial import KDTree

import netfrac
from netfrac.figures import style
from netfrac.figures.pose import Pose, on_page
from netfrac.model.state import State
from tests.helpers import ROOT

FOAM = {"nodes": ROOT / "examples/foam/nodes.csv", "bonds": ROOT / "examples/foam/bonds.csv"}
BEAMS = {"element": "beam", "thickness": 0.1, "eps_max": 0.001}


def run(stage, **settings):
    return netfrac.run(stage, jobs=1, progress=False, **settings)


def labelled(ax, label):
    (line,) = [line for line in ax.lines if line.get_label() == label]
    return line.get_xydata()


def strokes_of(line):
    """(bonds, points, 2), from a line that has a gap after each bond."""
    points = line.get_xydata()
    length = np.isnan(points[:, 0]).argmax() + 1
    return points.reshape(-1, length, 2)[:, :-1]


def marked_bond(ax):
    (line,) = [line for line in ax.lines if line.get_color() == style.MARK]
    return strokes_of(line)[0]


def broken_midpoints(ax):
    """Of the bonds in the colours of their order, which are no grey."""
    bonds = [line for line in ax.lines if line.get_marker() == "None"]
    coloured = [line for line in bonds if np.ptp(to_rgba(line.get_color())[:3]) > 0.1]
    strokes = [strokes_of(line) for line in coloured]
    for struts in ax.collections:
        if isinstance(struts, LineCollection) and np.ptp(struts.get_color()[0, :3]) > 0.1:
            strokes.append(np.array(struts.get_segments()))
    return np.concatenate([stroke.mean(axis=1) for stroke in strokes])


def shows(ax, points):
    left, right, bottom, top = ax.axis()
    x, y = np.atleast_2d(points).T
    return ((left <= x) & (x <= right) & (bottom <= y) & (y <= top)).all()


@pytest.mark.filterwarnings("ignore::netfrac.NetfracWarning")
def test_a_pull_shows_its_grips_and_breaks_at_one_scale_under_its_files_name():
    results = run("pull", **FOAM, **BEAMS, load="shear", axis="x", grip_depth=4, stop_below=0.5)
    figure = results.plot("network")
    loaded, broken = figure.axes
    assert figure.get_suptitle() == "foam/bonds.csv"
    assert (loaded.get_xlim(), loaded.get_ylim()) == (broken.get_xlim(), broken.get_ylim())

    nodes = np.loadtxt(FOAM["nodes"], delimiter=",", skiprows=1)
    gripped = np.abs(nodes[:, 0] - 30) >= 26
    np.testing.assert_allclose(labelled(broken, "grips"), nodes[gripped])
    breaks = results.load("pull").to_dataframe()
    np.testing.assert_allclose(broken_midpoints(broken), breaks[["x", "y"]], atol=1e-9)

    # The grips have moved along y by the stated factor times the strain, over the free length.
    factor = float(loaded.get_title().rpartition("× ")[2])
    strain = breaks.stretch[breaks.force.argmax()] - 1
    moves = labelled(loaded, "grips") - nodes[gripped]
    assert np.ptp(moves, axis=0) == pytest.approx([0, factor * strain * 52])
    assert factor > 1


@pytest.mark.filterwarnings("ignore::netfrac.NetfracWarning")
def test_supports_are_drawn_with_their_motion():
    Path("supports.csv").write_text("node,ux,uy\n0,0,0\n7,,0\n27,,-1\n")
    results = run("pull", lattice="triangular", nx=8, ny=4, supports="supports.csv", **BEAMS)
    broken = results.plot("network").axes[1]
    assert len(labelled(broken, "supports")) == 3
    (arrow,) = [one for one in broken.collections if isinstance(one, Quiver)]
    assert (arrow.U.tolist(), arrow.V.tolist()) == ([0], [-1])


@pytest.mark.filterwarnings("ignore::netfrac.NetfracWarning")
@pytest.mark.parametrize("axis", ["x", "y"])
def test_a_crack_shows_its_first_bond_wherever_that_is_and_its_path(axis):
    places = np.indices((48, 8)).reshape(2, -1).T.astype(float)
    pairs = np.array(sorted(KDTree(places).query_pairs(1.5)))
    x, y = places[pairs].mean(axis=1).T
    is_weak = (x == 30) & (y == 5.5)
    is_near_the_plane = (x < 16) & (y == 3.5)
    strengths = np.select([is_weak, is_near_the_plane], [1e-4, 1e-3], default=1e-2)
    bonds = {"i": pairs[:, 0], "j": pairs[:, 1], "failure_strain": strengths}
    nodes = places if axis == "y" else places[:, ::-1]
    notched = {"element": "bar", "axis": axis, "crack_length": 8, "advance": 4}
    results = run("propagate", nodes=nodes, bonds=pd.DataFrame(bonds), **notched)
    breaks = results.load("propagate").to_dataframe()[["x", "y"]].to_numpy()
    _, close_up, path = results.plot("network").axes
    middle = marked_bond(close_up).mean(axis=0)
    assert shows(close_up, middle)
    along = 0 if axis == "y" else 1
    assert middle[along] == pytest.approx(30, abs=0.2)
    np.testing.assert_allclose(broken_midpoints(path), breaks, atol=1e-9)
    assert shows(path, breaks)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_beam_is_drawn_as_a_cantilever_bends(dimensions):
    """Under a force at its tip, the deflection goes as s² (3 − s)/2, and the tip turns by 3/2."""
    nodes = np.eye(dimensions)[1] * np.array([[0.0], [2.0], [4.0]])
    nodes[2] += 1
    network = netfrac.make_network(nodes=nodes, bonds=[[0, 1], [1, 2]], **BEAMS)._model
    displacement = network.at_rest().displacement
    displacement[0, 1] = 0.1
    displacement[-1, 1] = -1.5 * 0.1 / 2
    drawn = Pose(network, State(1.01, network.stiffness, displacement), 2.0).lines(np.array([0]))

    share = np.linspace(0, 1, drawn.shape[2])
    expected = np.zeros((dimensions, share.size))
    expected[0] = 0.2 * share**2 * (3 - share) / 2
    expected[1] = 2 * share
    np.testing.assert_allclose(drawn[:, 0], on_page(expected), atol=1e-12)


def test_a_solid_is_drawn_from_back_to_front_with_its_three_axes():
    (ax,) = run("generate", lattice="cubic", size=4).plot("network").axes
    assert {text.get_text() for text in ax.texts} == {"$x$", "$y$", "$z$"}
    assert not ax.axison
    (bonds,) = ax.collections
    assert len(bonds.get_segments()) == 3 * 3 * 4**2
    assert (np.diff(bonds.get_linewidths()) >= 0).all()
    assert bonds.get_linewidths()[-1] > 2 * bonds.get_linewidths()[0]
