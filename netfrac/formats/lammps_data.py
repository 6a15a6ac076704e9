"""Reads the nodes, bonds and box of a LAMMPS data file.

ASE, MDAnalysis and chemfiles read these too, but they drop `Bond Coeffs`, or need to be told the
atom style, and none names the line of a fault.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from netfrac.arrays import Floats
from netfrac.config.constants import MAX_GRAPH_BONDS, MAX_GRAPH_NODES
from netfrac.config.text import Text, read_text
from netfrac.errors import InputError, warn
from netfrac.formats.bonds import Bonds, rows_of
from netfrac.formats.nodes import FARTHEST, Nodes, checked_ids
from netfrac.formats.sheets import MAX_BYTES, require
from netfrac.formats.table import Table

_X_COLUMN = {"bond": 3, "molecular": 3, "angle": 3, "full": 4}
_LIMITS = {"atoms": MAX_GRAPH_NODES, "bonds": MAX_GRAPH_BONDS}
_HEADING = re.compile(
    r"Atoms|Bonds|Masses|[A-Z]\w+(ies|ls|es|ers|ds)|[A-Z]\w+ (Coeffs|Type Labels)"
)
_FORCES = ("Angles", "Dihedrals", "Impropers", "Pair Coeffs", "PairIJ Coeffs")


@dataclass
class _Section:
    hint: str = ""
    rows: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


def read_data(path: Path, box: tuple[float, ...] | None) -> tuple[Nodes, Bonds, tuple[float, ...]]:
    """With the periods: `box` if given, and otherwise those across which some bond reaches."""
    text = read_text(path, MAX_BYTES)
    header, sections = _split(text)
    counts, sides = _header(header)
    atoms, links = (_rows(text, sections, name, counts) for name in ("Atoms", "Bonds"))
    nodes, images = _atoms(atoms, sections["Atoms"][-1].hint)
    values = links.numbers(range(4), "a bond's id, type and two atoms")
    own = _coefficients(text, sections["Bond Coeffs"], links, values[:, 1])
    bonds = Bonds(links, np.arange(len(links)), rows_of(nodes, links, values[:, 2:]), own)
    if ignored := [name for name in _FORCES if any(s.rows for s in sections[name])]:
        warn(f"{path}: angles and pair forces are ignored, and so its {', '.join(ignored)}.")
    if box is not None:
        opened = np.pad(box, (0, 3 - len(box))) == 0
        return replace(nodes, positions=nodes.positions + images * sides * opened), bonds, box
    spans = np.abs(np.diff(nodes.positions[bonds.ends], axis=1)).max(axis=(0, 1))
    return nodes, bonds, tuple((sides * (spans > sides / 2)).tolist())


def _split(text: Text) -> tuple[Table, dict[str, list[_Section]]]:
    sections: dict[str, list[_Section]] = defaultdict(list)
    header = current = _Section()
    for number, line in enumerate(text.content.split("\n"), 1):
        row, _, remark = line.partition("#")
        if not (row := row.strip()):
            continue
        if number > 1 and row[0].isupper() and _HEADING.fullmatch(name := " ".join(row.split())):
            sections[name].append(current := _Section("".join(remark.split()[:1])))
        elif number > 1 or re.fullmatch(r"\d+\s+(atoms|bonds)", row):  # line 1 is a title
            current.rows.append(row)
            current.lines.append(number)
    return Table(text, [], header.rows, header.lines, " "), sections


def _header(header: Table) -> tuple[dict[str, int], Floats]:
    """How many atoms and bonds it claims, and the sides of its box."""
    counts = {}
    sides = np.zeros(3)
    for row, words in enumerate(line.split() for line in header.rows):
        try:
            if len(words) == 2 and words[1] in _LIMITS:
                counts[words[1]] = int(words[0])
            elif words[-1] in ("xhi", "yhi", "zhi"):
                sides["xyz".index(words[-1][0])] = side = float(words[1]) - float(words[0])
                if not 0 <= side < FARTHEST:
                    raise ValueError
            tilted = words[-1] == "yz" and any(float(word) for word in words[:3])
        except (ValueError, IndexError):
            raise header.unreadable(row, "this header line") from None
        if tilted or words[-1] in ("avec", "bvec", "cvec"):
            raise header.error(row, "the box is tilted. netfrac takes only rectangular boxes.")
        if counts.get(words[-1], 0) > _LIMITS.get(words[-1], 0):
            raise header.error(row, f"more {words[1]} than the limit of {_LIMITS[words[1]]:,}.")
    if absent := [name for name in _LIMITS if counts.get(name, 0) < 1]:
        raise InputError(
            f"{header.origin} declares no {absent[0]}. A LAMMPS data file has a title, and then "
            "lines such as '96 atoms' and '220 bonds'. For tables, use --nodes and --bonds."
        )
    return counts, sides


def _rows(
    text: Text, sections: dict[str, list[_Section]], name: str, counts: dict[str, int]
) -> Table:
    """A section in full. Of repeated ones the last whole one counts, or else all together."""
    count = counts[name.lower()]
    found = sections[name]
    found = [section for section in found if len(section.rows) == count][-1:] or found
    rows = [r for s in found for r in s.rows]
    lines = [n for s in found for n in s.lines]
    table = Table(text, [], rows, lines, " ")
    if not rows:
        raise InputError(f"{text.path} has no {name} section. Is the file cut short?")
    if len(rows) != count:
        cause = "Is the file cut short?" if len(rows) < count else "Correct one of the two."
        raise table.error(
            -1, f"{name} ends after {len(rows)} rows; the header says {count}. {cause}"
        )
    return table


def _atoms(atoms: Table, hint: str) -> tuple[Nodes, Floats]:
    """With their image flags."""
    by_width = {6: 3, 9: 3, 7: 4, 10: 4}
    x = by_width.get(atoms.width)
    if x is None or (hint.islower() and hint in ("atomic", "charge", "sphere", "dipole", "hybrid")):
        raise atoms.error(
            0, f"these {atoms.width} columns are not of the atom style {', '.join(_X_COLUMN)}."
        )
    if _X_COLUMN.get(hint, x) != x:
        raise atoms.error(0, f"{atoms.width} columns do not fit the style '{hint}' named above.")
    values = atoms.numbers([0, *range(x, atoms.width)], "an atom")
    require(atoms, np.abs(values).max(axis=1) < FARTHEST, "this coordinate is too large.")
    images = values[:, 4:] if values.shape[1] > 4 else np.zeros(3)
    return Nodes(atoms.origin, values[:, 1:4], checked_ids(atoms, values[:, 0])), images


def _coefficients(
    text: Text, sections: list[_Section], links: Table, types: Floats
) -> dict[str, Floats]:
    """Each bond's stiffness and rest length, from K and r₀ of its type."""
    rows = [row.replace("harmonic", " ") for section in sections for row in section.rows]
    if not rows:
        return {}
    table = Table(text, [], rows, [n for section in sections for n in section.lines], " ")
    hint = next((s.hint for s in sections if s.rows and s.hint.islower()), "harmonic")
    if table.width != 3 or hint.startswith(("fene", "morse", "table", "gromos", "nonlinear")):
        warn(
            f"{text.path}: its Bond Coeffs are not K and r0 of harmonic bonds, and are ignored. "
            "Bonds get the default stiffness and rest length; see --force-law."
        )
        return {}
    kinds, half_stiffness, rest = table.numbers(range(3), "a bond type, K and r0").T
    require(table, half_stiffness >= 0, "a stiffness cannot be negative.")
    require(table, rest > 0, "r0 must be above 0, since strain is measured against it.")
    known, last = np.unique(kinds[::-1], return_index=True)
    place = np.searchsorted(known, types).clip(max=known.size - 1)
    require(links, known[place] == types, "Bond Coeffs has no row for the type of this bond.")
    row = kinds.size - 1 - last[place]
    return {"stiffness": 2 * half_stiffness[row], "rest_length": rest[row]}
