"""Files that VTK, Gmsh and lib3mf wrote read back as the network that they were given.

See tests/data/makers. `make makers` points MAKERS_FILES at the files of more seeds.
"""

import json
import os
from pathlib import Path

import numpy as np
import pytest

from tests.formats.samples import read_with_warnings
from tests.helpers import DATA

ROOT = Path(os.environ.get("MAKERS_FILES", DATA / "makers")).absolute()
FILES = sorted([*ROOT.glob("seed-*/*.*"), *ROOT.glob("seed-*/parallel/*.pvtu")])
MESHES = [path for path in FILES if path.suffix != ".json"]


def given_network(path):
    folder = next(parent for parent in path.parents if parent.name.startswith("seed-"))
    fields = json.loads((folder / "network.json").read_text())
    return {name: np.array(values) for name, values in fields.items()}


def owners(graph, given):
    """For each bond that was read, the given bond that it is a piece of."""
    first, second = given["points"][given["ends"].T]
    lengths = np.linalg.norm(second - first, axis=1)
    points = graph.positions[graph.ends][:, :, None]
    detours = np.linalg.norm(points - first, axis=3) + np.linalg.norm(points - second, axis=3)
    lies_on = (detours - lengths < 1e-5).all(axis=1)
    assert (lies_on.sum(axis=1) == 1).all()
    found = lies_on.argmax(axis=1)
    np.testing.assert_allclose(np.bincount(found, graph.lengths), lengths, rtol=1e-5)
    return found


def test_every_format_has_files():
    assert {path.suffix for path in MESHES} == {
        ".vtk",
        ".vtp",
        ".vtu",
        ".pvtu",
        ".msh",
        ".inp",
        ".3mf",
    }


@pytest.mark.parametrize("path", MESHES, ids=lambda path: str(path.relative_to(ROOT)))
def test_the_network_reads_back_with_its_ids_and_values(path):
    given = given_network(path)
    has_pieces = path.stem == "pieces"
    flags = {"merge_within": 0} if has_pieces else {}
    network, said = read_with_warnings(data=path, element="beam", **flags)
    graph = network.graph
    bonds = owners(graph, given)
    assert not network.flaws

    if path.suffix == ".3mf":
        np.testing.assert_allclose(graph.thickness, given["stiffness"][bonds] / 100, rtol=1e-3)
        np.testing.assert_allclose(graph.positions, given["points"], atol=1e-5)
        assert graph.file_row.tolist() == bonds.tolist()
        return
    if not path.name.startswith("bare"):
        assert graph.stiffness.tolist() == given["stiffness"][bonds].tolist()
    is_numbered_anew = has_pieces or path.name.startswith("2.2")
    if not is_numbered_anew:
        rows = np.searchsorted(graph.ids, given["ids"])
        assert graph.ids[rows].tolist() == given["ids"].tolist()
        np.testing.assert_allclose(graph.positions[rows], given["points"], atol=1e-9)
    if path.suffix == ".msh":
        assert not said
    elif path.suffix != ".inp":
        assert "ignored velocity" in said
        assert "ignored colour, note, mark" in said
        # The vertex is cell 0.
        assert has_pieces or graph.file_row.tolist() == (1 + bonds).tolist()
