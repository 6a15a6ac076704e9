"""From a stage's settings to the ensembles and seeds that it asks for. Nothing is written here."""

import importlib.util
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from netfrac.config.constants import OF_A_LAW
from netfrac.config.declaration import as_flags, flag
from netfrac.config.parameters import GEOMETRY, MATERIAL, MOUNTING, Experiment
from netfrac.config.settings import Settings
from netfrac.config.stages import STAGES, Stage
from netfrac.ensemble.planning.defaults import beyond_the_strip, completed, implied
from netfrac.ensemble.planning.listed import check_tips, listed_requests
from netfrac.ensemble.planning.request import Request
from netfrac.ensemble.planning.searches import (
    check_folder,
    search_request,
    tested_by,
    with_search_defaults,
)
from netfrac.ensemble.planning.sources import Sources
from netfrac.ensemble.planning.vetting import vet
from netfrac.errors import InputError, warn
from netfrac.protocols.mounting import check_engine
from netfrac.seeds import MAX_SEEDS, format_seeds
from netfrac.stages import work_of
from netfrac.store.choice import matching
from netfrac.store.ensemble import Ensemble
from netfrac.store.hints import command_for
from netfrac.store.store import Store

MAX_ENSEMBLES = 1000
"""Per command. Each takes about 20 files, and clusters ration those."""

MAX_WORK = 20 * MAX_SEEDS
"""The seeds of all the ensembles of a command; each is kept track of in memory."""


def plan(
    stage: Stage, settings: Settings, store: Store, tell: Callable[[str], object]
) -> list[Request]:
    """Every combination of the given values, checked. Raises `InputError` if one cannot be run.

    `tell` gets a line on each network and force law that was read.
    """
    if settings.engine == "lammps" and not (
        settings.scheduler or importlib.util.find_spec("lammps")
    ):
        raise InputError(
            "--engine lammps: LAMMPS is not installed. Add it with pip install 'lammps[mpi]', "
            "or use --engine native."
        )
    check_folder(settings)
    sources = Sources.read(settings)
    wanted = _requests(stage, settings, sources)
    _check_count(len(wanted))
    for request in wanted:
        check_engine(request.experiment, settings.engine)
    stored = store.experiments()
    requests: dict[Experiment, Request] = {}
    for request in wanted:
        experiment = resolve(request.experiment, stored, keep_nu=request.networks is not None)
        contents = request.contents or sources.contents(experiment)
        request = replace(request, experiment=experiment, contents=contents)
        earlier = requests.setdefault(experiment, request)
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
    advice = vet(list(requests.values()), sources.laws)
    for note in dict.fromkeys(advice.notes):
        tell(note)
    for request in requests.values():
        advice.doubts += request.experiment.doubts() + check_tips(request)
    for doubt in dict.fromkeys(advice.doubts):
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
        clean = clean.but(nu=asked.nu)
        twins = [e for e in twins if e.nu == asked.nu]
    return twins[0] if twins and clean not in twins else clean


def _requests(stage: Stage, settings: Settings, sources: Sources) -> list[Request]:
    base = dict[str, Any](stage=stage)
    lists = sources.lists
    if "cell" in lists and "missing_bonds" in STAGES[stage].own and not settings.missing_bonds:
        raise InputError("--cell repeats the bonds of a list. Give it with --missing-bonds.")
    if settings.networks is not None and settings.missing_bonds is None:
        return list(_from_store(Store(settings.networks), stage, settings, sources))
    if settings.missing_bonds is not None:
        if "nu" in lists or settings.networks is not None:
            raise InputError(
                "--missing-bonds already says which bonds are missing. Leave out --nu and "
                "--networks, from the config file too."
            )
        if "correlation_length" in lists:
            raise InputError(
                "--missing-bonds already says where the defects are. Leave out "
                "--correlation-length."
            )
        blanks = list(_sweep(base, lists, sources, is_new=True))
        return listed_requests(settings.missing_bonds, blanks, settings.seeds, sources)

    experiments = _sweep(base, lists, sources, is_new=True)
    if not STAGES[stage].seeded:
        return [_unseeded(experiment) for experiment in experiments]
    if STAGES[stage].searches:
        return [search_request(experiment, settings.seeds) for experiment in experiments]
    named = {"nu", "weibull", "spread", "jitter", "lattice", "network"} & lists.keys()
    sized_lattice = implied(stage, lists) and "size" in lists
    if not (named or sized_lattice or beyond_the_strip(lists)):
        raise InputError(
            "Say which networks to use: --nu for random ones, as in --nu 0.1 --seeds 0:10; "
            "--lattice NAME; --nodes and --bonds; or --missing-bonds FILE."
        )
    return [Request(experiment, settings.seeds or [0]) for experiment in experiments]


