"""Rods as an `Element`: what a state says of each whole rod, in the user's units."""

from functools import lru_cache

import numpy as np

from netfrac.arrays import Floats, Ints, Mask
from netfrac.config.parameters import Specimen
from netfrac.model.elements.rod import sections
from netfrac.model.elements.rod.mesh import mesh_of
from netfrac.model.elements.rod.segments import Deformed, Segments
from netfrac.model.loading import Loading
from netfrac.model.material import Material
from netfrac.model.state import PlasticState, State


class Rods:
    def __init__(self, specimen: Specimen, material: Material, loading: Loading) -> None:
        self.material = material
        self.mesh = mesh_of(specimen, material, loading)
        self.loading = self.mesh.loading
        self.rotations = specimen.element_row.rotations(loading.graph.dimensions)
        self._joints = loading
        self.spacing = loading.graph.spacing
        self._energy_unit = material.force_unit * self.spacing
        self._segments = Segments(self.mesh, material, self.spacing, self.loading.graph.ends)
        # A rig asks several things of one state.
        self._deformed = lru_cache(maxsize=1)(self._deform)

    def _deform(self, state: State) -> Deformed:
        u = np.ascontiguousarray(state.displacement.T)
        u[:, : self.loading.graph.dimensions] /= self.spacing
        self._segments.stiffen_as(state.stiffness)
        unmoved = self.loading.unmoved(state.stretch) / self.spacing
        return self._segments.at(u, unmoved, state.plastic)

    def _by_rod(self, values: Floats, bonds: Ints) -> Floats:
        return np.asarray(np.add.reduceat(values, self.mesh.first[:-1])[bonds])

    def _extremes(self, state: State) -> Floats:
        return self._segments.extremes(self._deformed(state), state.plastic)

    def strains(self, state: State, bonds: Ints) -> Floats:
        """The largest principal strain at the surface, anywhere along the rod."""
        return np.asarray(self._extremes(state)[0, bonds])

    def shortenings(self, state: State, bonds: Ints) -> Floats:
        return np.asarray(self._extremes(state)[1, bonds])

    def tensions(self, state: State, bonds: Ints) -> Floats:
        """The force along the line between the rod's joints."""
        chords = self._joints.vectors(state, bonds)
        pulls = self._deformed(state).pulls[self.mesh.first[bonds], : len(chords)].T
        along = (pulls * chords).sum(axis=0) / np.linalg.norm(chords, axis=0)
        return np.asarray(along * self.material.force_unit)

    def energies(self, state: State, bonds: Ints) -> Floats:
        deformed = self._deformed(state)
        return self._by_rod(deformed.energies - deformed.slipped, bonds) * self._energy_unit

    def bending_energies(self, state: State, bonds: Ints) -> Floats:
        """All but the energy of the axial force."""
        deformed = self._deformed(state)
        table = self._segments.table
        compliance = 1 / np.maximum(table[:, sections.RIGIDITY] * table[:, sections.REST], 1e-300)
        axial = self._by_rod(deformed.stresses[:, 0] ** 2 * compliance / 2, bonds)
        return self.energies(state, bonds) - axial * self._energy_unit

    def lost_energies(self, state: State) -> Floats:
        bonds = np.arange(state.stiffness.size)
        if state.plastic is None:
            return np.zeros(bonds.size)
        lost = state.plastic.lost + self._deformed(state).slipped
        return self._by_rod(lost, bonds) * self._energy_unit

    def outputs(self, state: State, bonds: Ints) -> dict[str, Floats]:
        found = {"moment": self._extremes(state)[2, bonds] * self._energy_unit}
        if self.rotations == 3:
            torques = self._deformed(state).stresses[self.mesh.first[bonds], -1]
            found["torque"] = torques * self._energy_unit
        found["bending_energy"] = self.bending_energies(state, bonds)
        if state.plastic is not None:
            found["lost_energy"] = self.lost_energies(state)[bonds]
        return found

    def centre_lines(self, state: State, bonds: Ints, points: int) -> tuple[Floats, Mask]:
        """(d, n, points): each rod's axis, from its first joint on; and where it has yielded."""
        graph = self.loading.graph
        deformed = self._deformed(state)
        lengths = graph.lengths
        reached = np.cumsum(lengths) - lengths
        first = self.mesh.first[bonds, None]
        from_joint = np.outer(self.material.rest_length[bonds], np.linspace(0, 1, points))
        along = reached[first] + from_joint
        segments = np.searchsorted(reached, along, "right") - 1
        segments = segments.clip(first, self.mesh.first[bonds + 1, None] - 1)
        share = ((along - reached[segments]) / lengths[segments])[..., None]

        # Hermite's cubic through each segment's ends, in the directions to which they have turned.
        ends = graph.ends[segments]
        rest = graph.vectors[segments]
        if self.rotations == 3:
            tangents = np.einsum("npeab,npb->enpa", deformed.rotations[ends], rest)
        else:
            turns = np.exp(1j * state.displacement[2, ends]).transpose(2, 0, 1)
            turned = turns * (rest[..., 0] + 1j * rest[..., 1])
            tangents = np.stack([turned.real, turned.imag], axis=-1)
        chords = deformed.vectors[segments] * self.spacing
        bow = (1 - share) * (tangents[0] - chords) - share * (tangents[1] - chords)
        starts = (graph.positions + state.displacement[: graph.dimensions].T)[ends[..., 0]]
        lines = starts + share * chords + share * (1 - share) * bow

        lost = deformed.slipped if state.plastic is None else deformed.slipped + state.plastic.lost
        return np.moveaxis(lines, -1, 0), lost[segments] > 0

    def energy_rate(self, state: State) -> float:
        velocities = self.loading.slope(state.stretch) @ self.loading.bond_levers
        pulls = self._deformed(state).pulls[:, : len(velocities)]
        return float(np.einsum("sa,as->", pulls, velocities)) * self.material.force_unit

    def virgin(self) -> PlasticState | None:
        return self._segments.virgin() if self.material.plasticity else None

    def settled(self, state: State) -> PlasticState:
        assert state.plastic is not None
        return self._segments.settled(self._deformed(state), state.plastic)

    def strength_range(self, stiffness: Floats) -> tuple[float, float]:
        material = self.material
        strengths = stiffness * material.rest_length
        in_bending = (
            strengths * material.gyration * (material.thickness / material.rest_length) ** 2
        )
        lengths = self.loading.graph.lengths
        stubbiness = np.maximum(material.thickness[self.mesh.rod] / lengths, 1) ** 2
        of_segments = strengths[self.mesh.rod] * self.spacing / lengths * stubbiness
        return float(in_bending[stiffness > 0].min()), float(of_segments.max())
