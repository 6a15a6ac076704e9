"""A deformed network as LAMMPS input, and a cracking one as a trajectory for OVITO."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from netfrac.engines.interface import FORCE_TOLERANCE
from netfrac.engines.lammps_deck import atom_types, bond_types, data_file, setup_commands
from netfrac.model.mechanics import strains
from netfrac.model.network import Network
from netfrac.protocols.replay import Snapshot


def write_lammps_input(folder: Path, network: Network, snapshot: Snapshot) -> list[Path]:
    """Write `network.data`, and an `in.lammps` that reads it and relaxes it."""
    folder.mkdir(parents=True, exist_ok=True)
    data, script = _write_data(folder, network, snapshot), folder / "in.lammps"
    energy = 0.5 * float((snapshot.stiffness * strains(snapshot.displacement) ** 2).sum())
    lines = [
        f"# A netfrac network at stretch {snapshot.stretch!r}, after {snapshot.broken} breaks.",
        f"# It is in equilibrium, with the energy {energy!r}",
        "# Run it from this folder with: lmp -in in.lammps",
        *setup_commands(data.name, bond_types(snapshot.stiffness)),
        "thermo_style custom step pe fmax",
        "thermo_modify norm no format float %.12g",
        f"minimize 0 {FORCE_TOLERANCE * network.specimen.eps_max:g} 100000 100000",
    ]
    script.write_text("\n".join(lines) + "\n")
    return [data, script]


def write_trajectory(folder: Path, network: Network, snapshots: Iterable[Snapshot]) -> list[Path]:
    """Write the first frame as `network.data`, and all frames as dumps of nodes and bonds."""
    lattice = network.lattice
    folder.mkdir(parents=True, exist_ok=True)
    nodes, bonds = folder / "nodes.dump", folder / "bonds.dump"
    ids = np.arange(1, lattice.nx * lattice.ny + 1)
    springs = -np.array(bond_types(network.stiffness))
    with nodes.open("w") as node_file, bonds.open("w") as bond_file:
        for frame, snapshot in enumerate(snapshots):
            if frame == 0:
                data = _write_data(folder, network, snapshot)
            x, y = (lattice.rest_positions() + snapshot.displacement).reshape(2, -1)
            box = f"{x.min() - 1} {x.max() + 1}\n{y.min() - 1} {y.max() + 1}\n-0.5 0.5"
            header = (
                f"ITEM: TIMESTEP\n{snapshot.broken}\nITEM: NUMBER OF {{kind}}\n{{count}}\n"
                f"ITEM: BOX BOUNDS ff ff pp\n{box}\nITEM: {{kind}} {{columns}}\n"
            )
            node_file.write(header.format(kind="ATOMS", count=ids.size, columns="id type x y z"))
            np.savetxt(node_file, np.c_[ids, atom_types(lattice), x, y], "%d %d %.6f %.6f 0")

            intact = np.flatnonzero(snapshot.stiffness)
            start, end = lattice.ends(intact)
            kind = 1 + np.searchsorted(springs, -snapshot.stiffness.ravel()[intact])
            strain = strains(snapshot.displacement).ravel()[intact]
            columns = "BondType ParticleIdentifiers.A ParticleIdentifiers.B strain"
            bond_file.write(header.format(kind="ENTRIES", count=intact.size, columns=columns))
            np.savetxt(bond_file, np.c_[kind, start + 1, end + 1, strain], "%d %d %d %.6f")
    return [data, nodes, bonds]


def _write_data(folder: Path, network: Network, snapshot: Snapshot) -> Path:
    path, lattice = folder / "network.data", network.lattice
    positions = lattice.rest_positions() + snapshot.displacement
    path.write_text(data_file(lattice, snapshot.stiffness, positions))
    return path
