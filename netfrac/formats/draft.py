"""A network as a reader found it, before it is checked and put in order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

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
    names: NDArray[np.object_] | None = None
    """If the file has names in place of ids. The ids then count them in order."""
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

    @property
    def labels(self) -> NDArray[Any]:
        """What the user calls each node."""
        assert self.ids is not None
        return self.ids if self.names is None else self.names

    def take(self, rows: Ints) -> "Nodes":
        assert self.ids is not None
        names = None if self.names is None else self.names[rows]
        return replace(
            self, positions=self.positions[rows], ids=self.ids[rows], names=names, images=None
        )

    @cached_property
    def row_by_label(self) -> dict[Any, int]:
        return {label: row for row, label in enumerate(self.labels.tolist())}

    def rows_named(self, names: list[str], sheet: Sheet) -> Ints:
        """The rows of the nodes with these names, of which each row of another sheet has one."""
        rows = np.array([self.row_by_label.get(name, -1) for name in names], dtype=np.int64)
        for stranger in np.flatnonzero(rows < 0).tolist():
            raise sheet.error(
                stranger,
                f"there is no node {names[stranger][:40]!r}. Spell it as {self.origin} does, which "
                f"has names such as {self.labels[0]!r}.",
            )
        return rows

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
    length_units: Mapping[str, str] = field(default_factory=dict)
    """Of the columns of lengths that state one."""
    type_names: Sequence[str] | None = None
    """If types have names, which their numbers then count."""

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
    has_sections: bool = False
    """Whether its struts' values come from sections and materials, and not from columns."""
    has_areas: bool = False
    """Whether its struts' thickness stands for an area, and is no length."""
