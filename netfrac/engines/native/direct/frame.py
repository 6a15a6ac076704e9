"""The test of a loaded small-strain frame, or of a part of it, for stability."""

from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Floats, Ints, Mask
from netfrac.engines.native.direct.mode_matrix import ModeMatrix
from netfrac.model.elements.small_strain import SmallStrain

STABLE_SHIFT = 1e-12
"""× a node's own stiffness, added to it. Parts that are merely free to swing pass with it."""

RINGS = 8
"""A part reaches so many bonds beyond its struts. A local mode of buckling dies away sooner."""


@dataclass(frozen=True, eq=False)
class Frame:
    element: SmallStrain
    stiffness: Floats
    axial_strains: Floats
    """Per unit of load. This and the stiffness are of every bond of the network."""
    bonds: Ints
    free: Mask
    """(bonds, 2, n): the unknowns at their ends that are not held."""
    matrix: ModeMatrix
    """Of these bonds. Each test overwrites its factor."""

    @classmethod
    def around(
        cls, struts: Mask, element: SmallStrain, stiffness: Floats, axial_strains: Floats
    ) -> "Frame":
        """The surroundings of some struts, with their rim held."""
        ends = element.loading.graph.ends
        is_inside = np.zeros(len(element.free), dtype=bool)
        is_reached = struts
        for _ in range(RINGS):
            is_inside[ends[is_reached]] = True
            is_reached = (is_inside[ends[:, 0]] | is_inside[ends[:, 1]]) & (stiffness > 0)
        bonds = np.flatnonzero(is_reached)
        nodes, numbers = np.unique(ends[bonds].ravel(), return_inverse=True)
        free = element.free[nodes] & is_inside[nodes, None]
        own_ends = numbers.reshape(-1, 2)
        is_movable = np.asarray(free.any(axis=1))
        links = np.flatnonzero(is_movable[own_ends].all(axis=1))
        matrix = ModeMatrix(free.shape, element.rotations, own_ends, links)
        return cls(element, stiffness, axial_strains, bonds, free[own_ends], matrix)

    def withstands(self, load: float) -> bool:
        """Whether the tangent stiffness is positive under so many units of load."""
        modes = self.element.under_load(load * self.axial_strains[self.bonds], self.bonds)
        if modes is None:
            return False
        weights = np.ascontiguousarray(self.stiffness[self.bonds] * modes.rigidities.T)
        return self.matrix.factorise(modes.shapes * self.free[:, None], weights, [STABLE_SHIFT])
