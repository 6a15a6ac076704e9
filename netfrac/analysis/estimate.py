"""Estimates with 95% confidence intervals, from resampling whole seeds."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from netfrac.errors import MissingDataError
from netfrac.model.lattice import Floats

CONFIDENCE = 0.95
RESAMPLES = 1000

MIN_SEEDS = 5
"""With fewer, an interval says nothing."""

Sample = NDArray[Any]
"""One entry per seed along the first axis."""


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
        raise MissingDataError(
            f"Too few seeds: {count}, where at least {minimum} are needed. "
            "Run the stage again with a wider --seeds."
        )


def require_spread(values: Floats) -> None:
    require_seeds(values.size)
    if np.ptp(values) < 1e-6:
        raise MissingDataError("All seeds give the same g, so there is nothing to fit. Use ν > 0.")


def _resampled(statistic: Callable[..., ArrayLike], samples: tuple[Sample, ...]) -> Floats:
    """The statistic of the samples, then of each resample: shape (1 + RESAMPLES, values)."""
    require_seeds(min(map(len, samples)))
    rng = np.random.default_rng(0)
    with np.errstate(divide="ignore", invalid="ignore"):
        rows = [statistic(*samples)]
        for _ in range(RESAMPLES):
            rows.append(statistic(*(s[rng.integers(len(s), size=len(s))] for s in samples)))
    return np.array(rows, dtype=np.float64).reshape(len(rows), -1)


def bootstrap(statistic: Callable[..., ArrayLike], *samples: Sample) -> list[Estimate]:
    """An estimate for each value that `statistic(*samples)` returns; the samples are independent.

    Plain percentile intervals are too narrow for few seeds, so their level is widened as a t
    interval's would be (Hesterberg, The American Statistician 69, 371, 2015).
    """
    values = _resampled(statistic, samples)
    n = min(map(len, samples))
    tail = special.ndtr(math.sqrt(n / (n - 1)) * special.stdtrit(n - 1, (1 - CONFIDENCE) / 2))
    with np.errstate(invalid="ignore"):
        low, high = np.quantile(values[1:], [tail, 1 - tail], axis=0)
    return [Estimate(*map(float, triple)) for triple in zip(values[0], low, high, strict=True)]


def mean(values: Floats) -> Estimate:
    """The mean, with Student's interval."""
    require_seeds(n := values.size)
    reach = float(special.stdtrit(n - 1, (1 + CONFIDENCE) / 2) * values.std(ddof=1) / math.sqrt(n))
    centre = float(values.mean())
    return Estimate(centre, centre - reach, centre + reach)


def deviation(values: Floats) -> Estimate:
    """The standard deviation, with Bonett's interval, which allows for heavy tails.

    A percentile bootstrap would cover too seldom here: 89% of the time with 80 seeds.
    """
    require_seeds(n := values.size)
    if not (sigma := float(values.std(ddof=1))):
        return Estimate.exact(0.0)
    z = special.ndtri((1 + CONFIDENCE) / 2)
    kurtosis = n * (((values - np.median(values)) / sigma) ** 4).sum() / (n - 1) ** 2
    inflation = n / (n - z)
    reach = z * inflation * math.sqrt((kurtosis - (n - 3) / n) / (n - 1))
    low, high = (sigma * math.sqrt(inflation * math.exp(side * reach)) for side in (-1, 1))
    return Estimate(sigma, low, high)


def proportion(hits: int, trials: int) -> Estimate:
    """Clopper and Pearson's exact interval."""
    tail = (1 - CONFIDENCE) / 2
    low = special.betaincinv(hits, trials - hits + 1, tail) if hits else 0.0
    high = special.betaincinv(hits + 1, trials - hits, 1 - tail) if hits < trials else 1.0
    return Estimate(hits / trials, float(low), float(high))


def distance(difference: Callable[..., Floats], *samples: Sample) -> Estimate:
    """The largest gap between two distribution functions, whose difference on a grid is given.

    Noise only ever adds to that gap, so its own percentiles would lie too high. The interval comes
    from a confidence band around the whole difference instead, and errs on the wide side.
    """
    curves = _resampled(difference, samples)
    gap = float(np.abs(curves[0]).max())
    band = float(np.quantile(np.abs(curves[1:] - curves[0]).max(axis=1), CONFIDENCE))
    return Estimate(gap, max(gap - band, 0.0), min(gap + band, 1.0))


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
