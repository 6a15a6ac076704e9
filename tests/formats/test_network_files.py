"""Nodes, bonds, data files and force laws as people have them, and as they go wrong."""

import contextlib
import tracemalloc
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import netfrac
from netfrac import InputError, NetfracWarning
from netfrac.config.settings import Settings
from netfrac.formats.law_table import read_law
from netfrac.formats.networks import read_network

POINTS = np.array(
    [(c + 0.25 * (r % 2) + 0.5, r + 0.125 * (c % 2)) for r in range(4) for c in range(4)]
)
PAIRS = np.argwhere(np.triu(np.linalg.norm(POINTS[:, None] - POINTS, axis=2) < 1.45, 1))
MATRIX = sparse.coo_array((np.ones(len(PAIRS)), PAIRS.T), (16, 16)).toarray()
SHUFFLED = np.random.default_rng(0).permutation(16)


def rows(template, values, header=""):
    return header + "".join(template.format(*row, n=n) + "\n" for n, row in enumerate(values))


NODES = rows("{},{}", POINTS, "x,y\n")
BONDS = rows("{},{}", PAIRS, "i,j\n")


def data_file(atom="{} 1 1 {} {} 0", hint="", ends=PAIRS, more="", header="", shift=0):
    atoms = [(n + 1, *POINTS[n] + shift) for n in SHUFFLED]
    box = f"{shift} {shift + 4} xlo xhi\n{shift - 2} {shift + 6} ylo yhi\n-0.5 0.5 zlo zhi\n"
    return (
        f"Bonds of a gel\n\n16 atoms\n{len(ends)} bonds\n1 atom types\n1 bond types\n{box}{header}"
        + f"\nMasses\n\n1 1\n\nAtoms{hint}\n\n{rows(atom, atoms)}{more}"
        + rows("{} 1 {} {}", [(n, *pair) for n, pair in enumerate(ends + 1, 1)], "\nBonds\n\n")
    )


def read(encoding="utf-8", **given):
    for name in given.keys() & {"nodes", "bonds", "data"}:
        if isinstance(given[name], str):
            (path := Path(f"{name}.txt")).write_bytes(given[name].encode(encoding))
            given[name] = path
    return read_network(Settings.read(given)).graph


def assert_is_the_clean_network(graph, shift=0):
    def places(points, ends):
        return sorted(sorted(map(tuple, pair)) for pair in points[ends].tolist())

    assert places(graph.positions - shift, graph.ends) == places(POINTS, PAIRS)
    assert len(graph.positions) == 16


@pytest.mark.filterwarnings("ignore::netfrac.NetfracWarning")
@pytest.mark.parametrize(
    "nodes",
    [
        rows("{} {}", POINTS),
        rows("{:.18e}\t{:.18e}\t7", POINTS),
        rows("{n},{},{}", POINTS, ",x,y\n"),
        rows("{n},{},{}", POINTS, ",0,1\n"),
        rows("{n} {} {} 0.0", POINTS),
        rows("{n} {} {} 0 4", POINTS, "# NodeID X Y Z Degree\n"),
        rows("{1},a,{0}", POINTS, "Y (µm),kind,X (µm)\n"),
        rows("{};{}", POINTS, "My mesh\n\nx;y\n;\n").replace(".", ",").replace("\n", "\r\n"),
        rows("{:.0f},{},{}", np.c_[SHUFFLED, POINTS[SHUFFLED]], "id,x,y\n"),
    ],
    ids=range(9),
)
def test_spellings_of_nodes(nodes):
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        assert_is_the_clean_network(read(encoding, nodes=nodes, bonds=BONDS))


@pytest.mark.parametrize(
    "bonds",
    [
        rows("{} {}", PAIRS),
        rows("{} {}", PAIRS + 1, "# Node1 Node2\n"),
        rows("{:.18e} {:.18e}", PAIRS),
        rows("{1},{0}", PAIRS[::-1], "source,target\n"),
        rows("{n},{},{}", PAIRS, ",from,to\n"),
        rows("{0},{1}\n{1},{0}", PAIRS),
        rows("{} " * 16, MATRIX),
        rows(
            "{n}" + ",{}" * 16,
            MATRIX + MATRIX.T,
            "," + ",".join(map(str, range(16))) + "\n",
        ),
    ],
    ids=range(8),
)
@pytest.mark.filterwarnings("error")
def test_spellings_of_bonds(bonds):
    assert_is_the_clean_network(read(nodes=NODES, bonds=bonds))


