"""Rows of cells under optional column names. Files and Python's tables all become a `Sheet`."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from netfrac.arrays import Floats, Ints, Mask
from netfrac.errors import InputError, warn
from netfrac.formats.tables.cells import NUMBER

MAX_BYTES = 1024**3
"""Of each file of a network, once it is decompressed."""

BLANKS = ("", "nan", "na", "n/a", "<na>", "none", "null", "-")
"""How people and programs write an empty cell."""

ROW_NUMBERS = ("", "unnamed:_0")
"""What pandas and R call their index."""

_UNIT = re.compile(r"\s*(?:[(\[/]|(?<=.)(?=%)|[ _](?=(?:percent|pct)$))(?:in )?([^)\]]*).*")
_STARTS_WITH_BRACKET = re.compile(r"[(\[{/]+[\s'\"]*([^)\]}'\"]*)[)\]}'\"\s]*(.*)")

_SPELLINGS_OF_UNITS = {
    "m": "m meter meters metre metres",
    "cm": "cm",
    "mm": "mm millimeter millimeters millimetre millimetres",
    "µm": "µm μm um micron microns",
    "nm": "nm",
    "Å": "å angstrom",
    "inches": "in inch inches",
    "feet": "ft foot feet",
    "pixels": "px pixel pixels voxel voxels",
}
_LENGTH_UNITS = {
    word: unit for unit, words in _SPELLINGS_OF_UNITS.items() for word in words.split()
}


class Sheet(ABC):
    """A table in a file, or columns in memory."""

    origin: str
    """What messages call it."""
    labels: list[str]
    """Of each column, as it is written; none if there is no header."""

    @cached_property
    def names(self) -> list[str]:
        """The labels in lower case and without units."""
        return [column_name(label) for label in self.labels]

    @property
    @abstractmethod
    def width(self) -> int: ...

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def numbers(self, columns: Sequence[int], what: str, may_be_blank: bool = False) -> Floats:
        """These columns as finite numbers, a row for each row. If allowed, a blank cell is NaN."""

    @abstractmethod
    def texts(self, column: int) -> list[str]:
        """A column's cells as text."""

    def words(self, column: int) -> list[str]:
        """The same, for a column whose text the user will see again."""
        self.vouch_for(column)
        return self.texts(column)

    def vouch_for(self, column: int) -> None:  # noqa: B027
        """Warn if a column's text depends on a guess at its file's encoding."""

    @abstractmethod
    def row_numbers(self, rows: Ints) -> Ints:
        """The numbers by which the user finds these rows, as messages give them."""

    @abstractmethod
    def cells(self, row: int) -> list[str]:
        """A row's cells as text."""

    def first_row(self) -> list[str]:
        return self.cells(0)

    @abstractmethod
    def without_first_row(self) -> Self: ...

    @abstractmethod
    def error(self, row: int, message: str) -> InputError:
        """A fault, with the place where the user finds it."""

    @property
    def has_own_names(self) -> bool:
        """Whether it has a header that says more than pandas's ,0,1."""
        return any(name not in ROW_NUMBERS and not name.isdigit() for name in self.names)

    def label(self, column: int) -> str:
        """What a message calls a column."""
        written = self.labels[column] if column < len(self.labels) else ""
        return written or f"column {column + 1}"

    def unit(self, column: int) -> str:
        found = _UNIT.search(_with_name_first(self.label(column)))
        unit = found[1].strip() if found else ""
        return "%" if unit in ("percent", "pct") else unit

    def length_unit(self, column: int) -> str | None:
        """From a label such as "x (mm)" or "x_mm"."""
        ending = self.label(column).lower().rpartition("_")[2] if "_" in self.label(column) else ""
        return _LENGTH_UNITS.get(self.unit(column) or ending)

    def find(self, *spellings: str) -> int | None:
        """The column with the first of these names that any has."""
        for name in spellings:
            if self.names.count(name) > 1:
                raise InputError(
                    f"{self.origin}: two columns have the same name, {name}. Keep one."
                )
            if name in self.names:
                return self.names.index(name)
        return None

    def fractions(self, column: int, what: str, may_be_blank: bool = False) -> Floats:
        """A column of strains, which its header may give in percent."""
        values = self.numbers([column], what, may_be_blank)[:, 0]
        return values / 100 if self.unit(column) == "%" else values

    def whole_numbers(self, column: int) -> Floats | None:
        """The column, if it could hold ids."""
        try:
            values = self.numbers([column], "ids")[:, 0]
        except InputError:
            return None
        return values if is_whole(values).all() else None

    def share_of_words(self, column: int) -> float:
        """Of the column's cells, those that are neither numbers nor blank."""
        try:
            self.numbers([column], "numbers", may_be_blank=True)
        except InputError:
            return sum(map(is_word, self.texts(column))) / len(self)
        return 0.0

    def require(self, holds: Any, message: str, rows: Ints | None = None) -> None:
        """Refuse the first row for which it does not hold. `rows` are those that it is about."""
        if not np.all(holds):
            first = int(np.argmin(holds))
            raise self.error(first if rows is None else int(rows[first]), message)

    def warn(self, row: int, message: str) -> None:
        warn(str(self.error(int(row), message)))


