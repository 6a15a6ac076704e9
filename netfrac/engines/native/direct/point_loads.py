"""The response of a factorised network to a few loads that each act on the two ends of a bond.

Half of such a solve, L⁻¹ f, has entries only on the path from those nodes to the root of the
factor's tree. That half is cheap, and it is all that the flexibility between two loads needs:
fᵀ K⁻¹ g = (L⁻¹ f)ᵀ D⁻¹ (L⁻¹ g). Loads are added in *groups* of up to eight, one in each lane.
"""

import numpy as np

from netfrac.arrays import Floats, Indices, Ints
from netfrac.engines.native.direct import batch_kernels as kernels
from netfrac.engines.native.direct.factor import Factor
from netfrac.engines.native.direct.factor_kernels import HEIGHT, WIDTH
from netfrac.engines.native.lanes import LANES, aligned_zeros


class PointLoads:
    """Nodes are numbered by their places in the factor."""

    def __init__(self, factor: Factor, most_groups: int) -> None:
        self._factor = factor
        pattern = factor.pattern
        self._supernode_of = pattern.supernode[:: pattern.unknowns].copy()
        self._widths = factor.tree[:, WIDTH].copy()
        self._is_listed = np.zeros(len(factor.tree), dtype=bool)
        self._listed = np.empty(len(factor.tree), dtype=np.int64)
        self._work = _lanes(factor.tree[:, HEIGHT].max())
        self._right_sides = _lanes(factor.pivots.size)
        """All zero between solves."""
        self._response = np.zeros(factor.pivots.size)
        self._responses = _lanes(factor.pivots.size)

        self._groups = np.zeros((most_groups + 1, kernels.GROUP_COLUMNS), dtype=np.int64)
        self._count = 0
        self._unknowns = np.empty(0, dtype=np.int64)
        self._values = _lanes(0)

    def clear(self) -> None:
        self._count = 0

    def add(self, nodes: Indices, forces: Floats) -> None:
        """A group of k loads: `forces` of shape (k, 2, n), on `nodes` of shape (k, 2)."""
        factor = self._factor
        visited = self._paths_from(nodes)
        start, first_load = self._groups[self._count].tolist()
        stop = start + int(self._widths[visited].sum())
        self._make_room(stop)
        kernels.place(nodes, forces, self._right_sides)
        kernels.sweep_forward(
            factor.tree,
            visited,
            factor.pattern.rows,
            factor.entries,
            self._right_sides,
            self._work,
            self._unknowns[start:stop],
            self._values[start:stop],
        )
        self._count += 1
        self._groups[self._count] = stop, first_load + len(forces)

    def measure_last_group(self, flexibility: Floats) -> None:
        """Fill in fᵀ K⁻¹ g, with a row for each f of the last group and a column for each g."""
        kernels.multiply(*self._halves(), np.empty((LANES, LANES)), flexibility)

    def response_at(self, nodes: Indices, weights: Floats) -> Floats:
        """(N, n): K⁻¹ Σ weights[f] × f. It is right only at these nodes, until the next call."""
        self._response.fill(0)
        kernels.combine(*self._halves(), weights.reshape(-1, 1), self._response.reshape(-1, 1))
        self._factor.finish_solve(self._response, self._paths_from(nodes))
        return self._response.reshape(self._supernode_of.size, -1)

    def responses(self, weights: Floats) -> Floats:
        """(N n, 8): the same at every node, for eight columns of weights."""
        factor = self._factor
        responses = self._responses
        responses.fill(0)
        kernels.combine(*self._halves(), weights, responses)
        rows = factor.pattern.rows
        kernels.sweep_backward(factor.tree, rows, factor.entries, responses, self._work)
        return responses

    def _halves(self) -> tuple[Ints, Ints, Floats, Floats]:
        return self._groups[: self._count + 1], self._unknowns, self._values, self._factor.pivots

    def _paths_from(self, nodes: Indices) -> Ints:
        """The supernodes of these nodes and all their ancestors, ascending."""
        count = kernels.list_paths(
            self._factor.tree, self._supernode_of, nodes.ravel(), self._is_listed, self._listed
        )
        return np.sort(self._listed[:count])

    def _make_room(self, rows: int) -> None:
        if rows > self._unknowns.size:
            self._unknowns = np.resize(self._unknowns, 2 * rows)
            self._values = np.resize(self._values, (2 * rows, LANES))


def _lanes(rows: int) -> Floats:
    return aligned_zeros((rows, LANES), np.float64)
