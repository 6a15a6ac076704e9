"""The upper tail of γloc: 1 − P = exp(−(φ − φ₀)/s), with φ = γ/σ(ν)."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import optimize, special

from netfrac.analysis.estimate import CONFIDENCE, Estimate, bootstrap, require_spread
from netfrac.analysis.report import Table, rows
from netfrac.analysis.window import predicted_sigma
from netfrac.arrays import Floats
from netfrac.errors import MissingDataError
from netfrac.store.ensemble import Ensemble
from netfrac.store.study import Study

MIN_EXCEEDANCES = 15
"""Fewer, and some resamples would have no tail at all."""

TAIL_VALUES_PER_SEED = 4
"""The square of an exponential value scatters four times as much as a normal one's, so an interval
from the tail is widened as if from a quarter as many seeds."""


@dataclass(frozen=True)
class TailFit:
    threshold: float
    above: int
    sigma: float
    phi0: Estimate
    s: Estimate
    shape: Estimate
    """ξ of a generalised Pareto tail: 0 if exponential, negative if lighter."""
    log_likelihood_ratio: Estimate
    """Exponential over Gaussian, less 1 for the fitted s."""
    favours: str


@dataclass(frozen=True)
class AtThreshold:
    threshold: float
    above: int
    phi0: Estimate
    s: Estimate


def exponential_tail(phi: Floats, threshold: float) -> tuple[float, float]:
    """(φ₀, s) by maximum likelihood: s is the mean excess, and φ₀ matches the share above."""
    excess = phi[phi > threshold] - threshold
    s = excess.sum() / excess.size
    return float(threshold + s * np.log(excess.size / phi.size)), float(s)


def pareto_shape(excess: Floats) -> Estimate:
    """ξ by maximum likelihood. Its interval is where the profile likelihood is near its top."""
    x = excess / excess.max()

    def cost(shape: float) -> float:
        """−ln L, at the best scale for this shape. A negative shape bounds the scale from below."""

        def at(log_room: float) -> float:
            scale = max(-shape, 0) + math.exp(log_room)
            logs = np.log1p(shape * x / scale) * (1 + 1 / shape) if shape else x / scale
            return float(x.size * math.log(scale) + logs.sum())

        return float(optimize.minimize_scalar(at, bounds=(-20, 3), method="bounded").fun)

    # Below −1 the likelihood has no maximum.
    best = optimize.minimize_scalar(cost, bounds=(-1, 5), method="bounded", options={"xatol": 1e-4})
    # Bartlett's kind of correction, for the few values of a tail.
    limit = best.fun + special.chdtri(1, 1 - CONFIDENCE) / 2 * (1 + 12 / x.size)
    low, high = (
        optimize.brentq(lambda s: cost(s) - limit, best.x, end, xtol=1e-4)
        if cost(end) > limit
        else math.copysign(math.inf, end)
        for end in (-1, 5)
    )
    return Estimate(float(best.x), low, high)


def require_tail(phi: Floats, threshold: float) -> int:
    if (above := int((phi > threshold).sum())) < MIN_EXCEEDANCES:
        raise MissingDataError(
            f"Too few seeds: {above} of {phi.size} initiations lie above φ = {threshold:g}, where "
            f"{MIN_EXCEEDANCES} are needed. Widen the --seeds of initiate, or lower --threshold."
        )
    return above


def fit_tail(gamma: Floats, sigma: float, threshold: float) -> TailFit:
    def statistics(phi: Floats) -> list[float]:
        phi0, s = exponential_tail(phi, threshold)
        tail = phi[phi > threshold]
        # Both laws are conditioned on φ > threshold. The Gaussian is that of the whole sample.
        centre = phi.mean()
        width = phi.std()
        gaussian = -0.5 * ((tail - centre) / width) ** 2 - np.log(width * math.sqrt(2 * math.pi))
        gaussian -= special.log_ndtr((centre - threshold) / width)
        ratio = -tail.size * (np.log(s) + 1) - gaussian.sum() - 1
        return [phi0, s, ratio]

    above = require_tail(phi := gamma / sigma, threshold)
    phi0, s, ratio = bootstrap(statistics, phi, deciding=above // TAIL_VALUES_PER_SEED)
    shape = pareto_shape(phi[phi > threshold] - threshold)
    favours = "exponential" if ratio.low > 0 else "Gaussian" if ratio.high < 0 else "neither"
    return TailFit(threshold, above, sigma, phi0, s, shape, ratio, favours)


def sensitivity(phi: Floats, threshold: float) -> list[AtThreshold]:
    """The fit at neighbouring thresholds. A true exponential gives the same at all of them."""
    counts = {u: int((phi > u).sum()) for u in (threshold + 0.5 * k for k in range(-1, 4))}
    usable = {u: above for u, above in counts.items() if above >= MIN_EXCEEDANCES}
    return [
        AtThreshold(
            u,
            above,
            *bootstrap(
                partial(exponential_tail, threshold=u), phi, deciding=above // TAIL_VALUES_PER_SEED
            ),
        )
        for u, above in usable.items()
    ]


def sigma_of(study: Study, initiation: Ensemble) -> float:
    """The unit of φ: s₁√ν where the store has a window, and else the sample's own σ."""
    require_spread(initiation.g)
    if (sigma := predicted_sigma(study, initiation)) is None:
        study.note("With no window to give s₁√ν, φ is in units of the sample's own σ.")
    return sigma or float(initiation.g.std(ddof=1))


def report(study: Study) -> list[Table]:
    series = study.series("initiate")
    threshold = study.choice.method.threshold
    fits = rows(study, series, lambda e: fit_tail(e.g, sigma_of(study, e), threshold))
    others = rows(study, series, lambda e: sensitivity(e.g / sigma_of(study, e), threshold))
    return [
        Table("results", "Exponential tail of φ = γloc/σ", fits),
        Table("sensitivity", "Sensitivity to the threshold", others),
    ]
