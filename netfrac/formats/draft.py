"""A network as a reader found it, before it is checked and put in order."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.formats.lammps.cell import Cell
from netfrac.formats.law_table import LawTable
from netfrac.formats.tables.roles import Layout
from netfrac.formats.tables.sheets import Sheet


@dataclass(frozen=True, eq=False)
class Nodes:
    layout: Layout
    positions: Floats
    ids: Ints | None = None
    """None if the rows are only counted."""
    likely_base: int | None = None
    """Where an index column starts to count them."""
    guesses: tuple[str, ...] = ()
    """What the user is told if this reading is the one that fits."""
    cell: Cell | None = None
    images: Floats | None = None
    """(N, 3): LAMMPS's count of the times that each atom has left the cell."""

    @property
    def origin(self) -> str:
        return self.layout.sheet.origin

    def __len__(self) -> int:
        return len(self.positions)

    def counted_from(self, base: int) -> "Nodes":
        return replace(self, ids=base + np.arange(len(self)))

    def rows_of(self, named: Floats, sheet: Sheet, rows: Ints | None = None) -> Ints:
        """The rows of the nodes with these ids, which stand in these rows of another sheet."""
        assert self.ids is not None
        order = np.argsort(self.ids, kind="stable")
        found: Ints = order[np.searchsorted(self.ids[order], named).clip(max=order.size - 1)]
        for place in np.argwhere(self.ids[found] != named):
            remedy = ""
            if "id" in self.layout.columns and self.cell is None:
                remedy = f" To count its rows instead, use {self.layout.as_flag(id=None)}."
            raise sheet.error(
                int(place[0] if rows is None else rows[place[0]]),
                f"there is no node {named[tuple(place)]:.15g}. {self.origin} has {order.size} "
                f"nodes, with ids from {self.ids.min()} to {self.ids.max()}.{remedy}",
            )
        return found


@dataclass(frozen=True, eq=False)
class Bonds:
    sheet: Sheet
    rows: Ints
    """Where each bond stands in the sheet."""
    ends: Ints
    """(B, 2): rows of the nodes."""
    own: Mapping[str, Floats] = field(default_factory=dict)
    """Their stiffness and the like, by role, with NaN for a bond that has none."""
    readings: Mapping[str, str] = field(default_factory=dict)
    """What each part of the file is read as."""

    def __len__(self) -> int:
        return len(self.ends)

    def take(self, which: Any) -> "Bonds":
        own = {name: values[which] for name, values in self.own.items()}
        return replace(self, rows=self.rows[which], ends=self.ends[which], own=own)


@dataclass(frozen=True, eq=False)
class Angles:
    sheet: Sheet
    nodes: Ints
    """(A, 3): rows of the nodes, with the one at the hinge in the middle."""
    stiffness: Floats
    rest: Floats
    """In radians."""


@dataclass(frozen=True, eq=False)
class Draft:
    nodes: Nodes
    bonds: Bonds
    angles: Angles | None = None
    law: str | LawTable | None = None
    """The force law that the file gives its bonds."""
    natural_length: Floats | None = None
    """(B,): about how long the file says that each bond is."""
