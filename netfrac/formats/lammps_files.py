"""A deformed network as LAMMPS input, and a cracking one as a trajectory for OVITO."""

from collections.abc import Iterable
from pathlib import Path

from netfrac.engines.interface import FORCE_TOLERANCE
from netfrac.engines.lammps_deck import bond_types, data_file, setup_commands
from netfrac.model.mechanics import strains
from netfrac.model.network import Network
from netfrac.protocols.replay import Snapshot


def write_lammps_input(folder: Path, network: Network, snapshot: Snapshot) -> list[Path]:
    """Write `network.data`, and an `in.lammps` that reads it and relaxes it."""
    folder.mkdir(parents=True, exist_ok=True)
    data, script = _write_data(folder / "network.data", network, snapshot), folder / "in.lammps"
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
    """Write `frame.N.data` for the state after N breaks. OVITO plays them as one trajectory.

    Unlike a dump, a data file holds its own bonds, so they vanish as they break.
    """
    folder.mkdir(parents=True, exist_ok=True)
    for stale in folder.glob("frame.[0-9]*.data"):  # or two exports would play as one
        stale.unlink()
    return [_write_data(folder / f"frame.{s.broken:04d}.data", network, s) for s in snapshots]


def _write_data(path: Path, network: Network, snapshot: Snapshot) -> Path:
    positions = network.lattice.rest_positions() + snapshot.displacement
    path.write_text(data_file(network.lattice, snapshot.stiffness, positions))
    return path
