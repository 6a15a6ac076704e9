"""The sizes of avalanches, and the exponent τ of their power law where the data follow one."""

import math
from dataclasses import dataclass, replace

import numpy as np

from netfrac.analysis.estimators.estimate import Estimate
from netfrac.analysis.estimators.size_laws import NoPowerLaw, PowerLaw, power_law
from netfrac.analysis.report import Table, row
from netfrac.analysis.sweep import average
from netfrac.arrays import Floats, Ints
from netfrac.config.declaration import as_flags
from netfrac.config.method import Method
from netfrac.errors import MissingDataError
from netfrac.store.ensemble import Ensemble
from netfrac.store.history import first_series
from netfrac.store.records import Columns
from netfrac.store.study import Study

SAME_FORCE = 1e-9
"""Critical forces that differ by less than this share are a tie, as symmetry makes them."""

CLEAR_LEAD = 2.0
"""In the logarithm of the likelihood. By less, the data do not tell two laws apart."""


@dataclass(frozen=True)
class Summary:
    avalanches: int
    mean_size: Estimate | None
    largest_size: int | None
    last_size: Estimate
    exponent: Estimate | None = None
    cutoff: Estimate | None = None
    from_size: int | None = None
    fitted: int | None = None
    p_value: float | None = None


@dataclass(frozen=True)
class Frequency:
    size: int
    count: int
    share: float


def series(study: Study) -> list[Ensemble]:
    """The chosen pulls or, failing those, propagations."""
    return first_series(study, "pull", "propagate")


def by_seed(ensemble: Ensemble, method: Method) -> list[Ints]:
    """The sizes of each seed's avalanches, in order."""
    breaks = ensemble.records.breaks
    if method.control == "force" and "critical_force" not in breaks.columns:
        raise MissingDataError(
            "--control force needs each break's critical force. Only a pull at small strain has "
            "that: run netfrac pull with --element bar or fuse, or with beams and a --thickness, "
            "and with no --thermal-force."
        )
    return [_sizes(rows, method) for rows in breaks.by_seed()]


def _sizes(breaks: Columns, method: Method) -> Ints:
    if method.control == "force":
        # The last of these is the one that starts at the peak.
        return np.diff(_new_highs(breaks["critical_force"]), append=breaks["stretch"].size)
    # While the load is held, only the time tells one avalanche from the next.
    moments = np.array([breaks[name] for name in ("stretch", "time") if name in breaks])
    onsets = np.flatnonzero(np.diff(moments, prepend=-math.inf).any(axis=0))
    sizes = np.diff(onsets, append=breaks["stretch"].size)
    if not method.before_peak:
        return sizes
    load = breaks["force"] if "force" in breaks else breaks["G"]
    return sizes[: load[onsets].argmax() + 1]


def _new_highs(forces: Floats) -> Ints:
    """Under a force that only rises, an avalanche starts at each break that needs more of it."""
    highest_before = np.r_[-math.inf, np.maximum.accumulate(forces)[:-1]]
    return np.flatnonzero(forces - highest_before > SAME_FORCE * np.abs(forces))


def complete(runs: list[Ints]) -> Ints:
    """Without each seed's last, which runs away, or which the end of the run has cut short."""
    return np.concatenate([np.empty(0, np.int64), *(sizes[:-1] for sizes in runs)])


def fitted_law(study: Study, ensemble: Ensemble, runs: list[Ints]) -> PowerLaw | NoPowerLaw:
    experiment = ensemble.experiment
    # Copies of one network would make the interval narrower, and add no knowledge.
    law = power_law(complete(runs[:1] if experiment.has_one_network else runs))
    which = as_flags(experiment.values(["nu", *study.choice.group_by], set_only=True))
    where = f" at {which}" if which else ""
    if isinstance(law, NoPowerLaw):
        study.note(f"No exponent τ is given{where}, since {law.reason}.")
    elif law.over_lognormal < CLEAR_LEAD and math.isfinite(law.cutoff.high):
        study.note(
            f"A lognormal law fits the sizes about as well{where}, so τ does not show "
            "that they follow a power law. More seeds would tell.",
            doubt=True,
        )
    return law


def summarise(study: Study, ensemble: Ensemble, runs: list[Ints]) -> Summary:
    sizes = complete(runs)
    experiment = ensemble.experiment
    means = np.array([run[:-1].mean() for run in runs if run.size > 1])
    last_sizes = np.array([run[-1] for run in runs] or [0], dtype=float)
    law = fitted_law(study, ensemble, runs)
    summary = Summary(
        avalanches=sizes.size,
        mean_size=average(study, experiment, means) if means.size else None,
        largest_size=int(sizes.max()) if sizes.size else None,
        last_size=average(study, experiment, last_sizes),
        p_value=law.p_value,
    )
    if isinstance(law, NoPowerLaw):
        return summary
    return replace(
        summary,
        exponent=law.exponent,
        cutoff=law.cutoff,
        from_size=law.from_size,
        fitted=law.fitted,
    )


def selection(method: Method) -> str:
    """Which avalanches are counted, in words."""
    if method.control == "force":
        return "Avalanches under a rising force"
    return "Avalanches before the peak" if method.before_peak else "Avalanches"


def report(study: Study) -> list[Table]:
    method = study.choice.method
    summaries = []
    frequencies = []
    for ensemble in series(study):
        runs = by_seed(ensemble, method)
        summaries.append(row(study, ensemble, summarise(study, ensemble, runs)))
        sizes, counts = np.unique(complete(runs), return_counts=True)
        frequencies += [
            row(study, ensemble, Frequency(int(size), int(count), count / counts.sum()))
            for size, count in zip(sizes, counts, strict=True)
        ]
    title = f"{selection(method)}, in broken bonds; each seed's last is counted apart"
    return [
        Table("results", title, summaries),
        Table("sizes", "How often each size occurs", frequencies, detail=True),
    ]
