"""The crack's path: how rough it is, and how many bonds it takes."""

from dataclasses import dataclass

import numpy as np

from netfrac.analysis.estimators.estimate import Estimate, mean
from netfrac.analysis.report import Table, rows
from netfrac.arrays import Floats
from netfrac.store.ensemble import Ensemble
from netfrac.store.records import Columns
from netfrac.store.study import Study


@dataclass(frozen=True)
class PathSummary:
    roughness: Estimate
    """The standard deviation of the path's height, in ℓr."""
    farthest_from_plane: Estimate
    broken_per_advance: Estimate
    straight_crack: float
    arrests: Estimate


def tip_x(run: Columns, crack_length: float) -> Floats:
    """Where the tip stands after each break."""
    return np.asarray(crack_length + (run["advance"] - 0.5) / 2)


def path_height(run: Columns, crack_length: float, x: Floats) -> Floats:
    """y(x) of the line from the pre-crack's end through the breaks that moved the tip on."""
    moved = np.diff(run["advance"], prepend=0) > 0
    # Missing bonds can put the tip ahead before any break, and the first break may be remote.
    moved[0] &= run["x"][0] <= tip_x(run, crack_length)[0] and abs(run["y"][0]) < 2
    along = np.r_[crack_length - 0.25, run["x"][moved]]
    height = np.r_[0.0, run["y"][moved]]
    return np.asarray(np.interp(x, np.maximum.accumulate(along), height))


def broken_per_advance(propagation: Ensemble) -> Floats:
    """Per seed: all broken bonds, on the crack or not, over the advance reached."""
    return np.array([run["x"].size / run["advance"][-1] for run in propagation.records.by_seed()])


def summarise(propagation: Ensemble) -> PathSummary:
    experiment = propagation.experiment
    runs = list(propagation.records.by_seed())
    x = experiment.crack_length + 0.25 + np.arange(experiment.target) / 2
    heights = np.array([path_height(run, experiment.crack_length, x) for run in runs])
    absent = experiment.nu if experiment.defects_are_gaps else 0.0
    return PathSummary(
        roughness=mean(heights.std(axis=1)),
        farthest_from_plane=mean(np.abs(heights).max(axis=1)),
        broken_per_advance=mean(broken_per_advance(propagation)),
        straight_crack=1 - absent,
        arrests=mean(np.array([np.count_nonzero(np.diff(run["stretch"])) for run in runs], float)),
    )


def report(study: Study) -> list[Table]:
    found = rows(study, study.series("propagate"), summarise)
    return [Table("results", "Crack paths (lengths in ℓr, advance in ℓx)", found)]
