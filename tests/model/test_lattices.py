"""The generated lattices have the bonds that SciPy's general methods find."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from netfrac.config.constants import SOLID
from netfrac.model import lattices
from netfrac.model.delaunay import delaunay_bonds


def as_set(ends):
    return set(map(frozenset, ends.tolist()))


def qhulls_bonds(points, cells):
    _, corners, inner = lattices._triangulate(points, cells)
    triangles = corners[inner]
    return as_set(triangles[:, :2]) | as_set(triangles[:, 1:]) | as_set(triangles[:, ::2])


def scattered(cells, seed):
    centres = np.indices(cells).reshape(2, -1).T + 0.5
    shifts = np.random.default_rng(seed).uniform(-1, 1, centres.shape)
    return centres + lattices.SCATTER * shifts


@pytest.mark.parametrize("name", lattices._CELLS)
@pytest.mark.parametrize("periodic", [(False, False, False), (True, False, True), (True,) * 3])
def test_a_regular_lattice_bonds_all_nodes_at_unit_distance(name, periodic):
    dimensions = 3 if name in SOLID else 2
    graph = lattices._regular(name, (7, 2, 4)[:dimensions], periodic[:dimensions])
    tree = KDTree(graph.positions, boxsize=np.where(graph.box > 0, graph.box, 100))
    assert graph.ends.tolist() == sorted(map(list, tree.query_pairs(1.001)))


@pytest.mark.parametrize("cells", [(5, 5), (5, 40), (50, 40)])
def test_the_delaunay_bonds_are_those_of_qhull(cells):
    points = scattered(cells, seed=1)
    cells = np.array(cells)
    assert as_set(delaunay_bonds(points, cells, lattices.SCATTER)) == qhulls_bonds(points, cells)


def test_four_points_on_a_circle_are_left_to_qhull():
    points = scattered((6, 6), seed=1)
    points[[14, 15, 20, 21]] = [[2.6, 2.6], [2.6, 3.4], [3.4, 2.6], [3.4, 3.4]]
    cells = np.array([6, 6])
    assert delaunay_bonds(points, cells, lattices.SCATTER) is None
    assert as_set(lattices._delaunay(points, cells)) == qhulls_bonds(points, cells)
