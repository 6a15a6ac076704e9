"""What all small-strain elements share: a bond's energy is a sum of squares of its *modes*.

A mode is a strain that is linear in the unknowns at the bond's ends. The first is the axial one.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netfrac.arrays import Floats, Ints, Mask
from netfrac.config.parameters import Specimen
from netfrac.model.graph import Graph
from netfrac.model.loading import Loading
from netfrac.model.material import Material
from netfrac.model.state import State

CLAMPED_OVER_PINNED = 4
"""The ratio of a column's buckling loads."""


@dataclass(frozen=True, eq=False)
class Modes:
    """The m modes of each of B bonds, with n unknowns at a node."""

    unknowns: list[int]
    """The rows of a displacement that they depend on."""
    shapes: Floats
    """(B, m, 2, n): each mode's strain per unit of each unknown, at either end."""
    rigidities: Floats
    """(B, m): a mode's energy is k × this × its strain² ÷ 2."""


Output = Callable[["SmallStrain", State, Ints], Floats]


@dataclass(frozen=True)
class LinearElement:
    """The mechanics of one row of `ELEMENTS`."""

    modes: Callable[[Graph, Material, Specimen], Modes]
    breaking_strain: Callable[[Floats], Floats]
    """From the modes' strains, of shape (m, B). At most the sum of their sizes."""
    outputs: Callable[[int], Mapping[str, Output]] = lambda dimensions: {}
    """What a state tells of each bond, beside its strain and its force."""
    beam_column: Callable[["SmallStrain", Floats, Ints], Floats] | None = None
    """(m, bonds): the factor on each mode's rigidity, when some bonds carry these multiples of
    their Euler loads. None if they are pinned, so that the joints do not feel them bend."""

    def __call__(self, specimen: Specimen, material: Material, loading: Loading) -> "SmallStrain":
        return SmallStrain(self, specimen, material, loading)


@dataclass(frozen=True, eq=False)
class SmallStrain:
    """The `Element` of a network whose bonds are all of one linear `kind`."""

    kind: LinearElement
    specimen: Specimen
    material: Material
    loading: Loading

    @property
    def rotations(self) -> int:
        return self.specimen.element_row.rotations(self.loading.graph.dimensions)

    @cached_property
    def modes(self) -> Modes:
        return self.kind.modes(self.loading.graph, self.material, self.specimen)

    @cached_property
    def free(self) -> Mask:
        """(N, n): the unknowns that are not held."""
        turns_held = np.tile(self.loading.clamped, (self.rotations, 1))
        return np.asarray(~np.vstack([self.loading.held, turns_held])[self.modes.unknowns].T)

    def links(self, stiffness: Floats) -> Ints:
        """The bonds that couple the unknowns of two nodes: those with neither end held fast."""
        movable = np.asarray(self.free.any(axis=1))
        return np.flatnonzero((stiffness > 0) & movable[self.loading.graph.ends].all(axis=1))

    @cached_property
    def euler_strains(self) -> Floats:
        """The shortening at which each bond would buckle between pins: π² I/(A ℓ²). It is infinite
        for one that has no thickness."""
        slenderness = self.material.thickness / self.material.rest_length
        strains = np.pi**2 * self.material.gyration * slenderness**2
        return np.where(np.isnan(strains), np.inf, strains)

    def under_load(self, strains: Floats, bonds: Ints) -> Modes | None:
        """The modes of the tangent stiffness, when some bonds have these axial strains.

        Bending softens in compression, and the turn of each chord joins as a mode whose rigidity is
        that of the axial force. None if a bond would buckle even between joints that hold still.
        """
        euler_loads = -strains / self.euler_strains[bonds]
        if euler_loads.max() >= (1 if self.kind.beam_column is None else CLAMPED_OVER_PINNED):
            return None
        rigidities = self.modes.rigidities[bonds]
        if self.kind.beam_column is not None:
            rigidities = rigidities * self.kind.beam_column(self, euler_loads, bonds).T
        if np.isnan(rigidities).any():
            return None

        graph = self.loading.graph
        d = graph.dimensions
        directions = graph.vectors[bonds] / graph.lengths[bonds, None]
        # One mode for each axis: the part of the ends' relative move that is across the bond.
        across = np.eye(d) - directions[:, :, None] * directions[:, None, :]
        across = np.pad(across, ((0, 0), (0, 0), (0, self.rotations)))
        turns = np.stack([-across, across], axis=2)
        return Modes(
            self.modes.unknowns,
            np.concatenate([self.modes.shapes[bonds], turns], axis=1),
            np.hstack([rigidities, np.tile(strains[:, None], d)]),
        )

    def uniform(self) -> State:
        """The uniform motion, at a stretch of 2, which is one unit of load."""
        loading = self.loading
        turns = np.zeros((self.rotations, len(loading.clamped)))
        if loading.turns is not None:
            turns[:] = loading.turns
        displacement = np.vstack([loading.gradient(2.0) @ loading.levers, turns])
        return State(2.0, self.material.stiffness, displacement)

    def mode_strains(self, state: State, bonds: Ints | slice) -> Floats:
        """(m, bonds)."""
        loading = self.loading
        at_ends = state.displacement.T.copy().take(loading.graph.ends[bonds], axis=0)
        if loading.period_levers.any():
            shift = loading.gradient(state.stretch) @ loading.wraps[:, bonds]
            at_ends[:, 1, : len(shift)] += shift.T
        at_ends = at_ends.take(self.modes.unknowns, axis=2)
        return np.asarray(np.einsum("bmen,ben->mb", self.modes.shapes[bonds], at_ends))

    def strains(self, state: State, bonds: Ints) -> Floats:
        return self.kind.breaking_strain(self.mode_strains(state, bonds))

    def shortenings(self, state: State, bonds: Ints) -> Floats:
        return self.kind.breaking_strain(-self.mode_strains(state, bonds))

    def tensions(self, state: State, bonds: Ints) -> Floats:
        strength = state.stiffness[bonds] * self.material.rest_length[bonds]
        return np.asarray(strength * self.mode_strains(state, bonds)[0])

    def energies(self, state: State, bonds: Ints) -> Floats:
        return np.asarray(self._mode_energies(state, bonds).sum(axis=0))

    def bending_energies(self, state: State, bonds: Ints) -> Floats:
        """With that of torsion."""
        return np.asarray(self._mode_energies(state, bonds)[1:].sum(axis=0))

    def outputs(self, state: State, bonds: Ints) -> dict[str, Floats]:
        outputs = self.kind.outputs(self.loading.graph.dimensions)
        return {name: output(self, state, bonds) for name, output in outputs.items()}

    def energy_rate(self, state: State) -> float:
        """The energy goes as (λ − 1)²."""
        if state.stretch == 1:
            return 0.0
        return 2 * float(self.energies(state, state.intact).sum()) / (state.stretch - 1)

    def _mode_energies(self, state: State, bonds: Ints) -> Floats:
        stiffness = state.stiffness[bonds] * self.modes.rigidities[bonds].T
        return np.asarray(stiffness * self.mode_strains(state, bonds) ** 2 / 2)
