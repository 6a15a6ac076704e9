"""The paper's solver: LAMMPS with FIRE, driven in this process. Every solve is tight."""

import contextlib
import ctypes
import importlib.metadata
import importlib.util
import os
import sys
import tempfile
from collections.abc import Mapping, MutableMapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from netfrac.arrays import Floats, Ints, Singles
from netfrac.engines.interface import FORCE_TOLERANCE, TIGHT
from netfrac.engines.lammps_deck import REPULSION, Deck
from netfrac.engines.native.lookout import Lookout
from netfrac.engines.native.plan import Method, Plan
from netfrac.errors import InputError, NetfracError, SimulationError
from netfrac.model.hinges import angles
from netfrac.model.network import Network

MAX_ITERATIONS = 500_000
"""A paper-size solve takes about 1,000; floppy networks take up to a hundred times that."""

LONGEST_TABLE = 256
"""In rest lengths. A bond that gets further means that FIRE has diverged."""

NEARLY_STRAIGHT = 0.01
COSINE_HOLDS = 0.03
HARMONIC_HOLDS = 0.001
"""In radians from straight. A hinge gets the style cosine below the first. That is exact to 2e-4 up
to the second, and the style harmonic is exact from the third on."""

ROUNDING = 4e-15
"""× the network's size: the rounding error of a force, since LAMMPS keeps whole positions."""


class LammpsEngine:
    """An `Engine` on a serial LAMMPS instance of its own."""

    def __init__(self, network: Network, weights: Singles) -> None:
        if network.material.plasticity is not None:
            raise InputError("--engine lammps has no bonds that yield. Leave out --engine.")
        self._network = network
        self._weights = weights.copy()
        self._state = replace(network.at_rest(), stiffness=network.stiffness.copy())
        self._tolerance = FORCE_TOLERANCE * network.material.strain_unit
        self.iterations = 0
        self._lookout = Lookout(network)
        self.resolution = ROUNDING * float(network.graph.size.max()) / network.spacing
        if not network.material.law.is_linear:
            self.resolution += 10 * REPULSION * network.material.strain_unit
        self._start(0.0)

    def _start(self, longest: float) -> None:
        network = self._network
        units = network.spacing, network.material.force_unit
        self._cosine = self._bends() < NEARLY_STRAIGHT
        self._deck = Deck(network, self._state.stiffness, *units, longest, self._cosine)
        self._outdated = False
        self._lammps = start_lammps()
        with tempfile.TemporaryDirectory() as folder:
            data = Path(folder, "network.data")
            table = Path(folder, "law")
            data.write_text(self._deck.data_file(self._state))
            if not network.material.law.is_linear:
                self._deck.write_tables(table)
            commands = self._deck.setup_commands(f'"{data}"', str(table))
            self._lammps.commands_string("\n".join(commands))

    def _bends(self) -> Floats:
        """How far from straight each hinge is that is straight at rest; infinite for the others."""
        hinges = self._network.material.hinges
        if hinges is None:
            return np.empty(0)
        bonds = np.arange(self._state.stiffness.size)
        bends = np.pi - angles(*hinges.arms(self._network.loading.vectors(self._state, bonds)))
        counts = (hinges.rest_angle == np.pi) & hinges.intact(self._state.stiffness)
        return np.where(counts, bends, np.inf)

    def _has_wrong_styles(self) -> bool:
        bends = self._bends()
        return bool(np.where(self._cosine, bends > COSINE_HOLDS, bends < HARMONIC_HOLDS).any())

    def _restart(self, longest: float) -> None:
        self.close()
        self._start(longest)

    def displacement(self) -> Floats:
        return self._state.displacement.copy()

    def move_to(self, displacement: Floats, stretch: float) -> None:
        self._state = replace(self._state, stretch=stretch, displacement=displacement.copy())

    return_to = move_to

    def remove(self, bond: int) -> None:
        self._lookout.remove(bond)
        self._weights[bond] = 0.0
        self._state.stiffness[bond] = 0.0
        if self._network.material.hinges is not None:
            # LAMMPS deletes angles by their atoms, which the three angles of a triangle share.
            self._outdated = True
            return
        start, end = self._network.graph.ends[bond] + 1
        kind = self._deck.bond_types.of_each[np.searchsorted(self._deck.bonds, bond)]
        cut = [
            f"group cut id {start} {end}",
            f"delete_bonds cut bond {kind} remove",
            "group cut delete",
        ]
        self._lammps.commands_list(cut)

    def relax(self, accuracy: float = TIGHT) -> float:
        self.balance(self._tolerance)
        return TIGHT

    def balance(self, tolerance: float) -> None:
        if self._outdated or self._has_wrong_styles():
            self._restart(self._deck.reach)
        self._minimise(tolerance)
        while self._has_wrong_styles():
            self._restart(self._deck.reach)
            self._minimise(tolerance)

    def leave_saddle(self, tolerance: float) -> bool:
        if Plan.of(self._network).method is Method.GRADIENTS:
            return False
        state = self._state
        lower = self._lookout.way_down(state.displacement, state.stretch, tolerance)
        if lower is not None:
            self.move_to(lower, state.stretch)
        return lower is not None

    def _minimise(self, tolerance: float) -> None:
        self._place_atoms()
        start = self._unwrapped()
        before = int(self._lammps.extract_global("ntimestep"))
        try:
            self._lammps.command(f"minimize 0 {tolerance} {MAX_ITERATIONS} {MAX_ITERATIONS}")
        except Exception as error:  # LAMMPS raises the bare base class
            if "outer cutoff" in str(error) and self._deck.reach < LONGEST_TABLE:
                # The last bonds of an avalanche get stretched far past their failure strain.
                self._restart(2 * self._deck.reach)
                self._minimise(tolerance)
                return
            raise SimulationError(f"LAMMPS stopped: {error}") from error
        moved = self._network.spacing * (self._unwrapped() - start)
        self._state.displacement[self._deck.axes] += moved.T
        self.iterations += int(self._lammps.extract_global("ntimestep")) - before
        # `minimize` returns quietly at its iteration limit.
        residual = np.abs(self._per_node("f")).max()
        if not residual <= tolerance:
            raise SimulationError(
                f"LAMMPS did not converge: the largest force is {residual:.2g}, above "
                f"{tolerance:.2g}. Soft networks are far quicker with --engine native."
            )

    def _place_atoms(self) -> None:
        deck = self._deck
        if any(deck.periodic):
            self._lammps.command(deck.ghost_command(self._spans()))
            # Or a shrinking box would lose atoms.
            self._per_node("x")[:, deck.periodic] = 0.0
            self._lammps.command(deck.box_command(self._state.stretch))
            self._lammps.command("set group all image 0 0 0")
        self._per_node("x")[:] = deck.positions(self._state)

    def _unwrapped(self) -> Floats:
        """(N, d): the atoms' positions, as if LAMMPS had not put any back into the box."""
        positions = self._per_node("x")
        nodes, dimensions = positions.shape
        bits = self._lammps.extract_setting("IMGBITS")
        packed = self._lammps.numpy.extract_atom("image").ravel()[:nodes, None]
        images = (packed >> bits * np.arange(dimensions)) % 2**bits - 2 ** (bits - 1)
        return np.asarray(positions + images @ self._deck.periods(self._state.stretch).T)

    def most_loaded(self, within: float) -> tuple[Ints, Singles]:
        bonds = self._deck.bonds
        loads = self._network.loads(self._state, bonds) * (self._weights[bonds] > 0)
        return bonds, loads.astype(np.float32)

    def memory(self) -> dict[str, Any]:
        return {"u": self._state.displacement}

    def recall(self, memory: Mapping[str, Any], stretch: float) -> None:
        self.move_to(memory["u"], stretch)

    def close(self) -> None:
        self._lammps.close()

    def _spans(self) -> Floats:
        """Of the bonds, along each axis. LAMMPS joins the nearest images, whichever they were."""
        loading = self._network.loading
        spans = np.abs(loading.vectors(self._state, self._state.intact)).max(axis=1, initial=0)
        periods = np.diag(loading.period_vectors(self._state.stretch))
        if ((spans > periods / 2) & (periods > 0)).any():
            raise SimulationError(
                "A bond spans more than half of the periodic box, which LAMMPS cannot follow. "
                "Use --engine native, or a larger box."
            )
        return np.asarray(spans)

    def _per_node(self, name: str) -> Floats:
        """A view of LAMMPS's own (N, d) array, in node order since sorting is off."""
        nodes, dimensions = self._network.graph.positions.shape
        view: Floats = self._lammps.numpy.extract_atom(name)[:nodes, :dimensions]
        return view


