"""The tables of `netfrac export`: which stage and which columns each one has."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from netfrac.config.catalogue import TABLES
from netfrac.errors import MissingDataError
from netfrac.model.lattice import lattice_of
from netfrac.store.ensemble import Ensemble
from netfrac.store.study import Study


def export_blocks(study: Study, table: str, seed: int | None) -> Iterator[dict[str, Any]]:
    """The table in pieces with the same columns; of one seed, if one is given."""
    stage, names = TABLES[table]
    series = study.series(stage)
    if seed is not None:
        series = [
            Ensemble(e.experiment, e.records.only(np.array([seed])))
            for e in series
            if seed in e.records.seeds
        ]
        if not series:
            raise MissingDataError(f"There is no seed {seed} in {stage}. netfrac info lists them.")
    for ensemble in series:
        group = {name: "" if v is None else v for name, v in study.group(ensemble).items()}
        for columns in _columns(ensemble):
            design = {"design": columns["design"]} if "design" in columns else {}
            yield {name: columns[name] for name in names.split()} | group | design


def _columns(ensemble: Ensemble) -> Iterator[dict[str, Any]]:
    records, experiment = ensemble.records, ensemble.experiment
    columns = {"nu": experiment.nu, **records.columns}
    if "G" in columns:
        columns |= {"g": ensemble.g, "gamma": ensemble.g}
    if records.designs:
        designs = [records.designs[seed] for seed in records.columns["seed"].tolist()]
        columns["nu"] = np.array([design.nu for design in designs])
        columns["design"] = np.array([design.name for design in designs])
    if "defects" not in columns:
        yield columns
        return
    lattice = lattice_of(experiment.nx, experiment.ny)
    for row, seed in enumerate(records.seeds.tolist()):
        own = {k: np.asarray(columns[k])[row].item() for k in ("nu", "design") if records.designs}
        x, y = lattice.midpoints(ensemble.defects_of(seed))
        blank = np.array([""])  # a design with no defects keeps a row, so that it reads back
        points = {"x": x, "y": y} if x.size or not own else {"x": blank, "y": blank}
        yield {"nu": experiment.nu, "seed": seed} | points | own
