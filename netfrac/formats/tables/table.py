"""Tables as spreadsheets, pandas, R and numpy.savetxt save them. Every text table is read here.

Separators, decimal commas, quotes, titles, comments and blank rows are this module's business.
What the columns mean is its callers'.
"""

import csv
import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from netfrac.arrays import Floats
from netfrac.config.text import Text
from netfrac.errors import InputError
from netfrac.formats.tables.sheets import Sheet, column_name, is_blank

MAX_PREAMBLE = 1000
"""Lines of titles and comments that may stand above the data."""

_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_COUNTS = re.compile(r"[\s,;|]*([0-9]{1,12}\b[\s,;|]*){1,4}")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|N/?V|[A-Z][A-Z/0]+[!?]|#+)\"?[,;\t][-+\"0-9#]")
"""A cell such as #N/A or #DIV/0! at the start of a row is a lost value, not a comment."""

_SEPARATORS = (";", "\t", "|", ",", " ")
_WIDE_GAP = "  "
"""What parts the names of a header that have spaces in them."""

Recogniser = Callable[[list[str]], bool]
"""Whether these column names are a header of the kind of table that is being read."""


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
        cells = _cells(self.rows[row], self.separator)
        if " #" in self.rows[row]:  # a remark, unless it is part of a name such as "design #2"
            before = _cells(self.rows[row].partition(" #")[0], self.separator)
            cells = before if len(before) >= len(self.labels) else cells
        if self.labels and (self.recognised or len(_filled(cells)) != len(self.labels)):
            return cells
        return _filled(cells)

    def first_row(self) -> list[str]:
        return _filled(self.cells(0))

    def without_first_row(self) -> Self:
        return replace(self, rows=self.rows[1:], lines=self.lines[1:])

    def words(self, column: int) -> list[str]:
        words = ["".join(self.cells(row)[column : column + 1]) for row in range(len(self))]
        for word, line in dict(zip(words, self.lines, strict=True)).items():
            self.text.vouch_for(word, line)
        return words

    def numbers(self, columns: Sequence[int], what: str, may_be_blank: bool = False) -> Floats:
        plain = self._plain
        width = self.width
        if plain.shape[1] == width > max(columns) and np.isfinite(plain[:, columns]).all():
            return plain[:, columns]
        values = np.empty((len(self), len(columns)))
        for row in range(len(self)):
            cells = self.cells(row)
            if len(_filled(cells)) > width:
                raise self.error(row, _too_many(len(cells), width, bool(self.labels)))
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
        if not _NUMBER.fullmatch(digits):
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

    def unreadable(self, row: int, what: str) -> InputError:
        return self.error(
            row,
            f"cannot read {what} from {self.rows[row].strip()[:60]!r}. Give finite numbers, or "
            "start the line with # to skip it.",
        )


def parse_table(text: Text, is_header: Recogniser) -> Table:
    """The header is the last line above the data that `is_header` recognises.

    Failing that, it is a line there that has a word for each column.
    """
    rows = text.content.split("\n")
    lines = [number for number, row in enumerate(rows, 1) if row.strip(' \t,;|"')]
    whole = Table(text, [], [rows[number - 1] for number in lines], lines)
    if _has_counts_above_its_header(whole):
        table = _parse(whole.without_first_row(), is_header)
        if str(len(table)) in re.findall(r"\d+", whole.rows[0]):
            whole.warn(0, "this line is taken for a count of the rows.")
            return table
    return _parse(whole, is_header)


def _has_counts_above_its_header(whole: Table) -> bool:
    if len(whole) < 3 or not _COUNTS.fullmatch(whole.rows[0]):
        return False
    return not _is_comment(whole.rows[1]) and not _looks_like_data(whole.rows[1], False)


