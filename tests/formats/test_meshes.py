"""Meshes as people and small scripts write them. See test_makers.py for their makers' own."""

import base64
import io
import tracemalloc
import zipfile
import zlib
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from tests.formats.samples import (
    COUNT,
    PAIRS,
    POINTS,
    advised,
    assert_is_the_sheet,
    read,
    read_with_warnings,
    refusal,
    rows,
    saved,
)

SPACE = np.pad(POINTS, ((0, 0), (0, 1)))
POLYLINES = [list(range(6)), *(pair for pair in PAIRS.tolist() if pair[1] > 5)]
"""The sheet's bottom row as one line, and every other bond as a line of its own."""


def legacy(before_lines="", more=""):
    lines = [" ".join(map(str, [len(line), *line])) for line in POLYLINES]
    size = sum(len(line) + 1 for line in POLYLINES)
    return "".join(
        [
            "# vtk DataFile Version 3.0\n\nASCII\nDATASET POLYDATA\n",
            rows("{} {} {}", SPACE, f"POINTS {COUNT} double\n"),
            before_lines,
            f"LINES {len(lines)} {size}\n" + "\n".join(lines) + "\n",
            more,
        ]
    )


def scalars(owner, name, values):
    text = " ".join(map(str, values))
    return f"{owner} {len(values)}\nSCALARS {name} float\nLOOKUP_TABLE default\n{text}\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_pieces_of_a_polyline_share_its_values_and_its_number(encoding):
    text = legacy(more=scalars("CELL_DATA", "stiffness", list(map(len, POLYLINES))))
    graph = read(data=text.replace("\n", "\r\n"), encoding=encoding)
    assert_is_the_sheet(graph)
    in_bottom_row = graph.ends.max(axis=1) < 6
    assert graph.stiffness.tolist() == np.where(in_bottom_row, 6, 2).tolist()
    assert set(graph.file_row[in_bottom_row]) == {0}


def test_polydata_counts_lines_before_polygons_whichever_the_file_lists_first():
    values = [*map(len, POLYLINES), 99]
    text = legacy("POLYGONS 1 4\n3 0 1 6\n", scalars("CELL_DATA", "stiffness", values))
    assert set(read("not its cells of the type polygon", data=text).stiffness) == {2, 6}


def test_an_array_of_the_points_never_replaces_their_coordinates():
    text = legacy(more=scalars("POINT_DATA", "x", [0] * COUNT))
    assert_is_the_sheet(read("ignored array x", data=text))


def test_an_array_that_repeats_is_not_taken_for_ids():
    text = legacy(more=scalars("POINT_DATA", "label", [7] * COUNT))
    network, said = read_with_warnings(data=text)
    assert network.graph.ids.tolist() == list(range(COUNT))
    flag = advised(said.splitlines()[0], "--node-columns")
    assert "count from" not in read_with_warnings(data=text, **flag)[1]


def gmsh(tags, more="", ends=PAIRS):
    return "".join(
        [
            "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n",
            rows("{:.0f} {} {} {}", np.column_stack([tags, SPACE]), f"$Nodes\n{COUNT}\n"),
            rows("{n} 1 2 0 1 {} {}", tags[ends], f"$EndNodes\n$Elements\n{len(ends)}\n"),
            f"$EndElements\n{more}",
        ]
    )


def view(section, name, step, pairs):
    heading = f'${section}\n1\n"{name}"\n1\n0.0\n3\n{step}\n1\n{len(pairs)}\n'
    return rows("{} {}", pairs, heading) + f"$End{section}\n"


TAGS = 1 + np.arange(COUNT)


def test_a_gmsh_view_may_be_partial_and_have_several_steps():
    views = view("ElementData", "stiffness", 0, [(0, 9), (1, 9)])
    views += view("ElementData", "stiffness", 1, [(3, 4), (2, 5)])
    graph = read("only the last is read", data=gmsh(TAGS, views))
    np.testing.assert_array_equal(graph.stiffness[:4], [np.nan, np.nan, 5, 4])
    strangers = view("ElementData", "stiffness", 0, [(999, 1)])
    assert read("ignored stiffness, whose tags", data=gmsh(TAGS, strangers)).stiffness is None


OBJ = rows("v {} {} {}", SPACE, "# A wire frame\no lattice\n") + rows("l {} {}", PAIRS + 1)


def test_obj_with_polylines_textures_and_vertices_counted_from_the_end():
    lines = [" ".join(f"{node - COUNT}/1" for node in line) for line in POLYLINES]
    text = rows("v {} {} {} 0.5 0.5 0.5", SPACE) + "vt 0 0\nl " + "\nl \\\n ".join(lines)
    graph = read("not its cells of the type face", data=text + "\nf 1 2 7\n")
    assert_is_the_sheet(graph)
    assert graph.ids.tolist() == TAGS.tolist()
    plain = read(data=OBJ)
    assert OBJ.splitlines()[plain.file_row[0] - 1] == "l 1 2"


