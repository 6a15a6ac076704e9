"""Springs: finite strain, any force law, and perhaps hinges between them."""

from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config.parameters import Specimen
from netfrac.model.loading import Loading
from netfrac.model.material import Material
from netfrac.model.state import State

SHORTEST = 1e-12
"""In rest lengths. A chain can shrink to a point, where it has no direction and no force."""


@dataclass(frozen=True, eq=False)
class Springs:
    """An `Element`."""

    material: Material
    loading: Loading
    rotations = 0

    def strains(self, state: State, bonds: Ints) -> Floats:
        """ε = ℓ/r₀ − 1."""
        return self._ratios(self.loading.vectors(state, bonds), bonds) - 1

    def tensions(self, state: State, bonds: Ints) -> Floats:
        strength = state.stiffness[bonds] * self.material.rest_length[bonds]
        return np.asarray(strength * self.material.law.force(1 + self.strains(state, bonds)))

    def energies(self, state: State, bonds: Ints) -> Floats:
        scale = state.stiffness[bonds] * self.material.rest_length[bonds] ** 2
        energies: Floats = scale * self.material.law.energy(1 + self.strains(state, bonds))
        if self.material.hinges is not None:
            energies += self.bending_energies(state, bonds)
        return energies

    def bending_energies(self, state: State, bonds: Ints) -> Floats:
        """Each bond has half the energy of each of its hinges."""
        hinges = self.material.hinges
        if hinges is None:
            return np.zeros(bonds.size)
        count = state.stiffness.size
        vectors = self.loading.vectors(state, np.arange(count))
        halves = hinges.energies(vectors) * hinges.intact(state.stiffness) / 2
        return np.asarray(np.bincount(hinges.bonds.ravel(), np.tile(halves, 2), count)[bonds])

    def outputs(self, state: State, bonds: Ints) -> dict[str, Floats]:
        if self.material.hinges is None:
            return {}
        return {"bending_energy": self.bending_energies(state, bonds)}

    def energy_rate(self, state: State) -> float:
        bonds = np.arange(state.stiffness.size)
        vectors = self.loading.vectors(state, bonds)
        velocities = self.loading.slope(state.stretch) @ self.loading.bond_levers
        ratios = np.maximum(self._ratios(vectors, bonds), SHORTEST)
        tension_per_length = state.stiffness * self.material.law.force(ratios) / ratios
        rate = float(tension_per_length @ np.einsum("ab,ab->b", vectors, velocities))
        hinges = self.material.hinges
        if hinges is not None:
            rate += float(hinges.rates(vectors, velocities) @ hinges.intact(state.stiffness))
        return rate

    def _ratios(self, vectors: Floats, bonds: Ints) -> Floats:
        """s = ℓ/r₀."""
        lengths = np.sqrt(np.einsum("ab,ab->b", vectors, vectors))
        return np.asarray(lengths / self.material.rest_length[bonds])


def springs(specimen: Specimen, material: Material, loading: Loading) -> Springs:
    return Springs(material, loading)
