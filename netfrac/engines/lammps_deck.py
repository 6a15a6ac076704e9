"""A network in LAMMPS's own words, for the `lammps` engine and for export alike.

Atom n + 1 is node n, and its type says which of its coordinates are held. There is a bond type for
each stiffness and rest length, the stiffest first. Two bonds between one pair of nodes differ in
type, so that each can be deleted alone. Hinges are angles.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from netfrac.arrays import Floats, Ints, Mask
from netfrac.config.kinds import rounded
from netfrac.model.network import Network
from netfrac.model.state import State

# The fastest for unit masses and springs; benchmarks/fire_settings.py scans the alternatives.
FIRE_TIMESTEP = 0.045
FIRE_SETTINGS = "delaystep 5 alpha0 0.1"

LARGEST_MOVE = 0.1
SKIN = 0.3
"""In ℓm: LAMMPS's own defaults for a step of FIRE and for the margin of its ghost atoms."""

TABLE_POINTS = 2049
"""Of each bond type's table of a force law, which LAMMPS joins by splines."""

REPULSION = 1e-9
"""× the force at failure. Without it the ends of a dangling chain or a slack cable can meet, and
LAMMPS divides by their distance."""

SIGNIFICANT_BITS = 40
"""Coefficients that agree this far are of one type."""

ATOM_TYPES = ("", "x", "xyz", "z", "xz", "y", "xy", "yz")
"""The coordinates that the atoms of type 1, 2, … keep."""


@dataclass(frozen=True)
class Types:
    """LAMMPS's harmonic terms, each with the energy K (value − rest)²."""

    of_each: Ints
    """From 1."""
    coefficients: list[tuple[float, float]]
    """K and rest."""

    @classmethod
    def of(cls, stiffness: Floats, rest: Floats, apart: Ints | None = None) -> "Types":
        """Terms that differ in `apart` get different types, however alike they are."""
        mantissas, exponents = np.frexp(np.stack([-stiffness, rest], axis=1))
        keys = np.ldexp(np.rint(np.ldexp(mantissas, SIGNIFICANT_BITS)), exponents)
        if apart is not None:
            keys = np.c_[keys, apart]
        _, first, types = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        pairs = zip(stiffness[first].tolist(), rest[first].tolist(), strict=True)
        coefficients = [(rounded(k / 2), rounded(value)) for k, value in pairs]
        return cls(types.ravel() + 1, coefficients or [(0.5, 1.0)])

    def lines(self) -> list[str]:
        return [f"{n} {k!r} {rest!r}" for n, (k, rest) in enumerate(self.coefficients, 1)]


