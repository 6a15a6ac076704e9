"""Estimates with 95% confidence intervals, whose coverage the tests and a benchmark measure."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from netfrac.arrays import Floats
from netfrac.config.parameters import ADD_DISORDER
from netfrac.errors import MissingDataError, TooFewSeedsError

CONFIDENCE = 0.95
RESAMPLES = 1000

MIN_SEEDS = 5
"""With fewer, an interval says nothing."""

PRIOR_KURTOSIS = 5.4
PRIOR_SEEDS = 50
"""That of the Gumbel law, which failure energies follow, and how many seeds it counts for."""

_UPPER = (1 + CONFIDENCE) / 2


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float

    @classmethod
    def exact(cls, value: float) -> "Estimate":
        return cls(value, value, value)

    def __truediv__(self, scale: float) -> "Estimate":
        return Estimate(self.value / scale, self.low / scale, self.high / scale)


def require_seeds(count: int, minimum: int = MIN_SEEDS) -> None:
    if count < minimum:
        raise TooFewSeedsError(
            f"Too few seeds: {count}, where at least {minimum} are needed. "
            "Run the stage again with a wider --seeds."
        )


def has_spread(values: Floats) -> bool:
    """Whether the values differ by more than a solver's noise."""
    return bool(np.ptp(values) >= 1e-6)


def require_spread(values: Floats) -> None:
    require_seeds(values.size)
    if not has_spread(values):
        raise MissingDataError(
            f"All seeds give the same g, so there is nothing to fit. {ADD_DISORDER}"
        )


def student(degrees_of_freedom: float) -> float:
    """The reach of an interval, in standard errors."""
    return float(special.stdtrit(degrees_of_freedom, _UPPER))


def mean(values: Floats) -> Estimate:
    """The mean, with Student's interval."""
    n = values.size
    require_seeds(n)
    centre = float(values.mean())
    reach = student(n - 1) * float(values.std(ddof=1)) / math.sqrt(n)
    return Estimate(centre, centre - reach, centre + reach)


def mean_wait(times: Floats) -> Estimate:
    """The mean of waiting times, which are positive and skewed, with the interval of a gamma law.

    Its shape follows from Student's interval, to which it tends as the scatter becomes small.
    """
    usual = mean(times)
    if usual.high == usual.value:
        return usual
    shape = (special.ndtri(_UPPER) * usual.value / (usual.high - usual.value)) ** 2
    low, high = usual.value * shape / special.gammaincinv(shape, [_UPPER, 1 - _UPPER])
    return Estimate(usual.value, float(low), float(high))


def deviation(values: Floats) -> Estimate:
    """The standard deviation, with Bonett's interval (Comput. Stat. Data Anal. 50, 775, 2006).

    It allows for the kurtosis, taken about a trimmed mean. A small sample understates that, so it
    is pooled with a prior value, as he proposes; here only ever upwards, and with Student's
    quantile for his normal one.
    """
    n = values.size
    require_seeds(n)
    sigma = float(values.std(ddof=1))
    if not sigma:
        return Estimate.exact(0.0)
    trimmed = int(n * min(1 / (2 * math.sqrt(n - 4)), 0.49))
    centre = np.sort(values)[trimmed : n - trimmed].mean()
    kurtosis = n * (((values - centre) / sigma) ** 4).sum() / (n - 1) ** 2
    kurtosis = max(kurtosis, (n * kurtosis + PRIOR_SEEDS * PRIOR_KURTOSIS) / (n + PRIOR_SEEDS))
    inflation = n / (n - special.ndtri(_UPPER))
    reach = student(n - 1) * inflation * math.sqrt((kurtosis - (n - 3) / n) / (n - 1))
    low, high = (sigma * math.sqrt(inflation * math.exp(side * reach)) for side in (-1, 1))
    return Estimate(sigma, low, high)


def proportion(hits: int, trials: int) -> Estimate:
    """Clopper and Pearson's exact interval."""
    misses = trials - hits
    low = special.betaincinv(hits, misses + 1, 1 - _UPPER) if hits else 0.0
    high = special.betaincinv(hits + 1, misses, _UPPER) if misses else 1.0
    return Estimate(hits / trials, float(low), float(high))


def quantile(values: Floats, level: float, value: float | None = None) -> Estimate:
    """A quantile, between the two order statistics that hold it whatever the distribution.

    A limit is infinite if the sample is too small to have one. `value` replaces the estimate.
    """
    n = values.size
    require_seeds(n)
    ordered = np.r_[-np.inf, np.sort(values), np.inf]
    binomial_cdf = special.bdtr(np.arange(n + 1), n, level)
    below, above = np.searchsorted(binomial_cdf, [1 - _UPPER, _UPPER])
    value = float(np.quantile(values, level)) if value is None else value
    return Estimate(value, float(ordered[int(below)]), float(ordered[int(above) + 1]))


def difference(a: Estimate, b: Estimate) -> Estimate:
    """a − b of independent estimates, by adding the squares of their reaches (Zou and Donner,
    Statistics in Medicine 27, 1693, 2008)."""
    gap = a.value - b.value
    down = math.hypot(a.value - a.low, b.high - b.value)
    up = math.hypot(a.high - a.value, b.value - b.low)
    return Estimate(gap, gap - down, gap + up)


def ratio(a: Estimate, b: Estimate) -> Estimate:
    """a/b of independent, positive estimates: the `difference` of their logarithms."""
    with np.errstate(all="ignore"):
        logs = (Estimate(*np.log(np.maximum([e.value, e.low, e.high], 0))) for e in (a, b))
        found = difference(*logs)
        low, high = np.exp([found.low, found.high]).tolist()
        return Estimate(float(np.divide(a.value, b.value)), low, high)


def cdf(values: Floats, grid: Floats) -> Floats:
    """The empirical distribution function, on a grid."""
    return np.searchsorted(np.sort(values), grid, side="right") / values.size


def grid_over(*samples: Floats) -> Floats:
    """Points that resolve the distribution function of each sample."""
    return np.unique([np.quantile(sample, np.linspace(0, 1, 201)) for sample in samples])


def slope(x: ArrayLike, y: ArrayLike) -> float:
    """The least-squares slope of y against x."""
    centred = np.asarray(x) - np.asarray(x).mean()
    return float(centred @ np.asarray(y) / (centred @ centred))
