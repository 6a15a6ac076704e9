"""Each flag that a reader's message suggests is pasted, and must give the right network."""

import numpy as np
import pytest

from netfrac import InputError
from tests.formats.samples import (
    BONDS,
    COUNT,
    MATRIX,
    NODES,
    PAIRS,
    POINTS,
    advised,
    assert_is_the_sheet,
    data_file,
    read,
    read_with_warnings,
    refusal,
    rows,
)

NOISE = np.random.default_rng(0).normal(size=COUNT)
TRIANGLES = [(i, j, k) for i, j in PAIRS for other, k in PAIRS if other == j and k - i <= 7]
WITH_NOISE = np.column_stack([POINTS, 0.02 * NOISE])


def message(**given):
    try:
        return read_with_warnings(**given)[1]
    except InputError as error:
        return str(error)


CASES = {
    "upright": ({"nodes": rows("{},0,{}", POINTS, "x,y,z\n")}, "no extent", "--node-columns"),
    "thin": ({"nodes": rows("{},{},{}", WITH_NOISE)}, "If it is a sheet", "--node-columns"),
    "wide": ({"nodes": rows("{n} 1 {} {} 0", POINTS)}, "no header to say", "--node-columns"),
    "a keyword": ({"nodes": rows("node {n} {} {}", POINTS)}, "taken in order", "--node-columns"),
    "types as ids": (
        {"nodes": rows("7,{},{}", POINTS, "label,x,y\n")},
        "same id",
        "--node-columns",
    ),
    "other ids": ({"nodes": rows("9{n},{},{}", POINTS, "id,x,y\n")}, "no node", "--node-columns"),
    "numbered": ({"bonds": rows("{n} {} {}", PAIRS)}, "are taken for", "--bond-columns"),
    "weights": ({"bonds": rows("{},{},2", PAIRS, "i,j,weight\n")}, "ignored", "--bond-columns"),
    "a diameter": (
        {"bonds": rows("{},{},.2", PAIRS, "i,j,Diameter (mm)\n")},
        "ignored",
        "--bond-columns",
    ),
    "an idle thickness": (
        {"bonds": rows("{},{},.2", PAIRS, "i,j,thickness\n")},
        "ignored",
        "--bond-columns",
    ),
    "entries": ({"bonds": 2 * MATRIX}, "plain bond", "--bond-columns"),
    "an idle flag": (
        {"bonds": rows("{},{},.2", PAIRS, "i,j,failure_strain\n"), "eps_max": 0.1},
        "no effect",
        "--bond-columns",
    ),
    "length 0": (
        {"nodes": NODES + "0.5,0\n", "bonds": BONDS + f"0,{COUNT}\n"},
        "length 0",
        "--merge-within",
    ),
    "a hybrid": (
        {"nodes": None, "bonds": None, "data": data_file("{} 1 {} {} 0 1 0.5 0.25 7 7 7 7")},
        "hybrid",
        "--node-columns",
    ),
}


@pytest.mark.parametrize(("given", "says", "flag"), CASES.values(), ids=CASES)
def test_the_suggested_flag_settles_the_matter(given, says, flag):
    given = {"nodes": NODES, "bonds": BONDS} | given
    given = {name: value for name, value in given.items() if value is not None}
    (line, *_) = [line for line in message(**given).splitlines() if says in line]
    network, said = read_with_warnings(**given | advised(line, flag))
    assert line not in said
    assert_is_the_sheet(network.graph)


def test_either_of_two_readings_can_be_pasted():
    given = {"nodes": NODES, "bonds": rows("{} {} {}", TRIANGLES), "index_base": 0}
    said = refusal(**given)
    graphs = [
        read_with_warnings(**given, **advised(part, "--bond-columns"))[0].graph
        for part in said.split(" or ")[:2]
    ]
    assert graphs[0].ends.tolist() != graphs[1].ends.tolist()


@pytest.mark.parametrize(
    ("given", "wrong"),
    [
        ({"bonds": rows("{},{},29000,7.3e-7", PAIRS, "i,j,E,density\n")}, "=density"),
        ({"bonds": rows("{},{},0.1", PAIRS, "i,j,inner_diameter\n")}, "=inner_diameter"),
        ({"bonds": rows("{},{},1.5", PAIRS, "i,j,branch_length\n")}, "=branch_length"),
        ({"bonds": rows("{} {} 1.5", PAIRS)}, "=3"),
        ({"nodes": rows("{},{},0.5", POINTS, "x,y,mass\n")}, "=mass"),
        ({"nodes": rows("1.5,{},{},2.5", POINTS, "branch_length,a,b,c\n")}, "=branch_length"),
    ],
    ids=range(6),
)
def test_no_role_is_suggested_by_a_columns_position(given, wrong):
    said = message(**{"nodes": NODES, "bonds": BONDS} | given)
    assert "=COLUMN" in said
    assert wrong not in said


@pytest.mark.parametrize(
    "header",
    [
        "[y],[x]",
        "(y) (x)",
        "[y x]",
        "(y, x)",
        "['y', 'x']",
        "{y},{x}",
        "[mm] y,[mm] x",
        "// y x",
        "[y] (mm),[x] (mm)",
    ],
)
def test_a_header_may_start_with_a_bracket(header):
    template = "{1},{0}" if "," in header else "{1} {0}"
    assert_is_the_sheet(read(nodes=rows(template, POINTS, f"{header}\n"), bonds=BONDS))


def test_a_bracketed_column_is_read_or_named():
    bonds = rows("{},{},2,3", PAIRS, "[i],[j],[stiffness],(note)\n")
    assert set(read("ignored (note)", nodes=NODES, bonds=bonds).stiffness) == {2}


@pytest.mark.parametrize(
    "first", ["{count} struts", "{count} bonds, 36 nodes", '"{count}","Struts"']
)
def test_a_count_may_have_words(first):
    bonds = rows("{},{}", PAIRS, first.format(count=len(PAIRS)) + "\n")
    assert_is_the_sheet(read("a count of the rows", nodes=NODES, bonds=bonds))


def test_attributes_from_networkx_are_columns():
    bonds = rows("{} {} {{'stiffness': np.float64(2.5), 'via': (1, 2), 'kind': 'a, b'}}", PAIRS)
    assert set(read("ignored via, kind", nodes=NODES, bonds=bonds).stiffness) == {2.5}
    assert_is_the_sheet(read(nodes=NODES, bonds=rows("{},{},{{}}", PAIRS)))


@pytest.mark.parametrize(("padding", "header"), [("", ""), ("-1", "node,n1,n2,n3,n4,n5,n6\n")])
def test_a_table_of_neighbours_is_not_taken_for_a_list(padding, header):
    lists = [[node, *np.flatnonzero(row), *[padding] * 6][:7] for node, row in enumerate(MATRIX)]
    assert "adjacency list" in refusal(nodes=NODES, bonds=rows(",".join(["{}"] * 7), lists, header))
