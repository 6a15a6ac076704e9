"""The sparse factor K = L D Lᵀ of a stiffness matrix, by the multifrontal method.

Vectors have the unknowns of the node at place 0 first, then those at place 1, and so on.
(Duff and Reid, ACM Trans. Math. Softw. 9, 302, 1983.)
"""

import numpy as np
from scipy.linalg import blas, lapack

from netfrac.arrays import Floats, Ints
from netfrac.engines.native.direct import factor_kernels as kernels
from netfrac.engines.native.direct import solve_kernels
from netfrac.engines.native.direct.pattern import Pattern
from netfrac.engines.native.lanes import LANES

SMALL_FRONT = 4_000_000
"""In multiplications. For a larger front, BLAS gains more than it costs to call it."""


class Factor:
    """`factor_kernels` describes its `tree`, `entries` and `pivots`."""

    def __init__(self, pattern: Pattern) -> None:
        self.pattern = pattern
        width = np.diff(pattern.first)
        height = np.diff(pattern.row_start)
        sizes = width * height + width * (width - 1) // 2
        tree = np.full((width.size, kernels.TREE_COLUMNS), -1)
        tree[:, kernels.FIRST] = pattern.first[:-1]
        tree[:, kernels.WIDTH] = width
        tree[:, kernels.ROWS] = pattern.row_start[:-1]
        tree[:, kernels.HEIGHT] = height
        tree[:, kernels.START] = sizes.sum() - np.cumsum(sizes)
        tree[:, kernels.PARENT] = pattern.parent
        tree[:, kernels.LINKS] = pattern.link_start[:-1]
        tree[:, kernels.LINKS_END] = pattern.link_start[1:]
        depth = np.empty_like(width)
        even_stack, odd_stack = kernels.link_children(tree, depth)
        tree[:, kernels.UPDATE] += depth % 2 * even_stack

        self.tree = tree
        self._supernodes = np.arange(len(tree))
        self._stack_size = even_stack + odd_stack
        self.entries = np.zeros(sizes.sum() + LANES)
        self.pivots = np.empty(pattern.first[-1])
        self._work = np.zeros((0, (width + height).max() + LANES))

    def factorise(self, diagonal: Floats, couplings: Floats) -> bool:
        """Says whether the matrix is positive definite; if not, the factor is of no use.

        `diagonal` has an n × n block for the node at each place. `couplings` has one for each link
        in the pattern's `link_order`, with its first node's unknowns as rows.
        """
        pattern = self.pattern
        square = np.empty(self.tree[:, kernels.WIDTH].max() ** 2 + LANES)
        stacks = np.empty(self._stack_size + LANES)
        start = 0
        while True:
            reached = kernels.factorise_small_fronts(
                self.tree,
                start,
                SMALL_FRONT,
                pattern.in_parent,
                pattern.link_spots,
                diagonal,
                couplings,
                square,
                self.entries,
                self.pivots,
                stacks,
            )
            if reached == len(self.tree):
                return True
            if reached < 0 or not self._eliminate(self.tree[reached], square, stacks):
                return False
            start = reached + 1

    def _eliminate(self, node: Ints, square: Floats, stacks: Floats) -> bool:
        """A large front, in place."""
        k = node[kernels.WIDTH]
        b = node[kernels.HEIGHT]
        own = _matrix(square, 0, k, k)
        _, failed = lapack.dpotrf(own, lower=1, clean=0, overwrite_a=1)
        if b and not failed:
            lower = _matrix(self.entries, node[kernels.START], b, k)
            update = _matrix(stacks, node[kernels.UPDATE], b, b)
            blas.dtrsm(1.0, own, lower, side=1, lower=1, trans_a=1, overwrite_b=1)
            blas.dsyrk(-1.0, lower, beta=1.0, c=update, lower=1, overwrite_c=1)
        return not failed

    def solve(self, right_side: Floats) -> Floats:
        solution = right_side.copy()
        work = self._work_rows(1)[0]
        rows = self.pattern.rows
        solve_kernels.sweep_forward(self.tree, rows, self.entries, self.pivots, solution, work)
        self.finish_solve(solution)
        return solution

    def downdate(self, vectors: Floats, weights: Floats, first_unknown: int) -> float:
        """Take Σ weights[r] × vectors[r] ⊗ vectors[r] from the matrix, and begin a solve.

        The last of `vectors` is the right side, which is then ready for `finish_solve`, and the
        others are cleared. All have entries at two linked nodes alone, from `first_unknown` on.
        Returns the least share of its stiffness that is left against any of the vectors; if that
        is 0, the factor is of no use.
        """
        scales = -weights
        succeeded = solve_kernels.downdate(
            self.tree,
            self.pattern.supernode[first_unknown],
            self.pattern.rows,
            self.entries,
            self.pivots,
            vectors,
            scales,
            self._work_rows(len(vectors)),
            np.empty((len(vectors), 2, 4)),
        )
        return float((-weights / scales).min()) if succeeded else 0.0

    def finish_solve(self, halfway: Floats, supernodes: Ints | None = None) -> None:
        """In place; and only in these `supernodes`, which ascend and include their ancestors."""
        visited = self._supernodes if supernodes is None else supernodes
        work = self._work_rows(1)[0]
        rows = self.pattern.rows
        solve_kernels.sweep_backward(self.tree, visited, rows, self.entries, halfway, work)

    def _work_rows(self, count: int) -> Floats:
        if len(self._work) < count:
            self._work = np.zeros((count, self._work.shape[1]))
        return self._work[:count]


def _matrix(memory: Floats, start: int, rows: int, columns: int) -> Floats:
    """A view that BLAS takes without a copy."""
    return memory[start : start + rows * columns].reshape(columns, rows).T
