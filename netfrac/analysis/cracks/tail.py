"""The upper tail of γloc: 1 − P = exp(−(φ − φ₀)/s), with φ = γ/σ(ν)."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from netfrac.analysis.cracks.window import predicted_sigma
from netfrac.analysis.estimators.estimate import CONFIDENCE, Estimate, require_spread
from netfrac.analysis.estimators.resampling import counts_of, intervals, totals
from netfrac.analysis.report import Table, each, rows
from netfrac.analysis.searches.rare_events import (
    FAR_TAIL,
    AtDecade,
    SampledTail,
    at_decades,
    sampled_tail,
)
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


@dataclass(frozen=True, eq=False)
class ResampledTail:
    """The statistics of the tail, each with an entry for every resample."""

    phi0: Floats
    s: Floats
    log_likelihood_ratio: Floats
    above: int

    @classmethod
    def of(cls, phi: Floats, threshold: float) -> "ResampledTail":
        above = require_tail(phi, threshold)
        (counts,) = counts_of(phi)
        in_tail = phi > threshold
        powers = (phi - threshold)[:, None] ** np.arange(3)
        _, mean, mean_square = totals(counts, powers).T / phi.size
        count, excess, squared_excess = totals(counts[in_tail], powers[in_tail]).T
        with np.errstate(all="ignore"):  # A resample with no tail gives NaN.
            s = excess / count
            phi0 = threshold + s * np.log(count / phi.size)
            # Both laws are conditioned on φ > threshold. The Gaussian is that of the whole sample.
            exponential = -count * (np.log(s) + 1)
            variance = mean_square - mean**2
            squares = squared_excess - 2 * mean * excess + count * mean**2
            log_norm = np.log(2 * math.pi * variance) / 2 + special.log_ndtr(mean / variance**0.5)
            gaussian = -squares / (2 * variance) - count * log_norm
        return cls(phi0, s, exponential - gaussian - 1, above)

    def estimates(self, *statistics: Floats) -> list[Estimate]:
        return intervals(np.column_stack(statistics), self.above // TAIL_VALUES_PER_SEED)


def fit_tail(gamma: Floats, sigma: float, threshold: float) -> TailFit:
    phi = gamma / sigma
    tail = ResampledTail.of(phi, threshold)
    phi0, s, ratio = tail.estimates(tail.phi0, tail.s, tail.log_likelihood_ratio)
    shape = pareto_shape(phi[phi > threshold] - threshold)
    favours = "neither"
    if ratio.low > 0:
        favours = "exponential"
    elif ratio.high < 0:
        favours = "Gaussian"
    return TailFit(threshold, tail.above, sigma, phi0, s, shape, ratio, favours)


def sensitivity(phi: Floats, threshold: float) -> list[AtThreshold]:
    """The fit at neighbouring thresholds. A true exponential gives the same at all of them."""
    found = []
    for neighbour in (threshold + 0.5 * step for step in range(-1, 4)):
        if np.count_nonzero(phi > neighbour) >= MIN_EXCEEDANCES:
            tail = ResampledTail.of(phi, neighbour)
            found.append(AtThreshold(neighbour, tail.above, *tail.estimates(tail.phi0, tail.s)))
    return found


def sigma_of(study: Study, initiation: Ensemble) -> float:
    """The unit of φ: s₁√ν where the store has a window, and else the sample's own σ."""
    require_spread(initiation.g)
    if (sigma := predicted_sigma(study, initiation)) is None:
        study.note("With no window to give s₁√ν, φ is in units of the sample's own σ.")
    return sigma or float(initiation.g.std(ddof=1))


