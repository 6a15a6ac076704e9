"""What a look at a network tells of the test that is about to be made on it."""

from dataclasses import dataclass, field

import numpy as np

from netfrac.config.declaration import as_flags, flag
from netfrac.config.parameters import Experiment
from netfrac.model.chains import has_own_contours
from netfrac.model.checks import doubts_on
from netfrac.model.loading import GRIP_DEPTH, ON_THE_EDGE
from netfrac.model.network import Network

NARROW_GRIP = 0.75
WIDE_GRIP = 0.95
"""Shares of the bonds that cross a typical section. A grip that holds fewer than the first is the
weakest place of the specimen, and one that holds the second is not."""

STRAINED = 0.05
"""A bond that gets this share of the specimen's strain counts as stretched."""

BRITTLE = 0.02
"""Springs that fail below this strain behave as bars do, which are solved far faster."""

BRITTLE_MECHANISM = 0.05
"""A mechanism of springs that fail below this strain is more likely a frame with rigid joints."""


@dataclass
class Advice:
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    """These are warnings."""


def advise(network: Network, experiment: Experiment, advice: Advice) -> None:
    if experiment.network and network.loading.grips.any():
        advice.doubts += _narrow_grips(network) or _stretched_grips(network)
    advice.doubts += _idle_flags(network) + _weak_chains(network)
    advice.doubts += doubts_on(network)
    if experiment.row.needs_crack and experiment.network and not experiment.crack_length:
        advice.notes.append(f"Its notch, {network.front().depth:.4g} deep, is the pre-crack.")
    if np.isfinite(network.material.thickness).all():
        density = f"Relative density {network.relative_density:.4g}, before any defects"
        which = as_flags(experiment.values(("lattice", "thickness"), set_only=True))
        advice.notes.append(f"{density} ({which})" if which else density)
    row = experiment.element_row
    if network.material.hinges is not None:
        _on_hinges(network, network.material.hinges.stiffness.size, advice)
    elif not (row.small_strain or row.turns or network.material.is_prestressed):
        _on_elements(network, advice)


def _idle_flags(network: Network) -> list[str]:
    specimen = network.specimen
    found = []
    if specimen.grip_depth and not network.loading.held.any():
        found.append("--grip-depth has no effect: this network has no face to hold.")
    if specimen.sides and network.upright.box[::2].all():
        found.append("--sides has no effect: this network is periodic across the load.")
    if specimen.values(["hardening"], set_only=True) and network.material.plasticity is None:
        found.append("--hardening has no effect without a --yield-strain.")
    own_stiffness = network.graph.stiffness
    if own_stiffness is not None and not np.isnan(own_stiffness).any():
        found += [
            f"{flag(name)} changes no stiffness, since your file gives every bond its own."
            for name in specimen.values(["youngs_modulus", "thickness"], set_only=True)
        ]
    return found


def _weak_chains(network: Network) -> list[str]:
    """A real chain is all but straight when it breaks, which the default strain cannot know."""
    specimen = network.specimen
    graph = network.graph
    is_chosen = specimen.values(["breaking_force", "eps_max"], set_only=True)
    if is_chosen or graph.failure_strain is not None or not has_own_contours(specimen, graph):
        return []
    return [
        "These chains break at twice their length at rest (--eps-max 1), whatever their "
        "contour_length. To break them at a force in kT/b, give one, as in --breaking-force 100."
    ]


def _narrow_grips(network: Network) -> list[str]:
    """Compare the bonds that leave each grip with those that cross a typical section."""
    upright = network.upright
    extent = float(upright.size[1])
    heights = np.sort(upright.positions[upright.ends, 1], axis=1) - upright.corner[1]
    lower_ends, upper_ends = np.sort(heights, axis=0).T

    def crossing(levels: np.ndarray) -> np.ndarray:
        return np.asarray(np.searchsorted(lower_ends, levels) - np.searchsorted(upper_ends, levels))

    def held_at(depths: np.ndarray) -> np.ndarray:
        reach = depths + ON_THE_EDGE * network.spacing
        return np.asarray(np.minimum(crossing(reach), crossing(extent - reach)))

    # A waist is where a specimen is meant to break, so a grip need only be as wide as that.
    typical = np.quantile(crossing(np.linspace(0.25, 0.75, 101) * extent), 0.25)
    depth = network.specimen.grip_depth or GRIP_DEPTH * network.spacing
    holding = int(held_at(np.array(depth)))
    if holding >= NARROW_GRIP * typical:
        return []
    deeper = np.arange(depth, extent / 4, network.spacing / 4)
    deeper = np.array([float(f"{value:.2g}") for value in deeper])
    is_wide = held_at(deeper) >= min(WIDE_GRIP * typical, held_at(deeper).max(initial=0))
    is_wide &= held_at(deeper) >= NARROW_GRIP * typical
    enough = deeper[is_wide]
    remedy = f"--grip-depth {enough[0]:g}" if enough.size else "a --grip-depth, or --supports"
    return [
        f"A grip holds only {holding} bonds, where {typical:.0f} cross the middle of the network. "
        f"It will break at that grip, and its modulus and strength will be the grip's. "
        f"Use {remedy}."
    ]


def _stretched_grips(network: Network) -> list[str]:
    """A floppy network resists so little that the bonds inside its grips can outweigh it. At small
    strain their share is measured instead."""
    material = network.material
    if network.specimen.element_row.small_strain or material.is_prestressed:
        return []
    if network.spare_bonds >= 0:
        return []
    loading = network.loading
    inside = np.flatnonzero(loading.grips[network.graph.ends].all(axis=1))
    changes = loading.slope(1.0) @ loading.bond_levers[:, inside]
    rates = np.einsum("ab,ba->b", changes, network.graph.vectors[inside])
    strained = np.count_nonzero(np.abs(rates) > STRAINED * network.graph.lengths[inside] ** 2)
    if not strained:
        return []
    return [
        f"{strained} bonds inside the grips are stretched along with them, and in so floppy a "
        "network they make up much of the first modulus. Use --grip-depth "
        f"{GRIP_DEPTH * network.spacing:.2g}, which makes the grips rigid."
    ]


def _on_hinges(network: Network, count: int, advice: Advice) -> None:
    if count:
        advice.notes.append(f"{count} hinges, before any defects")
    else:
        advice.doubts.append(
            "No two bonds form a hinge, so nothing resists bending. Give a column fibre, or use "
            "--hinges all."
        )
    if network.specimen.thickness:
        advice.doubts.append(
            "Hinged springs break only when they are stretched, however far they bend. Solid "
            "struts of this --thickness break by bending, and so may be many times weaker. For "
            "those, use --element rod."
        )


def _on_elements(network: Network, advice: Advice) -> None:
    graph = network.graph
    free = ~network.loading.held[:, graph.bonded]
    is_mechanism = np.count_nonzero(network.material.stiffness) < free.sum()
    strain = network.material.strain_unit
    if is_mechanism:
        message = (
            "These springs are too few to be rigid, so the network folds before they stretch. If "
            "its joints are rigid, use --element beam or rod, with a --thickness. For fibres, "
            "which bend far and break only when stretched, use --bending-stiffness."
        )
        (advice.doubts if strain <= BRITTLE_MECHANISM else advice.notes).append(message)
    elif strain <= BRITTLE and network.material.plasticity is None:
        advice.notes.append(
            "At so small a failure strain, --element bar is much faster, and --element beam adds "
            "bending."
        )
