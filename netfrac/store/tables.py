"""The tables of `netfrac export`: which stage and which columns each one has."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from netfrac.config.parameters import Stage
from netfrac.errors import MissingDataError
from netfrac.model.lattice import lattice_of
from netfrac.store.ensemble import Ensemble
from netfrac.store.study import Study

TABLES: dict[str, tuple[Stage, str]] = {
    "events": ("propagate", "nu seed x y stretch G advance g order"),
    "initiation": ("initiate", "nu seed x y stretch G g"),
    "gloc": ("gloc-scan", "nu seed position stretch G g x y"),
    "window": ("single-bond-window", "dx dy gamma stretch G"),
    "superposition": ("superpose", "nu gamma probability"),
    "networks": ("generate", "nu seed x y"),
}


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
            values = {"nu": ensemble.experiment.nu, **columns}
            yield {name: values[name] for name in names.split()} | group


def _columns(ensemble: Ensemble) -> Iterator[dict[str, Any]]:
    columns, experiment = dict(ensemble.records.columns), ensemble.experiment
    if "defects" in columns:
        for seed in ensemble.records.seeds.tolist():
            x, y = lattice_of(experiment.nx, experiment.ny).midpoints(ensemble.defects_of(seed))
            yield {"seed": seed, "x": x, "y": y}
    else:
        yield columns | ({"g": ensemble.g, "gamma": ensemble.g} if "G" in columns else {})