@dataclass(frozen=True, eq=False)
class Columns(Sheet):
    """A `Sheet` in memory. Its rows count from 0, as Python's do, unless they have tags."""

    origin: str
    labels: list[str]
    columns: Sequence[Any]
    rows_above: int = 0
    tags: Ints | None = None
    """The number that a mesh gives to each row."""
    row_noun: str = "row"

    @property
    def width(self) -> int:
        return len(self.columns)

    def __len__(self) -> int:
        return len(self.columns[0]) if self.width else 0

    def numbers(self, columns: Sequence[int], what: str, may_be_blank: bool = False) -> Floats:
        try:
            values = np.stack([_floats(self.columns[column]) for column in columns], axis=1)
        except (TypeError, ValueError, IndexError, OverflowError):
            raise InputError(f"{self.origin}: give {what} as numbers, in every row.") from None
        unusable = np.isinf(values) if may_be_blank else ~np.isfinite(values)
        self.require(~unusable.any(axis=1), f"give {what} as finite numbers.")
        return values

    def texts(self, column: int) -> list[str]:
        return [str(cell) for cell in self.columns[column]]

    def row_numbers(self, rows: Ints) -> Ints:
        places = self.rows_above + rows
        return places if self.tags is None else self.tags[places]

    def cells(self, row: int) -> list[str]:
        return [str(column[row]) for column in self.columns]

    def without_first_row(self) -> Self:
        columns = [np.asarray(column)[1:] for column in self.columns]
        return replace(self, columns=columns, rows_above=self.rows_above + 1)

    def error(self, row: int, message: str) -> InputError:
        (number,) = self.row_numbers(np.array([row]))
        return InputError(f"{self.origin}, {self.row_noun} {number}: {message}")


def _floats(column: Any) -> Floats:
    cells = np.asarray(column)
    if cells.ndim != 1 or cells.dtype.kind == "c":
        raise ValueError
    if cells.dtype.kind in "OU":
        cells = np.array([np.nan if is_blank(str(cell)) else cell for cell in cells], dtype=object)
    return cells.astype(np.float64)


def is_blank(cell: str) -> bool:
    return cell.lower() in BLANKS


def is_word(cell: str) -> bool:
    return not is_blank(cell) and not NUMBER.fullmatch(cell)


def is_whole(values: Floats) -> Mask:
    """For each value, whether it can be an id."""
    return np.asarray((values == np.rint(values)) & (np.abs(values) < 2**53))


def whole_cells(cells: Sequence[str]) -> list[int] | None:
    """The cells as whole numbers, if all are."""
    try:
        values = np.array(cells, dtype=np.float64)
    except ValueError:
        return None
    return [int(value) for value in values] if is_whole(values).all() else None


def column_name(label: str) -> str:
    """In lower case, and without its unit."""
    return re.sub(r"[-\s]+", "_", _UNIT.sub("", _with_name_first(label)))


def _with_name_first(label: str) -> str:
    """In lower case. Brackets at its start hold its name, as in [x], or a unit, as in [mm] x."""
    label = label.lower()
    found = _STARTS_WITH_BRACKET.fullmatch(label)
    if not found:
        # The last name of a list, such as (x, y), has its closing bracket.
        return label if "(" in label or "[" in label else label.rstrip(")]}'")
    inside, after = found.groups()
    is_unit_first = after[:1].isalpha()
    return f"{after} ({inside})" if is_unit_first else f"{inside} {after}".strip()
