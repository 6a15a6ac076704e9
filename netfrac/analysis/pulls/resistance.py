"""The toughness of notched specimens that were pulled, from the G of their breaks."""

from dataclasses import dataclass, replace

import numpy as np

from netfrac.analysis.estimators.estimate import Estimate
from netfrac.analysis.report import Row, row
from netfrac.analysis.sweep import Sweep, average, chosen, sweep_over
from netfrac.arrays import Floats
from netfrac.store.ensemble import Ensemble
from netfrac.store.records import Columns
from netfrac.store.study import Study


@dataclass(frozen=True, eq=False)
class RCurve:
    """The breaks of one seed's crack."""

    extension: Floats
    release_rate: Floats
    intensity: Floats

    @classmethod
    def of(cls, rows: Columns) -> "RCurve":
        known = np.isfinite(rows["G"])
        return cls(rows["extension"][known], rows["G"][known], rows["K"][known])

    def during_growth(self, values: Floats) -> float:
        """The mean over the first half of the path. Later the ligament has too few struts."""
        return float(values[self.extension <= self.extension[-1] / 2].mean())


@dataclass(frozen=True)
class SpecimenToughness:
    """Means over seeds. There is no K if the ligament is too small to measure a modulus in."""

    initiation_G: Estimate | None
    K: Estimate | None
    growth_G: Estimate | None
    growth_K: Estimate | None


def curves_of(ensemble: Ensemble) -> dict[int, RCurve]:
    """For the seeds in which a crack has grown from a notch."""
    if "G" not in ensemble.records.columns:
        return {}
    curves = {int(rows["seed"][0]): RCurve.of(rows) for rows in ensemble.records.by_seed()}
    return {seed: curve for seed, curve in curves.items() if curve.extension.size}


def compared(study: Study) -> Sweep | None:
    """The chosen pulls that have such cracks."""
    linear = [e for e in chosen(study, "pull") if e.element_row.small_strain]
    may_be_notched = [e for e in linear if e.crack_length or e.network]
    notched = [e for e in may_be_notched if curves_of(study.store.load(e))]
    return sweep_over(study, notched, "pull") if notched else None


def _toughness(study: Study, ensemble: Ensemble, which: str) -> SpecimenToughness:
    curves = curves_of(ensemble).values()
    if len(curves) < ensemble.size:
        study.note(
            f"{which}{ensemble.size - len(curves)} of {ensemble.size} seeds are left out: no crack "
            "grew from their notch, or an earlier release computed them.",
            doubt=True,
        )
    samples = [
        (c.release_rate[0], c.intensity[0], *map(c.during_growth, (c.release_rate, c.intensity)))
        for c in curves
    ]
    means = [
        None if np.isnan(values).any() else average(study, ensemble.experiment, values)
        for values in np.transpose(samples)
    ]
    return SpecimenToughness(*means)


def entries(study: Study, sweep: Sweep) -> list[Row]:
    found = []
    for ensemble in sweep.ensembles:
        entry = row(study, ensemble, _toughness(study, ensemble, sweep.which(ensemble)))
        found.append(replace(entry, about={**sweep.values(ensemble), **entry.about}))
    return found
