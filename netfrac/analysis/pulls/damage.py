"""Which bonds broke, where, and what share of the released energy they held."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from netfrac.analysis.estimators.estimate import Estimate
from netfrac.analysis.pulls.wreck import FEWEST_BREAKS, Wreck, tested, wrecks_of
from netfrac.analysis.report import Row, Table
from netfrac.analysis.sweep import Sweep, average, average_of_all
from netfrac.arrays import Floats, Mask
from netfrac.store.ensemble import Ensemble
from netfrac.store.study import Study

MOST_TYPES = 20
"""A data file may give every bond a type of its own."""

CLASSES = 8
"""Of chain lengths, and of distances."""


@dataclass(frozen=True)
class Damage:
    """Means over seeds. What some seed does not show has none."""

    broken: Estimate | None
    broken_share: Estimate | None
    share_in_final_crack: Estimate | None
    zone_width: Estimate | None
    zone_over_height: Estimate | None
    released_energy: Estimate | None
    held_share: Estimate | None
    released_per_area: Estimate | None
    held_per_area: Estimate | None
    lake_thomas: Estimate | None


@dataclass(frozen=True)
class Class:
    """Some of the bonds, as means over seeds."""

    bonds: float
    broken: float
    broken_share: Estimate


Classes = list[tuple[dict[str, Any], Class]]


def _measures(wreck: Wreck) -> tuple[float, ...]:
    """The values of a `Damage`."""
    network = wreck.network
    width = wreck.zone.width if wreck.zone else math.nan
    released = held = math.nan
    if wreck.broken.size and (energies := wreck.energies()):
        released, held = (float(values[-1]) for values in energies)
    # Without a crack through the specimen, there is no area to share the energy out over.
    area = wreck.ligament_area if wreck.crack else math.nan
    return (
        wreck.broken.size,
        wreck.broken.size / np.count_nonzero(network.stiffness),
        wreck.crack_share,
        width,
        width / network.loading.height,
        released,
        held / released if released > 0 else math.nan,
        released / area,
        held / area,
        math.nan if network.specimen.element_row.turns else network.lake_thomas,
    )


def damage(study: Study, ensemble: Ensemble, wrecks: Sequence[Wreck], which: str) -> Damage:
    """`which` starts each note, to tell the ensemble from others."""

    def who(count: int) -> str:
        return f"{count} of {ensemble.size} seeds have" if ensemble.size > 1 else "The specimen has"

    if few := sum(wreck.zone is None for wreck in wrecks):
        study.note(f"{which}{who(few)} fewer than {FEWEST_BREAKS} breaks, so no zone is given.")
    if whole := sum(wreck.crack is None for wreck in wrecks):
        study.note(f"{which}{who(whole)} no crack right across, so nothing is given per area.")
    if any(wreck.energies() is None for wreck in wrecks):
        study.note(f"{which}No energies are given. Only the pulls of this release keep them.")
    samples = np.transpose([_measures(wreck) for wreck in wrecks])
    return Damage(*(average_of_all(study, ensemble.experiment, values) for values in samples))


def _class_of(study: Study, wrecks: Sequence[Wreck], members: Sequence[Mask]) -> Class | None:
    """The bonds of each seed that are `members`. None if no seed has any."""
    pairs = list(zip(wrecks, members, strict=True))
    bonds = np.array([np.count_nonzero(wreck.network.stiffness[mask]) for wreck, mask in pairs])
    broken = np.array([mask[wreck.broken].sum() for wreck, mask in pairs])
    if not bonds.any():
        return None
    shares = broken[bonds > 0] / bonds[bonds > 0]
    return Class(bonds.mean(), broken.mean(), average(study, wrecks[0].experiment, shares))


def types_of(wreck: Wreck) -> np.ndarray | None:
    """(B,): each bond's type, as the user knows it."""
    graph = wreck.network.graph
    return graph.references(np.arange(len(graph.ends))).get("type")


def by_type(study: Study, wrecks: Sequence[Wreck]) -> Classes:
    types = [found for wreck in wrecks if (found := types_of(wreck)) is not None]
    names = np.unique(np.concatenate(types)).tolist() if types else []
    if len(names) > MOST_TYPES:
        study.note(f"The bonds have {len(names)} types, which are too many to list.")
    if not 1 < len(names) <= MOST_TYPES:
        return []
    classes = {name: _class_of(study, wrecks, [own == name for own in types]) for name in names}
    return [({"type": name}, found) for name, found in classes.items() if found]


def _binned(
    study: Study, wrecks: Sequence[Wreck], values: Sequence[Floats], edges: Floats
) -> Iterator[tuple[float, float, Class]]:
    """Each class is from one edge up to the next. The first and the last are open."""
    for low, high in pairwise([-np.inf, *edges, np.inf]):
        members = [(low <= own) & (own < high) for own in values]
        if counted := _class_of(study, wrecks, members):
            yield low, high, counted


def by_length(study: Study, wrecks: Sequence[Wreck]) -> Classes:
    """In classes of about equally many chains."""
    contours = (wreck.network.graph.contour_length for wreck in wrecks)
    lengths = [own for own in contours if own is not None]
    if not lengths:
        return []
    shares = np.arange(1, CLASSES) / CLASSES
    edges = np.unique(np.nanquantile(lengths[0], [*shares, 1], method="higher"))
    if edges.size > 2:
        edges = edges[:-1]
    occurring = np.unique(np.concatenate(lengths))
    found: Classes = []
    for low, high, counted in _binned(study, wrecks, lengths, edges):
        shortest, longest = occurring[(low <= occurring) & (occurring < high)][[0, -1]]
        found.append(({"from_length": shortest, "to_length": longest}, counted))
    return found if len(found) > 1 else []


def by_place(study: Study, wrecks: Sequence[Wreck]) -> Classes:
    """By the distance from the centre of each seed's zone."""
    if any(wreck.zone is None for wreck in wrecks):
        return []
    edges = wrecks[0].network.upright.size[1] / 2 * np.arange(1, CLASSES) / CLASSES
    distances = [wreck.distances() for wreck in wrecks]
    farthest = max(own.max() for own in distances)
    return [
        ({"from_distance": max(low, 0.0), "to_distance": min(high, farthest)}, counted)
        for low, high, counted in _binned(study, wrecks, distances, edges)
    ]


_BREAKDOWNS: dict[str, tuple[str, Callable[[Study, Sequence[Wreck]], Classes]]] = {
    "by_type": ("By the bonds' type", by_type),
    "by_length": ("By the chains' contour length", by_length),
    "by_place": ("By the distance from the centre of the zone, along the load", by_place),
}


def analysed(study: Study) -> tuple[Sweep, dict[Ensemble, list[Wreck]]]:
    sweep = tested(study)
    return sweep, {ensemble: wrecks_of(study, ensemble) for ensemble in sweep.ensembles}


def report(study: Study) -> list[Table]:
    sweep, wrecks = analysed(study)
    summaries = [
        sweep.row(study, ensemble, damage(study, ensemble, of_seeds, sweep.which(ensemble)))
        for ensemble, of_seeds in wrecks.items()
    ]
    tables = [Table("results", "Damage at the end of the test: means over seeds", summaries)]
    for key, (title, breakdown) in _BREAKDOWNS.items():
        rows = [
            Row(sweep.values(ensemble) | about, counted)
            for ensemble, of_seeds in wrecks.items()
            for about, counted in breakdown(study, of_seeds)
        ]
        tables.append(Table(key, title, rows))
    return tables