def _parse(whole: Table, is_header: Recogniser) -> Table:
    header, start = _preamble(whole.rows, is_header)
    is_data = [
        index >= start and ("#" not in row or not _is_comment(row))
        for index, row in enumerate(whole.rows)
    ]
    rows = list(itertools.compress(whole.rows, is_data))
    lines = list(itertools.compress(whole.lines, is_data))
    samples = (row[:500] for row in rows[:MAX_PREAMBLE])
    separator = _separator(max(samples, key=_most_numbers, default=""))
    table = Table(whole.text, [], rows, lines, separator)
    if header is None:
        above = replace(whole, rows=whole.rows[:start], lines=whole.lines[:start])
        return _under_unknown_header(table, above) if rows else table

    labels = _recognised_labels(whole.rows[header], table, is_header)
    for row in whole.rows[header + 1 : start]:
        labels = _with_units(labels, _labels(row, separator))
    return replace(table, labels=_aligned(labels, table) if rows else labels)


def _recognised_labels(header: str, table: Table, is_header: Recogniser) -> list[str]:
    separators = (table.separator, *_SEPARATORS, _WIDE_GAP)
    spellings = [_labels(header, separator) for separator in separators]
    recognised = [labels for labels in spellings if is_header([*map(column_name, labels)])]
    if not recognised:  # It is pandas's ,0,1.
        return spellings[0]
    if table.separator != " " or not table.rows:
        return recognised[0]
    # A space within a name would shift all the names after it.
    count = max(len(table.cells(row)) for row in range(min(len(table), 2)))
    fitting = [labels for labels in recognised if len(labels) <= count]
    if not fitting and not _is_comment(header):
        table.warn(
            0,
            f"{count} values stand under {len(recognised[0])} names, and are matched from the "
            "left. Check that no name has a space in it.",
        )
    return (fitting or recognised)[0]


def _preamble(rows: list[str], is_header: Recogniser) -> tuple[int | None, int]:
    """Which row is a header that is recognised, and at which the data start."""
    header = None
    for index, row in enumerate(rows[:MAX_PREAMBLE]):
        spellings = ([*map(column_name, _labels(row, each))] for each in _SEPARATORS)
        is_from_pandas = header is None and _numbers_columns(rows[index : index + 2])
        if is_from_pandas or any(map(is_header, spellings)):
            header = index
        elif not _is_comment(row) and _looks_like_data(row, header is not None):
            return header, index
    return header, len(rows)


def _under_unknown_header(table: Table, above: Table) -> Table:
    """The table with the words above it as labels, if they fit. A row of units may lie between."""
    cells = _cells(table.rows[0].partition(" #")[0], table.separator)
    widths = (len(_filled(cells)), len(cells))
    for row in above.rows[-2:]:
        for separator in (table.separator, *_SEPARATORS):
            labels = _labels(row, separator)
            labels = labels if len(labels) == len(cells) else _filled(labels)
            if len(labels) in widths and len(labels) > 1 and _is_nearest(row, above, labels):
                labels = _with_units(labels, _labels(above.rows[-1], separator))
                return replace(table, labels=labels, recognised=False)
    for index, row in enumerate(above.rows):
        if not _is_comment(row):
            above.warn(index, f"{row.strip()[:60]!r} is taken for a title, and is not read.")
            break
    return table


def _is_nearest(row: str, above: Table, labels: list[str]) -> bool:
    """Whether only a row of units, if anything, lies between this row and the data."""
    last = above.rows[-1]
    return row is last or any(
        _with_units(labels, _labels(last, separator)) != labels for separator in _SEPARATORS
    )


def _with_units(labels: list[str], cells: list[str]) -> list[str]:
    """The labels, with the cells of the row below them if those are units."""
    units = [cell.strip("()[]") for cell in cells]
    known = {"", "-", "%", "m", "cm", "mm", "um", "µm", "μm", "nm", "px", "N", "N/m", "N/mm"}
    if len(units) != len(labels) or not known.issuperset(units):
        return labels
    return [
        f"{label} ({unit})" if label and unit.strip("-") else label
        for label, unit in zip(labels, units, strict=True)
    ]


