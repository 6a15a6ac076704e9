"""Kernels that solve the coarse grid's block-tridiagonal system, one block for each column.

A column has m unknowns, a multiple of 4. M is m padded to whole lanes.

    band       (columns, m, m + 4)  lower band: [c, r, k] couples unknown r to the k-th after it
    inverses   (columns, m, M)      of each diagonal block, once the columns before are eliminated
    couplings  (2, columns, 7, M)   [BEFORE, c, k, r] couples unknown r to r + k − 3 of column c − 1

With the inverses at hand a solve is dense products alone, which is several times quicker than
LAPACK's banded substitution.
"""

from netfrac.arrays import Singles
from netfrac.compiler import helper, kernel
from netfrac.engines.native.lanes import LANES, like, load, store

REACH = 3
"""An unknown couples to those up to this far from it in its own column, and in the next."""

BEFORE, AFTER = range(2)


@helper
def _invert(inverses: Singles, c: int) -> None:
    """Gauss–Jordan elimination in place. A positive matrix needs no pivoting."""
    _, m, width = inverses.shape
    for p in range(m):
        scale = 1 / inverses[c, p, p]
        for i in range(0, width, LANES):
            store(inverses, (c, p, i), scale * load(inverses, (c, p, i)))
        for r in range(m):
            if r != p:
                factor = inverses[c, r, p]
                for i in range(0, width, LANES):
                    rest = load(inverses, (c, r, i)) - factor * load(inverses, (c, p, i))
                    store(inverses, (c, r, i), rest)
                inverses[c, r, p] = -factor * scale
        inverses[c, p, p] = scale


@kernel
def factorise(band: Singles, inverses: Singles, couplings: Singles, scratch: Singles) -> None:
    """Fill `inverses` and `couplings`, all zeros on entry. `scratch` is (m, M)."""
    columns, m, width = inverses.shape
    for c in range(columns):
        if c:
            # The block starts as −B S⁻¹ Bᵀ, with B the coupling to the column before.
            for r in range(m):
                for q in range(max(r - REACH, 0), min(r + REACH + 1, m)):
                    entry = band[c - 1, q, m + r - q]
                    couplings[BEFORE, c, q - r + REACH, r] = entry
                    couplings[AFTER, c - 1, r - q + REACH, q] = entry
            for r in range(m):
                for i in range(0, width, LANES):
                    product = like(scratch, 0)
                    for k in range(2 * REACH + 1):
                        row = load(inverses, (c - 1, r, i + k - REACH))
                        product += row * load(couplings, (BEFORE, c, k, i))
                    store(scratch, (r, i), product)
            for r in range(m):
                for i in range(0, width, LANES):
                    product = like(scratch, 0)
                    for q in range(max(r - REACH, 0), min(r + REACH + 1, m)):
                        product -= band[c - 1, q, m + r - q] * load(scratch, (q, i))
                    store(inverses, (c, r, i), product)
        for r in range(m):
            inverses[c, r, r] += band[c, r, 0]
            for k in range(1, min(REACH + 1, m - r)):
                inverses[c, r, r + k] += band[c, r, k]
                inverses[c, r + k, r] += band[c, r, k]
        _invert(inverses, c)


@kernel
def substitute(
    couplings: Singles, inverses: Singles, forces: Singles, motion: Singles, rest: Singles
) -> None:
    """Solve for the `motion` under these `forces`, both (columns, M).

    It goes forth through the columns, and then back. `rest` (M,) is scratch.
    """
    columns, m, width = inverses.shape
    zero = like(motion, 0)
    for turn in range(2 * columns - 1):
        forth = turn < columns
        c = turn if forth else 2 * columns - 2 - turn
        side = BEFORE if forth else AFTER
        neighbour = max(c - 1, 0) if forth else c + 1
        for i in range(0, width, LANES):
            force = load(forces, (c, i)) if forth else zero
            for k in range(2 * REACH + 1):
                force -= load(couplings, (side, c, k, i)) * load(motion, (neighbour, i + k - REACH))
            store(rest, (i,), force)
            if forth:
                store(motion, (c, i), 0)
        for r in range(0, m, 4):  # in the order of memory, which is what takes the time
            a = like(rest, rest[r])
            b = like(rest, rest[r + 1])
            d = like(rest, rest[r + 2])
            e = like(rest, rest[r + 3])
            for i in range(0, width, LANES):
                upper = a * load(inverses, (c, r, i)) + b * load(inverses, (c, r + 1, i))
                lower = d * load(inverses, (c, r + 2, i)) + e * load(inverses, (c, r + 3, i))
                store(motion, (c, i), load(motion, (c, i)) + (upper + lower))
