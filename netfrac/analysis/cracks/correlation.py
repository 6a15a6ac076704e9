"""The autocorrelation of γloc along the crack."""

from dataclasses import dataclass

import numpy as np

from netfrac.analysis.cracks.clustering import clustering
from netfrac.analysis.cracks.curves import landscapes
from netfrac.analysis.estimators.estimate import Estimate, require_seeds, require_spread
from netfrac.analysis.estimators.resampling import counts_of, intervals, totals
from netfrac.analysis.report import Table, rows
from netfrac.arrays import Floats
from netfrac.store.study import Study

MAX_LAG = 10


@dataclass(frozen=True)
class AtLag:
    lag: int
    autocorrelation: Estimate


def correlations(gamma: Floats) -> Floats:
    """ACF(lag) for each resample and for lags from 0, from γloc of shape (seeds, positions).

    It is taken about the mean over all positions and seeds.
    """
    require_seeds(len(gamma))
    require_spread(gamma.ravel())
    positions = gamma.shape[1]
    lags = range(min(MAX_LAG + 1, positions))
    pairs = [(gamma[:, lag:], gamma[:, : positions - lag]) for lag in lags]
    products = np.column_stack([(a * b).mean(axis=1) for a, b in pairs])
    members = np.column_stack([(a + b).mean(axis=1) / 2 for a, b in pairs])
    (counts,) = counts_of(gamma)
    product = totals(counts, products) / len(gamma)
    member = totals(counts, members) / len(gamma)
    mean = member[:, :1]
    covariance = product - 2 * member * mean + mean**2
    with np.errstate(all="ignore"):  # A resample may have no spread.
        return np.asarray(covariance / covariance[:, :1])


def autocorrelation(gamma: Floats) -> list[AtLag]:
    """For lags from 1."""
    by_lag = intervals(correlations(gamma), len(gamma))
    return [AtLag(lag, by_lag[lag]) for lag in range(1, len(by_lag))]


def report(study: Study) -> list[Table]:
    scans = study.series("gloc-scan")
    found = rows(study, scans, lambda e: autocorrelation(landscapes(e)))
    return [
        Table("results", "Autocorrelation of γloc (lag in ℓx)", found),
        Table(
            "clustering",
            "Extremal index, and median failure g against P[γloc]^m and P[γloc]^(θm)",
            rows(study, scans, lambda e: clustering(study, e)),
        ),
    ]
