"""The G that a planar crack needs at each position along the strip."""

from functools import partial

import numpy as np

from netfrac.protocols.mounting import mounted
from netfrac.protocols.rig import Onset
from netfrac.protocols.scan import scan
from netfrac.stages import columns
from netfrac.stages.task import Table, Task


def compute(task: Task) -> Table:
    network = task.network
    with mounted(network, task.engine, planar=True) as rig:
        onsets = task.follow(rig, partial(scan, rig, task.experiment.target), Onset)
    return {
        "position": np.arange(len(onsets)),
        **columns.of_onsets(network, onsets),
        **columns.of_references(network, task.engine, len(onsets)),
    }
