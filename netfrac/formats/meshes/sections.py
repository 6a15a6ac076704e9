"""What a file's cross-sections and materials mean for netfrac's struts.

A strut is a circle or a tube in 3D, and a rectangle in a flat network. Any other section is refused
until the user says what to take instead.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from netfrac.arrays import Floats, Mask
from netfrac.config.declaration import flag
from netfrac.errors import InputError, warn
from netfrac.formats.instructions import Instructions
from netfrac.formats.tables.roles import BOND_COLUMNS, NONE, amended

CIRCLE = "circle"
RECTANGLE = "rectangle"
TUBE = "tube"
TAPERED = "tapered"
ABSENT = "absent"

SECTION = "section"
"""What --bond-columns calls the thickness that comes nearest to each section."""

POISSON = 0.3
"""The ratio that gives the beams' shear modulus, E/2.6."""


@dataclass(frozen=True, eq=False)
class Sections:
    """Each array has a value for each bond, with NaN where the file gives none."""

    shape: NDArray[np.object_]
    """One of the words above, or the file's own word."""
    area: Floats
    width: Floats
    """A circle's diameter, or else how wide the section is within the plane of a flat network."""
    wall: Floats
    youngs_modulus: Floats
    poisson: Floats
    yield_strain: Floats


@dataclass(frozen=True)
class Struts:
    """What the sections give to a network."""

    columns: Mapping[str, Floats] = field(default_factory=dict)
    has_areas: bool = False
    """Whether the thickness stands for an area, and is no length."""


def struts_of(path: Path, sections: Sections, is_flat: bool, instructions: Instructions) -> Struts:
    """A flag, such as --thickness or --youngs-modulus, replaces what the file gives."""
    if "thickness" not in instructions.optional:
        warn(
            f"{path}: the sections and materials of its struts are ignored, since these are "
            "springs. To use them, give --element beam, or --element bar for a truss."
        )
        return Struts()
    if instructions.has_beams and not is_flat:
        _check_poisson(path, sections.poisson)
    geometry = _geometry(path, sections, is_flat, instructions)
    offered = {
        **geometry.columns,
        "youngs_modulus": sections.youngs_modulus,
        "yield_strain": sections.yield_strain,
    }
    columns = {}
    for name, values in offered.items():
        if name in instructions.parameters:
            _report_override(path, name, values, instructions)
        elif not np.isnan(values).all():
            columns[name] = values
    return replace(geometry, columns=columns)


def _geometry(path: Path, sections: Sections, is_flat: bool, instructions: Instructions) -> Struts:
    """The thickness, and any wall."""
    depth = _common_depth(sections) if is_flat else None
    thickness, is_exact = _nearest_thickness(sections, is_flat, depth, instructions.has_beams)
    stated = instructions.bond_columns.get("thickness", "").lower()
    if stated == NONE:
        return Struts()
    if not stated and "thickness" in instructions.parameters:
        is_solid = is_exact & np.isnan(sections.wall)
        repeats_the_file = is_solid.all() and _repeats("thickness", thickness, instructions)
        if not repeats_the_file:
            warn(f"{path}: --thickness replaces the sections of its struts.")
        return Struts()

    if not stated:
        _require_exact(path, sections, thickness, is_exact, is_flat, instructions)
    if depth is not None:
        _check_depth(path, depth, instructions)
    columns = {SECTION if stated else "thickness": thickness}
    if not is_flat:
        columns["wall"] = sections.wall
    has_areas = is_flat and depth is None and not instructions.has_beams
    if has_areas and "depth" in instructions.parameters:
        warn(f"{path}: --depth multiplies the areas of its sections. For its own, leave it out.")
    return Struts(columns, has_areas)


def _check_depth(path: Path, depth: float, instructions: Instructions) -> None:
    if not np.allclose(instructions.parameters.get("depth", 1), depth, atol=0):
        warn(
            f"{path}: its struts are {depth:g} deep. That changes no stress. For forces and "
            f"energies to be the file's too, use --depth {depth:g}."
        )


def _common_depth(sections: Sections) -> float | None:
    """Across a flat network, if all its sections are rectangles with the same."""
    given = sections.shape != ABSENT
    depths = sections.area[given] / sections.width[given]
    if not given.any() or (sections.shape[given] != RECTANGLE).any():
        return None
    return float(depths[0]) if np.allclose(depths, depths[0], atol=0) else None


def _nearest_thickness(
    sections: Sections, is_flat: bool, depth: float | None, bends: bool
) -> tuple[Floats, Mask]:
    """For each bond, and whether a strut of that thickness behaves just as the file's does."""
    is_round = np.isin(sections.shape, (CIRCLE, TUBE))
    if not is_flat:
        thickness = np.where(is_round, sections.width, np.sqrt(4 * sections.area / np.pi))
        is_exact = is_round
    elif depth is not None:
        return sections.width, np.isfinite(sections.width)
    else:
        thickness = sections.width if bends else sections.area
        is_exact = np.zeros(thickness.size, dtype=bool)
    if not bends:  # Then only the area counts.
        is_exact = sections.shape != TAPERED
    return thickness, is_exact & np.isfinite(thickness)


def _require_exact(
    path: Path,
    sections: Sections,
    thickness: Floats,
    is_exact: Mask,
    is_flat: bool,
    instructions: Instructions,
) -> None:
    misfits = ~is_exact & (sections.shape != ABSENT)
    if not misfits.any():
        return
    shapes = ", ".join(sorted(set(sections.shape[misfits])))
    own = "rectangles of one depth, in a flat network" if is_flat else "circles and tubes, in 3D"
    remedy = "Give all one --thickness."
    if np.isfinite(thickness[misfits]).all():
        alike = "as wide as" if is_flat else "with the area of"
        nearest = amended(BOND_COLUMNS, instructions.bond_columns, thickness=SECTION)
        remedy = (
            f"To approximate each by one {alike} its section, use {nearest}. Or {remedy.lower()}"
        )
    raise InputError(
        f"{path}: {misfits.sum()} struts have sections that netfrac lacks ({shapes}). Its own are "
        f"{own}. {remedy}"
    )


def _repeats(name: str, own: Floats, instructions: Instructions) -> bool:
    """Whether a flag only says what the file does."""
    return all(np.allclose(own, value or 0, atol=0) for value in instructions.parameters[name])


def _report_override(path: Path, name: str, values: Floats, instructions: Instructions) -> None:
    own = values[~np.isnan(values)]
    if not _repeats(name, own, instructions):
        warn(f"{path}: {flag(name)} replaces the {name} of its struts ({_span(own)}).")


def _check_poisson(path: Path, ratios: Floats) -> None:
    others = ratios[np.abs(ratios - POISSON) > 0.005]
    if others.size:
        warn(
            f"{path}: its Poisson's ratio ({_span(others)}) is not read. Beams twist and shear "
            f"with that of {POISSON}."
        )


def _span(values: Floats) -> str:
    least = f"{values.min():g}"
    most = f"{values.max():g}"
    return least if least == most else f"{least} to {most}"
