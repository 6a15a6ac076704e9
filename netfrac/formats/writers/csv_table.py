"""CSV output, with every digit that the store holds."""

import csv
import itertools
from collections.abc import Iterable, Mapping
from typing import Any, TextIO

import numpy as np

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
"""A spreadsheet computes a cell that starts with one of these."""


def write_csv(stream: TextIO, blocks: Iterable[Mapping[str, Any]]) -> None:
    """One table from blocks with the same keys. A value is a column, or one value for all rows."""
    writer = csv.writer(stream, lineterminator="\n")
    for index, block in enumerate(blocks):
        if index == 0:
            writer.writerow(block)
        writer.writerows(zip(*map(_cells, block.values()), strict=False))


def _cells(column: Any) -> Iterable[Any]:
    if not isinstance(column, np.ndarray):
        return itertools.repeat(_inert(column))
    cells: list[Any] = column.tolist()
    return map(_inert, cells) if column.dtype.kind in "OU" else cells


def _inert(cell: Any) -> Any:
    """Text that would pass for a formula gets an apostrophe, which netfrac's readers take off."""
    is_formula = isinstance(cell, str) and cell.startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_formula else cell
