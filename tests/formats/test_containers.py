"""Compressed files, NumPy's files, workbooks and meshes; and the limits on what they unpack to."""

import bz2
import gzip
import io
import lzma
import tracemalloc
import zipfile
from pathlib import Path

import meshio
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
    rows,
)

SPACE = np.pad(POINTS, ((0, 0), (0, 1)))
STIFFNESS = 1.0 + PAIRS.sum(axis=1)


def saved(name, data):
    Path(name).write_bytes(data)
    return Path(name)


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


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.vtu", {}), ("a.vtk", {"binary": False}), ("a.vtk", {"file_format": "vtk42"})],
)
def test_grids_of_lines(name, options):
    cells = [("triangle", [[0, 1, 6]]), ("line", PAIRS)]
    mesh = meshio.Mesh(SPACE, cells, cell_data={"Stiffness": [[9.0], STIFFNESS]})
    mesh.write(name, **options)
    assert_has_its_stiffnesses(read("not its cells of the type triangle", data=Path(name)))


def polylines():
    """The sheet's bottom row as one line, and every other bond as a line of its own."""
    others = [pair for pair in PAIRS.tolist() if pair[1] > 5]
    return [list(range(6)), *others]


def legacy_polydata():
    lines = [" ".join(map(str, [len(line), *line])) for line in polylines()]
    size = sum(len(line) + 1 for line in polylines())
    return "".join(
        [
            "# vtk DataFile Version 3.0\nfibres\nASCII\nDATASET POLYDATA\n",
            rows("{} {} {}", SPACE, f"POINTS {COUNT} double\n"),
            f"LINES {len(lines)} {size}\n" + "\n".join(lines) + "\n",
            f"CELL_DATA {len(lines)}\nSCALARS stiffness float\nLOOKUP_TABLE default\n",
            " ".join(str(len(line)) for line in polylines()),
        ]
    )


def xml_polydata():
    def array(attributes, values):
        text = " ".join(map(str, values))
        return f'<DataArray {attributes} format="ascii">{text}</DataArray>'

    offsets = np.cumsum([len(line) for line in polylines()])
    return "\n".join(
        [
            '<VTKFile type="PolyData" version="0.1"><PolyData>',
            f'<Piece NumberOfPoints="{COUNT}" NumberOfLines="{len(offsets)}"><Points>',
            array('type="Float64" NumberOfComponents="3"', SPACE.ravel()),
            "</Points><Lines>",
            array('type="Int64" Name="connectivity"', np.concatenate(polylines())),
            array('type="Int64" Name="offsets"', offsets),
            "</Lines><CellData>",
            array('type="Float64" Name="stiffness"', np.diff(offsets, prepend=0)),
            "</CellData></Piece></PolyData></VTKFile>",
        ]
    )


@pytest.mark.parametrize("text", [legacy_polydata(), xml_polydata()], ids=["vtk", "vtp"])
def test_polydata_with_polylines_whose_pieces_share_their_values(text):
    graph = read(data=text)
    assert_is_the_sheet(graph)
    assert graph.stiffness.tolist() == np.where(graph.ends.max(axis=1) < 6, 6, 2).tolist()


ABAQUS = "".join(
    [
        "*Heading\n** A lattice\n*Part, name=P\n",
        rows("{n}0, {}, {}", POINTS, "*Node\n"),
        "*Element, type=B22\n1, 0, 10, 20\n",
        rows("{n}, {}0, {}0", [pair for pair in PAIRS if pair[1] > 2], "*ELEMENT, TYPE=T2D2\n"),
        "*Beam Section, elset=A, section=RECT\n1., 0.5\n*End Part\n",
    ]
)


def test_an_abaqus_file_keeps_its_ids_and_names_what_is_not_read():
    graph = read("and not *Beam Section", data=ABAQUS)
    assert_is_the_sheet(graph)
    assert graph.ids.tolist() == list(range(0, 10 * COUNT, 10))
    with pytest.raises(InputError, match="one flat file"):
        read(data=ABAQUS + "*Include, input=more.inp\n")


@pytest.mark.parametrize("compression", ["zlib", "lzma"])
def test_the_arrays_of_a_mesh_count_at_their_full_size(monkeypatch, compression):
    padding = {"padding": np.zeros((COUNT, 1000))}
    meshio.Mesh(SPACE, [("line", PAIRS)], padding).write("a.vtu", compression=compression)
    assert_is_the_sheet(read("ignored padding", data=Path("a.vtu")))
    monkeypatch.setattr("netfrac.formats.meshes.lines.MAX_BYTES", 10**5)
    with pytest.raises(InputError, match="limit of 100,000 bytes"):
        read(data=Path("a.vtu"))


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
    with pytest.raises(InputError, match="more points than the limit"):
        read(data=legacy_polydata().replace(f"POINTS {COUNT}", f"POINTS {10**10}"))
    with pytest.raises(InputError, match="cut short"):
        read(data=data_file().replace(f"{COUNT} atoms", "4000000 atoms"))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 10**7
