"""Laws for the sizes of avalanches, fitted by maximum likelihood to the sizes from a smallest on.

The method is that of Clauset, Shalizi and Newman (SIAM Review 51, 661, 2009), for the law
P(s) ∝ s^−τ exp(−s/s_c). Its rival is the lognormal law, P(s) ∝ s^−a exp(−b ln² s).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from netfrac.analysis.estimators.estimate import CONFIDENCE, Estimate
from netfrac.arrays import Floats, Ints

FEWEST = 50
NARROWEST = 10
"""An exponent needs so many avalanches, whose sizes span this factor."""

NEAREST_CUTOFF = 6
"""× the smallest fitted size. Under a nearer cutoff, the tail of almost any law fits."""

SIGNIFICANCE = 0.005
DECISIVE = 3.0
"""The power law is given up if its p-value is below the first, or if the logarithm of the
lognormal's likelihood is higher by the second. Together they drop about 1% of true power laws."""

STEEPENING = 2.1
"""A lognormal law is curved if its slope on log axes grows by this factor over the sizes. A
straighter one also fits a power law whose smallest sizes stray, as those of fuse networks do."""

SAFETY = 1.1
"""Widens the level of a likelihood-ratio interval, to make up for those that are dropped."""

LEAST_EXPECTED = 10
"""Avalanches in each bin of the test of fit."""

_EXPONENTS = (-30.0, 30.0)
_LEAST_DECAY = 1e-9
"""A decay that takes less than this share off the largest size's probability is none."""


class _Family:
    """The laws P(s) ∝ s^−exponent exp(−rate · decay(s)), for the sizes of `tail`."""

    def __init__(self, tail: Ints, smallest: int, decay: Callable[[Floats], Floats]) -> None:
        self.tail = tail
        # Sums run over cells, which are single sizes at first and then grow by 2% each.
        farthest = 1e4 * tail.max()
        growing = np.geomspace(smallest, farthest, int(50 * math.log(farthest / smallest)))
        self.edges = np.unique(np.rint(growing))
        centres = (self.edges[:-1] + self.edges[1:] - 1) / 2
        self._log_widths = np.log(np.diff(self.edges))
        self._logs = np.log(centres / smallest)
        self._decays = decay(centres / smallest)
        self._mean_log = float(np.log(tail / smallest).mean())
        self._mean_decay = float(decay(tail / smallest).mean())
        largest_decay = float(decay(tail / smallest).max())
        self.log_rates = (math.log(_LEAST_DECAY / largest_decay), math.log(1e3))

    def _log_weights(self, exponent: float, log_rate: float) -> Floats:
        falls = exponent * self._logs + math.exp(log_rate) * self._decays
        return np.asarray(self._log_widths - falls)

    def probabilities(self, exponent: float, log_rate: float) -> Floats:
        """Of each cell."""
        logs = self._log_weights(exponent, log_rate)
        weights = np.exp(logs - logs.max())
        return np.asarray(weights / weights.sum())

    def cost(self, exponent: float, log_rate: float) -> float:
        """−ln L."""
        logs = self._log_weights(exponent, log_rate)
        log_total = logs.max() + math.log(np.exp(logs - logs.max()).sum())
        mean_cost = exponent * self._mean_log + math.exp(log_rate) * self._mean_decay + log_total
        return float(self.tail.size * mean_cost)

    def best_log_rate(self, exponent: float) -> float:
        """At the best rate, the law has the sample's mean decay."""

        def excess(log_rate: float) -> float:
            return float(self.probabilities(exponent, log_rate) @ self._decays - self._mean_decay)

        return _falling_root(excess, *self.log_rates)

    def best_exponent(self, log_rate: float) -> float:
        """At the best exponent, the law has the sample's mean logarithm."""

        def excess(exponent: float) -> float:
            return float(self.probabilities(exponent, log_rate) @ self._logs - self._mean_log)

        return _falling_root(excess, *_EXPONENTS)


def _falling_root(function: Callable[[float], float], low: float, high: float) -> float:
    """Or the nearer end, if there is no root between them."""
    if function(low) <= 0:
        return low
    if function(high) >= 0:
        return high
    return float(optimize.brentq(function, low, high, xtol=1e-8))