def test_ids_with_gaps_name_the_bonds():
    nodes = rows("{:.0f},{},{}", np.c_[10 * SHUFFLED + 3, POINTS[SHUFFLED]], "id,x,y\n")
    graph = read(nodes=nodes, bonds=rows("{},{}", 10 * PAIRS + 3))
    assert_is_the_clean_network(graph)
    assert graph.ids[graph.ends].tolist() == (10 * PAIRS + 3).tolist()


def test_arrays_tables_matrices_and_graphs_from_python():
    graph = nx.Graph(PAIRS.tolist())
    nx.set_node_attributes(graph, dict(enumerate(POINTS)), "pos")
    frames = pd.DataFrame(POINTS, columns=["x", "y"]), pd.DataFrame(PAIRS, columns=["i", "j"])
    for nodes, bonds in (
        (POINTS, PAIRS),
        frames,
        (POINTS, MATRIX),
        (POINTS, sparse.csr_array(MATRIX)),
    ):
        assert_is_the_clean_network(read(nodes=nodes, bonds=bonds))
    graph.edges[0, 1]["stiffness"] = 7
    bonds = netfrac.make_network(bonds=graph).bonds()
    assert bonds.stiffness[0] == 7
    np.testing.assert_allclose(bonds.stiffness[1:] * bonds.rest_length[1:], 1)


@pytest.mark.parametrize(
    "spelling",
    [
        {},
        {"hint": " # bond"},
        {"atom": "{} 1 1 -0.5 {} {} 0"},
        {"atom": "{} 1 1 0 {} {} 0 0 0 0", "hint": " # full"},
        {"atom": "{} 1 1 {} {} 0 0 0 0", "shift": -32},
        {"header": "0 0 0 xy xz yz\n0 angles\n", "more": "\nAngles\n\n\nBonds\n\n"},
        {"more": rows("{n} 0 0 0", POINTS, "\nVelocities\n\n")},
    ],
    ids=range(7),
)
@pytest.mark.filterwarnings("ignore:.*has no Bond Coeffs")
@pytest.mark.filterwarnings("error")
def test_spellings_of_data_files(spelling):
    graph = read(data=data_file(**spelling).replace("\n", "\r\n"))
    assert_is_the_clean_network(graph, spelling.get("shift", 0))
    assert not graph.box.any()


def test_a_data_file_gives_springs_periods_and_double_bonds():
    ends = np.r_[PAIRS, PAIRS[:1], [[0, 3]]]
    text = data_file(
        ends=ends, more="\nBond Coeffs # harmonic\n\n1 1.5 0.9\n\nAngles\n\n1 1 1 2 3\n"
    )
    with pytest.warns(NetfracWarning, match="angles and pair forces are ignored"):
        graph = read(data=text)
    assert (graph.box.tolist(), len(graph.ends)) == ([4, 0], len(ends))
    assert {*graph.stiffness, *graph.rest_length} == {3, 0.9}
    assert read(data=data_file(ends=ends), box="4,4").box.tolist() == [4, 4]


@pytest.mark.parametrize(
    ("given", "warning"),
    [
        ({"bonds": BONDS + "3,3\n"}, "a bond from a node to itself is dropped"),
        ({"bonds": BONDS + "0,3\n4,7\n8,11\n"}, "give its period with --box"),
        ({"bonds": rows("{},{},2", PAIRS, "i,j,weight\n")}, "ignored weight"),
    ],
)
def test_warnings(given, warning):
    with pytest.warns(NetfracWarning, match=warning):
        read(nodes=NODES, **given)


def test_counting_that_fits_both_ways_is_asked_for():
    bonds = rows("{},{}", PAIRS[PAIRS.min(axis=1) > 0])
    with pytest.raises(InputError, match="--index-base"):
        read(nodes=NODES, bonds=bonds)
    assert [read(nodes=NODES, bonds=bonds, index_base=b).ends.min() for b in (0, 1)] == [1, 0]


