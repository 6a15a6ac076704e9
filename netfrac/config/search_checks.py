"""Whether the parameters of a search, or of a repeating cell, make sense together."""

from netfrac.config.constants import RANDOM
from netfrac.config.declaration import flag
from netfrac.config.search import OBJECTIVES, SearchFields
from netfrac.config.stages import STAGES
from netfrac.errors import InputError

_OF_A_TEST = ("advance", "max_stretch", "stop_below", "supports")


def check_search(experiment: SearchFields) -> None:
    if experiment.cell:
        _check_cell(experiment)
    if experiment.objective:
        _check_objective(experiment, experiment.objective)
        _check_change(experiment)
        _check_effort(experiment)
    if experiment.down_to:
        _check_rare_events(experiment)
    if experiment.pairs and experiment.pairs > (experiment.half_width or 0):
        raise InputError(
            f"--pairs {experiment.pairs} reaches beyond the window. Use --pairs "
            f"{experiment.half_width} or less, or a larger --half-width."
        )


def _check_cell(experiment: SearchFields) -> None:
    if experiment.network or experiment.lattice in RANDOM:
        which = "your own network" if experiment.network else f"--lattice {experiment.lattice}"
        raise InputError(
            f"--cell repeats a pattern in a regular lattice, and {which} has no period. Leave out "
            "--cell, or use a regular --lattice."
        )
    if len(experiment.cell_counts) > experiment.dimensions:
        raise InputError(f"--cell {experiment.cell}: this lattice is flat. Give two numbers.")
    if experiment.load_row.deformation is None:
        raise InputError(
            f"--load {experiment.load} takes its moduli from the plain lattice, so it cannot "
            "test a cell. Leave out --load, or --cell."
        )


def _check_objective(experiment: SearchFields, objective: str) -> None:
    stage = OBJECTIVES[objective].stage
    for name in experiment.values(_OF_A_TEST, set_only=True):
        if name not in STAGES[stage].own:
            users = [key for key, row in OBJECTIVES.items() if name in STAGES[row.stage].own]
            raise InputError(
                f"--objective {objective} does not use {flag(name)}. Leave it out, or use "
                f"--objective {' or '.join(users)}."
            )
    if experiment.reach and (experiment.cell or not STAGES[stage].needs_crack):
        cause = "--cell" if experiment.cell else f"--objective {objective}"
        raise InputError(f"With {cause} bonds may change everywhere. Leave out --reach.")
    if experiment.keep_stiffness is not None and not experiment.cell:
        raise InputError(
            "--keep-stiffness is for a repeating pattern. Add --cell, or leave it out."
        )
    if experiment.cell and experiment.supports:
        raise InputError(
            "--supports fit one size of a lattice, and a cell is for any. Leave out one of them."
        )


def _check_change(experiment: SearchFields) -> None:
    if experiment.vary == "bonds":
        if experiment.thickness_range:
            raise InputError(
                "--thickness-range is for --vary thickness. Add that, or leave it out."
            )
        if not (experiment.remove or experiment.cell):
            raise InputError(
                "Say what may change: --remove M for up to M bonds, --cell PxQ for a repeating "
                "pattern, or --vary thickness."
            )
        return
    if experiment.remove:
        raise InputError("--vary thickness removes no bonds. Leave out --remove.")
    if experiment.breaking_force:
        raise InputError(
            "With --breaking-force a thicker strut is no stronger. Give --eps-max in its place."
        )
    if not experiment.thickness_range:
        raise InputError(
            "--vary thickness needs the thicknesses that can be made, as in --thickness-range "
            "0.3:1.2."
        )
    if not (experiment.thickness or experiment.network):
        raise InputError("--vary thickness needs the original --thickness, which fixes the mass.")


def _check_effort(experiment: SearchFields) -> None:
    if (experiment.restarts or 0) > (experiment.trials or 0):
        raise InputError(
            f"--restarts {experiment.restarts} is more than the {experiment.trials} trials that "
            "they share. Use fewer, or raise --trials."
        )


def _check_rare_events(experiment: SearchFields) -> None:
    if not experiment.nu:
        raise InputError("rare-events moves the defects about, so it needs a --nu above 0.")
    others = [
        flag(name) for name in experiment.values(("weibull", "spread", "jitter"), set_only=True)
    ]
    if experiment.lattice in RANDOM:
        others.append(f"--lattice {experiment.lattice}")
    if others:
        raise InputError(
            f"rare-events moves only the defects of --nu, so it would miss the rare draws of "
            f"{others[0]}. Leave that out, or sample it with initiate."
        )


def crushing_doubts(experiment: SearchFields) -> list[str]:
    """The warning that a search earns if its frames would be crushed without an end."""
    is_crushed = experiment.load == "compression" and experiment.element_row.small_strain
    if not is_crushed or experiment.max_stretch:
        return []
    return [
        "At small strain, the remnants of a crushed frame carry load until the grips meet, and "
        "the search would make those strong. End each test soon after the first breaks, as with "
        "--max-stretch 1.05."
    ]