class Deck:
    """The network with the bonds that have a `stiffness`, in these units of length and force.

    Its tables `reach` well past the failure strain, and at least to the s of `longest`. The hinges
    that are `nearly_straight` get the style cosine, which has the same energy there: the style
    harmonic softens an angle within 1e-3 of straight.
    """

    def __init__(
        self,
        network: Network,
        stiffness: Floats,
        length: float = 1.0,
        force: float = 1.0,
        longest: float = 0.0,
        nearly_straight: Mask | None = None,
    ) -> None:
        self._network = network
        self._graph = network.graph
        self._length = length
        self._force = force
        self._spacing = network.spacing / length

        material = network.material
        breakable = min(float(network.failure_strain.max()), 4 * material.strain_unit)
        usual = 2 ** math.ceil(math.log2(2 * (1 + breakable)))
        self.reach = 2 ** math.ceil(math.log2(max(usual, longest)))
        self._points = (TABLE_POINTS - 1) * self.reach // usual + 1

        self.bonds = np.flatnonzero(stiffness)
        self.bond_types = Types.of(
            stiffness[self.bonds] * length / force,
            material.rest_length[self.bonds] / length,
            self._twins(),
        )
        self._angles = np.empty((0, 3), dtype=np.int64)
        self._angle_types = None
        self._cosine_types: set[int] = set()
        if material.hinges is not None:
            intact = material.hinges.intact(stiffness)
            self._angles = material.hinges.nodes(self._graph).T[intact]
            self._angle_types = Types.of(
                material.hinges.stiffness[intact] / (force * length),
                np.degrees(material.hinges.rest_angle[intact]),
                None if nearly_straight is None else nearly_straight[intact].astype(np.int64),
            )
            if nearly_straight is not None:
                self._cosine_types = set(
                    self._angle_types.of_each[nearly_straight[intact]].tolist()
                )

        # LAMMPS can tilt a period only towards an earlier axis.
        self.axes = list(range(self._graph.dimensions))
        periods = network.loading.period_vectors(1.5)
        tilts = periods - np.diag(np.diag(periods))
        self._tilted = bool(tilts.any())
        if np.tril(tilts).any():
            self.axes = self._graph.upright_axes(network.specimen.axis)

    def _twins(self) -> Ints:
        """A bond's own number if another joins the same nodes, and otherwise −1."""
        ends = np.sort(self._graph.ends[self.bonds], axis=1)
        pairs = ends[:, 0] * len(self._graph.positions) + ends[:, 1]
        _, pair, count = np.unique(pairs, return_inverse=True, return_counts=True)
        return np.where(count[pair] > 1, self.bonds, -1)

    @cached_property
    def periodic(self) -> list[bool]:
        """For each of LAMMPS's axes. A tilted box is closed along x, if need be far away."""
        periodic: list[bool] = (self._graph.box[self.axes] > 0).tolist()
        periodic[0] |= self._tilted
        return periodic

    def periods(self, stretch: float) -> Floats:
        """(d, d), upper triangular: its columns are the periods, or 0 along an open axis."""
        periods = self._network.loading.period_vectors(stretch)[np.ix_(self.axes, self.axes)]
        if self._tilted and not periods[0, 0]:
            periods[0, 0] = 4 * (self._graph.size[self.axes[0]] + np.abs(periods[0]).sum())
        if self._tilted:
            periods[0, 1:] -= periods[0, 0] * np.rint(periods[0, 1:] / periods[0, 0])
        return np.asarray(periods / self._length)

    def positions(self, state: State) -> Floats:
        """(N, d), inside the box along each periodic axis."""
        positions = self._network.positions(state)[self.axes].T / self._length
        periods = self.periods(state.stretch)
        cell = periods + np.diag(np.diag(periods) == 0)
        crossings = np.floor(np.linalg.solve(cell, positions.T)).T * self.periodic
        return np.asarray(positions - crossings @ periods.T)

    @cached_property
    def _atom_types(self) -> Ints:
        held = self._network.loading.held[self.axes]
        if len(held) == 2:
            held = np.vstack([held, held.all(axis=0)])
        by_code = np.zeros(8, dtype=np.int64)
        for kind, axes in enumerate(ATOM_TYPES, 1):
            by_code[sum(2 ** "xyz".index(axis) for axis in axes)] = kind
        return np.asarray(by_code[held[0] + 2 * held[1] + 4 * held[2]])

    @property
    def _atom_type_count(self) -> int:
        return max(2 * self._graph.dimensions - 1, int(self._atom_types.max()))

    @property
    def _atom_style(self) -> str:
        return "bond" if self._angle_types is None else "angle"

    @property
    def _boundary(self) -> str:
        flags = ["p" if periodic else "s" for periodic in self.periodic]
        return "boundary " + " ".join(flags + ["p"] * (3 - len(flags)))

    def data_file(self, state: State) -> str:
        """The text of a data file. Its harmonic coefficients are there under any force law."""
        positions = self.positions(state)
        in_space = np.pad(positions, ((0, 0), (0, 3 - positions.shape[1])))
        atoms = zip(self._atom_types.tolist(), in_space.tolist(), strict=True)
        counts = [
            f"{len(positions)} atoms",
            f"{self.bonds.size} bonds",
            f"{self._atom_type_count} atom types",
            f"{len(self.bond_types.coefficients)} bond types",
        ]
        sections = {
            "Masses": [f"{kind} 1.0" for kind in range(1, self._atom_type_count + 1)],
            "Bond Coeffs # harmonic": self.bond_types.lines(),
            f"Atoms # {self._atom_style}": [
                f"{n} 1 {kind} {x!r} {y!r} {z!r}" for n, (kind, (x, y, z)) in enumerate(atoms, 1)
            ],
            "Bonds": _topology(self.bond_types, self._graph.ends[self.bonds]),
        }
        if self._angle_types is not None:
            counts.append(f"{len(self._angles)} angles")
            counts.append(f"{len(self._angle_types.coefficients)} angle types")
            sections["Angle Coeffs # harmonic"] = self._angle_types.lines()
            sections["Angles"] = _topology(self._angle_types, self._angles)

        title = f"netfrac network of {len(positions)} nodes, {self._boundary}"
        lines = [title, "", *counts, "", *self._box_lines(positions, state.stretch)]
        for name, rows in sections.items():
            if rows:
                lines += ["", name, "", *rows]
        return "\n".join(lines) + "\n"

    def _box_lines(self, positions: Floats, stretch: float) -> list[str]:
        periods = self.periods(stretch)
        lines = []
        for axis, values, period in zip(
            "xyz", positions.T, np.diag(periods).tolist(), strict=False
        ):
            low = 0.0 if period else float(values.min()) - self._spacing
            high = period or float(values.max()) + self._spacing
            lines.append(f"{low!r} {high!r} {axis}lo {axis}hi")
        if len(periods) == 2:
            lines.append(f"{-self._spacing / 2!r} {self._spacing / 2!r} zlo zhi")
        if self._tilted:
            lines.append(" ".join(map(repr, _tilts(periods).values())) + " xy xz yz")
        return lines

    def box_command(self, stretch: float) -> str:
        """Gives the box the periods of this stretch."""
        periods = self.periods(stretch)
        sides = zip("xyz", np.diag(periods).tolist(), strict=False)
        changes = [f"{axis} final 0 {period!r}" for axis, period in sides if period]
        if self._tilted:
            tilts = _tilts(periods)
            names = ["xy"] if len(periods) == 2 else list(tilts)
            changes += [f"{name} final {tilts[name]!r}" for name in names]
        return f"change_box all {' '.join(changes)} units box"

    def setup_commands(self, data_path: str, tables: str) -> list[str]:
        """Commands that read a data file and leave LAMMPS ready to `minimize`."""
        commands = [
            "units lj",
            f"dimension {self._graph.dimensions}",
            self._boundary,
            f"atom_style {self._atom_style}",
            "atom_modify sort 0 0",
            "special_bonds lj/coul 1 1 1",
            "bond_style harmonic",
        ]
        if self._angle_types is not None:
            commands.append("angle_style harmonic")
        commands.append(f"read_data {data_path}")
        if not self._network.material.law.is_linear:
            commands.append(f"bond_style table spline {self._points}")
            kinds = range(1, len(self.bond_types.coefficients) + 1)
            commands += [f'bond_coeff {n} "{tables}/{n}.table" BOND' for n in kinds]
        commands += self._cosine_commands()
        # With no pair forces, the bond list never goes stale.
        commands += [f"neighbor {SKIN * self._spacing!r} nsq", "neigh_modify once yes"]
        for kind, axes in enumerate(ATOM_TYPES[1 : self._atom_type_count], 2):
            forces = " ".join("0" if axis in axes else "NULL" for axis in "xyz")
            commands.append(f"group held{kind} type {kind}")
            commands.append(f"fix held{kind} held{kind} setforce {forces}")
        return [
            *commands,
            "thermo_modify norm no",
            "min_style fire",
            f"min_modify norm inf dmax {LARGEST_MOVE * self._spacing!r} {FIRE_SETTINGS}",
            f"timestep {FIRE_TIMESTEP / math.sqrt(self._stiffest_node())!r}",
        ]

    def _cosine_commands(self) -> list[str]:
        """K (1 + cos θ) is K (π − θ)²/2 near straight, so its K is twice the harmonic one."""
        if self._angle_types is None or not self._cosine_types:
            return []
        coefficients = dict(enumerate(self._angle_types.coefficients, 1))
        styles = "cosine" if self._cosine_types == set(coefficients) else "cosine harmonic"
        commands = [f"angle_style hybrid {styles}"]
        for kind, (k, rest) in coefficients.items():
            law = f"cosine {2 * k!r}" if kind in self._cosine_types else f"harmonic {k!r} {rest!r}"
            commands.append(f"angle_coeff {kind} {law}")
        return commands

    def ghost_command(self, spans: Floats) -> str:
        """Lets LAMMPS see across periods, for bonds with these spans along each axis."""
        counted = spans if self._tilted else spans[self._graph.box > 0]
        reach = float(np.linalg.norm(counted) if self._tilted else counted.max(initial=0))
        if self._angle_types is not None:
            reach *= 2
        return f"comm_modify cutoff {1.01 * reach / self._length + SKIN * self._spacing!r}"

    def write_tables(self, folder: Path) -> None:
        """The force law of each bond type, in a file of its own since LAMMPS reads each from its
        start. The points include s = 1, where a cable has its kink."""
        material = self._network.material
        s = np.linspace(0, self.reach, self._points)
        count = np.arange(1, s.size + 1)
        breaking = np.array([1 + material.strain_unit])
        energy = material.law.energy(s)
        force = material.law.force(s) - REPULSION * material.law.force(breaking)
        folder.mkdir(exist_ok=True)
        template = f"BOND\nN {s.size}\n\n" + "%d %.15g %.15g %.15g\n" * s.size
        for n, (half_k, rest) in enumerate(self.bond_types.coefficients, 1):
            strength = 2 * half_k * rest
            rows = np.c_[count, rest * s, strength * rest * energy, -strength * force]
            (folder / f"{n}.table").write_text(template % tuple(rows.ravel().tolist()))

    def _stiffest_node(self) -> float:
        """A sixth of the stiffness on any one node, and at least that of a typical spring."""
        network = self._network
        material = network.material
        s = 1 + material.strain_unit + np.array([0, 1e-3])
        slope = float(np.diff(material.law.force(s))[0]) / 1e-3
        springs = 2 * slope * np.array(self.bond_types.coefficients)[:, 0]
        of_ends = np.repeat(springs[self.bond_types.of_each - 1], 2)
        totals = np.bincount(self._graph.ends[self.bonds].ravel(), of_ends, 1)
        typical = material.force_unit / self._force / self._spacing
        stiffest = max(typical, rounded(float(totals.max()) / 6), float(springs[0]) / 2)
        if material.hinges is not None and material.hinges.stiffness.size:
            shortest = material.rest_length[material.hinges.bonds].min(axis=0)
            hinges = material.hinges.stiffness / shortest**2 * self._length / self._force
            stiffest = max(stiffest, 4 * float(hinges.max()))
        return stiffest


def _tilts(periods: Floats) -> dict[str, float]:
    full = np.pad(periods, (0, 3 - len(periods)))
    return {"xy": float(full[0, 1]), "xz": float(full[0, 2]), "yz": float(full[1, 2])}


def _topology(types: Types, nodes: Ints) -> list[str]:
    rows = np.c_[np.arange(1, len(nodes) + 1), types.of_each, nodes + 1].tolist()
    return [" ".join(map(str, row)) for row in rows]
