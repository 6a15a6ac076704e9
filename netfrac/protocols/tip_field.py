"""Mounts a lattice in a K-field, for which it first measures the moduli of its periodic twin."""

from dataclasses import replace

from netfrac.arrays import Mask
from netfrac.errors import SimulationError
from netfrac.model.build import build_network, element_of
from netfrac.model.k_field import Solid, following_field, periodic_twin
from netfrac.model.load_path import load_paths
from netfrac.model.network import Network
from netfrac.model.patches import Patch
from netfrac.protocols.linear_rig import LinearRig

LARGEST_ANISOTROPY = 0.1
"""A random cell of a few hundred nodes has some percent."""


def in_k_field(network: Network, breakable: Mask) -> LinearRig:
    specimen = network.specimen
    solid = Solid(
        # A biaxial strain e changes the area by 2 e.
        bulk_modulus=_modulus(network, "biaxial") / 4,
        shear_modulus=_modulus(network, "shear"),
    )
    if specimen.network:
        _require_isotropy(solid, _modulus(network, "tension"))
    loading = following_field(network.loading, specimen, network.spacing, solid)
    element = element_of(specimen, network.material, loading)
    return LinearRig(replace(network, loading=loading, element=element), breakable, solid)


def _require_isotropy(solid: Solid, constrained_modulus: float) -> None:
    misfit = constrained_modulus / (solid.bulk_modulus + solid.shear_modulus) - 1
    if abs(misfit) > LARGEST_ANISOTROPY:
        raise SimulationError(
            f"This cell is not isotropic, as a K-field needs: its stiffness along the load is "
            f"{misfit:+.0%} off what its bulk and shear moduli give. Use pull on a notched "
            "specimen."
        )


def _modulus(network: Network, load: str) -> float:
    """Stress over λ − 1, of the same lattice made periodic."""
    specimen = periodic_twin(network.specimen, load)
    contents = {}
    if specimen.network:
        assert isinstance(network.graph, Patch)
        contents[specimen.network] = network.graph.cell.arrays()
    twin = build_network(specimen, network.seed, contents=contents)
    try:
        load_paths(twin)
        return LinearRig(twin, twin.stiffness > 0).unit_force / twin.cross_section
    except SimulationError as error:
        raise SimulationError(f"This lattice has no moduli for a K-field. {error}") from None
