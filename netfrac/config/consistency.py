"""Whether the parameters of a specimen, each valid alone, make sense together."""

import math
from collections.abc import Mapping

from netfrac.config.constants import LAW_PARAMETERS, MAX_GRAPH_BONDS, MAX_GRAPH_NODES, OF_A_LAW
from netfrac.config.declaration import flag
from netfrac.config.elements import ELEMENTS, ElementRow
from netfrac.config.lattices import (
    LATTICE_ROWS,
    MAT_SIDE_PER_NODE,
    OF_A_SECOND_NETWORK,
    LatticeRow,
)
from netfrac.config.loads import LOADS, Load
from netfrac.config.protocol import ExperimentFields
from netfrac.config.schedule import Schedule, names_a_file
from netfrac.config.specimen import SpecimenFields
from netfrac.errors import InputError


def check_specimen(specimen: SpecimenFields) -> None:
    is_a_spring = "force_law" in specimen.element_row.parameters
    if specimen.lattice_row.has_chains and not is_a_spring:
        raise InputError(f"A gel's chains are springs. Leave out --element {specimen.element}.")
    _check_own_parameters(specimen, "element", ELEMENTS)
    _check_own_parameters(specimen, "load", LOADS)
    _check_own_parameters(specimen, "lattice", LATTICE_ROWS)
    _check_law(specimen)
    _check_breaking_force(specimen)
    _check_element(specimen)
    _check_hinges(specimen)
    if specimen.lattice:
        _check_lattice(specimen)
    _check_load(specimen)


def check_stage(experiment: ExperimentFields) -> None:
    taken = experiment.row.loads or [name for name, load in LOADS.items() if load.deformation]
    if experiment.load not in taken:
        remedy = "pull" if experiment.load_row.deformation else "initiate"
        raise InputError(
            f"{experiment.stage} does not take --load {experiment.load}. Use {remedy} for it, or "
            f"one of: {', '.join(taken)}."
        )
    last = experiment.load_row.last_stretch
    if experiment.max_stretch is not None and experiment.max_stretch > last:
        raise InputError(
            f"--max-stretch {experiment.max_stretch:g}: under --load {experiment.load} the grips "
            f"would meet. Use {last:g} or less."
        )
    if names_a_file(experiment.schedule):
        raise InputError(f"--schedule {experiment.schedule}: this file has not been read.")
    _check_time(experiment)
    _check_schedule(experiment)


def _check_time(experiment: ExperimentFields) -> None:
    if experiment.hold is not None:
        _refuse(experiment, ("schedule",), "--hold says where the stretch goes")
    times = Schedule.of(experiment.schedule).times
    if times:
        _refuse(experiment, ("strain_rate",), "This --schedule has times of its own")
    if experiment.thermal_force is None:
        for name in experiment.values(("hold", "lifetime"), set_only=True):
            raise InputError(f"{flag(name)} is for bonds that break in time. Give --thermal-force.")
    elif not (experiment.strain_rate or experiment.hold or len(times) > 1):
        raise InputError(
            "--thermal-force breaks bonds in time, and this pull has none. Give --strain-rate, "
            "--hold, or a --schedule with a column time."
        )


def _check_schedule(experiment: ExperimentFields) -> None:
    highest = max(experiment.course.turns, default=1.0)
    course = "--hold" if experiment.hold else "--schedule"
    if highest > experiment.load_row.last_stretch:
        raise InputError(
            f"{course} goes to {highest:g}, and under --load {experiment.load} the grips would "
            f"meet. Use stretches of {experiment.load_row.last_stretch:g} or less."
        )
    if highest > (experiment.max_stretch or highest):
        raise InputError(
            f"{course} goes to {highest:g}, beyond --max-stretch {experiment.max_stretch:g}. "
            "Raise that, or leave it out."
        )


def _check_law(specimen: SpecimenFields) -> None:
    needed = LAW_PARAMETERS.get(specimen.force_law, ())
    law = specimen.force_law if specimen.force_law in LAW_PARAMETERS else "from a file"
    has_chains = specimen.lattice_row.has_chains
    if has_chains:
        _refuse(specimen, ("locking_stretch",), "A gel's chains have their own --chain-length")
    for name in OF_A_LAW:
        given = getattr(specimen, name) is not None
        # A contour length, which a user's bonds may have, takes the place of a locking stretch.
        has_stand_in = name == "locking_stretch" and (has_chains or specimen.network)
        if name in needed and not given and not has_stand_in:
            raise InputError(f"The force law {law} needs {flag(name)}.")
        if given and name not in needed:
            raise InputError(f"The force law {law} does not use {flag(name)}.")


def _check_breaking_force(specimen: SpecimenFields) -> None:
    if specimen.breaking_force is None:
        return
    _refuse(specimen, ("eps_max",), "--breaking-force says when a bond breaks")
    if specimen.yield_strain:
        raise InputError("Bonds that yield break at a strain. Use --eps-max for --breaking-force.")


