"""Recovers the deformed network at any recorded break: a store keeps breaks, not positions."""

import itertools
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from netfrac.config.settings import EngineName
from netfrac.engines.interface import TIGHT
from netfrac.errors import InputError
from netfrac.model.lattice import Floats, Ints
from netfrac.model.network import Network
from netfrac.protocols.fracture import fracture
from netfrac.protocols.loading import load_until_critical
from netfrac.protocols.perfect import mounted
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
        with mounted(self.network, "native") as rig:
            for n in range(max(wanted) + 1):
                if n:
                    rig.remove(int(self.bonds[n - 1]))
                # Relaxing after each break follows the run into the same local minima.
                rig.read(ROUGH)
                stretch = float(self.stretches[min(n, len(self.bonds) - 1)])
                if stretch != rig.stretch:
                    rig.stretch_to(stretch)
                rig.read(TIGHT if n in wanted else ROUGH)
                if n in wanted:
                    yield Snapshot(n, stretch, rig.stiffness.copy(), rig.engine.displacement())


def state_after(network: Network, broken: int, engine: EngineName, planar: bool) -> Snapshot:
    """State n of a network that has no record yet."""
    with mounted(network, engine, planar) as rig:
        for _ in itertools.islice(fracture(rig), broken):
            pass
        if not broken or rig.overloaded_bond() is None:
            load_until_critical(rig)
        rig.read(TIGHT)
        return Snapshot(broken, rig.stretch, rig.stiffness.copy(), rig.engine.displacement())
