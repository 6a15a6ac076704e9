"""Every break of each network on its way to rupture, among the points of its curve."""

from functools import partial

import numpy as np

from netfrac.arrays import Ints, Mask, Reals
from netfrac.config.schedule import Schedule
from netfrac.model.network import Network
from netfrac.protocols.mounting import mounted
from netfrac.protocols.pulling import NO_BOND, Point, course_of, pull
from netfrac.stages import columns
from netfrac.stages.task import Table, Task


def compute(task: Task) -> Table:
    experiment = task.experiment
    network = task.network
    row = experiment.element_row
    with mounted(network, task.engine, cracking=False) as rig:
        limits = experiment.max_stretch, experiment.stop_below
        events = partial(
            pull, rig, *limits, curve_step=experiment.curve_step, schedule=experiment.schedule
        )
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
    if row.small_strain:
        table["critical_stretch"] = column("critical_stretch")
        table["critical_force"] = column("critical_force")
    if row.small_strain and row.moves and (experiment.crack_length or experiment.network):
        table |= _toughness(network, table, bonds, is_break)
    if experiment.has_hinges or row.turns:
        table["bending_energy"] = column("bending_energy")
    table["travel"] = (table["stretch"] - 1) * network.loading.height
    if network.material.plasticity is not None:
        table["lost_energy"] = column("lost_energy")
    if experiment.schedule:
        table["leg"] = column("leg").astype(np.int64)
    if Schedule.of(experiment.schedule).times:
        legs = course_of(network, experiment.max_stretch, None, experiment.schedule)
        table["time"] = np.array([legs[int(p.leg)].time_at(p.stretch) for p in points])
    table |= columns.of_run(rig, len(points))
    if row.moves and (row.small_strain or row.turns):
        stretch, force = rig.first_buckling()
        table["buckling_stretch"] = np.full(len(points), stretch)
        table["buckling_stress"] = np.full(len(points), force / network.cross_section)
    return table | {"ending": np.full(len(points), points[-1].ending, dtype=np.int64)}


def _toughness(network: Network, table: Table, bonds: Ints, is_break: Mask) -> Table:
    """Nothing, unless a crack has grown from a notch."""
    from netfrac.protocols.compliance import resistance_of

    critical = table["critical_stretch"][is_break], table["critical_force"][is_break]
    found = resistance_of(network, bonds[is_break], *critical)
    if found is None:
        return {}
    rows = np.full((3, is_break.size), np.nan)
    rows[:, is_break] = found.release_rate, found.intensity, found.extension
    return dict(zip(("G", "K", "extension"), rows, strict=True))
