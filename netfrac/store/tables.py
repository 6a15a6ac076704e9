"""The tables of `netfrac export`: which stage and which columns each one has."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from netfrac.config.catalogue import TABLES, TableLayout
from netfrac.errors import MissingDataError
from netfrac.model.strip.geometry import lattice_of
from netfrac.store.contents import references_of
from netfrac.store.ensemble import Ensemble
from netfrac.store.history import network_of
from netfrac.store.study import Study

Block = dict[str, Any]
"""Some rows of a table. A column may be one value, which they all have."""


def export_blocks(study: Study, table: str, seed: int | None) -> Iterator[Block]:
    """The table in pieces with the same columns; of one seed, if one is given."""
    layout = TABLES[table]
    series = study.series(layout.stage)
    if seed is not None:
        series = [
            Ensemble(e.experiment, e.records.only(np.array([seed])))
            for e in series
            if seed in e.records.seeds
        ]
        if not series:
            raise MissingDataError(
                f"There is no seed {seed} in {layout.stage}. netfrac info lists them."
            )
    blocks = (block for ensemble in series for block in _blocks(study, ensemble, layout))
    kinds = {(e.experiment.lattice, e.experiment.network, *e.records.columns) for e in series}
    if len(kinds) == 1:
        yield from blocks
        return
    # Ensembles of different kinds have different columns, and the table then has them all.
    every_block = list(blocks)
    present = {name for block in every_block for name in block}
    names = [*layout.columns.split(), *study.choice.group_by, *layout.later.split()]
    blanks = dict.fromkeys((name for name in names if name in present), "")
    yield from (blanks | block for block in every_block)


def _blocks(study: Study, ensemble: Ensemble, layout: TableLayout) -> Iterator[Block]:
    group = {name: "" if value is None else value for name, value in study.group(ensemble).items()}
    if "defects" in ensemble.records.columns:
        pieces: Iterable[Block] = _defects(study, ensemble)
    else:
        pieces = [_results(study, ensemble, layout)]
    for columns in pieces:
        first = {name: columns[name] for name in layout.columns.split()}
        later = {name: columns[name] for name in layout.later.split() if name in columns}
        yield first | group | later


def _results(study: Study, ensemble: Ensemble, layout: TableLayout) -> Block:
    experiment = ensemble.experiment
    records = ensemble.records.curve if layout.of_the_curve else ensemble.records.breaks
    columns = {"nu": experiment.nu, **records.columns}
    if not layout.of_the_curve:
        columns |= references_of(study.store.path, ensemble)
    if "gamma_perfect" in columns:
        columns["g"] = columns["gamma"] = ensemble.g
        if experiment.family.qualifies_its_g:
            columns["reference"] = ensemble.reference
    if "remote" in columns:
        columns["remote"] = records.columns["remote"].astype(int)
    if records.designs:
        designs = [records.designs[seed] for seed in records.columns["seed"].tolist()]
        columns["nu"] = np.array([design.nu for design in designs])
        columns["design"] = np.array([design.name for design in designs])
    return columns


def _defects(study: Study, generated: Ensemble) -> Iterator[Block]:
    """A block for each seed."""
    experiment = generated.experiment
    for seed in generated.records.seeds.tolist():
        block: Block = {"nu": experiment.nu, "seed": seed}
        defects = generated.defects_of(seed)
        if not experiment.family.names_nodes:
            block["x"], block["y"] = lattice_of(experiment.nx, experiment.ny).midpoints(defects)
        else:
            graph = network_of(study, generated, seed).graph
            block |= dict(zip("xyz", graph.midpoints[defects].T, strict=False))
            block |= graph.references(defects)
        if design := generated.records.designs.get(seed):
            block |= {"nu": design.nu, "design": design.name}
            if not defects.size:  # It keeps a row, so that it reads back.
                block["x"] = block["y"] = np.array([""])
        yield block
