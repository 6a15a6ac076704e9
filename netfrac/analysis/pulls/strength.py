"""Modulus, strength and work of rupture of loaded networks, their Weibull law and size effect."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from netfrac.analysis.estimators import size_effect
from netfrac.analysis.estimators.estimate import MIN_SEEDS, Estimate
from netfrac.analysis.pulls import fixture, lifetime
from netfrac.analysis.pulls.cycles import mean_cycles, open_cycles
from netfrac.analysis.pulls.load_curve import LoadCurve, Properties
from netfrac.analysis.pulls.weibull import WeibullFit, fit_weibull
from netfrac.analysis.report import Row, Table
from netfrac.analysis.sweep import Sweep, average_of_all, chosen, sweep_over
from netfrac.arrays import Floats
from netfrac.config.method import BY_SIZE
from netfrac.model.ending import Ending
from netfrac.store.ensemble import Ensemble
from netfrac.store.study import Study

LEAST_SCATTER = 1e-3
"""Peak stresses that differ by less than this share differ by the solver's noise alone."""

REJECTED = 0.01
DOUBTFUL = 0.05
"""p-values of the Weibull law: below the first it is withheld, and below the second noted."""

LONG_TAIL = 3.0
LATE_WORK = 1 / 3
"""Remnants weigh on the results if rupture comes at so many times the strain of the peak, and if
this share of the work is done after the peak."""

DEEP_DIP = 0.2
"""A force that has fallen below this share of its peak seldom recovers."""


@dataclass(frozen=True)
class Strength:
    """Means over seeds. What a seed did not reach before `--max-stretch` has none."""

    modulus: Estimate | None
    peak_stress: Estimate
    first_break_stretch: Estimate | None
    peak_stretch: Estimate | None
    rupture_stretch: Estimate | None
    work_to_peak: Estimate | None
    work_of_rupture: Estimate | None
    cross_section: float
    peak_force: Estimate | None = None
    weibull_modulus: Estimate | None = None
    weibull_scale: Estimate | None = None
    weibull_anderson_darling: float | None = None
    weibull_p_value: float | None = None
    buckling_stretch: Estimate | None = None
    buckling_stress: Estimate | None = None
    yield_stress: Estimate | None = None
    lost_to_yielding: Estimate | None = None


def curves_of(study: Study, ensemble: Ensemble) -> list[LoadCurve]:
    """One for each seed, with its stress over the cross-section that the user chose."""
    cross_section = study.choice.method.cross_section
    seeds = ensemble.records.by_seed()
    return [LoadCurve.of(ensemble.experiment, rows, cross_section) for rows in seeds]


def strength(study: Study, ensemble: Ensemble, which: str = "") -> Strength:
    """`which` starts each note, to tell the ensemble from others."""
    experiment = ensemble.experiment
    curves = curves_of(study, ensemble)
    seeds = [curve.properties() for curve in curves]
    samples = {
        field.name: np.array([getattr(seed, field.name) for seed in seeds])
        for field in fields(Properties)
    }
    means = {name: average_of_all(study, experiment, values) for name, values in samples.items()}
    cross_sections = np.array([curve.cross_section for curve in curves])
    found = Strength(
        **means,  # type: ignore[arg-type]  # Every seed has a peak stress.
        cross_section=float(cross_sections.mean()),
        peak_force=average_of_all(study, experiment, samples["peak_stress"] * cross_sections),
    )
    if not experiment.load_row.suits_gels:
        _note_prestress(study, which, curves)
    if experiment.stop_below:
        _note_dips(study, which, experiment.stop_below, curves)
    else:
        _note_remnants(study, which, found)
    if floppy := np.count_nonzero(samples["modulus"] == 0):
        where = f" in {floppy} of {ensemble.size} seeds" if ensemble.size > 1 else ""
        study.note(
            f"{which}The modulus is 0{where}: no stiffness can be measured at first, as when a "
            "network folds before it carries load."
        )
    has_late_peaks = _note_late_peaks(study, which, ensemble, curves)
    if unbroken := sum(not curve.ruptured for curve in curves):
        who = f"{unbroken} of {ensemble.size} seeds" if ensemble.size > 1 else "The specimen"
        limit = "--max-stretch" if experiment.max_stretch else "the end of the load"
        if not experiment.course.goes_on:
            limit = "the end of its schedule"
        bound = "" if has_late_peaks else " The peak stress is then a lower bound."
        study.note(
            f"{which}{who} reached {limit} before rupture, so no rupture is given.{bound}",
            doubt=True,
        )
        return found
    law = _weibull(study, which, samples["peak_stress"])
    if law is None:
        return found
    tested = replace(
        found, weibull_anderson_darling=law.anderson_darling, weibull_p_value=law.p_value
    )
    if law.p_value < REJECTED:
        return tested
    return replace(tested, weibull_modulus=law.modulus, weibull_scale=law.scale)