def start_lammps() -> Any:
    """A silent LAMMPS instance, from the wheel or from a cluster's own build."""
    try:
        _prepare_mpi()
        from lammps import lammps

        quiet = ["-screen", "none", "-log", "none", "-nocite"]
        if importlib.util.find_spec("mpi4py"):
            # By default LAMMPS takes MPI_COMM_WORLD, so a program's ranks would share one network.
            try:
                return lammps(cmdargs=quiet, comm=importlib.import_module("mpi4py.MPI").COMM_SELF)
            except RuntimeError as error:
                if "not compiled with real MPI" not in str(error):
                    raise OSError(error) from error
        return lammps(cmdargs=quiet)
    except (ImportError, OSError) as error:
        raise NetfracError(
            f"LAMMPS does not start: {error}. Install it with pip install 'lammps[mpi]', "
            "or use --engine native."
        ) from error


def leave_mpi_job(environment: MutableMapping[str, str]) -> None:
    """Drop the variables of srun and mpirun, by which MPI joins separate processes into one job."""
    for name in [name for name in environment if name.startswith(("PMI_", "PMIX_"))]:
        del environment[name]


@cache
def _prepare_mpi() -> None:
    if "mpi4py" not in sys.modules:  # a user's MPI program needs them
        leave_mpi_job(os.environ)
    # The LAMMPS wheel does not find the mpich wheel's library by itself. A LAMMPS from anywhere
    # else is linked to its own MPI, which must not be shadowed.
    with contextlib.suppress(importlib.metadata.PackageNotFoundError):
        import lammps

        wheel = importlib.metadata.distribution("lammps")
        bundled = any(".libs" in str(f) or ".dylibs" in str(f) for f in wheel.files or [])
        if bundled and Path(str(wheel.locate_file("lammps"))) == Path(lammps.__file__).parent:
            for file in importlib.metadata.files("mpich") or []:
                if file.name in ("libmpi.so.12", "libmpi.12.dylib"):
                    ctypes.CDLL(str(file.locate()), ctypes.RTLD_GLOBAL)
