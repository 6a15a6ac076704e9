"""`netfrac inspect` shows what was read, and `export` hands a network on to other programs."""

import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

import netfrac
from netfrac.config.settings import Settings
from netfrac.ensemble.planning.inspection import inspect_network
from netfrac.figures.specimen import specimen
from netfrac.formats.meshes.vtk_xml import read_xml_vtk
from tests.formats.samples import COUNT, PAIRS, POINTS, read_with_warnings, rows

FILES = ["--nodes", "nodes.csv", "--bonds", "bonds.csv"]


def write(points=POINTS, pairs=PAIRS):
    Path("nodes.csv").write_text(rows("{},{}", points, "x,y\n"))
    Path("bonds.csv").write_text(rows("{},{},a,20", pairs, "i,j,note,Failure strain (%)\n"))


def facts(text):
    return dict(re.findall(r"^  (\S.*?)  +(\S.*)$", text, re.MULTILINE))


def test_it_tells_what_was_read_and_stores_nothing(cli):
    strays = [(2, 2.4), (2.5, 2.4), (40, 40)]
    write(np.vstack([POINTS, strays]), np.vstack([PAIRS, [(COUNT, COUNT + 1)]]))
    out = cli("inspect", *FILES).out
    found = facts(out)
    assert found["note"] == "ignored"
    assert found["Failure strain (%)"] == "failure_strain, in percent"
    assert found["failure strain"] == "all 0.2"
    assert found["width W"] == "5.25 along x"
    assert found["height H"] == "5.125 along y"
    assert found["grips"] == "6 nodes at the lowest y, and 6 at the highest"
    assert found["unbonded nodes"] == "1"
    assert found["loose parts"] == "1, with 2 nodes in all"
    assert f"has {len(PAIRS)}, and needs {2 * COUNT - 3}" in " ".join(out.split())
    assert max(map(len, out.splitlines())) <= 80
    assert sorted(path.name for path in Path().iterdir()) == ["bonds.csv", "nodes.csv"]


@pytest.mark.parametrize(("lattice", "verdict"), [("fcc", "enough"), ("honeycomb", "too few")])
def test_it_counts_the_bonds_for_rigidity(cli, lattice, verdict):
    found = facts(cli("inspect", "--lattice", lattice, "--size", 6, "--periodic", "x").out)
    assert found["rigidity"].startswith(verdict)
    assert found["periods"].endswith("in x")


def test_it_draws_even_what_a_stage_would_refuse(cli):
    write()
    outcome = cli("inspect", *FILES, "--crack-length", 99, "--out", "look/network.png")
    assert "A stage will refuse this" in outcome.err
    assert min(Image.open("look/network.png").size) > 300


def test_it_counts_and_marks_each_doubtful_joint(cli):
    twin = POINTS[14] + 1e-5
    on_a_bond = POINTS[[20, 21]].mean(axis=0)
    write(np.vstack([POINTS, twin, on_a_bond]), np.vstack([PAIRS, (20, COUNT), (26, COUNT + 1)]))
    found = facts(cli("inspect", *FILES).out)
    assert (found["nodes that nearly meet"], found["nodes on a bond"]) == ("2", "1")

    with pytest.warns(netfrac.NetfracWarning):
        seen = inspect_network(Settings.read({"nodes": "nodes.csv", "bonds": "bonds.csv"}), 0)
    figure = specimen(seen.network, seen.title, seen.flaws)
    rings = {line.get_marker(): line.get_xydata() for line in figure.axes[0].lines[-2:]}
    np.testing.assert_allclose(rings["o"], [POINTS[14], twin])
    np.testing.assert_allclose(rings["s"], [on_a_bond])
    (legend,) = figure.legends
    labels = [text.get_text() for text in legend.get_texts()]
    assert labels == ["grips", "nodes that nearly meet (2)", "nodes on a bond (1)"]


def test_it_needs_one_network(cli):
    assert "Say which network" in cli("inspect", code=2).err
    assert "one value" in cli("inspect", "--lattice", "square,kagome", code=2).err


LATTICE = {"lattice": "triangular", "nx": 6, "ny": 6, "weibull": 4, "eps_max": 0.1}


@pytest.mark.parametrize("more", [{"periodic": "x"}, {"element": "beam", "thickness": 0.2}])
def test_a_vtk_series_has_each_bonds_strain_and_order(cli, more):
    breaks = netfrac.run("pull", **LATTICE, **more, progress=False).load("pull")
    cli("export", "results.zarr", "--format", "vtk", "--every", 2, "--break", 2)
    listed = [
        entry.get("file") for entry in ElementTree.parse("export/network.pvd").iter("DataSet")
    ]
    files = [Path("export", name) for name in listed]
    first, later = (read_xml_vtk(file, file.read_bytes()) for file in files)
    assert len(later.ends) == len(first.ends) - 2

    order = first.values["order"].ravel()
    load = first.values["load"].ravel()
    assert sorted(order[order > 0]) == list(range(1, breaks.sizes["row"] + 1))
    assert load[order == 1] == pytest.approx(1, abs=1e-3)
    named = first.points["node_number"][first.ends[order == 1], 0]
    assert named.tolist() == [[breaks.i[0], breaks.j[0]]]
    if "element" in more:
        assert first.points["rotation"][:, 2].any()
        assert first.values["moment"].any()
    else:
        points = np.stack([first.points[axis] for axis in "xyz"], axis=1)
        lengths = np.linalg.norm(np.diff(points[first.ends], axis=1)[:, 0], axis=1)
        np.testing.assert_allclose(lengths - 1, first.values["strain"].ravel(), atol=1e-9)


def test_an_export_for_lammps_reads_back_with_its_springs_and_periods(cli):
    write()
    Path("bonds.csv").write_text(
        rows("{},{},1{n}", np.vstack([PAIRS, [(0, 5)]]), "i,j,stiffness\n")
    )
    given, _ = read_with_warnings(nodes=Path("nodes.csv"), bonds=Path("bonds.csv"), box="6,0")
    cli("pull", *FILES, "--box", "6,0", "--eps-max", 0.1)
    cli("export", "results.zarr", "--format", "lammps")
    again, said = read_with_warnings(data=Path("export/network.data"))
    assert not said
    assert again.graph.box.tolist() == [6, 0]
    assert again.graph.ends.tolist() == given.graph.ends.tolist()
    np.testing.assert_allclose(again.graph.stiffness, given.graph.stiffness)
    np.testing.assert_allclose(again.graph.rest_length, given.graph.lengths)
