"""What a file's cross-sections and materials mean for netfrac's struts.

A strut is a solid circle in 3D, and a rectangle of depth 1 in a flat network. One material serves
for all. What does not fit that is refused until the user says what to take instead.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from netfrac.arrays import Floats, Mask
from netfrac.config.declaration import flag
from netfrac.errors import InputError, warn
from netfrac.formats.instructions import Instructions
from netfrac.formats.tables.roles import BOND_COLUMNS, NONE

CIRCLE = "circle"
RECTANGLE = "rectangle"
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
    youngs_modulus: Floats
    poisson: Floats


@dataclass(frozen=True)
class Struts:
    """What the sections give to a network."""

    columns: Mapping[str, Floats] = field(default_factory=dict)
    youngs_modulus: float | None = None
    has_areas: bool = False
    """Whether the thickness stands for an area, and is no length."""
    readings: Mapping[str, str] = field(default_factory=dict)


def struts_of(path: Path, sections: Sections, is_flat: bool, instructions: Instructions) -> Struts:
    """The flags --thickness and --youngs-modulus override the file."""
    stated = instructions.bond_columns.get("thickness", "").lower()
    is_asked_for = stated not in ("", NONE)
    if "thickness" not in instructions.optional and not is_asked_for:
        warn(
            f"{path}: the sections and materials of its struts are ignored, since these are "
            "springs. To use them, give --element beam, or --element bar for a truss."
        )
        return Struts(readings={"sections": "ignored"})

    modulus = _modulus(path, sections, instructions)
    readings = {"material": f"--youngs-modulus {modulus:g}"} if modulus else {}
    if instructions.has_beams and not is_flat:
        _check_poisson(path, sections.poisson)

    depth = _common_depth(sections) if is_flat else None
    has_areas = is_flat and depth is None and not instructions.has_beams
    thickness, is_exact = _nearest_thickness(sections, is_flat, depth, instructions.has_beams)
    if not is_asked_for and (stated == NONE or "thickness" in instructions.parameters):
        _report_override(path, "thickness", np.where(is_exact, thickness, 0), instructions)
        return Struts({}, modulus, readings=readings | {"sections": "ignored"})
    if not is_asked_for:
        _require_exact(path, sections, thickness, is_exact, is_flat)
    if depth is not None and not np.isclose(depth, 1):
        warn(
            f"{path}: its struts are {depth:g} deep, and a flat network has a depth of 1. Stresses "
            f"hold as they are. Multiply forces and energies by {depth:g}."
        )
    return Struts(
        {SECTION if is_asked_for else "thickness": thickness}, modulus, has_areas, readings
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
    is_circle = sections.shape == CIRCLE
    if not is_flat:
        thickness = np.where(is_circle, sections.width, np.sqrt(4 * sections.area / np.pi))
        is_exact = is_circle
    elif depth is not None:
        return sections.width, np.isfinite(sections.width)
    else:
        thickness = sections.width if bends else sections.area
        is_exact = np.zeros(thickness.size, dtype=bool)
    if not bends:  # Then only the area counts.
        is_exact = sections.shape != TAPERED
    return thickness, is_exact & np.isfinite(thickness)


def _require_exact(
    path: Path, sections: Sections, thickness: Floats, is_exact: Mask, is_flat: bool
) -> None:
    misfits = ~is_exact & (sections.shape != ABSENT)
    if not misfits.any():
        return
    shapes = ", ".join(sorted(set(sections.shape[misfits])))
    own = "rectangles of one depth, in a flat network" if is_flat else "solid circles, in 3D"
    remedy = "Give all one --thickness."
    if np.isfinite(thickness[misfits]).all():
        alike = "as wide as" if is_flat else "with the area of"
        remedy = (
            f"To approximate each by one {alike} its section, use {BOND_COLUMNS} "
            f"thickness={SECTION}. Or give all one --thickness."
        )
    raise InputError(
        f"{path}: {misfits.sum()} struts have sections that netfrac lacks ({shapes}). Its own are "
        f"{own}. {remedy}"
    )


def _modulus(path: Path, sections: Sections, instructions: Instructions) -> float | None:
    moduli = sections.youngs_modulus
    known = np.unique(moduli[np.isfinite(moduli)])
    if "youngs_modulus" in instructions.parameters:
        _report_override(path, "youngs_modulus", moduli, instructions)
        return None
    if known.size > 1:
        raise InputError(
            f"{path}: its struts have {known.size} Young's moduli, {_span(known)}, and netfrac "
            "gives one to all. Say which, with --youngs-modulus."
        )
    if known.size and np.isnan(moduli).any():
        warn(
            f"{path}: {np.isnan(moduli).sum()} struts have no elastic material, and get the "
            f"modulus of the others, {known[0]:g}."
        )
    return float(known[0]) if known.size else None


def _report_override(path: Path, name: str, own: Floats, instructions: Instructions) -> None:
    """Unless the flag only repeats the file."""
    own = own[~np.isnan(own)]
    given = instructions.parameters.get(name, ())
    if any(not np.allclose(own, value or 0, atol=0) for value in given):
        what = "sections" if name == "thickness" else "Young's modulus"
        values = f" ({_span(own)})" if own.all() else ""
        warn(f"{path}: {flag(name)} replaces the {what} of its struts{values}.")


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
