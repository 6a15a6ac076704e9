"""The toughness of any notched specimen at small strain, from the growth of its compliance.

With C the travel over the force, a crack of length a through a depth B has G = F²/(2 B) × dC/da.
"""

import math
from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.model.network import Network
from netfrac.model.winding_loops import first_winding_loop
from netfrac.protocols.moduli import solid_ahead

RING = 2.0, 7.0
"""In ℓm, around a break. A notch cuts this ring, so that no loop of its bonds goes round."""

WIDEST_NOTCH = math.radians(100)
"""A wider gap in the outside of that ring is the specimen's edge."""

BREAKS_SEARCHED = 20
"""For one at the tip of a notch. A specimen that breaks elsewhere for longer has no toughness."""

REACH = 4.0
"""In ℓm. A break this close to the crack belongs to it. The crack's path is measured in chords of
this length, and the slope of the compliance over twice that."""

RECENT = 200
"""So many of the crack's last breaks stand for its front."""


@dataclass(frozen=True, eq=False)
class Resistance:
    """With a value for each break, which is NaN for one that is no part of the crack."""

    extension: Floats
    release_rate: Floats
    """At the force that just breaks that bond."""
    intensity: Floats


def resistance_of(
    network: Network, bonds: Ints, stretches: Floats, forces: Floats
) -> Resistance | None:
    """From each break's critical stretch and force. None if no crack has grown from a notch."""
    places = network.upright.midpoints[bonds, :2]
    searched = range(min(bonds.size, BREAKS_SEARCHED))
    first = next((n for n in searched if _is_at_a_tip(network, places[n])), None)
    if first is None:
        return None
    crack, extension = _path(places / network.spacing, first)

    # Breaks elsewhere add to the compliance too, and are taken out of its growth.
    compliance = (stretches - 1) * network.loading.height / forces
    growth = np.diff(np.log(compliance))[crack[:-1]]
    # A ligament that is bent has about C ∝ 1/width², so this is nearly a straight line.
    root_stiffness = np.exp(-np.r_[0, np.cumsum(growth)] / 2)
    slopes = _local_slopes(extension, root_stiffness) / network.spacing
    depth = float(network.upright.size[2:].prod()) * network.depth
    release_rate = -(forces[crack] ** 2) * compliance[crack] * slopes / root_stiffness / depth

    solid = solid_ahead(network, places[first], places[crack[crack.size // 2]] - places[first])
    modulus = solid.youngs_modulus if solid else math.nan
    found = np.full((3, bonds.size), np.nan)
    found[:, crack] = extension * network.spacing, release_rate, np.sqrt(modulus * release_rate)
    return Resistance(*found)


def _is_at_a_tip(network: Network, place: Floats) -> bool:
    upright = network.upright
    offsets = upright.positions[:, :2] - place
    distances = np.linalg.norm(offsets, axis=1) / network.spacing
    in_ring = (RING[0] < distances) & (distances < RING[1])
    ends = upright.ends[in_ring[upright.ends].all(axis=1) & (network.stiffness > 0)]
    angles = np.arctan2(offsets[:, 1], offsets[:, 0])
    in_order = np.sort(angles[ends][distances[ends] > RING[1] - 1.5])
    if not in_order.size or np.diff(in_order, append=in_order[0] + math.tau).max() > WIDEST_NOTCH:
        return False
    windings = np.rint((angles[ends[:, 0]] - angles[ends[:, 1]]) / math.tau).astype(np.int64)
    forest = np.c_[np.arange(angles.size), np.zeros(angles.size, dtype=np.int64)]
    return first_winding_loop(np.c_[ends, windings], np.ones(len(ends), dtype=bool), forest) < 0


def _path(places: Floats, first: int) -> tuple[Ints, Floats]:
    """The breaks that make up the crack, and its extension before each, in ℓm."""
    crack = [first]
    lengths = [0.0]
    corner = places[first]
    length_to_corner = 0.0
    heading = np.zeros(2)
    for number in range(first + 1, len(places)):
        place = places[number]
        if np.linalg.norm(places[crack[-RECENT:]] - place, axis=1).min() > REACH:
            continue
        chord = place - corner
        ahead = math.copysign(float(np.linalg.norm(chord)), chord @ heading + 1e-9)
        crack.append(number)
        lengths.append(length_to_corner + ahead)
        if ahead >= REACH:
            corner, length_to_corner, heading = place, lengths[-1], chord
    # Bonds along a front, and bridges behind it, break out of turn.
    return np.array(crack), np.sort(lengths).clip(0)


def _local_slopes(x: Floats, y: Floats) -> Floats:
    """dy/dx at each point, over a few struts. It is NaN where y rises, or the path is too short.

    At the ends of the path a straight line would have the slope of some way further in. So the
    curvature is taken out first, as a stretch of twice the length gives it.
    """
    slopes = np.full(x.size, np.nan)
    for point, place in enumerate(x):
        near = _window(x, place, 2 * REACH)
        wide = _window(x, place, 4 * REACH)
        if np.ptp(x[near]) < REACH / 2:
            continue
        curvature = 0.0
        if np.ptp(x[wide]) >= 2 * REACH:
            curvature = np.polyfit(x[wide] - place, y[wide], 2)[0]
        offsets = x[near] - place
        slopes[point] = np.polyfit(offsets, y[near] - curvature * offsets**2, 1)[0]
    # The last struts of a ligament are no solid that a crack could run through.
    is_known = (slopes < 0) & (x <= x[-1] - REACH / 2)
    return np.where(is_known, slopes, np.nan)


def _window(x: Floats, place: float, width: float) -> slice:
    """Around a place, but within the path."""
    start = np.clip(place - width / 2, 0, max(x[-1] - width, 0))
    return slice(np.searchsorted(x, start), np.searchsorted(x, start + width, "right"))
