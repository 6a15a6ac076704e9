"""How long a specimen lasts at a held stretch."""

import math
from dataclasses import dataclass

import numpy as np

from netfrac.analysis.estimators.estimate import Estimate, mean_wait
from netfrac.analysis.report import Row
from netfrac.analysis.sweep import Sweep, average_of_all
from netfrac.config.parameters import Experiment
from netfrac.model.ending import Ending
from netfrac.store.endings import ending_of
from netfrac.store.ensemble import Ensemble
from netfrac.store.records import Columns
from netfrac.store.study import Study


@dataclass(frozen=True)
class Hold:
    stretch: float
    start: float
    end: float


@dataclass(frozen=True)
class Lifetime:
    """Means over seeds, from the start of the hold. What some seed outlasts has none."""

    held_stretch: float
    ruptured: int
    time_to_first_break: Estimate | None
    time_to_half_force: Estimate | None
    time_to_rupture: Estimate | None


def longest_hold(experiment: Experiment) -> Hold | None:
    course = experiment.course
    holds = [
        Hold(course.turns[row], *course.times[row : row + 2])
        for row in range(len(course.times) - 1)
        if course.turns[row] == course.turns[row + 1]
    ]
    if not experiment.thermal_force:
        return None
    return max(holds, key=lambda hold: hold.end - hold.start, default=None)


def _times(experiment: Experiment, hold: Hold, rows: Columns) -> tuple[float, float, float]:
    """Those of a `Lifetime`. They are 0 for what has happened on the way to the hold."""
    waited = np.where(rows["time"] <= hold.end, np.maximum(rows["time"] - hold.start, 0), np.nan)
    forces = np.abs(rows["force"])
    is_held = (rows["stretch"] == hold.stretch) & (rows["time"] >= hold.start)
    is_halved = is_held & (forces < forces[is_held.argmax()] / 2)
    ending = ending_of(experiment, rows)
    rupture = waited[-1] if ending.is_rupture else math.nan
    first_break = next(iter(waited[rows["order"] >= 0]), math.nan)
    # --stop-below refers to the peak force, so it can end a hold before the held force has halved.
    is_cut_short = ending is Ending.LOST_FORCE and rupture > 0
    half_force = next(iter(waited[is_halved]), math.nan if is_cut_short else rupture)
    return first_break, half_force, rupture


def lifetime(study: Study, ensemble: Ensemble, hold: Hold, which: str) -> Lifetime:
    """`which` starts each note, to tell the ensemble from others."""
    experiment = ensemble.experiment
    samples = np.transpose([_times(experiment, hold, rows) for rows in ensemble.records.by_seed()])
    _, halvings, ruptures = samples

    def who(count: int) -> str:
        return f"{count} of {ensemble.size} seeds" if ensemble.size > 1 else "The specimen"

    if lasted := int(np.isnan(ruptures).sum()):
        study.note(
            f"{which}{who(lasted)} outlasted the hold, so no time to rupture is given. --hold "
            "waits until rupture.",
            doubt=True,
        )
    if cut_short := int((np.isnan(halvings) & (ruptures > 0)).sum()):
        study.note(
            f"{which}{who(cut_short)} reached --stop-below before the held force had halved, so no "
            "time to half force is given. Use a lower --stop-below.",
            doubt=True,
        )
    if early := int((ruptures == 0).sum()):
        study.note(
            f"{which}{who(early)} ruptured on the way to the hold, which counts as a time of 0.",
            doubt=True,
        )
    means = [average_of_all(study, experiment, values, mean_wait) for values in samples]
    return Lifetime(hold.stretch, ensemble.size - lasted, *means)


def entries(study: Study, sweep: Sweep) -> list[tuple[Ensemble, Row]]:
    """A row for each ensemble whose bonds break in time, and whose load is held."""
    found = []
    for ensemble in sweep.ensembles:
        if hold := longest_hold(ensemble.experiment):
            result = lifetime(study, ensemble, hold, sweep.which(ensemble))
            found.append((ensemble, sweep.row(study, ensemble, result)))
    return found
