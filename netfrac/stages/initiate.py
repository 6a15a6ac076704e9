"""The first break of each network, and the G that it takes."""

import numpy as np

from netfrac.model.load_path import NEAR
from netfrac.model.network import Network
from netfrac.protocols.mounting import mounted
from netfrac.protocols.onset import measure_critical
from netfrac.stages import columns
from netfrac.stages.task import Table, Task


def compute(task: Task) -> Table:
    network = task.network
    front = network.front()
    front.require_room()
    with mounted(network, task.engine) as rig:
        onset = measure_critical(rig)
    table = columns.of_onsets(network, [onset]) | columns.of_references(network, task.engine, 1)
    if network.specimen.family.qualifies_its_g:
        table["remote"] = np.array([_is_remote(network, onset.bond, front.depth)])
    return table | columns.of_run(rig, 1)


def _is_remote(network: Network, bond: int, tip_depth: float) -> bool:
    """Whether the bond lies beyond the reach of the tip, so that its G is not the crack's."""
    upright = network.upright
    depth = upright.midpoints[bond, 0] - upright.corner[0]
    reach = min(NEAR * network.spacing, upright.size[0] / 4)
    reach = max(reach, network.loading.height / 2)
    at_a_grip = network.loading.grips[upright.ends[bond]].any()
    return bool(abs(depth - tip_depth) > reach or bond in network.gauge.bonds or at_a_grip)
