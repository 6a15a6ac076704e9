"""From a stage's settings to the ensembles and seeds that it asks for. Nothing is written here."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from netfrac.config.parameters import Experiment, Stage, as_flag, paper_defaults
from netfrac.config.settings import GEOMETRY, MATERIAL, PROTOCOL, Settings
from netfrac.ensemble.batch import Batch, compute, window_of
from netfrac.errors import InputError
from netfrac.formats.bond_list import read_bond_list
from netfrac.model.lattice import Ints, lattice_of
from netfrac.seeds import format_seeds
from netfrac.store.ensemble import Ensemble
from netfrac.store.store import Store


@dataclass(frozen=True, eq=False)
class Request:
    """Seeds of one ensemble, and where their networks come from if not from the seed."""

    experiment: Experiment
    seeds: Sequence[int]
    networks: Ensemble | None = None

    def defects_of(self, seed: int) -> Ints | None:
        return self.networks.defects_of(seed) if self.networks else None


def plan(stage: Stage, settings: Settings) -> list[Request]:
    """Raises `InputError` for anything that cannot be run."""
    parameters = paper_defaults(stage) | settings.given(*GEOMETRY, *MATERIAL, *PROTOCOL)
    if settings.missing_bonds is not None:
        return [_from_file(settings.missing_bonds, parameters, settings)]
    if settings.networks is not None:
        requests = _from_store(Store(settings.networks), stage, parameters, settings)
    elif stage == "single-bond-window":
        requests = [_window(parameters)]
    elif settings.nu is None and settings.weibull is None:
        raise InputError(
            "Say which networks to use: --nu for random ones, as in --nu 0.1 --seeds 0:10, or "
            + ("--missing-bonds FILE." if stage == "generate" else "--networks STORE.")
        )
    else:
        requests = [
            Request(Experiment.of(stage=stage, nu=nu, **parameters), settings.seeds or [0])
            for nu in settings.nu or [0.0]
        ]
    return requests


def _window(parameters: dict[str, Any]) -> Request:
    experiment = Experiment.of(stage="single-bond-window", **parameters)
    return Request(experiment, range(len(window_of(experiment)[0])))


def _from_file(path: Path, parameters: dict[str, Any], settings: Settings) -> Request:
    if settings.nu is not None or settings.networks is not None:
        raise InputError(
            "--missing-bonds already says which bonds are missing. Leave out --nu and --networks, "
            "from the config file too."
        )
    blank = Experiment.of(stage="generate", **parameters)
    lattice = lattice_of(blank.nx, blank.ny)
    bonds = read_bond_list(path, lattice)
    experiment = blank.but(
        nu=round(bonds.size / lattice.bond_count, 6),
        bond_list=hashlib.sha256(bonds.astype("<i8").tobytes()).hexdigest()[:12],
    )
    seeds = settings.seeds or [0]
    networks = compute(Batch(experiment, settings.engine, dict.fromkeys(seeds, bonds)))
    return Request(experiment, seeds, Ensemble(experiment, networks))


def _from_store(
    store: Store, stage: Stage, parameters: dict[str, Any], settings: Settings
) -> list[Request]:
    """Geometry, ν and seeds choose among the stored networks; material settings replace theirs."""
    stored = [e for e in store.experiments() if e.stage == "generate"]
    if not stored:
        raise InputError(f"{store.path} holds no networks. Make them with netfrac generate.")
    geometry = settings.given(*GEOMETRY)
    chosen = [e for e in stored if all(getattr(e, k) == v for k, v in geometry.items())]
    absent = [nu for nu in settings.nu or () if nu not in {e.nu for e in chosen}]
    if not chosen or absent:
        asked = geometry | ({"nu": absent[0]} if absent else {})
        raise InputError(
            f"{store.path} has no networks with {' '.join(as_flag(*i) for i in asked.items())}. "
            "Leave that out, or generate them. It has:\n"
            + "\n".join(f"  {e.flags()}" for e in stored)
        )

    requests: dict[Experiment, Request] = {}
    for source in (e for e in chosen if settings.nu is None or e.nu in settings.nu):
        inherited = source.model_dump(include={*GEOMETRY, *MATERIAL}) | settings.given(*MATERIAL)
        if stage == "single-bond-window":
            request = _window(parameters | inherited | {"weibull": None})
        else:
            experiment = source.but(**(parameters | inherited), stage=stage)
            request = _stored_seeds(store, source, experiment, settings.seeds)
        earlier = requests.setdefault(request.experiment, request)
        if list(earlier.seeds) != list(request.seeds):
            raise InputError(
                f"{store.path} has several sets of networks for {request.experiment.flags()}. "
                "Choose among their seeds with --seeds."
            )
    return list(requests.values())


def _stored_seeds(
    store: Store, source: Experiment, experiment: Experiment, seeds: list[int] | None
) -> Request:
    networks = store.load(source)
    # What was asked of `generate`, not what it has finished: every shard must see the same list.
    wanted = seeds or sorted(networks.requested.union(networks.records.seeds.tolist()))
    if absent := set(wanted).difference(networks.records.seeds.tolist()):
        raise InputError(
            f"{store.path} lacks the networks of seeds {format_seeds(absent)}. "
            f"Make them with: {store.command_for(source, absent)}"
        )
    return Request(experiment, wanted, networks)
