"""Users' gels: contour lengths, types, and periods that are opened."""

import numpy as np
import pandas as pd
import pytest

import netfrac
from netfrac.errors import InputError
from tests.helpers import ROOT, broken, own, pulled, table

pytestmark = pytest.mark.filterwarnings("ignore::netfrac.NetfracWarning")

GEL = ROOT / "examples/gel/gel.data"
SQUARE = {"x": [0.5, 0.5, 3.5, 3.5], "y": [0.0, 2.0, 0.0, 2.0]}


def pair(**columns):
    """Two chains that span 2, side by side between the grips."""
    return {"nodes": SQUARE, "bonds": {"i": [0, 2], "j": [1, 3], **columns}}


def extension(force):
    return (1 / np.tanh(force) - 1 / force) * (1 + force / 1e4)


def test_contour_lengths_in_proportion_are_a_locking_stretch():
    chains = {"force_law": "fjc", "backbone_stiffness": 100, "eps_max": 2.2}
    graph = own(lattice="delaunay", size=6).graph
    bonds = dict(zip("ij", graph.ends.T, strict=True))
    nodes = {"nodes": graph.positions, "sides": "sliding"}
    by_flag = own(**nodes, bonds=bonds, locking_stretch=3, **chains)
    by_column = own(**nodes, bonds=bonds | {"contour_length": 3 * graph.lengths}, **chains)
    ours, theirs = (broken(pulled(net)) for net in (by_column, by_flag))
    assert [point.bond for point in ours] == [point.bond for point in theirs]
    assert [p.force for p in ours] == pytest.approx([p.force for p in theirs], rel=1e-3)


def test_chains_break_at_a_force_or_at_a_strain_from_their_length_as_given():
    def stretches(**flags):
        return [p.stretch for p in broken(pulled(own(**pair(contour_length=[5, 9]), **flags)))]

    at_force = np.array([5, 9]) * extension(20) / 2
    assert stretches(breaking_force=20) == pytest.approx(at_force, rel=1e-4)
    assert stretches(breaking_force=6, force_law="gaussian") == pytest.approx([5, 9], rel=1e-4)
    assert stretches(eps_max=1.2, force_law="fjc") == pytest.approx([2.2, 2.2], rel=1e-4)


def test_a_chain_with_no_contour_length_takes_the_locking_stretch():
    chains = pair(contour_length=[5, np.nan]) | {"breaking_force": 20}
    with pytest.raises(InputError, match="Bond 2–3 has no contour_length"):
        own(**chains)
    *_, last = broken(pulled(own(**chains, locking_stretch=4)))
    assert last.stretch == pytest.approx(4 * extension(20), rel=1e-4)
    with pytest.raises(InputError, match="needs --locking-stretch, or a column"):
        own(**pair(), force_law="fjc", backbone_stiffness=100)


@pytest.mark.parametrize("types", [[7, 3], ["weak, short", "strong"]])
def test_types_reach_every_output_and_do_not_name_the_network(cli, types):
    pd.DataFrame(SQUARE).to_csv("nodes.csv", index=False)
    bonds = pd.DataFrame({"i": [2, 0], "j": [3, 1], "failure_strain": [0.1, 0.2]})
    bonds.to_csv("plain.csv", index=False)
    bonds.assign(type=types).to_csv("typed.csv", index=False)
    cli("pull", "--nodes", "nodes.csv", "--bonds", "plain.csv", "--jobs", 1)
    assert "1 already stored" in cli("pull", "--nodes", "nodes.csv", "--bonds", "typed.csv").out

    exported = table(cli("export", "results.zarr", "--table", "pull").out)
    assert [(row["type"], row["file_row"]) for row in exported] == [
        (str(types[0]), "2"),
        (str(types[1]), "3"),
    ]
    results = netfrac.open_store("results.zarr")
    assert results.load("pull")["type"].values.tolist() == types
    assert {row["type"] for row in results.analyze("damage")["by_type"]} == set(types)
    state = netfrac.state(netfrac.make_network(nodes="nodes.csv", bonds="typed.csv"), after=1)
    assert state["type"].values.tolist() == types[1:]


def test_a_data_file_keeps_its_types_and_opens_for_a_notch():
    lines = GEL.read_text().splitlines()
    closed = own(data=GEL).graph
    assert [int(lines[row - 1].split()[1]) for row in closed.file_row] == closed.type.tolist()
    with pytest.raises(InputError, match="--open xy cuts"):
        own(data=GEL, crack_length=5)

    net = own(data=GEL, open="xy", crack_length=5, grip_depth=4)
    is_inner = ~closed.windings[:, :2].any(axis=1)
    assert 0 < is_inner.sum() < is_inner.size
    np.testing.assert_array_equal(net.graph.file_row, closed.file_row[is_inner])
    np.testing.assert_allclose(net.graph.vectors, closed.vectors[is_inner])
    assert net.graph.box.tolist() == [0, 0, closed.box[2]]
    assert net.loading.grips.any()


def test_opening_gathers_nodes_from_other_cells_and_needs_a_period():
    graph = own(lattice="triangular", size=6, periodic="xy").graph
    scattered = graph.positions + graph.box * (np.arange(len(graph.positions)) % 3)[:, None]
    files = {"bonds": graph.ends, "box": tuple(graph.box), "index_base": 0}
    opened = own(nodes=scattered, open="xy", **files).graph
    assert len(opened.ends) == len(own(lattice="triangular", size=6).graph.ends)
    np.testing.assert_allclose(opened.lengths, 1)
    with pytest.raises(InputError, match="no period in z"):
        own(nodes=scattered, open="z", **files)
    with pytest.raises(InputError, match="stay --periodic"):
        own(lattice="gel", open="xy")
