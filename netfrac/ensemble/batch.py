"""The unit of work: a few seeds of one ensemble, computed with no access to any store."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from netfrac.config.parameters import Experiment
from netfrac.config.settings import EngineName
from netfrac.engines.interface import FORCE_TOLERANCE
from netfrac.ensemble.checkpoint import Watch
from netfrac.errors import SimulationError
from netfrac.model.disorder import choose_defects
from netfrac.model.lattice import Floats, Ints, lattice_of
from netfrac.model.network import Network, build_network
from netfrac.model.window import window
from netfrac.protocols.fracture import Break, propagate
from netfrac.protocols.loading import LOAD_TOLERANCE, Onset
from netfrac.protocols.perfect import mounted, perfect_onset
from netfrac.protocols.scan import scan
from netfrac.store.records import Provenance, Records, Share, union
from netfrac.version import __version__

Table = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Batch:
    experiment: Experiment
    engine: EngineName
    seeds: Mapping[int, Ints | None]
    """Each seed's defect bonds, or None to draw them from the seed."""
    checkpoints: Mapping[int, bytes] = field(default_factory=dict)


def compute(batch: Batch, watch: Watch) -> Records:
    """The result of each seed, or the reason why it has none."""
    results = []
    for seed in batch.seeds:
        try:
            results.append(_compute_seed(batch, seed, watch))
        except SimulationError as error:
            results.append(Records(failures={seed: str(error)}))
        except MemoryError:
            results.append(Records(failures={seed: "The worker ran out of memory."}))
    return union(results)


def _compute_seed(batch: Batch, seed: int, watch: Watch) -> Records:
    experiment, engine = batch.experiment, batch.engine
    start = time.thread_time()
    provenance = Provenance(__version__)
    if experiment.stage == "generate":
        table = _generate(experiment, seed, batch.seeds[seed])
    else:
        perfect = perfect_onset(experiment, engine).release_rate
        provenance = replace(
            provenance,
            engine=engine,
            force_tolerance=FORCE_TOLERANCE * experiment.eps_max,
            load_tolerance=LOAD_TOLERANCE,
            gamma_perfect=perfect,
        )
        table = _SIMULATIONS[experiment.stage](batch, seed, watch)
        table["gamma_perfect"] = np.full(len(table["G"]), perfect)
    rows = len(next(iter(table.values())))
    share = Share(provenance, np.array([seed]), time.thread_time() - start)
    return Records({"seed": np.full(rows, seed, dtype=np.int64), **table}, [share])


def _generate(experiment: Experiment, seed: int, defects: Ints | None) -> Table:
    lattice = lattice_of(experiment.nx, experiment.ny)
    mask = np.zeros(lattice.exists.size, dtype=bool)
    mask[choose_defects(lattice, experiment.nu, seed) if defects is None else defects] = True
    return {"defects": np.packbits(mask)[None]}


def _initiate(batch: Batch, seed: int, _: Watch) -> Table:
    return _first_break(build_network(batch.experiment, seed, batch.seeds[seed]), batch.engine)


def _first_break(network: Network, engine: EngineName) -> Table:
    with mounted(network, engine) as rig:
        return _tabulate(network, list(propagate(rig, advance=0)))


def _propagate(batch: Batch, seed: int, watch: Watch) -> Table:
    experiment = batch.experiment
    network = build_network(experiment, seed, batch.seeds[seed])
    with mounted(network, batch.engine, experiment.planar) as rig:
        breaks = partial(propagate, rig, experiment.target, experiment.load_step)
        found = watch.follow(seed, rig, breaks, Break, batch.checkpoints.get(seed))
    return tabulate_breaks(network, found)


def _scan(batch: Batch, seed: int, watch: Watch) -> Table:
    network = build_network(batch.experiment, seed, batch.seeds[seed])
    with mounted(network, batch.engine, planar=True) as rig:
        positions = partial(scan, rig, batch.experiment.target)
        onsets = watch.follow(seed, rig, positions, Onset, batch.checkpoints.get(seed))
    return {"position": np.arange(len(onsets)), **_tabulate(network, onsets)}


def _single_bond(batch: Batch, index: int, _: Watch) -> Table:
    bond, dx, dy = (values[index : index + 1] for values in window_of(batch.experiment))
    network = build_network(batch.experiment, defects=bond.astype(np.int64))
    return {"dx": dx, "dy": dy, **_first_break(network, batch.engine)}


@lru_cache(maxsize=1)
def window_of(experiment: Experiment) -> tuple[Ints, Floats, Floats]:
    lattice = lattice_of(experiment.nx, experiment.ny)
    return window(lattice, experiment.crack_length, experiment.half_width or 0)


def tabulate_breaks(network: Network, breaks: Sequence[Break]) -> Table:
    advance = np.array([event.advance for event in breaks])
    return {"order": np.arange(len(breaks)), **_tabulate(network, breaks), "advance": advance}


def _tabulate(network: Network, events: Sequence[Onset] | Sequence[Break]) -> Table:
    x, y = network.lattice.midpoints([event.bond for event in events])
    stretch, energy = np.array([(event.stretch, event.release_rate) for event in events]).T
    return {"x": x, "y": y, "stretch": stretch, "G": energy}


_SIMULATIONS: dict[str, Callable[[Batch, int, Watch], Table]] = {
    "initiate": _initiate,
    "propagate": _propagate,
    "gloc-scan": _scan,
    "single-bond-window": _single_bond,
}
