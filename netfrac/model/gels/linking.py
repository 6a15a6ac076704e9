"""End-linking: which two junctions each chain joins."""

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.model.gels.linking_kernels import NO_SITE, link

JUNCTIONS_PER_CELL = 12
"""On average. Fuller cells are more alike, but bound a chain's weight less closely."""


def end_linked(
    junctions: Floats, box: Floats, functionality: int, lengths: Floats, entropy: int
) -> Ints:
    """(chains, 2): the junctions of each chain, or −1 for one that found no two free sites.

    The chains attach in their order. `entropy` starts the random numbers.
    """
    side = (JUNCTIONS_PER_CELL * box.prod() / len(junctions)) ** (1 / 3)
    # The odd shift keeps the ratios of whole sizes clear of the rounding's edges.
    grid = np.maximum(np.floor(box / side + 0.4321), 1).astype(np.int64)
    places = np.repeat(junctions, functionality, axis=0)
    steps = (places / (box / grid)).astype(np.int64)
    cell_of = np.ravel_multi_index(tuple(steps.T), tuple(grid), mode="clip")
    free = np.bincount(cell_of, minlength=grid.prod())
    first = np.r_[0, np.cumsum(free)]
    in_order = np.argsort(cell_of, kind="stable")
    by_cell = np.stack([in_order, np.argsort(in_order)])
    pool = np.tile(np.arange(len(places)), (2, 1))

    ends = np.full((lengths.size, 2), NO_SITE)
    link(
        (places, box, grid, cell_of, first, free, by_cell, pool),
        lengths,
        int(free.max()),
        np.zeros((3, grid.max()), dtype=np.int64),
        np.zeros((3, grid.max() + 1)),
        np.array([entropy], dtype=np.uint64),
        ends,
    )
    return np.asarray(ends // functionality)