def _sweep(
    base: Mapping[str, Any],
    lists: Mapping[str, tuple[Any, ...]],
    sources: Sources,
    is_new: bool = False,
) -> Iterator[Experiment]:
    """`is_new` says that the networks come from no store, so the lists may imply their lattice."""
    _check_count(math.prod(map(len, lists.values())))
    names = sorted(lists, key=lambda name: name != "nu")
    for values in itertools.product(*(lists[name] for name in names)):
        combination = dict(zip(names, values, strict=True))
        try:
            given = sources.fitted({**base, **combination})
            test = tested_by(base["stage"], given)
            given = (implied(test, lists) if is_new else {}) | given
            complete = completed(test, with_search_defaults(base["stage"], given), sources.content)
            yield Experiment(**sources.supported(complete))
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


def _unseeded(experiment: Experiment) -> Request:
    if not experiment.family.fits_the_papers_theory:
        return Request(experiment, ())  # Vetting will refuse it, and say why.
    return Request(experiment, work_of(experiment.stage).units(experiment))


def _from_store(
    store: Store, stage: Stage, settings: Settings, sources: Sources
) -> Iterator[Request]:
    """Geometry, ν and seeds choose among the stored networks; material settings replace theirs."""
    stored = [e for e in store.experiments() if not e.row.solves]
    base = {"stage": stage}
    if not stored:
        # Every stage keeps a network from a user's files.
        if not (own := tuple({e.network: 0 for e in store.experiments() if e.network})):
            raise InputError(f"{store.path} holds no networks. Make them with netfrac generate.")
        for experiment in _sweep(base, {**sources.lists, "network": own}, sources):
            if STAGES[stage].searches:
                yield search_request(experiment, settings.seeds)
            else:
                yield Request(experiment, settings.seeds or [0])
        return
    if STAGES[stage].searches:
        raise InputError(
            f"{stage} chooses the defects itself, so it takes no generated --networks. Give the "
            "flags of their lattice instead."
        )
    can_be_remounted = any(e.family.can_be_remounted for e in stored)
    mounting = (*MOUNTING, "crack_length") if can_be_remounted else ()
    shape = [name for name in GEOMETRY if name not in mounting]
    choosing = settings.given("nu", "correlation_length", *shape)
    chosen = matching(stored, choosing)
    singles = [{name: value} for name, values in choosing.items() for value in values]
    if absent := [single for single in singles if not matching(chosen, single)]:
        raise InputError(
            f"{store.path} has no networks with {as_flags(absent[0] if chosen else choosing)}. "
            "Leave that out, or generate them. It has:\n"
            + "\n".join(f"  {e.flags()}" for e in stored)
        )

    replacing = {name: v for name, v in sources.lists.items() if name not in choosing}
    for source in chosen:
        inherited = source.values(set_only=True) | source.overruling()
        if "force_law" in replacing:
            inherited = {k: v for k, v in inherited.items() if k not in OF_A_LAW}
        for name, rival in itertools.permutations(("eps_max", "breaking_force")):
            if name in replacing:
                inherited.pop(rival, None)
        for name in () if source.family.can_be_remounted else beyond_the_strip(replacing):
            raise InputError(f"The paper's strip takes no such {flag(name)}. Generate a --lattice.")
        if not STAGES[stage].seeded:
            kept = {*GEOMETRY, *MATERIAL, "network"} - {"weibull", "spread", "correlation_length"}
            inherited = {name: value for name, value in inherited.items() if name in kept}
            yield from map(_unseeded, _sweep(inherited | base, replacing, sources))
            continue
        networks = store.load(source)
        seeds = _stored_seeds(store, networks, settings.seeds)
        for experiment in _sweep(inherited | base, replacing, sources):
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
