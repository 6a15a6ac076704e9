"""Networks that come as adjacency matrices or as networkx graphs."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from netfrac import InputError
from tests.formats.samples import (
    COUNT,
    MATRIX,
    NODES,
    PAIRS,
    POINTS,
    SHUFFLED,
    UPPER,
    assert_is_the_sheet,
    read,
    rows,
)

IDS = 10 * np.arange(COUNT) + 3
MIXED = MATRIX[np.ix_(SHUFFLED, SHUFFLED)]


def nodes_with(ids, order=SHUFFLED[::-1]):
    return pd.DataFrame({"id": ids, "x": POINTS[:, 0], "y": POINTS[:, 1]}).iloc[order]


def graph_of(kind=nx.Graph):
    graph = kind(PAIRS.tolist())
    nx.set_node_attributes(graph, dict(enumerate(POINTS)), "pos")
    return graph


@pytest.mark.parametrize("matrix", [MATRIX, UPPER], ids=["symmetric", "triangular"])
def test_a_plain_matrix_by_any_route(matrix):
    sparse.save_npz("matrix.npz", sparse.csr_array(matrix))
    text = rows("{} " * COUNT, matrix)
    for bonds in (matrix, matrix > 0, sparse.csr_array(matrix), text, Path("matrix.npz")):
        assert_is_the_sheet(read(nodes=NODES, bonds=bonds))


@pytest.mark.parametrize(
    "write",
    [
        lambda frame: frame,
        lambda frame: frame.to_csv(),
        lambda frame: frame.to_csv(index=False),
        lambda frame: frame.to_csv(header=False),
        lambda frame: frame.to_csv(index_label="id", sep=";"),
        lambda frame: frame.to_string(),
        lambda frame: frame.add_prefix("X").to_csv(),
        lambda frame: frame.sort_index().to_csv(),
    ],
    ids=range(8),
)
def test_labels_are_matched_to_ids(write):
    frame = pd.DataFrame(MIXED.astype(int), IDS[SHUFFLED], IDS[SHUFFLED])
    assert_is_the_sheet(read(nodes=nodes_with(IDS), bonds=write(frame)))


def test_labels_count_the_rows_of_nodes_without_ids():
    assert_is_the_sheet(read(nodes=POINTS, bonds=nx.to_pandas_adjacency(graph_of())))
    assert_is_the_sheet(read(nodes=POINTS, bonds=pd.DataFrame(MIXED, SHUFFLED + 1, SHUFFLED + 1)))


def test_the_bonds_tell_in_which_order_a_matrix_without_ids_is():
    nodes = nodes_with(np.arange(COUNT), SHUFFLED)
    assert_is_the_sheet(read(nodes=nodes, bonds=MIXED))
    assert_is_the_sheet(read("in the order of the nodes' ids", nodes=nodes, bonds=MATRIX))
    assert_is_the_sheet(read("order of the nodes' rows", nodes=nodes, bonds=pd.DataFrame(MIXED)))


def test_a_label_that_is_no_node_is_refused():
    with pytest.raises(InputError, match="there is no node 4"):
        read(nodes=nodes_with(IDS), bonds=pd.DataFrame(MATRIX, IDS + 1, IDS + 1))


@pytest.mark.parametrize("form", [np.asarray, sparse.coo_array])
def test_entries_are_stiffnesses_on_request(form):
    weighted = MATRIX * np.add.outer(np.arange(COUNT), np.arange(COUNT))
    assert read("stiffness=entries", nodes=POINTS, bonds=form(weighted)).stiffness is None
    graph = read(nodes=POINTS, bonds=form(weighted), bond_columns="stiffness=entries")
    assert graph.stiffness.tolist() == graph.ends.sum(axis=1).tolist()
    with pytest.raises(InputError, match="two directions of this bond disagree"):
        read(nodes=POINTS, bonds=form(MATRIX + UPPER), bond_columns="stiffness=entries")


def test_a_graph_has_its_places_in_any_of_three_ways():
    assert_is_the_sheet(read(bonds=graph_of()))
    bare = nx.Graph(PAIRS.tolist())
    assert_is_the_sheet(read(nodes=dict(enumerate(POINTS)), bonds=bare))
    for node, (x, y) in enumerate(POINTS):
        bare.nodes[node].update(X=x, Y=y, colour="red")
    assert_is_the_sheet(read("ignored colour", bonds=bare))


def test_a_graphs_attributes_are_columns():
    graph = graph_of()
    nx.set_edge_attributes(graph, 3, "weight")
    assert read("--bond-columns stiffness=weight", bonds=graph).stiffness is None
    assert set(read(bonds=graph, bond_columns="stiffness=weight").stiffness) == {3}
    nx.set_edge_attributes(graph, 7, "Stiffness")
    assert set(read("ignored weight", bonds=graph).stiffness) == {7}


def test_the_directions_of_a_graph_must_agree_and_parallel_edges_stay():
    directed = graph_of().to_directed()
    nx.set_edge_attributes(directed, 1, "stiffness")
    assert_is_the_sheet(read(bonds=directed))
    directed.edges[1, 0]["stiffness"] = 2
    with pytest.raises(InputError, match="two directions of this bond disagree"):
        read(bonds=directed)
    several = graph_of(nx.MultiGraph)
    several.add_edge(0, 1)
    assert len(read(bonds=several).ends) == len(PAIRS) + 1