@dataclass(frozen=True, eq=False)
class FarTail:
    """A tail from rare events, with what the two theories make of it."""

    sampled: SampledTail
    sigma: float
    exponential: tuple[float, float] | None
    """(φ₀, s), from the sampled networks above the threshold. The nearest decades decide it."""
    superposition: tuple[Floats, Floats] | None

    @classmethod
    def of(cls, study: Study, runs: Ensemble) -> "FarTail":
        columns = runs.records.columns
        is_network = columns["bond"] < 0
        g = runs.g[is_network]
        weights = columns["weight"][is_network] / runs.size
        own_sigma = math.sqrt(weights @ (g - weights @ g) ** 2)
        sigma = predicted_sigma(study, runs) or own_sigma or 1.0

        threshold = study.choice.method.threshold
        above = g / sigma > threshold
        exponential = None
        if above.sum() >= MIN_EXCEEDANCES:
            s = float(np.average(g[above] / sigma - threshold, weights=weights[above]))
            exponential = threshold + s * math.log(weights[above].sum()), s
        found = study.optional_companion(runs, "superpose")
        bins = None
        if found is not None:
            bins = found.records.columns["gamma"], found.records.columns["probability"]
        return cls(sampled_tail(study, runs), sigma, exponential, bins)

    def by_exponential(self, g: Floats) -> Floats | None:
        if self.exponential is None:
            return None
        phi0, s = self.exponential
        return np.asarray(np.exp(-(g / self.sigma - phi0) / s))

    def by_superposition(self, g: Floats) -> Floats | None:
        """NaN beyond the last bin that is stored."""
        if self.superposition is None:
            return None
        gamma, probability = self.superposition
        above = np.cumsum(probability[::-1])[::-1] - probability / 2
        return np.asarray(np.interp(g, gamma, above, right=np.nan))

    def at_decades(self) -> list[AtDecade]:
        found = at_decades(self.sampled)
        g = np.array([one.g for one in found])
        theories = self.by_exponential(g), self.by_superposition(g)
        exponential, superposition = (
            [None] * g.size if p is None else p.tolist() for p in theories
        )
        return [
            replace(one, exponential=first, superposition=second)
            for one, first, second in zip(found, exponential, superposition, strict=True)
        ]


def samples_of(study: Study) -> tuple[list[Ensemble], list[Ensemble]]:
    """The chosen initiations and the runs of rare events. Either will do without the other."""
    if not study.candidates("rare-events"):
        return study.series("initiate"), []
    # The networks that the runs have kept are initiations too, but no sample.
    has_sample = any(e.bond_list is None for e in study.candidates("initiate"))
    samples = study.series("initiate", bond_list=None) if has_sample else []
    return samples, study.series("rare-events")


def with_tail(study: Study, initiations: list[Ensemble], is_needed: bool) -> list[Ensemble]:
    """Those that have enough seeds above the threshold. If that `is_needed`, one must."""

    def check(ensemble: Ensemble) -> None:
        require_tail(ensemble.g / sigma_of(study, ensemble), study.choice.method.threshold)

    try:
        return [ensemble for ensemble, _ in each(study, initiations, check)]
    except MissingDataError as error:
        if is_needed:
            raise
        study.note(f"Skipped the initiations at {error}")
        return []


def _far_tail(study: Study, runs: Ensemble) -> list[AtDecade]:
    tail = FarTail.of(study, runs)
    if tail.exponential:
        phi0, s = tail.exponential
        study.note(
            f"At ν = {runs.experiment.nu:g}, the exponential beside the rare events is fitted to "
            f"those runs themselves, just above the threshold: φ₀ = {phi0:.2f} and s = {s:.2f}."
        )
    return tail.at_decades()


def report(study: Study) -> list[Table]:
    initiations, runs = samples_of(study)
    series = with_tail(study, initiations, is_needed=not runs)
    threshold = study.choice.method.threshold
    fits = rows(study, series, lambda e: fit_tail(e.g, sigma_of(study, e), threshold))
    others = rows(study, series, lambda e: sensitivity(e.g / sigma_of(study, e), threshold))
    tables = [
        Table("results", "Exponential tail of φ = γloc/σ", fits),
        Table("sensitivity", "Sensitivity to the threshold", others),
    ]
    far = rows(study, runs, lambda e: _far_tail(study, e))
    return [*tables, Table("rare_events", FAR_TAIL, far)] if runs else tables
