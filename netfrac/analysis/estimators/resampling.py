"""The seeded bootstrap, which draws whole seeds, and its 95% intervals.

A statistic over the resamples is an array with a row for each. Its row 0 is for the sample itself.
"""

import math
import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from netfrac.analysis.estimators import estimate
from netfrac.analysis.estimators.estimate import CONFIDENCE, Estimate, require_seeds, student
from netfrac.arrays import Floats

BATCH = 50
"""Resamples that are drawn from one sample before the next has its turn."""

DRAWS_AT_ONCE = 30_000
"""So many stay in the processor's cache, and outweigh the cost of a call."""

Sample = NDArray[Any]
"""One entry per seed along the first axis."""

Counts = NDArray[np.uint8]
"""(seeds, resamples): how often each resample holds each seed."""


def counts_of(*samples: Sample) -> tuple[Counts, ...]:
    """The resamples of each of several independent samples."""
    sizes = tuple(len(sample) for sample in samples)
    require_seeds(min(sizes))
    return _counts(sizes, estimate.RESAMPLES)


@lru_cache(maxsize=8)
def _counts(sizes: tuple[int, ...], resamples: int) -> tuple[Counts, ...]:
    """The ensembles of a study mostly have one size, and then share these: 1 kB a seed."""
    generator = np.random.default_rng(0)
    found = tuple(np.ones((size, 1 + resamples), np.uint8) for size in sizes)
    for start in range(1, 1 + resamples, BATCH):
        for size, counts in zip(sizes, found, strict=True):
            batch = _resample(generator, size, min(BATCH, 1 + resamples - start))
            counts[:, start : start + BATCH] = batch.T
    return found


def _resample(generator: np.random.Generator, size: int, resamples: int) -> NDArray[np.uint8]:
    """(resamples, size): how often each holds each seed."""
    batch = np.empty((resamples, size), np.uint8)
    together = max(DRAWS_AT_ONCE // size, 1)
    for start in range(0, resamples, together):
        rows = batch[start : start + together]
        drawn = generator.integers(size, size=rows.shape)
        drawn[1:] += size * np.arange(1, len(rows))[:, None]
        rows[:] = np.bincount(drawn.ravel(), minlength=rows.size).reshape(rows.shape)
    return batch


def over_resamples(statistic: Callable[..., ArrayLike], *samples: Sample) -> Floats:
    """Any statistic, for one resample after the other. The functions below take all at once."""
    rows = []
    with warnings.catch_warnings(action="ignore"):  # An undefined statistic is NaN, and shown so.
        by_resample = [np.ascontiguousarray(counts.T) for counts in counts_of(*samples)]
        for drawn in zip(*by_resample, strict=True):
            resamples = (
                np.repeat(sample, times, axis=0)
                for sample, times in zip(samples, drawn, strict=True)
            )
            rows.append(np.ravel(statistic(*resamples)))
    return np.array(rows, dtype=float)


def totals(counts: Counts, terms: Floats) -> Floats:
    """The sum of each column of `terms`, which has a row for each seed, over each resample."""
    found = np.zeros((terms.shape[1], counts.shape[1]))
    for start in range(0, len(terms), 128):  # So few rows stay in the processor's cache.
        seeds = slice(start, start + 128)
        found += terms[seeds].T @ counts[seeds].astype(float)
    return found.T


def means(counts: Counts, values: Floats) -> Floats:
    return totals(counts, values[:, None])[:, 0] / values.size


def deviations(counts: Counts, values: Floats) -> Floats:
    """The standard deviation of each resample."""
    centred = values - values.mean()
    total, squares = totals(counts, np.c_[centred, centred**2]).T
    return np.asarray(np.sqrt(np.maximum(squares - total**2 / values.size, 0) / (values.size - 1)))


def cdfs(counts: Counts, values: Floats, grid: Floats) -> Floats:
    """The empirical distribution function of each resample, on a grid."""
    bins = np.searchsorted(grid, values)
    in_bins = [counts[bins == number].sum(axis=0, dtype=np.int32) for number in range(grid.size)]
    return np.asarray(np.cumsum(in_bins, axis=0).T / values.size)


def order_statistics(counts: Counts, values: Floats, ranks: Floats) -> Floats:
    """The values of each resample at these ranks, counted from 0, and interpolated between them."""
    descending = np.argsort(values)[::-1]
    below = np.floor(ranks)
    from_top = values.size - np.r_[below, np.minimum(below + 1, values.size - 1)].astype(np.int32)
    # High ranks are decided by the largest seeds, so the others need not be counted.
    depth = int(from_top.max())
    while True:
        depth = min(depth + depth // 4 + 20, values.size)
        largest = counts[descending[:depth]]
        if largest.sum(axis=0, dtype=np.int32).min() >= from_top.max():
            break
    passed = np.cumsum(np.ascontiguousarray(largest.T), axis=1, dtype=np.int32)
    places = np.column_stack([(passed >= count).argmax(axis=1) for count in from_top])
    lower, upper = np.split(values[descending[places]], 2, axis=1)
    return np.asarray(lower + (ranks - below) * (upper - lower))


def quantiles(counts: Counts, values: Floats, levels: ArrayLike) -> Floats:
    """Those of `numpy.quantile`, for each resample."""
    return order_statistics(counts, values, np.atleast_1d(levels) * (values.size - 1))


def intervals(resampled: Floats, deciding: int) -> list[Estimate]:
    """An estimate for each column. `deciding` is the number of seeds that decide the statistic.

    Plain percentile intervals are too narrow for few seeds, so their level is widened as a t
    interval's would be (Hesterberg, The American Statistician 69, 371, 2015).
    """
    n = max(deciding, 2)
    tail = max(special.ndtr(-math.sqrt(n / (n - 1)) * student(n - 1)), 5e-10)
    with np.errstate(invalid="ignore"):
        low, high = np.quantile(resampled[1:], [tail, 1 - tail], axis=0)
    return [Estimate(*map(float, triple)) for triple in zip(resampled[0], low, high, strict=True)]


def bootstrap(
    statistic: Callable[..., ArrayLike], *samples: Sample, deciding: int | None = None
) -> list[Estimate]:
    """An estimate for each value that `statistic(*samples)` returns; the samples are independent.

    If only some of the seeds decide the statistic, as in a tail, `deciding` is their number.
    """
    return intervals(over_resamples(statistic, *samples), deciding or min(map(len, samples)))


def distance(differences: Floats) -> Estimate:
    """The largest gap between two distribution functions, from their differences on a grid.

    Noise only ever adds to that gap, so its own percentiles would lie too high. The interval comes
    from a confidence band around the whole difference instead, and errs on the wide side.
    """
    gap = float(np.abs(differences[0]).max())
    noise = np.abs(differences[1:] - differences[0]).max(axis=1)
    band = float(np.quantile(noise, (1 + CONFIDENCE) / 2))
    return Estimate(gap, max(gap - band, 0.0), min(gap + band, 1.0))
