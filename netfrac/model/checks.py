"""What is wrong with a network as it is mounted, whether a command or a program has made it."""

import numpy as np

from netfrac.arrays import Floats
from netfrac.errors import InputError
from netfrac.model.network import Network

FOLLOWS = 1e-6
"""A rigid motion that misses what is held by less than this share of the load's motion follows it.
Coordinates that were rounded in a file need so much."""

MOST_PINS = 0.25
"""The share of a network's joints at which no fibre may go on, as at the ends of diluted fibres."""


def require_testable(network: Network) -> None:
    """Refuse a network on which its specimen's test has no meaning."""
    specimen = network.specimen
    if not (specimen.is_cracked and network.upright.box[:2].any()):
        return
    in_plane = network.graph.upright_axes(specimen.axis)[:2]
    along, across = sorted("xyz"[axis] for axis in in_plane)
    remedy = "leave them out of --periodic"
    if specimen.network:
        closed = [axis for axis in (along, across) if network.graph.box["xyz".index(axis)]]
        remedy = f"--open {''.join(closed)} cuts the bonds that cross those faces"
    raise InputError(
        f"A network that is periodic in {along} or {across} cannot take a pre-crack. Use "
        f"pull, with no --crack-length. Or open {along} and {across}: {remedy}."
    )


def doubts_on(network: Network) -> list[str]:
    """What is allowed, but makes its test measure something else than was likely meant."""
    found = [freedom_to_turn(network), _dragging_sides(network), _pinned_joints(network)]
    return [doubt for doubt in found if doubt]


def _dragging_sides(network: Network) -> str | None:
    specimen = network.specimen
    across, along = network.graph.upright_axes(specimen.axis)[:2]
    is_sheared = network.loading.slope(1.0)[across, along] != 0
    if not (is_sheared and specimen.crack_length and specimen.sides_slide):
        return None
    return (
        "With a pre-crack the sides slide, and in shear they go on tearing both halves once the "
        "crack has passed. That adds to the force and to the work of rupture. Use --sides free."
    )


def _pinned_joints(network: Network) -> str | None:
    """Hinges along fibres are found by their straightness, and a frame's joints have none."""
    graph = network.graph
    hinges = network.material.hinges
    if hinges is None or network.specimen.hinges != "fibres" or graph.fibre is not None:
        return None
    degrees = np.bincount(graph.ends.ravel(), minlength=len(graph.positions))
    is_joint = (degrees > 2) & ~network.loading.clamped
    is_pin = is_joint.copy()
    is_pin[hinges.nodes(graph)[1]] = False
    if is_pin.sum() <= MOST_PINS * is_joint.sum():
        return None
    return (
        f"{is_pin.sum()} of {is_joint.sum()} joints have no hinge and turn freely, since none of "
        "their bonds go on within 30° of each other. If the joints are rigid, use --hinges all. "
        "If fibres pass through them, name those in a column fibre."
    )


def freedom_to_turn(network: Network) -> str | None:
    """If the specimen can follow its load by turning as a whole: that, and what would hold it."""
    loading = network.loading
    if loading.grips.any() or not network.specimen.element_row.moves:
        return None
    wanted, rigid_motions = _first_motions(network)
    if not wanted.any():
        return None
    amounts, *_ = np.linalg.lstsq(rigid_motions, wanted)
    if np.linalg.norm(rigid_motions @ amounts - wanted) > FOLLOWS * np.linalg.norm(wanted):
        return None
    return (
        "The specimen is free to turn: it follows this load as a rigid body, with no bond "
        f"strained, so it has no modulus. {_what_would_hold(network)}"
    )


def _first_motions(network: Network) -> tuple[Floats, Floats]:
    """How fast all that is held moves at λ = 1; and the same for each rigid motion, as columns.

    What is held are coordinates of nodes, the periods, and the rotations of clamped joints.
    """
    graph = network.graph
    loading = network.loading
    d = graph.dimensions
    axes, nodes = np.nonzero(loading.held)
    places = (graph.positions[nodes] - graph.centre).T
    is_clamped = network.specimen.element_row.turns and loading.clamped.any()

    def listed(of_nodes: Floats, of_periods: Floats, turn: float) -> Floats:
        held = of_nodes[axes, np.arange(nodes.size)]
        return np.concatenate([held, of_periods.ravel(), [is_clamped * turn * loading.height]])

    slope = loading.slope(1.0)
    wanted = listed(slope @ loading.levers[:, nodes], slope * loading.period_levers, 0.0)
    motions = [listed(np.outer(unit, np.ones(nodes.size)), 0 * slope, 0.0) for unit in np.eye(d)]
    for first, second in zip(*np.triu_indices(d, 1), strict=True):
        spin = np.zeros((d, d))
        spin[first, second] = -1.0
        spin[second, first] = 1.0
        motions.append(listed(spin @ places, spin * graph.box, 1.0))
    return wanted, np.stack(motions, axis=1)


def _what_would_hold(network: Network) -> str:
    specimen = network.specimen
    if specimen.supports:
        return (
            "Hold one more coordinate in --supports, away from the others, such as a second "
            "roller along the same edge."
        )
    across, along = ("xyz"[axis] for axis in network.graph.upright_axes(specimen.axis)[:2])
    if specimen.network:
        return f"Give it a period in {across} too, or none in {along}, so that grips hold it."
    both = "".join(sorted({across, *(specimen.periodic or "")}))
    return f"Use --periodic {both}, or leave {along} out of --periodic, so that grips hold it."