def _weibull(study: Study, which: str, peaks: Floats) -> WeibullFit | None:
    if peaks.size < MIN_SEEDS or peaks.min() <= 0 or np.ptp(peaks) <= LEAST_SCATTER * peaks.min():
        return None
    law = fit_weibull(peaks)
    if law.p_value < DOUBTFUL:
        outcome = "is withheld" if law.p_value < REJECTED else "may mean little"
        study.note(
            f"{which}The peak stresses do not fit a Weibull law "
            f"(p = {law.p_value:.2g}), so its modulus {outcome}.",
            doubt=True,
        )
    return law


def _note_late_peaks(
    study: Study, which: str, ensemble: Ensemble, curves: Sequence[LoadCurve]
) -> bool:
    """Whether any seed began to break at small strain, but has its peak beyond that.

    The remnants of a crushed lattice do so, and can seem ten times as strong as the lattice.
    """
    limits = []
    early_peaks = []
    for curve, rows in zip(curves, ensemble.records.by_seed(), strict=True):
        limit = rows["large_from"][0] if "large_from" in rows else np.nan
        if np.any(curve.break_stretches <= limit) and limit < curve.stretch[curve.peak]:
            limits.append(limit)
            early_peaks.append(curve.stress[curve.stretch <= limit].max())
    if limits:
        where = f"In {len(limits)} of {ensemble.size} seeds the" if ensemble.size > 1 else "The"
        study.note(
            f"{which}{where} peak stress is that of a "
            "network that is already damaged, and past small strain. That ends at a stretch of "
            f"{np.mean(limits):.4g}, and until then the highest stress is "
            f"{np.mean(early_peaks):.4g}. End the pull there with --max-stretch, or follow it with "
            "--element rod.",
            doubt=True,
        )
    return bool(limits)


def _note_dips(study: Study, which: str, stop_below: float, curves: Sequence[LoadCurve]) -> None:
    was_stopped = any(curve.ending is Ending.LOST_FORCE for curve in curves)
    if was_stopped and stop_below > DEEP_DIP:
        study.note(
            f"{which}Rupture is here the first fall of the force below {stop_below:.0%} of its "
            "peak. A network can recover from such a dip, so the work, and even the peak, may be "
            "higher with --stop-below 0.1."
        )


def _note_remnants(study: Study, which: str, found: Strength) -> None:
    if not (found.rupture_stretch and found.peak_stretch and found.work_of_rupture):
        return
    assert found.work_to_peak is not None
    peak_strain = found.peak_stretch.value - 1
    rupture_strain = found.rupture_stretch.value - 1
    late_work = found.work_of_rupture.value - found.work_to_peak.value
    long_tail = rupture_strain > LONG_TAIL * peak_strain
    if long_tail and late_work > LATE_WORK * found.work_of_rupture.value > 0:
        study.note(
            f"{which}The stress peaks at a strain of {peak_strain:.3g}, but remnants "
            f"hold until {rupture_strain:.3g}, and take "
            f"{late_work / found.work_of_rupture.value:.0%} of the work of rupture. Use the work "
            "to peak, or end the pull earlier with --stop-below 0.1."
        )


