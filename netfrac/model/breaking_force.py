"""Bonds that break at a force: each gets the failure strain at which it pulls with that."""

from dataclasses import replace

import numpy as np

from netfrac.arrays import Floats
from netfrac.config.parameters import Specimen
from netfrac.errors import InputError
from netfrac.model.graph import Graph
from netfrac.model.material import Material

LEAST_STRAIN = 1e-9
"""Of a chain that disorder has made weaker than its pull at rest. It breaks at once."""


def breaking_at_force(specimen: Specimen, graph: Graph, material: Material) -> Material:
    """A bond's own failure strain comes first."""
    force = specimen.breaking_force
    if force is None:
        return material
    has_none = material.stiffness > 0
    if graph.failure_strain is not None:
        has_none &= np.isnan(graph.failure_strain)
    bonds = np.flatnonzero(has_none)
    strengths = material.stiffness[bonds] * material.rest_length[bonds]
    strains = material.law.strain_at(force / strengths)

    least = max(specimen.element_row.least_failure_strain, LEAST_STRAIN)
    if (strains < least).any():
        needed = strengths.max() * material.law.force(np.array([1 + least]))[0]
        raise InputError(
            f"--breaking-force {force:g} breaks bond {graph.name_of(bonds[strains.argmin()])} "
            f"before it is strained by {least:g}. Use a force above {1.01 * needed:.3g}."
        )
    if np.isinf(strains).any():
        raise InputError(
            f"--breaking-force {force:g}: the force law never pulls so hard. Use a lower one, or "
            "--eps-max."
        )
    failure_strain = material.failure_strain.copy()
    failure_strain[bonds] = strains
    return replace(material, failure_strain=failure_strain)


def disordered_by_force(material: Material, stiffness: Floats, failure_strain: Floats) -> Floats:
    """The failure strains, when the factors that disorder has put on them act on the force."""
    bonds = np.flatnonzero(stiffness)
    factors = failure_strain[bonds] / material.failure_strain[bonds]
    factors *= material.stiffness[bonds] / stiffness[bonds]
    bonds = bonds[factors != 1]
    forces = material.law.force(1 + material.failure_strain[bonds]) * factors[factors != 1]
    strains = material.failure_strain.copy()
    strains[bonds] = np.maximum(material.law.strain_at(forces), LEAST_STRAIN)
    return strains
