"""Checks that need a look at the networks themselves, made before anything is computed."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from netfrac.config.constants import MEASURING_REGION_START
from netfrac.config.parameters import ADD_DISORDER, Experiment
from netfrac.ensemble.planning.advice import Advice, advise
from netfrac.ensemble.planning.request import Request
from netfrac.errors import InputError, SimulationError
from netfrac.formats.law_table import LawTable
from netfrac.model.build import build_network, endless_table
from netfrac.model.laws import LINEAR
from netfrac.model.load_path import has_own_notch, load_paths
from netfrac.model.network import Network
from netfrac.seeds import parse_seeds

SEEDS_LOOKED_AT = 50
"""For a table that ends too soon for their random strengths. A later such seed fails alone."""


def vet(requests: Sequence[Request], laws: Mapping[str, LawTable]) -> Advice:
    """Refuse what cannot be run. The notes include a line on each file's content."""
    advice = Advice([f"The force law in {law.origin} is {name}" for name, law in laws.items()])
    plain: dict[Experiment, Request] = {}
    for asked in requests:
        request = _as_tested(asked)
        experiment = request.experiment
        if experiment.row.strip_only and not experiment.family.fits_the_papers_theory:
            raise InputError(
                f"{experiment.stage} only fits the paper's strip. Use initiate, propagate or pull."
            )
        if experiment.family.can_be_remounted:
            plain[experiment.without_disorder()] = request
        if experiment.force_law in request.contents:
            _check_table(request, laws.get(experiment.force_law))
    seeded = [r for r in requests if not r.experiment.row.searches]
    if seeded and all(len(r.seeds) > 1 and r.experiment.has_one_network for r in seeded):
        advice.doubts.append(f"Every seed is the same network. {ADD_DISORDER}")

    for experiment, request in plain.items():
        contents = request.contents
        # The table's end has been checked, against the seeds' own strengths.
        law = endless_table(experiment, contents)
        network = build_network(experiment, request.sample_seed, contents=contents, law=law)
        if experiment.network:
            advice.notes.append(described(network))
        if experiment.lattice_row.has_chains:
            from netfrac.ensemble.planning.gels import census_of, gel_doubts

            advice.notes.append(census_of(network))
            advice.doubts += gel_doubts(network)
        advice.doubts += check_geometry(network, experiment)
        if experiment.row.solves:
            advise(network, experiment, advice)
    for request in requests:
        if request.experiment.objective:
            _check_design(request)
    return advice


def _as_tested(request: Request) -> Request:
    """The networks of a search are those of its test."""
    experiment = request.experiment
    seeds = parse_seeds(experiment.search_seeds) if experiment.search_seeds else request.seeds
    return replace(request, experiment=experiment.test, seeds=seeds)


def _check_design(request: Request) -> None:
    from netfrac.search.problem import Problem

    Problem(request.experiment, request.contents).require_solvable()


def described(network: Network) -> str:
    graph = network.graph
    grips = network.loading.grips
    nodes = len(graph.positions)
    bonds = len(graph.ends)
    axes = "".join(axis for axis, period in zip("xyz", graph.box, strict=False) if period)
    periods = " × ".join(f"{period:.6g}" for period in graph.box if period)
    closed = f"periodic in {axes} ({periods})" if axes else "not periodic"
    held = "no grips"
    if network.specimen.supports:
        held = f"{network.loading.held.any(axis=0).sum()} supports"
    elif grips.any():
        held = f"grips of {np.sum(grips < 0)} and {np.sum(grips > 0)} nodes"
    coordination = 2 * bonds / graph.bonded.sum()
    return (
        f"{nodes} nodes, {bonds} bonds, {graph.dimensions}D, coordination {coordination:.3g}, "
        f"ℓm {network.spacing:.4g}, {closed}, {held}"
    )


def check_geometry(network: Network, experiment: Experiment) -> list[str]:
    """For any network but the strip. Returns the doubts."""
    crack = experiment.crack_length
    try:
        path, *_ = load_paths(network)
    except SimulationError as error:
        cause = f" --crack-length {crack:g} may have cut it through." if crack else ""
        raise InputError(f"{error}{cause}") from None
    if not (experiment.row.needs_crack and experiment.load_row.deformation):
        return []
    width = float(network.upright.size[0])
    if not (crack or has_own_notch(network)):
        raise InputError(
            f"{experiment.stage} needs a pre-crack, and this network has no notch in its low side. "
            f"Give --crack-length, such as {width / 4:.3g} for a quarter of its width, or use pull."
        )
    return _check_room(network, path.depth, experiment.target)


def _check_room(network: Network, front: float, advance: int) -> list[str]:
    start = MEASURING_REGION_START * network.upright.size[0]
    tip = front + advance * network.spacing / 2
    if tip >= start:
        room = math.ceil(2 * (start - front) / network.spacing) - 1
        remedy = f"--advance {room} or less" if room > 0 else "a shorter --crack-length"
        raise InputError(
            f"The crack would reach {tip:.4g} from the left side, inside the region where G is "
            f"measured (from {start:.4g} on). Use {remedy}, or a longer network."
        )
    half_height = network.loading.height / 2
    if start - tip >= half_height:
        return []
    return [
        f"The tip comes within {start - tip:.3g} of the region where G is measured, less than half "
        f"the network's height ({half_height:.3g}), which biases G. Use a longer network."
    ]


def _check_table(request: Request, source: LawTable | None) -> None:
    experiment = request.experiment
    contents = request.contents
    law = replace(LINEAR, last_strain=float(contents[experiment.force_law]["strain"][-1]))
    random_strengths = experiment.weibull or experiment.spread
    table = endless_table(experiment, contents)
    for seed in request.seeds[: SEEDS_LOOKED_AT if random_strengths else 1]:
        network = build_network(experiment, seed, request.defects_of(seed), contents, table)
        shortfall = law.shortfall(network.failure_strain[network.stiffness > 0])
        if shortfall and source:
            raise source.too_short(shortfall)
        if shortfall:
            raise InputError(shortfall)
