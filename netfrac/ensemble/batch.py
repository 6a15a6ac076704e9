"""The unit of work: a few seeds of one ensemble, computed with no access to any store."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple, dataclass, field
from functools import lru_cache, partial
from typing import Any

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config.parameters import Experiment
from netfrac.config.settings import EngineName
from netfrac.engines.interface import FORCE_TOLERANCE
from netfrac.ensemble.checkpoint import Watch
from netfrac.errors import SimulationError
from netfrac.model.build import Contents, build_network, defect_mask
from netfrac.model.network import Network
from netfrac.model.strip.geometry import lattice_of
from netfrac.model.strip.near_tip import window
from netfrac.protocols.fracture import Break, propagate
from netfrac.protocols.loading import LOAD_TOLERANCE, Onset, load_until_critical
from netfrac.protocols.perfect import mounted, reference_energy
from netfrac.protocols.pull import NO_BOND, Point, pull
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
    contents: Contents = field(default_factory=dict)

    def network(self, seed: int) -> Network:
        defects = self.seeds[seed]
        if self.experiment.stage == "single-bond-window":
            defects = window_of(self.experiment)[0][seed : seed + 1].astype(np.int64)
        return build_network(self.experiment, seed, defects, self.contents)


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
    experiment = batch.experiment
    start = time.thread_time()
    if experiment.stage == "generate":
        provenance = Provenance(__version__)
        table = {"defects": defect_mask(experiment, seed, batch.contents, batch.seeds[seed])[None]}
    else:
        network = batch.network(seed)
        perfect = None
        table = _SIMULATIONS[experiment.stage](batch, network, seed, watch)
        if "G" in table:
            table |= references(network, batch.engine, len(table["G"]))
            perfect = float(table["gamma_perfect"][0]) if experiment.has_perfect_lattice else None
        tolerance = FORCE_TOLERANCE * network.strain_unit
        provenance = Provenance(__version__, batch.engine, tolerance, LOAD_TOLERANCE, perfect)
    rows = len(next(iter(table.values())))
    share = Share(provenance, np.array([seed]), time.thread_time() - start)
    return Records({"seed": np.full(rows, seed, dtype=np.int64), **table}, [share])


def references(network: Network, engine: EngineName, rows: int) -> Table:
    """What G is compared with. The plain strip's Lake–Thomas energy is eps_max², and not kept."""
    found = {"gamma_perfect": np.full(rows, reference_energy(network, engine))}
    if not (network.specimen.is_strip and network.law.is_linear):
        found["lake_thomas"] = np.full(rows, network.lake_thomas)
    return found


def _initiate(batch: Batch, network: Network, _seed: int, _watch: Watch) -> Table:
    network.crack().require_room()
    with mounted(network, batch.engine) as rig:
        # A window's γ₁ are small and get added up, so they need every digit.
        onset = load_until_critical(rig, measure_only=batch.experiment.stage == "initiate")
    return _tabulate(network, [onset])


def _propagate(batch: Batch, network: Network, seed: int, watch: Watch) -> Table:
    experiment = batch.experiment
    with mounted(network, batch.engine, experiment.planar) as rig:
        breaks = partial(propagate, rig, experiment.target, experiment.load_step)
        found = watch.follow(seed, rig, breaks, Break, batch.checkpoints.get(seed))
    return tabulate_breaks(network, found)


def _pull(batch: Batch, network: Network, seed: int, watch: Watch) -> Table:
    with mounted(network, batch.engine, cracking=False) as rig:
        points = partial(pull, rig, batch.experiment.max_stretch)
        found = watch.follow(seed, rig, points, Point, batch.checkpoints.get(seed))
    bonds, stretch, force, energy = map(np.array, zip(*map(astuple, found), strict=True))
    breaks = bonds != NO_BOND
    table = {"order": np.cumsum(breaks) - 1, **_places(network, bonds * breaks, numbered=True)}
    table = {
        k: np.where(breaks, v, np.nan if v.dtype.kind == "f" else -1) for k, v in table.items()
    }
    curve = {"force": force, "stress": force / network.cross_section, "energy": energy}
    return table | {"stretch": stretch} | curve


def _scan(batch: Batch, network: Network, seed: int, watch: Watch) -> Table:
    with mounted(network, batch.engine, planar=True) as rig:
        positions = partial(scan, rig, batch.experiment.target)
        onsets = watch.follow(seed, rig, positions, Onset, batch.checkpoints.get(seed))
    return {"position": np.arange(len(onsets)), **_tabulate(network, onsets)}


def _single_bond(batch: Batch, network: Network, index: int, watch: Watch) -> Table:
    _, dx, dy = (values[index : index + 1] for values in window_of(batch.experiment))
    return {"dx": dx, "dy": dy, **_initiate(batch, network, index, watch)}


@lru_cache(maxsize=1)
def window_of(experiment: Experiment) -> tuple[Ints, Floats, Floats]:
    lattice = lattice_of(experiment.nx, experiment.ny)
    return window(lattice, int(experiment.crack_length), experiment.half_width or 0)


def tabulate_breaks(network: Network, breaks: Sequence[Break]) -> Table:
    advance = np.array([event.advance for event in breaks])
    return {"order": np.arange(len(breaks)), **_tabulate(network, breaks), "advance": advance}


def _tabulate(network: Network, events: Sequence[Onset] | Sequence[Break]) -> Table:
    bonds = np.array([event.bond for event in events])
    stretch, energy = np.array([(event.stretch, event.release_rate) for event in events]).T
    places = _places(network, bonds, numbered=not network.specimen.is_strip)
    return places | {"stretch": stretch, "G": energy}


def _places(network: Network, bonds: Ints, numbered: bool) -> Table:
    table: Table = dict(zip("xyz", network.midpoints(bonds), strict=False))
    if numbered:
        table["i"], table["j"] = network.graph.ids[network.ends(bonds)]
        table["bond"] = bonds
    return table


_SIMULATIONS: dict[str, Callable[[Batch, Network, int, Watch], Table]] = {
    "initiate": _initiate,
    "propagate": _propagate,
    "pull": _pull,
    "gloc-scan": _scan,
    "single-bond-window": _single_bond,
}
