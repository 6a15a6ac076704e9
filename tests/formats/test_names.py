"""Users find their nodes and bonds again: by name, by row, and after a merge."""

import numpy as np
import pandas as pd
import pytest

import netfrac
from netfrac.model.graph import digest
from tests.formats.samples import (
    BONDS,
    COUNT,
    MATRIX,
    NODES,
    PAIRS,
    POINTS,
    SHUFFLED,
    assert_is_the_sheet,
    read,
    refusal,
    rows,
    said_of,
    saved,
)
from tests.helpers import table

NAMINGS = {
    "numbered": [f"N{node + 1}" for node in range(COUNT)],
    "letters": [first + second for first in "PQRSTU" for second in "klmnop"],
    "spaces": [f"Joint {node}" for node in range(COUNT)],
    "mixed": [*map(str, range(COUNT - 2)), "top", "top'"],
    "formulas": [f"={node}+1" for node in range(COUNT)],
}


def files(names, node_header="name,x,y\n", bond_header="i,j\n", order=SHUFFLED):
    names = np.array(names)
    listed = [(names[node], *POINTS[node]) for node in order]
    return {
        "nodes": rows("{},{},{}", listed, node_header),
        "bonds": rows("{},{}", names[PAIRS], bond_header),
    }


def assert_has_names(graph, names):
    assert_is_the_sheet(graph)
    assert graph.positions.tolist() == [POINTS[names.index(name)].tolist() for name in graph.labels]


@pytest.mark.parametrize("names", NAMINGS.values(), ids=NAMINGS)
@pytest.mark.parametrize("node_header", ["name,x,y\n", "id,x,y\n"])
def test_nodes_may_have_names(names, node_header):
    graph = read(**files(names, node_header))
    assert_has_names(graph, names)
    assert digest(graph.arrays()) == digest(read(**files(names, order=range(COUNT))).arrays())


def test_names_need_no_header_and_come_from_python_too():
    names = NAMINGS["letters"]
    assert_has_names(read(**files(names, "", "")), names)
    assert_has_names(read("i=left,j=right", **files(names, ",x,y\n", "left,right\n")), names)
    nodes = pd.DataFrame(POINTS, names, ["x", "y"])
    bonds = pd.DataFrame(np.array(names)[PAIRS], columns=["source", "target"])
    assert_has_names(read(nodes=nodes, bonds=bonds), names)
    assert_has_names(read(nodes=dict(zip(names, POINTS, strict=True)), bonds=bonds), names)
    matrix = pd.DataFrame(MATRIX, names, names).iloc[SHUFFLED, SHUFFLED]
    assert_has_names(read(nodes=nodes.to_csv(), bonds=matrix.to_csv()), names)


def test_a_first_row_that_could_be_a_header_is_named_and_the_advice_settles_it():
    names = NAMINGS["numbered"]
    assert_has_names(read("is taken for a bond", **files(names, bond_header="")), names)
    assert_has_names(read(**files(names, bond_header="source,target\n")), names)
    letters = ["i", "j", *names[2:]]
    assert_has_names(read("is taken for a header", **files(letters)), letters)


def test_names_that_the_bonds_do_not_use_change_nothing():
    nodes = files(NAMINGS["numbered"], order=range(COUNT))["nodes"]
    graph = read("ignored name", nodes=nodes, bonds=BONDS.replace("i,j", "N1,N2"))
    assert digest(graph.arrays()) == digest(read(nodes=NODES, bonds=BONDS).arrays())


def test_a_wrong_name_is_cited_with_its_line():
    given = files(NAMINGS["numbered"])
    said = refusal(**given | {"bonds": given["bonds"] + "N3,n4\n"})
    assert f"line {len(PAIRS) + 2}: there is no node 'n4'" in said
    letters = files(NAMINGS["letters"])
    for slip, message in (("Pk,PL", "line 2: there is no node 'PL'"), ("PK,PL", "line 2: 'PK,PL'")):
        bonds = letters["bonds"].replace("Pk,Pl", slip)
        assert message in said_of(**letters | {"bonds": bonds})
    twice = files([*NAMINGS["numbered"][:-1], "N1"], "id,x,y\n")
    assert "an earlier node has the same id" in refusal(**twice)


