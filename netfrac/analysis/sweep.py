"""The ensembles of a parameter study: what varies among them, and means that suit any size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from netfrac.analysis.estimate import MIN_SEEDS, Estimate, mean
from netfrac.arrays import Floats
from netfrac.config.declaration import flag
from netfrac.config.kinds import rounded
from netfrac.config.parameters import PARAMETERS, Experiment, parameters_of
from netfrac.config.stages import Stage
from netfrac.errors import InputError
from netfrac.store.choice import varying
from netfrac.store.ensemble import Ensemble
from netfrac.store.study import Study


@dataclass(frozen=True)
class Sweep:
    ensembles: Sequence[Ensemble]
    """Sorted by the other parameters, and then by `against`."""
    against: str
    others: Sequence[str]
    """The other parameters that vary."""

    def values(self, ensemble: Ensemble) -> dict[str, Any]:
        """ν, and each parameter that varies."""
        shown = {"nu", self.against, *self.others}
        names = sorted((name for name in PARAMETERS if name in shown), key=lambda n: n != "nu")
        names += ["network"] * ("network" in self.others)
        return {name: rounded(getattr(ensemble.experiment, name)) for name in names}


def chosen(study: Study, stage: Stage) -> list[Experiment]:
    """All that the user's choice admits of a stage, whatever they differ in."""
    return study.named(study.candidates(stage), {"nu", *study.choice.group_by})


def sweep_over(study: Study, experiments: Sequence[Experiment], stage: Stage) -> Sweep:
    """`stage` is the one to suggest if there are no results."""
    ensembles = [ensemble for e in experiments if (ensemble := study.load(e)).size]
    if not ensembles:
        raise study.lacks(stage, {})
    found = [ensemble.experiment for ensemble in ensembles]
    varied = [
        name
        for name in PARAMETERS
        if varying([e for e in found if name in parameters_of(e.stage)], [name])
    ]
    against = study.choice.against
    if against is None:
        against = max(varied, key=lambda n: len({getattr(e, n) for e in found}), default="nu")
        if len(varied) > 1:
            study.note(
                f"Several parameters vary. This is against {flag(against)[2:]}; see --against."
            )
    elif against not in parameters_of(stage):
        raise InputError(f"--against {flag(against)[2:]}: {stage} has no such parameter.")
    elif against not in varied:
        study.note(f"All these ensembles have the same {flag(against)}.")
    others = [name for name in varied if name != against] + varying(found, ["network"])

    def place(ensemble: Ensemble) -> list[tuple[bool, Any]]:
        values = (getattr(ensemble.experiment, name) for name in (*others, against))
        return [(value is None, value) for value in values]

    return Sweep(sorted(ensembles, key=place), against, others)


def average(study: Study, experiment: Experiment, values: Floats) -> Estimate:
    """The mean over seeds. With too few it has no interval, and with no disorder it needs none."""
    if not experiment.is_random:
        return Estimate.exact(float(values.mean()))
    if values.size >= MIN_SEEDS:
        return mean(values)
    study.note(f"A mean of fewer than {MIN_SEEDS} seeds has no interval, and may be far off.", True)
    return Estimate(float(values.mean()), math.nan, math.nan)
