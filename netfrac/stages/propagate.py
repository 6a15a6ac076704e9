"""Every break of a crack that finds its own way through each network."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from netfrac.config.settings import EngineName
from netfrac.protocols.fracture import Break, propagate
from netfrac.protocols.mounting import mounted
from netfrac.protocols.rig import Rig
from netfrac.stages import columns, remoteness
from netfrac.stages.task import Table, Task


def compute(task: Task) -> Table:
    experiment = task.experiment
    with mounted(task.network, task.engine, experiment.planar) as rig:
        events = partial(propagate, rig, experiment.target, experiment.load_step)
        breaks = task.follow(rig, events, Break)
    return tabulate(rig, task.engine, breaks)


def tabulate(rig: Rig, engine: EngineName, breaks: Sequence[Break]) -> Table:
    return {
        "order": np.arange(len(breaks)),
        **columns.of_onsets(rig.network, breaks),
        "advance": np.array([event.advance for event in breaks]),
        **columns.of_references(rig.network, engine, len(breaks)),
        **columns.of_run(rig, len(breaks)),
        **remoteness.column(rig.network, breaks[0].bond, len(breaks)),
    }
