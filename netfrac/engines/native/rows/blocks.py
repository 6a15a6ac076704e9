"""Kernels that solve the coarse grid's block-tridiagonal system, one block for each column.

band      (columns, m, m + 4)  lower band: [c, r, k] couples unknown r to the k-th after it
inverses  (columns, m, m)      of each diagonal block, once the columns before it are eliminated

With the inverses at hand a solve is dense products alone, which is several times quicker than
LAPACK's banded substitution.
"""

import numpy as np

from netfrac.arrays import Singles
from netfrac.compiler import helper, kernel

_REACH = 3
"""An unknown couples to those up to this far from it in its own column, and in the next."""


@helper
def _add_scaled(total: Singles, factor: np.float32, values: Singles) -> None:
    for i in range(total.size):
        total[i] += factor * values[i]


@helper
def _invert(a: Singles) -> None:
    """Gauss–Jordan elimination in place. A positive matrix needs no pivoting."""
    for p in range(a.shape[0]):
        pivot = a[p]
        scale = np.float32(1) / a[p, p]
        pivot[p] = 1
        for i in range(pivot.size):
            pivot[i] *= scale
        for r in range(a.shape[0]):
            if r != p:
                factor = a[r, p]
                a[r, p] = 0
                _add_scaled(a[r], -factor, pivot)


@kernel
def factorise(band: Singles, inverses: Singles, scratch: Singles) -> None:
    """Fill `inverses`, all zeros on entry. `scratch` is (2, m, m)."""
    columns, m, _ = band.shape
    for c in range(columns):
        block = inverses[c]
        if c:  # subtract B S⁻¹ Bᵀ, with B the coupling to the column before
            for r in range(m):
                for k in range(m):
                    scratch[0, r, k] = 0
                for q in range(max(r - _REACH, 0), min(r + _REACH + 1, m)):
                    _add_scaled(scratch[0, r], band[c - 1, q, m + r - q], inverses[c - 1, q])
            for r in range(m):
                for k in range(m):
                    scratch[1, r, k] = scratch[0, k, r]
            for r in range(m):
                for q in range(max(r - _REACH, 0), min(r + _REACH + 1, m)):
                    _add_scaled(block[r], -band[c - 1, q, m + r - q], scratch[1, q])
        for r in range(m):
            block[r, r] += band[c, r, 0]
            for k in range(1, min(_REACH + 1, m - r)):
                block[r, r + k] += band[c, r, k]
                block[r + k, r] += band[c, r, k]
        _invert(block)


@helper
def _add_product(total: Singles, matrix: Singles, vector: Singles) -> None:
    """For a symmetric matrix of even size, two rows at a time."""
    for r in range(0, vector.size, 2):
        a = vector[r]
        b = vector[r + 1]
        first = matrix[r]
        second = matrix[r + 1]
        for i in range(total.size):
            total[i] += a * first[i] + b * second[i]


@kernel
def substitute(
    coupling: Singles,
    inverses: Singles,
    forces: Singles,
    old: Singles,
    motion: Singles,
    scratch: Singles,
) -> tuple[float, float]:
    """Solve for `motion`; return its products with `forces` and with `old`, all (columns, m).

    `coupling[c, k, r]` is band[c, r, m + k − 3], and 0 where that is outside the next block.
    """
    columns, m = forces.shape
    padded = scratch[0]
    rest = scratch[1, :m]
    for c in range(columns):
        for r in range(m + 2 * _REACH):
            padded[r] = 0
        for k in range(2 * _REACH + 1 if c else 0):
            target = padded[k:]
            weights = coupling[c - 1, k]
            before = motion[c - 1]
            for r in range(m):
                target[r] += weights[r] * before[r]
        for r in range(m):
            rest[r] = forces[c, r] - padded[r + _REACH]
            motion[c, r] = 0
        _add_product(motion[c], inverses[c], rest)
    square = overlap = 0.0
    for c in range(columns - 1, -1, -1):
        if c + 1 < columns:
            for r in range(m):
                padded[r + _REACH] = motion[c + 1, r]
                rest[r] = 0
            for k in range(2 * _REACH + 1):
                after = padded[k:]
                weights = coupling[c, k]
                for r in range(m):
                    rest[r] -= weights[r] * after[r]
            _add_product(motion[c], inverses[c], rest)
        for r in range(m):
            square += forces[c, r] * motion[c, r]
            overlap += old[c, r] * motion[c, r]
    return square, overlap
