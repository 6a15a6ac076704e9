"""Opening the periods of a user's network, so that it can be gripped and notched."""

from dataclasses import replace
from typing import Any

import numpy as np

from netfrac.errors import InputError, warn
from netfrac.model.graph import NOT_BY_BOND, Graph


def opened(graph: Graph, axes: str) -> Graph:
    """Without the bonds that cross the periods along these axes, and with those no longer periodic.

    A file may have nodes outside its cell, so all are first moved into one, from the lowest on.
    """
    positions = graph.positions.copy()
    box = graph.box.copy()
    is_kept = np.ones(len(graph.ends), dtype=bool)
    for name in axes:
        axis = "xyz".index(name)
        if axis >= graph.dimensions or not box[axis]:
            raise InputError(
                f"--open {axes}: this network has no period in {name}. Leave {name} out, or give "
                "its period with --box."
            )
        along = positions[:, axis]
        along -= box[axis] * np.floor((along - graph.corner[axis]) / box[axis])
        first, second = along[graph.ends.T]
        is_kept &= np.abs(first - second) <= box[axis] / 2
        box[axis] = 0.0
    if not is_kept.any():
        raise InputError(f"--open {axes} cuts every bond of this network.")
    if is_kept.all():
        warn(f"--open {axes} cuts no bond, since none crosses those periods. Check --box.")

    arrays: dict[str, Any] = {
        name: values[is_kept] for name, values in graph.arrays().items() if name not in NOT_BY_BOND
    }
    if graph.angles is not None:
        assert graph.angle_stiffness is not None
        assert graph.angle_rest is not None
        is_whole = is_kept[graph.angles].all(axis=1)
        arrays["angles"] = (np.cumsum(is_kept) - 1)[graph.angles[is_whole]]
        arrays["angle_stiffness"] = graph.angle_stiffness[is_whole]
        arrays["angle_rest"] = graph.angle_rest[is_whole]
    return replace(graph, positions=positions, box=box, **arrays)
