"""How unbroken networks stiffen: the differential modulus, the critical strain and non-affinity."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netfrac.analysis.estimators.estimate import Estimate
from netfrac.analysis.estimators.stiffening import ONSET, Stiffening, middles, without_snaps
from netfrac.analysis.pulls.strength import compared, curves_of
from netfrac.analysis.report import Row, Table
from netfrac.analysis.sweep import Sweep, average_of_all
from netfrac.arrays import Floats
from netfrac.errors import MissingDataError
from netfrac.store.ensemble import Ensemble
from netfrac.store.study import Study

STRAINS = np.sort(np.outer([1, 2, 5], 10.0 ** np.arange(-3, 3)), axis=None).round(9)
"""Those of the printed curve."""

NO_DEPARTURE = 1e-5
"""A smaller non-affinity is the solver's noise."""


@dataclass(frozen=True, eq=False)
class Branch:
    """A seed's first loading, up to its first break or its first turn."""

    stiffening: Stiffening
    strain: Floats
    """Of each step that has a non-affinity."""
    non_affinity: Floats


@dataclass(frozen=True)
class Rheology:
    """Means over seeds. What some seed does not show has none."""

    modulus: Estimate | None
    largest_modulus: Estimate | None
    onset_strain: Estimate | None
    critical_strain: Estimate | None
    stiffening_exponent: Estimate | None
    late_exponent: Estimate | None
    first_non_affinity: Estimate | None
    peak_non_affinity: Estimate | None
    peak_non_affinity_strain: Estimate | None


@dataclass(frozen=True)
class AtStrain:
    stress: Estimate | None
    differential_modulus: Estimate | None
    non_affinity: Estimate | None


def branches_of(study: Study, ensemble: Ensemble) -> list[Branch]:
    found = []
    for curve, rows in zip(curves_of(study, ensemble), ensemble.records.by_seed(), strict=True):
        seed = rows["seed"][0]
        is_break = rows["order"] >= 0
        unbroken = int(is_break.argmax()) if is_break.any() else is_break.size
        stretch = curve.stretch[: min([unbroken, *(turn + 1 for turn in curve.turns())])]
        moving = np.flatnonzero(np.diff(stretch, prepend=-math.inf))
        if moving.size < 2:
            raise MissingDataError(
                f"Seed {seed} breaks, or ends, before it is strained, so it has no rheology."
            )
        direction = np.sign(stretch[moving[1]] - 1)
        strain = direction * (stretch[moving] - 1)
        stress = direction * (curve.stress[moving] - curve.stress[0])
        if curve.modulus() == 0:
            stress[1] = 0.0

        departures = rows.get("non_affinity", np.full(is_break.size, np.nan))[moving]
        steps = np.flatnonzero(np.isfinite(departures))
        edges = strain[np.r_[0, steps]]
        departures = without_snaps(edges, departures[steps])
        departures[departures < NO_DEPARTURE] = 0.0
        stiffening = Stiffening.of(strain, stress)
        # While a network is slack, its nodes may move in any way.
        is_taut = edges[:-1] >= stiffening.slack
        found.append(Branch(stiffening, middles(edges)[is_taut], departures[is_taut]))
    return found


def _landmarks(branch: Branch) -> tuple[float, ...]:
    """The values of a `Rheology`."""
    stiffening = branch.stiffening
    first = peak = peak_strain = math.nan
    if branch.non_affinity.size:
        highest = int(branch.non_affinity.argmax())
        first = math.nan if stiffening.slack else branch.non_affinity[0]
        if 0 < highest < branch.non_affinity.size - 1:
            peak = branch.non_affinity[highest]
            peak_strain = branch.strain[highest]
    return (
        stiffening.first_modulus,
        stiffening.modulus.max(),
        stiffening.onset_strain,
        stiffening.critical_strain,
        stiffening.power.exponent if stiffening.power else math.nan,
        stiffening.late_power.exponent if stiffening.late_power else math.nan,
        first,
        peak,
        peak_strain,
    )


def rheology(study: Study, ensemble: Ensemble, branches: Sequence[Branch], which: str) -> Rheology:
    """`which` starts each note, to tell the ensemble from others."""
    samples = np.transpose([_landmarks(branch) for branch in branches])
    found = Rheology(*(average_of_all(study, ensemble.experiment, values) for values in samples))

    def where(lacking: int) -> str:
        return f" in {lacking} of {ensemble.size} seeds" if ensemble.size > 1 else ""

    curves = [branch.stiffening for branch in branches]
    if linear := sum(math.isnan(curve.onset_strain) and not curve.slack for curve in curves):
        study.note(
            f"{which}The modulus does not grow to {ONSET:g} times its first value before the first "
            f"break or turn{where(linear)}, so no stiffening is measured."
        )
        return found
    if lacking := sum(math.isnan(curve.critical_strain) for curve in curves):
        study.note(
            f"{which}No critical strain is given, since ln K has not passed its steepest rise at "
            f"the first break or turn{where(lacking)}."
        )
    if lacking := sum(curve.power is None for curve in curves):
        study.note(
            f"{which}No stiffening exponent is given, since K does not follow one power of the "
            f"stress over a wide enough range before the critical strain{where(lacking)}."
        )
    return found


def _at_strains(
    study: Study, ensemble: Ensemble, branches: Sequence[Branch]
) -> list[tuple[float, AtStrain]]:
    def at(strain: float, branch: Branch) -> tuple[float, ...]:
        curve = branch.stiffening
        departure = math.nan
        if branch.strain.size and strain >= curve.slack:
            departure = float(np.interp(strain, branch.strain, branch.non_affinity))
        return curve.stress_at(strain), curve.modulus_at(strain), departure

    reach = min(branch.stiffening.strain[-1] for branch in branches)
    found = []
    for strain in STRAINS[reach >= STRAINS].tolist():
        samples = np.transpose([at(strain, branch) for branch in branches])
        means = [average_of_all(study, ensemble.experiment, values) for values in samples]
        found.append((strain, AtStrain(*means)))
    return found


def analysed(study: Study) -> tuple[Sweep, dict[Ensemble, list[Branch]]]:
    sweep = compared(study)
    branches = {ensemble: branches_of(study, ensemble) for ensemble in sweep.ensembles}
    for ensemble in sweep.ensembles:
        if "non_affinity" not in ensemble.records.columns and not ensemble.experiment.supports:
            study.note(
                f"{sweep.which(ensemble)}These seeds are from a release that kept no non-affinity. "
                "Pull them again, into another store, for that."
            )
    return sweep, branches


def report(study: Study) -> list[Table]:
    sweep, branches = analysed(study)
    summaries = []
    curves = []
    for ensemble, of_seeds in branches.items():
        result = rheology(study, ensemble, of_seeds, sweep.which(ensemble))
        summaries.append(sweep.row(study, ensemble, result))
        curves += [
            Row(sweep.values(ensemble) | {"strain": strain}, values)
            for strain, values in _at_strains(study, ensemble, of_seeds)
        ]
    return [
        Table("results", "Stiffening before the first break: means over seeds", summaries),
        Table("curve", "Along the way. Stress is what the strain has added", curves),
    ]
