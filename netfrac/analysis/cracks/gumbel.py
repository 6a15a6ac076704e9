"""The Gumbel law of g at the final advance, P = exp(−exp(−(g − mode)/scale)), and its growth."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from netfrac.analysis.cracks.curves import failure_g, r_curves
from netfrac.analysis.cracks.tail import ResampledTail, sigma_of
from netfrac.analysis.estimators.estimate import CONFIDENCE, Estimate, require_spread, slope
from netfrac.analysis.estimators.resampling import bootstrap
from netfrac.analysis.report import Table, row, rows
from netfrac.arrays import Floats, Ints
from netfrac.errors import MissingDataError, NetfracError
from netfrac.store.ensemble import Ensemble
from netfrac.store.study import Study

SIMULATIONS = 1999

ASYMPTOTIC_SIZE = 1000
"""Beyond this many seeds, errors shrink as 1/√n and the test statistic's law no longer changes."""

GROWTH_FROM = 10
"""The logarithmic law is for the maximum of many values, so its fit starts at this advance."""


@dataclass(frozen=True)
class GumbelFit:
    mode: Estimate
    scale: Estimate
    anderson_darling: float
    p_value: float
    """How often true Gumbel samples, refitted, fit as badly."""


@dataclass(frozen=True)
class GumbelSummary(GumbelFit):
    advance: int
    median_growth_per_ln_a: Estimate | None
    growth_from_advance: int


@dataclass(frozen=True)
class TailPrediction:
    initiations: int
    predicted_mode: Estimate
    predicted_scale: Estimate


def maximum_likelihood(samples: Floats) -> tuple[Floats, Floats]:
    """(mode, scale) along the last axis. Unlike scipy.stats, it fits thousands of samples at once.

    Newton's method solves scale = mean(x) − Σ x w / Σ w, with weights w = exp(−x/scale).
    """
    least = samples.min(axis=-1, keepdims=True)
    x = samples - least
    centre = x.mean(axis=-1, keepdims=True)
    scale = np.minimum(x.std(axis=-1, keepdims=True) * math.sqrt(6) / math.pi, centre)
    for _ in range(100):
        weights = np.exp(-x / scale)
        total = weights.mean(axis=-1, keepdims=True)
        first, second = ((weights * x**k).mean(axis=-1, keepdims=True) / total for k in (1, 2))
        step = (scale - centre + first) / (1 + (second - first**2) / scale**2)
        if (np.abs(step) < 1e-10 * scale).all():
            return (least - scale * np.log(total))[..., 0], scale[..., 0]
        scale = np.maximum(scale - step, scale / 2)
    raise NetfracError("The Gumbel fit did not converge.")


def _anderson_darling(samples: Floats, mode: Floats, scale: Floats) -> Floats:
    n = samples.shape[-1]
    log_cdf = -np.exp(-(np.sort(samples) - mode[..., None]) / scale[..., None])
    log_survival = np.log(np.maximum(-np.expm1(log_cdf), 1e-300))
    statistic: Floats = -n - (log_cdf + log_survival[..., ::-1]) @ np.arange(1, 2 * n, 2) / n
    return statistic


@lru_cache(maxsize=8)
def _standard_fits(n: int) -> tuple[Floats, Floats, Floats]:
    samples = np.random.default_rng(0).gumbel(size=(SIMULATIONS, n))
    mode, scale = maximum_likelihood(samples)
    return mode, scale, _anderson_darling(samples, mode, scale)


def fit_gumbel(g: Floats) -> GumbelFit:
    """The errors of a location–scale fit, in units of its scale, depend on n alone. Simulating
    them for the standard law therefore gives exact intervals, and the test's null distribution."""
    require_spread(g)
    mode, scale = maximum_likelihood(g)
    statistic = float(_anderson_darling(g, mode, scale))
    simulated = min(g.size, ASYMPTOTIC_SIZE)
    modes, scales, statistics = _standard_fits(simulated)
    shrink = math.sqrt(simulated / g.size)
    levels = [(1 + CONFIDENCE) / 2, (1 - CONFIDENCE) / 2]
    mode_limits = mode - scale * shrink * np.quantile(modes / scales, levels)
    scale_limits = scale / np.quantile(scales, levels) ** shrink
    return GumbelFit(
        mode=Estimate(float(mode), *mode_limits.tolist()),
        scale=Estimate(float(scale), *scale_limits.tolist()),
        anderson_darling=statistic,
        p_value=(1 + int((statistics >= statistic).sum())) / (1 + SIMULATIONS),
    )


def growth_advances(final: int) -> Ints:
    """Advances evenly spread in ln a, over which the median's growth is fitted."""
    first = max(1, min(GROWTH_FROM, final // 4))
    return np.unique(np.rint(np.geomspace(first, final, 13)).astype(np.int64))


def median_growth(curves: Floats) -> Estimate | None:
    """d(median g)/d ln a. The arrest theory makes it equal to the Gumbel scale."""
    advances = growth_advances(curves.shape[1] - 1)
    if advances.size < 2:
        return None
    logs = np.log(advances)
    (growth,) = bootstrap(lambda g: slope(logs, np.median(g, axis=0)), curves[:, advances])
    return growth


def predict_from_tail(gamma: Floats, sigma: float, threshold: float, m: int) -> TailPrediction:
    """mode = σ (φ₀ + s ln m) and scale = σ s, in units of g."""
    tail = ResampledTail.of(gamma / sigma, threshold)
    mode = sigma * (tail.phi0 + tail.s * math.log(m))
    return TailPrediction(gamma.size, *tail.estimates(mode, sigma * tail.s))


def summarise(propagation: Ensemble) -> GumbelSummary:
    final = propagation.experiment.target
    return GumbelSummary(
        **vars(fit_gumbel(failure_g(propagation))),
        advance=final,
        median_growth_per_ln_a=median_growth(r_curves(propagation)),
        growth_from_advance=int(growth_advances(final)[0]),
    )


def report(study: Study) -> list[Table]:
    series = study.series("propagate")
    threshold = study.choice.method.threshold
    fits = rows(study, series, summarise)
    predictions = []
    for ensemble in series:
        if initiation := study.optional_companion(ensemble, "initiate"):
            try:
                sigma = sigma_of(study, initiation)
                m = ensemble.experiment.target
                prediction = predict_from_tail(initiation.g, sigma, threshold, m)
                predictions.append(row(study, ensemble, prediction))
            except MissingDataError as error:
                study.note(f"No prediction at ν = {ensemble.experiment.nu:g}: {error}")
    return [
        Table("results", "Gumbel law of g at the final advance", fits),
        Table(
            "prediction", "Predicted from the initiation tail: σ (φ₀ + s ln m), σ s", predictions
        ),
    ]
