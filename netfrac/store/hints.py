"""The commands that supply what a store lacks. Each can be run as it is printed."""

import shlex
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from netfrac.config.constants import MEASURING_REGION_START
from netfrac.config.declaration import as_flags
from netfrac.config.kinds import rounded
from netfrac.config.parameters import (
    GEOMETRY,
    PARAMETERS,
    PROTOCOL,
    SIZE,
    Experiment,
    paper_defaults,
    parameters_of,
)
from netfrac.config.stages import SEEDED, Stage
from netfrac.config.strip_checks import window_room
from netfrac.errors import MissingDataError
from netfrac.model.graph import Graph
from netfrac.seeds import format_seeds
from netfrac.store.choice import Wanted, matching
from netfrac.store.contents import fetch

_TYPICAL_SEEDS = {"initiate": "0:1000", "propagate": "0:50", "pull": "0:20", "gloc-scan": "0:10"}
"""Enough for every analysis of the stage."""


def command_for(store: Path, experiment: Experiment, seeds: Iterable[int]) -> str:
    """The command that computes these seeds of an ensemble into a store."""
    path = shlex.quote(str(store))
    stage = experiment.stage
    if stage == "superpose":
        return f"netfrac superpose {path} {experiment.flags()}"
    words = ["netfrac", stage, experiment.flags()]
    if experiment.network is not None:
        words.append(f"--networks {path}")
    if experiment.bond_list is not None:
        words.append("--missing-bonds FILE" if stage == "generate" else f"--networks {path}")
    if stage != "single-bond-window" and not (stage == "generate" and experiment.designs):
        words.append(f"--seeds {format_seeds(seeds)}")
    return " ".join([*words, "--out", path])


def lacking(
    store: Path, stored: Sequence[Experiment], stage: Stage, wanted: Wanted
) -> MissingDataError:
    """The error for an absent ensemble. Its commands continue the study that the store holds."""
    commands = commands_for(store, stored, stage, wanted)
    return MissingDataError(
        f"The store has no matching {stage} results. Supply them with: "
        + "\nand then: ".join(commands)
    )


def commands_for(
    store: Path, stored: Sequence[Experiment], stage: Stage, wanted: Wanted
) -> list[str]:
    path = shlex.quote(str(store))
    values = _values(stored, stage, wanted)
    if stage == "superpose":
        windows = [e for e in stored if e.stage == "single-bond-window"]
        material = {k: v for k, v in values.items() if k not in ("nu", *GEOMETRY, *PROTOCOL)}
        if found := matching(windows, material):
            values |= (matching(found, values | {"nu": 0.0}) or found)[0].values(
                GEOMETRY + PROTOCOL
            )
            values = {name: values[name] for name in parameters_of(stage)}
        first = [] if found else commands_for(store, stored, "single-bond-window", values)
        return [*first, f"netfrac superpose {path} {as_flags(values)}"]

    defaults = {name: p.default for name, p in PARAMETERS.items() if name != "nu"}
    defaults |= paper_defaults(stage)
    flags = {name: value for name, value in values.items() if defaults.get(name, ...) != value}
    if stage in SEEDED and (values["lattice"] or any(e.network for e in stored)):
        # Their defaults are not the paper's.
        flags = {k: v for k, v in values.items() if k == "nu" or (v and k in (*flags, *SIZE))}
    seeds = f"--seeds {_TYPICAL_SEEDS[stage]}" if stage in _TYPICAL_SEEDS else ""
    listed = wanted.get("bond_list") or (stored and all(e.bond_list for e in stored))
    if listed and seeds:
        seeds = f"--networks {path}"
        flags = {name: values[name] for name in values if name in (*flags, *GEOMETRY)}
        del flags["nu"]
    if seeds and (own := wanted.get("network") or _only_network(stored)):
        flags = {name: value for name, value in flags.items() if name not in ("nx", "ny")}
        if stage != "pull" and "crack_length" not in flags:
            graph = Graph(**fetch([store], [own])[own])
            flags["crack_length"] = float(f"{graph.size[0] / 4:.2g}")
        random = flags["nu"] not in (0, (0,)) or flags.keys() & {"weibull", "jitter"}
        seeds = f"--networks {path}" + f" {seeds}" * bool(random)
    if stage == "pull" and not listed and not values["lattice"]:
        flags.pop("crack_length", None)
    return [" ".join(filter(None, ["netfrac", stage, as_flags(flags), seeds, "--out", path]))]


def _only_network(stored: Sequence[Experiment]) -> str | None:
    """A user's network, if the store holds nothing but such."""
    return stored[0].network if stored and all(e.network for e in stored) else None


def _values(stored: Sequence[Experiment], stage: Stage, wanted: Wanted) -> dict[str, Any]:
    """The stage's parameters: as wanted, and otherwise as in the nearest stored ensemble."""
    near = [e for e in stored if e.stage not in ("single-bond-window", "superpose")] or list(stored)
    for name, value in wanted.items():
        near = matching(near, {name: value}) or near
    values = {name: PARAMETERS[name].default for name in parameters_of(stage)}
    values |= paper_defaults(stage) | {"nu": tuple(sorted({e.nu for e in near} - {0})) or 0.1}
    if near:
        like = max(near, key=lambda e: e.target)
        values |= like.values(values.keys() - {"nu", *GEOMETRY, *PROTOCOL})
        if like.weibull is not None or not like.is_strip:
            values["nu"] = tuple(sorted({e.nu for e in near}))
        # The paper compares stages of different sizes; other studies keep to theirs.
        at_paper_size = like.values(GEOMETRY).items() <= paper_defaults(like.stage).items()
        if not like.is_strip:
            values |= like.values(GEOMETRY) | {"advance": like.advance}
            if stage == "pull":
                values["crack_length"] = 0
            elif like.stage == "pull":
                values |= {"periodic": None, "sides": None}
        elif stage == "pull":
            pass  # a strip for a crack is far larger than a pull needs
        elif like.bond_list or not at_paper_size:
            room = int(MEASURING_REGION_START * like.nx - like.crack_length) or 1
            values |= like.values(GEOMETRY) | {"half_width": min(6, window_room(like))}
            values["advance"] = like.advance or min(room, max(like.nx // 4, 1))
    values |= {k: v[0] if isinstance(v, tuple) and len(v) == 1 else v for k, v in wanted.items()}
    return {name: rounded(values[name]) for name in ("nu", *values) if name in parameters_of(stage)}
