"""Whatever happens to a file that netfrac parses itself, it gives a network or a message."""

import contextlib
import warnings
from pathlib import Path

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from netfrac import InputError, NetfracWarning
from netfrac.formats.law_table import read_law
from netfrac.formats.supports import read_supports
from tests.formats.samples import (
    BONDS,
    COUNT,
    HARMONIC,
    MATRIX,
    NODES,
    PAIRS,
    POINTS,
    data_file,
    read_with_warnings,
    rows,
    saved,
)
from tests.formats.test_abaqus import FULL_DECK
from tests.formats.test_lammps_input import ANGLES, AROUND
from tests.formats.test_laws_and_supports import GRAPH, LAW
from tests.formats.test_makers import MESHES
from tests.formats.test_meshes import GRAPHML, OBJ, model_3mf, packed_3mf

DUMP = (
    f"ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n{COUNT}\n"
    + "ITEM: BOX BOUNDS pp ff pp\n0 6\n-1 7\n0 1\n"
    + rows("{n} {} {} 0 0", POINTS, "ITEM: ATOMS id x y z ix\n")
)
LABELS = "," + ",".join(map(str, range(1, COUNT + 1))) + "\n"

NETWORKS = {
    "nodes": ("nodes", NODES, {}),
    "bare nodes": ("nodes", rows("{n} {} {}", POINTS, f"{COUNT} 2\n"), {"merge_within": 0.01}),
    "dump": ("nodes", DUMP, {}),
    "bonds": ("bonds", BONDS, {}),
    "wide bonds": ("bonds", rows("{n},{},{},5%", PAIRS, "no,a1,b2,failure_strain\n"), {}),
    "matrix": ("bonds", rows("{:.0f} " * COUNT, MATRIX), {}),
    "labelled": ("bonds", rows("{n}" + ",{:.0f}" * COUNT, MATRIX, LABELS), {}),
    "data": ("data", data_file("{} 1 1 {} {} 0 0 0 0", ends=AROUND), {}),
    "angles": ("data", data_file(header="2 angles\n", more=HARMONIC + ANGLES), {"hinges": "data"}),
    "fene": ("data", data_file(more="\nBond Coeffs # fene\n\n1 30 1.5 1 1\n"), {}),
    "abaqus": ("data", FULL_DECK, {"element": "beam"}),
    "obj": ("data", OBJ, {}),
    "graphml": ("data", GRAPHML, {}),
    "segments": ("data", rows("{},{},{},{}", POINTS[PAIRS].reshape(-1, 4), "x1,y1,x2,y2\n"), {}),
    "attributes": ("bonds", rows("{} {} {{'stiffness': 2.5}}", PAIRS), {}),
    "names": ("bonds", rows("N{},N{}", PAIRS), {"nodes": rows("N{n},{},{}", POINTS, "name,x,y\n")}),
}
SUPPORTS = "node,ux,uy,clamped\n0,0,0,1\n350,,-1,\n"

JUNK = ["", "\n", ",", ";", " ", "#", '"', "-", "%", "*", "x", "0", ".", "Atoms\n", "nan", "1e999"]
JUNK += ["9" * 30, "1e200", "e-300"]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 30), st.sampled_from(JUNK)), min_size=1, max_size=4
)


def damaged(text, edits):
    for place, length, junk in edits:
        start = int(place**2 * len(text))  # Headers lie near the start.
        text = text[:start] + junk + text[start + length :]
    return text


@settings(max_examples=400)
@given(st.sampled_from(list(NETWORKS)), EDITS)
def test_a_damaged_network(kind, edits):
    name, text, flags = NETWORKS[kind]
    files = {} if name == "data" else {"nodes": NODES, "bonds": BONDS}
    read_or_refuse(**files | flags | {name: damaged(text, edits)})


def read_or_refuse(**given):
    with contextlib.suppress(InputError):
        network, _ = read_with_warnings(**given)
        assert np.isfinite(network.graph.positions).all()
        assert (network.graph.lengths > 0).all()


BYTES = [junk.encode() for junk in JUNK] + [b"\xff" * 8, b"\0" * 4, b"\x7f", b"-1", b"=", b"<"]
OVERWRITES = st.lists(
    st.tuples(st.integers(0, 10**6), st.sampled_from(BYTES), st.booleans()), min_size=1, max_size=3
)


def overwritten(data, edits):
    """Most edits keep the length, so that what follows them in a binary file is still reached."""
    for place, junk, shifts in edits:
        start = place * 7919 % len(data)
        data = data[:start] + junk + data[start + (1 if shifts else len(junk)) :]
    return data


@settings(max_examples=500)
@given(st.sampled_from(MESHES), OVERWRITES)
def test_a_damaged_mesh(path, edits):
    read_or_refuse(data=saved("mesh", overwritten(path.read_bytes(), edits)), element="beam")


@settings(max_examples=60)
@given(OVERWRITES)
def test_a_damaged_beam_lattice(edits):
    read_or_refuse(data=packed_3mf(overwritten(model_3mf().encode(), edits)), element="beam")


@settings(max_examples=100)
@given(EDITS)
def test_a_damaged_law_or_table_of_supports(edits):
    Path("law").write_text(damaged(LAW, edits))
    Path("supports").write_text(damaged(SUPPORTS, edits))
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", NetfracWarning)
        with contextlib.suppress(InputError):
            assert (np.diff(read_law("law").arrays["strain"]) > 0).all()
        with contextlib.suppress(InputError):
            assert not np.isinf(read_supports(Path("supports"), GRAPH)["motion"]).any()
