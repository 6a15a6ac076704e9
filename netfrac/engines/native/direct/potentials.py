"""The potential that suits a network."""

from netfrac.engines.native.direct.potential import Potential
from netfrac.model.network import Network


def potential_of(network: Network) -> Potential:
    """Each element's code is loaded only when it is needed."""
    if network.element.rotations:
        from netfrac.engines.native.direct.rods import RodPotential

        return RodPotential(network)
    from netfrac.engines.native.direct.springs import SpringPotential

    return SpringPotential(network)
