"""The paper's twelve claims, each as checks on a store.

The paper gives no error bars, so the accepted ranges are netfrac's reading of its words. They are
round numbers, about what one can tell apart in a figure: 5% of Γperfect, 10% on a width, and 15%
on a value in the tail.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from netfrac.analysis.cracks import (
    convergence,
    correlation,
    gumbel,
    scaling,
    superposition,
    tail,
    window,
)
from netfrac.analysis.cracks.curves import failure_g, landscapes, r_curves
from netfrac.analysis.cracks.path import broken_per_advance
from netfrac.analysis.cracks.rcurve import arrest_ranks
from netfrac.analysis.cracks.verdict import RULE, Check, deciding
from netfrac.analysis.estimators.estimate import Estimate, mean, proportion
from netfrac.analysis.estimators.resampling import (
    counts_of,
    intervals,
    means,
    order_statistics,
    quantiles,
)
from netfrac.analysis.report import Row, Table
from netfrac.config.stages import Stage
from netfrac.errors import InputError, MissingDataError
from netfrac.store.ensemble import Ensemble
from netfrac.store.study import Study

ENERGY = 0.05
WIDTH = 0.10
TAIL = 0.15
QUARTILES = {"lower quartile": 0.25, "median": 0.5, "upper quartile": 0.75}

COLLAPSE_FROM_NU = 0.05
"""The paper claims its master curves from this ν on."""

SEEDS_FOR_A_FIT_TEST = 100
"""Passing a test of fit with fewer seeds than this shows little."""


@dataclass(frozen=True)
class Verdict:
    quantity: str
    paper: str
    accepted: str
    store: Estimate | None
    verdict: str
    excludes_paper_value: bool | None


def _at(quantity: str, ensemble: Ensemble) -> str:
    return f"{quantity}, ν = {ensemble.experiment.nu:g}"


def _ensembles(study: Study, stage: Stage, count: int = 1, from_nu: float = 0) -> list[Ensemble]:
    found = [e for e in scaling.disordered(study.series(stage)) if e.experiment.nu >= from_nu]
    if len(found) < count:
        raise MissingDataError(f"This needs enough seeds of {stage} at {count} or more ν.")
    return found


def _initiation_mean(study: Study) -> Iterator[Check]:
    for e in _ensembles(study, "initiate"):
        yield Check.near(_at("mean g(0)", e), 0, ENERGY, mean(e.g))


def _always_tougher(study: Study) -> Iterator[Check]:
    g = np.concatenate([failure_g(e) for e in _ensembles(study, "propagate")])
    yield Check("smallest failure g", "> 0", Estimate.exact(float(g.min())), low=0)
    yield Check(
        "share of seeds with g ≤ 0",
        "0",
        proportion(int((g <= 0).sum()), g.size),
        high=0.05,
        value=0,
    )


def _arrest(study: Study) -> Iterator[Check]:
    for e in _ensembles(study, "propagate"):
        final = e.experiment.target
        points = [(name, final, level) for name, level in QUARTILES.items()]
        points += [("median", a, 0.5) for a in sorted({final // 10, final // 4} - {0})]
        curves = r_curves(e)
        gamma = study.companion(e, "initiate").g
        curve_counts, gamma_counts = counts_of(curves, gamma)
        for name, advance, level in points:
            measured = quantiles(curve_counts, curves[:, advance], level)
            (rank,) = arrest_ranks(gamma.size, advance, level)
            predicted = np.full_like(measured, np.nan)  # The sample may not reach that far.
            if 0 <= rank <= gamma.size - 1:
                predicted = order_statistics(gamma_counts, gamma, rank)
            with np.errstate(all="ignore"):
                (ratio,) = intervals(measured / predicted, min(e.size, gamma.size))
            yield Check.near(_at(f"{name} of g({advance}) over prediction", e), 1, TAIL, ratio)


def _random_walk(study: Study) -> Iterator[Check]:
    for e in _ensembles(study, "initiate"):
        ratio = scaling.initiation(study, e).sigma_over_prediction
        yield Check.near(_at("σ/(s₁√ν)", e), 1, WIDTH, ratio)


def _failure_scaling(study: Study) -> Iterator[Check]:
    series = _ensembles(study, "propagate", count=2)
    nu = np.array([e.experiment.nu for e in series])
    law = scaling.power_law("", means, nu, [failure_g(e) for e in series])
    yield Check.near("exponent of mean failure g", 0.5, 0.1, law.exponent)

    dense = _ensembles(study, "propagate", count=2, from_nu=COLLAPSE_FROM_NU)
    middle = dense[len(dense) // 2]
    levels = list(QUARTILES.values())
    for e in (e for e in dense if e is not middle):
        ours = failure_g(e) / math.sqrt(e.experiment.nu)
        theirs = failure_g(middle) / math.sqrt(middle.experiment.nu)
        our_counts, their_counts = counts_of(ours, theirs)
        resampled = quantiles(our_counts, ours, levels) / quantiles(their_counts, theirs, levels)
        ratios = intervals(resampled, min(e.size, middle.size))
        for name, ratio in zip(QUARTILES, ratios, strict=True):
            quantity = f"{_at(f'{name} of g/√ν', e)} over ν = {middle.experiment.nu:g}"
            yield Check.near(quantity, 1, TAIL, ratio)


def _exponential_tail(study: Study) -> Iterator[Check]:
    for e in _ensembles(study, "initiate", from_nu=COLLAPSE_FROM_NU):
        fit = tail.fit_tail(e.g, tail.sigma_of(study, e), study.choice.method.threshold)
        yield Check.near(_at("Pareto shape ξ", e), 0, 0.1, fit.shape)
        yield Check.near(_at("φ₀", e), -0.4, 0.25, fit.phi0)
        yield Check.near(_at("s", e), 0.71, TAIL * 0.71, fit.s)


def _gumbel_law(study: Study) -> Iterator[Check]:
    for e in _ensembles(study, "propagate", from_nu=COLLAPSE_FROM_NU):
        p = gumbel.fit_gumbel(failure_g(e)).p_value
        p_value = Estimate(p, p if e.size >= SEEDS_FOR_A_FIT_TEST else 0.0, p)
        yield Check(_at("p-value of the Gumbel fit", e), "fits", p_value, low=0.01)
        first, last = gumbel.growth_advances(e.experiment.target)[[0, -1]]
        middle = round(math.sqrt(first * last))
        curves = r_curves(e)
        (counts,) = counts_of(curves)
        start, halfway, end = (quantiles(counts, curves[:, a], 0.5) for a in (first, middle, last))
        with np.errstate(all="ignore"):
            rise, share = intervals(np.c_[end - start, (halfway - start) / (end - start)], e.size)
        yield Check(_at(f"rise of the median from a = {first} to {last}", e), "> 0", rise, low=0.01)
        yield Check.near(_at("share of that rise halfway in ln a", e), 0.5, TAIL, share)


def _uncorrelated(study: Study) -> Iterator[Check]:
    for e in _ensembles(study, "gloc-scan"):
        if e.experiment.target <= correlation.MAX_LAG:
            raise MissingDataError(f"The scan needs an advance above {correlation.MAX_LAG}.")
        acf = correlation.correlations(landscapes(e))
        summary = np.column_stack([acf[:, 1], acf[:, 5], acf[:, 6:].mean(axis=1)])
        near, fifth, beyond = intervals(summary, e.size)
        yield Check(_at("autocorrelation at lag 1", e), "< 0.5", near, -0.5, 0.5)
        yield Check(_at("autocorrelation at lag 5", e), "< 0.05", fifth, -0.05, 0.05)
        yield Check(_at("mean autocorrelation at lags 6 to 10", e), "< 0.05", beyond, -0.05, 0.05)


def _window_converged(study: Study) -> Iterator[Check]:
    (ensemble,) = study.series("single-bond-window")
    if (ensemble.experiment.half_width or 0) < 5:
        raise MissingDataError("This needs a window with --half-width 5 or more.")
    window.perturbations(study, ensemble)
    share = window.within(ensemble, 3).share_of_full
    yield Check.near("s₁ within radius 3 over s₁", 1, 0.05, Estimate.exact(share))


def _superposes(study: Study) -> Iterator[Check]:
    for e in _ensembles(study, "initiate"):
        found = superposition.compare(e.g, *superposition.predicted(study, e))
        yield Check(_at("shift in units of σ", e), "small", found.shift_in_sigma, -0.5, 0.5)
        yield Check.near(_at("width over prediction", e), 1, WIDTH, found.width_ratio)
        yield Check(
            _at("distance after the shift", e), "0", found.distance_after_shift, high=0.05, value=0
        )


def _fewer_bonds(study: Study) -> Iterator[Check]:
    series = _ensembles(study, "propagate", count=2)
    nu = [e.experiment.nu for e in series]
    samples = [broken_per_advance(e) for e in series]
    pairs = zip(counts_of(*samples), samples, strict=True)
    slopes, _ = np.polyfit(nu, [means(counts, sample) for counts, sample in pairs], 1)
    (trend,) = intervals(slopes[:, None], min(e.size for e in series))
    yield Check("slope of broken bonds per ℓx against ν", "< 0", trend, high=0)


def _size_independent(study: Study) -> Iterator[Check]:
    for e, size in convergence.across_sizes(study, "initiate"):
        if size.sigma_ratio:
            where = f"at nx = {e.experiment.nx}"
            yield Check.near(
                _at(f"change of mean g(0) {where}", e), 0, ENERGY, size.mean_difference
            )
            yield Check.near(_at(f"ratio of σ {where}", e), 1, WIDTH, size.sigma_ratio)
    for e, size in convergence.across_sizes(study, "propagate"):
        if size.mean_ratio:
            quantity = _at(f"ratio of mean failure g at nx = {e.experiment.nx}", e)
            yield Check.near(quantity, 1, TAIL, size.mean_ratio)


def report(study: Study) -> list[Table]:
    if study.choice.group_by:
        raise InputError("The claims are about one material. Choose it, and leave out --group-by.")
    claims: dict[str, Callable[[Study], Iterator[Check]]] = {
        "mean g at initiation is near 0": _initiation_mean,
        "g at failure is always above 0": _always_tougher,
        "P[γloc]^m predicts failure and the R-curve": _arrest,
        "σ = s₁√ν": _random_walk,
        "failure g grows as √ν, and collapses": _failure_scaling,
        "the tail is exponential, φ₀ = −0.4, s = 0.71": _exponential_tail,
        "failure g is Gumbel, and grows as ln a": _gumbel_law,
        "γloc is nearly uncorrelated": _uncorrelated,
        "s₁ has converged by radius 3": _window_converged,
        "superposition gives the distribution": _superposes,
        "broken bonds per advance fall with ν": _fewer_bonds,
        "results hardly change with system size": _size_independent,
    }
    verdicts = []
    details = []
    for number, (claim, check_in) in enumerate(claims.items(), 1):
        checks: list[Check] = []
        try:
            checks.extend(check_in(study))
        except MissingDataError as error:
            study.note(f"Claim {number}: {error}", doubt=True)
            checks.append(Check("data missing; see the notes", "", None))
        verdicts.append(Row({"number": number, "claim": claim}, _verdict(deciding(checks))))
        details += [Row({"number": number}, _verdict(check)) for check in checks]
    study.note(RULE)
    return [
        Table("results", "The paper's claims, each with its deciding check", verdicts),
        Table("checks", "All checks", details, detail=True),
    ]


def _verdict(check: Check) -> Verdict:
    return Verdict(
        check.quantity,
        check.paper,
        check.accepted,
        check.store,
        check.verdict,
        check.excludes_paper,
    )
