"""Tables as spreadsheets, pandas, R and numpy.savetxt save them. Every table is read here.

Separators, decimal commas, quotes, titles, comments and blank rows are this module's business.
What the columns mean is its callers'.
"""

import contextlib
import csv
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from netfrac.config.text import Text, read_text
from netfrac.errors import InputError

MAX_BYTES = 256 * 1024**2
"""About 5 million rows of two numbers at numpy.savetxt's full precision."""

MAX_PREAMBLE = 1000
"""Lines of titles and comments that may stand above the data."""

_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_UNIT = re.compile(r"\s*[(\[/].*")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|N/?V|[A-Z][A-Z/0]+[!?]|#+)\"?[,;\t][-+\"0-9#]")
"""A cell such as #N/A or #DIV/0! at the start of a row is a lost value, not a comment."""

_SEPARATORS = (";", "\t", "|", ",", " ")

Recogniser = Callable[[list[str]], bool]
"""Whether these column names are a header of the kind of table that is being read."""


@dataclass(frozen=True, eq=False)
class Table:
    text: Text
    names: list[str]
    """Of each column, in lower case and without units; none if the file has no header."""
    rows: list[str]
    lines: list[int]
    """The line number of each row."""
    separator: str
    header: str = ""
    """As it is written."""

    @property
    def origin(self) -> str:
        return str(self.text.path)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def width(self) -> int:
        return len(self.names or self.cells(0))

    def column(self, *spellings: str) -> int | None:
        """The position of the column that has one of these names."""
        found = [index for index, name in enumerate(self.names) if name in spellings]
        if len(found) > 1:
            raise InputError(
                f"{self.text.path}: two columns have the same name, {spellings[0]}. Keep one."
            )
        return found[0] if found else None

    def cells(self, row: int) -> list[str]:
        cells = _cells(self.rows[row], self.separator)
        if " #" in self.rows[row]:  # a remark, unless it is part of a name such as "design #2"
            before = _cells(self.rows[row].partition(" #")[0], self.separator)
            cells = before if len(before) >= len(self.names) else cells
        return cells if self.names else _filled(cells)

    def words(self, column: int) -> list[str]:
        """A column's cells, as they are written."""
        words = ["".join(self.cells(row)[column : column + 1]) for row in range(len(self.rows))]
        for word, line in dict(zip(words, self.lines, strict=True)).items():
            self.text.vouch_for(word, line)
        return words

    def numbers(
        self, columns: Sequence[int], what: str, may_be_blank: bool = False
    ) -> NDArray[np.float64]:
        """These columns as finite numbers, a row for each row. If allowed, a blank cell is NaN."""
        plain = self._plain
        if plain.shape[1] == self.width > max(columns) and np.isfinite(plain[:, columns]).all():
            return plain[:, columns]
        values = np.empty((len(self.rows), len(columns)))
        width = self.width
        for row in range(len(self.rows)):
            cells = self.cells(row)
            if len(_filled(cells)) > width:
                raise self.error(row, _too_many(len(cells), width, bool(self.names)))
            for k, column in enumerate(columns):
                cell = cells[column] if column < len(cells) else None
                if cell and _NUMBER.fullmatch(cell):
                    values[row, k] = float(cell.replace(",", "."))
                else:
                    values[row, k] = np.nan if cell == "" and may_be_blank else np.inf
            if np.isinf(values[row]).any():
                raise self.unreadable(row, what)
        return values

    @cached_property
    def _plain(self) -> NDArray[np.float64]:
        """All cells, if the file is plain enough for NumPy's parser, as most are."""
        with contextlib.suppress(ValueError):
            delimiter = None if self.separator == " " else self.separator
            return np.loadtxt(self.rows, delimiter=delimiter, comments=None, ndmin=2)
        return np.empty((0, 0))

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.text.path}, line {self.lines[row]}: {message}")

    def unreadable(self, row: int, what: str) -> InputError:
        return self.error(
            row,
            f"cannot read {what} from {self.rows[row].strip()[:60]!r}. Give finite numbers, or "
            "start the line with # to skip it.",
        )


