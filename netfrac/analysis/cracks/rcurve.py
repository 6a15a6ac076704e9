"""R-curves against the arrest theory: g(m) is the largest of m independent values of γloc."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from netfrac.analysis.cracks.curves import failure_g, landscapes, r_curves
from netfrac.analysis.estimators.estimate import (
    MIN_SEEDS,
    Estimate,
    grid_over,
    mean,
    proportion,
    quantile,
)
from netfrac.analysis.estimators.resampling import cdfs, counts_of, distance
from netfrac.analysis.report import Row, Table, row, rows
from netfrac.arrays import Floats
from netfrac.config.parameters import GEOMETRY
from netfrac.errors import MissingDataError
from netfrac.store.choice import AmbiguityError
from netfrac.store.ensemble import Ensemble
from netfrac.store.study import Study

LEVELS = (0.1, 0.5, 0.9)

SAME_ENERGY = 5e-3
"""Two values of G count as equal within this, which allows for chains that buckle either way."""


@dataclass(frozen=True)
class AtAdvance:
    advance: int
    q10: Estimate
    median: Estimate
    q90: Estimate
    predicted_q10: Estimate | None
    predicted_median: Estimate | None
    predicted_q90: Estimate | None


@dataclass(frozen=True)
class ArrestFit:
    initiations: int
    distance: Estimate


@dataclass(frozen=True)
class RunningMaximum:
    runs: int
    share_of_runs_that_follow: Estimate
    share_of_advances_that_follow: Estimate | float
    largest_excess: float
    largest_shortfall: float


def arrest_ranks(count: int, advances: ArrayLike, levels: ArrayLike) -> Floats:
    """Where the quantiles of P[γloc]^m lie in a sorted sample of γloc, counted from 0."""
    m = np.maximum(np.atleast_1d(advances), 1)[:, None]
    return np.asarray(np.atleast_1d(levels) ** (1 / m) * (count + 1) - 1)


def arrest_quantiles(gamma: Floats, advances: ArrayLike, levels: ArrayLike) -> Floats:
    """Quantiles of P[γloc]^m, of shape (advances, levels); NaN beyond the sample's reach."""
    ranks = arrest_ranks(gamma.size, advances, levels)
    return np.asarray(np.interp(ranks, np.arange(gamma.size), np.sort(gamma), np.nan, np.nan))


def arrest_quantile(gamma: Floats, m: int, level: float) -> Estimate | None:
    """One of them with its interval: the quantile of γloc at the m-th root of the level."""
    value = arrest_quantiles(gamma, m, level).item()
    return quantile(gamma, level ** (1 / max(m, 1)), value) if np.isfinite(value) else None


def quantiles(curves: Floats, gamma: Floats | None) -> list[AtAdvance]:
    final = curves.shape[1] - 1
    round_advances = [0, 2, 5, *(k * 10**power for power in range(1, 8) for k in (1, 2, 5))]
    found = []
    for a in [*(a for a in round_advances if a < final), final]:
        low, middle, high = (quantile(curves[:, a], level) for level in LEVELS)
        predicted = (None if gamma is None else arrest_quantile(gamma, a, q) for q in LEVELS)
        found.append(AtAdvance(a, low, middle, high, *predicted))
    return found


def arrest_distance(failure: Floats, gamma: Floats, m: int) -> Estimate:
    """The largest gap between the distribution of failure g and P[γloc]^m."""
    grid = grid_over(failure)
    failure_counts, gamma_counts = counts_of(failure, gamma)
    return distance(cdfs(failure_counts, failure, grid) - cdfs(gamma_counts, gamma, grid) ** m)


def _share(shares: Floats) -> Estimate:
    found = mean(shares)
    return Estimate(found.value, max(found.low, 0.0), min(found.high, 1.0))


def running_maximum(curves: Floats, landscape: Floats) -> RunningMaximum:
    """How well Gc(m) = max Γloc(0 … m−1) holds, for planar runs and scans of the same seeds."""
    reach = min(curves.shape[1] - 1, landscape.shape[1])
    peaks = np.maximum.accumulate(landscape[:, :reach], axis=1)
    excess = (1 + curves[:, 1 : reach + 1]) / (1 + peaks) - 1
    follows = np.abs(excess) <= SAME_ENERGY
    shares = follows.mean(axis=1)
    return RunningMaximum(
        len(curves),
        proportion(int(follows.all(axis=1).sum()), len(curves)),
        _share(shares) if shares.size >= MIN_SEEDS else float(shares.mean()),
        max(float(excess.max()), 0.0),
        max(float(-excess.min()), 0.0),
    )


def scanned_runs(study: Study) -> list[tuple[Ensemble, Ensemble, list[int]]]:
    """Each planar ensemble, the scan of the same networks, and the seeds that both have."""
    found = []
    for planar in study.series("propagate", planar=True):
        scan = study.optional_companion(planar, "gloc-scan", *GEOMETRY)
        if scan and (seeds := np.intersect1d(planar.records.seeds, scan.records.seeds).tolist()):
            found.append((planar, scan, seeds))
    return found


def local_sample(study: Study, propagation: Ensemble) -> Floats | None:
    """γloc, from the initiation ensemble of the same material, if it has enough seeds."""
    initiation = study.optional_companion(propagation, "initiate")
    return initiation.g if initiation and initiation.size >= MIN_SEEDS else None


def _planar_rows(study: Study) -> list[Row]:
    try:
        runs = scanned_runs(study)
    except MissingDataError:
        return []
    except AmbiguityError as error:
        study.note(str(error))
        return []
    found = []
    for planar, scan, seeds in runs:
        curves = r_curves(planar)[np.isin(planar.records.seeds, seeds)]
        barriers = landscapes(scan)[np.isin(scan.records.seeds, seeds)]
        found.append(row(study, planar, running_maximum(curves, barriers)))
    return found


def report(study: Study) -> list[Table]:
    series = study.series("propagate")
    planar = _planar_rows(study)
    try:
        curves = rows(study, series, lambda e: quantiles(r_curves(e), local_sample(study, e)))
    except MissingDataError as error:
        if not planar:
            raise
        study.note(str(error))
        curves = []
    fits = []
    for ensemble in series:
        gamma = local_sample(study, ensemble) if ensemble.size >= MIN_SEEDS else None
        if gamma is not None:
            gap = arrest_distance(failure_g(ensemble), gamma, ensemble.experiment.target)
            fits.append(row(study, ensemble, ArrestFit(gamma.size, gap)))
    return [
        Table("results", "Quantiles of g against advance (ℓx), and those of P[γloc]^m", curves),
        Table("arrest", "Distance of the failure distribution from P[γloc]^m", fits),
        Table("planar", "Planar runs against the running maximum of Γloc", planar),
    ]
