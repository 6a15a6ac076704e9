"""The tables of `netfrac export`: which stage and which columns each one has."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from netfrac.config.catalogue import TABLES
from netfrac.errors import MissingDataError
from netfrac.model.strip.geometry import lattice_of
from netfrac.store.ensemble import Ensemble
from netfrac.store.history import network_of
from netfrac.store.study import Study

_LATER = ("design", "i", "j", "z", "reference")
"""The columns that only some ensembles have. They follow the others."""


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
    # Networks of different kinds have different columns, and the table then has them all.
    mixed = len({(e.experiment.lattice, e.experiment.network) for e in series}) > 1
    blocks = []
    for ensemble in series:
        group = {name: "" if v is None else v for name, v in study.group(ensemble).items()}
        for columns in _columns(study, ensemble, table):
            more = [name for name in _LATER if name in columns and table != "curve"]
            blocks.append({name: columns[name] for name in names.split()} | group)
            blocks[-1] |= {name: columns[name] for name in more}
            if not mixed:
                yield blocks.pop()
    everywhere = dict.fromkeys((name for block in blocks for name in block), "")
    yield from (everywhere | block for block in blocks)


def _columns(study: Study, ensemble: Ensemble, table: str) -> Iterator[dict[str, Any]]:
    experiment = ensemble.experiment
    records = ensemble.records.curve if table == "curve" else ensemble.records.breaks
    columns = {"nu": experiment.nu, **records.columns}
    if "G" in columns:
        columns |= {"g": ensemble.g, "gamma": ensemble.g}
        columns |= {} if experiment.is_strip else {"reference": ensemble.reference}
    if records.designs:
        designs = [records.designs[seed] for seed in records.columns["seed"].tolist()]
        columns["nu"] = np.array([design.nu for design in designs])
        columns["design"] = np.array([design.name for design in designs])
    if "defects" not in columns:
        yield columns
        return
    if not experiment.is_strip:
        for seed in records.seeds.tolist():
            network = network_of(study, ensemble, seed)
            defects = ensemble.defects_of(seed)
            ends = dict(zip("ij", network.graph.ids[network.graph.ends[defects]].T, strict=True))
            places = dict(zip("xyz", network.graph.midpoints[defects].T, strict=False))
            yield {"nu": experiment.nu, "seed": seed} | places | ends
        return
    lattice = lattice_of(experiment.nx, experiment.ny)
    for row, seed in enumerate(records.seeds.tolist()):
        own = {k: np.asarray(columns[k])[row].item() for k in ("nu", "design") if records.designs}
        x, y = lattice.midpoints(ensemble.defects_of(seed))
        blank = np.array([""])  # a design with no defects keeps a row, so that it reads back
        points = {"x": x, "y": y} if x.size or not own else {"x": blank, "y": blank}
        yield {"nu": experiment.nu, "seed": seed} | points | own
