"""High barriers come in clusters, so m positions count as θm independent ones."""

from dataclasses import dataclass

import numpy as np

from netfrac.analysis.cracks.curves import failure_g, landscapes
from netfrac.analysis.cracks.rcurve import arrest_quantiles, local_sample
from netfrac.analysis.estimators.estimate import Estimate, require_spread
from netfrac.analysis.estimators.resampling import bootstrap
from netfrac.arrays import Floats, Ints
from netfrac.config.parameters import GEOMETRY
from netfrac.store.ensemble import Ensemble
from netfrac.store.study import Study

BLOCK = 50
"""Positions: ten times the range of their correlation, and a quarter of the paper's crack."""


@dataclass(frozen=True)
class Clustering:
    """The last four need the propagations and the initiations of the same material."""

    extremal_index: Estimate
    median: Estimate | None = None
    predicted_median: Estimate | None = None
    predicted_median_with_index: Estimate | None = None
    share_of_gap_closed: Estimate | None = None


def ranked(gamma: Floats) -> Ints:
    """Each value's place among the distinct ones, which spares each resample a sort."""
    return np.unique(gamma, return_inverse=True)[1].reshape(gamma.shape)


def extremal_index(ranks: Ints) -> float:
    """θ, from landscapes of shape (seeds, positions). If the maximum M of a block of b values has
    the law P^(θb), then −b ln P(M) is exponential with mean 1/θ (Northrop, Extremes 18, 585, 2015).
    """
    size = min(BLOCK, ranks.shape[1])
    maxima = ranks[:, : ranks.shape[1] // size * size].reshape(-1, size).max(axis=1)
    # P is taken from the values outside the block, which are independent of its maximum.
    outside = np.cumsum(np.bincount(ranks.ravel()))[maxima] - size
    return float(-1 / (size * np.log((outside + 1) / (ranks.size - size + 1)).mean()))


def clustering(study: Study, scan: Ensemble) -> Clustering:
    require_spread(scan.g)
    ranks = ranked(landscapes(scan))
    runs = study.optional_companion(scan, "propagate", *GEOMETRY)
    if runs is None or (gamma := local_sample(study, runs)) is None:
        return Clustering(*bootstrap(extremal_index, ranks))
    m = runs.experiment.target

    def medians(ranks: Ints, failure: Floats, gamma: Floats) -> list[float]:
        theta = extremal_index(ranks)
        median = float(np.median(failure))
        plain, corrected = arrest_quantiles(gamma, [m, theta * m], 0.5)[:, 0]
        return [theta, median, plain, corrected, (plain - corrected) / (plain - median)]

    return Clustering(*bootstrap(medians, ranks, failure_g(runs), gamma))