PULL = [
    "pull",
    "--nodes=nodes.csv",
    "--bonds=bonds.csv",
    "--element=beam",
    "--thickness=0.1",
    "--eps-max=0.01",
    "--jobs=1",
]


def test_supports_and_outputs_use_the_names(cli):
    names = NAMINGS["formulas"]
    given = files(names)
    for name, text in given.items():
        saved(f"{name}.csv", text)
    saved("supports.csv", "node,ux,uy\n=0+1,0,0\n=5+1,,0\n=32+1,,1\n")
    cli(*PULL, "--supports=supports.csv", "--stop-below=0.9")
    breaks = table(cli("export", "results.zarr", "--table", "pull").out)
    lines = given["bonds"].splitlines()
    for row in breaks:
        assert row["i"].startswith("'=")
        assert lines[int(row["file_row"]) - 1] == f"{row['i'][1:]},{row['j'][1:]}"

    state = netfrac.state(
        netfrac.make_network(nodes="nodes.csv", bonds="bonds.csv", element="beam", thickness=0.1)
    )
    assert state.rest_position.sel(node="=7+1").values.tolist() == POINTS[7].tolist()
    state.to_netcdf("state.nc")


def test_parallel_bonds_are_told_apart_by_their_rows_in_the_latest_file(cli):
    listed = [(*pair, 1) for pair in PAIRS.tolist()] + [(14, 20, 0.0001)]
    saved("nodes.csv", NODES)
    saved("bonds.csv", rows("{},{},{}", listed, "# Sample 3\n\ni,j,failure_strain\n"))
    cli(*PULL, "--stop-below=0.99")

    def first_row():
        return int(table(cli("export", "results.zarr", "--table", "pull").out)[0]["file_row"])

    assert first_row() == 3 + len(listed)
    with pytest.warns(netfrac.NetfracWarning):
        network = netfrac.make_network(
            nodes="nodes.csv", bonds="bonds.csv", element="beam", thickness=0.1
        )
    pair = netfrac.state(network).to_dataframe().query("i == 14 and j == 20")
    assert pair.load_ratio[pair.file_row == first_row()].item() == pytest.approx(1)
    assert pair.file_row.nunique() == 2

    saved("bonds.csv", rows("{},{},{}", listed[::-1], "i,j,failure_strain\n"))
    again = cli(*PULL, "--stop-below=0.99")
    assert "1 already stored" in again.out
    assert "file_row now refers to" in again.err
    assert first_row() == 2
    cli("merge", "results.zarr", "--out", "copy.zarr")
    assert table(cli("export", "copy.zarr", "--table", "pull").out)[0]["file_row"] == "2"


def test_rows_from_python_count_from_0():
    bonds = netfrac.make_network(nodes=POINTS, bonds=PAIRS[::-1]).bonds()
    assert PAIRS[::-1][bonds.file_row].tolist() == np.column_stack([bonds.i, bonds.j]).tolist()


def test_supports_follow_merged_nodes(cli):
    twin = COUNT
    saved("nodes.csv", rows("{},{}", np.vstack([POINTS, POINTS[0] + 1e-6]), "x,y\n"))
    saved("bonds.csv", BONDS.replace("\n0,1\n", f"\n{twin},1\n"))
    merged = [*PULL, "--merge-within=0.001", "--supports=supports.csv", "--stop-below=0.9"]
    saved("supports.csv", "node,ux,uy\n0,0,0\n5,,0\n32,,1\n")
    cli(*merged)
    saved("supports.csv", f"node,ux,uy\n0,0,\n{twin},,0\n5,,0\n32,,1\n")
    assert "1 already stored" in cli(*merged).out
    saved("supports.csv", f"node,ux,uy\n0,0,0\n{twin},0,1\n32,,1\n")
    assert f"joins node 0 to node {twin}, whose support has another uy" in cli(*merged, code=2).err
