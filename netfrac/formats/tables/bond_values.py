"""The columns that give each bond a value of its own, such as its stiffness."""

import contextlib
import re
from dataclasses import replace

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.errors import InputError, warn
from netfrac.formats.draft import Bonds
from netfrac.formats.instructions import Instructions
from netfrac.formats.tables.roles import (
    BOND_COLUMNS,
    STRAINS,
    Layout,
    named_columns,
    stated_columns,
)
from netfrac.formats.tables.sheets import Sheet, column_name, is_blank, is_whole

_SPELLINGS = {
    "stiffness": ["stiffness"],
    "rest_length": ["rest_length", "restlength"],
    "failure_strain": ["failure_strain", "failurestrain"],
    "thickness": ["thickness"],
    "wall": ["wall"],
    "youngs_modulus": ["youngs_modulus", "young's_modulus", "young_modulus"],
    "yield_strain": ["yield_strain"],
    "fibre": ["fibre", "fiber", "fibre_id", "fiber_id"],
    "contour_length": ["contour_length", "contourlength"],
    "endurance": ["endurance"],
    "type": ["type", "bond_type"],
}
VALUE_NAMES = {name for names in _SPELLINGS.values() for name in names}

_USED_BY = {
    "thickness": "an --element other than spring",
    "wall": "a thickness",
    "yield_strain": "--element rod or spring",
    "fibre": "--bending-stiffness",
    "contour_length": "--breaking-force, or with --force-law fjc or gaussian",
}
"""These are read only if the command uses them, or the user names their column."""

_HINTS = {
    "rest_length": r"rest_?len|natural_length|equilibrium_length|^[rl]_?0$",
    "failure_strain": r"(fail|break|rupture|ultimate|critical|max)\w*strain|strain_at|^eps_?max$",
    "thickness": r"^((strut|beam|bond|branch|fib(re|er)|mean)_?)?(thick|diam|width)",
    "contour_length": r"contour|^(kuhn_?|n_?)segments$|^chain_?length$",
    "youngs_modulus": r"^(elastic_)?modulus$",
    "stiffness": r"^((spring|axial|bond)_?)?(stiff|constant)|^weights?$",
}
"""Names that suggest a role. They only fill in the example of a message."""


def value_columns(
    sheet: Sheet, stated: dict[str, int | None], instructions: Instructions
) -> dict[str, int]:
    """The column of each value that is to be read."""
    unwanted = _USED_BY.keys() - instructions.optional
    wanted = {role: names for role, names in _SPELLINGS.items() if role not in unwanted}
    return named_columns(sheet, wanted, stated)


def bonds_in(layout: Layout, ends: Ints) -> Bonds:
    """A bond for each row of a sheet, with its values. Columns without a role are named."""
    _report_unused(layout)
    own = _read_values(layout)
    rows = np.arange(len(ends))
    bonds = Bonds(layout.sheet, rows, ends, own, layout.readings(), layout.length_units())
    if "type" not in own:
        return bonds
    return replace(bonds, type_names=_types(layout.sheet, layout.columns["type"])[1])


def value_layout(sheet: Sheet, instructions: Instructions) -> Layout:
    """Of a sheet that has only values, since its bonds' nodes are known otherwise."""
    stated = stated_columns(sheet, BOND_COLUMNS, instructions.bond_columns)
    return Layout(sheet, BOND_COLUMNS, value_columns(sheet, stated, instructions), stated)


def _read_values(layout: Layout) -> dict[str, Floats]:
    """By role, with NaN for an empty cell, which leaves that bond its default."""
    sheet = layout.sheet
    values = {}
    for role, column in layout.columns.items():
        if role == "fibre":
            values[role] = _fibres(sheet, column)
        elif role == "type":
            values[role], _ = _types(sheet, column)
        elif role in STRAINS:
            values[role] = sheet.fractions(column, role, may_be_blank=True)
        elif role in _SPELLINGS:
            values[role] = sheet.numbers([column], role, may_be_blank=True)[:, 0]
    for role, found in values.items():
        blank = np.flatnonzero(np.isnan(found))
        if blank.size and role not in ("fibre", "wall", "type"):
            sheet.warn(
                blank[0], f"no {role}, so the default holds ({blank.size} such rows in all)."
            )
    return values


def _fibres(sheet: Sheet, column: int) -> Floats:
    """A fibre may have a number or a name. An empty cell, or a negative number, is none."""
    try:
        numbers = sheet.numbers([column], "fibre", may_be_blank=True)[:, 0]
    except InputError:
        words = sheet.words(column)
        numbers = np.unique(words, return_inverse=True)[1].astype(np.float64)
        numbers[[is_blank(word) for word in words]] = np.nan
    sheet.require(np.isnan(numbers) | is_whole(numbers), "a fibre has a whole number, or a name.")
    return np.where(numbers < 0, np.nan, numbers)


def _types(sheet: Sheet, column: int) -> tuple[Floats, list[str] | None]:
    """Whole numbers from 0 on are kept as they are. Any other types are names, and are counted."""
    with contextlib.suppress(InputError):
        numbers = sheet.numbers([column], "type", may_be_blank=True)[:, 0]
        if (np.isnan(numbers) | (is_whole(numbers) & (numbers >= 0))).all():
            return numbers, None
    words = ["" if is_blank(word) else word for word in sheet.words(column)]
    names, codes = np.unique(words, return_inverse=True)
    return codes.astype(np.float64), names.tolist()


def _report_unused(layout: Layout) -> None:
    """Name the columns that were not read, and the flag that would read them."""
    sheet = layout.sheet
    unused = layout.unused
    for role, user in _USED_BY.items():
        for column in [c for c in unused if sheet.names and sheet.names[c] in _SPELLINGS[role]]:
            unused.remove(column)
            named = f", or with {layout.as_flag(thickness=column)}" if role == "thickness" else ""
            warn(
                f"{sheet.origin}: ignored {sheet.label(column)}, which is read with {user}{named}."
            )
    for column in [c for c in unused if "radius" in sheet.label(c).lower()]:
        unused.remove(column)
        warn(
            f"{sheet.origin}: ignored {sheet.label(column)}. To give the struts their sizes, add "
            "a column thickness, which is twice a radius."
        )
    if not unused:
        return
    suggested = _suggested(layout, unused)
    if suggested:
        role = next(iter(suggested))
        remedy = (
            f"If {sheet.label(suggested[role])} is the {role}, use {layout.as_flag(**suggested)}."
        )
    else:
        remedy = (
            f"To read one, use {BOND_COLUMNS} ROLE=COLUMN, with one of the roles "
            f"{', '.join(_SPELLINGS)}."
        )
    warn(f"{sheet.origin}: ignored {layout.listed(unused)}. {remedy}")


def _suggested(layout: Layout, unused: list[int]) -> dict[str, int]:
    """The first of these columns whose name suggests a role that is free, under that role."""
    for column in unused:
        name = column_name(layout.sheet.label(column))
        for role, hint in _HINTS.items():
            if role not in layout.columns and re.search(hint, name):
                return {role: column}
    return {}
