"""How closely a network's forces must balance, for the force on its grips to be right.

A fixed tolerance will not do: in a soft network the bonds are a million times stiffer than the
whole, so forces that are tiny for a bond can be all that the grips feel. The error of dE/dλ is the
work of the unbalanced forces along the nodes' own motion. So those forces are held against the
*mean tension*, which is dE/dλ over the length of all bonds. The failure strain has no part in this.
"""

import numpy as np

from netfrac.errors import SimulationError
from netfrac.model.network import FiniteElement, Network
from netfrac.model.state import State

SHARE = 1e-4
"""Of the mean tension. The force is then good to a percent even if every node moves a hundred times
as far as its bonds stretch."""

SHARE_PER_STRAIN = 0.01
"""Under prestress the first slopes are small differences of large forces, and need this instead."""

LEAST_STRAIN = 2e-4
"""An unloaded network is held to the tolerance of this strain."""

NEXT_TO_NOTHING = 1e-8
"""× the force in the softest bond or hinge, if it shared the specimen's strain. No tolerance is
lower, so that the solve of a mechanism ends."""

ROUNDING = 2e-15
"""× the stiffest bond's force at a strain of 1."""

RESOLVED = 30.0
"""A mean tension of fewer tolerances than this cannot be told from 0."""

SOFTEST_NETWORK = 1e-3
"""A network that is held by its softest parts has about this share of their stiffness, or more."""


class Balance:
    """Its tolerances are in the material's `force_unit`, as engines take them."""

    def __init__(self, network: Network, resolution: float) -> None:
        self._network = network
        self._resolution = resolution
        material = network.material
        present = network.stiffness > 0
        lengths = material.rest_length[present]
        self._per_force = network.loading.height / float(lengths.sum()) / material.force_unit

        assert isinstance(network.element, FiniteElement)
        self._softest, stiffest = network.element.strength_range(network.stiffness)
        self._rounding = ROUNDING * max(stiffest / material.strength, 1.0)

    def tolerance(self, force: float, state: State, negligible: float = 0.0) -> float:
        """For a state with this force on its grips. A `negligible` force need not be resolved."""
        share = SHARE
        if self._network.is_stressed_at_rest:
            share = min(share, SHARE_PER_STRAIN * self._strain(state))
        return max(share * abs(force) * self._per_force, self._floor(state, negligible))

    def cleaned(self, force: float, state: State, negligible: float = 0.0) -> float:
        """The force of a balanced state, or 0 if it is only the solver's noise."""
        least_resolved = RESOLVED * self._floor(state, negligible)
        if abs(force) * self._per_force >= least_resolved:
            return force
        may_vanish = negligible or state.stretch == 1
        if not may_vanish and SOFTEST_NETWORK * self._softest_force(state) < least_resolved:
            raise SimulationError(
                "The network is too soft to be solved: the forces of its softest bonds or hinges "
                "drown in the rounding of the others. Make those stiffer."
            )
        return 0.0

    def _floor(self, state: State, negligible: float) -> float:
        farthest = (
            float(np.abs(state.displacement[: self._network.graph.dimensions]).max())
            / self._network.spacing
        )
        return max(
            NEXT_TO_NOTHING * self._softest_force(state),
            self._rounding * (1 + farthest),
            self._resolution,
            negligible * self._per_force / RESOLVED,
        )

    def _softest_force(self, state: State) -> float:
        material = self._network.material
        tension = abs(float(material.law.force(np.array([1 + self._strain(state)]))[0]))
        # A table may begin with no force at all.
        return self._softest * (tension or self._strain(state)) / material.force_unit

    def _strain(self, state: State) -> float:
        return max(abs(state.stretch - 1), LEAST_STRAIN)
