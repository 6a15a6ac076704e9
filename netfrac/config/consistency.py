"""Whether the parameters of a specimen, each valid alone, make sense together."""

from typing import TYPE_CHECKING

from netfrac.config.constants import LAW_PARAMETERS, MAX_GRAPH_NODES, OF_A_LAW
from netfrac.config.declaration import flag
from netfrac.config.elements import ELEMENTS
from netfrac.config.loads import LOADS
from netfrac.errors import InputError

if TYPE_CHECKING:
    from netfrac.config.parameters import Experiment, Specimen

LEAST_SPRING_STRAIN = 1e-3
"""Below this failure strain, a spring's finite strain drowns in the rounding of its length."""

_SMALL_STRAIN = "--element " + ", ".join(name for name, row in ELEMENTS.items() if row.is_linear)


def check_specimen(specimen: "Specimen") -> None:
    _check_law(specimen)
    if ELEMENTS[specimen.element].is_linear:
        _check_small_strain(specimen)
    else:
        _check_springs(specimen)
    if specimen.lattice:
        _check_lattice(specimen)
    _check_load(specimen)


def check_stage(experiment: "Experiment") -> None:
    taken = experiment.row.loads or [name for name, load in LOADS.items() if load.deformation]
    if experiment.load not in taken:
        remedy = "pull" if LOADS[experiment.load].deformation else "initiate"
        raise InputError(
            f"{experiment.stage} does not take --load {experiment.load}. Use {remedy} for it, or "
            f"one of: {', '.join(taken)}."
        )
    last = LOADS[experiment.load].last_stretch
    if experiment.max_stretch is not None and experiment.max_stretch > last:
        raise InputError(
            f"--max-stretch {experiment.max_stretch:g}: under --load {experiment.load} the grips "
            f"would meet. Use {last:g} or less."
        )


def _check_law(specimen: "Specimen") -> None:
    needed = LAW_PARAMETERS.get(specimen.force_law, ())
    law = specimen.force_law if specimen.force_law in LAW_PARAMETERS else "from a file"
    for name in OF_A_LAW:
        given = getattr(specimen, name) is not None
        if name in needed and not given:
            raise InputError(f"The force law {law} needs {flag(name)}.")
        if given and name not in needed:
            raise InputError(f"The force law {law} does not use {flag(name)}.")


def _check_springs(specimen: "Specimen") -> None:
    if specimen.eps_max < LEAST_SPRING_STRAIN:
        raise InputError(
            f"--eps-max {specimen.eps_max:g}: use a number from {LEAST_SPRING_STRAIN:g} to 10. "
            f"A smaller strain needs one of {_SMALL_STRAIN}."
        )
    if specimen.hinges == "data":
        if specimen.network is None:
            raise InputError("--hinges data reads the Angles of a LAMMPS data file. Give --data.")
        if specimen.bending_stiffness:
            raise InputError(
                "--hinges data takes each hinge's stiffness from the file's Angle Coeffs. "
                "Leave out --bending-stiffness."
            )


def _check_small_strain(specimen: "Specimen") -> None:
    element = f"--element {specimen.element}"
    row = ELEMENTS[specimen.element]
    if specimen.force_law != "linear":
        raise InputError(
            f"{element} is linear, and takes no --force-law. Leave it out, or use --element spring."
        )
    if specimen.has_hinges:
        raise InputError(
            f"{element} takes no hinges. Leave out --bending-stiffness and --hinges, or use "
            "--element spring."
        )
    if row.bends and specimen.thickness is None and specimen.network is None:
        raise InputError(f"{element} needs the --thickness of its struts, as in --thickness 0.1.")
    if row.loads and specimen.load not in row.loads:
        raise InputError(f"{element} takes --load {', '.join(row.loads)} alone.")
    if row.loads and specimen.supports:
        raise InputError(f"{element} is held by its grips alone. Leave out --supports.")


def _check_lattice(specimen: "Specimen") -> None:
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


def _check_load(specimen: "Specimen") -> None:
    load = LOADS[specimen.load]
    if load.sides_slide and specimen.sides == "free":
        raise InputError(f"--load {specimen.load} moves the sides. Leave out --sides free.")
    if specimen.supports:
        _refuse(specimen, ("load", "grip_depth", "sides"), "--supports says what moves, and how")
    if load.deformation is None:
        _check_k_field(specimen)


def _check_k_field(specimen: "Specimen") -> None:
    if not ELEMENTS[specimen.element].is_linear:
        raise InputError("--load k-field is for small strain. Add --element bar or --element beam.")
    if specimen.lattice in (None, "square") or specimen.dimensions == 3:
        raise InputError(
            "--load k-field needs a generated plane lattice that is isotropic. Use --lattice "
            "triangular, honeycomb, kagome, delaunay or voronoi."
        )
    unused = ("periodic", "sides", "grip_depth", "crack_length")
    _refuse(specimen, unused, "--load k-field holds the whole outline, and cuts to the centre")


def _refuse(specimen: "Specimen", names: tuple[str, ...], reason: str) -> None:
    for name in specimen.values(names, set_only=True):
        raise InputError(f"{reason}. Leave out {flag(name)}.")
