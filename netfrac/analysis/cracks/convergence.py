"""The same statistics at several system sizes."""

from collections import defaultdict
from dataclasses import dataclass, replace

from netfrac.analysis.cracks.curves import r_curves
from netfrac.analysis.estimators.estimate import (
    MIN_SEEDS,
    Estimate,
    deviation,
    difference,
    mean,
    ratio,
)
from netfrac.analysis.report import Table, row
from netfrac.arrays import Floats
from netfrac.config.parameters import SIZE
from netfrac.config.stages import Stage
from netfrac.errors import MissingDataError
from netfrac.store.ensemble import Ensemble
from netfrac.store.hints import commands_for
from netfrac.store.study import Study


@dataclass(frozen=True)
class AtSize:
    """The last three compare with the size that has most seeds, and are None for that one."""

    advance: int
    mean_g: Estimate
    sigma: Estimate
    mean_difference: Estimate | None = None
    mean_ratio: Estimate | None = None
    sigma_ratio: Estimate | None = None


def size_ladders(study: Study, stage: Stage) -> list[list[Ensemble]]:
    """For each ν that has several sizes, its ensembles from small to large."""
    ladders = defaultdict(list)
    series = study.series(stage, varying=(*SIZE, "advance"))
    for ensemble in series:
        if ensemble.size >= MIN_SEEDS:
            ladders[ensemble.experiment.nu, *study.group(ensemble).values()].append(ensemble)
    found = [
        ladder
        for ladder in ladders.values()
        if len({(e.experiment.nx, e.experiment.ny) for e in ladder}) > 1
    ]
    if not found:
        own = max(series, key=lambda e: e.size).experiment
        wanted = own.values() | {name: 2 * size for name, size in own.values(SIZE).items()}
        (command,) = commands_for(study.store.path, [], stage, wanted | {"bond_list": None})
        raise MissingDataError(
            f"Convergence needs {stage} ensembles of two sizes at one ν, with {MIN_SEEDS} seeds or "
            f"more. Add twice the size with: {command}"
        )
    return found


def compare(sample: Floats, reference: Floats, advance: int) -> AtSize:
    own = AtSize(advance, mean(sample), deviation(sample))
    if sample is reference:
        return own
    reference_mean = mean(reference)
    return replace(
        own,
        mean_difference=difference(own.mean_g, reference_mean),
        # At initiation the means are near 0, so their ratio says nothing.
        mean_ratio=ratio(own.mean_g, reference_mean) if advance else None,
        sigma_ratio=ratio(own.sigma, deviation(reference)),
    )


def across_sizes(study: Study, stage: Stage) -> list[tuple[Ensemble, AtSize]]:
    """g at the greatest advance that all sizes reach."""
    results = []
    for ladder in size_ladders(study, stage):
        advance = min(e.experiment.target for e in ladder)
        samples = [r_curves(e)[:, advance] if advance else e.g for e in ladder]
        reference = max(reversed(samples), key=len)
        results += [
            (e, compare(s, reference, advance)) for e, s in zip(ladder, samples, strict=True)
        ]
    return results


def report(study: Study) -> list[Table]:
    tables = []
    problems = []
    stages: dict[Stage, str] = {"initiate": "initiation", "propagate": "propagation"}
    for stage, key in stages.items():
        try:
            found = [
                row(study, e, result, **e.experiment.values(SIZE, set_only=True))
                for e, result in across_sizes(study, stage)
            ]
            tables.append(Table(key, f"g in {key}, against the size with most seeds", found))
        except MissingDataError as error:
            problems.append(str(error))
    if not tables:
        raise MissingDataError("\n".join(problems))
    for problem in problems:
        study.note(problem)
    return tables
