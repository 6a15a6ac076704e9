"""The distribution of γloc if the effects of single missing bonds simply added up."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from netfrac.analysis.estimators import estimate
from netfrac.analysis.estimators.estimate import Estimate, grid_over, require_spread
from netfrac.analysis.estimators.resampling import cdfs, counts_of, distance, means
from netfrac.analysis.report import Table, rows
from netfrac.arrays import Floats
from netfrac.store.ensemble import Ensemble
from netfrac.store.study import Study

BINS_PER_LARGEST_STEP = 600
"""Binning then adds under 1e-4 to the variance, relatively."""

NEGLIGIBLE = 1e-13
"""A bin's probability below this is rounding noise of the Fourier transform."""


@dataclass(frozen=True)
class Comparison:
    predicted_mean: float
    predicted_sigma: float
    shift: Estimate
    shift_in_sigma: Estimate
    width_ratio: Estimate
    distance: Estimate
    distance_after_shift: Estimate


def superpose(window: Floats, bonds: int, nu: float) -> tuple[Floats, Floats]:
    """The bins γ and probabilities of a sum of M = νN draws: γ₁ in the window, and 0 outside."""
    draws = round(nu * bonds)
    largest = float(np.abs(window).max())
    if draws == 0 or largest == 0:
        return np.zeros(1), np.ones(1)
    width = largest / BINS_PER_LARGEST_STEP
    # Far enough that the tails, which are Poisson-like at small ν, do not wrap around.
    reach = 12 * math.sqrt(nu * (window**2).sum()) + 12 * largest
    size = 2 ** math.ceil(math.log2(2 * reach / width))

    # Each γ₁ is shared between its two nearest bins, which keeps the mean exact.
    below, above = np.divmod(window / width, 1)
    single = np.zeros(size)
    single[0] = bonds - window.size
    np.add.at(single, below.astype(int) % size, 1 - above)
    np.add.at(single, (below.astype(int) + 1) % size, above)
    total = np.fft.irfft(np.fft.rfft(single / bonds) ** draws, size)

    bins = np.arange(size) - size // 2 + round(nu * window.sum() / width)
    probability = total[bins % size]
    first, last = np.flatnonzero(probability > NEGLIGIBLE)[[0, -1]]
    return bins[first : last + 1] * width, probability[first : last + 1].clip(0)


def compare(sample: Floats, gamma: Floats, probability: Floats) -> Comparison:
    """Simulated γloc against the predicted distribution."""
    require_spread(sample)
    centre = float(gamma @ probability)
    sigma = math.sqrt((gamma - centre) ** 2 @ probability) or math.nan
    shift = estimate.mean(sample - centre)
    ratio = estimate.deviation(sample) / sigma
    grid = grid_over(sample)
    cumulative = np.cumsum(probability) - probability / 2

    def prediction(offset: ArrayLike) -> Floats:
        return np.asarray(np.interp(grid - np.asarray(offset), gamma, cumulative, 0, 1))

    (counts,) = counts_of(sample)
    simulated = cdfs(counts, sample, grid)
    shifts = means(counts, sample)[:, None] - centre
    return Comparison(
        predicted_mean=centre,
        predicted_sigma=sigma,
        shift=shift,
        shift_in_sigma=shift / sigma,
        width_ratio=ratio,
        distance=distance(simulated - prediction(0.0)),
        distance_after_shift=distance(simulated - prediction(shifts)),
    )


def predicted(study: Study, initiation: Ensemble) -> tuple[Floats, Floats]:
    columns = study.companion(initiation, "superpose").records.columns
    if initiation.experiment.weibull is not None:
        study.note("The superposition leaves out the spread that --weibull adds.", doubt=True)
    return columns["gamma"], columns["probability"]


def report(study: Study) -> list[Table]:
    found = rows(study, study.series("initiate"), lambda e: compare(e.g, *predicted(study, e)))
    return [Table("results", "Simulated γloc against the superposition of single bonds", found)]
