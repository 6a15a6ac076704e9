"""Joints that are not what was meant are found, and those of sound networks raise no alarm."""

import itertools

import networkx as nx
import numpy as np
import pytest
from scipy.spatial import Delaunay, KDTree, Voronoi

import netfrac
from netfrac.formats.checks.joints import Kind
from tests.formats.samples import (
    COUNT,
    PAIRS,
    POINTS,
    advised,
    assert_is_the_sheet,
    read,
    read_with_warnings,
    rows,
    saved,
)
from tests.helpers import ROOT


def flaws(**given):
    network, said = read_with_warnings(**given)
    return {flaw.kind: flaw for flaw in network.flaws}, said


def with_twin(gap, node=14):
    """The sheet, in which the upper bonds of one node end on a twin of it."""
    points = np.vstack([POINTS, POINTS[node] + [gap, 0]])
    pairs = PAIRS.copy()
    pairs[pairs[:, 0] == node, 0] = COUNT
    return points, pairs


@pytest.mark.parametrize("unit", [1e-9, 1, 3000])
@pytest.mark.parametrize("gap", [1e-9, 1e-4, 0.03])
@pytest.mark.parametrize("kind", [Kind.NEARLY_MEET, Kind.SLIVERS])
def test_close_nodes_are_found_and_the_flag_joins_just_them(kind, gap, unit):
    points, pairs = with_twin(gap)
    if kind == Kind.SLIVERS:
        pairs = np.vstack([pairs, (14, COUNT)])
    given = {"nodes": unit * points, "bonds": pairs}
    found, said = flaws(**given)
    assert list(found) == [kind]
    assert found[kind].nodes.tolist() == [14, COUNT]
    mended, _ = read_with_warnings(**given, **advised(said, "--merge-within"))
    assert not mended.flaws
    assert mended.graph.ends.tolist() == PAIRS.tolist()


def test_nodes_meet_and_lie_on_bonds_across_a_period():
    points = np.vstack(
        [POINTS, POINTS[0] + [6 - 1e-5, 0], (POINTS[11] + POINTS[6] + [6, 0]) / 2 - [6, 0]]
    )
    pairs = np.vstack([PAIRS, (5, COUNT), (11, 6), (COUNT + 1, 12)])
    found, _ = flaws(nodes=points, bonds=pairs, box="6,0")
    assert found[Kind.NEARLY_MEET].nodes.tolist() == [0, COUNT]
    assert found[Kind.ON_A_BOND].nodes.tolist() == [COUNT + 1]


def grid(shape):
    graph = nx.convert_node_labels_to_integers(nx.grid_graph(shape), label_attribute="pos")
    return np.array([place for _, place in graph.nodes("pos")], float), np.array(graph.edges)


@pytest.mark.parametrize("shape", [(9, 9), (9, 3, 3)])
def test_a_long_member_passes_joints_or_overlaps_its_pieces(shape):
    points, pairs = grid(shape)
    turn, _ = np.linalg.qr(np.random.default_rng(0).normal(size=(len(shape),) * 2))
    turned = (points @ turn).round(4)
    found, _ = flaws(nodes=turned, bonds=np.vstack([pairs, (0, 8)]))
    assert list(found) == [Kind.OVERLAPS]
    assert found[Kind.OVERLAPS].count == 1
    found, said = flaws(nodes=turned, bonds=np.vstack([pairs[pairs.max(axis=1) > 8], (0, 8)]))
    assert found[Kind.ON_A_BOND].nodes.tolist() == list(range(1, 8))
    assert "on 0–8" in said


def halved(points, pairs, which):
    middles = len(points) + np.arange(len(pairs[which]))
    halves = [np.column_stack([ends, middles]) for ends in pairs[which].T]
    kept = np.delete(pairs, which, axis=0)
    return {
        "nodes": np.vstack([points, points[pairs[which]].mean(axis=1)]),
        "bonds": np.vstack([kept, *halves]),
    }


def test_subdivided_members_matter_only_where_their_nodes_are_pins():
    every = halved(POINTS, PAIRS, slice(None))
    one = halved(POINTS, PAIRS, [40])
    assert flaws(**one, element="bar")[0][Kind.PINS].nodes.tolist() == [COUNT]
    for flags in ({"element": "bar"}, {}):
        assert flaws(**every, **flags)[0][Kind.PINS].count == len(PAIRS)
    for flags in ({"element": "beam"}, {"element": "fuse"}, {"bending_stiffness": 0.1}):
        read(**every, **flags)
    read(**one)


def test_struts_are_measured_from_joint_to_joint():
    read(**halved(POINTS, PAIRS, slice(None)), element="beam", thickness=0.8)
    found, said = flaws(nodes=POINTS, bonds=PAIRS, element="beam", thickness="0.1,40")
    assert found[Kind.STUBBY].bonds.size == len(PAIRS)
    assert "one unit" in said
    slip = {"i": PAIRS[:, 0], "j": PAIRS[:, 1], "thickness": np.r_[10, [0.1] * (len(PAIRS) - 1)]}
    read(
        "1 strut is thicker than it is long, such as 0–1", nodes=POINTS, bonds=slip, element="beam"
    )


