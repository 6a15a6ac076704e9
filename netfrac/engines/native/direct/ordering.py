"""The order in which nodes are eliminated, which decides how large the factor is."""

import importlib.util

import numpy as np

from netfrac.arrays import Ints

_SEED = 1
"""METIS's, so that every run of one build gets the same order."""


def fill_reducing_order(count: int, links: Ints) -> Ints:
    """The node at each place, for `links` of shape (L, 2)."""
    if not len(links):
        return np.arange(count)
    pairs = np.sort(np.r_[links @ [count, 1], links @ [1, count]])
    nodes, neighbours = np.divmod(pairs[np.r_[True, np.diff(pairs) > 0]], count)
    starts = np.searchsorted(nodes, np.arange(count + 1))
    if importlib.util.find_spec("pymetis"):
        return _nested_dissection(starts, neighbours)
    return _minimum_degree(starts, neighbours)


def _nested_dissection(starts: Ints, neighbours: Ints) -> Ints:
    import pymetis

    adjacency = pymetis.CSRAdjacency(starts, neighbours)
    order, _ = pymetis.nested_dissection(adjacency, options=pymetis.Options(seed=_SEED))
    return np.array(order, dtype=np.int64)


def _minimum_degree(starts: Ints, neighbours: Ints) -> Ints:
    """SuperLU's, for machines on which pymetis would need a compiler. Its factors are larger.

    SciPy gives the order only with a factor, so it is asked for one that drops every entry.
    """
    from scipy import sparse
    from scipy.sparse.linalg import spilu

    count = starts.size - 1
    adjacency = sparse.csc_array((np.ones(neighbours.size), neighbours, starts), (count, count))
    matrix = sparse.diags_array(np.diff(starts) + 1.0, format="csc") - adjacency
    symmetric = {"diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True}}
    factor = spilu(matrix, drop_tol=1.0, fill_factor=1, permc_spec="MMD_AT_PLUS_A", **symmetric)
    return np.argsort(factor.perm_c)
