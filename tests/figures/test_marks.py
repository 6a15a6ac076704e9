"""What figures and exports show of missing bonds, and of rods that bend and yield."""

import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.collections import LineCollection
from PIL import Image

import netfrac
from netfrac.commands import export
from netfrac.figures import movie
from netfrac.formats.meshes.vtk_xml import read_xml_vtk

pytestmark = pytest.mark.filterwarnings("ignore::netfrac.NetfracWarning")

CANTILEVER = {
    "nodes": [[0.0, 0.0], [1.0, 0.0], [2.0, 0.0], [0.0, 1.0]],
    "bonds": [[0, 1], [1, 2], [0, 3]],
    "supports": "supports.csv",
    "element": "rod",
    "thickness": 0.05,
    "eps_max": 2,
    "yield_strain": 0.002,
}


def pulled(**settings):
    return netfrac.run("pull", jobs=1, progress=False, **settings)


def points_of(ax, label):
    (line,) = [line for line in ax.lines if line.get_label() == label]
    points = line.get_xydata()
    return points[~np.isnan(points[:, 0])]


def test_missing_bonds_are_marked_in_a_figure_and_in_vtk(cli):
    Path("gaps.csv").write_text("x,y\n1.5,1\n2,2.5\n")
    results = pulled(lattice="square", size=5, element="bar", missing_bonds="gaps.csv")
    expected = [[1.5, 1], [2, 2.5]]
    marked = points_of(results.plot("network").axes[1], "missing").reshape(2, 2, 2)
    np.testing.assert_allclose(sorted(marked.mean(axis=1).tolist()), expected)

    cli("export", "results.zarr", "--format", "vtk", "--break", 0)
    assert "missing.0000.vtu" in Path("export/missing.pvd").read_text()
    file = Path("export/missing.0000.vtu")
    gaps = read_xml_vtk(file, file.read_bytes())
    nodes = gaps.points["node_number"][gaps.ends, 0].astype(int)
    at_rest = netfrac.state(netfrac.make_network(lattice="square", size=5)).rest_position
    np.testing.assert_allclose(sorted(at_rest.to_numpy()[nodes].mean(axis=1).tolist()), expected)


def test_a_rod_that_never_breaks_is_drawn_bent_and_remembers_where_it_yielded(cli, monkeypatch):
    Path("supports.csv").write_text("node,ux,uy,clamped\n0,0,0,1\n2,,1,0\n")
    results = pulled(**CANTILEVER, schedule="1.4:1:end")
    loaded, _ = results.plot("network").axes
    struts = [one for one in loaded.collections if isinstance(one, LineCollection)]
    lines = np.concatenate([np.concatenate(one.get_segments()) for one in struts])
    # The tip is back where it began, and only the plastic hinge at the root keeps the rod bent.
    lines = lines[lines[:, 0] > 0.1]
    assert lines[lines[:, 0].argmax(), 1] == pytest.approx(0, abs=1e-9)
    assert np.abs(lines[:, 1]).max() > 0.005
    yielded = points_of(loaded, "yielded")[:, 0]
    assert yielded.min() < 0.1 < yielded.max() < 1.5

    monkeypatch.setattr(movie, "MAX_FRAMES", 5)
    cli("plot", "movie", "results.zarr")
    with Image.open("movie.gif") as film:
        assert 5 <= film.n_frames <= 6


@pytest.mark.parametrize("file_format", ["vtk", "ovito"])
def test_a_large_trajectory_says_its_size_and_how_to_thin_it(cli, monkeypatch, file_format):
    pulled(lattice="triangular", size=6, eps_max=0.1)
    command = ["export", "results.zarr", "--format", file_format]
    assert "--every" not in cli(*command).err
    size = sum(file.stat().st_size for file in Path("export").glob("frame.*"))
    monkeypatch.setattr(export, "LARGE_EXPORT", size / 2)
    said = cli(*command).err
    count = len(list(Path("export").glob("frame.*")))
    assert f"{count}/{count} done" in said
    cli(*command, *re.search(r"--every \d+", said).group().split())
    assert sum(file.stat().st_size for file in Path("export").glob("frame.*")) < 0.6 * size
