"""The ensembles of a parameter study: what varies among them, and means that suit any size."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from netfrac.analysis.estimators.estimate import MIN_SEEDS, Estimate, mean
from netfrac.analysis.report import Row, row
from netfrac.arrays import Floats
from netfrac.config.declaration import flag
from netfrac.config.kinds import rounded
from netfrac.config.method import BY_SIZE, CHOOSERS, NODE_COUNTS
from netfrac.config.parameters import PARAMETERS, Experiment, parameters_of
from netfrac.config.stages import Stage
from netfrac.errors import InputError
from netfrac.store.choice import varying
from netfrac.store.ensemble import Ensemble
from netfrac.store.naming import FILES, Names
from netfrac.store.study import Study

Mean = Callable[[Floats], Estimate]


@dataclass(frozen=True)
class Sweep:
    ensembles: Sequence[Ensemble]
    """Sorted by the other parameters, and then by `against`."""
    against: str
    others: Sequence[str]
    """The other parameters that vary."""
    names: Names

    def values(self, ensemble: Ensemble) -> dict[str, Any]:
        """ν, and each parameter that varies."""
        shown = {self.against, *self.others}
        if self.against == BY_SIZE:
            shown |= {"nx", "ny"}
        names = ["nu", *(name for name in (*CHOOSERS, *FILES) if name in shown)]
        return {name: _value(ensemble, name) for name in names}

    def row(self, study: Study, ensemble: Ensemble, result: object) -> Row:
        """With every parameter that varies."""
        return Row({**self.values(ensemble), **row(study, ensemble, result).about}, result)

    def which(self, ensemble: Ensemble) -> str:
        """The start of a note on one ensemble, if there are others."""
        if len(self.ensembles) == 1:
            return ""
        values = {name: _value(ensemble, name) for name in (self.against, *self.others)}
        if len({_value(other, self.against) for other in self.ensembles}) == 1:
            del values[self.against]
        return f"With {self.names.of_values(values)}: " if values else ""

    def lines(self) -> list[tuple[dict[str, Any], list[Ensemble]]]:
        """Each set of values of the other parameters, with its ensembles."""

        def others(ensemble: Ensemble) -> dict[str, Any]:
            return {name: _value(ensemble, name) for name in self.others}

        grouped = itertools.groupby(self.ensembles, others)
        return [(values, list(ensembles)) for values, ensembles in grouped]


def _value(ensemble: Ensemble, name: str) -> Any:
    return rounded(getattr(ensemble.experiment, "nx" if name == BY_SIZE else name))


def chosen(study: Study, stage: Stage) -> list[Experiment]:
    """All that the user's choice admits of a stage, whatever they differ in."""
    return study.named(study.candidates(stage), {"nu", *study.choice.group_by})


def sweep_over(study: Study, experiments: Sequence[Experiment], stage: Stage) -> Sweep:
    """`stage` is the one to suggest if there are no results."""
    ensembles = [ensemble for e in experiments if (ensemble := study.load(e)).size]
    if not ensembles:
        raise study.lacks(_failed_stage(study, experiments) or stage, {})
    found = [ensemble.experiment for ensemble in ensembles]
    varied = [
        name
        for name in PARAMETERS
        if varying([e for e in found if name in parameters_of(e.stage)], [name])
    ]
    against = study.choice.method.against or _most_varied(study, found, varied)
    along = NODE_COUNTS if against == BY_SIZE else (against,)
    if against == BY_SIZE and not _have_one_shape(found):
        raise InputError(
            "--against size needs lattices of one shape, as --size makes them. Choose such "
            "ensembles, or compare with --against nx or --against ny."
        )
    if along[0] not in parameters_of(stage):
        raise InputError(f"--against {flag(against)[2:]}: {stage} has no such parameter.")
    if study.choice.method.against and along[0] not in varied:
        study.note(f"All these ensembles have the same {flag(against)}.")
    others = [name for name in varied if name not in along] + varying(found, FILES)

    def place(ensemble: Ensemble) -> list[tuple[bool, Any]]:
        values = (_value(ensemble, name) for name in (*others, against))
        return [(value is None, value) for value in values]

    return Sweep(sorted(ensembles, key=place), against, others, study.names)


def _failed_stage(study: Study, experiments: Sequence[Experiment]) -> Stage | None:
    return next((e.stage for e in experiments if study.load(e).records.failures), None)


def _most_varied(study: Study, experiments: Sequence[Experiment], varied: Sequence[str]) -> str:
    counts = {name: len({getattr(e, name) for e in experiments}) for name in varied}
    if "nx" in varied and all(e.nx == e.ny for e in experiments) and _have_one_shape(experiments):
        others = {name: count for name, count in counts.items() if name not in NODE_COUNTS}
        counts = {BY_SIZE: counts["nx"]} | others
    against = max(counts, key=counts.__getitem__, default="nu")
    if len(counts) > 1:
        study.note(f"Several parameters vary. This is against {flag(against)[2:]}; see --against.")
    return against


def _have_one_shape(experiments: Sequence[Experiment]) -> bool:
    """Whether they are lattices whose nx says how large they are."""
    if any(e.network for e in experiments):
        return False
    heights = {Fraction(e.ny, e.nx) for e in experiments}
    depths = {Fraction(e.nz, e.nx) for e in experiments if e.nz}
    return len(heights) == 1 and len(depths) <= 1


def average(
    study: Study, experiment: Experiment, values: Floats, estimator: Mean = mean
) -> Estimate:
    """The mean over seeds. With too few it has no interval, and with no disorder it needs none."""
    if not experiment.is_random:
        return Estimate.exact(float(values.mean()))
    if values.size >= MIN_SEEDS:
        return estimator(values)
    study.note(
        f"A mean of fewer than {MIN_SEEDS} seeds has no interval, and may be far off.", doubt=True
    )
    return Estimate(float(values.mean()), math.nan, math.nan)


def average_of_all(
    study: Study, experiment: Experiment, values: Floats, estimator: Mean = mean
) -> Estimate | None:
    """None if any seed lacks the value, since the mean of the others would be biased."""
    return None if np.isnan(values).any() else average(study, experiment, values, estimator)
