"""How strength changes with the size of a specimen, as a power law."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from netfrac.analysis.estimators.estimate import MIN_SEEDS, Estimate, student
from netfrac.arrays import Floats


@dataclass(frozen=True)
class SizeEffect:
    from_size: int
    to_size: int
    exponent: Estimate
    factor: float
    p_value: float | None = None
    """Of the means' distances from a power law; it takes three sizes."""


def fit(samples: Mapping[int, Floats], is_random: bool = True) -> SizeEffect:
    """The least-squares line through ln mean against ln size, from the sample at each size."""
    log_sizes = np.log(list(samples))
    log_means = np.log([values.mean() for values in samples.values()])
    centred = log_sizes - log_sizes.mean()
    weights = centred / (centred @ centred)
    slope = float(weights @ log_means)
    factor = math.exp(log_means.mean() - slope * log_sizes.mean())
    ends = min(samples), max(samples)

    counts = np.array([values.size for values in samples.values()])
    if not is_random:
        return SizeEffect(*ends, Estimate.exact(slope), factor)
    if counts.min() < MIN_SEEDS:
        return SizeEffect(*ends, Estimate(slope, math.nan, math.nan), factor)

    # The variance of each ln mean, and Welch's degrees of freedom for their weighted sum.
    variances = np.array([v.var(ddof=1) / v.mean() ** 2 for v in samples.values()]) / counts
    if not variances.all():
        return SizeEffect(*ends, Estimate(slope, math.nan, math.nan), factor)
    shares = weights**2 * variances
    freedom = shares.sum() ** 2 / (shares**2 / (counts - 1)).sum()
    reach = student(freedom) * math.sqrt(shares.sum())
    exponent = Estimate(slope, slope - reach, slope + reach)
    p_value = _p_value(log_sizes, log_means, variances, int(counts.min()))
    return SizeEffect(*ends, exponent, factor, p_value)


def _p_value(log_sizes: Floats, log_means: Floats, variances: Floats, seeds: int) -> float | None:
    """An F test of the best weighted line, since the variances are themselves estimates."""
    freedom = log_sizes.size - 2
    if freedom < 1:
        return None
    line = np.polynomial.Polynomial.fit(log_sizes, log_means, 1, w=variances**-0.5)
    misfit = ((log_means - line(log_sizes)) ** 2 / variances).sum()
    return float(special.fdtrc(freedom, seeds - 1, misfit / freedom))