def graphml(kind=nx.Graph, name=int, as_pos=False):
    graph = kind()
    for node, (x, y) in enumerate(POINTS.tolist()):
        graph.add_node(name(node), **{"pos": str((x, y))} if as_pos else {"x": x, "y": y})
    for first, second in PAIRS.tolist():
        # networkx then has two keys of one name, for whole numbers and for others.
        graph.add_edge(name(first), name(second), stiffness=1 + first if first % 2 else 1.0 + first)
    if kind is nx.DiGraph:
        graph = graph.to_undirected().to_directed()
    file = io.BytesIO()
    nx.write_graphml(graph, file)
    return file.getvalue().decode()


GRAPHML = graphml()


@pytest.mark.parametrize("form", [{}, {"kind": nx.DiGraph}, {"as_pos": True}], ids=str)
def test_graphml_from_networkx(form):
    graph = read(data=graphml(**form))
    assert_is_the_sheet(graph)
    assert graph.stiffness.tolist() == (1 + graph.ids[graph.ends].min(axis=1)).tolist()


def test_graphml_with_names_defaults_and_parallel_edges():
    text = graphml(name="n{}".format).replace(
        "</graph>", '<edge source="n0" target="n1"/>' * 2 + "</graph>"
    )
    key = '<key id="e" for="edge" attr.name="failure_strain"><default>0.25</default></key>'
    graph = read("no stiffness", data=text.replace("<graph ", key + "<graph "))
    assert graph.name_of(0) == "n0–n1"
    assert graph.file_row[:3].tolist() == [0, len(PAIRS), len(PAIRS) + 1]
    assert set(graph.failure_strain) == {0.25}


TETRAHEDRON = np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)])


def model_3mf(lattice="", beam="", items='<item objectid="1"/>', more=""):
    beams = [(first, second) for second in range(4) for first in range(second)]
    return "".join(
        [
            '<model xmlns:b="beams"><resources><object id="1"><mesh>',
            rows('<vertex x="{}" y="{}" z="{}"/>', TETRAHEDRON, "<vertices>"),
            f'</vertices><b:beamlattice radius="0.05" {lattice}><b:beams>',
            rows(f'<b:beam v1="{{}}" v2="{{}}" {beam}/>', beams),
            f"</b:beams></b:beamlattice></mesh></object>{more}</resources>",
            f"<build>{items}</build></model>",
        ]
    )


def packed_3mf(model):
    with zipfile.ZipFile("lattice.3mf", "w") as archive:
        archive.writestr("3D/3dmodel.model", model)
    return Path("lattice.3mf")


def test_a_beam_lattice_has_its_diameters_and_each_placed_copy():
    second = '<item objectid="1" transform="1 0 0 0 1 0 0 0 1 0 1 0"/>'
    file = packed_3mf(model_3mf(items='<item objectid="1"/>' + second))
    _, said = read_with_warnings(data=file, element="beam")
    graph = read("8 nodes into 7", data=file, element="beam", **advised(said, "--merge-within"))
    assert graph.thickness.tolist() == [0.1] * 12
    assert read("since these are springs", data=packed_3mf(model_3mf())).thickness is None
    short = packed_3mf(model_3mf('minlength="1.2"'))
    assert len(read("ignored 3 beams", data=short, element="bar").ends) == 3


def test_tapered_or_sheared_beams_are_approximated_only_on_request():
    tapered = packed_3mf(model_3mf(beam='r1="0.02" r2="0.04"'))
    flag = advised(refusal(data=tapered, element="beam"), "--bond-columns")
    assert read(data=tapered, element="beam", **flag).thickness == pytest.approx([0.06] * 6)

    item = '<item objectid="1" transform="1 0 0 0 1 0 0 0 4 0 0 0"/>'
    stretched = packed_3mf(model_3mf(items=item))
    assert "ellipse" in refusal(data=stretched, element="beam")
    assert read(data=stretched, element="bar").thickness[:3] == pytest.approx([0.2, 0.2, 0.1])


def piece(attributes, content=""):
    return (
        '<VTKFile type="UnstructuredGrid" compressor="vtkZLibDataCompressor"><UnstructuredGrid>'
        f"<Piece {attributes}>{content}</Piece></UnstructuredGrid></VTKFile>"
    )