def _check_own_parameters(
    specimen: SpecimenFields, choice: str, table: Mapping[str, ElementRow | Load | LatticeRow]
) -> None:
    """Refuse a parameter that belongs to other rows of the table than the chosen one."""
    chosen = getattr(specimen, choice)
    for name in specimen.values(set_only=True):
        owners = [owner for owner, row in table.items() if name in row.parameters]
        if owners and chosen not in owners:
            subject = f"{flag(choice)} {chosen}" if chosen else "This network"
            if choice == "element" and specimen.element_row.turns:
                # A frame's rigid joints must not turn into pins, if that can be helped.
                owners = [owner for owner in owners if ELEMENTS[owner].turns] or owners
            raise InputError(
                f"{subject} takes no {flag(name)}. Leave it out, or use "
                f"{flag(choice)} {' or '.join(owners)}."
            )


def _check_element(specimen: SpecimenFields) -> None:
    element = f"--element {specimen.element}"
    row = specimen.element_row
    if specimen.eps_max < row.least_failure_strain:
        raise InputError(
            f"--eps-max {specimen.eps_max:g}: use a number from {row.least_failure_strain:g} to "
            "10. For a smaller strain, add --element bar."
        )
    if row.needs_thickness and specimen.thickness is None and specimen.network is None:
        raise InputError(f"{element} needs the --thickness of its struts, as in --thickness 0.1.")
    if row.loads and specimen.load not in row.loads:
        raise InputError(f"{element} takes --load {', '.join(row.loads)} alone.")
    if row.loads and specimen.supports:
        raise InputError(f"{element} is held by its grips alone. Leave out --supports.")


def _check_hinges(specimen: SpecimenFields) -> None:
    if specimen.hinges != "data":
        return
    if "bending_stiffness" not in specimen.element_row.parameters:
        raise InputError(
            f"--element {specimen.element} takes no hinges. Leave out --hinges, or use "
            "--element spring."
        )
    if specimen.network is None:
        raise InputError("--hinges data reads the Angles of a LAMMPS data file. Give --data.")
    if specimen.bending_stiffness:
        raise InputError(
            "--hinges data takes each hinge's stiffness from the file's Angle Coeffs. "
            "Leave out --bending-stiffness."
        )


def _check_lattice(specimen: SpecimenFields) -> None:
    lattice = f"--lattice {specimen.lattice}"
    if specimen.dimensions == 2 and (specimen.nz or "z" in (specimen.periodic or "")):
        raise InputError(f"{lattice} is flat. Leave out --nz and a periodic z.")
    if specimen.dimensions == 2 and specimen.axis == "z":
        raise InputError(f"{lattice} is flat. Use --axis x or y.")
    if specimen.dimensions == 3 and specimen.nz < 2:
        raise InputError(f"{lattice} needs an --nz of at least 2.")
    nodes = specimen.nx * specimen.ny * (specimen.nz or 1)
    if nodes > MAX_GRAPH_NODES:
        raise InputError(
            f"This lattice has about {nodes:,} nodes, above the limit of {MAX_GRAPH_NODES:,}."
        )
    if specimen.lattice_row.has_chains:
        _check_gel(specimen, nodes)
    if "fibre_length" in specimen.lattice_row.parameters:
        _check_mat(specimen)


def _check_gel(specimen: SpecimenFields, junctions: int) -> None:
    chains = junctions * specimen.functionality // 2
    if specimen.second_chain_length:
        chains = round(chains * (1 + specimen.second_chains))
    else:
        for name in specimen.values(OF_A_SECOND_NETWORK, set_only=True):
            raise InputError(f"{flag(name)} is for a double network. Give --second-chain-length.")
    if chains > MAX_GRAPH_BONDS:
        raise InputError(f"This gel has {chains:,} chains, above the limit of {MAX_GRAPH_BONDS:,}.")


def _check_mat(specimen: SpecimenFields) -> None:
    enough = math.ceil(specimen.fibre_length / MAT_SIDE_PER_NODE)
    if min(specimen.nx, specimen.ny) < enough:
        raise InputError(
            f"Fibres of --fibre-length {specimen.fibre_length:g} are longer than this mat is wide. "
            f"Use shorter ones, or --size {enough} or more."
        )


def _check_load(specimen: SpecimenFields) -> None:
    load = specimen.load_row
    if load.sides_slide and specimen.sides == "free":
        raise InputError(f"--load {specimen.load} moves the sides. Leave out --sides free.")
    if specimen.supports:
        _refuse(specimen, ("load", "grip_depth", "sides"), "--supports says what moves, and how")
    if load.deformation is None:
        _check_k_field(specimen)


def _check_k_field(specimen: SpecimenFields) -> None:
    if not specimen.element_row.small_strain:
        raise InputError(
            "--load k-field is for small strain. Add --element bar, or --element beam with a "
            "--thickness."
        )
    if specimen.repeat and not specimen.network:
        raise InputError("--repeat is for a periodic cell from your own files. Use --size.")
    if not specimen.network and (specimen.lattice in (None, "square") or specimen.dimensions == 3):
        raise InputError(
            "--load k-field needs a generated plane lattice that is isotropic. Use --lattice "
            "triangular, honeycomb, kagome, delaunay or voronoi; or your own periodic cell."
        )
    unused = ("periodic", "sides", "grip_depth", "crack_length")
    _refuse(specimen, unused, "--load k-field holds the whole outline, and cuts to the centre")


def _refuse(specimen: SpecimenFields, names: tuple[str, ...], reason: str) -> None:
    for name in specimen.values(names, set_only=True):
        raise InputError(f"{reason}. Leave out {flag(name)}.")
