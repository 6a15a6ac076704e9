"""Each flag that a reader's message suggests is pasted, and must give the right network."""

import numpy as np
import pytest

import netfrac
from netfrac.config.declaration import flag
from tests.formats.samples import (
    BONDS,
    COUNT,
    HARMONIC,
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
    said_of,
    saved,
)
from tests.formats.test_lammps_input import ANGLES, AROUND

NOISE = np.random.default_rng(0).normal(size=COUNT)
TRIANGLES = [(i, j, k) for i, j in PAIRS for other, k in PAIRS if other == j and k - i <= 7]
WITH_NOISE = np.column_stack([POINTS, 0.02 * NOISE])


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
    "beside a flag": (
        {
            "bonds": rows("{},{},.2", PAIRS, "m,k,failure_strain\n"),
            "bond_columns": "i=m,j=k",
            "eps_max": 0.1,
        },
        "no effect",
        "--bond-columns",
    ),
    "beside none": (
        {"nodes": rows("7,{},{},{n}", POINTS, "id,x,y,z\n"), "node_columns": "z=none"},
        "same id",
        "--node-columns",
    ),
    "a wrong word": (
        {"bonds": 2 * MATRIX, "bond_columns": "stiffness=k"},
        "no named",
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


@pytest.mark.parametrize(("given", "says", "suggested"), CASES.values(), ids=CASES)
def test_the_suggested_flag_settles_the_matter(given, says, suggested):
    given = {"nodes": NODES, "bonds": BONDS} | given
    given = {name: value for name, value in given.items() if value is not None}
    (line, *_) = [line for line in said_of(**given).splitlines() if says in line]
    network, said = read_with_warnings(**given | advised(line, suggested))
    assert line not in said
    assert "taken" not in said
    assert_is_the_sheet(network.graph)


def test_both_boxes_that_are_offered_can_be_pasted():
    text = data_file(ends=AROUND[:-5], more="")
    said, otherwise = said_of(data=text).split("; otherwise")
    for part, periods in ((said, [0, 0]), (otherwise, [6, 0])):
        network, again = read_with_warnings(data=text, **advised(part, "--box"))
        assert network.graph.box.tolist() == periods
        assert "taken for" not in again


FENE = "\nBond Coeffs # fene\n\n1 30 1.5 1 1\n"
COSINE = ANGLES.replace("harmonic", "cosine")
HINGES = {"hinges": "all", "bending_stiffness": 0.1}

LAMMPS_ADVICE = {
    "no angles": (HARMONIC, {"hinges": "data"}, HINGES),
    "other angles": (HARMONIC + COSINE, {"hinges": "data"}, HINGES),
    "no coefficients of angles": (
        HARMONIC + ANGLES[ANGLES.index("\nAngles") :],
        {"hinges": "data"},
        HINGES,
    ),
    "unused angles": (HARMONIC + ANGLES, {}, {"hinges": "data"}),
    "fene without repulsion": (FENE.replace("1 1\n", "0 0\n"), {}, {"force_law": "gaussian"}),
}


@pytest.mark.filterwarnings("ignore::netfrac.NetfracWarning")
@pytest.mark.parametrize(("more", "given", "advice"), LAMMPS_ADVICE.values(), ids=LAMMPS_ADVICE)
def test_advice_on_a_lammps_file_gives_a_network(more, given, advice):
    file = saved("gel.data", data_file(header="2 angles\n", more=more))
    said = said_of(data=file, **given)
    assert all(flag(name) in said for name in advice)
    network = netfrac.make_network(data=file, **given | advice)
    assert network.parameters.keys() >= advice.keys()
    assert network.bonds().sizes["bond"] == len(PAIRS)


def test_a_header_in_percent_settles_a_large_failure_strain():
    read(
        "write (%) after its name",
        nodes=NODES,
        bonds=rows("{},{},15", PAIRS, "i,j,failure_strain\n"),
    )
    bonds = rows("{},{},15", PAIRS, "i,j,failure_strain (%)\n")
    assert set(read(nodes=NODES, bonds=bonds).failure_strain) == {0.15}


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
    said = said_of(**{"nodes": NODES, "bonds": BONDS} | given)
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
