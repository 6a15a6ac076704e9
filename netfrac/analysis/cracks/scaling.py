"""The random walk: both the spread of γloc and the failure g grow as √ν."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from netfrac.analysis.cracks.curves import failure_g
from netfrac.analysis.cracks.window import predicted_sigma
from netfrac.analysis.estimators import estimate
from netfrac.analysis.estimators.estimate import (
    MIN_SEEDS,
    Estimate,
    grid_over,
)
from netfrac.analysis.estimators.resampling import (
    Counts,
    cdfs,
    counts_of,
    deviations,
    distance,
    intervals,
    means,
)
from netfrac.analysis.report import Row, Table, rows
from netfrac.arrays import Floats
from netfrac.config.stages import Stage
from netfrac.errors import MissingDataError
from netfrac.store.ensemble import Ensemble
from netfrac.store.study import Study

Statistic = Callable[[Counts, Floats], Floats]
"""Of a sample, for each of its resamples."""


@dataclass(frozen=True)
class Initiation:
    mean_g: Estimate
    sigma: Estimate
    s1_sqrt_nu: float | None
    sigma_over_prediction: Estimate | None


@dataclass(frozen=True)
class Failure:
    mean_g: Estimate
    mean_g_over_sqrt_nu: Estimate | None


@dataclass(frozen=True)
class PowerLaw:
    quantity: str
    exponent: Estimate
    sqrt_nu_coefficient: Estimate


@dataclass(frozen=True)
class Collapse:
    quantity: str
    nu: float
    against_nu: float
    distance: Estimate


@dataclass(frozen=True)
class Quantity:
    """A statistic of a stage's g that is held against ν."""

    name: str
    distribution: str
    stage: Stage
    sample: Callable[[Ensemble], Floats]
    statistic: Statistic
    estimate: Callable[[Floats], Estimate]


SPREAD = Quantity(
    name="sigma",
    distribution="initiation g",
    stage="initiate",
    sample=lambda ensemble: ensemble.g,
    statistic=deviations,
    estimate=estimate.deviation,
)
FAILURE = Quantity(
    name="mean failure g",
    distribution="failure g",
    stage="propagate",
    sample=failure_g,
    statistic=means,
    estimate=estimate.mean,
)
QUANTITIES = (SPREAD, FAILURE)


def sqrt_coefficient(nu: Floats, values: Floats) -> float:
    """c in the least-squares fit of c √ν."""
    return float(values @ np.sqrt(nu) / nu.sum())


def power_law(
    quantity: str, statistic: Statistic, nu: Floats, samples: Sequence[Floats]
) -> PowerLaw:
    """The exponent of `statistic` against ν, and its coefficient on √ν, which has its sign."""
    pairs = zip(counts_of(*samples), samples, strict=True)
    values = np.column_stack([statistic(counts, sample) for counts, sample in pairs])
    centred = np.log(nu) - np.log(nu).mean()
    with np.errstate(all="ignore"):  # A resample of the other sign has no exponent.
        exponents = np.log(np.sign(values[0].sum()) * values) @ centred / (centred @ centred)
    resampled = np.c_[exponents, values @ np.sqrt(nu) / nu.sum()]
    return PowerLaw(quantity, *intervals(resampled, min(map(len, samples))))


def collapse(a: Floats, nu_a: float, b: Floats, nu_b: float) -> Estimate:
    """The largest gap between two distribution functions of g/√ν."""
    a = a / math.sqrt(nu_a)
    b = b / math.sqrt(nu_b)
    grid = grid_over(a, b)
    counts_a, counts_b = counts_of(a, b)
    return distance(cdfs(counts_a, a, grid) - cdfs(counts_b, b, grid))


def initiation(study: Study, ensemble: Ensemble) -> Initiation:
    sigma = estimate.deviation(ensemble.g)
    predicted = predicted_sigma(study, ensemble)
    ratio = sigma / predicted if predicted else None
    return Initiation(estimate.mean(ensemble.g), sigma, predicted, ratio)


def failure(ensemble: Ensemble) -> Failure:
    mean = estimate.mean(failure_g(ensemble))
    nu = ensemble.experiment.nu
    return Failure(mean, mean / math.sqrt(nu) if nu else None)


def disordered(ensembles: Sequence[Ensemble]) -> list[Ensemble]:
    """The ensembles that can enter a fit against ν."""
    return [e for e in ensembles if e.experiment.nu > 0 and e.size >= MIN_SEEDS]


def _against_nu(study: Study, law: Quantity, group: Sequence[Ensemble]) -> tuple[Row, list[Row]]:
    """The power law, and the collapse of each ν on the next."""
    about = study.group(group[0])
    samples = [law.sample(ensemble) for ensemble in group]
    nu = np.array([ensemble.experiment.nu for ensemble in group])
    fit = power_law(law.name, law.statistic, nu, samples)
    if math.isnan(fit.exponent.low):
        study.note(f"Where {law.name} may change its sign, it has no sure exponent.", doubt=True)
    collapses = []
    for k in range(len(group) - 1):
        gap = collapse(samples[k], nu[k], samples[k + 1], nu[k + 1])
        collapses.append(Row(about, Collapse(law.distribution, nu[k], nu[k + 1], gap)))
    return Row(about, fit), collapses


def _with_enough_seeds(study: Study, ensembles: Sequence[Ensemble]) -> list[Ensemble]:
    for ensemble in ensembles:
        if ensemble.size < MIN_SEEDS:
            study.note(
                f"Skipped {study.called(ensemble.experiment)}: too few seeds ({ensemble.size})."
            )
    return [ensemble for ensemble in ensembles if ensemble.size >= MIN_SEEDS]


def report(study: Study) -> list[Table]:
    initiations = study.optional("initiate")
    propagations = study.optional("propagate")
    if not initiations and not propagations:
        raise MissingDataError("\n".join(study.notes))
    laws = []
    collapses = []
    for law, series in ((SPREAD, initiations), (FAILURE, propagations)):
        for group in study.groups(disordered(series)):
            if len(group) < 2:
                study.note(f"A fit of {law.name} against ν needs at least two values of ν.")
                continue
            fit, gaps = _against_nu(study, law, group)
            laws.append(fit)
            collapses += gaps

    # One stage's shortage of seeds should not hide the other's results.
    if any(ensemble.size >= MIN_SEEDS for ensemble in initiations + propagations):
        initiations = _with_enough_seeds(study, initiations)
        propagations = _with_enough_seeds(study, propagations)
    at_initiation = rows(study, initiations, lambda ensemble: initiation(study, ensemble))
    return [
        Table("initiation", "g at initiation", at_initiation),
        Table("failure", "g at failure", rows(study, propagations, failure)),
        Table("fits", "Power laws in ν (a random walk has exponent 0.5)", laws),
        Table("collapse", "Largest gap between distributions of g/√ν", collapses),
    ]
