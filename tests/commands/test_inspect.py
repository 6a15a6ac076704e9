"""`netfrac inspect` shows what was read, and `export` hands a network on to other programs."""

import re
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from PIL import Image

import netfrac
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
    first, later = (meshio.read(Path("export", name)) for name in listed)
    (lines,) = first.cells
    assert len(later.cells[0]) == len(lines) - 2

    (order,) = first.cell_data["order"]
    (load,) = first.cell_data["load"]
    assert sorted(order[order > 0]) == list(range(1, breaks.sizes["row"] + 1))
    assert load[order == 1] == pytest.approx(1, abs=1e-3)
    named = first.point_data["node_number"][lines.data[order == 1]]
    assert named.tolist() == [[breaks.i[0], breaks.j[0]]]
    if "element" in more:
        assert first.point_data["rotation"][:, 2].any()
        assert first.cell_data["moment"][0].any()
    else:
        lengths = np.linalg.norm(np.diff(first.points[lines.data], axis=1)[:, 0], axis=1)
        np.testing.assert_allclose(lengths - 1, first.cell_data["strain"][0], atol=1e-9)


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
