"""A network in LAMMPS's own words, for the `lammps` engine and for export alike.

Atom n + 1 is node n. Atom types are 1 (free), 2 (side: x fixed) and 3 (grip: x and y fixed).
There is one bond type for each stiffness, the stiffest first.
"""

import math

import numpy as np

from netfrac.model.lattice import Floats, Ints, Lattice

FREE, SIDE, GRIP = 1, 2, 3

# The fastest for unit masses and springs; benchmarks/fire_settings.py scans the alternatives.
FIRE_TIMESTEP = 0.045
FIRE_SETTINGS = "delaystep 5 alpha0 0.1"


def atom_types(lattice: Lattice) -> Ints:
    types = np.full((lattice.ny, lattice.nx), FREE)
    types[:, [0, -1]] = SIDE
    types[[0, -1]] = GRIP
    return types.ravel()


def bond_types(stiffness: Floats) -> list[float]:
    """The stiffness of bond type 1, 2, …"""
    return np.unique(stiffness[stiffness > 0])[::-1].tolist() or [1.0]


def data_file(lattice: Lattice, stiffness: Floats, positions: Floats) -> str:
    """The text of a data file for `atom_style bond`, with the nodes at `positions`."""
    x, y = positions.reshape(2, -1).tolist()
    bonds = np.flatnonzero(stiffness)
    springs = bond_types(stiffness)
    types = 1 + np.searchsorted(-np.array(springs), -stiffness.ravel()[bonds])
    start, end = lattice.ends(bonds)
    atoms = zip(atom_types(lattice).tolist(), x, y, strict=True)
    links = zip(types.tolist(), (start + 1).tolist(), (end + 1).tolist(), strict=True)
    lines = [
        f"netfrac network of {lattice.nx} x {lattice.ny} nodes",
        "",
        f"{len(x)} atoms",
        f"{len(bonds)} bonds",
        "3 atom types",
        f"{len(springs)} bond types",
        "",
        f"{min(x) - 1} {max(x) + 1} xlo xhi",
        f"{min(y) - 1} {max(y) + 1} ylo yhi",
        "-0.5 0.5 zlo zhi",
        "\nMasses\n\n1 1.0\n2 1.0\n3 1.0",
        "\nAtoms # bond\n",
        *(f"{n} 1 {kind} {a!r} {b!r} 0.0" for n, (kind, a, b) in enumerate(atoms, 1)),
        "\nBonds\n",
        *(f"{n} {kind} {a} {b}" for n, (kind, a, b) in enumerate(links, 1)),
    ]
    return "\n".join(lines) + "\n"


def setup_commands(data_path: str, springs: list[float]) -> list[str]:
    """Commands that read a data file and leave LAMMPS ready to `minimize`."""
    return [
        "units lj",
        "dimension 2",
        "boundary s s p",
        "atom_style bond",
        "atom_modify sort 0 0",
        "special_bonds lj/coul 1 1 1",
        f"read_data {data_path}",
        "bond_style harmonic",
        # LAMMPS's harmonic bond is K (r − r₀)², without the ½.
        *(f"bond_coeff {n} {k / 2!r} 1.0" for n, k in enumerate(springs, 1)),
        # With no pair forces, the bond list never goes stale.
        "neighbor 0.3 nsq",
        "neigh_modify once yes",
        f"group sides type {SIDE}",
        f"group grips type {GRIP}",
        "fix sides sides setforce 0 NULL 0",
        "fix grips grips setforce 0 0 0",
        "thermo_modify norm no",
        "min_style fire",
        f"min_modify norm inf {FIRE_SETTINGS}",
        f"timestep {FIRE_TIMESTEP / math.sqrt(max(1.0, *springs))!r}",
    ]
