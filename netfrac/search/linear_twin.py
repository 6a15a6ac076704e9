"""The small-strain element that is most like any other."""

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config.parameters import Specimen
from netfrac.model.build import element_of
from netfrac.model.elements.small_strain import SmallStrain
from netfrac.model.network import Network


def linear_twin(network: Network) -> SmallStrain:
    """The network's own element if that is linear. Else beams if its joints are rigid, or bars."""
    element = network.element
    if not isinstance(element, SmallStrain):
        specimen = network.specimen
        name = "beam" if specimen.element_row.turns else "bar"
        # The thicknesses and the grips come from the network, so any specimen will do.
        twin = Specimen(network="twin", element=name, axis=specimen.axis)
        element = element_of(twin, network.material, network.loading)
    assert isinstance(element, SmallStrain)
    return element


def loads_of(
    network: Network, element: SmallStrain, strains: Floats, bonds: Ints | slice
) -> Floats:
    """As `Network.loads`, from the strains of the modes. Their last axis goes along the bonds."""
    flat = strains.reshape(len(strains), -1)
    breaking_strain = element.kind.breaking_strain
    loads = breaking_strain(flat).reshape(strains.shape[1:]) / network.failure_strain[bonds]
    if limit := network.specimen.compressive_strain:
        loads = np.maximum(loads, breaking_strain(-flat).reshape(loads.shape) / limit)
    return np.asarray(loads)
