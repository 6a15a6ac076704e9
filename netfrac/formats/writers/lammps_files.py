"""A deformed network as LAMMPS input, and a cracking one as a trajectory for OVITO."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from netfrac.engines.interface import FORCE_TOLERANCE
from netfrac.engines.lammps_deck import Deck
from netfrac.errors import InputError
from netfrac.model.network import Network
from netfrac.protocols.replay import Snapshot


def write_lammps_input(folder: Path, network: Network, snapshot: Snapshot) -> list[Path]:
    """Write `network.data`, and an `in.lammps` that reads it and relaxes it."""
    if "lammps" not in network.specimen.element_row.engines:
        raise InputError(
            f"LAMMPS has no such element as --element {network.specimen.element}. Export a table, "
            "or use --format vtk."
        )
    folder.mkdir(parents=True, exist_ok=True)
    material = network.material
    bonds = snapshot.intact
    strains = network.element.strains(snapshot, bonds)
    spans = np.abs(network.loading.vectors(snapshot, bonds)).max(axis=1, initial=0)
    deck = Deck(network, snapshot.stiffness, longest=1.1 * (1 + strains.max(initial=0)))
    paths = [folder / "network.data", folder / "in.lammps"]
    paths[0].write_text(deck.data_file(snapshot))
    if not material.law.is_linear:
        paths.append(folder / "law")
        deck.write_tables(paths[-1])
    energy = float(network.element.energies(snapshot, bonds).sum())
    tolerance = FORCE_TOLERANCE * material.strain_unit * material.force_unit
    lines = [
        f"# A netfrac network at stretch {snapshot.stretch!r}, after {snapshot.broken} breaks.",
        f"# It is in equilibrium, with the energy {energy!r}",
        "# Run it from this folder with: lmp -in in.lammps",
    ]
    if deck.axes != sorted(deck.axes):
        lines.append("# x and y are exchanged, since LAMMPS cannot tilt its x period.")
    lines += deck.setup_commands(paths[0].name, "law")
    if any(deck.periodic):
        lines.append(deck.ghost_command(spans))
    lines += [
        "thermo_style custom step pe fmax",
        "thermo_modify norm no format float %.12g",
        f"minimize 0 {tolerance:g} 100000 100000",
    ]
    paths[1].write_text("\n".join(lines) + "\n")
    return paths


def write_trajectory(folder: Path, network: Network, snapshots: Iterable[Snapshot]) -> list[Path]:
    """Write `frame.N.data` for the state after N breaks. OVITO plays them as one trajectory.

    Unlike a dump, a data file holds its own bonds, so they vanish as they break.
    """
    folder.mkdir(parents=True, exist_ok=True)
    for stale in folder.glob("frame.[0-9]*.data"):  # or two exports would play as one
        stale.unlink()
    return [_write_data(folder / f"frame.{s.broken:04d}.data", network, s) for s in snapshots]


def _write_data(path: Path, network: Network, snapshot: Snapshot) -> Path:
    deck = Deck(network, snapshot.stiffness)
    path.write_text(deck.data_file(snapshot))
    return path
