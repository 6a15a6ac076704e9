"""The autocorrelation of γloc along the crack."""

from dataclasses import dataclass

import numpy as np

from netfrac.analysis.clustering import clustering
from netfrac.analysis.curves import landscapes
from netfrac.analysis.estimate import Estimate, bootstrap, require_seeds, require_spread
from netfrac.analysis.report import Table, rows
from netfrac.arrays import Floats
from netfrac.store.study import Study

MAX_LAG = 10


@dataclass(frozen=True)
class AtLag:
    lag: int
    autocorrelation: Estimate


def moments(gamma: Floats) -> Floats:
    """For each seed and lag: the mean product of pairs, and the mean of their members."""
    require_seeds(len(gamma))
    require_spread(gamma.ravel())
    positions = gamma.shape[1]
    pairs = [(gamma[:, d:], gamma[:, : positions - d]) for d in range(min(MAX_LAG + 1, positions))]
    means = [[(a * b).mean(axis=1), (a + b).mean(axis=1) / 2] for a, b in pairs]
    return np.array(means).transpose(2, 1, 0)


def correlations(per_seed: Floats) -> Floats:
    """ACF(lag) from `moments`, about the mean over all positions and seeds."""
    product, member = per_seed.mean(axis=0)
    covariance = product - 2 * member * member[0] + member[0] ** 2
    return np.asarray(covariance / covariance[0])


def autocorrelation(gamma: Floats) -> list[AtLag]:
    """From γloc of shape (seeds, positions), for lags from 1."""
    return [AtLag(*item) for item in enumerate(bootstrap(correlations, moments(gamma)))][1:]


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
