"""The segments of all rods at one displacement: their strains, energy, forces and stiffness.

Lengths are in ℓm, and forces in the material's `force_unit`.
"""

from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Floats, Indices
from netfrac.model.elements.rod import kinematics, sections
from netfrac.model.elements.rod.mesh import Mesh, fibres_of
from netfrac.model.material import SHEAR_MODULUS, Material
from netfrac.model.state import PlasticState


@dataclass(frozen=True, eq=False)
class Deformed:
    """The arrays of `kinematics` and `sections`."""

    vectors: Floats
    rotations: Floats
    modes: Floats
    jacobian: Floats
    strains: Floats
    stresses: Floats
    moduli: Floats
    forces: Floats
    pulls: Floats
    energies: Floats
    """With what has `slipped`."""
    slipped: Floats
    """The work lost to yielding since the plastic state was last settled."""


class Segments:
    """`ends` are the mesh's, in the order in which a displacement will have the nodes."""

    def __init__(self, mesh: Mesh, material: Material, spacing: float, ends: Indices) -> None:
        graph = mesh.loading.graph
        self._mesh = mesh
        self._material = material
        self.ends = ends.astype(np.uint32)
        self.planes = tuple(range(graph.dimensions - 1))
        self.table = np.zeros((mesh.rod.size, 5))
        self.table[:, sections.REST] = graph.lengths / spacing
        thickness = material.thickness[mesh.rod] / spacing
        self.table[:, sections.RADIUS] = thickness / 2
        self.table[:, sections.GYRATION] = material.gyration[mesh.rod] * thickness**2
        if material.plasticity is not None:
            self.table[:, sections.YIELD] = material.plasticity.yield_strain[mesh.rod]
            kinds, self._fibres = fibres_of(material, graph.dimensions)
            self._kinds = kinds[mesh.rod]

    def stiffen_as(self, stiffness: Floats) -> None:
        """Give the rods this axial stiffness, which is 0 for those that are gone."""
        rigidity = stiffness * self._material.rest_length / self._material.force_unit
        self.table[:, sections.RIGIDITY] = rigidity[self._mesh.rod]

    def virgin(self) -> PlasticState:
        count = len(self.table)
        return PlasticState(np.zeros((count, 3, self._fibres.shape[2])), np.zeros(count))

    def at(self, u: Floats, unmoved: Floats, plastic: PlasticState | None) -> Deformed:
        """`unmoved` has the segments' vectors with their ends unmoved."""
        count = len(self.table)
        m = 3 * len(self.planes)
        q = 5 * len(self.planes) - 1
        vectors = unmoved.copy()
        modes, strains, stresses, forces = np.zeros((4, count, m))
        energies, slipped = np.zeros((2, count))
        jacobian = np.zeros((count, m, q))
        rotations = np.empty((len(u) if m == 6 else 0, 3, 3))
        geometry = self.ends, self._mesh.frames, vectors, modes, jacobian
        if rotations.size:
            kinematics.rotate(u, rotations)
            kinematics.measure_in_space(u, rotations, *geometry)
        else:
            kinematics.measure_in_plane(u, *geometry)

        moduli = np.zeros((count, m, m))
        response = strains, stresses, moduli, energies
        sections.respond(self.planes, self.table, SHEAR_MODULUS, modes, *response)
        if plastic is not None and self._material.plasticity is not None:
            fibres = self._material.plasticity.hardening, self._kinds, self._fibres
            past = plastic.centres, plastic.lost
            sections.slip(self.planes, self.table, *fibres, *past, *response, slipped)
        pulls = np.zeros((count, q))
        sections.pull(self.planes, self.table, modes, jacobian, stresses, forces, pulls)
        return Deformed(
            vectors=vectors,
            rotations=rotations,
            modes=modes,
            jacobian=jacobian,
            strains=strains,
            stresses=stresses,
            moduli=moduli,
            forces=forces,
            pulls=pulls,
            energies=energies,
            slipped=slipped,
        )

    def settled(self, deformed: Deformed, plastic: PlasticState) -> PlasticState:
        """The plastic state from which the next step yields."""
        centres = plastic.centres.copy()
        fibres = self._kinds, self._fibres
        sections.move_centres(
            self.planes, self.table, *fibres, deformed.strains, deformed.slipped, centres
        )
        return PlasticState(centres, plastic.lost + deformed.slipped)

    def matrices(self, deformed: Deformed, softening: float) -> Floats:
        """(S, q, q): the tangent stiffness, with the share `softening` of what can be negative."""
        count, m, q = deformed.jacobian.shape
        matrices = np.empty((count, q, q))
        sections.stiffen(
            self.planes,
            self.table,
            deformed.modes,
            deformed.jacobian,
            deformed.stresses,
            deformed.moduli,
            softening,
            np.empty((2, m, q)),
            matrices,
        )
        geometric = deformed.vectors, deformed.forces, softening, matrices
        if deformed.rotations.size:
            frames = self._mesh.frames
            kinematics.stiffen_in_space(deformed.rotations, self.ends, frames, *geometric)
        else:
            kinematics.stiffen_in_plane(*geometric)
        return matrices

    def extremes(self, deformed: Deformed, plastic: PlasticState | None) -> Floats:
        """(3, B): each rod's largest principal strain, principal shortening and bending moment."""
        yielded = deformed.slipped if plastic is None else deformed.slipped + plastic.lost
        found = np.zeros((3, len(self.table)))
        shapes = deformed.modes, deformed.strains, deformed.forces
        sections.survey(self.planes, self.table, SHEAR_MODULUS, *shapes, yielded, found)
        return np.maximum.reduceat(found, self._mesh.first[:-1], axis=1)
