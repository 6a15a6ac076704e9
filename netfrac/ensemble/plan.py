"""From a stage's settings to the ensembles and seeds that it asks for. Nothing is written here."""

import importlib.util
import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from netfrac.config.declaration import Stage, as_flags
from netfrac.config.parameters import GEOMETRY, MATERIAL, Experiment, paper_defaults
from netfrac.config.settings import Settings
from netfrac.ensemble.batch import window_of
from netfrac.ensemble.listed import check_tips, listed_requests
from netfrac.ensemble.request import Request
from netfrac.errors import InputError, warn
from netfrac.seeds import MAX_SEEDS, format_seeds
from netfrac.store.choice import matching
from netfrac.store.ensemble import Ensemble
from netfrac.store.hints import command_for
from netfrac.store.store import Store

MAX_ENSEMBLES = 1000
"""Per command. Each takes about 20 files, and clusters ration those."""

MAX_WORK = 20 * MAX_SEEDS
"""The seeds of all the ensembles of a command; each is kept track of in memory."""


def plan(stage: Stage, settings: Settings, store: Store) -> list[Request]:
    """Every combination of the given values, checked. Raises `InputError` if one cannot be run."""
    if settings.engine == "lammps" and not (
        settings.scheduler or importlib.util.find_spec("lammps")
    ):
        raise InputError(
            "--engine lammps: LAMMPS is not installed. Add it with pip install 'lammps[mpi]', "
            "or use --engine native."
        )
    wanted = _requests(stage, settings)
    _check_count(len(wanted))
    stored = store.experiments()
    requests: dict[Experiment, Request] = {}
    for request in wanted:
        experiment = resolve(request.experiment, stored, keep_nu=request.networks is not None)
        earlier = requests.setdefault(experiment, replace(request, experiment=experiment))
        if list(earlier.seeds) != list(request.seeds):
            raise InputError(
                f"{settings.networks} has several sets of networks for {experiment.flags()}. "
                "Choose among their seeds with --seeds."
            )
    if (work := sum(len(request.seeds) for request in requests.values())) > MAX_WORK:
        raise InputError(
            f"This asks for {work:,} seeds in all, above the limit of {MAX_WORK:,} for one "
            "command. Split it; later commands extend the store."
        )
    doubts = [d for r in requests.values() for d in (*r.experiment.doubts(), *check_tips(r))]
    for doubt in dict.fromkeys(doubts):
        warn(doubt)
    return list(requests.values())


def resolve(asked: Experiment, stored: Sequence[Experiment], keep_nu: bool = False) -> Experiment:
    """The ensemble that is meant: the one with rounded values, unless the store has a noisy one.

    Every digit of ν enters the draw, so what 0.1.0 stored under a noisy ν must keep it.
    """
    if asked in stored:
        return asked
    clean = asked.rounded()
    twins = [e for e in stored if e.stage == asked.stage and e.rounded() == clean]
    if keep_nu:
        clean, twins = clean.but(nu=asked.nu), [e for e in twins if e.nu == asked.nu]
    return twins[0] if twins and clean not in twins else clean


def _requests(stage: Stage, settings: Settings) -> list[Request]:
    base = {"stage": stage, **paper_defaults(stage)}
    if settings.missing_bonds is not None:
        if "nu" in settings.parameters or settings.networks is not None:
            raise InputError(
                "--missing-bonds already says which bonds are missing. Leave out --nu and "
                "--networks, from the config file too."
            )
        blanks = list(_sweep(base, settings.parameters))
        return listed_requests(settings.missing_bonds, blanks, settings.seeds)
    if settings.networks is not None:
        return list(_from_store(Store(settings.networks), base, settings))
    if stage == "single-bond-window":
        return [_window(experiment) for experiment in _sweep(base, settings.parameters)]
    if not settings.given("nu", "weibull"):
        raise InputError(
            "Say which networks to use: --nu for random ones, as in --nu 0.1 --seeds 0:10, or "
            + ("--missing-bonds FILE." if stage == "generate" else "--networks STORE.")
        )
    return [Request(e, settings.seeds or [0]) for e in _sweep(base, settings.parameters)]


def _sweep(base: Mapping[str, Any], lists: Mapping[str, Collection[Any]]) -> Iterator[Experiment]:
    _check_count(math.prod(map(len, lists.values())))
    names = sorted(lists, key=lambda name: name != "nu")
    for values in itertools.product(*(lists[name] for name in names)):
        combination = dict(zip(names, values, strict=True))
        try:
            yield Experiment(**{**base, **combination})
        except InputError as error:
            if swept := {k: v for k, v in combination.items() if len(lists[k]) > 1}:
                raise InputError(f"With {as_flags(swept)}: {error}") from None
            raise


def _check_count(ensembles: int) -> None:
    if ensembles > MAX_ENSEMBLES:
        raise InputError(
            f"These lists make {ensembles:,} ensembles, above the limit of {MAX_ENSEMBLES:,} for "
            "one command. Use fewer values; later commands extend the store."
        )


def _window(experiment: Experiment) -> Request:
    return Request(experiment, range(len(window_of(experiment)[0])))


def _from_store(store: Store, base: dict[str, Any], settings: Settings) -> Iterator[Request]:
    """Geometry, ν and seeds choose among the stored networks; material settings replace theirs."""
    stored = [e for e in store.experiments() if e.stage == "generate"]
    if not stored:
        raise InputError(f"{store.path} holds no networks. Make them with netfrac generate.")
    choosing = settings.given("nu", *GEOMETRY)
    chosen = matching(stored, choosing)
    singles = [{name: value} for name, values in choosing.items() for value in values]
    if absent := [single for single in singles if not matching(chosen, single)]:
        raise InputError(
            f"{store.path} has no networks with {as_flags(absent[0] if chosen else choosing)}. "
            "Leave that out, or generate them. It has:\n"
            + "\n".join(f"  {e.flags()}" for e in stored)
        )

    replacing = {name: v for name, v in settings.parameters.items() if name not in choosing}
    for source in chosen:
        if base["stage"] == "single-bond-window":
            inherited = source.values({*GEOMETRY, *MATERIAL} - {"weibull"})
            yield from map(_window, _sweep(base | inherited, replacing))
            continue
        networks = store.load(source)
        seeds = _stored_seeds(store, networks, settings.seeds)
        inherited = source.values(set_only=True) | {"stage": base["stage"]}
        for experiment in _sweep(base | inherited, replacing):
            yield Request(
                experiment, seeds, networks.defects_of, networks.records.designs, networks
            )


def _stored_seeds(store: Store, networks: Ensemble, seeds: list[int] | None) -> list[int]:
    # What was asked of `generate`, not what it has finished: every shard must see the same list.
    wanted = seeds or sorted(networks.requested.union(networks.records.seeds.tolist()))
    if absent := set(wanted).difference(networks.records.seeds.tolist()):
        raise InputError(
            f"{store.path} lacks the networks of seeds {format_seeds(absent)}. "
            f"Make them with: {command_for(store.path, networks.experiment, absent)}"
        )
    return wanted
