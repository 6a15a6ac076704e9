"""LAMMPS dumps as tables: of atoms (`dump atom`, `dump custom`), and of bonds (`dump local`)."""

import re
from dataclasses import dataclass

import numpy as np

from netfrac.config.text import Text
from netfrac.errors import InputError, warn
from netfrac.formats.lammps.cell import Cell, require_no_tilt
from netfrac.formats.tables.table import Table

_ROWS = re.compile(r"^ITEM: (?:ATOMS|ENTRIES)(.*)\n", re.MULTILINE)
_COUNT = re.compile(r"^ITEM: NUMBER OF \w+\s+(\d{1,15})\s*$", re.MULTILINE)
_BOUNDS = re.compile(r"^ITEM: BOX BOUNDS(.*)\n(.*)\n(.*)\n(.*)$", re.MULTILINE)


@dataclass(frozen=True, eq=False)
class Dump(Table):
    cell: Cell | None = None


def is_dump(text: Text) -> bool:
    return text.content[:100].lstrip().startswith("ITEM: ")


def parse_dump(text: Text, max_rows: int) -> Dump:
    """The first frame, which is the network before anything has happened to it."""
    content = text.content
    heading = _ROWS.search(content)
    count = _COUNT.search(content, 0, heading.start()) if heading else None
    if not heading or not count:
        raise InputError(
            f"{text.path} starts like a LAMMPS dump, but lists no ATOMS or ENTRIES with their "
            "number. Is the file cut short?"
        )
    end = content.find("ITEM: ", heading.end())
    frame = content[heading.end() : end if end >= 0 else None].rstrip()
    found = frame.count("\n") + 1 if frame else 0
    if found > max_rows:
        raise InputError(f"{text.path} has more rows than the limit of {max_rows:,}.")
    if found != int(count[1]) or not found:
        raise InputError(
            f"{text.path}: the first frame of this LAMMPS dump has {found} rows, and declares "
            f"{count[1]}. Is the file cut short?"
        )
    if later := content.count("ITEM: TIMESTEP", heading.end()):
        warn(f"{text.path}: only the first of the {later + 1} frames of this dump is read.")
    first = content.count("\n", 0, heading.end()) + 1
    lines = list(range(first, first + found))
    cell = _cell(text, heading.start())
    return Dump(text, heading[1].split(), frame.split("\n"), lines, cell=cell)


def _cell(text: Text, end: int) -> Cell | None:
    bounds = _BOUNDS.search(text.content, 0, end)
    if not bounds:
        return None
    first = text.content.count("\n", 0, bounds.start()) + 2
    table = Table(text, [], list(bounds.groups()[1:]), [first, first + 1, first + 2])
    words = bounds[1].split()
    low, high = table.numbers([0, 1], "the box").T
    table.require(np.abs([low, high]).max(axis=0) < 1e100, "this bound is too large.")
    if "abc" in words:
        raise table.error(0, "the box is a general one. netfrac takes only rectangular boxes.")
    if "xy" in words:
        require_no_tilt(table, 0, table.numbers([2], "the tilt"), high - low)
    kinds = [word for word in words if re.fullmatch("[pfsm]{2}", word)]
    periodic = tuple(kind == "pp" for kind in kinds) if len(kinds) == 3 else None
    return Cell(low, high - low, periodic)
