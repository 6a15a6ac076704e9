"""Lists of the defect bonds of a strip, by their midpoints: of one network, or of many designs."""

import os
import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from netfrac.arrays import Ints
from netfrac.errors import InputError, warn
from netfrac.formats.table import Table, read_table
from netfrac.model.strip.geometry import Lattice
from netfrac.seeds import SEED_LIMIT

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
        listings += [Listing(n.bonds, f"{stem}/{n.name}" if found[1:] else stem) for n in found]
    return listings


def _spellings(axis: str) -> list[str]:
    joined = [(word, joint) for word in ("mid", "midpoint") for joint in ("", "_")]
    return [axis, *(w + j + axis for w, j in joined), *(axis + j + w for w, j in joined)]


def _read_file(path: Path, lattice: Lattice) -> list[Listing]:
    table = read_table(path, lambda names: all({*_spellings(axis)} & {*names} for axis in "xy"))
    if not table.rows:
        if not table.names:
            raise InputError(f"{path} has no bond midpoints. Give one x,y pair per line.")
        warn(f"{path} has a header and no bonds, so its network is the perfect lattice.")
        return [Listing(np.empty(0, dtype=np.int64))]

    columns = [table.column(*_spellings(axis)) or 0 for axis in "xy"]
    if not table.names or (table.width > len(table.cells(0)) == 2 and columns[0] < columns[1]):
        table = replace(table, names=[])  # a remark on x and y is no header
        columns = [0, 1]
        if table.width > 2:
            raise table.error(
                0,
                f"{table.width} values, and no header to say which are x and y. Add a header "
                "line that names the columns.",
            )
    bonds = _bonds(table, columns, lattice)
    networks = _networks(table)
    listings = [
        Listing(np.setdiff1d(bonds[rows], -1), name, seed)
        for (name, seed), rows in networks.items()
    ]
    if len(listings) == 1 and table.column("design") is None:
        return [Listing(listings[0].bonds)]
    seeds_tell_apart = len({listing.seed for listing in listings}) == len(listings)
    return listings if seeds_tell_apart else [replace(one, seed=None) for one in listings]


def _bonds(table: Table, columns: list[int], lattice: Lattice) -> Ints:
    """Each row's bond; −1 for a row that only names a design, which may have no defects."""
    points = table.numbers(columns, "x and y", may_be_blank=table.column("design") is not None)
    blank = np.isnan(points)
    if (halves := np.flatnonzero(blank[:, 0] != blank[:, 1])).size:
        raise table.unreadable(int(halves[0]), "x and y")
    bonds = lattice.bonds_at(*points.T)
    if (strangers := np.flatnonzero((bonds < 0) & ~blank[:, 0])).size:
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
    found = {name: table.column(name) for name in ("design", "nu", "seed", "nx", "ny")}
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
    alike = defaultdict(set)
    for name, _ in networks:
        alike[re.sub(r"[\s_-]+", " ", unicodedata.normalize("NFKC", name).casefold())].add(name)
    if twins := next((sorted(names) for names in alike.values() if len(names) > 1), None):
        warn(f"{table.origin}: {twins[0]!r} and {twins[1]!r} count as two designs.")
    return networks


def _seed(table: Table, row: int, word: str) -> int:
    digits = word.replace(",", ".").partition(".")
    if not digits[0].isdecimal() or digits[2].strip("0") or int(digits[0][:30]) >= SEED_LIMIT:
        raise table.error(row, f"{word[:30]!r} is no seed. Use whole numbers from 0.")
    return int(digits[0])
