"""Lists of bond midpoints, as spreadsheets, pandas and numpy.savetxt save them."""

import csv
import re
from pathlib import Path

import numpy as np

from netfrac.config.text import read_text
from netfrac.errors import InputError
from netfrac.model.lattice import Ints, Lattice

MAX_BYTES = 256 * 1024**2
"""About 5 million bonds at numpy.savetxt's full precision."""

MAX_PREAMBLE = 1000
"""Lines of titles and comments that may stand above the data."""

_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_COLUMN_NAME = re.compile(r"(?:mid(?:point)?[ _]?)?([xy])(?:[ _]?mid(?:point)?)?\s*(?:[(\[/].*)?")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|N/?V|[A-Z][A-Z/0]+[!?]|#+)\"?[,;\t][-+\"0-9#]")
"""A cell such as #N/A or #DIV/0! at the start of a row is a lost value, not a comment."""

_SEPARATORS = (";", "\t", "|", ",", " ")

Line = tuple[int, str]


def read_bond_list(path: Path, lattice: Lattice) -> Ints:
    """The bonds that the file names, ascending and without repeats."""
    numbered = enumerate(read_text(path, MAX_BYTES).split("\n"), 1)
    lines = [(number, text) for number, text in numbered if text.strip(' \t,;|"')]
    header, rows = _split_off_header(path, lines)
    if not rows:
        return np.empty(0, dtype=np.int64)

    separator = _separator(rows[0][1])
    columns = _named_columns(path, header, rows[0], separator) if header else None
    points = [_point(path, row, separator, columns) for row in rows]
    bonds = lattice.bonds_at(*np.array(points).T)
    if (strangers := np.flatnonzero(bonds < 0)).size:
        x, y = points[strangers[0]]
        raise InputError(
            f"{path}, line {rows[strangers[0]][0]}: ({x:g}, {y:g}) is not the midpoint of a bond "
            f"of the {lattice.nx} × {lattice.ny} lattice ({strangers.size} of {len(rows)} rows are "
            "not). Check --nx and --ny, and that y is measured from the crack plane."
        )
    return np.unique(bonds)


def _split_off_header(path: Path, lines: list[Line]) -> tuple[Line | None, list[Line]]:
    """The last line above the data that names columns x and y, if any, and the data."""
    header, first_data = None, len(lines)
    for index, (number, text) in enumerate(lines[:MAX_PREAMBLE]):
        if any({"x", "y"} <= set(_names(text, separator)) for separator in _SEPARATORS):
            header = (number, text)
        elif not _is_comment(text) and _looks_like_data(text, below_header=header is not None):
            first_data = index
            break
    if header is None and first_data == len(lines):
        raise InputError(f"{path} has no bond midpoints. Give one x,y pair per line.")
    return header, [line for line in lines[first_data:] if not _is_comment(line[1])]


def _looks_like_data(text: str, below_header: bool) -> bool:
    # A mistyped first row must count as data, and be refused, rather than pass for a title.
    if below_header:
        return any(character.isdigit() for character in text)
    cells = _filled(_cells(text, _separator(text)))
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
    if numbers > len(cells) / 2:
        return True
    return len(cells) > 1 and bool(_NUMBER.fullmatch(cells[0]) or _SPREADSHEET_ERROR.match(text))


def _is_comment(text: str) -> bool:
    text = text.lstrip(' \t"')
    return text.startswith("#") and not _SPREADSHEET_ERROR.match(text)


def _separator(text: str) -> str:
    """The separator that yields the most numbers; of equals, the one least likely to be a comma."""
    return max(
        _SEPARATORS,
        key=lambda s: min(2, sum(bool(_NUMBER.fullmatch(cell)) for cell in _cells(text, s))),
    )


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
    return [match[1] if (match := _COLUMN_NAME.fullmatch(cell)) else cell for cell in cells]


def _named_columns(path: Path, header: Line, row: Line, separator: str) -> tuple[int, int] | None:
    """The positions of x and y in a row; None if the header is only a remark on two columns."""
    names = next(
        n for s in (separator, *_SEPARATORS) if {"x", "y"} <= set(n := _names(header[1], s))
    )
    cells = _cells(row[1], separator)
    if names.count("x") > 1 or names.count("y") > 1:
        raise InputError(
            f"{path}, line {header[0]}: two columns have the same name. Keep one x and one y."
        )
    x, y = names.index("x"), names.index("y")
    if len(names) > len(cells) == 2 and x < y:
        return None
    # R's write.table and pandas's to_string leave their index column without a name.
    if len(cells) == len(names) + 1 and cells[0].isdigit() and "." in row[1] and cells[-1]:
        return x + 1, y + 1
    if len(_filled(cells)) > len(names):
        raise InputError(
            f"{path}, line {row[0]}: {len(cells)} values under {len(names)} column names. "
            "With decimal commas, separate the columns by semicolons."
        )
    return x, y


def _point(
    path: Path, row: Line, separator: str, columns: tuple[int, int] | None
) -> tuple[float, float]:
    number, text = row
    cells = _cells(text.partition(" #")[0], separator)
    if columns is None:
        pair = _filled(cells)
        if len(pair) > 2:
            raise InputError(
                f"{path}, line {number}: {len(pair)} values, and no header to say which are x and "
                "y. Add a header line that names the columns."
            )
    else:
        pair = [cells[column] for column in columns if column < len(cells)]
    if len(pair) < 2 or not all(_NUMBER.fullmatch(cell) for cell in pair):
        raise InputError(
            f"{path}, line {number}: cannot read x and y from {text.strip()[:60]!r}. "
            "Give two numbers, or start the line with # to skip it."
        )
    return float(pair[0].replace(",", ".")), float(pair[1].replace(",", "."))
