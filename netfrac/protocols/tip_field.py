"""Mounts a lattice in a K-field, for which it first measures the moduli of its periodic twin."""

from dataclasses import replace

from netfrac.arrays import Mask
from netfrac.config.parameters import GEOMETRY, MATERIAL, Specimen
from netfrac.errors import SimulationError
from netfrac.model.build import build_network, element_of
from netfrac.model.k_field import Solid, following_field
from netfrac.model.load_path import load_paths
from netfrac.model.network import Network
from netfrac.protocols.linear_rig import LinearRig


def in_k_field(network: Network, breakable: Mask) -> LinearRig:
    specimen = network.specimen
    solid = Solid(
        # A biaxial strain e changes the area by 2 e.
        bulk_modulus=_modulus(network, "biaxial") / 4,
        shear_modulus=_modulus(network, "shear"),
    )
    loading = following_field(network.loading, specimen.axis, network.spacing, solid)
    element = element_of(specimen, network.material, loading)
    return LinearRig(replace(network, loading=loading, element=element), breakable, solid)


def _modulus(network: Network, load: str) -> float:
    """Stress over λ − 1, of the same lattice made periodic."""
    same = network.specimen.values([*GEOMETRY, *MATERIAL, "nu"])
    same.update(periodic="xy", load=load)
    twin = build_network(Specimen(**same), network.seed)
    try:
        load_paths(twin)
        return LinearRig(twin, twin.stiffness > 0).unit_force / twin.cross_section
    except SimulationError as error:
        raise SimulationError(f"This lattice has no moduli for a K-field. {error}") from None
