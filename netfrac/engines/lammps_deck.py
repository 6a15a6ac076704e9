"""A network in LAMMPS's own words, for the `lammps` engine and for export alike.

Atom n + 1 is node n. Atom types are 1 (free), 2 (x held), 3 (grip), 4 (z held) and 5 (both).
There is a bond type for each stiffness and rest length, the stiffest first. Two bonds between one
pair of nodes differ in type, so that each can be deleted alone.
"""

import math
from functools import cached_property
from pathlib import Path

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.model.network import Network

# The fastest for unit masses and springs; benchmarks/fire_settings.py scans the alternatives.
FIRE_TIMESTEP = 0.045
FIRE_SETTINGS = "delaystep 5 alpha0 0.1"

TABLE_POINTS = 2049
"""Of each bond type's table of a force law, which LAMMPS joins by splines."""

REPULSION = 1e-9
"""× the force at failure. Without it the ends of a dangling chain or a slack cable can meet, and
LAMMPS divides by their distance."""

_HELD = {2: "0 NULL NULL", 3: "0 0 0", 4: "NULL NULL 0", 5: "0 NULL 0"}


class Deck:
    """The network with the bonds that have a `stiffness`, in these units of length and force.

    Its tables `reach` well past the failure strain, and at least to the s of `longest`.
    """

    def __init__(
        self,
        network: Network,
        stiffness: Floats,
        length: float = 1.0,
        force: float = 1.0,
        longest: float = 0.0,
    ) -> None:
        self._network = network
        self._graph = network.graph
        self._length = length
        breakable = min(float(network.failure_strain.max()), 4 * network.strain_unit)
        usual = 2 ** math.ceil(math.log2(2 * (1 + breakable)))
        self.reach = 2 ** math.ceil(math.log2(max(usual, longest)))
        self._points = (TABLE_POINTS - 1) * self.reach // usual + 1
        self.bonds = np.flatnonzero(stiffness)
        ends = np.sort(self._graph.ends[self.bonds], axis=1)
        pairs = ends[:, 0] * len(self._graph.positions) + ends[:, 1]
        _, pair, count = np.unique(pairs, return_inverse=True, return_counts=True)
        twin = np.where(count[pair] > 1, self.bonds, -1)
        rest = network.rest_length[self.bonds] / length
        kinds = np.round(np.c_[-stiffness.ravel()[self.bonds] * length / force, rest, twin], 12)
        springs, types = np.unique(kinds, axis=0, return_inverse=True)
        self.types: Ints = types.ravel() + 1
        self._springs = [(-k, r) for k, r, _ in springs.tolist()] or [(1.0, 1.0)]

    def periods(self, stretch: float) -> Floats:
        return np.asarray(
            self._graph.box * [1, stretch, 1][: self._graph.dimensions] / self._length
        )

    def positions(self, displacement: Floats, stretch: float) -> Floats:
        """(N, d), inside the box along each periodic axis."""
        moved = displacement.reshape(self._graph.dimensions, -1).T
        positions = (self._graph.positions + moved) / self._length
        for axis in np.flatnonzero(periods := self.periods(stretch)):
            positions[:, axis] %= periods[axis]
        return np.asarray(positions)

    @cached_property
    def _atom_types(self) -> Ints:
        held = self._network.held
        z = held[2] if len(held) == 3 else False
        return np.where(held[1], 3, 1 + held[0] + 3 * z)

    def data_file(self, displacement: Floats, stretch: float) -> str:
        """The text of a data file for `atom_style bond`."""
        positions = self.positions(displacement, stretch)
        d = self._graph.dimensions
        bounds = [
            (0.0, period) if period else (float(x.min()) - 1, float(x.max()) + 1)
            for x, period in zip(positions.T, self.periods(stretch).tolist(), strict=True)
        ] + [(-0.5, 0.5)] * (d == 2)
        atoms = zip(
            self._atom_types.tolist(), np.pad(positions, ((0, 0), (0, 3 - d))).tolist(), strict=True
        )
        links = np.c_[self.types, self._graph.ends[self.bonds] + 1].tolist()
        kinds = 2 * d - 1
        lines = [
            f"netfrac network of {len(positions)} nodes\n",
            f"{len(positions)} atoms\n{len(links)} bonds",
            f"{kinds} atom types\n{len(self._springs)} bond types\n",
            *(
                f"{low!r} {high!r} {a}lo {a}hi"
                for a, (low, high) in zip("xyz", bounds, strict=True)
            ),
            "\nMasses\n",
            *(f"{kind} 1.0" for kind in range(1, kinds + 1)),
            "\nAtoms # bond\n",
            *(f"{n} 1 {kind} {x!r} {y!r} {z!r}" for n, (kind, (x, y, z)) in enumerate(atoms, 1)),
            *["\nBonds\n"] * bool(links),
            *(f"{n} {kind} {a} {b}" for n, (kind, a, b) in enumerate(links, 1)),
        ]
        return "\n".join(lines) + "\n"

    def setup_commands(self, data_path: str, tables: str) -> list[str]:
        """Commands that read a data file and leave LAMMPS ready to `minimize`."""
        graph = self._graph
        d = self._graph.dimensions
        springs = list(enumerate(self._springs, 1))
        if self._network.law.is_linear:  # LAMMPS's harmonic bond is K (r − r₀)², without the ½
            law = [
                "bond_style harmonic",
                *(f"bond_coeff {n} {k / 2!r} {r!r}" for n, (k, r) in springs),
            ]
        else:
            law = [f"bond_style table spline {self._points}"]
            law += [f'bond_coeff {n} "{tables}/{n}.table" BOND' for n, _ in springs]
        held = {kind: axes for kind, axes in _HELD.items() if kind < 2 * d}
        return [
            "units lj",
            f"dimension {d}",
            "boundary "
            + " ".join(["p" if period else "s" for period in graph.box] + ["p"] * (d == 2)),
            "atom_style bond",
            "atom_modify sort 0 0",
            "special_bonds lj/coul 1 1 1",
            f"read_data {data_path}",
            *law,
            # With no pair forces, the bond list never goes stale.
            "neighbor 0.3 nsq",
            "neigh_modify once yes",
            *(f"group held{kind} type {kind}" for kind in held),
            *(f"fix held{kind} held{kind} setforce {axes}" for kind, axes in held.items()),
            "thermo_modify norm no",
            "min_style fire",
            f"min_modify norm inf {FIRE_SETTINGS}",
            f"timestep {FIRE_TIMESTEP / math.sqrt(self._stiffest_node())!r}",
        ]

    def ghost_command(self, spans: Floats) -> str:
        """Lets LAMMPS see across periods, for bonds with these spans along each axis."""
        reach = float(spans[self._graph.box > 0].max(initial=0)) / self._length
        return f"comm_modify cutoff {1.01 * reach + 0.3!r}"

    def write_tables(self, folder: Path) -> None:
        """The force law of each bond type, in a file of its own since LAMMPS reads each from its
        start. The points include s = 1, where a cable has its kink."""
        law = self._network.law
        s = np.linspace(0, self.reach, self._points)
        count = np.arange(1, s.size + 1)
        breaking = np.array([1 + self._network.strain_unit])
        energy = law.energy(s)
        force = law.force(s) - REPULSION * law.force(breaking)
        folder.mkdir(exist_ok=True)
        template = f"BOND\nN {s.size}\n\n" + "%d %.15g %.15g %.15g\n" * s.size
        for n, (k, r) in enumerate(self._springs, 1):
            rows = np.c_[count, r * s, k * r * r * energy, -k * r * force]
            (folder / f"{n}.table").write_text(template % tuple(rows.ravel().tolist()))

    def _stiffest_node(self) -> float:
        """Relative to a node with six unit springs, and at least that."""
        s = 1 + self._network.strain_unit + np.array([0, 1e-3])
        slope = float(np.diff(self._network.law.force(s))[0]) / 1e-3
        stiffness = np.repeat(np.array(self._springs)[self.types - 1, 0], 2)
        totals = np.bincount(self._graph.ends[self.bonds].ravel(), stiffness, 1)
        return max(1.0, round(slope * float(totals.max()) / 6, 6), slope * self._springs[0][0] / 2)
