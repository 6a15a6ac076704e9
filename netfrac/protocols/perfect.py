"""The perfect lattice at its first break: the unit of g, and the start of every other solve."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from netfrac.config.parameters import Specimen
from netfrac.config.settings import EngineName
from netfrac.model.lattice import Floats
from netfrac.model.network import Network, build_network
from netfrac.protocols.loading import load_until_critical
from netfrac.protocols.rig import Rig


@dataclass(frozen=True, eq=False)
class PerfectOnset:
    stretch: float
    release_rate: float
    """Γperfect."""
    displacement: Floats


def perfect_onset(specimen: Specimen, engine: EngineName) -> PerfectOnset:
    """The first break of the uniform lattice with this geometry and eps_max; computed once."""
    return _solve(specimen.perfect(), engine)


@contextlib.contextmanager
def mounted(network: Network, engine: EngineName, planar: bool = False) -> Iterator[Rig]:
    """A rig that holds the network in the shape of the loaded perfect lattice, unrelaxed."""
    perfect = perfect_onset(network.specimen, engine)
    with contextlib.closing(Rig(network, engine, planar)) as rig:
        rig.move_to(perfect.stretch, perfect.displacement.copy())
        yield rig


@lru_cache(maxsize=4)
def _solve(specimen: Specimen, engine: EngineName) -> PerfectOnset:
    network = build_network(specimen)
    with contextlib.closing(Rig(network, engine)) as rig:
        # The tip's strain is about √ny times the far field's.
        stretch = 1 + specimen.eps_max / math.sqrt(specimen.ny)
        rig.move_to(stretch, _open_crack(network, stretch))
        onset = load_until_critical(rig)
        return PerfectOnset(onset.stretch, onset.release_rate, rig.engine.displacement())


def _open_crack(network: Network, stretch: float) -> Floats:
    """A first guess: uniform stretch ahead of the tip, and flanks that follow their grip behind."""
    x, y = network.lattice.rest_positions()
    height = y.max()
    freed = np.tanh(np.maximum(network.specimen.crack_length - x, 0) / height)
    return np.stack([0 * x, (stretch - 1) * (y + freed * (np.sign(y) * height - y))])
