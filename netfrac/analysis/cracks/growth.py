"""Whether a long crack's Gc keeps growing as ln a, decade by decade, and how far it wanders."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from netfrac.analysis.cracks.curves import r_curves
from netfrac.analysis.cracks.path import path_height
from netfrac.analysis.estimators.estimate import Estimate, mean, quantile, slope
from netfrac.analysis.estimators.resampling import bootstrap
from netfrac.analysis.report import Table, rows
from netfrac.arrays import Floats, Ints
from netfrac.model.strip.geometry import lattice_of
from netfrac.store.ensemble import Ensemble
from netfrac.store.study import Study

POINTS_PER_DECADE = 7


@dataclass(frozen=True)
class Decade:
    from_advance: int
    to_advance: int
    median: Estimate
    """Of g at the end."""
    median_growth_per_ln_a: Estimate
    mean_growth_per_ln_a: Estimate
    seeds_that_rose: int
    farthest_from_plane: Estimate
    """So far, as a share of the distance to the grips."""


def decades(final: int) -> list[tuple[int, int]]:
    """Counted back from the final advance."""
    ends = [round(final / 10**k) for k in range(int(math.log10(final)), -1, -1)]
    if len(ends) == 1 and final > 1:
        ends.insert(0, 1)
    return list(itertools.pairwise(ends))


def spread_over(first: int, last: int) -> Ints:
    """Advances evenly spread in ln a."""
    count = 1 + math.ceil(POINTS_PER_DECADE * math.log10(last / first))
    return np.unique(np.rint(np.geomspace(first, last, count)).astype(np.int64))


def excursions(propagation: Ensemble) -> Floats:
    """y of the path at a = 0, 1, …, as a share of the distance to the grips; a row per seed."""
    experiment = propagation.experiment
    x = experiment.crack_length + (np.arange(experiment.target + 1) - 0.5) / 2
    heights = [
        path_height(run, experiment.crack_length, x) for run in propagation.records.by_seed()
    ]
    return np.asarray(np.array(heights) / lattice_of(experiment.nx, experiment.ny).row_y[-1])


def over(curves: Floats, heights: Floats, first: int, last: int) -> Decade:
    advances = spread_over(first, last)
    logs = np.log(advances)
    g = curves[:, advances]
    (median_growth,) = bootstrap(lambda g: slope(logs, np.median(g, axis=0)), g)
    rise = g[:, -1] - g[:, 0]
    return Decade(
        from_advance=first,
        to_advance=last,
        median=quantile(curves[:, last], 0.5),
        median_growth_per_ln_a=median_growth,
        mean_growth_per_ln_a=mean(rise / math.log(last / first)),
        seeds_that_rose=int((rise > 0).sum()),
        farthest_from_plane=mean(np.abs(heights[:, : last + 1]).max(axis=1)),
    )


def by_decade(propagation: Ensemble) -> list[Decade]:
    curves = r_curves(propagation)
    heights = excursions(propagation)
    return [over(curves, heights, *ends) for ends in decades(propagation.experiment.target)]


def report(study: Study) -> list[Table]:
    found = rows(study, study.series("propagate"), by_decade)
    return [Table("results", "Growth of g in each decade of advance (ℓx)", found)]