def _numbers_columns(rows: list[str]) -> bool:
    """Whether the first row is pandas's header for an array with its index: ,0,1."""
    separator = rows[0][0]
    if separator not in ",;\t" or rows[-1][0] == separator:
        return False
    count = rows[0].count(separator)
    return count > 1 and rows[0][1:] == separator.join(map(str, range(count)))


def _aligned(labels: list[str], table: Table) -> list[str]:
    """The header's labels, one for each cell of a row."""
    row = table.rows[0]
    cells = _cells(row.partition(" #")[0], table.separator)
    # R's write.table and pandas's to_string leave their index column without a name.
    decimal_commas = table.separator == "," and "." not in row and '"' not in row
    if len(cells) == len(labels) + 1 and cells[0].isdigit() and cells[-1] and not decimal_commas:
        return ["", *labels]
    if len(_filled(cells)) > len(labels):
        raise table.error(0, _too_many(len(cells), len(labels), True))
    return labels


def _too_many(cells: int, columns: int, named: bool) -> str:
    expected = f"under {columns} column names" if named else f"where the first row has {columns}"
    return f"{cells} values {expected}. With decimal commas, separate the columns by semicolons."


def _looks_like_data(row: str, below_header: bool) -> bool:
    # A mistyped first row must count as data, and be refused, rather than pass for a title.
    cells = _filled(_cells(row, _separator(row)))
    if len(cells) > 1 and all(cell.lower() in ("nan", "na", "inf") for cell in cells):
        return True
    if below_header:
        name_alone = re.fullmatch(r"[,;\t|]*[^,;\t|]+[,;\t|]{2,}", row.strip(" "))
        return bool(name_alone) or any(character.isdigit() for character in row)
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
    if numbers > len(cells) / 2:
        return True
    return len(cells) > 1 and bool(_NUMBER.fullmatch(cells[0]) or _SPREADSHEET_ERROR.match(row))


def _is_comment(row: str) -> bool:
    row = row.lstrip(' \t"')
    return row.startswith("#") and not _SPREADSHEET_ERROR.match(row)


def _count_numbers(row: str, separator: str) -> int:
    return min(2, sum(bool(_NUMBER.fullmatch(cell)) for cell in _cells(row, separator)))


def _most_numbers(row: str) -> int:
    return _count_numbers(row, _separator(row))


def _separator(row: str) -> str:
    """The separator that yields the most numbers; of equals, the one least likely to be a comma."""
    return max(_SEPARATORS, key=lambda each: (_count_numbers(row, each), each in row))


def _cells(row: str, separator: str) -> list[str]:
    if '"' in row:
        row = " ".join(row.split()) if separator == " " else row
        try:
            cells = next(csv.reader([row], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [row]
    else:
        cells = row.split() if separator == " " else row.split(separator)
    cells = [_without_apostrophes(cell.strip()) for cell in cells]
    # With spaces as the separator, "1, 2" must not pass for two numbers that end in a comma.
    return [row] if separator == " " and any(cell.endswith(",") for cell in cells) else cells


def _without_apostrophes(cell: str) -> str:
    """They may enclose a cell, or one may mark it as text. One at the end alone is a prime."""
    return cell[1:].removesuffix("'") if cell.startswith("'") else cell


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]


def _labels(row: str, separator: str) -> list[str]:
    row = row.lstrip(" ").lstrip("#%").lstrip(" ")  # MATLAB's comments start with %
    if separator == _WIDE_GAP:
        return re.split(r"\s{2,}|\t", row.strip())
    labels: list[str] = []
    for cell in _cells(row, separator):
        if separator != " " or not cell.startswith(("(", "[")):
            labels.append(cell)
        elif labels:  # a unit, which a space has parted from its name
            labels[-1] += f" {cell}"
    return labels
