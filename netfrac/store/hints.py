"""The commands that supply what a store lacks. Each runs as printed, but for any FILE in it."""

import shlex
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from netfrac.config.constants import MEASURING_REGION_START
from netfrac.config.declaration import as_flags
from netfrac.config.kinds import rounded
from netfrac.config.parameters import (
    GEOMETRY,
    MATERIAL,
    PARAMETERS,
    PROTOCOL,
    SIZE,
    Experiment,
    Specimen,
    paper_defaults,
    parameters_of,
)
from netfrac.config.stages import STAGES, Stage
from netfrac.config.strip_checks import window_room
from netfrac.errors import MissingDataError, SimulationError
from netfrac.model.build import build_network
from netfrac.model.graph import Graph
from netfrac.model.load_path import has_own_notch
from netfrac.seeds import format_seeds
from netfrac.store.choice import Wanted, matching
from netfrac.store.contents import fetch

Values = dict[str, Any]


def command_for(store: Path, experiment: Experiment, seeds: Iterable[int]) -> str:
    """The command that computes these seeds of an ensemble into a store."""
    path = shlex.quote(str(store))
    row = experiment.row
    if not row.has_networks:
        return f"netfrac {experiment.stage} {path} {experiment.flags()}"
    words = ["netfrac", experiment.stage, experiment.flags()]
    if experiment.sizing:
        return "the netfrac design command that found these thicknesses"
    if experiment.network or (experiment.bond_list and row.solves):
        words.append(f"--networks {path}")
    elif experiment.bond_list:
        words.append("--missing-bonds FILE")
    if experiment.supports:
        words.append("--supports FILE")
    if row.seeded and (row.solves or not experiment.designs):
        words.append(f"--seeds {experiment.search_seeds or format_seeds(seeds)}")
    return " ".join([*words, "--out", path])


def lacking(
    store: Path, stored: Sequence[Experiment], stage: Stage, wanted: Wanted
) -> MissingDataError:
    """The error for an absent ensemble. Its commands continue the study that the store holds."""
    absent = f"The store has no matching {stage} results."
    if "objective" in STAGES[stage].own:
        example = f"netfrac {stage} {STAGES[stage].example} --out {shlex.quote(str(store))}"
        return MissingDataError(f"{absent} Supply them with: {example}")
    if obstacle := _obstacle(store, stored, stage):
        return MissingDataError(f"{absent} {obstacle}")
    commands = "\nand then: ".join(commands_for(store, stored, stage, wanted))
    return MissingDataError(f"{absent} Supply them with: {commands}")


def _obstacle(store: Path, stored: Sequence[Experiment], stage: Stage) -> str | None:
    """Why no command can put the store's specimens through this stage, as they are."""
    if not (stored and STAGES[stage].needs_crack):
        return None
    if all(e.supports for e in stored):
        return (
            "Its specimens rest on supports. Their toughness comes from a pull of beams or bars in "
            "which a crack grows from a notch, and none here has one. "
            "For their peak force and work, use: "
            f"netfrac analyze strength {shlex.quote(str(store))}"
        )
    if all(e.network and _graph(store, e.network).upright(e.axis).box[:2].any() for e in stored):
        return "Its networks are periodic along the crack or across it, so they cannot be notched."
    if all(e.lattice_row.has_chains and not e.crack_length for e in stored):
        return (
            "Damage in a gel is diffuse. For its fracture energy, pull one with a --crack-length, "
            "and use netfrac analyze damage."
        )
    return None


def _graph(store: Path, network: str) -> Graph:
    return Graph(**fetch([store], [network])[network])


def _is_notched(store: Path, network: str, axis: str) -> bool:
    specimen = Specimen(network=network, axis=axis)
    try:
        return has_own_notch(build_network(specimen, contents=fetch([store], [network])))
    except SimulationError:
        return False


