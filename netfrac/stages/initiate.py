"""The first break of each network, and the G that it takes."""

from netfrac.protocols.curve import measure_onset
from netfrac.protocols.mounting import mounted
from netfrac.stages import columns, remoteness
from netfrac.stages.task import Table, Task


def compute(task: Task) -> Table:
    network = task.network
    network.front().require_room()
    with mounted(network, task.engine) as rig:
        onset = measure_onset(rig)
    table = columns.of_onsets(network, [onset]) | columns.of_references(network, task.engine, 1)
    return table | remoteness.column(network, onset.bond, 1) | columns.of_run(rig, 1)