@dataclass(frozen=True, eq=False)
class _Fit:
    family: _Family
    exponent: float
    log_rate: float

    @classmethod
    def of(cls, family: _Family) -> "_Fit":
        def cost(exponent: float) -> float:
            return family.cost(exponent, family.best_log_rate(exponent))

        exponent = float(optimize.minimize_scalar(cost, bounds=_EXPONENTS, method="bounded").x)
        return cls(family, exponent, family.best_log_rate(exponent))

    @property
    def cost(self) -> float:
        return self.family.cost(self.exponent, self.log_rate)

    def survival(self) -> Floats:
        """P(S ≥ s) at the lower edge of each cell."""
        return np.cumsum(self.family.probabilities(self.exponent, self.log_rate)[::-1])[::-1]

    def p_value(self) -> float:
        """Of Pearson's χ², in bins that grow with the size; NaN if there are too few of them."""
        tail = self.family.tail
        edges = self.family.edges
        expected_above = tail.size * self.survival()
        starts = [0]
        for cell in np.flatnonzero(expected_above >= LEAST_EXPECTED).tolist():
            full = expected_above[starts[-1]] - expected_above[cell] >= LEAST_EXPECTED
            if full and edges[cell] >= 1.25 * edges[starts[-1]]:
                starts.append(cell)
        expected = -np.diff(expected_above[starts], append=0)
        observed, _ = np.histogram(tail, [*edges[starts], np.inf])
        freedom = len(starts) - 3  # The total and both parameters come from the sample.
        if freedom < 1:
            return math.nan
        return float(special.chdtrc(freedom, ((observed - expected) ** 2 / expected).sum()))

    def limits(
        self, profile: Callable[[float], float], best: float, ends: tuple[float, float]
    ) -> list[float]:
        """Where a profile of the cost has risen too far; infinite if it never does."""
        level = self.cost + SAFETY * special.chdtri(1, 1 - CONFIDENCE) / 2
        return [
            optimize.brentq(lambda value: profile(value) - level, best, end, xtol=1e-5)
            if profile(end) > level
            else beyond
            for end, beyond in zip(ends, (-math.inf, math.inf), strict=True)
        ]


@dataclass(frozen=True, eq=False)
class PowerLaw:
    exponent: Estimate
    cutoff: Estimate
    """s_c, which is infinite for a pure power law."""
    from_size: int
    fitted: int
    p_value: float
    over_lognormal: float
    """The logarithm of the ratio of their likelihoods."""
    sizes: Floats
    survival: Floats
    """P(S ≥ s) at `sizes`, among the fitted avalanches."""


@dataclass(frozen=True)
class NoPowerLaw:
    reason: str
    p_value: float | None = None
    """Of the power law for all the sizes, if it came to a test."""


def power_law(sizes: Ints) -> PowerLaw | NoPowerLaw:
    """The fit from the smallest size on at which it passes its tests.

    Any law fits a tail that is short enough. So the search ends where a curved lognormal law
    fits, and the power law does not.
    """
    failure = NoPowerLaw(
        f"it needs {FEWEST} or more avalanches, whose sizes span a factor of {NARROWEST}"
    )
    for smallest in _starts(sizes):
        tail = sizes[sizes >= smallest]
        fit = _Fit.of(_Family(tail, smallest, lambda size: size))
        p_value = fit.p_value()
        if math.isnan(p_value):
            break
        rival = _Fit.of(_Family(tail, smallest, lambda size: np.log(size) ** 2))
        over_lognormal = rival.cost - fit.cost
        first_p_value = p_value if failure.p_value is None else failure.p_value
        if p_value >= SIGNIFICANCE and over_lognormal > -DECISIVE:
            law = _with_intervals(fit, smallest, p_value, over_lognormal)
            if law.exponent.low > 0 and law.cutoff.value >= NEAREST_CUTOFF * smallest:
                return law
            reason = "the sizes fall off exponentially, with no range of a power law before that"
            return NoPowerLaw(reason, first_p_value)
        if over_lognormal < 0 and rival.p_value() >= SIGNIFICANCE and _is_curved(rival, smallest):
            return NoPowerLaw("a lognormal law fits the sizes better", first_p_value)
        failure = NoPowerLaw("a power law with a cutoff fails the test of fit", first_p_value)
    return failure


def _is_curved(lognormal: _Fit, smallest: int) -> bool:
    log_range = math.log(lognormal.family.tail.max() / smallest)
    last_slope = lognormal.exponent + 2 * math.exp(lognormal.log_rate) * log_range
    return last_slope > STEEPENING * lognormal.exponent


def _starts(sizes: Ints) -> list[int]:
    """The smallest sizes to try: each a quarter above the last, while enough is left to fit."""
    starts: list[int] = []
    for size in np.unique(sizes).tolist():
        if np.count_nonzero(sizes >= size) < FEWEST or sizes.max() < NARROWEST * size:
            break
        if not starts or size >= 1.25 * starts[-1]:
            starts.append(size)
    return starts


def _with_intervals(fit: _Fit, smallest: int, p_value: float, over_lognormal: float) -> PowerLaw:
    family = fit.family
    exponents = fit.limits(
        lambda exponent: family.cost(exponent, family.best_log_rate(exponent)),
        fit.exponent,
        _EXPONENTS,
    )
    lowest_rate, highest_rate = np.exp(
        fit.limits(
            lambda log_rate: family.cost(family.best_exponent(log_rate), log_rate),
            fit.log_rate,
            family.log_rates,
        )
    )
    rate = math.exp(fit.log_rate) if fit.log_rate > family.log_rates[0] else 0.0
    with np.errstate(divide="ignore"):
        cutoffs = smallest / np.array([rate, highest_rate, lowest_rate])
    reached = family.edges[:-1] <= family.tail.max()
    return PowerLaw(
        exponent=Estimate(fit.exponent, *exponents),
        cutoff=Estimate(*cutoffs.tolist()),
        from_size=smallest,
        fitted=family.tail.size,
        p_value=p_value,
        over_lognormal=over_lognormal,
        sizes=family.edges[:-1][reached],
        survival=fit.survival()[reached],
    )
