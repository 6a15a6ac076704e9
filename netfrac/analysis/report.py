"""The shape that every analysis gives its results, for printing as tables or as JSON."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from netfrac.config.declaration import as_flags
from netfrac.config.kinds import rounded
from netfrac.config.parameters import ADD_DISORDER
from netfrac.errors import MissingDataError, TooFewSeedsError
from netfrac.store.ensemble import Ensemble
from netfrac.store.study import Study

Result = TypeVar("Result")


@dataclass(frozen=True)
class Row:
    about: Mapping[str, Any]
    """What was analysed: ν, the number of seeds and so on."""
    result: Any
    """A dataclass of numbers, texts and `Estimate`s."""

    def fields(self) -> dict[str, Any]:
        return {**self.about, **vars(self.result)}


@dataclass(frozen=True)
class Table:
    key: str
    title: str
    rows: Sequence[Row]
    detail: bool = False
    """Whether it is printed only with --verbose."""


def row(study: Study, ensemble: Ensemble, result: object, **more: object) -> Row:
    experiment = ensemble.experiment
    about = {"nu": rounded(experiment.nu), **study.group(ensemble), **more, "seeds": ensemble.size}
    if experiment.row.grows_a_crack:
        about["seeds_with_lowered_G"] = ensemble.records.lowered.size
    if "remote" in ensemble.records.columns:
        columns = ensemble.records.columns
        about["seeds_with_remote_break"] = np.unique(columns["seed"][columns["remote"]]).size
    if "gamma_perfect" in ensemble.records.columns and experiment.family.qualifies_its_g:
        about["reference"] = ensemble.reference
    return Row(about | {"ensemble": experiment.name}, result)


def each(
    study: Study, ensembles: Iterable[Ensemble], analyse: Callable[[Ensemble], Result]
) -> list[tuple[Ensemble, Result]]:
    """Analyse every ensemble that has enough data. It is an error only if none has."""
    results = []
    problems = []
    for ensemble in ensembles:
        try:
            results.append((ensemble, analyse(ensemble)))
        except MissingDataError as error:
            which = f"ν = {ensemble.experiment.nu:g} {as_flags(study.group(ensemble))}"
            alike = isinstance(error, TooFewSeedsError) and ensemble.experiment.has_one_network
            cause = f"One network gives no statistics. {ADD_DISORDER}" if alike else error
            problems.append(f"{which.strip()}: {cause}")
    if problems and not results:
        raise MissingDataError("\n".join(problems))
    for problem in problems:
        study.note(f"Skipped {problem}")
    return results


def rows(
    study: Study, ensembles: Iterable[Ensemble], analyse: Callable[[Ensemble], object]
) -> list[Row]:
    """A row for each ensemble, or several where `analyse` returns a list."""
    found = []
    for ensemble, outcome in each(study, ensembles, analyse):
        results = outcome if isinstance(outcome, list) else [outcome]
        found += [row(study, ensemble, result) for result in results]
    return found
