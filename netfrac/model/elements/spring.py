"""Springs: finite strain, any force law, and perhaps hinges between them. Linear ones may yield."""

from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config.parameters import Specimen
from netfrac.model.loading import Loading
from netfrac.model.material import Material
from netfrac.model.state import PlasticState, State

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

    def shortenings(self, state: State, bonds: Ints) -> Floats:
        return -self.strains(state, bonds)

    def tensions(self, state: State, bonds: Ints) -> Floats:
        strength = state.stiffness[bonds] * self.material.rest_length[bonds]
        return np.asarray(strength * self._force(state, bonds, 1 + self.strains(state, bonds)))

    def _force(self, state: State, bonds: Ints, ratios: Floats) -> Floats:
        """f(s), less what yielding has relaxed."""
        force = self.material.law.force(ratios)
        if self.material.plasticity is None:
            return force
        return force - (1 - self.material.plasticity.hardening) * self._centres(state, bonds)

    def _centres(self, state: State, bonds: Ints) -> Floats:
        """The return mapping: the elastic range moves just far enough to hold the strain."""
        assert self.material.plasticity is not None
        limits = self.material.plasticity.yield_strain[bonds]
        before = np.zeros(bonds.size) if state.plastic is None else state.plastic.centres[bonds]
        strains = self.strains(state, bonds)
        moved = np.clip(before, strains - limits, strains + limits)
        return np.where(state.stiffness[bonds] > 0, moved, before)

    def energies(self, state: State, bonds: Ints) -> Floats:
        scale = state.stiffness[bonds] * self.material.rest_length[bonds] ** 2
        strains = self.strains(state, bonds)
        energies: Floats = scale * self.material.law.energy(1 + strains)
        if self.material.plasticity is not None:
            centres = self._centres(state, bonds)
            relief = (1 - self.material.plasticity.hardening) * centres * (strains - centres / 2)
            energies -= scale * relief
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
        found = {}
        if self.material.hinges is not None:
            found["bending_energy"] = self.bending_energies(state, bonds)
        if state.plastic is not None:
            found["lost_energy"] = self.lost_energies(state)[bonds]
        return found

    def virgin(self) -> PlasticState | None:
        count = self.material.rest_length.size
        return PlasticState(np.zeros(count), np.zeros(count)) if self.material.plasticity else None

    def settled(self, state: State) -> PlasticState:
        plasticity = self.material.plasticity
        assert plasticity is not None
        assert state.plastic is not None
        centres = self._centres(state, np.arange(state.stiffness.size))
        slip = (1 - plasticity.hardening) * np.abs(centres - state.plastic.centres)
        yield_force = state.stiffness * self.material.rest_length * plasticity.yield_strain
        lost = state.plastic.lost + yield_force * slip * self.material.rest_length
        return PlasticState(centres, lost)

    def lost_energies(self, state: State) -> Floats:
        return np.zeros(state.stiffness.size) if state.plastic is None else self.settled(state).lost

    def strength_range(self, stiffness: Floats) -> tuple[float, float]:
        spacing = self.loading.graph.spacing
        softest = float((stiffness * self.material.rest_length)[stiffness > 0].min())
        hinges = self.material.hinges
        if hinges is not None and hinges.stiffness.any():
            softest = min(softest, float(hinges.stiffness[hinges.stiffness > 0].min()) / spacing)
        return softest, float(stiffness.max()) * spacing

    def energy_rate(self, state: State) -> float:
        bonds = np.arange(state.stiffness.size)
        vectors = self.loading.vectors(state, bonds)
        velocities = self.loading.slope(state.stretch) @ self.loading.bond_levers
        ratios = np.maximum(self._ratios(vectors, bonds), SHORTEST)
        tension_per_length = state.stiffness * self._force(state, bonds, ratios) / ratios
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