def _note_prestress(study: Study, which: str, curves: Sequence[LoadCurve]) -> None:
    if not any(curve.is_prestressed for curve in curves):
        return
    prestress = np.mean([curve.stress[0] for curve in curves])
    study.note(
        f"{which}The stress is {prestress:.3g} before any loading, and the peak "
        "stress and the work include that prestress. A gel keeps its volume, and does not have "
        "fixed sides: pull it with --load constant-volume."
    )


def compared(study: Study) -> Sweep:
    sweep = sweep_over(study, chosen(study, "pull"), "pull")
    shapes = {(e.experiment.nx, e.experiment.nz, e.experiment.network) for e in sweep.ensembles}
    if study.choice.method.cross_section and len(shapes) > 1:
        study.note("These specimens differ, but all are given one --cross-section.", doubt=True)
    return sweep


def entries(study: Study, sweep: Sweep) -> list[Row]:
    """A row for each ensemble, with every parameter that varies."""
    return [
        sweep.row(study, ensemble, strength(study, ensemble, sweep.which(ensemble)))
        for ensemble in sweep.ensembles
    ]


def cycle_entries(study: Study, sweep: Sweep) -> list[Row]:
    found = []
    for ensemble in (e for e in sweep.ensembles if e.experiment.schedule):
        curves = curves_of(study, ensemble)
        cycles = mean_cycles(study, ensemble.experiment, curves)
        for number, cycle in enumerate(cycles, 1):
            found.append(Row(sweep.values(ensemble) | {"cycle": number}, cycle))
        if numbers := [number for number in open_cycles(curves[0]) if number <= len(cycles)]:
            study.note(
                f"{sweep.which(ensemble)}These cycles end at another stretch than they began at: "
                f"{', '.join(map(str, numbers))}. Their hysteresis is no closed loop, and includes "
                "the change of the elastic energy.",
                doubt=True,
            )
    return found


def size_effects(study: Study, sweep: Sweep) -> list[Row]:
    """A row for each set of the other parameters at which there are several sizes."""
    if sweep.against != BY_SIZE:
        return []
    found = []
    for others, ensembles in sweep.lines():
        peaks = {
            ensemble.experiment.nx: np.array([c.stress.max() for c in curves_of(study, ensemble)])
            for ensemble in ensembles
        }
        if len(peaks) < 2 or any(values.mean() <= 0 for values in peaks.values()):
            continue
        law = size_effect.fit(peaks, is_random=ensembles[0].experiment.is_random)
        if law.p_value is not None and law.p_value < REJECTED:
            study.note(
                f"The mean peak stress does not follow one power of the size (p = "
                f"{law.p_value:.2g}). Its exponent is the mean slope over these sizes alone.",
                doubt=True,
            )
        found.append(Row(others, law))
    return found


def report(study: Study) -> list[Table]:
    sweep = compared(study)
    rows = entries(study, sweep)
    titles = {ensemble.experiment.load_row.title for ensemble in sweep.ensembles}
    test = titles.pop() if len(titles) == 1 else "Loading"
    supported = [
        Row(entry.about, fixture.readings(study, ensemble))
        for entry, ensemble in zip(rows, sweep.ensembles, strict=True)
        if ensemble.experiment.supports
    ]
    if supported:
        test = "Loading"
        study.note("Between supports, stress and modulus are nominal, and not the material's.")
    title = f"{test} to rupture: means over seeds. Stress is force ÷ cross-section"
    tables = [Table("results", title, rows)]
    if supported:
        title = "At the supports. In 2D, forces are per unit of depth, unless that is given"
        tables.append(Table("at_supports", title, supported))
    if cycles := cycle_entries(study, sweep):
        title = "Cycles: each is a loading and the next unloading. Hysteresis is work per volume"
        tables.append(Table("cycles", title, cycles))
    if held := lifetime.entries(study, sweep):
        title = "Lifetimes at a held stretch, from the start of the hold"
        tables.append(Table("lifetimes", title, [entry for _, entry in held]))
    if effects := size_effects(study, sweep):
        title = "Size effect: mean peak stress = factor × size^exponent"
        tables.append(Table("size_effect", title, effects))
    return tables
