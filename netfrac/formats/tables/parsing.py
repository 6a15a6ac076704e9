"""Tables as spreadsheets, pandas, R and numpy.savetxt save them. Every text table is parsed here.

Titles, headers, comments and blank rows are this module's business. What the columns mean is its
callers'.
"""

import itertools
import re
from collections.abc import Callable
from dataclasses import replace

from netfrac.config.text import Text
from netfrac.formats.tables.cells import (
    NUMBER,
    SEPARATORS,
    SPREADSHEET_ERROR,
    cells_of,
    filled,
    is_comment,
    most_numbers,
    separator_of,
)
from netfrac.formats.tables.sheets import column_name
from netfrac.formats.tables.table import Table, too_many

MAX_PREAMBLE = 1000
"""Lines of titles and comments that may stand above the data."""

_COUNTS = re.compile(r"[\s,;|]*([0-9]{1,12}\b[\s,;|]*){1,4}")

_WIDE_GAP = "  "
"""What parts the names of a header that have spaces in them."""

Recogniser = Callable[[list[str]], bool]
"""Whether these column names are a header of the kind of table that is being read."""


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
    return not is_comment(whole.rows[1]) and not _looks_like_data(whole.rows[1], False)


def _parse(whole: Table, is_header: Recogniser) -> Table:
    header, start = _preamble(whole.rows, is_header)
    is_data = [
        index >= start and ("#" not in row or not is_comment(row))
        for index, row in enumerate(whole.rows)
    ]
    rows = list(itertools.compress(whole.rows, is_data))
    lines = list(itertools.compress(whole.lines, is_data))
    samples = (row[:500] for row in rows[:MAX_PREAMBLE])
    separator = separator_of(max(samples, key=most_numbers, default=""))
    table = Table(whole.text, [], rows, lines, separator)
    if header is None:
        above = replace(whole, rows=whole.rows[:start], lines=whole.lines[:start])
        return _under_unknown_header(table, above) if rows else table

    labels = _recognised_labels(whole.rows[header], table, is_header)
    for row in whole.rows[header + 1 : start]:
        labels = _with_units(labels, _labels(row, separator))
    return replace(table, labels=_aligned(labels, table) if rows else labels)


def _recognised_labels(header: str, table: Table, is_header: Recogniser) -> list[str]:
    separators = (table.separator, *SEPARATORS, _WIDE_GAP)
    spellings = [_labels(header, separator) for separator in separators]
    recognised = [labels for labels in spellings if is_header([*map(column_name, labels)])]
    if not recognised:  # It is pandas's ,0,1.
        return spellings[0]
    if table.separator != " " or not table.rows:
        return recognised[0]
    # A space within a name would shift all the names after it.
    count = max(len(table.cells(row)) for row in range(min(len(table), 2)))
    fitting = [labels for labels in recognised if len(labels) <= count]
    if not fitting and not is_comment(header):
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
        spellings = ([*map(column_name, _labels(row, each))] for each in SEPARATORS)
        is_from_pandas = header is None and _numbers_columns(rows[index : index + 2])
        if is_from_pandas or any(map(is_header, spellings)):
            header = index
        elif not is_comment(row) and _looks_like_data(row, header is not None):
            return header, index
    return header, len(rows)


def _under_unknown_header(table: Table, above: Table) -> Table:
    """The table with the words above it as labels, if they fit. A row of units may lie between."""
    cells = cells_of(table.rows[0].partition(" #")[0], table.separator)
    widths = (len(filled(cells)), len(cells))
    for row in above.rows[-2:]:
        for separator in (table.separator, *SEPARATORS):
            labels = _labels(row, separator)
            labels = labels if len(labels) == len(cells) else filled(labels)
            if len(labels) in widths and len(labels) > 1 and _is_nearest(row, above, labels):
                labels = _with_units(labels, _labels(above.rows[-1], separator))
                return replace(table, labels=labels, recognised=False)
    for index, row in enumerate(above.rows):
        if not is_comment(row):
            above.warn(index, f"{row.strip()[:60]!r} is taken for a title, and is not read.")
            break
    return table


def _is_nearest(row: str, above: Table, labels: list[str]) -> bool:
    """Whether only a row of units, if anything, lies between this row and the data."""
    last = above.rows[-1]
    return row is last or any(
        _with_units(labels, _labels(last, separator)) != labels for separator in SEPARATORS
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
    cells = cells_of(row.partition(" #")[0], table.separator)
    # R's write.table and pandas's to_string leave their index column without a name.
    decimal_commas = table.separator == "," and "." not in row and '"' not in row
    if len(cells) == len(labels) + 1 and cells[0].isdigit() and cells[-1] and not decimal_commas:
        return ["", *labels]
    if len(filled(cells)) > len(labels):
        raise table.error(0, too_many(len(cells), len(labels), True))
    return labels


def _looks_like_data(row: str, below_header: bool) -> bool:
    # A mistyped first row must count as data, and be refused, rather than pass for a title.
    cells = filled(cells_of(row, separator_of(row)))
    if len(cells) > 1 and all(cell.lower() in ("nan", "na", "inf") for cell in cells):
        return True
    if below_header:
        name_alone = re.fullmatch(r"[,;\t|]*[^,;\t|]+[,;\t|]{2,}", row.strip(" "))
        return bool(name_alone) or any(character.isdigit() for character in row)
    numbers = sum(bool(NUMBER.fullmatch(cell)) for cell in cells)
    if numbers > len(cells) / 2:
        return True
    return len(cells) > 1 and bool(NUMBER.fullmatch(cells[0]) or SPREADSHEET_ERROR.match(row))


def _labels(row: str, separator: str) -> list[str]:
    row = row.lstrip(" ").lstrip("#%").lstrip(" ")  # MATLAB's comments start with %
    if separator == _WIDE_GAP:
        return re.split(r"\s{2,}|\t", row.strip())
    labels: list[str] = []
    for cell in cells_of(row, separator):
        if separator != " " or not cell.startswith(("(", "[")):
            labels.append(cell)
        elif labels:  # a unit, which a space has parted from its name
            labels[-1] += f" {cell}"
    return labels
