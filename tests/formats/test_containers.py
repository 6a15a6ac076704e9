"""Compressed files, NumPy's files and workbooks; and the limits on what they unpack to."""

import bz2
import gzip
import io
import lzma
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from netfrac import InputError
from netfrac.config.text import read_bytes
from tests.formats.samples import (
    BONDS,
    COUNT,
    NODES,
    PAIRS,
    POINTS,
    assert_is_the_sheet,
    data_file,
    read,
    saved,
)

STIFFNESS = 1.0 + PAIRS.sum(axis=1)


def assert_has_its_stiffnesses(graph):
    assert_is_the_sheet(graph)
    assert graph.stiffness.tolist() == (1 + graph.ends.sum(axis=1)).tolist()


@pytest.mark.parametrize("library", [gzip, bz2, lzma])
def test_compressed_files(library):
    nodes = saved("nodes", library.compress(NODES.encode("utf-16")))
    assert_is_the_sheet(read(nodes=nodes, bonds=BONDS))
    with pytest.raises(InputError, match="cut short"):
        read(data=saved("data", library.compress(data_file().encode())[:-20]))


def test_numpy_files():
    np.save("nodes.npy", POINTS)
    np.savez("bonds.npz", i=PAIRS[:, 0], j=PAIRS[:, 1], stiffness=STIFFNESS)
    assert_has_its_stiffnesses(read(nodes=Path("nodes.npy"), bonds=Path("bonds.npz")))
    both = Path("both.npz")
    np.savez_compressed(both, positions=POINTS, edges=PAIRS, stiffness=STIFFNESS, seed=3)
    assert_has_its_stiffnesses(read("and not seed", data=both))
    assert_is_the_sheet(read("edges is read for the bonds", nodes=both, bonds=both))


def test_a_pickle_is_never_loaded():
    np.save("nodes.npy", np.array([{"x": 1}]), allow_pickle=True)
    with pytest.raises(InputError, match="as a NumPy array"):
        read(nodes=Path("nodes.npy"), bonds=BONDS)


def test_a_workbook_with_a_title_empty_cells_and_percentages():
    book = openpyxl.Workbook()
    book.active.title = "Nodes"
    for row in [["Sample 3"], [], ["x", "y"], *POINTS.tolist()]:
        book["Nodes"].append(row)
    struts = book.create_sheet("Struts")
    struts.append(["i", "j", "Failure strain (%)"])
    struts.append(PAIRS[0].tolist())
    for pair in PAIRS[1:].tolist():
        struts.append([*pair, 0.15])
        struts.cell(struts.max_row, 3).number_format = "0%"
    book.save("lattice.xlsx")
    graph = read("lattice.xlsx[Struts], line 2: no failure_strain", data=Path("lattice.xlsx"))
    assert_is_the_sheet(graph)
    assert set(graph.failure_strain[1:]) == {0.15}


@pytest.mark.parametrize("number_format", ['0.0"%"', "0.0\\%", '0.0" %"'])
@pytest.mark.parametrize("header", ["failure_strain", "failure_strain (%)"])
def test_a_percent_sign_that_is_only_shown_does_not_scale(number_format, header):
    book = openpyxl.Workbook()
    book.active.append(["i", "j", header])
    for pair in PAIRS.tolist():
        book.active.append([*pair, 1.5])
        book.active.cell(book.active.max_row, 3).number_format = number_format
    book.save("bonds.xlsx")
    assert set(read(nodes=NODES, bonds=Path("bonds.xlsx")).failure_strain) == {0.015}


def npy_that_claims(shape):
    file = io.BytesIO()
    header = {"descr": "|b1", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    return file.getvalue()


def zipped(name, data):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, data)
    return file.getvalue()


def test_what_claims_too_much_is_refused_before_it_takes_memory(monkeypatch):
    bomb = saved("bomb.gz", gzip.compress(b"0 0\n" * 10**7, 1))
    workbook = saved("book.xlsx", zipped("xl/workbook.xml", b" " * 3 * 10**7))
    monkeypatch.setattr("netfrac.formats.tables.archives.MAX_BYTES", 2 * 10**7)
    huge = npy_that_claims((10**9, 2))
    tracemalloc.start()
    with pytest.raises(InputError, match="limit"):
        read_bytes(bomb, 3 * 10**7)
    for nodes in (saved("a.npy", huge), saved("a.npz", zipped("nodes.npy", huge)), workbook):
        with pytest.raises(InputError, match="limit"):
            read(nodes=nodes, bonds=BONDS)
    with pytest.raises(InputError, match="cut short"):
        read(data=data_file().replace(f"{COUNT} atoms", "4000000 atoms"))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 10**7
