"""What a user is told of a generated gel before it is tested."""

import math

import numpy as np

from netfrac.model.gels.gel import gel_of
from netfrac.model.network import Network

LEAST_REACH = 2.8
"""Half a period over the standard deviation of a chain's span along it. A box of this size cuts
the mean square of that span, and so the modulus, by 5%."""


def census_of(network: Network) -> str:
    """One line on what has become of the chains."""
    gel = gel_of(network.specimen, network.seed)
    census = gel.census
    counts = {
        "loops, which carry nothing": census.loops,
        "parallel to another": census.parallel,
        "left out, with no two free sites in reach": census.unattached or None,
        "cut at open faces": census.cut or None,
    }
    fates = "; ".join(f"{count} {fate}" for fate, count in counts.items() if count is not None)
    box = " × ".join(f"{side:.3g}" for side in gel.graph.size)
    line = (
        f"Gel of seed {network.seed}: {census.junctions} junctions in {box} Kuhn lengths, and "
        f"{census.chains} chains: {fates}."
    )
    lengths = gel.graph.contour_length
    assert lengths is not None
    if network.specimen.dispersity == 1 or network.specimen.second_chain_length:
        return line
    dispersity = np.mean(lengths**2) / lengths.mean() ** 2
    return f"{line} Its bonds have {lengths.mean():.3g} segments, dispersity {dispersity:.3g}."


def gel_doubts(network: Network) -> list[str]:
    specimen = network.specimen
    found = []
    second = (specimen.second_chain_length or 0) / specimen.swelling**2
    deviation = math.sqrt(max(specimen.chain_length, second) / 3)
    side_per_junction = (specimen.functionality / 2 / specimen.chain_density) ** (1 / 3)
    enough = math.ceil(2 * LEAST_REACH * deviation / side_per_junction)
    if min(specimen.nx, specimen.ny, specimen.nz) < enough:
        found.append(
            "The box is small for these chains: none can span more than half of it, so the gel "
            f"is too soft. Use {enough} junctions or more along every axis, as in --size {enough}."
        )
    has_free_sides = not (specimen.sides_slide or specimen.supports)
    if has_free_sides and not network.upright.box[::2].all():
        found.append(
            "Chains pull even at rest, and nothing holds this gel's free sides apart, so it "
            "shrinks to a thread. Use --sides sliding, or leave it periodic."
        )
    return found
