"""A force law as a table of strain and force: a measured one, or one that a data file implies."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config.constants import LAW_PARAMETERS
from netfrac.config.locations import user_path
from netfrac.errors import InputError, warn
from netfrac.formats.tables.opening import Wanted, sheet_of
from netfrac.formats.tables.sheets import ROW_NUMBERS, Sheet
from netfrac.model.graph import Arrays, digest

_STRAIN = ("strain", "eps", "epsilon", "ε", "engineering_strain")
_FORCE = ("force", "f", "tension", "load", "stress")
_NOT_STRAIN = ("stretch", "extension", "displacement", "length", "lambda")

MAX_ROWS = 5_000_000

SMALL_DIP = 0.05
"""Of the highest force. A dip up to this is likely noise, and a deeper one the material's own."""


@dataclass(frozen=True, eq=False)
class LawTable:
    arrays: Arrays
    """`strain`, ascending, and `force`."""
    origin: str
    too_short: Callable[[str], InputError]
    """Adds to the message that the table ends too soon where the user finds that end."""

    @property
    def name(self) -> str:
        return f"table-{digest(self.arrays)}"


def _is_header(names: list[str]) -> bool:
    return len(names) > 1 and not set(names).isdisjoint([*_STRAIN, *_NOT_STRAIN])


LAW = Wanted(("law", "force_law"), _is_header, MAX_ROWS)


def names_a_file(law: str) -> bool:
    """Whether a value of --force-law is neither a law's name nor that of a stored table."""
    return law not in LAW_PARAMETERS and not re.fullmatch(r"table-[0-9a-f]{12}", law)


def stored_name(law: str) -> str:
    """What a store calls the law that a value of --force-law means."""
    return read_law(law).name if names_a_file(law) else law


def read_law(typed: str) -> LawTable:
    path = user_path(typed)
    if not path.exists():
        raise InputError(
            f"--force-law {typed}: there is no such law and no such file. Use "
            f"{', '.join(LAW_PARAMETERS)}, or a file with the columns strain and force."
        )
    sheet = sheet_of(path, LAW)
    if len(sheet) < 2:
        raise InputError(f"{path}: a force law needs at least two rows of strain and force.")
    strain_column, force_column = _columns(sheet)
    strain = sheet.fractions(strain_column, "strain and force")
    force = sheet.numbers([force_column], "strain and force")[:, 0]
    sheet.require(np.maximum(abs(strain), abs(force)) < 1e100, "this is too large.")

    order = np.argsort(strain, kind="stable")
    strain = strain[order]
    force = force[order]
    sheet.require(np.diff(strain) > 1e-12, "this strain is repeated. Keep one row.", order[1:])
    _refuse_dips(sheet, strain, force, order)
    too_short = partial(sheet.error, int(order[-1]))
    return LawTable({"strain": strain, "force": force}, sheet.origin, too_short)


def _refuse_dips(sheet: Sheet, strain: Floats, force: Floats, rows: Ints) -> None:
    dips = np.maximum.accumulate(force) - force
    fallen = np.flatnonzero(dips > 0)
    if not fallen.size:
        return
    depth = dips.max() / np.abs(force).max()
    if depth <= SMALL_DIP:
        strains = ", ".join(f"{value:g}" for value in strain[fallen[:8]])
        more = ", …" if fallen.size > 8 else ""
        remedy = (
            f"If that is noise, remove the rows that lie below an earlier one (strain {strains}"
            f"{more}), and netfrac joins the rest smoothly. Or replace the force by its running "
            "maximum, as numpy.maximum.accumulate does."
        )
    else:
        peak = strain[fallen[0] - 1]
        remedy = (
            f"End the table at a strain of {peak:g}, and let bonds break there with --eps-max "
            f"{peak:g}. Or smooth the curve."
        )
    raise sheet.error(
        int(rows[fallen[0]]),
        f"the force falls here as the strain grows, in all by up to {100 * depth:.2g}% of its "
        f"peak. A law must not soften. {remedy}",
    )


def _columns(sheet: Sheet) -> tuple[int, int]:
    """Those of the strain and of the force."""
    strain = sheet.find(*_STRAIN)
    force = sheet.find(*_FORCE)
    if strain is None and not set(sheet.names).isdisjoint(_NOT_STRAIN):
        raise InputError(
            f"{sheet.origin} has the header {', '.join(sheet.labels)[:50]!r}. Give a column "
            "strain, as ℓ/r₀ − 1: not a length or a stretch."
        )
    columns = list(range(len(sheet.first_row()) if strain is None else sheet.width))
    if len(columns) > 2 and sheet.names:
        columns = [column for column in columns if sheet.names[column] not in ROW_NUMBERS]
    if strain is not None and force is not None:
        if others := [sheet.label(column) for column in columns if column not in (strain, force)]:
            warn(f"{sheet.origin}: ignored {', '.join(others)}. A law is its strain and force.")
        return strain, force
    if len(columns) != 2:
        raise sheet.error(0, "give two columns, or a header that names strain and force.")
    if strain == columns[1] or force == columns[0]:
        columns.reverse()
    if sheet.has_own_names:
        warn(
            f"{sheet.origin}: {sheet.label(columns[0])} is taken for the strain, and "
            f"{sheet.label(columns[1])} for the force. To say so, name them strain and force."
        )
    return columns[0], columns[1]
