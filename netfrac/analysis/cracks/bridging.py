"""Bridging: bonds that still tie the crack's faces together when its front has run past them.

By its definition the crack is cut through up to its tip, so bridges stand between that tip and
the *front*: the foremost broken bond on the path that the crack finally takes. A bridge is a bond
on that path which is behind the front and breaks later. That it breaks shows that it carries load.

While bridges hold the tip, new cracks can start far ahead and cut the region where G is measured.
G then falls towards 0, and the run's highest g is only a lower bound on its resistance.
"""

from dataclasses import dataclass

import numpy as np

from netfrac.analysis.cracks.curves import failure_g
from netfrac.analysis.cracks.path import path_height, tip_x
from netfrac.analysis.cracks.rcurve import arrest_quantile, local_sample
from netfrac.analysis.estimators.estimate import Estimate, difference, mean, quantile
from netfrac.analysis.report import Table, rows
from netfrac.arrays import Floats, Ints, Mask
from netfrac.config.constants import MEASURING_REGION_START
from netfrac.store.ensemble import Ensemble
from netfrac.store.records import Columns
from netfrac.store.study import Study

PATH_HALF_WIDTH = 2.0
"""In ℓr. A break this close to the final path is part of it."""

LEFT_BEHIND = 0.75
"""In ℓr. Two neighbouring plane bonds that break in the wrong order, 0.5 apart, are no bridge."""

FAR = 10.0
"""In ℓr. A break further than this from the tip is remote."""


@dataclass(frozen=True, eq=False)
class Damage:
    """One run, with an entry for each break."""

    was_bridge: Mask
    is_remote: Mask
    bridges: Ints
    """How many bridges stand just before the break."""


@dataclass(frozen=True)
class Bridging:
    bridges_at_peak_load: Estimate
    most_bridges: Estimate
    share_broken_as_bridges: Estimate
    share_remote: Estimate
    runs_with_breaks_where_g_is_measured: int
    median_peak_g: Estimate
    predicted_median_g: Estimate | None
    excess_over_prediction: Estimate | None


def classify(run: Columns, crack_length: float) -> Damage:
    x = run["x"]
    y = run["y"]
    tips = tip_x(run, crack_length)
    on_path = np.abs(y - path_height(run, crack_length, x)) <= PATH_HALF_WIDTH
    on_path &= (crack_length <= x) & (x <= tips[-1])
    front = np.r_[0.0, np.maximum.accumulate(np.where(on_path, x, 0))[:-1]]
    # The front never retreats, so a bridge stands from the break that passes it until its own.
    since = np.searchsorted(front, x + LEFT_BEHIND)
    own = np.arange(x.size)
    was_bridge = on_path & (since <= own)
    raised = np.bincount(since[was_bridge], minlength=x.size)
    bridges = np.cumsum(raised) - np.cumsum(was_bridge) + was_bridge
    tip = np.r_[crack_length, tips[:-1]]
    is_remote = np.hypot(x - tip, y - path_height(run, crack_length, tip)) > FAR
    return Damage(was_bridge, is_remote, bridges)


def bridges_by_advance(propagation: Ensemble) -> Ints:
    """The bridges just before the break that takes the crack to a = 0, 1, …; a row per seed."""
    experiment = propagation.experiment
    advances = np.arange(experiment.target + 1)
    found = []
    for run in propagation.records.by_seed():
        bridges = classify(run, experiment.crack_length).bridges
        found.append(bridges[np.searchsorted(run["advance"], advances)])
    return np.array(found)


def excess(failure: Floats, gamma: Floats, m: int) -> tuple[Estimate | None, Estimate | None]:
    """The arrest theory's median g, and by how much the simulated median exceeds it."""
    if (predicted := arrest_quantile(gamma, m, 0.5)) is None:
        return None, None
    return predicted, difference(quantile(failure, 0.5), predicted)


def summarise(study: Study, propagation: Ensemble) -> Bridging:
    experiment = propagation.experiment
    runs = list(propagation.records.by_seed())
    damage = [classify(run, experiment.crack_length) for run in runs]
    at_peak = [d.bridges[run["stretch"].argmax()] for d, run in zip(damage, runs, strict=True)]
    peak = failure_g(propagation)
    gamma = local_sample(study, propagation)
    predicted, above = (None, None) if gamma is None else excess(peak, gamma, experiment.target)
    gauge_start = MEASURING_REGION_START * experiment.nx
    in_gauge = sum(bool(run["x"].max() >= gauge_start) for run in runs)
    return Bridging(
        bridges_at_peak_load=mean(np.array(at_peak, float)),
        most_bridges=mean(np.array([d.bridges.max() for d in damage], float)),
        share_broken_as_bridges=mean(np.array([d.was_bridge.mean() for d in damage])),
        share_remote=mean(np.array([d.is_remote.mean() for d in damage])),
        runs_with_breaks_where_g_is_measured=in_gauge,
        median_peak_g=quantile(peak, 0.5),
        predicted_median_g=predicted,
        excess_over_prediction=above,
    )


def report(study: Study) -> list[Table]:
    found = rows(study, study.series("propagate"), lambda e: summarise(study, e))
    return [Table("results", "Bridging, remote breaks, and g beyond the arrest prediction", found)]
