"""Bars: pinned at both ends, so that they only stretch."""

import numpy as np

from netfrac.arrays import Floats
from netfrac.config.parameters import Specimen
from netfrac.model.elements.small_strain import LinearElement, Modes
from netfrac.model.graph import Graph
from netfrac.model.material import Material


def _modes(graph: Graph, material: Material, specimen: Specimen) -> Modes:
    squares = graph.lengths[:, None] ** 2
    stretching = graph.vectors / squares
    shapes = np.stack([-stretching, stretching], axis=1)
    return Modes(list(range(graph.dimensions)), shapes[:, None], rigidities=squares)


def _axial_strain(strains: Floats) -> Floats:
    return np.asarray(strains[0])


BAR = LinearElement(_modes, _axial_strain)
