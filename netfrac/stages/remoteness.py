"""Whether the first break lay beyond the reach of the tip, so that its G is not the crack's."""

import numpy as np

from netfrac.model.load_path import NEAR
from netfrac.model.network import Network
from netfrac.stages.task import Table


def column(network: Network, first_bond: int, rows: int) -> Table:
    """None on the paper's strip, where a first break counts wherever it lies."""
    if not network.specimen.family.qualifies_its_g:
        return {}
    upright = network.upright
    depth = upright.midpoints[first_bond, 0] - upright.corner[0]
    reach = min(NEAR * network.spacing, upright.size[0] / 4)
    reach = max(reach, network.loading.height / 2)
    is_far = abs(depth - network.front().depth) > reach
    at_a_grip = network.loading.grips[upright.ends[first_bond]].any()
    return {"remote": np.full(rows, is_far or at_a_grip or first_bond in network.gauge.bonds)}
