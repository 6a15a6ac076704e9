"""Lists of defect bonds, by their midpoints or their nodes: of one network, or of many designs."""

import os
import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from netfrac.arrays import Floats, Ints, Mask, Reals
from netfrac.config.kinds import spelled
from netfrac.config.text import Text
from netfrac.errors import InputError, warn
from netfrac.formats.tables.opening import Wanted, part_of
from netfrac.formats.tables.parsing import parse_table
from netfrac.formats.tables.table import Table
from netfrac.model.bond_names import NO_BOND, Finder, InCell, InGraph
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


def read_listings(path: Path, finder: Finder) -> list[Listing]:
    """One for a plain list; else one for each design or seed of a file, or file of a folder."""
    if not path.is_dir():
        return _read_file(path, finder)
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
        found = _read_file(file, finder)
        for listing in found:
            name = f"{stem}/{listing.name}" if len(found) > 1 else stem
            listings.append(Listing(listing.bonds, name))
    return listings


def read_thicknesses(path: Path, cell: InCell) -> Floats | None:
    """Of each site, or NaN; None unless this is a file with a column thickness."""
    table = None if path.is_dir() else _read_table(path)
    column = table.find("thickness") if table else None
    if table is None or column is None:
        return None
    if table.find("design") is not None:
        raise InputError(f"{path} has thicknesses for several designs. Give one at a time.")
    sites = _at(*_midpoints(table, cell), cell)
    given = table.numbers([column], "a thickness")[:, 0]
    thickness = np.full(cell.cell.sites.size, np.nan)
    thickness[sites] = given
    for row in np.flatnonzero((given <= 0) | (thickness[sites] != given)).tolist():
        raise table.error(row, "give each bond of the cell one thickness, above 0.")
    return thickness


def _spellings(axis: str) -> list[str]:
    words = ("mid", "midpoint")
    before = [word + joint + axis for word in words for joint in ("", "_")]
    after = [axis + joint + word for word in words for joint in ("", "_")]
    return [axis, *before, *after]


def _is_header(names: list[str]) -> bool:
    has_midpoints = all(not set(names).isdisjoint(_spellings(axis)) for axis in "xy")
    return has_midpoints or {"i", "j"} <= set(names)


_MIDPOINTS = Wanted(("missing_bonds", "defects"), _is_header, MAX_ROWS)


def _read_table(path: Path, node_names: frozenset[str] = frozenset()) -> Table:
    text = part_of(path, _MIDPOINTS).content
    if not isinstance(text, Text):
        raise InputError(f"{path} is not a text file or a workbook. Save it as CSV.")
    if text.content.count("\n") > MAX_ROWS:
        raise InputError(f"{path} has more rows than the limit of {MAX_ROWS:,}.")
    return parse_table(text, _is_header, node_names)


def _named(table: Table, names: str) -> list[int] | None:
    """The columns with these one-letter names, if it has them all."""
    found = [table.find(*(_spellings(name) if name in "xyz" else [name])) for name in names]
    return None if None in found else [column for column in found if column is not None]


def _midpoints(table: Table, finder: Finder) -> tuple[Table, list[int]]:
    """Two bare columns could be nodes as well, so they need a header wherever nodes have names."""
    axes = "xyz"[: finder.dimensions]
    columns = _named(table, axes)
    if columns is None and _named(table, "ij"):
        raise InputError(
            f"{table.origin} names nodes, but the bonds of {finder.title} go by their midpoints "
            f"here. Give the columns {', '.join(axes)}."
        )
    if isinstance(finder, InGraph) or finder.dimensions > 2:
        if columns is None:
            nodes = "i,j for their nodes, or " if isinstance(finder, InGraph) else ""
            raise InputError(
                f"{table.origin} does not say how it names the bonds. Add a header line: "
                f"{nodes}{','.join(axes)} for their midpoints."
            )
        return table, columns
    return _coordinates(table)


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


def _read_file(path: Path, finder: Finder) -> list[Listing]:
    table = _read_table(path, frozenset(finder.ids_by_name if isinstance(finder, InGraph) else ()))
    if not table.rows:
        if not table.labels:
            raise InputError(f"{path} has no bond midpoints. Give one x,y pair per line.")
        warn(f"{path} has a header and no bonds, so its network is the perfect lattice.")
        return [Listing(np.empty(0, dtype=np.int64))]

    nodes = _named(table, "ij")
    if nodes and isinstance(finder, InGraph):
        bonds = _between(table, nodes, finder)
    else:
        table, columns = _midpoints(table, finder)
        bonds = _at(table, columns, finder)
    networks = _networks(table)
    listings = [
        Listing(np.setdiff1d(bonds[rows], NO_BOND), name, seed)
        for (name, seed), rows in networks.items()
    ]
    if len(listings) == 1 and table.find("design") is None:
        return [Listing(listings[0].bonds)]
    seeds_tell_apart = len({listing.seed for listing in listings}) == len(listings)
    return listings if seeds_tell_apart else [replace(one, seed=None) for one in listings]


def _values(table: Table, columns: list[int], what: str) -> tuple[Floats, Mask]:
    """With the rows that are blank. Such a row only names a design, which may have no defects."""
    values = table.numbers(columns, what, may_be_blank=table.find("design") is not None)
    blank = np.isnan(values)
    halves = np.flatnonzero(blank.any(axis=1) != blank.all(axis=1))
    if halves.size:
        raise table.unreadable(int(halves[0]), what)
    return np.nan_to_num(values), blank[:, 0]


def _at(table: Table, columns: list[int], finder: Finder) -> Ints:
    points, blank = _values(table, columns, "x and y" if len(columns) == 2 else "x, y and z")
    bonds = np.full(len(points), NO_BOND)
    bonds[~blank] = finder.at(points[~blank])
    _require_found(table, points, (bonds == NO_BOND) & ~blank, "the midpoint", finder)
    return bonds


def _between(table: Table, columns: list[int], finder: InGraph) -> Ints:
    if finder.ids_by_name:
        return _between_named(table, columns, finder)
    nodes, blank = _values(table, columns, "i and j")
    is_whole = ((nodes % 1 == 0) & (np.abs(nodes) < SEED_LIMIT)).all(axis=1) & ~blank
    bonds = np.full(len(nodes), NO_BOND)
    bonds[is_whole] = finder.between(nodes[is_whole].astype(np.int64))
    _require_found(table, nodes, (bonds == NO_BOND) & ~blank, "the pair of nodes", finder)
    return bonds


def _between_named(table: Table, columns: list[int], finder: InGraph) -> Ints:
    names = np.array([table.texts(column) for column in columns]).T
    ids = np.array([[finder.ids_by_name.get(name, -1) for name in pair] for pair in names.tolist()])
    bonds = finder.between(ids)
    unknown = (bonds == NO_BOND) & (names != "").any(axis=1)
    _require_found(table, names, unknown, "the pair of nodes", finder)
    return bonds


def _require_found(table: Table, values: Reals, unknown: Mask, what: str, finder: Finder) -> None:
    if unknown.any():
        row = int(unknown.argmax())
        raise table.error(
            row,
            f"({', '.join(map(spelled, values[row].tolist()))}) is not {what} of a bond of "
            f"{finder.title} ({unknown.sum()} of {unknown.size} rows are not). {finder.advice}",
        )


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