LAST = len(PAIRS) + 2


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"bonds": BONDS + "3,99\n"}, f"bonds, line {LAST}: there is no node 99"),
        ({"bonds": BONDS + "3\n"}, f"bonds, line {LAST}: cannot read"),
        ({"nodes": NODES + "nan,1\n"}, "nodes, line 18: cannot read"),
        (
            {"nodes": NODES + "0.5,0\n", "bonds": BONDS + "0,16\n"},
            f"line {LAST}: this bond has length 0",
        ),
        (
            {"bonds": "i,j,stiffness\n0,4,1\n4,8,-1\n"},
            "bonds, line 3: a stiffness cannot be negative",
        ),
        ({"nodes": BONDS, "bonds": NODES}, "swapped"),
        ({"nodes": NODES.replace("x,y", "id,x")}, "must name both x and y"),
        ({"nodes": rows("{} {}", PAIRS), "bonds": rows("{} {}", POINTS)}, "swapped"),
        ({"bonds": "i,j\n0,1\n1,2\n"}, "cannot carry load: no path of bonds joins the two grips"),
        ({"data": data_file()[:-20]}, "Is the file cut short?"),
        ({"data": data_file(header="0.5 0 0 xy xz yz\n")}, "data, line 10: the box is tilted"),
        ({"force-law": "strain,force\n0,0\n0.5,1\n2,0.9\n"}, "force-law, line 4: the force falls"),
        ({"force-law": "0 0\n0.5 1\n0.5 1\n2 3\n"}, "force-law, line 3: this strain is repeated"),
        (
            {"force-law": "strain,force\n0,0\n0.5,1\n"},
            "line 3: the force law's table ends at a strain",
        ),
    ],
    ids=range(14),
)
def test_bad_input_names_its_place_and_stores_nothing(cli, files, message):
    files = files if "data" in files else {"nodes": NODES, "bonds": BONDS} | files
    for name, text in files.items():
        Path(name).write_text(text)
    error = cli("pull", *(f"--{name}={name}" for name in files), code=2).err
    assert message in " ".join(error.split())
    assert not Path("results.zarr").exists()


def test_a_header_that_claims_too_much_takes_no_memory():
    tracemalloc.start()
    for count, message in ((10**12, "limit of 5,000,000"), (4_000_000, "cut short")):
        with pytest.raises(InputError, match=message):
            read(data=data_file().replace("16 atoms", f"{count} atoms"))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 5e6


LAW = "strain,force\n0,0\n0.25,0.5\n1.5,4\n"


@pytest.mark.parametrize(
    "text",
    ["0 0\n.25 .5\n1.5 4", "Run 3\nForce (N);Strain\n4;1,5\n\n0,5;0,25\n0;0\n"],
    ids=range(2),
)
def test_spellings_of_a_law(text):
    Path("clean").write_text(LAW)
    Path("other").write_text(text)
    assert read_law("other").name == read_law("clean").name


_JUNK = ["", "\n", ",", ";", " ", "#", '"', "-", "nan", "1e999", "9" * 30, "x", "0", ".", "Atoms\n"]


@settings(max_examples=400)
@given(
    st.sampled_from(["nodes", "bonds", "matrix", "data", "law"]),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 30), st.sampled_from(_JUNK)), max_size=4),
)
def test_a_damaged_file_gives_a_network_or_a_message(which, edits):
    coefficients = "\nBond Coeffs\n\n1 1.5 0.9\n"
    texts = {"nodes": NODES, "bonds": BONDS, "matrix": rows("{:.0f} " * 16, MATRIX), "law": LAW}
    text = texts.get(which) or data_file(more=coefficients)
    for place, length, junk in edits:
        start = int(place**2 * len(text))
        text = text[:start] + junk + text[start + length :]
    with contextlib.suppress(InputError), warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", NetfracWarning)
        if which == "law":
            Path("law").write_text(text)
            assert (np.diff(read_law("law").arrays["strain"]) > 0).all()
            return
        tables = {"nodes": NODES, "bonds": BONDS, which.replace("matrix", "bonds"): text}
        graph = read(data=text) if which == "data" else read(**tables)
        assert np.isfinite(graph.positions).all()
        assert (graph.lengths > 0).all()
