"""An analysis's tables, as text or as JSON."""

import json
import math
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from netfrac.analysis.estimate import CONFIDENCE, Estimate
from netfrac.analysis.report import Table

_SIDEWAYS_UP_TO = 6
"""A table with at most this many rows, and more columns than that, is turned on its side."""


def print_json(heading: Mapping[str, Any], tables: Sequence[Table]) -> None:
    """An estimate `x` becomes the number `x` and the pair `x_ci`. Undefined numbers are null."""
    document = {**heading, "confidence": CONFIDENCE}
    for table in tables:
        document[table.key] = [_flat({**row.about, **vars(row.result)}) for row in table.rows]
    print(json.dumps(document, indent=2, allow_nan=False))


def _flat(values: Mapping[str, Any]) -> dict[str, Any]:
    flat = {}
    for name, value in values.items():
        if isinstance(value, Estimate):
            flat[name] = _finite(value.value)
            flat[f"{name}_ci"] = [_finite(value.low), _finite(value.high)]
        else:
            flat[name] = _finite(value)
    return flat


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_tables(tables: Sequence[Table]) -> None:
    # In a pipe or a log there is no width to respect, and a wrapped row would be hard to parse.
    console = Console(width=None if sys.stdout.isatty() else 1000, highlight=False)
    intervals = False
    for table in (table for table in tables if table.rows):
        records = [{**row.about, **vars(row.result)} for row in table.rows]
        intervals |= any(isinstance(v, Estimate) for record in records for v in record.values())
        names = [
            n for n in records[0] if n != "ensemble" and any(r[n] is not None for r in records)
        ]
        cells = [[name.replace("_", " ") for name in names]]
        cells += [[_text(record[name]) for name in names] for record in records]
        sideways = len(records) <= _SIDEWAYS_UP_TO < len(names)
        if sideways:
            cells = [list(column) for column in zip(*cells, strict=True)]
        grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for heading in cells[0]:
            grid.add_column(Text(heading), overflow="fold")
        for line in cells[1:]:
            grid.add_row(*map(Text, line))
        console.print(Text(table.title, style="bold"), grid, "", sep="\n")
    if intervals:
        console.print(Text(f"Brackets are {CONFIDENCE:.0%} confidence intervals."))


def _text(value: Any) -> str:
    if isinstance(value, Estimate):
        if not math.isfinite(value.value) or value.low == value.high:
            return _text(value.value)
        digits = 0 if abs(value.value) >= 100 else 3
        return "{:.{n}f} [{:.{n}f}, {:.{n}f}]".format(*vars(value).values(), n=digits)
    if _finite(value) is None:
        return "-"
    return f"{value:.4g}" if isinstance(value, float) else str(value)
