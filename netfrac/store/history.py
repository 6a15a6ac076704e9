"""One stored seed: its network, and its breaks ready to be replayed."""

import numpy as np

from netfrac.config.stages import Stage
from netfrac.errors import InputError, MissingDataError
from netfrac.model.network import Network
from netfrac.model.variants import network_for
from netfrac.protocols.replay import History, turns_of
from netfrac.seeds import format_seeds
from netfrac.store.contents import fetch
from netfrac.store.ensemble import Ensemble
from netfrac.store.study import Study


def first_series(study: Study, *stages: Stage) -> list[Ensemble]:
    """The chosen ensembles of the first of these stages that has any, or that the user names."""
    errors = {}
    named = {e.stage for e in study.experiments if e.name in study.choice.names}
    for stage in sorted(stages, key=lambda stage: stage not in named):
        try:
            return study.series(stage)
        except MissingDataError as error:
            errors[stage] = error
    # A stage that has been run, and has nothing to show, is the one to explain.
    raise next((errors[stage] for stage in errors if study.candidates(stage)), errors[stages[0]])


def cracked_series(study: Study) -> list[Ensemble]:
    """The chosen propagations; failing those, pulls; or initiations, histories of one break."""
    return first_series(study, "propagate", "pull", "initiate")


def only(study: Study, ensembles: list[Ensemble]) -> Ensemble:
    """The single ensemble that a command about one seed needs."""
    if len(ensembles) > 1:
        found = [ensemble.experiment for ensemble in ensembles]
        listing = "\n".join(f"  {study.names.telling_apart(e, found)}" for e in found)
        raise InputError(f"Several ensembles could be meant. Choose one with its flags:\n{listing}")
    return ensembles[0]


def chosen_seed(study: Study, seed: int | None, design: str | None) -> int | None:
    """The seed that a user asks to see, by its number or by the name of its design."""
    if seed is None and design is None:
        return None
    stages: tuple[Stage, ...] = ("propagate", "pull", "initiate", "gloc-scan", "generate")
    named = study.choice.names if design is not None else ()
    found = [
        [study.load(e) for e in study.candidates(stage) if e.name in named or not named]
        for stage in stages
    ]
    ensembles = [ensemble for stage in found for ensemble in stage]
    if design is not None:
        names = {s: d.name for e in ensembles for s, d in e.records.designs.items()}
        if seeds := [s for s in sorted(names) if names[s] == design and seed in (None, s)]:
            return seeds[0]
        known = ", ".join(list(dict.fromkeys(names.values()))[:10]) or "none"
        raise InputError(f"There is no design {design!r} among these results. They have: {known}.")
    first = [ensemble for ensemble in next(filter(None, found), []) if ensemble.size]
    if not any(seed in ensemble.records.seeds for ensemble in first):
        seeds = [s for ensemble in first for s in ensemble.records.seeds.tolist()]
        choose = f"Choose one of {format_seeds(seeds)}." if seeds else "Leave out --seed."
        raise InputError(f"There is no seed {seed} among these results. {choose}")
    return seed


def seed_or_first(ensemble: Ensemble, seed: int | None) -> int:
    """The seed, if the ensemble has it."""
    seeds = ensemble.records.seeds
    if seed is not None and seed not in seeds:
        raise MissingDataError(
            f"There is no seed {seed} in {ensemble.experiment.stage}. Choose one of "
            f"{format_seeds(seeds.tolist())}."
        )
    return int(seeds[0]) if seed is None else seed


def network_of(study: Study, ensemble: Ensemble, seed: int) -> Network:
    """The network that a stored seed ran on."""
    experiment = ensemble.experiment
    contents = fetch([study.store.path], experiment.contents)
    if experiment.bond_list is None:
        return network_for(experiment, seed, None, contents)
    same_list = experiment.values(["bond_list", "designs", "network", "nx", "ny"])
    for source in map(study.load, study.candidates("generate", same_list)):
        # Every seed of a plain list has the same bonds.
        seeds = [s for s in source.records.seeds.tolist() if s == seed or not experiment.designs]
        if seeds:
            return network_for(experiment, seed, source.defects_of(seeds[0]), contents)
    raise MissingDataError(
        f"The bond list of {study.called(experiment)} is not in {study.store.path}. "
        "Add it with netfrac generate --missing-bonds FILE."
    )


def history_of(study: Study, ensemble: Ensemble, seed: int | None) -> History:
    seed = seed_or_first(ensemble, seed)
    network = network_of(study, ensemble, seed)
    rows = ensemble.records.rows_of(seed)
    stretches = np.r_[ensemble.records.breaks.rows_of(seed)["stretch"], rows["stretch"][-1]]
    bonds = network.graph.bonds_stored_as(ensemble.bonds_of(seed))
    if not ensemble.experiment.row.has_curve:
        return History(network, bonds, stretches)
    return History(network, bonds, stretches, turns=turns_of(rows["stretch"], rows["order"] >= 0))