def commands_for(
    store: Path, stored: Sequence[Experiment], stage: Stage, wanted: Wanted
) -> list[str]:
    """The last computes what is wanted, and any before it what that one needs."""
    path = shlex.quote(str(store))
    row = STAGES[stage]
    values = _values(stored, stage, wanted)
    if row.derived_from:
        return _derived_commands(store, stored, stage, values)

    defaults = {name: key.default for name, key in PARAMETERS.items() if name != "nu"}
    defaults |= row.paper
    flags = {name: value for name, value in values.items() if defaults.get(name, ...) != value}
    if row.seeded and (values["lattice"] or any(e.network for e in stored)):
        # Their sizes do not default to the paper's.
        needed = {*flags, *SIZE}
        flags = {k: v for k, v in values.items() if k == "nu" or (v and k in needed)}
    source = f"--seeds {row.typical_seeds}" if row.typical_seeds else ""
    listed = wanted.get("bond_list") or (stored and all(e.bond_list for e in stored))
    if listed and source:
        source = f"--networks {path}"
        flags = {name: values[name] for name in values if name in (*flags, *SIZE)}
        flags = {name: value for name, value in flags.items() if name != "nu" and value}
    network = wanted.get("network") or _only_network(stored)
    if network and source:
        flags = {name: value for name, value in flags.items() if name not in ("nx", "ny")}
        lacks_crack = row.needs_crack and "crack_length" not in flags
        if lacks_crack and not _is_notched(store, network, values["axis"]):
            graph = _graph(store, network).upright(values["axis"])
            flags["crack_length"] = float(f"{graph.size[0] / 4:.2g}")
        is_diluted = flags.get("nu", 0) not in (0, (0,))
        is_random = is_diluted or flags.keys() & {"weibull", "spread", "jitter"}
        source = f"--networks {path} {source}" if is_random else f"--networks {path}"
    if row.has_curve and not listed and not values["lattice"]:
        flags.pop("crack_length", None)
    return [" ".join(filter(None, ["netfrac", stage, as_flags(flags), source, "--out", path]))]


def _derived_commands(
    store: Path, stored: Sequence[Experiment], stage: Stage, values: Values
) -> list[str]:
    """For a stage that works on the results of another."""
    source = STAGES[stage].derived_from
    assert source is not None
    material = {name: value for name, value in values.items() if name in MATERIAL}
    sources = matching((e for e in stored if e.stage == source), material)
    commands = []
    if sources:
        nearest = (matching(sources, values | {"nu": 0.0}) or sources)[0]
        values = values | nearest.values(values.keys() & {*GEOMETRY, *PROTOCOL})
    else:
        commands += commands_for(store, stored, source, values)
    return [*commands, f"netfrac {stage} {shlex.quote(str(store))} {as_flags(values)}"]


def _only_network(stored: Sequence[Experiment]) -> str | None:
    """A user's network, if the store holds nothing but such."""
    return stored[0].network if stored and all(e.network for e in stored) else None


def _values(stored: Sequence[Experiment], stage: Stage, wanted: Wanted) -> Values:
    """The stage's parameters: as wanted, and otherwise as in the nearest stored ensemble."""
    near = [e for e in stored if e.row.seeded] or list(stored)
    for name, value in wanted.items():
        near = matching(near, {name: value}) or near
    values = {name: PARAMETERS[name].default for name in parameters_of(stage)}
    values |= paper_defaults(stage)
    values["nu"] = tuple(sorted({e.nu for e in near} - {0})) or 0.1
    if near:
        like = max(near, key=lambda e: e.target)
        values |= like.values(MATERIAL) | _geometry_like(like, stage)
        if like.weibull or like.spread or not like.is_strip:
            values["nu"] = tuple(sorted({e.nu for e in near}))
    for name, value in wanted.items():
        is_single = isinstance(value, tuple) and len(value) == 1
        values[name] = value[0] if is_single else value
    return {name: rounded(values[name]) for name in ("nu", *values) if name in parameters_of(stage)}


def _geometry_like(like: Experiment, stage: Stage) -> Values:
    """What a stage takes over of a stored ensemble's geometry, with an advance that suits it."""
    row = STAGES[stage]
    values = like.values([*GEOMETRY, "advance"])
    if like.is_strip:
        # The paper compares stages of different sizes, and a pull needs no strip for a crack.
        at_paper_size = like.values(SIZE, set_only=True).items() <= like.row.paper.items()
        if row.has_curve or (at_paper_size and not like.bond_list):
            return {}
        room = int(MEASURING_REGION_START * like.nx - like.crack_length) or 1
        values["advance"] = like.advance or min(room, max(like.nx // 4, 1))
        values["half_width"] = min(6, window_room(like))
        return values
    if row.has_curve:
        values["crack_length"] = 0
    elif like.row.has_curve:
        values |= {"periodic": None, "sides": None}
    takes_load = like.load in row.loads if row.loads else like.load_row.deformation
    if not takes_load:
        values["load"] = PARAMETERS["load"].default
    return values
