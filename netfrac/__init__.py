"""Crack disordered spring networks. The names in `__all__` are the whole public interface.

>>> import netfrac
>>> network = netfrac.make_network(nu=0.1, seed=3, nx=160, ny=40, crack_length=40)
>>> events = netfrac.crack(network, advance=40)
"""

from typing import TYPE_CHECKING

from netfrac.errors import InputError, NetfracError, NetfracWarning, SimulationError, StoreError
from netfrac.version import __version__

if TYPE_CHECKING:
    from netfrac.api import Network, crack, make_network, open_store, pull, run, state
    from netfrac.results import Results
else:

    def __getattr__(name: str) -> object:
        # Loaded on first use, so that the command line starts without the numerical libraries.
        if name not in __all__:
            raise AttributeError(f"module 'netfrac' has no attribute {name!r}")
        from netfrac import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return list(__all__)


__all__ = [
    "InputError",
    "NetfracError",
    "NetfracWarning",
    "Network",
    "Results",
    "SimulationError",
    "StoreError",
    "__version__",
    "crack",
    "make_network",
    "open_store",
    "pull",
    "run",
    "state",
]
