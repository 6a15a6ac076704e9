"""Which column of a sheet plays which role, and the flag by which a user says so."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field

from netfrac.config.settings import SEGMENT_ROLES
from netfrac.errors import InputError
from netfrac.formats.tables.sheets import ROW_NUMBERS, Sheet, column_name

NODE_COLUMNS = "--node-columns"
BOND_COLUMNS = "--bond-columns"

NONE = "none"
"""In place of a column, it says that the role has none."""

STRAINS = ("failure_strain", "yield_strain")
"""These may be in percent."""

_LENGTHS = ("x", "y", "z", *SEGMENT_ROLES, "rest_length", "thickness", "wall")
_EXCLUSIVE = ("x", "y", "z", *SEGMENT_ROLES, "i", "j", "id")
"""No two of these roles can share a column."""

Stated = Mapping[str, str]
"""For some roles, the column that the user has named."""


@dataclass(frozen=True, eq=False)
class Layout:
    """One way to read the columns of a sheet."""

    sheet: Sheet
    flag: str
    columns: Mapping[str, int]
    """Of each role that has one."""
    stated: Mapping[str, int | None] = field(default_factory=dict)
    """What the user has said. A flag that is suggested repeats it, since it replaces theirs."""

    def as_flag(self, **changes: int | None) -> str:
        """The flag that says this layout, or this one with some roles changed."""
        unset = {role: None for role, column in self.stated.items() if column is None}
        columns: dict[str, int | None] = {**self.columns, **unset, **changes}
        roles = ",".join(f"{role}={self._typed(column)}" for role, column in columns.items())
        return f"{self.flag} {shlex.quote(roles)}"

    def _typed(self, column: int | None) -> str:
        if column is None:
            return NONE
        labels = self.sheet.labels
        label = labels[column] if column < len(labels) else ""
        short = column_name(label)
        if re.fullmatch(r"[\w.]+", short) and self.sheet.names.count(short) == 1 and short != NONE:
            return short
        if labels.count(label) == 1 and re.fullmatch(r"[^,=]+", label) and short != NONE:
            return label
        return str(column + 1)

    @property
    def unused(self) -> list[int]:
        """The columns without a role, other than pandas's index and any padding."""
        sheet = self.sheet
        nameless = [column for column, name in enumerate(sheet.names) if name in ROW_NUMBERS]
        taken = {*self.columns.values(), *nameless}
        return [column for column in range(sheet.width) if column not in taken]

    def listed(self, columns: list[int]) -> str:
        labels = [self.sheet.label(column) for column in columns]
        return ", ".join(labels if len(labels) <= 8 else [*labels[:8], "and more"])

    def in_words(self) -> str:
        """As in "row as x, col as y"."""
        by_place = sorted(self.columns.items(), key=lambda item: item[1])
        return ", ".join(f"{self.sheet.label(column)} as {role}" for role, column in by_place)

    def readings(self) -> dict[str, str]:
        """For each column, what it is read as."""
        readings = dict.fromkeys(self.unused, "ignored")
        for role, column in self.columns.items():
            readings[column] = f"{role}, in percent" if self._in_percent(role) else role
        return {self.sheet.label(column): readings[column] for column in sorted(readings)}

    def length_units(self) -> dict[str, str]:
        """For each column of lengths whose label has a unit, that unit."""
        lengths = [column for role, column in self.columns.items() if role in _LENGTHS]
        units = {self.sheet.label(column): self.sheet.length_unit(column) for column in lengths}
        return {label: unit for label, unit in units.items() if unit}

    def _in_percent(self, role: str) -> bool:
        return role in STRAINS and self.sheet.unit(self.columns[role]) == "%"


def amended(flag: str, stated: Stated, **changes: str) -> str:
    """The user's flag, with some roles added or changed."""
    roles = ",".join(f"{role}={column}" for role, column in {**stated, **changes}.items())
    return f"{flag} {shlex.quote(roles)}"


def stated_columns(sheet: Sheet, flag: str, stated: Stated) -> dict[str, int | None]:
    """The columns that the user has named, with None for a role that is said to have none."""
    typed = [word for word in stated.values() if word.lower() != NONE]
    # Under pandas's header of ,0,1 a digit is a name, unless another can only be a number.
    by_number = any(word.isdecimal() and word not in sheet.labels for word in typed)
    columns = {role: _column(sheet, flag, role, word, by_number) for role, word in stated.items()}
    taken = [column for role, column in columns.items() if role in _EXCLUSIVE]
    for column in taken:
        if column is not None and taken.count(column) > 1:
            raise InputError(f"{flag} gives {sheet.label(column)} two roles. Name one for each.")
    return columns


def _column(sheet: Sheet, flag: str, role: str, word: str, by_number: bool) -> int | None:
    if word.lower() == NONE:
        return None
    if by_number and word.isdecimal():
        found = [int(word) - 1] if len(word) < 10 and 1 <= int(word) <= sheet.width else []
    else:
        found = [column for column, label in enumerate(sheet.labels) if label == word]
        name = column_name(word)
        found = found or [column for column, other in enumerate(sheet.names) if other == name]
    if len(found) == 1:
        return found[0]
    fault = "several such columns" if found else "no such column"
    labels = ", ".join(label for label in sheet.labels[:20] if label)
    names = f"one of {labels}; or " if labels else ""
    raise InputError(
        f"{flag} {role}={word}: {sheet.origin} has {fault}. Give {names}a number from 1 to "
        f"{sheet.width}."
    )


def named_columns(
    sheet: Sheet, spellings: Mapping[str, list[str]], stated: Mapping[str, int | None]
) -> dict[str, int]:
    """Each role's column: the stated one, or else one that is free and has one of its names."""
    taken = set(stated.values())
    columns = {}
    for role, names in spellings.items():
        if role in stated:
            column = stated[role]
        else:
            column = sheet.find(*names)
            column = None if column in taken else column
        if column is not None:
            columns[role] = column
    return columns
