"""Recovers the deformed network at any recorded break: a store keeps breaks, not positions."""

import itertools
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config.settings import EngineName
from netfrac.engines.interface import TIGHT
from netfrac.errors import InputError
from netfrac.model.network import Network
from netfrac.protocols.fracture import fracture
from netfrac.protocols.loading import LARGEST_FACTOR, load_until_critical
from netfrac.protocols.perfect import mounted
from netfrac.protocols.pull import NO_BOND, pull
from netfrac.protocols.rig import ROUGH


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The network in equilibrium, with its first `broken` recorded bonds gone."""

    broken: int
    stretch: float
    stiffness: Floats
    displacement: Floats


@dataclass(frozen=True, eq=False)
class History:
    """A network, and the bonds that it broke, each at its stretch.

    State n has n bonds broken, and is the moment before the next one breaks.
    """

    network: Network
    bonds: Ints
    stretches: Floats
    """One for each bond, and perhaps one for the end."""

    def at(self, broken: int) -> Snapshot:
        (snapshot,) = self.states([broken])
        return snapshot

    def frames(self, every: int, last: int | None = None) -> Iterator[Snapshot]:
        last = len(self.bonds) if last is None else last
        return self.states({*range(0, min(last, len(self.bonds)), every), last})

    def states(self, wanted: Collection[int]) -> Iterator[Snapshot]:
        if max(wanted) > len(self.bonds):
            raise InputError(
                f"--break {max(wanted)}: this seed broke {len(self.bonds)} bonds. "
                f"Use 0 to {len(self.bonds)}."
            )
        return self._replay(wanted)

    def _replay(self, wanted: Collection[int]) -> Iterator[Snapshot]:
        least = self.network.strain_unit / 50
        with mounted(self.network, "native", cracking=self.network.specimen.is_strip) as rig:
            for n in range(max(wanted) + 1):
                if n:
                    rig.remove(int(self.bonds[n - 1]))
                # Relaxing after each break follows the run into the same local minima.
                rig.read(ROUGH)
                stretch = float(self.stretches[min(n, len(self.stretches) - 1)])
                # A long way is gone in steps, as the run went it.
                while (step := 1 + LARGEST_FACTOR * max(rig.stretch - 1, least)) < stretch:
                    rig.stretch_to(step)
                    rig.read(ROUGH)
                if stretch != rig.stretch:
                    rig.stretch_to(stretch)
                rig.read(TIGHT if n in wanted else ROUGH)
                if n in wanted:
                    yield Snapshot(n, stretch, rig.stiffness.copy(), rig.engine.displacement())


def state_after(network: Network, broken: int, engine: EngineName, planar: bool) -> Snapshot:
    """State n of a network that has no record yet."""
    with mounted(network, engine, planar) as rig:
        if network.specimen.crack_length:
            list(itertools.islice(fracture(rig), broken))
            if not broken or rig.overloaded_bond() is None:
                load_until_critical(rig)
        else:
            points = (point for point in pull(rig) if point.bond != NO_BOND)
            found = list(itertools.islice(points, broken + 1))
            if len(found) < broken:
                raise InputError(f"after={broken}: this network ruptures with break {len(found)}.")
            bonds, stretches = map(
                np.array, zip(*((p.bond, p.stretch) for p in found), strict=True)
            )
            return History(network, bonds, stretches).at(broken)
        rig.read(TIGHT)
        return Snapshot(broken, rig.stretch, rig.stiffness.copy(), rig.engine.displacement())
