"""Checks that need a look at the networks themselves, made before anything is computed."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from netfrac.config.constants import MEASURING_REGION_START
from netfrac.config.parameters import ADD_DISORDER, GEOMETRY, Experiment
from netfrac.ensemble.request import Request
from netfrac.errors import InputError, SimulationError
from netfrac.formats.law_table import LawTable
from netfrac.model.build import Contents, build_network
from netfrac.model.laws import LINEAR
from netfrac.model.network import Network

SEEDS_LOOKED_AT = 50
"""For a table that ends too soon for their random strengths. A later such seed fails alone."""


def vet(requests: Sequence[Request], laws: Mapping[str, LawTable]) -> tuple[list[str], list[str]]:
    """Refuse what cannot be run. Returns a line on each file's content, and the doubts."""
    geometries: dict[Experiment, Contents] = {}
    for request in requests:
        experiment = request.experiment
        if not experiment.is_strip:
            kept = experiment.values([*GEOMETRY, "stage", "advance", "network"])
            geometries[Experiment(**kept)] = request.contents
        if experiment.force_law in request.contents:
            _check_table(request, laws.get(experiment.force_law))
    lines = [f"The force law in {law.origin} is {name}" for name, law in laws.items()]
    repeats = all(len(r.seeds) > 1 and r.experiment.has_one_network for r in requests)
    doubts = [f"Every seed is the same network. {ADD_DISORDER}"] * repeats
    for experiment, contents in geometries.items():
        network = build_network(experiment, contents=contents)
        doubts += check_geometry(network, experiment)
        lines += [described(network)] if experiment.network else []
    return list(dict.fromkeys(lines)), doubts


def described(network: Network) -> str:
    graph = network.graph
    grips = network.grips
    nodes = len(graph.positions)
    bonds = len(graph.ends)
    axes = "".join(axis for axis, period in zip("xyz", graph.box, strict=False) if period)
    periods = " × ".join(f"{period:.6g}" for period in graph.box if period)
    closed = f"periodic in {axes} ({periods})" if axes else "not periodic"
    held = (
        f"grips of {np.sum(grips < 0)} and {np.sum(grips > 0)} nodes" if grips.any() else "no grips"
    )
    return (
        f"{nodes} nodes, {bonds} bonds, {graph.dimensions}D, coordination {2 * bonds / nodes:.3g}, "
        f"ℓm {network.spacing:.4g}, {closed}, {held}"
    )


def check_geometry(network: Network, experiment: Experiment) -> list[str]:
    """For any network but the strip. Returns the doubts."""
    stage = experiment.stage
    graph = network.graph
    crack = experiment.crack_length
    if experiment.row.strip_only:
        raise InputError(f"{stage} only fits the paper's strip. Use initiate, propagate or pull.")
    if (crack or stage in ("initiate", "propagate")) and graph.box[:2].any():
        raise InputError(
            "A network that is periodic in x or y cannot take a pre-crack. Use pull, with no "
            "--crack-length."
        )
    if stage in ("initiate", "propagate") and not crack:
        raise InputError(
            f"{stage} needs a pre-crack. Give --crack-length, such as {graph.size[0] / 4:.3g} for "
            "a quarter of this network's width, or use pull."
        )
    if not graph.size.all():
        raise InputError(
            f"The nodes have no extent in {'xyz'[graph.size.argmin()]}. Give a plane network in x "
            "and y."
        )
    try:
        front = network.paths().front
    except SimulationError as error:
        cause = f" --crack-length {crack:g} may have cut it through." * bool(crack)
        raise InputError(f"{error}{cause}") from None
    if stage in ("pull", "generate"):
        return []
    start = MEASURING_REGION_START * graph.size[0]
    tip = front + experiment.target * network.spacing / 2
    if tip >= start:
        room = math.ceil(2 * (start - front) / network.spacing) - 1
        remedy = f"--advance {room} or less" if room > 0 else "a shorter --crack-length"
        raise InputError(
            f"The crack would reach {tip:.4g} from the left side, inside the region where G is "
            f"measured (from {start:.4g} on). Use {remedy}, or a longer network."
        )
    if start - tip >= network.height / 2:
        return []
    return [
        f"The tip comes within {start - tip:.3g} of the region where G is measured, less than half "
        f"the network's height ({network.height / 2:.3g}), which biases G. Use a longer network."
    ]


def _check_table(request: Request, source: LawTable | None) -> None:
    experiment = request.experiment
    contents = request.contents
    end = float(contents[experiment.force_law]["strain"][-1])
    for seed in request.seeds[: SEEDS_LOOKED_AT if experiment.weibull else 1]:
        network = build_network(experiment, seed, request.defects_of(seed), contents, LINEAR)
        law = replace(LINEAR, last_strain=end)
        if shortfall := law.shortfall(network.failure_strain[network.stiffness > 0]):
            raise source.too_short(shortfall) if source else InputError(shortfall)
