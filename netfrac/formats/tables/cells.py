"""One line of a text table: its separator, and its cells."""

import csv
import re

SEPARATORS = (";", "\t", "|", ",", " ")

NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?")

SPREADSHEET_ERROR = re.compile(r"#(N/A|N/?V|[A-Z][A-Z/0]+[!?]|#+)\"?[,;\t][-+\"0-9#]")
"""A cell such as #N/A or #DIV/0! at the start of a row is a lost value, not a comment."""


def is_comment(row: str) -> bool:
    row = row.lstrip(' \t"')
    return row.startswith("#") and not SPREADSHEET_ERROR.match(row)


def _count_numbers(row: str, separator: str) -> int:
    return min(2, sum(bool(NUMBER.fullmatch(cell)) for cell in cells_of(row, separator)))


def most_numbers(row: str) -> int:
    return _count_numbers(row, separator_of(row))


def separator_of(row: str) -> str:
    """The separator that yields the most numbers; of equals, the one least likely to be a comma."""
    return max(SEPARATORS, key=lambda each: (_count_numbers(row, each), each in row))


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
