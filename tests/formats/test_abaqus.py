"""Abaqus input files, by the rules of the keyword manual."""

import numpy as np
import pytest

import netfrac
from netfrac.model.graph import digest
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
    said_of,
    saved,
)

NODE_LINES = rows("{:.0f}, {}, {}", np.column_stack([1 + np.arange(COUNT), POINTS]))
ELEMENT_LINES = rows("1{n:02}, {}, {}", PAIRS + 1)
NODES = "*Node\n" + NODE_LINES
STEEL = "*Material, name=Steel\n*Elastic\n2.1D5, 0.3\n"


def mesh(kind="B21"):
    return f"{NODES}*Element, type={kind}, elset=All\n{ELEMENT_LINES}"


def section(shape, sizes, elset="All", material="steel"):
    return f"*Beam Section, elset={elset}, material={material}, section={shape}\n{sizes}\n"


def assembly(*placements, part=None, more=""):
    instances = [
        f"*Instance, name=L-{number}, part=lattice\n{lines}*End Instance\n"
        for number, lines in enumerate(placements, 1)
    ]
    return (
        f"*Part, name=Lattice\n{part or mesh()}*End Part\n"
        f"*Assembly, name=A\n{''.join(instances)}{more}*End Assembly\n"
    )


SOLID = "*Node\n1\n2, 1.\n3, , 1.\n4, 0, 0, 1\n*Element, type=B31, elset=All\n" + rows(
    "{n}, {}, {}", [(1, 2), (1, 3), (1, 4), (2, 3), (2, 4), (3, 4)]
)
HALVES = "*Elset, elset=Some, generate\n100, 110, 2\n*Elset, elset=Few\nSome, 101,\n"
FULL_DECK = (
    assembly(
        "",
        "5.25, 0, 0\n0, 0, 0, 0, 0, 1, 180\n",
        part=mesh() + HALVES + section("rect", "1, 0.1") + section("RECT", "1, 0.2", "few"),
    )
    + STEEL
)

SPELLINGS = {
    "case and blanks": mesh().replace("*Node", " * NODE ").replace("type=", "TYPE = ").lower(),
    "shortened": mesh().replace("*Element, type", "*Elem, typ"),
    "continued keyword": mesh().replace(", type=B21, ", ',\n** a remark\ntype="B21",\n'),
    "last commas": mesh().replace("\n", ",\n"),
    "continued element": mesh().replace("100, 1, 2", "100,\n1,\n2"),
    "exponents": mesh().replace("1, 0.5, 0.0", "1, 5.D-1, 0d0").replace("2, 1.5,", "2, +.15+1,"),
    "a coordinate left out": mesh()
    .replace("1, 0.5, 0.0", "1, 0.5")
    .replace("3, 2.5, 0.0", "3, 2.5,,"),
    "normals": mesh().replace("1, 0.5, 0.0", "1, 0.5, 0, 0, 0, 0, 1"),
    "orienting nodes": mesh("B31").replace("100, 1, 2", "100, 1, 2, 9"),
    "a part alone": f"*Part, name=P\n{mesh()}*End Part\n",
    "an instance": assembly(""),
    "an independent instance": assembly(mesh(), part="** nothing\n"),
    "global axes": "*System\n" + mesh(),
}


@pytest.mark.parametrize("text", SPELLINGS.values(), ids=SPELLINGS)
def test_spellings_of_one_mesh(text):
    graph = read(data=text)
    assert_is_the_sheet(graph)
    assert digest(graph.arrays()) == digest(read(data=mesh()).arrays())
    assert graph.file_row.tolist() == list(range(100, 100 + len(PAIRS)))


def test_other_files_are_found_beside_the_deck_and_faults_name_them():
    saved("job/my, nodes.inp", NODE_LINES)
    saved("job/mesh/all.inp", '*Node, input="my, nodes.inp"\n*Element, type=B21\n*Include, input=e')
    saved("job/mesh/e", ELEMENT_LINES)
    deck = saved("job/job.inp", "*Heading\n*INCLUDE, INPUT=mesh\\all.inp\n")
    assert_is_the_sheet(read(data=deck))
    saved("job/mesh/e", ELEMENT_LINES + "999, 1, 77\n")
    assert f"mesh/e, line {len(PAIRS) + 1}: there is no node 77" in refusal(data=deck)
    saved("job/mesh/e", "*Include, input=job.inp\n")
    assert "include itself" in refusal(data=deck)


