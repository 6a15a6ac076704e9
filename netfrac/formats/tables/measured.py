"""The curve of a real test: stress against strain, or force against travel."""

from pathlib import Path
from typing import NamedTuple

from netfrac.arrays import Floats
from netfrac.errors import InputError, warn
from netfrac.formats.tables.opening import Wanted, sheet_of
from netfrac.formats.tables.roles import Layout
from netfrac.formats.tables.sheets import Sheet

MAX_ROWS = 5_000_000

_STRAIN = ("strain", "engineering_strain", "stretch")
_STRESS = ("stress", "engineering_stress", "nominal_stress")
_TRAVEL = ("travel", "displacement", "extension", "opening")
_FORCE = ("force", "load")


class MeasuredCurve(NamedTuple):
    x: Floats
    """The strain, or the travel."""
    y: Floats
    """The stress, or the force."""
    is_force: bool
    units: dict[str, str]
    """By quantity, as far as its header gives them."""


def _is_header(names: list[str]) -> bool:
    pairs = ((_STRAIN, _STRESS), (_TRAVEL, _FORCE))
    return any(set(names) & set(x) and set(names) & set(y) for x, y in pairs)


MEASURED = Wanted(("curve", "measured"), _is_header, MAX_ROWS)


def read_measured_curve(path: Path) -> MeasuredCurve:
    """Of a file that has both curves, stress against strain."""
    sheet = sheet_of(path, MEASURED)
    strain = sheet.find(*_STRAIN)
    stress = sheet.find(*_STRESS)
    if strain is not None and stress is not None:
        _report_unused(sheet, strain, stress)
        at_rest = 1 if sheet.names[strain] == "stretch" else 0
        stresses = sheet.numbers([stress], "a stress")[:, 0]
        strains = sheet.fractions(strain, "a strain") - at_rest
        return MeasuredCurve(strains, stresses, False, _units(sheet, stress=stress))

    travel = sheet.find(*_TRAVEL)
    force = sheet.find(*_FORCE)
    if travel is None or force is None:
        raise InputError(
            f"{path} needs a header with the columns strain (or stretch) and stress, or travel "
            "and force."
        )
    _report_unused(sheet, travel, force)
    travels, forces = sheet.numbers([travel, force], "travel and force").T
    return MeasuredCurve(travels, forces, True, _units(sheet, length=travel, force=force))


def _units(sheet: Sheet, **columns: int) -> dict[str, str]:
    """Each as the header spells it, since mPa is not MPa."""
    units = {}
    for quantity, column in columns.items():
        if unit := sheet.unit(column):
            label = sheet.label(column)
            start = label.lower().rindex(unit)
            units[quantity] = label[start : start + len(unit)]
    return units


def _report_unused(sheet: Sheet, across: int, up: int) -> None:
    layout = Layout(sheet, "--measured", {"across": across, "up": up})
    if layout.unused:
        warn(
            f"{sheet.origin}: {sheet.label(up)} is drawn against {sheet.label(across)}, and "
            f"{layout.listed(layout.unused)} is ignored."
        )
