"""Lists of the defect bonds of a strip, by their midpoints: of one network, or of many designs."""

import os
import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from netfrac.arrays import Ints
from netfrac.config.text import Text
from netfrac.errors import InputError, warn
from netfrac.formats.tables.opening import Wanted, part_of
from netfrac.formats.tables.parsing import parse_table
from netfrac.formats.tables.table import Table
from netfrac.model.strip.geometry import Lattice
from netfrac.seeds import SEED_LIMIT

MAX_ROWS = 60_000_000
"""The bonds of the largest strip."""

_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")


@dataclass(frozen=True, eq=False)
class Listing:
    """The defect bonds of one network, ascending and without repeats."""

    bonds: Ints
    name: str | None = None
    """None for a plain list."""
    seed: int | None = None


def read_listings(path: Path, lattice: Lattice) -> list[Listing]:
    """One for a plain list; else one for each design or seed of a file, or file of a folder."""
    if not path.is_dir():
        return _read_file(path, lattice)
    files = sorted(f for f in path.iterdir() if f.is_file() and not f.name.startswith((".", "~$")))
    tables = [file for file in files if file.suffix.lower() in _SUFFIXES]
    if not tables:
        raise InputError(f"{path} holds no bond lists: no file ends in {', '.join(_SUFFIXES)}.")
    if others := [file.name for file in files if file not in tables]:
        warn(f"{path}: only {', '.join(_SUFFIXES)} files are read, so not {', '.join(others[:5])}.")
    distinct = len({file.stem for file in tables}) == len(tables)
    listings = []
    for file in tables:
        stem = os.fsencode(file.stem if distinct else file.name).decode(errors="replace")
        found = _read_file(file, lattice)
        for listing in found:
            name = f"{stem}/{listing.name}" if len(found) > 1 else stem
            listings.append(Listing(listing.bonds, name))
    return listings


def _spellings(axis: str) -> list[str]:
    words = ("mid", "midpoint")
    before = [word + joint + axis for word in words for joint in ("", "_")]
    after = [axis + joint + word for word in words for joint in ("", "_")]
    return [axis, *before, *after]


def _is_header(names: list[str]) -> bool:
    return all(not set(names).isdisjoint(_spellings(axis)) for axis in "xy")


_MIDPOINTS = Wanted(("missing_bonds", "defects"), _is_header, MAX_ROWS)


def _read_table(path: Path) -> Table:
    text = part_of(path, _MIDPOINTS).content
    if not isinstance(text, Text):
        raise InputError(f"{path} is not a text file or a workbook. Save it as CSV.")
    if text.content.count("\n") > MAX_ROWS:
        raise InputError(f"{path} has more rows than the limit of {MAX_ROWS:,}.")
    return parse_table(text, _is_header)


def _coordinates(table: Table) -> tuple[Table, list[int]]:
    """The columns of x and y, in the table without any header that does not name them."""
    x, y = (table.find(*_spellings(axis)) for axis in "xy")
    if x is not None and y is not None:
        is_a_remark = table.width > len(table.cells(0)) == 2 and x < y
        if not is_a_remark:
            return table, [x, y]
    bare = replace(table, labels=[])
    if bare.width > 2 and table.names != ["", "0", "1"]:
        raise table.error(
            0,
            f"{bare.width} values, and no header to say which are x and y. Add a header line "
            "that names the columns.",
        )
    if bare.width > 2:
        return table, [1, 2]
    if table.has_own_names and x is None:
        warn(f"{table.origin}: {' and '.join(table.labels[:2])} are taken for x and y.")
    return bare, [0, 1]


def _read_file(path: Path, lattice: Lattice) -> list[Listing]:
    table = _read_table(path)
    if not table.rows:
        if not table.labels:
            raise InputError(f"{path} has no bond midpoints. Give one x,y pair per line.")
        warn(f"{path} has a header and no bonds, so its network is the perfect lattice.")
        return [Listing(np.empty(0, dtype=np.int64))]

    table, columns = _coordinates(table)
    bonds = _bonds(table, columns, lattice)
    networks = _networks(table)
    listings = [
        Listing(np.setdiff1d(bonds[rows], -1), name, seed)
        for (name, seed), rows in networks.items()
    ]
    if len(listings) == 1 and table.find("design") is None:
        return [Listing(listings[0].bonds)]
    seeds_tell_apart = len({listing.seed for listing in listings}) == len(listings)
    return listings if seeds_tell_apart else [replace(one, seed=None) for one in listings]


def _bonds(table: Table, columns: list[int], lattice: Lattice) -> Ints:
    """Each row's bond; −1 for a row that only names a design, which may have no defects."""
    points = table.numbers(columns, "x and y", may_be_blank=table.find("design") is not None)
    blank = np.isnan(points)
    halves = np.flatnonzero(blank[:, 0] != blank[:, 1])
    if halves.size:
        raise table.unreadable(int(halves[0]), "x and y")
    bonds = lattice.bonds_at(*points.T)
    strangers = np.flatnonzero((bonds < 0) & ~blank[:, 0])
    if strangers.size:
        x, y = points[strangers[0]]
        raise table.error(
            int(strangers[0]),
            f"({x:g}, {y:g}) is not the midpoint of a bond of the {lattice.nx} × {lattice.ny} "
            f"lattice ({strangers.size} of {bonds.size} rows are not). Check --nx and --ny, and "
            "that y is measured from the crack plane.",
        )
    return bonds


def _networks(table: Table) -> dict[tuple[str, int | None], list[int]]:
    """The rows of each network, under its name and seed."""
    found = {name: table.find(name) for name in ("design", "nu", "seed", "nx", "ny")}
    words = {name: table.words(column) for name, column in found.items() if column is not None}
    if sizes := [name for name in ("nx", "ny") if len(set(words.get(name, ()))) > 1]:
        raise InputError(f"{table.text.path} mixes lattices of several {sizes[0]}. Give one size.")
    if "design" not in words and "seed" not in words:
        return {("", None): list(range(len(table.rows)))}

    several_nu = len(set(words.get("nu", ()))) > 1
    networks = defaultdict(list)
    for row in range(len(table.rows)):
        seed = _seed(table, row, words["seed"][row]) if "seed" in words else None
        if "design" in words:
            name = unicodedata.normalize("NFC", words["design"][row])
        else:
            name = f"nu{words['nu'][row]}-seed{seed}" if several_nu else str(seed)
        if not name:
            raise table.error(row, "the design has no name. Repeat it on each of its rows.")
        networks[name, seed].append(row)
    _warn_of_twins(table, [name for name, _ in networks])
    return networks


def _warn_of_twins(table: Table, names: list[str]) -> None:
    """Names that differ only in case or spacing are likely one design, mistyped."""
    alike = defaultdict(set)
    for name in names:
        folded = unicodedata.normalize("NFKC", name).casefold()
        alike[re.sub(r"[\s_-]+", " ", folded)].add(name)
    for twins in alike.values():
        if len(twins) > 1:
            first, second, *_ = sorted(twins)
            warn(f"{table.origin}: {first!r} and {second!r} count as two designs.")
            return


def _seed(table: Table, row: int, word: str) -> int:
    whole, _, fraction = word.replace(",", ".").partition(".")
    if not whole.isdecimal() or fraction.strip("0") or int(whole[:30]) >= SEED_LIMIT:
        raise table.error(row, f"{word[:30]!r} is no seed. Use whole numbers from 0.")
    return int(whole)
