"""The test of stability, for an engine that has no factor of its own."""

from typing import TYPE_CHECKING

from netfrac.arrays import Floats
from netfrac.model.network import Network

if TYPE_CHECKING:
    from netfrac.engines.native.direct.potential import Potential


class Lookout:
    """It loads the direct solver, and orders the nodes, only when it is first asked."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._potential: Potential | None = None
        self._newly_removed: list[int] = []

    def remove(self, bond: int) -> None:
        self._newly_removed.append(bond)

    def way_down(self, displacement: Floats, stretch: float, tolerance: float) -> Floats | None:
        """A displacement of lower energy along the unstable mode, or None at a minimum."""
        from netfrac.engines.native.direct import stability
        from netfrac.engines.native.direct.potentials import potential_of

        potential = self._potential = self._potential or potential_of(self._network)
        while self._newly_removed:
            potential.remove(self._newly_removed.pop())
        shape = potential.at(potential.in_own_order(displacement), stretch)
        if stability.is_stable(potential, shape, tolerance):
            return None
        lower = stability.way_down(potential, shape, tolerance)
        return None if lower is None else potential.displacement(lower.u)
