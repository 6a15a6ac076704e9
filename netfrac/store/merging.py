"""Joins stores and compacts the result. Old parts go only once their seeds are in new ones."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netfrac.arrays import Mask
from netfrac.config.parameters import Experiment
from netfrac.errors import InputError, StoreError
from netfrac.seeds import format_seeds
from netfrac.store import contents, files
from netfrac.store.parts import PartName, write_part
from netfrac.store.records import Records, union
from netfrac.store.store import Store

PART_BYTES = 64_000_000
"""Uncompressed. 10,000 paper-size propagations then fill two parts."""

SAME_RESULT = 2e-4
"""Two results of a seed are the same if they break the same bonds, and their loads differ by less
than this, relatively. Equal bits would be too strict: processors and engines round differently."""

ABANDONED_SECONDS = 3600
"""A scratch file this old belongs to a job that was killed."""

_OF_A_CURVE = ("force", "stress", "energy", "bending_energy", "critical_force", "lost_energy")
"""They fall to 0 at rupture, so are compared on the scale of their peak."""

_OF_NEWER_RELEASES = {"remote", "ending", "buckled_from", "buckling_stretch", "buckling_stress"}
"""An older release lacks these, or found them otherwise. They follow from the other columns."""

_DERIVED_IN_A_PULL = {"G", "K", "extension", "time", "bond_energy", "non_affinity"}
"""These follow from its breaks."""

_PLACES = ("x", "y", "z", "advance")
"""They are not solved for, so differ by rounding alone."""


@dataclass(frozen=True)
class Merged:
    experiment: Experiment
    seeds: int
    duplicates: int


def merge(sources: Sequence[Store], target: Store) -> list[Merged]:
    """Put every seed of `sources` in `target`, which may be new, or be one of them."""
    stores = list({store.path.resolve(): store for store in [target, *sources]}.values())
    experiments = list(dict.fromkeys(e for store in stores for e in store.experiments()))
    # Everything is checked before anything is written, one ensemble in memory at a time.
    for experiment in experiments:
        _gather(stores, experiment)
    names = {name for experiment in experiments for name in experiment.contents}
    from_files = contents.fetch([store.path for store in reversed(stores)], names)
    target.create(2 if names else 1)  # Each ensemble raises the format further, if it needs to.
    contents.keep(target.path, from_files)
    with files.explained("write to", target.path):
        merged = [_rewrite(stores, experiment) for experiment in experiments]
        for leftover in target.path.glob(f"{files.TEMPORARY}*"):
            if _age(leftover) > ABANDONED_SECONDS:
                files.erase(leftover)
    return merged


def _age(path: Path) -> float:
    with files.unless_gone():
        return time.time() - path.stat().st_ctime
    return 0.0


@dataclass(frozen=True)
class _Gathered:
    records: Records
    """The union over all stores."""
    duplicates: int
    parts_of_target: list[PartName]


def _gather(stores: Sequence[Store], experiment: Experiment) -> _Gathered:
    """The target is the first of the stores."""
    found: list[tuple[Store, PartName, Records]] = []
    for store in stores:
        for name, part in store.read_parts(experiment).items():
            if not isinstance(part, Records):
                raise StoreError(store.describe_damage(store.survey(experiment)))
            found.append((store, name, part))
    joined = union(part for _, _, part in found)
    duplicates = sum(part.seeds.size for _, _, part in found) - joined.seeds.size
    for store, _, part in found if duplicates else []:
        if conflicts := _conflicts(experiment, part, joined.only(part.seeds)):
            first = next(other for other, _, earlier in found if conflicts[0] in earlier.seeds)
            raise InputError(
                f"Conflict: seeds {format_seeds(conflicts)} of {experiment.name} have different "
                f"results in {first.path} and {store.path}. Nothing was merged. Compare them with "
                "netfrac export, and leave one out."
            )
    return _Gathered(joined, duplicates, [name for store, name, _ in found if store is stores[0]])


def _conflicts(experiment: Experiment, ours: Records, theirs: Records) -> list[int]:
    """The seeds whose results differ, between two records of the same seeds."""
    if not ours.columns:
        return []
    if experiment.row.has_curve:  # The points between the breaks depend on the solver's steps.
        ours = ours.breaks
        theirs = theirs.breaks
        if not np.array_equal(ours.seeds, theirs.seeds):
            return list(np.setxor1d(ours.seeds, theirs.seeds).tolist())
    _, our_counts = np.unique(ours.columns["seed"], return_counts=True)
    _, their_counts = np.unique(theirs.columns["seed"], return_counts=True)
    if (our_counts != their_counts).any():
        return list(ours.seeds[our_counts != their_counts].tolist())

    differs = np.zeros(ours.columns["seed"].size, dtype=bool)
    derived = _OF_NEWER_RELEASES | (_DERIVED_IN_A_PULL if experiment.row.has_curve else set())
    for name in (ours.columns.keys() & theirs.columns.keys()) - derived:
        if name == "G" and experiment.row.grows_a_crack:
            # Once damage has lowered G it may be near 0, and all rounding. What counts is Gc.
            same = _same(name, ours.highest_energy, theirs.highest_energy)
        else:
            same = _same(name, ours.columns[name], theirs.columns[name])
        differs |= ~same.all(axis=tuple(range(1, same.ndim)))
    return list(np.unique(ours.columns["seed"][differs]).tolist())


def _same(name: str, ours: NDArray[Any], theirs: NDArray[Any]) -> Mask:
    """Where two versions of a column agree."""
    if ours.dtype.kind != "f":
        return np.asarray(ours == theirs)
    floor = 1e-12
    if name in _OF_A_CURVE:
        floor = 10 * SAME_RESULT * np.abs(ours).max(initial=0)
    share = 1e-9 if name in _PLACES else SAME_RESULT
    return np.asarray(np.isclose(ours, theirs, share, floor, equal_nan=True))


def _rewrite(stores: Sequence[Store], experiment: Experiment) -> Merged:
    target = stores[0]
    folder = target.folder(experiment)
    gathered = _gather(stores, experiment)
    records = gathered.records
    old_notes = target.requests(experiment)
    wanted = {seed for store in stores for s in store.requests(experiment).values() for seed in s}
    note = target.request(experiment, wanted.union(records.seeds.tolist()))

    count = max(1, math.ceil(records.nbytes / PART_BYTES))
    for index, seeds in enumerate(np.array_split(records.seeds, count)):
        piece = records.only(seeds)
        if index == 0:
            piece = replace(piece, failures=records.failures)
        write_part(target.path, folder / str(PartName.fresh()), experiment, piece)

    # A job that is still running may have added a later generation, which must stay.
    merged_up_to = {name.lineage: name.generation for name in gathered.parts_of_target}
    for name in PartName.all_in(folder):
        path = folder / str(name)
        if name.generation <= merged_up_to.get(name.lineage, -1) or files.is_discarded(path):
            files.discard(target.path, path)
    for old_note in old_notes.keys() - {note}:
        files.discard(target.path, old_note)
    return Merged(experiment, records.seeds.size, gathered.duplicates)
