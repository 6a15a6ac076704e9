"""A measured force law: a table of strain and force."""

import re
from dataclasses import dataclass

import numpy as np

from netfrac.config.constants import LAW_PARAMETERS
from netfrac.config.locations import user_path
from netfrac.errors import InputError
from netfrac.formats.sheets import find, require
from netfrac.formats.table import Table, read_table
from netfrac.model.graph import Arrays, digest

_STRAIN = ("strain", "eps", "epsilon", "ε", "engineering_strain")
_FORCE = ("force", "f", "tension", "load", "stress")
_NOT_STRAIN = ("stretch", "extension", "displacement", "length", "lambda")


@dataclass(frozen=True, eq=False)
class LawTable:
    arrays: Arrays
    """`strain`, ascending, and `force`."""
    table: Table
    last_row: int

    @property
    def name(self) -> str:
        return f"table-{digest(self.arrays)}"


def names_a_file(law: str) -> bool:
    """Whether a value of --force-law is neither a law's name nor that of a stored table."""
    return law not in LAW_PARAMETERS and not re.fullmatch(r"table-[0-9a-f]{12}", law)


def stored_name(law: str) -> str:
    """What a store calls the law that a value of --force-law means."""
    return read_law(law).name if names_a_file(law) else law


def read_law(typed: str) -> LawTable:
    if not (path := user_path(typed)).exists():
        raise InputError(
            f"--force-law {typed}: there is no such law and no such file. Use "
            f"{', '.join(LAW_PARAMETERS)}, or a file with the columns strain and force."
        )
    table = read_table(
        path, lambda names: bool({*names} & {*_STRAIN, *_NOT_STRAIN}) and len(names) > 1
    )
    if len(table) < 2:
        raise InputError(f"{path}: a force law needs at least two rows of strain and force.")
    columns = _columns(table)
    strain, force = table.numbers(columns, "strain and force").T
    order = np.argsort(strain, kind="stable")
    strain = strain[order]
    force = force[order]
    require(table, np.abs(np.c_[strain, force]).max(axis=1) < 1e100, "this is too large.", order)
    require(table, np.diff(strain) > 1e-12, "this strain is repeated. Keep one row.", order[1:])
    falls = "the force falls here as the strain grows. A law must not soften; smooth the curve."
    require(table, np.diff(force) >= 0, falls, order[1:])
    return LawTable({"strain": strain, "force": force}, table, int(order[-1]))


def _columns(table: Table) -> list[int]:
    strain = find(table, *_STRAIN)
    force = find(table, *_FORCE)
    if "%" in table.header or (strain is None and {*table.names} & {*_NOT_STRAIN}):
        raise InputError(
            f"{table.origin} has the header {table.header.strip()[:50]!r}. Give a column strain, "
            "as ℓ/r₀ − 1: not a length, a stretch or a percentage."
        )
    if strain is not None and force is not None:
        return [strain, force]
    if len(table.cells(0)) != 2:
        raise table.error(0, "give two columns, or a header that names strain and force.")
    return [1, 0] if strain == 1 and table.width == 2 else [0, 1]
