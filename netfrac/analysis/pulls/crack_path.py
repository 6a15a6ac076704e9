"""The final crack of any plane network, and its roughness exponent."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netfrac.analysis.cracks import path as strip
from netfrac.analysis.estimators.estimate import MIN_SEEDS, Estimate
from netfrac.analysis.estimators.roughness import Roughness, roughness_of
from netfrac.analysis.pulls.wreck import Wreck, tested, wrecks_of
from netfrac.analysis.report import Row, Table, each, row
from netfrac.analysis.sweep import Sweep, average
from netfrac.arrays import Floats
from netfrac.errors import MissingDataError
from netfrac.seeds import format_seeds
from netfrac.store.ensemble import Ensemble
from netfrac.store.study import Study

REJECTED = 0.01
"""The p-value below which the amplitudes are said not to follow one power."""


@dataclass(frozen=True)
class Scaling:
    roughness_exponent: Estimate | None
    from_lag: float | None
    to_lag: float | None
    p_value: float | None


@dataclass(frozen=True)
class CrackPath:
    """Means over seeds."""

    cracks: int
    bonds_in_crack: Estimate
    share_in_final_crack: Estimate
    roughness: Estimate
    """The standard deviation of the crack's height."""
    roughness_exponent: Estimate | None
    from_lag: float | None
    to_lag: float | None
    p_value: float | None


@dataclass(frozen=True)
class Amplitude:
    amplitude: float


@dataclass(frozen=True, eq=False)
class Cracks:
    """Those of one ensemble."""

    wrecks: Sequence[Wreck]
    heights: Sequence[Floats]
    spacing: float
    """The mean step of their profiles."""
    roughness: Roughness


def is_about_the_strip(study: Study) -> bool:
    """The paper's strip comes first, unless the user chooses or names another network."""
    cracked = [*study.candidates("propagate"), *study.candidates("pull")]
    cracked = [e for e in cracked if e.name in study.choice.names] or cracked
    return not cracked or any(experiment.is_strip for experiment in cracked)


def cracks_of(study: Study, ensemble: Ensemble, which: str) -> Cracks:
    """`which` starts each note, to tell the ensemble from others."""
    wrecks = wrecks_of(study, ensemble)
    if wrecks[0].network.graph.dimensions == 3:
        raise MissingDataError(
            "A crack has a path only in 2D. For a network in 3D, use netfrac analyze damage."
        )
    profiles = {wreck: profile for wreck in wrecks if (profile := wreck.profile())}
    if not profiles:
        raise MissingDataError(
            "No crack runs right across the specimen. Pull it to rupture, with no --max-stretch "
            "or --stop-below."
        )
    if whole := [wreck.network.seed for wreck in wrecks if wreck not in profiles]:
        study.note(
            f"{which}Seeds with no crack right across are left out: {format_seeds(whole)}.",
            doubt=True,
        )
    heights = [height for _, height in profiles.values()]
    steps = [x[1] - x[0] for x, _ in profiles.values()]
    scaled = [height / step for height, step in zip(heights, steps, strict=True)]
    # Copies of one network would make the interval narrower, and add no knowledge.
    roughness = roughness_of(scaled[:1] if ensemble.experiment.has_one_network else scaled)
    return Cracks(list(profiles), heights, float(np.mean(steps)), roughness)


def scaling(study: Study, found: Roughness, spacing: float, cracks: int, which: str) -> Scaling:
    if found.exponent is None or found.p_value is None:
        study.note(f"{which}No roughness exponent is given, since {found.reason}.")
        return Scaling(None, None, None, None)
    if found.p_value < REJECTED:
        study.note(
            f"{which}The crack's amplitude does not follow one power of the lag (p = "
            f"{found.p_value:.2g}). Its exponent is the mean slope over these lags alone.",
            doubt=True,
        )
    if cracks < MIN_SEEDS:
        study.note(
            f"With fewer than {MIN_SEEDS} cracks, the interval of the exponent is that of a "
            "Gaussian profile. A crack with jumps scatters more.",
            doubt=True,
        )
    return Scaling(found.exponent, found.lags[0] * spacing, found.lags[-1] * spacing, found.p_value)


def _summary(study: Study, ensemble: Ensemble, cracks: Cracks, which: str) -> CrackPath:
    def mean(values: Sequence[float]) -> Estimate:
        return average(study, ensemble.experiment, np.array(values, dtype=float))

    count = len(cracks.wrecks)
    return CrackPath(
        cracks=count,
        bonds_in_crack=mean([wreck.crack_share * wreck.broken.size for wreck in cracks.wrecks]),
        share_in_final_crack=mean([wreck.crack_share for wreck in cracks.wrecks]),
        roughness=mean([float(height.std()) for height in cracks.heights]),
        **vars(scaling(study, cracks.roughness, cracks.spacing, count, which)),
    )


def analysed(study: Study) -> tuple[Sweep, list[tuple[Ensemble, Cracks]]]:
    sweep = tested(study)
    return sweep, each(study, sweep.ensembles, lambda e: cracks_of(study, e, sweep.which(e)))


def _of_the_strip(study: Study) -> list[Table]:
    """Its path is the line through the breaks that moved the tip on."""
    rows = []
    for ensemble in study.series("propagate"):
        experiment = ensemble.experiment
        x = (
            experiment.crack_length
            + 0.25
            + np.arange(max(experiment.target // 2, 1), dtype=np.float64)
        )
        runs = list(ensemble.records.by_seed())[: 1 if experiment.has_one_network else None]
        found = roughness_of([strip.path_height(run, experiment.crack_length, x) for run in runs])
        which = f"At ν = {experiment.nu:g}: "
        rows.append(row(study, ensemble, scaling(study, found, 1.0, len(runs), which)))
    return [*strip.report(study), Table("scaling", "How their roughness grows with the lag", rows)]


def report(study: Study) -> list[Table]:
    if is_about_the_strip(study):
        return _of_the_strip(study.on_the_strip())
    sweep, found = analysed(study)
    summaries = []
    amplitudes = []
    for ensemble, cracks in found:
        summary = _summary(study, ensemble, cracks, sweep.which(ensemble))
        summaries.append(sweep.row(study, ensemble, summary))
        curve = cracks.spacing * np.c_[cracks.roughness.lags, cracks.roughness.amplitudes]
        amplitudes += [
            Row(sweep.values(ensemble) | {"lag": lag}, Amplitude(amplitude))
            for lag, amplitude in curve.tolist()
        ]
    return [
        Table("results", "The final crack: means over seeds", summaries),
        Table("amplitudes", "The root of its structure function", amplitudes, detail=True),
    ]
