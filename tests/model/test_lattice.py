import numpy as np
import pytest

from netfrac.model.strip.geometry import Lattice
from netfrac.model.strip.near_tip import window

LATTICES = [Lattice(9, 6), Lattice(10, 8)]


@pytest.mark.parametrize("lattice", LATTICES)
def test_bonds_are_exactly_the_pairs_at_unit_distance(lattice):
    nodes = lattice.rest_positions().reshape(2, -1).T
    distances = np.linalg.norm(nodes[:, None] - nodes, axis=2)
    pairs = set(zip(*np.nonzero(np.triu(np.isclose(distances, 1))), strict=True))
    start, end = lattice.ends(lattice.bonds)
    assert set(zip(start, end, strict=True)) == pairs
    assert lattice.bond_count == len(pairs) == lattice.bonds.size
    np.testing.assert_allclose(
        np.transpose(lattice.midpoints(lattice.bonds)), (nodes[start] + nodes[end]) / 2, atol=1e-12
    )


@pytest.mark.parametrize("lattice", LATTICES)
def test_a_rounded_midpoint_names_its_bond(lattice):
    x, y = lattice.midpoints(lattice.bonds)
    assert (lattice.bonds_at(x.round(1), y.round(1)) == lattice.bonds).all()
    assert (lattice.bonds_at(x + 0.25, y) == -1).all()
    assert (lattice.bonds_at([-0.25, 1e30, np.nan, 0.25], [0, 0, 0, 99]) == -1).all()


@pytest.mark.parametrize("lattice", LATTICES)
def test_neighbours_are_the_sides_of_shared_triangles(lattice):
    sides = {b: set(e) for b, *e in zip(lattice.bonds, *lattice.ends(lattice.bonds), strict=True)}
    for bond, ends in sides.items():
        expected = {
            b for b, e in sides.items() if len(e & ends) == 1 and e ^ ends in sides.values()
        }
        assert set(lattice.triangle_neighbours(int(bond))) == expected


def test_the_papers_window_has_457_bonds():
    assert window(Lattice(200, 100), 100, 6)[0].size == 457
