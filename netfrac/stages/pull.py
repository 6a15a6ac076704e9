"""Every break of each network on its way to rupture, among the points of its curve."""

from functools import partial

import numpy as np

from netfrac.arrays import Reals
from netfrac.protocols.mounting import mounted
from netfrac.protocols.pulling import NO_BOND, Point, pull
from netfrac.stages import columns
from netfrac.stages.task import Table, Task


def compute(task: Task) -> Table:
    experiment = task.experiment
    network = task.network
    with mounted(network, task.engine, cracking=False) as rig:
        limits = experiment.max_stretch, experiment.stop_below
        events = partial(pull, rig, *limits, curve_step=experiment.curve_step)
        points = task.follow(rig, events, Point)

    def column(name: str) -> Reals:
        return np.array([getattr(point, name) for point in points])

    is_break = column("bond") != NO_BOND
    bonds = column("bond") * is_break
    of_breaks = {
        "order": np.cumsum(is_break) - 1,
        **columns.of_places(network, bonds),
        **columns.of_names(network, bonds),
    }
    table = {
        name: np.where(is_break, values, np.nan if values.dtype.kind == "f" else -1)
        for name, values in of_breaks.items()
    }
    table["stretch"] = column("stretch")
    table["force"] = column("force")
    table["stress"] = table["force"] / network.cross_section
    table["energy"] = column("energy")
    if experiment.element_row.small_strain:
        table["critical_stretch"] = column("critical_stretch")
        table["critical_force"] = column("critical_force")
    if experiment.has_hinges or experiment.element_row.turns:
        table["bending_energy"] = column("bending_energy")
    table |= columns.of_run(rig, len(points))
    if experiment.element_row.small_strain and experiment.element_row.moves:
        stretch, force = rig.first_buckling()
        table["buckling_stretch"] = np.full(len(points), stretch)
        table["buckling_stress"] = np.full(len(points), force / network.cross_section)
    return table | {"ending": np.full(len(points), points[-1].ending, dtype=np.int64)}