def test_an_element_with_a_middle_node_is_two_bonds():
    text = mesh().replace("100, 1, 2\n", "").replace("102, 2, 3\n", "")
    assert_is_the_sheet(read(data=text + "*Element, type=B22\n1, 1, 2, 3\n"))


def test_an_instance_is_shifted_and_then_turned():
    graph = read(data=assembly("10, 0, 0\n1, 0, 0, 1, 0, 5, 90\n"))
    x, y = POINTS.T
    np.testing.assert_allclose(graph.positions, np.column_stack([1 - y, x + 9]), atol=1e-12)


def test_instances_name_their_nodes_and_the_assembly_may_join_them():
    link = "*Node\n1, 3, 6\n*Element, type=B21\n1, l-1.33, 1\n2, 1, L-2.3\n"
    graph = read(data=assembly("", "0, 7, 0\n", more=link))
    assert len(graph.ends) == 2 * len(PAIRS) + 2
    assert {graph.name_of(bond) for bond in np.flatnonzero(graph.file_row < 3)} == {
        "L-1.33–1",
        "1–L-2.3",
    }
    assert graph.positions[graph.labels == "L-2.1"].tolist() == [[0.5, 7]]


def test_what_is_no_part_of_the_network_is_named():
    plate = "*Part, name=Plate\n*Node\n1\n2, 1\n*Element, type=R2D2\n1, 1, 2\n*End Part\n"
    placed = "*Instance, name=Punch, part=Plate\n*End Instance\n*Node\n1, 9, 9\n"
    network, said = read_with_warnings(data=plate + assembly("", more=placed) + "*Boundary\n1, 1\n")
    assert_is_the_sheet(network.graph)
    for name in ("Punch", "reference points", "R2D2", "*Boundary", "--supports"):
        assert name in said


def test_sets_give_each_strut_its_section():
    network, _ = read_with_warnings(data=FULL_DECK, element="beam")
    graph = network.graph
    assert sorted(set(graph.file_row[graph.thickness == 0.2])) == [
        100,
        101,
        102,
        104,
        106,
        108,
        110,
    ]
    assert set(graph.thickness) == {0.1, 0.2}
    assert set(graph.youngs_modulus) == {210000}


GENERAL = "*Beam General Section, elset=All, section=CIRC\n0.05\n0, 0, -1\n2.1e5, 80769.\n"
TRUSS = "*Solid Section, elset=All, material=Steel\n"

SECTIONS = {
    "circle": (SOLID + section("CIRC", "0.05"), "beam", 0.1, ""),
    "general": (SOLID + GENERAL, "beam", 0.1, ""),
    "general, with no axis": (SOLID + GENERAL.replace("0, 0, -1", ""), "beam", 0.1, ""),
    "truss": (SOLID.replace("B31", "T3D2") + TRUSS + f"{np.pi / 400}\n", "bar", 0.1, ""),
    "flat truss": (mesh("T2D2") + TRUSS + "25.\n", "bar", 25, ""),
    "truss of unit area": (mesh("T2D2") + TRUSS + ",\n", "bar", 1, ""),
    "square as a bar": (SOLID + section("RECT", f"{np.pi / 40}, 0.1"), "bar", 0.1, ""),
    "deep rectangle": (mesh() + section("RECT", "4, 0.1"), "beam", 0.1, "use --depth 4."),
    "turned rectangle": (mesh("B31") + section("RECT", "0.1, 1\n1, 1, 0"), "beam", 0.1, ""),
}


@pytest.mark.parametrize(("text", "element", "thickness", "says"), SECTIONS.values(), ids=SECTIONS)
def test_sections_that_netfrac_has(text, element, thickness, says):
    network, said = read_with_warnings(data=text + STEEL, element=element)
    np.testing.assert_allclose(network.graph.thickness, thickness)
    assert set(network.graph.youngs_modulus) == {210000}
    assert says in said if says else not said


