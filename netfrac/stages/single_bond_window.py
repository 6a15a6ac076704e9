"""The first break of the strip with one defect, for each bond near the tip; or with two."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config.parameters import Experiment
from netfrac.model.strip.geometry import lattice_of
from netfrac.model.strip.near_tip import window
from netfrac.protocols.mounting import mounted
from netfrac.protocols.onset import load_until_critical
from netfrac.stages import columns
from netfrac.stages.task import Table, Task


def units(experiment: Experiment) -> Sequence[int]:
    """Each bond of the window, and then each pair."""
    slots, _, _ = _window(experiment)
    return range(slots.size + len(_pairs(experiment)))


def compute(task: Task) -> Table:
    slots, dx, dy = _window(task.experiment)
    is_pair = task.seed >= slots.size
    removed = _pairs(task.experiment)[task.seed - slots.size] if is_pair else np.array([task.seed])
    task.defects = slots[removed]
    network = task.network
    network.front().require_room()
    with mounted(network, task.engine) as rig:
        # The γ₁ are small and get added up, so they need a full solve.
        onset = load_until_critical(rig)
    places = {"dx": dx[removed[:1]], "dy": dy[removed[:1]]}
    if task.experiment.pairs:
        places["dx2"], places["dy2"] = np.where(
            is_pair, [dx[removed[-1:]], dy[removed[-1:]]], np.nan
        )
    return {
        **places,
        **columns.of_onsets(network, [onset]),
        **columns.of_references(network, task.engine, 1),
    }


@lru_cache(maxsize=1)
def _window(experiment: Experiment) -> tuple[Ints, Floats, Floats]:
    lattice = lattice_of(experiment.nx, experiment.ny)
    return window(lattice, int(experiment.crack_length), experiment.half_width or 0)


@lru_cache(maxsize=1)
def _pairs(experiment: Experiment) -> Ints:
    """(n, 2): places in the window."""
    if not experiment.pairs:
        return np.empty((0, 2), dtype=np.int64)
    lattice = lattice_of(experiment.nx, experiment.ny)
    inner, _, _ = window(lattice, int(experiment.crack_length), experiment.pairs)
    places = np.searchsorted(_window(experiment)[0], inner)
    return np.asarray(places[np.column_stack(np.triu_indices(places.size, 1))])
