"""Tables of nodes and bonds as people have them, and as they go wrong."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import netfrac
from netfrac import InputError
from netfrac.config.yaml_file import settings_from
from netfrac.model.graph import digest
from tests.formats.samples import (
    BONDS,
    COUNT,
    NODES,
    PAIRS,
    POINTS,
    SHUFFLED,
    assert_is_the_sheet,
    read,
    read_with_warnings,
    rows,
)

WITH_IDS = np.column_stack([SHUFFLED, POINTS[SHUFFLED]])
NOISE = np.random.default_rng(0).normal(size=COUNT)

NODE_FILES = {
    "bare": (rows("{} {}", POINTS), ""),
    "constant z": (rows("{:.18e}\t{:.18e}\t7", POINTS), ""),
    "pandas": (rows("{n},{},{}", POINTS, ",x,y\n"), ""),
    "pandas, of an array": (rows("{n},{},{}", POINTS, ",0,1\n"), ""),
    "pandas, sorted": (rows("{:.0f},{},{}", WITH_IDS, ",x,y\n"), ""),
    "ids": (rows("{:.0f},{},{}", WITH_IDS, "id,x,y\n"), ""),
    "German": (rows("{};{}", POINTS, "Netz\n\nx;y\n;\n").replace(".", ","), ""),
    "a prefix": (rows("{},{}", POINTS, "joint.x,joint.y\n"), ""),
    "MATLAB": (rows("{1} {0}", POINTS, "% y x\n"), ""),
    "spaces in names": (rows("{n} {} {}", POINTS, "Node ID  X coord  Y coord\n"), ""),
    "ids and no header": (rows("{n} {} {} 0.0", POINTS), "column 1 as id"),
    "a comment": (rows("{n} {} {} 0 4", POINTS, "# NodeID X Y Z Degree\n"), "ignored Degree"),
    "units": (rows("{1},a,{0}", POINTS, "Y (µm),kind,X (µm)\n"), "ignored kind"),
    "ids last": (rows("{1},{2},{0:.0f}", WITH_IDS, "x,y,tag\n"), "tag is taken for the nodes' ids"),
    "unknown names": (rows("{},{}", POINTS, "east,north\n"), "--node-columns x=east,y=north"),
    "a title": (rows("{},{}", POINTS, "Sample seven of May\n"), "is taken for a title"),
    "a count": (rows("{} {}", POINTS, f"{COUNT}\n"), "a count of the nodes"),
    "a count that fits": (rows("{} {}", POINTS, f"{COUNT} 2\n"), "a count of the nodes"),
    "a count above the header": (f"{COUNT}\n{NODES}", "a count of the rows"),
    "column numbers": (rows("{},{}", POINTS, "0,1\n"), "pandas's numbers of the columns"),
    "noise in z": (rows("{},{},{}", np.column_stack([POINTS, 1e-5 * NOISE])), "noise"),
}


@pytest.mark.parametrize(("nodes", "says"), NODE_FILES.values(), ids=NODE_FILES)
def test_spellings_of_nodes(nodes, says):
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        assert_is_the_sheet(read(says, encoding=encoding, nodes=nodes, bonds=BONDS))


BOND_FILES = {
    "bare": (rows("{} {}", PAIRS), ""),
    "from 1": (rows("{} {}", PAIRS + 1, "# Node1 Node2\n"), ""),
    "as floats": (rows("{:.18e} {:.18e}", PAIRS), ""),
    "reversed": (rows("{1},{0}", PAIRS[::-1], "source,target\n"), ""),
    "pandas": (rows("{n},{},{}", PAIRS, ",from,to\n"), ""),
    "both ways": (rows("{0},{1}\n{1},{0}", PAIRS), ""),
    "unknown names": (rows("{},{}", PAIRS, "left,right\n"), "i=left,j=right"),
    "numbered": (rows("{n} {} {}", PAIRS), "--bond-columns i=2,j=3"),
    "with a type first": (rows("{n} 1 {} {}", PAIRS), "--bond-columns i=3,j=4"),
    "with a type last": (rows("{} {} 1", PAIRS), "ignored column 3"),
    "a count": (rows("{} {}", PAIRS, f"{len(PAIRS)}\n"), "a count of the bonds"),
    "two counts": (rows("{} {}", PAIRS + 1, f"{COUNT} {len(PAIRS)}\n"), "a count of the bonds"),
    "Matrix Market": (
        rows("{} {} 1", PAIRS + 1, f"%%MatrixMarket matrix coordinate\n%\n36 36 {len(PAIRS)}\n"),
        "a count of the bonds",
    ),
    "some both ways": (BONDS + "1,0\n", f"as are 1 of the {len(PAIRS)}"),
    "one twice": (BONDS + "0,1\n", "counts once"),
    "a loop": (BONDS + "3,3\n", "a bond from a node to itself is dropped"),
    "weights": (rows("{},{},2", PAIRS, "i,j,weight\n"), "i=i,j=j,stiffness=weight"),
}


@pytest.mark.parametrize(("bonds", "says"), BOND_FILES.values(), ids=BOND_FILES)
def test_spellings_of_bonds(bonds, says):
    assert_is_the_sheet(read(says, nodes=NODES, bonds=bonds))


@pytest.mark.parametrize("kind", ["unknown names", "numbered", "with a type first"])
def test_the_flag_in_a_message_can_be_pasted_and_settles_the_guess(kind):
    files = {"nodes": NODE_FILES["unknown names"][0], "bonds": BOND_FILES[kind][0]}
    _, said = read_with_warnings(**files)
    flags = re.findall(r"use --(\w+)-columns (\S+)\.$", said, re.MULTILINE)
    stated = {f"{table}_columns": shlex.split(roles)[0] for table, roles in flags}
    assert len(stated) == 2
    network, said = read_with_warnings(**files, **stated)
    assert "taken" not in said
    assert_is_the_sheet(network.graph)


def test_columns_by_name_or_number_from_a_flag_a_config_or_python():
    nodes = rows("{2},{0:.0f},{1},9.5", WITH_IDS, "Up,Tag,Across (mm),z\n")
    bonds = rows("2.5,{},{}", PAIRS, "k,a,b\n")
    Path("config.yaml").write_text("node_columns: {id: Tag, x: across, y: 1, z: none}\n")
    configured = settings_from("pull", Path("config.yaml"), {}).node_columns
    for roles in ("id=2,x=3,y=1,z=none", {"id": "tag", "x": 3, "y": "Up", "z": None}, configured):
        given = {"node_columns": roles, "bond_columns": "stiffness=k"}
        graph = read("ignored z", nodes=nodes, bonds=bonds, **given)
        assert_is_the_sheet(graph)
        assert set(graph.stiffness) == {2.5}


def test_ids_with_gaps_name_the_bonds():
    nodes = rows("{:.0f},{},{}", WITH_IDS * [10, 1, 1] + [3, 0, 0], "id,x,y\n")
    graph = read(nodes=nodes, bonds=rows("{},{}", 10 * PAIRS + 3))
    assert_is_the_sheet(graph)
    assert graph.ids[graph.ends].tolist() == (10 * PAIRS + 3).tolist()


def test_a_network_whose_bonds_really_are_random_keeps_its_first_two_columns():
    typed = np.column_stack([PAIRS, 1 + np.arange(len(PAIRS)) % 3])
    graph = read("joined nodes at random", nodes=POINTS[SHUFFLED], bonds=typed)
    assert graph.ends.tolist() == PAIRS.tolist()


def test_counting_that_fits_both_ways_is_asked_for():
    bonds = rows("{},{}", PAIRS[PAIRS.min(axis=1) > 0])
    with pytest.raises(InputError, match="--index-base"):
        read(nodes=NODES, bonds=bonds)
    assert read(nodes=NODES, bonds=bonds, index_base=0).ends.min() == 1
    assert read("span more than half", nodes=NODES, bonds=bonds, index_base=1).ends.min() == 0


@pytest.mark.parametrize(
    "bonds",
    [
        rows("{},{},10", PAIRS, "i,j,Failure strain (%)\n"),
        rows("{} {} 10", PAIRS, "i j failure_strain [%]\n"),
        rows("{},{},10", PAIRS, "i,j,failure_strain_pct\n"),
        rows("{},{},10", PAIRS, "i,j,failure_strain\n-,-,%\n"),
        rows("{},{},10%", PAIRS, "i,j,failure_strain\n"),
        rows("{};{};10,0 %", PAIRS, "i;j;failure strain %\n"),
    ],
    ids=range(6),
)
def test_percent_counts_once(bonds):
    assert set(read(nodes=NODES, bonds=bonds).failure_strain) == {0.1}


def test_bonds_that_differ_lie_side_by_side_in_whichever_order_they_are_listed():
    listed = [(*pair, 1) for pair in PAIRS] + [(0, 1, 3), (2, 1, 5)]
    graphs = [
        read("side by side", nodes=NODES, bonds=rows("{},{},{}", order, "i,j,stiffness\n"))
        for order in (listed, listed[::-1])
    ]
    assert graphs[0].stiffness.sum() == len(PAIRS) + 8
    assert digest(graphs[0].arrays()) == digest(graphs[1].arrays())


def test_thickness_and_fibres_are_read_only_for_a_command_that_uses_them():
    files = {"nodes": NODES, "bonds": rows("{},{},0.2,f{n}", PAIRS, "i,j,thickness,fiber\n")}
    plain = read("read with --bending-stiffness", **files)
    assert digest(plain.arrays()) == digest(read(nodes=NODES, bonds=BONDS).arrays())
    assert set(read("ignored fiber", **files, element="beam").thickness) == {0.2}
    assert read("ignored fiber", **files, bond_columns="thickness=3").thickness is not None
    assert read("ignored fiber", **files, bending_stiffness=1, hinges="all").fibre is None
    fibres = read("ignored thickness", **files, bending_stiffness=1).fibre
    assert sorted(fibres) == list(range(len(PAIRS)))

    swept, _ = read_with_warnings(**files, element="spring,beam")
    assert swept.graph_for({"element": "spring"}).thickness is None
    assert swept.graph_for({"element": "beam"}).thickness is not None


def test_a_strut_may_have_its_own_material():
    bonds = rows("{},{},2e5,0.2,0.01", PAIRS, "i,j,Young's modulus (MPa),yield_strain (%),wall\n")
    graph = read(
        "only struts in 3D", nodes=NODES, bonds=bonds, element="bar", bond_columns="yield_strain=4"
    )
    assert (set(graph.youngs_modulus), set(graph.yield_strain), graph.wall) == (
        {2e5},
        {0.002},
        None,
    )


def test_struts_that_each_bring_their_own_ends_are_joined():
    points = POINTS[PAIRS.ravel()]
    struts = np.arange(len(points)).reshape(-1, 2)
    read("--merge-within 0.001", nodes=points, bonds=struts)
    shaken = points + np.random.default_rng(0).uniform(-1e-8, 1e-8, points.shape)
    assert_is_the_sheet(read(f"into {COUNT}", nodes=shaken, bonds=struts, merge_within=1e-3))


def test_merging_drops_what_collapses_or_doubles_and_reaches_across_periods():
    twins = np.vstack([POINTS, POINTS[0] + [6, 0], POINTS[1]])
    extra = [(0, COUNT), (COUNT, COUNT + 1)]
    given = {"nodes": twins, "bonds": np.vstack([PAIRS, extra]), "box": (6, 0), "merge_within": 0}
    assert_is_the_sheet(read("drops 1 bonds within a joint, and 1 that then repeat", **given))


def test_python_gives_arrays_frames_and_columns():
    frame = pd.DataFrame(POINTS, columns=["x", "y"])
    links = pd.DataFrame(PAIRS, columns=["i", "j"])
    for nodes, bonds in [
        (POINTS, PAIRS.tolist()),
        (frame.sample(frac=1, random_state=0), links),
        (frame.to_records(index=False), links.to_dict("list")),
        (dict(enumerate(POINTS, 10)), PAIRS + 10),
        (pd.DataFrame(POINTS), pd.DataFrame(PAIRS)),
    ]:
        assert_is_the_sheet(read(nodes=nodes, bonds=bonds))
    assert_is_the_sheet(read("its columns are taken for rows", nodes=POINTS.T, bonds=PAIRS.T))

    links["k"] = pd.array([None] + [4] * (len(PAIRS) - 1), dtype="Int64")
    with pytest.warns(netfrac.NetfracWarning, match="row 0: no stiffness"):
        network = netfrac.make_network(nodes=frame, bonds=links, bond_columns={"stiffness": "k"})
    found = network.bonds()
    assert found.stiffness[0] * found.rest_length[0] == pytest.approx(1)
    assert set(found.stiffness.values[1:]) == {4}


DOUBTS = {
    "a forgotten box": ({"bonds": BONDS + "0,5\n6,11\n12,17\n"}, "give its period with --box"),
    "rows out of order": ({"nodes": POINTS[SHUFFLED]}, "joined nodes at random"),
    "a third column": ({"nodes": np.column_stack([POINTS, 0.02 * NOISE])}, "x=1,y=2,z=none"),
    "a depth": ({"nodes": rows("{},{},0.5", POINTS, "x,y,depth\n")}, "x=x,y=y,z=depth"),
    "two units": ({"nodes": NODES.replace("x,y", "x (mm),y (m)")}, "Use one unit"),
    "rest lengths": ({"bonds": rows("{},{},1e3", PAIRS, "i,j,rest_length\n")}, "one unit"),
    "percent": ({"bonds": rows("{},{},15", PAIRS, "i,j,failure_strain\n")}, "write (%)"),
    "a radius": ({"bonds": rows("{},{},0.5", PAIRS, "i,j,radius\n")}, "twice a radius"),
    "idle base": ({"nodes": NODE_FILES["ids"][0], "index_base": 1}, "--index-base has no effect"),
    "idle period": ({"box": "0,0,4"}, "--box has no effect"),
    "idle merge": ({"merge_within": 0.1}, "--merge-within 0.1 has no effect"),
}


@pytest.mark.parametrize(("given", "says"), DOUBTS.values(), ids=DOUBTS)
def test_doubts_are_said(given, says):
    read(says, **{"nodes": NODES, "bonds": BONDS} | given)


LAST = len(PAIRS) + 2
TRIANGLES = [(i, j, k) for i, j in PAIRS for other, k in PAIRS if other == j and k - i <= 7]

FAULTS = {
    "stranger": ({"bonds": BONDS + "3,99\n"}, f"bonds, line {LAST}: there is no node 99"),
    "short row": ({"bonds": BONDS + "3\n"}, f"bonds, line {LAST}: cannot read"),
    "nan": ({"nodes": NODES + "nan,1\n"}, f"nodes, line {COUNT + 2}: cannot read"),
    "nan first": ({"nodes": NODES.replace("y\n", "y\nnan,nan\n")}, "nodes, line 2: cannot read"),
    "no length": (
        {"nodes": NODES + "0.5,0\n", "bonds": BONDS + f"0,{COUNT}\n"},
        f"line {LAST}: this bond has length 0: its nodes lie in one place. Join them with --merge",
    ),
    "negative": ({"bonds": "i,j,stiffness\n0,4,1\n4,8,-1\n"}, "line 3: a stiffness cannot be"),
    "directions": (
        {"bonds": rows("{0},{1},1\n{1},{0},2", PAIRS, "i,j,stiffness\n")},
        "line 2: the two directions of this bond disagree in stiffness",
    ),
    "swapped": ({"nodes": BONDS, "bonds": NODES}, "swapped"),
    "swapped, bare": ({"nodes": rows("{} {}", PAIRS), "bonds": rows("{} {}", POINTS)}, "swapped"),
    "no y": ({"nodes": NODES.replace("x,y", "id,x")}, "must name both x and y"),
    "wide": ({"nodes": rows("{n} 1 {} {} 0", POINTS)}, "--node-columns id=1,x=3,y=4"),
    "upright": ({"nodes": rows("{},0,{}", POINTS, "x,y,z\n")}, "--node-columns x=x,y=z,z=none"),
    "two readings": ({"bonds": rows("{} {} {}", TRIANGLES)}, "can be read in two ways"),
    "no path": ({"bonds": "i,j\n0,1\n1,2\n30,31\n"}, "no path of bonds joins the two grips"),
}


@pytest.mark.parametrize(("files", "message"), FAULTS.values(), ids=FAULTS)
def test_bad_input_names_its_place_and_stores_nothing(cli, files, message):
    for name, text in ({"nodes": NODES, "bonds": BONDS} | files).items():
        Path(name).write_text(text)
    assert message in cli("pull", "--nodes=nodes", "--bonds=bonds", code=2).err
    assert not Path("results.zarr").exists()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"node_columns": "x=east"}, "no such column. Give one of x, y; or a number from 1 to 2"),
        ({"node_columns": "x=0,y=1"}, "a number from 1 to 2"),
        ({"node_columns": "x=1,y=1"}, "two roles"),
        ({"bond_columns": "stifness=3"}, "did you mean stiffness"),
        ({"bond_columns": "i,j"}, "name a column for each role"),
        ({"merge_within": 2}, "would join the ends of most bonds"),
        ({"hinges": "data"}, "takes the Angles of a LAMMPS data file"),
        ({"nodes": None, "bonds": None, "merge_within": 0.1}, "--merge-within describes the files"),
    ],
)
def test_flags_that_do_not_fit_are_refused(given, message):
    given = {"nodes": NODES, "bonds": BONDS} | given
    with pytest.raises(InputError, match=message):
        read(**{name: value for name, value in given.items() if value is not None})
