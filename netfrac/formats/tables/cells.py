"""One line of a text table: its separator, and its cells."""

import csv
import re
from collections.abc import Container, Iterable

SEPARATORS = (";", "\t", "|", ",", " ")

NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?")

SPREADSHEET_ERROR = re.compile(r"#(N/A|N/?V|[A-Z][A-Z/0]+[!?]|#+)\"?[,;\t][-+\"0-9#]")
"""A cell such as #N/A or #DIV/0! at the start of a row is a lost value, not a comment."""


def is_comment(row: str) -> bool:
    row = row.lstrip(' \t"')
    return row.startswith("#") and not SPREADSHEET_ERROR.match(row)


def separator_of(row: str, names: Container[str] = ()) -> str:
    """The separator that yields the most values; of equals, the one least likely to be a comma.

    A value is a number, or one of these names.
    """
    return max(SEPARATORS, key=lambda each: (_count_values(row, each, names), each in row))


def clearest(rows: Iterable[str], names: Container[str] = ()) -> str:
    """The first row that shows its separator best."""
    return max(
        rows, key=lambda row: _count_values(row, separator_of(row, names), names), default=""
    )


def _count_values(row: str, separator: str, names: Container[str]) -> int:
    """Up to two, which prove a separator."""
    cells = cells_of(row, separator)
    return min(2, sum(cell in names or bool(NUMBER.fullmatch(cell)) for cell in cells))


def cells_of(row: str, separator: str) -> list[str]:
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


def filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]
