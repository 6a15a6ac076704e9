"""The box that a LAMMPS file draws around its atoms."""

from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Floats
from netfrac.formats.tables.sheets import Sheet

NEGLIGIBLE_TILT = 1e-9
"""Of the box's longest side. The cosine of a right angle leaves 1e-16."""


@dataclass(frozen=True, eq=False)
class Cell:
    low: Floats
    """(3,): its least corner."""
    sides: Floats
    """(3,)."""
    periodic: tuple[bool, ...] | None = None
    """For each axis, if the file says."""


def require_no_tilt(sheet: Sheet, row: int, tilts: Floats, sides: Floats) -> None:
    if not np.abs(tilts).max() <= NEGLIGIBLE_TILT * sides.max():
        raise sheet.error(row, "the box is tilted. netfrac takes only rectangular boxes.")
