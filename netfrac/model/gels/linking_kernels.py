"""Joins chains to the sites of junctions, one chain after another.

A chain of n segments starts at a free site. It ends at another, which is drawn with the weight
exp(−3r²/2n) among those within its contour length. The draw is by rejection, and once free sites
have become too rare for that, by summing the weights of them all. Both give the same law.

The periodic box is divided into C cells. The arrays are:

    places      (S, 3)      where each site lies
    box, grid   (3,)        the periods, and the number of cells along each
    cell_of     (S,)        each site's cell
    first       (C + 1,)    where each cell's sites begin in `by_cell`
    free        (C,)        how many of them are free; those come first
    by_cell     (2, S)      the sites in that order, and each site's place in it
    pool        (2, S)      the same for one list of all sites, with the free ones first
    near        (3, m)      scratch: along each axis, the cells within a chain's reach
    bounds      (3, m + 1)  scratch: the running sum of the largest weight in each of those
    stream      (1,)        the state of the random numbers
"""

import math

import numpy as np

from netfrac.arrays import Floats, Indices, Ints
from netfrac.compiler import helper, kernel

NO_SITE = -1

MOST_STARTS = 50
"""A chain that reaches no free site from so many starts is left out."""

_SITE, _PLACE = range(2)
"""The rows of `by_cell` and `pool`."""

Sites = tuple[Floats, Floats, Ints, Ints, Ints, Ints, Ints, Ints]
"""places, box, grid, cell_of, first, free, by_cell and pool."""

Counts = tuple[int, int, int]


@helper
def _uniform(stream: Indices) -> float:
    """SplitMix64 (Steele, Lea and Flood, 2014), which no library's version can change."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return float(bits >> np.uint64(11)) * 2.0**-53


@helper
def _nearest(offset: float, period: float) -> float:
    return offset - period * math.floor(offset / period + 0.5)


@helper
def _weight(places: Floats, box: Floats, start: int, end: int, segments: float) -> float:
    square = 0.0
    for axis in range(3):
        square += _nearest(places[end, axis] - places[start, axis], box[axis]) ** 2
    return math.exp(-1.5 * square / segments) if square < segments**2 else 0.0


@helper
def _exchange(order: Ints, site: int, place: int) -> None:
    other = order[_SITE, place]
    order[_SITE, order[_PLACE, site]] = other
    order[_PLACE, other] = order[_PLACE, site]
    order[_SITE, place] = site
    order[_PLACE, site] = place


@helper
def _occupy(sites: Sites, site: int, free_in_all: int) -> None:
    """Move a site to just behind the free ones, in both lists."""
    _, _, _, cell_of, first, free, by_cell, pool = sites
    cell = cell_of[site]
    free[cell] -= 1
    _exchange(by_cell, site, first[cell] + free[cell])
    _exchange(pool, site, free_in_all - 1)


@helper
def _survey(
    place: float, period: float, cells: int, segments: float, near: Ints, bounds: Floats
) -> int:
    """Fill in one axis of `near` and `bounds`. Returns how many cells are within reach."""
    side = period / cells
    half = min(int(segments / side) + 1, cells)
    count = min(2 * half + 1, cells)
    own = int(place / side)
    for k in range(count):
        near[k] = (own - half + k + cells) % cells
        gap = max(abs(_nearest((near[k] + 0.5) * side - place, period)) - side / 2, 0.0)
        bounds[k + 1] = bounds[k] + math.exp(-1.5 * gap**2 / segments)
    return count


@helper
def _by_rejection(
    sites: Sites,
    start: int,
    segments: float,
    near: Ints,
    bounds: Floats,
    counts: Counts,
    most_in_a_cell: int,
    stream: Indices,
) -> int:
    """It gives up after as many trials as the sum would have cells."""
    places, box, grid, _, first, free, by_cell, _ = sites
    for _trial in range(counts[0] * counts[1] * counts[2]):
        cell = 0
        bound = 1.0
        for axis in range(3):
            level = _uniform(stream) * bounds[axis, counts[axis]]
            k = 0
            while bounds[axis, k + 1] <= level and k + 1 < counts[axis]:
                k += 1
            cell = cell * grid[axis] + near[axis, k]
            bound *= bounds[axis, k + 1] - bounds[axis, k]
        slot = int(_uniform(stream) * most_in_a_cell)
        if slot >= free[cell]:
            continue
        end = int(by_cell[_SITE, first[cell] + slot])
        if end != start and _uniform(stream) * bound < _weight(places, box, start, end, segments):
            return end
    return NO_SITE


@helper
def _by_summing(
    sites: Sites, start: int, segments: float, near: Ints, counts: Counts, stream: Indices
) -> int:
    """Each site takes the place of the chosen one, with its share of the weight so far."""
    places, box, grid, _, first, free, by_cell, _ = sites
    chosen = NO_SITE
    total = 0.0
    for i in range(counts[0]):
        for j in range(counts[1]):
            for k in range(counts[2]):
                cell = (near[0, i] * grid[1] + near[1, j]) * grid[2] + near[2, k]
                for slot in range(free[cell]):
                    end = by_cell[_SITE, first[cell] + slot]
                    weight = _weight(places, box, start, end, segments) * (end != start)
                    total += weight
                    if _uniform(stream) * total < weight:
                        chosen = end
    return chosen


@kernel
def link(
    sites: Sites,
    lengths: Floats,
    most_in_a_cell: int,
    near: Ints,
    bounds: Floats,
    stream: Indices,
    ends: Ints,
) -> None:
    """Fill in `ends`, of shape (chains, 2), with the sites of each chain that finds two."""
    places, box, grid, _, _, _, _, pool = sites
    free_in_all = places.shape[0]
    for chain in range(lengths.size):
        segments = lengths[chain]
        for _attempt in range(MOST_STARTS):
            start = pool[_SITE, int(_uniform(stream) * free_in_all)]
            counts = (
                _survey(places[start, 0], box[0], grid[0], segments, near[0], bounds[0]),
                _survey(places[start, 1], box[1], grid[1], segments, near[1], bounds[1]),
                _survey(places[start, 2], box[2], grid[2], segments, near[2], bounds[2]),
            )
            end = _by_rejection(
                sites, start, segments, near, bounds, counts, most_in_a_cell, stream
            )
            if end == NO_SITE:
                end = _by_summing(sites, start, segments, near, counts, stream)
            if end != NO_SITE:
                _occupy(sites, start, free_in_all)
                _occupy(sites, end, free_in_all - 1)
                free_in_all -= 2
                ends[chain, 0] = start
                ends[chain, 1] = end
                break
