"""The results of some seeds of one ensemble, in memory: a table, its provenance, its failures."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netfrac.arrays import Floats, Ints, Mask

Columns = Mapping[str, NDArray[Any]]

UNITS = {
    "seed": ("1", "seed of the network; in a window, the number of the removed bond"),
    "order": ("1", "number of the break within its seed, from 0; -1 on the curve of a pull"),
    "position": ("l_x", "plane bonds cut beyond the pre-crack"),
    "x": ("l_r", "undeformed midpoint of the breaking bond"),
    "y": ("l_r", "undeformed midpoint of the breaking bond"),
    "z": ("l_r", "undeformed midpoint of the breaking bond"),
    "i": ("1", "id of the breaking bond's first node"),
    "j": ("1", "id of the breaking bond's second node"),
    "bond": ("1", "netfrac's own number of the breaking bond, in the order of its nodes' ids"),
    "type": ("1", "type of the breaking bond; in a double network, 1 or 2"),
    "contour_length": ("l_r", "contour length of the breaking chain"),
    "dx": ("l_r", "offset of the removed bond from the bond at position 0"),
    "dy": ("l_r", "offset of the removed bond from the bond at position 0"),
    "stretch": ("1", "stretch of the strip at the onset"),
    "G": ("k l_r", "energy release rate at the onset"),
    "gamma_perfect": ("k l_r", "G at the first break of the perfect lattice, or else lake_thomas"),
    "lake_thomas": ("k l_r", "Lake-Thomas energy of the network before any disorder"),
    "force": ("k l_r", "force on the grips"),
    "stress": ("k", "force over the initial cross-section"),
    "energy": ("k l_r^2", "energy of the intact bonds"),
    "bending_energy": ("k l_r^2", "the part of the energy that is bending and torsion"),
    "critical_stretch": ("1", "stretch at which the breaking bond alone would reach a load of 1"),
    "critical_force": ("k l_r", "force at that stretch"),
    "K": ("k l_r^0.5", "stress intensity factor at the break"),
    "remote": ("1", "whether the first break was out of reach of the crack's tip"),
    "gripped_share": ("1", "share of the first energy that bonds inside the grips hold"),
    "stalled": ("1", "whether the seed ended with stiffness left, but no bond in tension"),
    "ending": ("1", "why the pull ended: see the manual's page on the store"),
    "buckling_stretch": ("1", "stretch at which the unbroken frame buckles; NaN if not sought"),
    "buckling_stress": ("k", "stress at that stretch"),
    "large_from": ("1", "stretch from which a joint turns by more than 0.1; NaN if none does"),
    "buckled_from": ("1", "stretch from which the frame is past its buckling load; NaN if never"),
    "overlap_from": ("1", "stretch from which two rods pass through each other; NaN if none do"),
    "travel": ("l_r", "move of the grips or the supports, (stretch - 1) H"),
    "lost_energy": ("k l_r^2", "work lost to yielding so far"),
    "leg": ("1", "number of the schedule's leg, from 0"),
    "time": ("", "time, in the unit of the schedule or of the strain rate"),
    "bond_energy": ("k l_r^2", "energy of the breaking bond, at a load of 1 at most"),
    "non_affinity": ("1", "differential non-affinity since the last point; NaN after a break"),
    "extension": ("l_r", "length of the crack's path up to the breaking bond"),
    "trial": ("1", "number of trials of a search so far; -1 in the rows of its design"),
    "score": ("1", "best objective so far over that of the original, as the search measured it"),
    "thickness": ("l_r", "thickness of the strut in a design; 0 if it is missing"),
    "mass": ("1", "mass of the design over that of the original"),
    "stiffness": ("1", "stiffness of the design over that of the original"),
    "weight": ("1", "probability that a network of a rare-event run stands for"),
    "dx2": ("l_r", "offset of the second removed bond of a pair; NaN for a single bond"),
    "dy2": ("l_r", "offset of the second removed bond of a pair; NaN for a single bond"),
    "advance": ("l_x", "crack advance after the break"),
    "gamma": ("1", "local fracture energy over that of the perfect lattice, minus 1"),
    "probability": ("1", "probability of the bin centred on gamma"),
    "defects": ("1", "numpy.packbits of the mask of defect bonds; (3, ny, nx) on the strip"),
}
"""Every column that a stage may store, with its units and meaning."""

LOWERED = 1e-3
"""G rises along a run, unless bonds break where it is measured or a floppy spot snaps through under
loading. A fall by this share is reported."""


@dataclass(frozen=True)
class Design:
    """A named network from a user's file."""

    name: str
    nu: float
    """Its own share of defect bonds."""


@dataclass(frozen=True)
class Provenance:
    """How a result was computed. Stages that solve nothing leave the solver's fields empty."""

    netfrac_version: str
    engine: str | None = None
    force_tolerance: float | None = None
    load_tolerance: float | None = None
    gamma_perfect: float | None = None


