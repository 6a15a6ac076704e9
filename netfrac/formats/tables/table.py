"""A table in a text file, as a `Sheet` that knows the line of each row."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config.text import Text
from netfrac.errors import InputError
from netfrac.formats.tables.cells import NUMBER, cells_of, filled
from netfrac.formats.tables.sheets import Sheet, is_blank


@dataclass(frozen=True, eq=False)
class Table(Sheet):
    text: Text
    labels: list[str]
    rows: list[str]
    lines: list[int]
    """The line number of each row."""
    separator: str = " "
    recognised: bool = True
    """False if the labels are only the words above the data, as many as there are columns."""

    @property
    def origin(self) -> str:  # type: ignore[override]
        return str(self.text.path)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def width(self) -> int:
        return len(self.labels or self.cells(0))

    def cells(self, row: int) -> list[str]:
        cells = cells_of(self.rows[row], self.separator)
        if " #" in self.rows[row]:  # a remark, unless it is part of a name such as "design #2"
            before = cells_of(self.rows[row].partition(" #")[0], self.separator)
            cells = before if len(before) >= len(self.labels) else cells
        if self.labels and (self.recognised or len(filled(cells)) != len(self.labels)):
            return cells
        return filled(cells)

    def first_row(self) -> list[str]:
        return filled(self.cells(0))

    def without_first_row(self) -> Self:
        return replace(self, rows=self.rows[1:], lines=self.lines[1:])

    def texts(self, column: int) -> list[str]:
        return ["".join(cells[column : column + 1]) for cells in self._all_cells]

    def vouch_for(self, column: int) -> None:
        for word, line in zip(self.texts(column), self.lines, strict=True):
            if not word.isascii():
                self.text.vouch_for(word, line)
                return

    @cached_property
    def _all_cells(self) -> list[list[str]]:
        return [self.cells(row) for row in range(len(self))]

    def row_numbers(self, rows: Ints) -> Ints:
        return np.array(self.lines, dtype=np.int64)[rows]

    def numbers(self, columns: Sequence[int], what: str, may_be_blank: bool = False) -> Floats:
        plain = self._plain
        width = self.width
        if plain.shape[1] == width > max(columns) and np.isfinite(plain[:, columns]).all():
            return plain[:, columns]
        values = np.empty((len(self), len(columns)))
        for row in range(len(self)):
            cells = self.cells(row)
            if len(filled(cells)) > width:
                raise self.too_many_cells(row, width, are_named=bool(self.labels))
            for place, column in enumerate(columns):
                value = self._number(cells, column, may_be_blank)
                if value is None:
                    raise self.unreadable(row, what)
                values[row, place] = value
        return values

    def _number(self, cells: list[str], column: int, may_be_blank: bool) -> float | None:
        if column >= len(cells):
            return None
        cell = cells[column]
        digits = cell.removesuffix("%").rstrip()
        if not NUMBER.fullmatch(digits):
            return np.nan if may_be_blank and is_blank(cell) else None
        value = float(digits.replace(",", "."))
        if abs(value) == np.inf:
            return None
        # A percent sign in the header is the caller's to apply, and must not count twice.
        return value / 100 if digits != cell and self.unit(column) != "%" else value

    @cached_property
    def _plain(self) -> Floats:
        """All cells, if the file is plain enough for NumPy's parser, as most are."""
        delimiter = None if self.separator == " " else self.separator
        if not all(self.rows):  # NumPy would skip an empty one.
            return np.empty((0, 0))
        try:
            return np.loadtxt(self.rows, delimiter=delimiter, comments=None, ndmin=2)
        except ValueError:
            return np.empty((0, 0))

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.origin}, line {self.lines[row]}: {message}")

    def too_many_cells(self, row: int, expected: int, are_named: bool) -> InputError:
        count = len(cells_of(self.rows[row].partition(" #")[0], self.separator))
        place = (
            f"under {expected} column names" if are_named else f"where the first row has {expected}"
        )
        remedy = "Give every row the same columns."
        if self.separator == ",":
            remedy += " With decimal commas, separate the columns by semicolons."
        return self.error(row, f"{count} values {place}. {remedy}")

    def unreadable(self, row: int, what: str) -> InputError:
        return self.error(
            row,
            f"cannot read {what} from {self.rows[row].strip()[:60]!r}. Give finite numbers, or "
            "start the line with # to skip it.",
        )