@pytest.mark.parametrize(
    ("text", "nearest"),
    [(SOLID + section("RECT", f"{np.pi / 40}, 0.1"), 0.1), (mesh() + section("CIRC", "0.05"), 0.1)],
    ids=["rectangle", "flat circle"],
)
def test_other_sections_are_approximated_only_on_request(text, nearest):
    given = {"data": text + STEEL, "element": "beam"}
    flag = advised(refusal(**given), "--bond-columns")
    np.testing.assert_allclose(read(**given, **flag).thickness, nearest)
    assert read("--thickness replaces the sections", **given, thickness=0.2).thickness is None


def test_a_pipe_is_a_tube():
    graph = read(data=SOLID + section("PIPE", "0.05, 0.01") + STEEL, element="beam")
    assert (set(graph.thickness), set(graph.wall)) == ({0.1}, {0.01})


def test_nothing_of_a_material_is_dropped_in_silence():
    two = mesh() + HALVES + section("RECT", "1, 0.1") + section("RECT", "1, 0.1", "Few", "Tin")
    two += STEEL + "*Material, name=Tin\n*Plastic\n50, 0\n100, 0.099\n*Density\n7\n*Elastic\n5e4\n"
    network, said = read_with_warnings(data=two, element="rod")
    graph = network.graph
    is_tin = graph.youngs_modulus == 5e4
    assert is_tin.sum() == 7
    np.testing.assert_array_equal(graph.yield_strain, np.where(is_tin, 0.001, np.nan))
    assert "--hardening 0.01." in said
    assert "*Density" in said
    read("ignored yield_strain", data=two, element="beam")
    replaced = read("(50000 to 210000)", data=two, element="beam", youngs_modulus=1e5)
    assert replaced.youngs_modulus is None
    rubber = SOLID + section("CIRC", "0.05") + STEEL.replace("0.3", "0.49")
    read("Poisson's ratio (0.49) is not read", data=rubber, element="beam")
    read("give --element beam", data=rubber)
    read("whose elset is not defined", data=mesh() + section("RECT", "1, 1", "Lost"), element="bar")


def test_the_advised_depth_gives_the_files_own_stiffness():
    deck = saved("frame.inp", mesh() + section("RECT", "4, 0.1") + STEEL)
    depth = advised(said_of(data=deck, element="beam"), "--depth")
    read(data=deck, element="beam", **depth)
    bonds = netfrac.make_network(data=deck, element="beam", **depth).bonds()
    np.testing.assert_allclose(bonds.stiffness * bonds.rest_length, 210000 * 4 * 0.1)


def test_a_truss_of_steel_has_its_stiffness_and_springs_stay_plain():
    deck = saved("truss.inp", mesh("T2D2") + TRUSS + "0.02\n" + STEEL)
    bonds = netfrac.make_network(data=deck, element="bar").bonds()
    np.testing.assert_allclose(bonds.stiffness * bonds.rest_length, 4200)
    swept, _ = read_with_warnings(data=deck, element="spring,bar")
    springs = swept.graph_for({"element": "spring"})
    assert digest(springs.arrays()) == digest(read(data=mesh()).arrays())


FAULTS = {
    "generated": (mesh() + "*Ngen\n1, 6\n", "*Ngen makes or moves nodes"),
    "local axes": ("*System\n1, 0, 0\n" + mesh(), "line 1: *System"),
    "cylindrical": (mesh().replace("*Node", "*Node, system=C"), "as x, y and z"),
    "a parameter": (mesh().replace("1, 0.5", "1, <left>"), "line 2: cannot read a node"),
    "a lost file": (mesh() + "*Include, input=more.inp\n", "there is no file 'more.inp'"),
    "a lost part": (assembly("").replace("part=lattice", "part=other"), "no *Part has the name"),
    "a node twice": (mesh() + "*Node\n1, 7, 7\n", "an earlier node has the same id"),
    "half an element": (mesh() + "999, 1\n", "has 2 nodes"),
    "solids": (mesh("C3D8"), "only cells of the type C3D8"),
}


@pytest.mark.parametrize(("text", "message"), FAULTS.values(), ids=FAULTS)
def test_a_deck_that_cannot_be_used_says_why(text, message):
    assert message in refusal(data=text)
