"""Variants of a network: with bonds missing, or with struts of other thicknesses."""

from dataclasses import replace

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config.parameters import Experiment, Specimen
from netfrac.model import k_field
from netfrac.model.build import Contents, build_network, defect_mask, element_of
from netfrac.model.crack_plane import cut_by_precrack
from netfrac.model.network import Network


def network_for(
    experiment: Experiment, seed: int, defects: Ints | None, contents: Contents
) -> Network:
    """The network of this seed, with the thicknesses of its design if it has one."""
    network = build_network(experiment, seed, defects, contents)
    if experiment.sizing is None:
        return network
    by_design = contents[experiment.sizing]["thickness"].reshape(experiment.designs, -1)
    return resized(network, by_design[seed % experiment.designs])


def resized(network: Network, thickness: Floats) -> Network:
    """The same material and disorder, with these thicknesses in place of its own.

    A tube's wall grows with its diameter.
    """
    old = network.material
    growth = (thickness / old.thickness) ** (network.graph.dimensions - 1)
    material = replace(
        old, thickness=thickness, area=old.area * growth, stiffness=old.stiffness * growth
    )
    return replace(
        network,
        material=material,
        stiffness=network.stiffness * growth,
        element=element_of(network.specimen, material, network.loading),
    )


def drawn_defects(specimen: Specimen, seed: int, contents: Contents) -> Ints:
    """Those that ν gives to a seed, as a store numbers them."""
    if not specimen.nu:
        return np.empty(0, dtype=np.int64)
    return np.flatnonzero(
        np.unpackbits(defect_mask(specimen, seed, contents, None).astype(np.uint8))
    )


def precrack(network: Network) -> Ints:
    """The bonds that its test cuts beforehand."""
    specimen = network.specimen
    if specimen.load_row.deformation is None:
        return np.asarray(k_field.cut_to_centre(network.upright, network.spacing))
    if not specimen.crack_length:
        return np.empty(0, dtype=np.int64)
    return cut_by_precrack(network.upright, network.spacing, specimen.crack_length)


def missing_bonds(network: Network) -> Ints:
    """The bonds that are absent before loading, other than those of the pre-crack."""
    is_missing = network.stiffness == 0
    is_missing[precrack(network)] = False
    return np.flatnonzero(is_missing)


def mass_of(network: Network) -> float:
    """The volume of its struts."""
    return network.relative_density * float(network.graph.size.prod())
