"""Initiation and failure energy across a parameter study, and the ranking of designs."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from netfrac.analysis.cracks.curves import at_failure, at_initiation, failure_g, initiation_g
from netfrac.analysis.estimators.estimate import Estimate
from netfrac.analysis.pulls import resistance
from netfrac.analysis.report import Row, Table, row
from netfrac.analysis.sweep import Sweep, average, chosen, sweep_over
from netfrac.config.parameters import KIND, LISTED, MATERIAL
from netfrac.store.choice import matching
from netfrac.store.ensemble import Ensemble
from netfrac.store.study import Study


@dataclass(frozen=True)
class Toughness:
    """Means over seeds. An ensemble of initiations has none at failure."""

    initiation_g: Estimate
    initiation_G: Estimate
    failure_g: Estimate | None = None
    failure_G: Estimate | None = None
    initiation_G_over_lake_thomas: Estimate | None = None
    failure_G_over_lake_thomas: Estimate | None = None
    K: Estimate | None = None
    """The stress intensity factor at the first break, under a K-field."""

    @property
    def merit(self) -> float:
        return (self.failure_g or self.initiation_g).value


def compared(study: Study) -> Sweep:
    """The chosen propagations, and the initiations of any material that has none."""
    runs = chosen(study, "propagate")
    first = chosen(study, "initiate")
    alone = [e for e in first if not matching(runs, e.values(["nu", *MATERIAL, *KIND, *LISTED]))]
    if len(alone) < len(first):
        study.note("Where a material has propagations, initiation g is from their first breaks.")
    return sweep_over(study, runs + alone, "propagate")


def toughness(study: Study, ensemble: Ensemble) -> Toughness:
    records = ensemble.records
    lake_thomas = ensemble.lake_thomas
    over_lake_thomas = records.columns["G"] / lake_thomas
    samples = {
        "initiation_g": initiation_g(ensemble),
        "initiation_G_over_lake_thomas": at_initiation(ensemble, over_lake_thomas),
        "initiation_G": at_initiation(ensemble, records.columns["G"]),
    }
    if "K" in records.columns:
        samples["K"] = records.columns["K"]
    if ensemble.experiment.row.grows_a_crack:
        final_lake_thomas = at_failure(ensemble, lake_thomas)
        samples["failure_g"] = failure_g(ensemble)
        samples["failure_G"] = at_failure(ensemble, records.highest_energy)
        samples["failure_G_over_lake_thomas"] = samples["failure_G"] / final_lake_thomas
    return Toughness(**{k: average(study, ensemble.experiment, v) for k, v in samples.items()})


def ranking(study: Study, ensemble: Ensemble) -> list[Row]:
    """A row for each design, the toughest first."""
    records = ensemble.records
    seeds_of = defaultdict(list)
    for seed in records.seeds.tolist():
        seeds_of[records.designs[seed]].append(seed)
    found = []
    for design, seeds in seeds_of.items():
        own = Ensemble(ensemble.experiment, records.only(np.array(seeds)))
        found.append(row(study, own, toughness(study, own), design=design.name, nu=design.nu))
    found.sort(key=lambda entry: -entry.result.merit)
    return [replace(r, about={"rank": rank, **r.about}) for rank, r in enumerate(found, 1)]


def entries(study: Study, sweep: Sweep) -> list[tuple[Ensemble, Row]]:
    """A row for each ensemble or design, with every parameter that varies."""
    found = []
    for ensemble in sweep.ensembles:
        values: dict[str, Any] = sweep.values(ensemble)
        if ensemble.experiment.designs:
            own = ranking(study, ensemble)
        else:
            own = [row(study, ensemble, toughness(study, ensemble))]
        for entry in own:
            leading = {k: entry.about[k] for k in ("rank", "design") if k in entry.about}
            found.append((ensemble, replace(entry, about=leading | values | {**entry.about})))
    return found


def report(study: Study) -> list[Table]:
    has_cracks = chosen(study, "propagate") or chosen(study, "initiate")
    of_pulls = []
    if specimens := resistance.compared(study):
        title = "Toughness from the compliance: at the first break, and while the crack grows"
        key = "specimens" if has_cracks else "results"
        of_pulls.append(Table(key, title, resistance.entries(study, specimens)))
    if of_pulls and not has_cracks:
        return of_pulls
    found = [entry for _, entry in entries(study, compared(study))]
    title = "Mean fracture energy at initiation and at failure"
    if any(entry.result.K for entry in found):
        title = "Mean stress intensity factor K and fracture energy, at the first break"
    return [Table("results", title, found), *of_pulls]
