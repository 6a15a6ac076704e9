"""Rows of numbers under optional column names, from a file or from Python, read in one way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.errors import InputError
from netfrac.formats.table import Recogniser, column_name, read_table

MAX_BYTES = 1024**3
"""Of each file of a network."""


class Sheet(Protocol):
    """A `Table`, or an array."""

    @property
    def origin(self) -> str: ...

    @property
    def names(self) -> list[str]: ...

    @property
    def width(self) -> int: ...

    def __len__(self) -> int: ...

    def numbers(self, columns: Sequence[int], what: str, may_be_blank: bool = False) -> Floats: ...

    def error(self, row: int, message: str) -> InputError: ...


@dataclass(frozen=True, eq=False)
class Columns:
    """A `Sheet` in memory."""

    origin: str
    names: list[str]
    columns: Sequence[Any]

    @property
    def width(self) -> int:
        return len(self.columns)

    def __len__(self) -> int:
        return len(self.columns[0]) if self.width else 0

    def numbers(self, columns: Sequence[int], what: str, may_be_blank: bool = False) -> Floats:
        try:
            values = np.stack([np.asarray(self.columns[k], dtype=np.float64) for k in columns], 1)
        except (TypeError, ValueError, IndexError):
            raise InputError(f"{self.origin}: give {what} as numbers, in every row.") from None
        unusable = np.isinf(values) if may_be_blank else ~np.isfinite(values)
        require(self, ~unusable.any(axis=1), f"give {what} as finite numbers.")
        return values

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.origin}, row {row}: {message}")


def sheet_of(source: Any, origin: str, is_header: Recogniser) -> Sheet:
    """From a file, an array, a DataFrame, or a mapping of columns."""
    sheet: Sheet
    if isinstance(source, Path):
        sheet = read_table(source, is_header, MAX_BYTES)
    elif isinstance(source, Mapping) or hasattr(source, "columns"):
        named = {"": source.index} if hasattr(source, "index") else {}
        named |= {column_name(str(name)): source[name] for name in source}
        sheet = Columns(origin, list(named), list(named.values()))
    else:
        try:
            array = np.asarray(source, dtype=np.float64)
        except (TypeError, ValueError):
            array = np.empty(0)
        if array.ndim != 2:
            raise InputError(f"{origin}: give a file, a table, or an array with a row for each.")
        sheet = Columns(origin, [], list(array.T))
    if not len(sheet):
        raise InputError(f"{sheet.origin} has no rows of numbers. Check that it is the right file.")
    return sheet


def find(sheet: Sheet, *spellings: str) -> int | None:
    """The column with the first of these names that any has."""
    for name in spellings:
        if sheet.names.count(name) > 1:
            raise InputError(f"{sheet.origin}: two columns have the same name, {name}. Keep one.")
        if name in sheet.names:
            return sheet.names.index(name)
    return None


def require(sheet: Sheet, holds: Any, message: str, rows: Ints | None = None) -> None:
    """Refuse the first row for which it does not hold. `rows` are those that `holds` is about."""
    if not np.all(holds):
        first = int(np.argmin(holds))
        raise sheet.error(first if rows is None else int(rows[first]), message)


def is_whole(values: Floats) -> Any:
    """For each value, whether it can be an id."""
    return (values == np.rint(values)) & (np.abs(values) < 2**53)
