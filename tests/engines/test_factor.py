"""The sparse factor against dense linear algebra."""

import numpy as np
import pytest

from netfrac.engines.native.direct import factor as factor_module
from netfrac.engines.native.direct.factor import Factor
from netfrac.engines.native.direct.pattern import eliminate, pattern_of


def random_problem(seed, count, unknowns):
    """Links among random nodes, some of them twice, in pieces, and with nodes that have none."""
    rng = np.random.default_rng(seed)
    links = rng.integers(count - 2, size=(2 * count, 2))
    links = links[(links[:, 0] != links[:, 1]) & (links[:, 0] % 2 == links[:, 1] % 2)]
    pattern = pattern_of(eliminate(count, links), links, unknowns)
    placed = pattern.place[links[pattern.link_order]]
    vectors = np.zeros((len(links), count, unknowns))
    vectors[np.arange(len(links))[:, None], placed] = rng.normal(size=(len(links), 2, unknowns))
    flat = vectors.reshape(len(links), -1)
    matrix = flat.T @ flat + np.eye(count * unknowns)

    diagonal = np.einsum("npnq->npq", matrix.reshape(count, unknowns, count, unknowns)).copy()
    ends = vectors[np.arange(len(links))[:, None], placed]
    couplings = ends[:, 0, :, None] * ends[:, 1, None, :]
    return Factor(pattern), diagonal, couplings, matrix, flat


@pytest.mark.parametrize("small_front", [0, 10**9], ids=["BLAS", "own loops"])
@pytest.mark.parametrize(("count", "unknowns"), [(8, 1), (300, 1), (150, 2), (60, 6)])
def test_solves_and_downdates(monkeypatch, small_front, count, unknowns):
    monkeypatch.setattr(factor_module, "SMALL_FRONT", small_front)
    factor, diagonal, couplings, matrix, vectors = random_problem(count, count, unknowns)
    assert factor.factorise(diagonal, couplings)
    right_side = np.random.default_rng(0).normal(size=len(matrix))
    np.testing.assert_allclose(matrix @ factor.solve(right_side), right_side, atol=1e-11)

    for vector in vectors[:10]:
        matrix -= np.outer(vector, vector)
        # In two parts, with a right side.
        work = np.array([vector, 2 * vector, 3 * vector])
        assert factor.downdate(work, np.array([0.6, 0.1]), np.flatnonzero(vector)[0]) > 0
        factor.finish_solve(work[2])
        assert not work[:2].any()
        np.testing.assert_allclose(matrix @ work[2], 3 * vector, atol=1e-11)
    np.testing.assert_allclose(matrix @ factor.solve(right_side), right_side, atol=1e-11)


@pytest.mark.parametrize("small_front", [0, 10**9], ids=["BLAS", "own loops"])
def test_a_matrix_that_is_not_positive_is_reported(monkeypatch, small_front):
    monkeypatch.setattr(factor_module, "SMALL_FRONT", small_front)
    factor, diagonal, couplings, _, vectors = random_problem(1, 50, 2)
    assert not factor.factorise(diagonal - 1.5 * np.eye(2), couplings)
    assert factor.factorise(diagonal, couplings)
    work = np.array([vectors[0], vectors[0]])
    assert factor.downdate(work, np.array([100.0]), np.flatnonzero(vectors[0])[0]) == 0
