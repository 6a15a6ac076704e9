"""One pre-cracked network: a stiffness and a failure strain for every bond."""

from dataclasses import dataclass

import numpy as np

from netfrac.config.parameters import Specimen
from netfrac.model.disorder import choose_defects, weibull_strengths
from netfrac.model.lattice import Floats, Ints, Lattice, lattice_of


@dataclass(frozen=True, eq=False)
class Network:
    """A realisation of a specimen, before loading. Both arrays are bond fields (3, ny, nx)."""

    specimen: Specimen
    stiffness: Floats
    """0 where a bond is missing, cut by the pre-crack or outside the lattice."""
    failure_strain: Floats

    @property
    def lattice(self) -> Lattice:
        return lattice_of(self.specimen.nx, self.specimen.ny)

    @property
    def ligament(self) -> Ints:
        """The plane bonds ahead of the pre-crack: position n is `ligament[n]`."""
        return self.lattice.plane_bonds[2 * self.specimen.crack_length :]


def build_network(specimen: Specimen, seed: int = 0, defects: Ints | None = None) -> Network:
    """The network of this seed. `defects`, if given, replaces the random choice of bonds."""
    lattice = lattice_of(specimen.nx, specimen.ny)
    if defects is None:
        defects = choose_defects(lattice, specimen.nu, seed)

    stiffness = lattice.exists.astype(np.float64)
    stiffness.ravel()[defects] = specimen.defect_stiffness
    stiffness.ravel()[lattice.plane_bonds[: 2 * specimen.crack_length]] = 0.0

    failure_strain = np.full(lattice.bond_shape, specimen.eps_max)
    failure_strain.ravel()[defects] *= specimen.defect_strength
    if specimen.weibull is not None:
        failure_strain.ravel()[lattice.bonds] *= weibull_strengths(lattice, specimen.weibull, seed)
    return Network(specimen, stiffness, failure_strain)
