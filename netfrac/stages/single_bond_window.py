"""The first break of the strip with one defect, for each bond near the tip in turn."""

from collections.abc import Sequence
from functools import lru_cache

from netfrac.arrays import Floats, Ints
from netfrac.config.parameters import Experiment
from netfrac.model.strip.geometry import lattice_of
from netfrac.model.strip.near_tip import window
from netfrac.protocols.mounting import mounted
from netfrac.protocols.onset import load_until_critical
from netfrac.stages import columns
from netfrac.stages.task import Table, Task


def units(experiment: Experiment) -> Sequence[int]:
    slots, _, _ = _window(experiment)
    return range(slots.size)


def compute(task: Task) -> Table:
    slots, dx, dy = _window(task.experiment)
    this = slice(task.seed, task.seed + 1)
    task.defects = slots[this]
    network = task.network
    network.front().require_room()
    with mounted(network, task.engine) as rig:
        # The γ₁ are small and get added up, so they need a full solve.
        onset = load_until_critical(rig)
    return {
        "dx": dx[this],
        "dy": dy[this],
        **columns.of_onsets(network, [onset]),
        **columns.of_references(network, task.engine, 1),
    }


@lru_cache(maxsize=1)
def _window(experiment: Experiment) -> tuple[Ints, Floats, Floats]:
    lattice = lattice_of(experiment.nx, experiment.ny)
    return window(lattice, int(experiment.crack_length), experiment.half_width or 0)
