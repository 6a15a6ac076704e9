"""The paper's solver: LAMMPS with FIRE, driven in this process. Every solve is tight."""

import contextlib
import ctypes
import importlib.metadata
import importlib.util
import os
import sys
import tempfile
from collections.abc import Mapping, MutableMapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from netfrac.engines.interface import FORCE_TOLERANCE, TIGHT
from netfrac.engines.lammps_deck import bond_types, data_file, setup_commands
from netfrac.errors import NetfracError, SimulationError
from netfrac.model.lattice import Floats, Ints, Singles
from netfrac.model.mechanics import strains
from netfrac.model.network import Network

MAX_ITERATIONS = 500_000
"""A paper-size solve takes about 1,000; floppy networks take up to a hundred times that."""


class LammpsEngine:
    """An `Engine` on a serial LAMMPS instance of its own."""

    def __init__(self, network: Network, weights: Singles) -> None:
        self._weights = weights.ravel().copy()
        self._lattice = network.lattice
        self._rest = self._lattice.rest_positions()
        self._tolerance = FORCE_TOLERANCE * network.specimen.eps_max
        self.iterations = 0
        self._lammps = start_lammps()
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "network.data")
            path.write_text(data_file(self._lattice, network.stiffness, self._rest))
            self._lammps.commands_list(setup_commands(f'"{path}"', bond_types(network.stiffness)))

    def displacement(self) -> Floats:
        displacement: Floats = self._per_node("x").T.reshape(self._rest.shape) - self._rest
        return displacement

    def move_to(self, displacement: Floats) -> None:
        self._per_node("x")[:] = (self._rest + displacement).reshape(2, -1).T

    def remove(self, bond: int) -> None:
        self._weights[bond] = 0.0
        start, end = self._lattice.ends(bond)
        self._lammps.commands_list(
            [
                f"group cut id {start + 1} {end + 1}",
                "delete_bonds cut multi remove",
                "group cut delete",
            ]
        )

    def relax(self, accuracy: float = TIGHT) -> float:
        try:
            self._lammps.command(f"minimize 0 {self._tolerance} {MAX_ITERATIONS} {MAX_ITERATIONS}")
        except Exception as error:  # LAMMPS raises the bare base class
            raise SimulationError(f"LAMMPS stopped: {error}") from error
        self.iterations = int(self._lammps.extract_global("ntimestep"))
        # `minimize` returns quietly at its iteration limit.
        residual = np.abs(self._per_node("f")).max()
        if not residual <= self._tolerance:
            raise SimulationError(
                f"LAMMPS did not converge: the largest force is {residual:.2g}, above "
                f"{self._tolerance:.2g}."
            )
        return TIGHT

    def most_loaded(self, within: float) -> tuple[Ints, Singles]:
        loads = (strains(self.displacement()).ravel() * self._weights).astype(np.float32)
        return np.arange(loads.size), loads

    def memory(self) -> dict[str, Any]:
        return {"positions": self._per_node("x")}

    def recall(self, memory: Mapping[str, Any]) -> None:
        self._per_node("x")[:] = memory["positions"]

    def close(self) -> None:
        self._lammps.close()

    def _per_node(self, name: str) -> Floats:
        """A view of LAMMPS's own (nodes, 2) array, in node order since sorting is off."""
        view: Floats = self._lammps.numpy.extract_atom(name)[: self._rest[0].size, :2]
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