def packed_points(size, packed):
    header = np.array([1, size, size, len(packed)], dtype="<u4").tobytes()
    text = (base64.b64encode(header) + base64.b64encode(packed)).decode()
    array = f'<DataArray type="Float64" NumberOfComponents="3" format="binary">{text}</DataArray>'
    return f"<Points>{array}</Points>"


NESTED = "".join(
    f'<object id="{number + 1}"><components>'
    + f'<component objectid="{number}"/>' * 10
    + "</components></object>"
    for number in range(1, 12)
)
ZEROS = zlib.compress(bytes(3 * 10**7), 1)

CLAIMS = {
    "a grid": (
        "# vtk DataFile Version 3.0\n\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS 999 999 999\n",
        "Extract Edges",
    ),
    "points": (legacy().replace(f"POINTS {COUNT}", f"POINTS {10**10}"), "more points than the"),
    "points it lacks": (legacy().replace(f"POINTS {COUNT}", "POINTS 4000000"), "fewer values"),
    "cells it lacks": (legacy("VERTICES 9 900000000\n"), "fewer values"),
    "an array": (legacy(more="POINT_DATA 36\nFIELD f 1\na 99999 99999 double\n"), "fewer values"),
    "a piece": (piece('NumberOfPoints="900000000"'), "more points than the limit"),
    "a block": (piece('NumberOfPoints="1"', packed_points(3 * 10**7, ZEROS)), "size declared"),
    "a block that lies": (piece('NumberOfPoints="1"', packed_points(24, ZEROS)), "be unpacked"),
    "entities": ('<!DOCTYPE graphml [<!ENTITY a "aa">]><graphml>&a;</graphml>', "XML entities"),
    "nodes it lacks": (gmsh(TAGS).replace(f"\n{COUNT}\n", "\n4000000\n"), "fewer values"),
    "a view": (
        gmsh(TAGS, view("NodeData", "a", 0, [])).replace("\n0\n$End", f"\n{10**9}\n$End"),
        "fewer",
    ),
}


@pytest.mark.parametrize(("text", "message"), CLAIMS.values(), ids=CLAIMS)
def test_what_a_file_claims_takes_no_memory(text, message):
    tracemalloc.start()
    said = refusal(data=text)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert message in said
    assert peak < 10**7


def test_huge_tags_take_no_memory():
    read(data=gmsh(TAGS))  # which imports all that is needed
    tracemalloc.start()
    graph = read(data=gmsh(900_000_000 * TAGS))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert graph.ids[-1] == 900_000_000 * COUNT
    assert peak < 10**7


def test_objects_cannot_multiply_without_end(monkeypatch):
    monkeypatch.setattr("netfrac.formats.meshes.beam_lattice.MAX_PLACEMENTS", 1000)
    model = model_3mf(items='<item objectid="12"/>', more=NESTED)
    assert "too many objects" in refusal(data=packed_3mf(model))


FAULTS = {
    "a stranger": (gmsh(TAGS).replace("\n36 ", "\n99 ", 1), "a point that the file does not have"),
    "a tag twice": (gmsh(np.minimum(TAGS, 35)), "an earlier node has the same id"),
    "no lines": (gmsh(TAGS, ends=PAIRS[:0]), "or set Mesh.SaveAll"),
    "cut short": (gmsh(TAGS)[:-30], "$Elements has no end"),
    "version 3": (gmsh(TAGS).replace("2.2 0", "3 0"), "Mesh.MshFileVersion = 4.1"),
    "a series": ('<VTKFile type="Collection"><Collection/></VTKFile>', "Give one of those"),
    "a lost piece": ('<VTKFile type="PPolyData"><Piece Source="a.vtp"/></VTKFile>', "'a.vtp'"),
    "faces": ("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "only cells of the type face"),
    "vertex 0": (OBJ + "l 0 1\n", "line 112: it ends at a point"),
    "half a line": (OBJ + "l 1\n", "line 112: cannot read 'l 1'"),
    "no places": (
        '<graphml><graph><node id="a"/><edge source="a" target="a"/></graph></graphml>',
        "x and y",
    ),
    "a surface": ("solid lattice\nfacet normal 0 0 1\n", "formats that --data reads"),
    "a picture": ("\x89PNG\0\0\0\rIHDR" + "a" * 200, "formats that --data reads"),
    "nothing": ("", "formats that --data reads"),
}


@pytest.mark.parametrize(("text", "message"), FAULTS.values(), ids=FAULTS)
def test_a_mesh_that_cannot_be_used_says_why(text, message):
    assert message in refusal(data=saved("mesh", text))


def test_a_clipped_lattice_is_refused():
    assert "without clipping" in refusal(data=packed_3mf(model_3mf('clippingmode="inside"')))