@pytest.mark.parametrize(
    ("axes", "column", "differ"),
    [
        ("x (m),y (m)", "thickness [mm]", True),
        ("x_um,y_um", "rest_length (nm)", True),
        ("x [px],y [px]", "thickness (µm)", True),
        ("x (um),y (µm)", "thickness (microns)", False),
        ("x (east),y (north)", "thickness (mean)", False),
    ],
)
def test_headers_in_two_units(axes, column, differ):
    nodes = rows("{},{}", POINTS, f"{axes}\n")
    bonds = rows("{},{},0.7", PAIRS, f"i,j,{column}\n")
    assert_is_the_sheet(
        read("Use one unit" if differ else "", nodes=nodes, bonds=bonds, element="bar")
    )


def test_every_route_is_looked_over(cli):
    points, pairs = with_twin(1e-4)
    graph = nx.Graph(pairs.tolist())
    nx.set_node_attributes(graph, dict(enumerate(points)), "pos")
    with pytest.warns(netfrac.NetfracWarning, match="--merge-within"):
        netfrac.make_network(bonds=graph)
    obj = saved("net.obj", rows("v {} {} 0", points) + rows("l {} {}", pairs + 1))
    assert "such as 15 and 37" in cli("generate", "--data", obj).err
    stored = cli(
        "generate", "--networks", "results.zarr", "--element", "bar", "--thickness", 9, code=None
    )
    assert "thicker than" in stored.err


def delaunay(random):
    points = random.uniform(size=(3000, 2))
    triangles = Delaunay(points).simplices
    return points, np.unique(np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)


def foam(random):
    cells = Voronoi(random.uniform(size=(400, 2)))
    is_inside = np.r_[(np.abs(cells.vertices - 0.5) < 0.5).all(axis=1), False]
    pairs = np.array(cells.ridge_vertices)
    return cells.vertices, pairs[is_inside[pairs].all(axis=1)]


def gel(random, dimensions=2):
    """Its chains reach past many nodes, and cross each other."""
    points = random.uniform(size=(3000, dimensions))
    near = KDTree(points).query(points, 40)[1]
    partners = np.take_along_axis(near, random.integers(1, 40, (3000, 2)), axis=1)
    pairs = np.column_stack([np.repeat(np.arange(3000), 2), partners.ravel()])
    return points.round(5), np.unique(np.sort(pairs), axis=0)


def cut_fibres(random):
    """A solid whose bonds were cut at a face, where their ends now crowd."""
    points = random.uniform(size=(1500, 3))
    corners = Delaunay(points).simplices[:, list(itertools.combinations(range(4), 2))]
    pairs = np.unique(np.sort(corners.reshape(-1, 2)), axis=0)
    pairs = pairs[np.linalg.norm(np.diff(points[pairs], axis=1)[:, 0], axis=1) < 0.2]
    pairs = np.take_along_axis(pairs, np.argsort(points[pairs, 2]), axis=1)
    low, high = points[pairs.T]
    is_cut = (low[:, 2] < 0.5) & (high[:, 2] > 0.5)
    ends = low + (high - low) * ((0.5 - low[:, 2]) / (high - low)[:, 2])[:, None]
    pairs[is_cut, 1] = len(points) + np.arange(is_cut.sum())
    return np.vstack([points, ends[is_cut]]), pairs[low[:, 2] < 0.5]


def braced(random):
    """Squares with both diagonals, which cross without a joint."""
    points, _ = grid((8, 8))
    return points, KDTree(points).query_pairs(1.5, output_type="ndarray")


def diluted(random):
    points, pairs = grid((30, 30))
    return points, pairs[random.uniform(size=len(pairs)) < 0.6]


def graded(random):
    """A grid that is a thousand times finer at one corner."""
    steps = np.cumsum(np.geomspace(1e-3, 1, 40))
    _, pairs = grid((40, 40))
    return np.array(list(itertools.product(steps, steps))), pairs


@pytest.mark.parametrize(
    "make", [delaunay, foam, gel, lambda r: gel(r, 3), cut_fibres, braced, diluted, graded]
)
def test_sound_networks_raise_no_alarm(make):
    for seed in range(3):
        points, pairs = make(np.random.default_rng(seed))
        assert not flaws(nodes=points, bonds=pairs, element="bar", index_base=0)[0]


@pytest.mark.parametrize("example", ["fibres", "foam", "honeycomb"])
def test_the_examples_raise_no_alarm(example):
    files = {name: ROOT / "examples" / example / f"{name}.csv" for name in ("nodes", "bonds")}
    assert not flaws(**files)[0]


def test_a_real_fault_shows_among_chance_ones():
    points, pairs = delaunay(np.random.default_rng(0))
    cut = np.flatnonzero(np.abs(points[:, 0] - 0.5) < 0.01)
    twins = dict(zip(cut, itertools.count(len(points))))
    torn = [(first, twins.get(second, second)) for first, second in pairs]
    found, _ = flaws(nodes=np.vstack([points, points[cut] + 1e-5]), bonds=torn)
    is_split = np.isin(cut, pairs[:, 0]) & np.isin(cut, pairs[:, 1])
    assert set(found[Kind.NEARLY_MEET].nodes) >= set(cut[is_split])