@dataclass(frozen=True, eq=False)
class Share:
    """The seeds that have one provenance, and the processor time that they took."""

    provenance: Provenance
    seeds: Ints
    core_seconds: float


@dataclass(frozen=True, eq=False)
class Records:
    """Rows are sorted by their `seed` column, and a finished seed has at least one."""

    columns: Columns = field(default_factory=dict)
    shares: Sequence[Share] = ()
    failures: Mapping[int, str] = field(default_factory=dict)
    designs: Mapping[int, Design] = field(default_factory=dict)

    @cached_property
    def seeds(self) -> Ints:
        """The finished seeds, ascending."""
        if not self.columns:
            return np.empty(0, dtype=np.int64)
        rows = self.columns["seed"]
        return np.compress(np.diff(rows, prepend=-1) != 0, rows)

    @property
    def nbytes(self) -> int:
        return sum(column.nbytes for column in self.columns.values())

    @cached_property
    def breaks(self) -> "Records":
        """The rows that are broken bonds: of a pull, not those of its curve."""
        return self._where(self.columns["order"] >= 0) if "force" in self.columns else self

    @cached_property
    def curve(self) -> "Records":
        """The other rows of a pull."""
        return self._where(self.columns["order"] < 0)

    def _where(self, rows: Mask) -> "Records":
        return Records({name: c[rows] for name, c in self.columns.items()}, designs=self.designs)

    @cached_property
    def highest_energy(self) -> Floats:
        """For each break, the highest G of its seed so far: what the crack has withstood."""
        runs = np.split(self.columns["G"], np.flatnonzero(np.diff(self.columns["seed"])) + 1)
        return np.concatenate([np.maximum.accumulate(run) for run in runs])

    @cached_property
    def lowered(self) -> Ints:
        """The seeds whose G has fallen, since bonds broke where it is measured."""
        if not {"G", "advance"} <= self.columns.keys():
            return np.empty(0, dtype=np.int64)
        fallen = self.columns["G"] < (1 - LOWERED) * self.highest_energy
        return np.unique(self.columns["seed"][fallen])

    def rows_of(self, seed: int) -> Columns:
        start, stop = (
            np.searchsorted(self.columns["seed"], seed, side) for side in ("left", "right")
        )
        return {name: column[start:stop] for name, column in self.columns.items()}

    def by_seed(self) -> Iterator[Columns]:
        return (self.rows_of(seed) for seed in self.seeds.tolist())

    def only(self, seeds: Ints) -> "Records":
        """These finished seeds alone."""
        if len(seeds) == 0:
            return Records()
        rows = np.isin(self.columns["seed"], seeds)
        shares = [
            Share(share.provenance, common, share.core_seconds * common.size / share.seeds.size)
            for share in self.shares
            if (common := np.intersect1d(share.seeds, seeds)).size
        ]
        columns = {name: column[rows] for name, column in self.columns.items()}
        designs = {seed: self.designs[seed] for seed in seeds.tolist() if seed in self.designs}
        return Records(columns, shares, designs=designs)


def _concatenated(tables: Sequence[Columns]) -> Columns:
    """A column that a part of an older format lacks is NaN there, or else 0."""
    kinds = {name: column.dtype for table in tables for name, column in table.items()}

    # The seeds of a random lattice differ in their number of bonds, and so in their masks' width.
    widest = max((table["defects"].shape[1] for table in tables if "defects" in table), default=0)

    def filled(table: Columns, name: str) -> NDArray[Any]:
        if name == "defects":
            return np.pad(table[name], ((0, 0), (0, widest - table[name].shape[1])))
        if name in table:
            return table[name]
        return np.full(table["seed"].size, np.nan if kinds[name].kind == "f" else 0, kinds[name])

    return {name: np.concatenate([filled(table, name) for table in tables]) for name in kinds}


def union(parts: Iterable[Records]) -> Records:
    """Every seed once, from the first part that has it. A result overrides a failure."""
    seen: set[int] = set()
    fresh_parts = []
    failures = dict[int, str]()
    designs = dict[int, Design]()
    for part in parts:
        failures |= part.failures
        designs |= part.designs
        new = [seed for seed in part.seeds.tolist() if seed not in seen]
        if new:
            fresh_parts.append(part if len(new) == part.seeds.size else part.only(np.array(new)))
            seen.update(new)
    failures = {seed: reason for seed, reason in sorted(failures.items()) if seed not in seen}
    if not fresh_parts:
        return Records(failures=failures)

    columns = _concatenated([part.columns for part in fresh_parts])
    order = np.argsort(columns["seed"], kind="stable")
    alike = defaultdict(list)
    for share in (share for part in fresh_parts for share in part.shares):
        alike[share.provenance].append(share)
    shares = [
        Share(
            key,
            np.sort(np.concatenate([s.seeds for s in group])),
            sum(s.core_seconds for s in group),
        )
        for key, group in alike.items()
    ]
    columns = {name: column[order] for name, column in columns.items()}
    return Records(columns, shares, failures, designs)
