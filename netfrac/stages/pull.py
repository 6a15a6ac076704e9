"""Every break of each network on its way to rupture, among the points of its curve."""

from functools import partial

import numpy as np

from netfrac.arrays import Ints, Mask, Reals
from netfrac.model.network import Network
from netfrac.protocols.endurance import ByEndurance
from netfrac.protocols.mounting import mounted
from netfrac.protocols.pulling import NO_BOND, Point, pull
from netfrac.stages import columns
from netfrac.stages.task import Table, Task


def compute(task: Task) -> Table:
    experiment = task.experiment
    network = task.network
    row = experiment.element_row
    with mounted(network, task.engine, cracking=False) as rig:
        if experiment.thermal_force:
            rig.rule = ByEndurance(network, experiment.thermal_force, experiment.lifetime)
        events = partial(
            pull,
            rig,
            experiment.max_stretch,
            experiment.stop_below,
            curve_step=experiment.curve_step,
            schedule=experiment.course,
            strain_rate=experiment.strain_rate,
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
    is_proportional = row.small_strain and not experiment.thermal_force
    if is_proportional:
        table["critical_stretch"] = column("critical_stretch")
        table["critical_force"] = column("critical_force")
    if is_proportional and row.moves and (experiment.crack_length or experiment.network):
        table |= _toughness(network, table, bonds, is_break)
    if experiment.has_hinges or row.turns:
        table["bending_energy"] = column("bending_energy")
    table["travel"] = (table["stretch"] - 1) * network.loading.height
    if network.material.plasticity is not None:
        table["lost_energy"] = column("lost_energy")
    if experiment.schedule:
        table["leg"] = column("leg").astype(np.int64)
    if experiment.has_times:
        table["time"] = column("time")
    table["bond_energy"] = column("bond_energy")
    if not experiment.supports:
        table["non_affinity"] = np.where(is_break, np.nan, column("non_affinity"))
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
