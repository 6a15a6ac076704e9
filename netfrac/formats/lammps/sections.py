"""The layout of a LAMMPS data file: its title, its header and its sections.

ASE, MDAnalysis and chemfiles read these too, but they drop `Bond Coeffs`, or need to be told the
atom style, and none names the line of a fault.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from netfrac.config.constants import MAX_GRAPH_BONDS, MAX_GRAPH_NODES
from netfrac.config.text import Text
from netfrac.errors import InputError
from netfrac.formats.lammps.cell import Cell, require_no_tilt
from netfrac.formats.tables.nodes import FARTHEST
from netfrac.formats.tables.table import Table

_LIMITS = {"atoms": MAX_GRAPH_NODES, "bonds": MAX_GRAPH_BONDS}

MAX_LINES = 4 * (MAX_GRAPH_NODES + MAX_GRAPH_BONDS)
"""With room for velocities, angles and a type for each bond."""

_HEADING = re.compile(
    r"Atoms|Bonds|Masses|[A-Z]\w+(ies|ls|es|ers|ds)|[A-Z]\w+ (Coeffs|Type Labels)"
)
_OWN_HEADING = re.compile(r"[A-Za-z_][\w-]*( [A-Za-z_][\w-]*)*")
"""That of a section which a fix has added. It stands between two blank lines."""

_BOUNDARY = re.compile(r"\bboundary((?:\s+[pfsm]{1,2}\b){3})")


@dataclass
class Section:
    hint: str = ""
    """The first word of the remark after its heading, where `write_data` names the style."""
    rows: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


class DataFile:
    def __init__(self, text: Text) -> None:
        if text.content.count("\n") > MAX_LINES:
            raise InputError(f"{text.path} has more lines than the limit of {MAX_LINES:,}.")
        self.text = text
        header, self._sections = _split(text)
        table = self._table([header])
        self._counts = _counts(table)
        self.cell = _cell(table, text.content.partition("\n")[0])

    @property
    def names(self) -> list[str]:
        """Of the sections that have rows."""
        return [name for name, found in self._sections.items() if any(s.rows for s in found)]

    def hint(self, name: str) -> str:
        hints = [section.hint for section in self._sections[name] if section.rows]
        return next(filter(None, reversed(hints)), "")

    def section(self, name: str) -> Table:
        """The rows of all sections of this name."""
        return self._table(self._sections[name])

    def counted(self, name: str) -> Table:
        """A section in full. Of repeated ones the last whole one counts, or else all together."""
        count = self._counts.get(name.lower(), 0)
        sections = self._sections[name]
        whole = [section for section in sections if len(section.rows) == count]
        table = self._table(whole[-1:] or sections)
        if not table.rows:
            raise InputError(f"{self.text.path} has no {name} section. Is the file cut short?")
        if len(table) != count:
            cause = "Is the file cut short?" if len(table) < count else "Correct one of the two."
            raise table.error(
                -1, f"{name} ends after {len(table)} rows; the header says {count}. {cause}"
            )
        return table

    def with_numbered_types(self, table: Table, kind: str, column: int) -> Table:
        """The table with numbers in place of any labels of this kind of type in this column."""
        pairs = [row.split() for row in self.section(f"{kind} Type Labels").rows]
        numbers = {words[1]: words[0] for words in pairs if len(words) == 2}
        if not numbers:
            return table
        rows = []
        for row in table.rows:
            words = row.split()
            if column < len(words):
                words[column] = numbers.get(words[column], words[column])
            rows.append(" ".join(words))
        return replace(table, rows=rows)

    def _table(self, sections: list[Section]) -> Table:
        rows = [row for section in sections for row in section.rows]
        lines = [line for section in sections for line in section.lines]
        return Table(self.text, [], rows, lines)


def _split(text: Text) -> tuple[Section, dict[str, list[Section]]]:
    """The header, and the sections under each name."""
    sections: dict[str, list[Section]] = defaultdict(list)
    header = current = Section()
    lines = text.content.split("\n")
    for index, line in enumerate(lines):
        row, _, remark = line.partition("#")
        row = row.strip()
        is_title = index == 0 and not re.fullmatch(r"\d+\s+(atoms|bonds)", row)
        if not row or is_title:
            continue
        if not row[0].isdigit() and _is_heading(row, lines, index, current is not header):
            current = Section("".join(remark.split()[:1]))
            sections[" ".join(row.split())].append(current)
        else:
            current.rows.append(row)
            current.lines.append(index + 1)
    return header, sections


def _is_heading(row: str, lines: list[str], index: int, below_header: bool) -> bool:
    name = " ".join(row.split())
    if _HEADING.fullmatch(name):
        return True
    stands_alone = not "".join([lines[index - 1], *lines[index + 1 : index + 2]]).strip()
    return below_header and stands_alone and bool(_OWN_HEADING.fullmatch(name))


def _counts(header: Table) -> dict[str, int]:
    """How many atoms, bonds and angles the header claims."""
    counts = {}
    for index, row in enumerate(header.rows):
        words = row.split()
        if len(words) != 2 or words[1] not in (*_LIMITS, "angles"):
            continue
        if not re.fullmatch(r"\+?[0-9]{1,30}", words[0]):
            raise header.unreadable(index, "this header line")
        name = words[1]
        counts[name] = int(words[0])
        if name in _LIMITS and counts[name] > _LIMITS[name]:
            raise header.error(index, f"more {name} than the limit of {_LIMITS[name]:,}.")
    for name in _LIMITS:
        if not counts.get(name):
            raise InputError(
                f"{header.origin} declares no {name}. A LAMMPS data file has a title, and then "
                "lines such as '96 atoms' and '220 bonds'. For tables, use --nodes and --bonds."
            )
    return counts


def _cell(header: Table, title: str) -> Cell:
    """The format has no place for `boundary`, but netfrac's export puts it in the title."""
    low = np.zeros(3)
    sides = np.zeros(3)
    tilts = {}
    for index, row in enumerate(header.rows):
        *values, keyword = row.split()
        if keyword in ("avec", "bvec", "cvec"):
            raise header.error(index, "the box is tilted. netfrac takes only rectangular boxes.")
        try:
            if keyword == "yz":
                tilts[index] = np.array([float(values[place]) for place in range(3)])
            elif keyword in ("xhi", "yhi", "zhi"):
                axis = "xyz".index(keyword[0])
                low[axis] = float(values[0])
                sides[axis] = float(values[1]) - float(values[0])
        except (ValueError, IndexError):
            raise header.unreadable(index, "this header line") from None
        if not ((sides >= 0) & (sides < FARTHEST)).all():
            raise header.unreadable(index, "this header line")
    for index, found in tilts.items():
        require_no_tilt(header, index, found, sides)
    boundary = _BOUNDARY.search(title)
    periodic = tuple(kind == "p" for kind in boundary[1].split()) if boundary else None
    return Cell(low, sides, periodic)
