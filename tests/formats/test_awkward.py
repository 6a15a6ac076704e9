"""Small networks as people and their programs really save them. See tests/data/awkward."""

import itertools
import json
import re
import shlex
import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from netfrac.store.contents import note_of
from tests.formats.samples import rows
from tests.helpers import DATA

CASES = sorted(path.parent for path in (DATA / "awkward").glob("*/case.json"))


def run(cli, folder, code=None):
    shutil.copytree(folder, ".", dirs_exist_ok=True)
    case = json.loads(Path("case.json").read_text())
    return case, cli(*shlex.split(case["command"]), "--jobs", 1, code=code)


def strength(cli):
    document = json.loads(cli("analyze", "strength", "results.zarr", "--json").out)
    (result,) = document["results"]
    return result


@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
def test_the_outcome_is_right(cli, folder):
    case, outcome = run(cli, folder)
    if "says" in case:
        assert re.search(case["says"], outcome.err)
    if case.get("follow"):
        shutil.rmtree("results.zarr", ignore_errors=True)
        flags = [*shlex.split(case["command"]), "--jobs", 1]
        advice, flag = re.search(f"(?i)use ({case['says']} [0-9.e-]*[0-9])", outcome.err).group(
            0, 1
        )
        assert advice[:12] not in cli(*flags, *flag.split()).err
    elif "says" in case and "modulus" not in case:
        return
    else:
        assert outcome.code == 0, outcome.err
    for name in case.keys() & {"modulus", "peak_stress"}:
        assert strength(cli)[name] == pytest.approx(case[name], rel=0.01)


def test_a_store_with_a_users_network_opens_in_xarray_and_knows_its_file(cli):
    run(cli, DATA / "awkward" / "type-labels", code=0)
    (folder,) = Path("results.zarr").glob("content-*")
    tree = xr.open_datatree("results.zarr", engine="zarr", consolidated=False)
    assert tree[folder.name].positions.sizes == {"node": 36, "axis": 2}
    assert tree[folder.name].stiffness.sizes == {"bond": 85}
    assert (
        note_of(Path("results.zarr"), folder.name.removeprefix("content-"), "title") == "net.data"
    )


def edit(name, change):
    Path(name).write_text(change(Path(name).read_text()))


def one_bond_a_row(text):
    lists = [re.findall(r"\d+", line) for line in text.splitlines()]
    return "".join(f"{node} {neighbour}\n" for node, *others in lists for neighbour in others)


def split_at_joints(keep_halves):
    """Of a frame on a grid of unit spacing: its long members go, or become unit ones."""
    nodes = pd.read_csv("nodes.csv", index_col="id")
    bonds = []
    for first, second in pd.read_csv("bonds.csv").to_numpy():
        start, end = nodes.loc[[first, second]].to_numpy()
        steps = round(np.linalg.norm(end - start))
        places = np.linspace(start, end, steps + 1)
        along = [np.linalg.norm(nodes - place, axis=1).argmin() for place in places]
        if steps == 1 or keep_halves:
            bonds += itertools.pairwise(nodes.index[along])
    pd.DataFrame(bonds, columns=["i", "j"]).to_csv("bonds.csv", index=False)


def split_tables():
    nodes, bonds = Path("net.csv").read_text().split("\n\n")
    Path("nodes.csv").write_text(nodes)
    Path("bonds.csv").write_text(bonds)
    edit(
        "case.json",
        lambda text: text.replace("--data net.csv", "--nodes nodes.csv --bonds bonds.csv"),
    )


def one_element_a_member(text):
    nodes, elements = text.split("*Element, type=T2D2\n")
    graph = nx.Graph(tuple(map(int, line.split(",")[1:])) for line in elements.splitlines())
    for middle in [node for node in graph if node > 35]:
        graph.add_edge(*graph[middle])
        graph.remove_node(middle)
    return nodes + rows("{n}, {}, {}", graph.edges, "*Element, type=T2D2\n")


def in_metres(text):
    return text.replace("(mm)", "(m)").replace(",40\n", ",0.04\n")


EDITS = {
    "adjacency-list": lambda: edit("net.txt", one_bond_a_row),
    "neighbour-table": lambda: edit("bonds.csv", one_bond_a_row),
    "member-and-its-halves": lambda: split_at_joints(keep_halves=False),
    "member-through-joints": lambda: split_at_joints(keep_halves=True),
    "stacked-tables": split_tables,
    "thickness-in-mm": lambda: edit("bonds.csv", in_metres),
    "truss-in-thirds": lambda: edit("net.inp", one_element_a_member),
}


@pytest.mark.parametrize("name", EDITS)
def test_the_edit_that_a_message_asks_for_gives_the_right_answer(cli, name):
    shutil.copytree(DATA / "awkward" / name, ".", dirs_exist_ok=True)
    EDITS[name]()
    case = json.loads(Path("case.json").read_text())
    assert not re.search(case["says"], cli(*shlex.split(case["command"]), "--jobs", 1).err)
    found = strength(cli)
    assert {key: found[key] for key in case["mended"]} == pytest.approx(case["mended"], rel=0.01)