def read_table(path: Path, is_header: Recogniser, max_bytes: int = MAX_BYTES) -> Table:
    """The header is the last line above the data that `is_header` recognises."""
    text = read_text(path, max_bytes)
    rows = text.content.split("\n")
    lines = [number for number, row in enumerate(rows, 1) if row.strip(' \t,;|"')]

    header = None
    start = len(lines)
    numbered = False
    for index, row in enumerate(rows[number - 1] for number in lines[:MAX_PREAMBLE]):
        if any(is_header(_names(row, separator)) for separator in _SEPARATORS):
            header = row
        elif header is None and _numbers_columns([rows[n - 1] for n in lines[index : index + 2]]):
            header = row
            numbered = True
        elif not _is_comment(row) and _looks_like_data(row, header):
            start = index
            break
    lines = [n for n in lines[start:] if "#" not in rows[n - 1] or not _is_comment(rows[n - 1])]
    rows = [rows[number - 1] for number in lines]

    separator = _separator(
        max((row[:500] for row in rows[:MAX_PREAMBLE]), key=_most_numbers, default="")
    )
    table = Table(text, [], rows, lines, separator)
    if header is None:
        return table
    names = next(
        n for s in (separator, *_SEPARATORS) if is_header(n := _names(header, s)) or numbered
    )
    return Table(text, _aligned(names, table) if rows else names, rows, lines, separator, header)


def _numbers_columns(rows: list[str]) -> bool:
    """Whether the first row is pandas's header for an array with its index: ,0,1."""
    row = rows[0]
    separator = rows[0][0]
    numbers = separator.join(map(str, range(row.count(separator))))
    return separator in ",;\t" and row[1:] == numbers != "0" and rows[-1][0] != separator


def _aligned(names: list[str], table: Table) -> list[str]:
    """The header's names, one for each cell of a row."""
    row = table.rows[0]
    cells = _cells(row.partition(" #")[0], table.separator)
    # R's write.table and pandas's to_string leave their index column without a name.
    decimal_commas = table.separator == "," and "." not in row and '"' not in row
    if len(cells) == len(names) + 1 and cells[0].isdigit() and cells[-1] and not decimal_commas:
        return ["", *names]
    if len(_filled(cells)) > len(names):
        raise table.error(0, _too_many(len(cells), len(names), True))
    return names


def _too_many(cells: int, columns: int, named: bool) -> str:
    expected = f"under {columns} column names" if named else f"where the first row has {columns}"
    return f"{cells} values {expected}. With decimal commas, separate the columns by semicolons."


def _looks_like_data(text: str, header: str | None) -> bool:
    # A mistyped first row must count as data, and be refused, rather than pass for a title.
    if header is not None:
        name_alone = re.fullmatch(r"[,;\t|]*[^,;\t|]+[,;\t|]{2,}", text.strip(" "))
        return bool(name_alone) or any(character.isdigit() for character in text)
    cells = _filled(_cells(text, _separator(text)))
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
    if numbers > len(cells) / 2:
        return True
    return len(cells) > 1 and bool(_NUMBER.fullmatch(cells[0]) or _SPREADSHEET_ERROR.match(text))


def _is_comment(text: str) -> bool:
    text = text.lstrip(' \t"')
    return text.startswith("#") and not _SPREADSHEET_ERROR.match(text)


def _count_numbers(text: str, separator: str) -> int:
    return min(2, sum(bool(_NUMBER.fullmatch(cell)) for cell in _cells(text, separator)))


def _most_numbers(text: str) -> int:
    return _count_numbers(text, _separator(text))


def _separator(text: str) -> str:
    """The separator that yields the most numbers; of equals, the one least likely to be a comma."""
    return max(_SEPARATORS, key=lambda s: (_count_numbers(text, s), s in text))


def _cells(text: str, separator: str) -> list[str]:
    if '"' in text:
        text = " ".join(text.split()) if separator == " " else text
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [text]
    else:
        cells = text.split() if separator == " " else text.split(separator)
    cells = [cell.strip().strip("'") for cell in cells]
    # With spaces as the separator, "1, 2" must not pass for two numbers that end in a comma.
    return [text] if separator == " " and any(cell.endswith(",") for cell in cells) else cells


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]


def _names(text: str, separator: str) -> list[str]:
    cells = _cells(text.lstrip(" ").lstrip("#").lstrip(" ").lower(), separator)
    if separator == " ":
        cells = [cell for cell in cells if not cell.startswith(("(", "["))]  # units
    return [column_name(cell) for cell in cells]


def column_name(cell: str) -> str:
    """In lower case, and without its unit."""
    return re.sub(r"[-\s]+", "_", _UNIT.sub("", cell.lower()))
