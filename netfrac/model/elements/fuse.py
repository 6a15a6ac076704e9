"""Fuses: resistors that burn out. The potential takes the place of the move along the load."""

import numpy as np

from netfrac.arrays import Floats
from netfrac.config.parameters import Specimen
from netfrac.model.elements.small_strain import LinearElement, Modes
from netfrac.model.graph import Graph
from netfrac.model.material import Material


def _modes(graph: Graph, material: Material, specimen: Specimen) -> Modes:
    lengths = graph.lengths[:, None]
    shapes = np.stack([-1 / lengths, 1 / lengths], axis=1)
    return Modes(["xyz".index(specimen.axis)], shapes[:, None], rigidities=lengths**2)


def _field_strength(strains: Floats) -> Floats:
    return np.asarray(np.abs(strains[0]))


FUSE = LinearElement(_modes, _field_strength)
