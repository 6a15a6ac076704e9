"""What a search asks for: the defaults that suit its method, and its restarts or runs."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from netfrac.config.constants import RANDOM, SOLID
from netfrac.config.elements import ELEMENTS
from netfrac.config.parameters import Experiment
from netfrac.config.search import OBJECTIVES
from netfrac.config.settings import Settings
from netfrac.config.stages import STAGES, Stage
from netfrac.ensemble.planning.request import Request
from netfrac.errors import InputError
from netfrac.formats.writers.design_files import NAMES
from netfrac.model.cells import Cell
from netfrac.seeds import format_seeds

RUNS = 8
"""Of rare-events, whose scatter gives the interval."""

RARE_EVENTS = {"down_to": 1e-6, "population": 64}

TRIALS = {"at the tip": 500, "by gradients": 1000, "of cells": 2800, "by annealing": 1000}

SHORT_CRACK = {"nx": 160, "ny": 40, "crack_length": 40, "advance": 20}
"""For toughness with no cell. The paper's strip would take many seconds for each trial."""

CRACKED_CELLS = {"nx": 32, "ny": 8, "crack_length": 10}
PULLED_CELLS = 4
LEAST_PERIODS = 3
"""In cells: a strip, each side of a pulled specimen, and the least advance of a crack."""


def tested_by(stage: Stage, given: Mapping[str, Any]) -> Stage:
    """The stage that measures the networks of this one."""
    if "objective" not in STAGES[stage].own:
        return "initiate" if STAGES[stage].searches else stage
    if not given.get("objective"):
        raise InputError(
            f"Say what the design is to raise, with --objective {', '.join(list(OBJECTIVES)[:-1])} "
            f"or {list(OBJECTIVES)[-1]}."
        )
    return OBJECTIVES[given["objective"]].stage


def with_search_defaults(stage: Stage, given: Mapping[str, Any]) -> dict[str, Any]:
    """These parameters, and those in which a search differs from the stage that tests for it."""
    if "objective" not in STAGES[stage].own:
        return {**(RARE_EVENTS if STAGES[stage].searches else {}), **given}
    row = STAGES[tested_by(stage, given)]
    varies_thickness = given.get("vary") == "thickness"
    defaults: dict[str, Any] = {"trials": TRIALS[_method(given)]}
    is_lattice = not given.get("network") and given.get("lattice") not in RANDOM
    if given.get("cell"):
        defaults["keep_stiffness"] = 0.5
        defaults |= _sized_for_cells(given) if is_lattice else {}
    elif row.needs_crack:
        defaults["reach"] = 5.0
        is_plain = not given.keys() & {"network", "nx", "ny", "size", "axis"}
        is_flat = given.get("lattice") not in SOLID
        defaults |= SHORT_CRACK if row.grows_a_crack and is_plain and is_flat else {}
    trials = given.get("trials") or defaults["trials"]
    defaults["restarts"] = 1 if varies_thickness else min(2, trials)
    return defaults | {name: value for name, value in given.items() if value is not None}


def _method(given: Mapping[str, Any]) -> str:
    if given.get("cell"):
        return "of cells"
    if given.get("vary") != "thickness":
        return "at the tip" if given["objective"] == "initiation" else "by annealing"
    is_linear = ELEMENTS[given.get("element", "spring")].small_strain
    is_direct = is_linear and OBJECTIVES[given["objective"]].at_first_break
    return "by gradients" if is_direct else "by annealing"


def _sized_for_cells(given: Mapping[str, Any]) -> dict[str, Any]:
    cell = Cell.checked(given.get("lattice"), tuple(map(int, given["cell"].split("x"))))
    counts = dict(zip(("nx", "ny", "nz"), cell.counts.tolist(), strict=False))
    row = STAGES[OBJECTIVES[given["objective"]].stage]
    sizes: dict[str, Any] = {name: PULLED_CELLS * count for name, count in counts.items()}
    if row.needs_crack:
        axis = given.get("axis", "y")
        along = "ny" if axis == "x" else "nx"
        across = f"n{axis}"
        period = float(cell.periods[int(axis == "x")])
        sizes[along] = CRACKED_CELLS["nx"] * counts[along]
        # A flat cell gets as high a strip as a square one.
        rows = counts.get(across, 1)
        sizes[across] = math.ceil(CRACKED_CELLS["ny"] * max(counts[along] / rows, 1)) * rows
        cells = (given.get(along) or given.get("size") or sizes[along]) / counts[along]
        behind = max(round(cells * CRACKED_CELLS["crack_length"] / CRACKED_CELLS["nx"]), 1)
        sizes["crack_length"] = round(behind * period, 9)
        if row.grows_a_crack:
            sizes["advance"] = _least_advance(cell, axis)
    return {k: v for k, v in sizes.items() if k not in counts or "size" not in given}


def _least_advance(cell: Cell, axis: str) -> int:
    """In ℓx, which is half a bond."""
    return math.ceil(2 * LEAST_PERIODS * float(cell.periods[int(axis == "x")]) - 1e-9)


def check_folder(settings: Settings) -> None:
    """Before the search, lest its result have nowhere to go, or replace the user's own files."""
    folder = settings.write
    if folder is None:
        return
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise InputError(f"--write {folder}: {nearest} is not a folder that can be written to.")
    written = {(folder / name).resolve() for name in NAMES}
    for source in (settings.nodes, settings.bonds, settings.data, settings.supports):
        if isinstance(source, Path) and source.resolve() in written:
            raise InputError(f"--write {folder} would replace {source}. Give another folder.")


def search_request(experiment: Experiment, seeds: list[int] | None) -> Request:
    if not experiment.objective:
        return Request(experiment, seeds or range(RUNS))
    seeds = seeds or [0]
    if len(seeds) > 1 and experiment.lattice in RANDOM:
        raise InputError(
            f"Each seed of --lattice {experiment.lattice} has other bonds, so a design fits only "
            "one. Give one seed."
        )
    if len(seeds) > 1 and not experiment.is_random:
        raise InputError(
            "With no disorder every seed is the same network. Give one seed. For several "
            "independent searches, use --restarts."
        )
    if experiment.cell and experiment.advance:
        least = _least_advance(Cell.of(experiment), experiment.axis)
        if experiment.advance < least:
            raise InputError(
                f"--advance {experiment.advance}: a crack has to pass {LEAST_PERIODS} cells to "
                f"find its way through the pattern. Use --advance {least} or more."
            )
    searching = experiment.but(search_seeds=format_seeds(seeds))
    return Request(searching, range(experiment.restarts or 1))
