"""Recovers the deformed network at any recorded break: a store keeps breaks, not positions."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from netfrac.model.lattice import Floats, Ints
from netfrac.model.network import Network
from netfrac.protocols.perfect import mounted
from netfrac.protocols.rig import ROUGH


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The network in equilibrium, with its first `broken` recorded bonds gone."""

    broken: int
    stretch: float
    stiffness: Floats
    displacement: Floats


def replay(
    network: Network, bonds: Ints, stretches: Floats, wanted: Collection[int]
) -> Iterator[Snapshot]:
    """Yield the state just before each `wanted` break; number len(bonds) is after the last."""
    with mounted(network, "native") as rig:
        for n in range(max(wanted) + 1):
            stretch = float(stretches[min(n, len(bonds) - 1)])
            if stretch != rig.stretch:
                rig.stretch_to(stretch)
            if n in wanted:
                rig.read()
                yield Snapshot(n, stretch, rig.stiffness.copy(), rig.engine.displacement())
            if n < len(bonds):
                # Relaxing after each break leads to the same local minimum as the run found.
                rig.read(ROUGH)
                rig.remove(int(bonds[n]))
