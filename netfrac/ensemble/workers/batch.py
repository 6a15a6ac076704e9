"""The unit of work: a few seeds of one ensemble, computed with no access to any store."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from netfrac.arrays import Ints
from netfrac.config.parameters import Experiment
from netfrac.config.settings import EngineName
from netfrac.engines.interface import FORCE_TOLERANCE
from netfrac.engines.native.threads import core_seconds
from netfrac.ensemble.workers.checkpoint import Watch
from netfrac.errors import SimulationError
from netfrac.model.build import Contents
from netfrac.protocols.onset import LOAD_TOLERANCE
from netfrac.stages import work_of
from netfrac.stages.task import Table, Task
from netfrac.store.records import Provenance, Records, Share, union
from netfrac.version import __version__


@dataclass(frozen=True, eq=False)
class Batch:
    experiment: Experiment
    engine: EngineName
    seeds: Mapping[int, Ints | None]
    """Each seed's defect bonds, or None to draw them from the seed."""
    checkpoints: Mapping[int, bytes] = field(default_factory=dict)
    contents: Contents = field(default_factory=dict)


def compute(batch: Batch, watch: Watch) -> Records:
    """The result of each seed, or the reason why it has none."""
    results = []
    for seed in batch.seeds:
        try:
            results.append(_compute_seed(batch, seed, watch))
        except SimulationError as error:
            results.append(Records(failures={seed: str(error)}))
        except MemoryError:
            results.append(Records(failures={seed: "The worker ran out of memory."}))
    return union(results)


def task_of(batch: Batch, seed: int, watch: Watch) -> Task:
    checkpoint = batch.checkpoints.get(seed)
    return Task(
        experiment=batch.experiment,
        engine=batch.engine,
        seed=seed,
        defects=batch.seeds[seed],
        contents=batch.contents,
        follow=partial(watch.follow, seed, batch.experiment.target, checkpoint),
        iterate=partial(watch.iterate, seed, checkpoint),
    )


def _compute_seed(batch: Batch, seed: int, watch: Watch) -> Records:
    start = core_seconds()
    task = task_of(batch, seed, watch)
    table = work_of(batch.experiment.stage).compute(task)
    rows = len(next(iter(table.values())))
    share = Share(_provenance(task, table), np.array([seed]), core_seconds() - start)
    return Records({"seed": np.full(rows, seed, dtype=np.int64), **table}, [share])


def _provenance(task: Task, table: Table) -> Provenance:
    experiment = task.experiment
    if not experiment.row.solves:
        return Provenance(__version__)
    perfect = None
    if "gamma_perfect" in table and experiment.has_perfect_lattice:
        perfect = float(table["gamma_perfect"][0])
    if experiment.element_row.small_strain:
        # A direct solve has no tolerances.
        return Provenance(__version__, task.engine, gamma_perfect=perfect)
    tolerance = FORCE_TOLERANCE * task.network.material.strain_unit
    return Provenance(__version__, task.engine, tolerance, LOAD_TOLERANCE, perfect)
