"""How far an unbroken network's motion departs from the uniform one, from point to point."""

import math

import numpy as np

from netfrac.arrays import Floats
from netfrac.protocols.rig import Rig

LEAST_STEP = 1e-3
"""× the strain. Within a shorter step, the solver's errors would pass for motion."""


class NonAffinity:
    """The differential non-affinity: ⟨|δu − δu_affine|²⟩ ÷ (ℓm δλ)², over the free nodes."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        network = rig.network
        ends = network.graph.ends[network.stiffness > 0]
        # The loose end of a bond may swing anywhere.
        is_tied = np.bincount(ends.ravel(), minlength=len(network.graph.positions)) > 1
        self._nodes = np.flatnonzero(is_tied & ~network.loading.held.all(axis=0))
        self._last: tuple[float, Floats] | None = None

    def since_last(self) -> float:
        """Since the last call that gave a number. NaN at first, and once a bond has broken."""
        rig = self._rig
        network = rig.network
        if rig.removed or network.specimen.supports or not self._nodes.size:
            return math.nan
        moves = rig.displacement()[: network.graph.dimensions, self._nodes]
        if self._last is None:
            self._last = rig.stretch, moves
            return math.nan
        stretch, earlier = self._last
        if abs(rig.stretch - stretch) <= LEAST_STEP * abs(stretch - 1):
            return math.nan
        self._last = rig.stretch, moves

        loading = network.loading
        levers = loading.levers[:, self._nodes]
        gradient = loading.gradient(stretch)
        if not network.specimen.element_row.small_strain:
            # The uniform motion carries each node on from where it now lies.
            deformation = np.eye(len(gradient)) + gradient
            levers = np.asarray(np.linalg.solve(deformation, levers + earlier), dtype=np.float64)
        departures = moves - earlier - (loading.gradient(rig.stretch) - gradient) @ levers
        if not loading.held.any():
            # Nothing keeps the whole from drifting.
            departures -= departures.mean(axis=1, keepdims=True)
        scale = network.spacing * (rig.stretch - stretch)
        return float((departures**2).sum(axis=0).mean()) / scale**2
