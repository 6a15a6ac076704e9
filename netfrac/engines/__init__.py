"""The solvers, behind the one interface in `interface.py`. Each is imported on first use."""

from netfrac.arrays import Singles
from netfrac.config.settings import EngineName
from netfrac.engines.interface import Engine
from netfrac.errors import InputError
from netfrac.model.network import Network


def start_engine(name: EngineName, network: Network, weights: Singles) -> Engine:
    """An engine that holds `network`, undeformed."""
    if name == "native":
        from netfrac.engines.native.engine import native_engine

        return native_engine(network, weights)
    if name == "lammps":
        from netfrac.engines.lammps import LammpsEngine

        return LammpsEngine(network, weights)
    raise InputError(f"There is no engine {name!r}. Use 'native' or 'lammps'.")
