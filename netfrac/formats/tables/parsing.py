"""Tables as spreadsheets, pandas, R and numpy.savetxt save them. Every text table is parsed here.

Titles, headers, comments and blank rows are this module's business. What the columns mean is its
callers'.
"""

import itertools
import re
from collections.abc import Callable, Set
from dataclasses import replace

from netfrac.config.text import Text
from netfrac.formats.tables.cells import (
    NUMBER,
    SEPARATORS,
    SPREADSHEET_ERROR,
    cells_of,
    clearest,
    filled,
    is_comment,
    separator_of,
)
from netfrac.formats.tables.sheets import column_name
from netfrac.formats.tables.table import Table

MAX_PREAMBLE = 1000
"""Lines of titles and comments that may stand above the data."""

_COUNTS = re.compile(r"[\s,;|]*([0-9]{1,12}\b[\s,;|]*){1,4}")

_WORDED_COUNTS = re.compile(r"[\s\"]*([0-9]{1,12}[\s,;|\"]+([^\W\d]{3,}\b[\s,;|.\"]*){1,3}){1,3}")

_UNITS = {
    *("", "-", "%", "mm/mm", "s", "sec", "min"),
    *("m", "cm", "mm", "um", "µm", "μm", "nm", "px"),
    *("N", "kN", "N/m", "N/mm", "Pa", "kPa", "MPa", "GPa", "N/mm2", "N/mm²"),
}
"""What may stand in a row of its own below the header."""

_WIDE_GAP = "  "
"""What parts the names of a header that have spaces in them."""

Recogniser = Callable[[list[str]], bool]
"""Whether these column names are a header of the kind of table that is being read."""


def parse_table(text: Text, is_header: Recogniser, node_names: Set[str] = frozenset()) -> Table:
    """The header is the last line above the data that `is_header` recognises.

    Failing that, it is a line there that has a word for each column. A row that has two of the
    `node_names` is data, though it has no number.
    """
    rows = text.content.split("\n")
    lines = [number for number, row in enumerate(rows, 1) if row.strip(' \t,;|"')]
    whole = Table(text, [], [rows[number - 1] for number in lines], lines)
    if not any(_count_names(row, node_names) >= 2 for row in whole.rows[-3:]):
        node_names = frozenset()  # Its bonds go by numbers, so N1,N2 is a header.
    if _may_start_with_counts(whole):
        table = _parse(whole.without_first_row(), is_header, node_names)
        if str(len(table)) in re.findall(r"\d+", whole.rows[0]):
            whole.warn(0, "this line is taken for a count of the rows.")
            return table
    return _parse(whole, is_header, node_names)


def has_header(text: Text, is_header: Recogniser) -> bool:
    """Whether one of the first lines is such a header. The text need be no table at all."""
    rows = text.content[: 1000 * MAX_PREAMBLE].split("\n")[:MAX_PREAMBLE]
    return any(_could_be_header(row, is_header) for row in rows)


def _could_be_header(row: str, is_header: Recogniser) -> bool:
    spellings = ([*map(column_name, _labels(row, each))] for each in SEPARATORS)
    return any(map(is_header, spellings))


def _may_start_with_counts(whole: Table) -> bool:
    """Counts stand above a header, or have a word that the rows lack, as in "43 struts"."""
    if len(whole) < 3:
        return False
    first, second = whole.rows[:2]
    if _COUNTS.fullmatch(first):
        return not is_comment(second) and not _looks_like_data(second, below_header=False)
    is_like_the_rest = _WORDED_COUNTS.fullmatch(second)
    return bool(_WORDED_COUNTS.fullmatch(first)) and not is_like_the_rest


def _count_names(row: str, node_names: Set[str]) -> int:
    if not node_names or is_comment(row):
        return 0
    cells = cells_of(row, separator_of(row, node_names))
    return sum(cell in node_names for cell in cells)


def _parse(whole: Table, is_header: Recogniser, node_names: Set[str]) -> Table:
    header, start = _preamble(whole, is_header, node_names)
    is_data = [
        index >= start and ("#" not in row or not is_comment(row))
        for index, row in enumerate(whole.rows)
    ]
    rows = list(itertools.compress(whole.rows, is_data))
    lines = list(itertools.compress(whole.lines, is_data))
    samples = (row[:500] for row in rows[:MAX_PREAMBLE])
    separator = separator_of(clearest(samples, node_names), node_names)
    table = Table(whole.text, [], rows, lines, separator)
    if header is None:
        above = replace(whole, rows=whole.rows[:start], lines=whole.lines[:start])
        return _under_unknown_header(table, above) if rows else table

    labels = _recognised_labels(whole.rows[header], table, is_header)
    for index in range(header + 1, start):
        row = whole.rows[index]
        cells = _labels(row, separator)
        if _are_units(cells):
            labels = _with_units(labels, cells)
        elif not is_comment(row) and any(map(str.isalpha, row)) and rows:
            whole.warn(index, f"{row.strip()[:60]!r} stands below the header, and is not read.")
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


def _preamble(whole: Table, is_header: Recogniser, node_names: Set[str]) -> tuple[int | None, int]:
    """Which row is a header that is recognised, and at which the data start."""
    rows = whole.rows
    header = None
    for index, row in enumerate(rows[:MAX_PREAMBLE]):
        could_be_header = _could_be_header(row, is_header)
        # Below the header one name will do, so that a slip in the other is refused.
        if _count_names(row, node_names) >= (2 if header is None else 1):
            is_unclear = could_be_header and header is None
            if not is_unclear or not _is_header_among_names(whole, index):
                return header, index
        is_from_pandas = header is None and _numbers_columns(rows[index : index + 2])
        if is_from_pandas or could_be_header:
            header = index
        elif not is_comment(row) and _looks_like_data(row, header is not None):
            return header, index
    return header, len(rows)


def _is_header_among_names(whole: Table, index: int) -> bool:
    """A first row such as A,B or i,j may be a header, or a bond between nodes of those names."""
    row = whole.rows[index].strip()
    is_header = re.match(r"i\W+j\b", row) is not None
    whole.warn(
        index,
        f"{row[:40]!r} could be a header or a bond, and is taken for a "
        f"{'header' if is_header else 'bond'}. To settle it, let the header be source,target.",
    )
    return is_header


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


def _are_units(cells: list[str]) -> bool:
    return _UNITS.issuperset(cell.strip("()[]") for cell in cells)


def _with_units(labels: list[str], cells: list[str]) -> list[str]:
    """The labels, with the cells of the row below them if those are units."""
    if len(cells) != len(labels) or not _are_units(cells):
        return labels
    units = [cell.strip("()[]") for cell in cells]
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
        raise table.too_many_cells(0, len(labels), are_named=True)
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
    row = (
        row.lstrip(" ").lstrip("#%/").lstrip(" ")
    )  # Comments in MATLAB start with %, and in C with //.
    if separator == _WIDE_GAP:
        return re.split(r"\s{2,}|\t", row.strip())
    cells = cells_of(row, separator)
    if separator != " " or all(cell.startswith(("(", "[")) for cell in cells):
        return cells
    labels = cells[:1]
    for cell in cells[1:]:
        if cell.startswith(("(", "[")):  # a unit, which a space has parted from its name
            labels[-1] += f" {cell}"
        else:
            labels.append(cell)
    return labels
