"""Joints that are likely not what their maker meant. Every user's network is looked over here.

In a random network some nodes come close to each other, or to a bond, by chance. So a small
distance counts only if there are far more such than the larger distances would lead one to expect.
"""

import math
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from netfrac.arrays import Floats, Ints, Mask
from netfrac.errors import warn
from netfrac.formats.checks.proximity import Neighbourhood
from netfrac.formats.instructions import Instructions
from netfrac.model.graph import Graph

NEAR = 0.05
"""Of the nodes' spacing. Two nodes further apart than this are never taken for one."""

TOUCHING = 2e-3
"""Of the spacing. A node that is further from a bond does not lie on it, however it was rounded."""

BY_CHANCE = 0.25
"""Of the spacing. The distances up to this tell how many small ones chance would bring."""

FAR_MORE = 100
"""By this factor. One network in a hundred would show as much by chance."""

ENOUGH_TO_TELL = 20
"""So many distances in an octave show how their number grows."""

SLIVER = 1e-5
BEAM_SLIVER = 1e-3
"""Of the spacing. Nodes this close are named even if that is chance, since a solve would suffer.
A beam's stiffness in bending grows as the cube of its shortness."""

EXACTLY_ON = 1e-6
"""Of the spacing. In a mat whose fibres cross, no node is taken to be surer on a bond than this."""

IN_LINE = 1e-3
ROUNDED_KINK = 1e-9
"""In radians. Two bonds that go on within the first angle are one straight bar. Beyond the second,
their kink is enough to make a mechanism of bars."""

SHORT_PIECE = 0.75
"""Of the other bonds' median length. The bonds of a diluted lattice are in line too, but whole."""

MANY_STUBBY = 0.25
"""A foam has some struts that are shorter than they are thick, but not this share of them."""


class Kind(StrEnum):
    """In a few words, for a table or a legend."""

    NEARLY_MEET = "nodes that nearly meet"
    SLIVERS = "slivers"
    ON_A_BOND = "nodes on a bond"
    OVERLAPS = "bonds that overlap"
    PINS = "pins within a member"
    STUBBY = "struts thicker than long"


@dataclass(frozen=True, eq=False)
class Flaw:
    kind: Kind
    count: int
    warning: str | None
    """None if it is marked on a drawing, but is no cause for doubt."""
    nodes: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    bonds: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))


def flaws_of(graph: Graph, instructions: Instructions, has_areas: bool = False) -> list[Flaw]:
    """`has_areas` if the graph's thickness stands for an area, and is no length."""
    around = Neighbourhood(graph)
    flaws = _close_nodes(around, instructions) + _nodes_on_bonds(around)
    elbows = _Elbows(graph)
    flaws += _subdivided(graph, elbows, instructions)
    if not has_areas:
        flaws += _stubby(graph, elbows, instructions)
    return flaws


def warn_of(flaws: list[Flaw]) -> None:
    for flaw in flaws:
        if flaw.warning:
            warn(flaw.warning)


def merge_flag(spacing: float, widest_gap: float = 0.0) -> str:
    """The flag that closes such a gap with some margin, and joins hardly any other nodes."""
    distance = float(f"{spacing / 1000:.1g}")
    if distance < 1.2 * widest_gap:
        unit = 10.0 ** math.floor(math.log10(1.2 * widest_gap))
        distance = math.ceil(1.2 * widest_gap / unit) * unit
    return f"--merge-within {distance:.1g}" if distance < 10 else f"--merge-within {distance:g}"


def _beyond_chance(distances: Floats, candidates: Mask, power: int) -> Mask:
    """Those of the candidates that are too many for chance. Distances are in spacings.

    Among points at random, the number of distances below d would go as d to this power.
    """
    ordered = np.sort(distances)

    def count_within(limits: Floats) -> Ints:
        return np.searchsorted(ordered, limits, side="right")

    # Points on a face, such as the cut ends of fibres, follow a lower power. Two octaves show it.
    lower, upper = np.diff(count_within(BY_CHANCE * np.array([0.25, 0.5, 1])))
    shown_power = math.log2(max(upper, 1) / lower) if lower >= ENOUGH_TO_TELL else power
    small = distances[candidates]
    within = count_within(small)
    expected = (ordered.size - within) * (small / BY_CHANCE) ** np.clip(shown_power, 1, power)
    stand_apart = count_within(4 * small) - within <= within
    suspects = small[(within > FAR_MORE * expected) & stand_apart]
    return np.asarray(candidates & (distances <= suspects.max(initial=-1)))


def _place(graph: Graph, node: int) -> str:
    return f"({', '.join(f'{value:.6g}' for value in graph.positions[node])})"


def _some(count: int, one: str, several: str) -> str:
    return f"1 {one}" if count == 1 else f"{count} {several}"


def _close_nodes(around: Neighbourhood, instructions: Instructions) -> list[Flaw]:
    """Nodes that nearly meet without a bond, and those with a mere sliver of one between them."""
    graph = around.graph
    spacing = around.spacing
    # Where a mesh is refined, all bonds are short, and none is a sliver among its neighbours.
    longest = np.zeros(len(graph.positions))
    np.maximum.at(longest, graph.ends.ravel(), np.repeat(graph.lengths, 2))
    local_spacing = np.minimum(longest, spacing)

    def are_close(pairs: Ints, gaps: Floats, power: int, always: float) -> Mask:
        candidates = gaps <= NEAR * local_spacing[pairs].max(axis=1)
        unlikely = _beyond_chance(gaps / spacing, candidates, power)
        return np.asarray(unlikely | (candidates & (gaps < always * spacing)))

    short = np.flatnonzero(graph.lengths < BY_CHANCE * spacing)
    always = BEAM_SLIVER if instructions.has_beams else SLIVER
    slivers = short[are_close(graph.ends[short], graph.lengths[short], 1, always)]
    pairs, gaps = around.unbonded_pairs(BY_CHANCE * spacing)
    nearly_meet = are_close(pairs, gaps, graph.dimensions, SLIVER)
    pairs = pairs[nearly_meet]
    gaps = gaps[nearly_meet]

    widest = max(gaps.max(initial=0), graph.lengths[slivers].max(initial=0))
    remedy = merge_flag(graph.spacing, widest)
    flaws = []
    if gaps.size:
        nodes = np.unique(pairs)
        first, second = pairs[gaps.argmax()]
        how = f"within {gaps.max():.2g} of another" if gaps.any() else "where another does"
        warning = (
            f"{nodes.size} nodes lie {how}, and are not joined to it, such as "
            f"{graph.labels[first]} and {graph.labels[second]} at {_place(graph, first)}. If they "
            f"should be, use {remedy}."
        )
        flaws.append(Flaw(Kind.NEARLY_MEET, nodes.size, warning, nodes))
    if slivers.size:
        worst = slivers[graph.lengths[slivers].argmin()]
        warning = (
            f"{_some(slivers.size, 'bond is a sliver', 'bonds are slivers')}: "
            f"{graph.name_of(worst)} at {_place(graph, graph.ends[worst, 0])} is "
            f"{graph.lengths[worst]:.2g} long, and a typical bond {graph.spacing:.3g}. A sliver "
            f"can spoil the solve, or act as a hinge. To make a joint of each, use {remedy}."
        )
        flaws.append(Flaw(Kind.SLIVERS, slivers.size, warning, np.unique(graph.ends[slivers])))
    return flaws


def _nodes_on_bonds(around: Neighbourhood) -> list[Flaw]:
    """Bonds that cross between their nodes are left alone, since gels and mats have them."""
    graph = around.graph
    spacing = around.spacing
    bonds, nodes, gaps = around.passes(margin=NEAR * spacing, tolerance=TOUCHING * spacing)
    is_near = gaps < BY_CHANCE * spacing
    distances = np.maximum(gaps[is_near] / spacing, EXACTLY_ON)
    touch = _beyond_chance(distances, distances <= TOUCHING, graph.dimensions - 1)
    bonds = bonds[is_near][touch]
    nodes = nodes[is_near][touch]
    if not bonds.size:
        return []

    overlap = _run_along(graph, nodes, bonds)
    flaws = []
    if not overlap.all():
        first = np.argmin(overlap)
        passed = np.unique(nodes[~overlap])
        warning = (
            f"{_some(passed.size, 'node lies', 'nodes lie')} on a bond without being joined to it, "
            f"such as {graph.labels[nodes[first]]} at {_place(graph, nodes[first])} on "
            f"{graph.name_of(bonds[first])}. Bonds meet only at their ends. To make a joint there, "
            "split the bond at that node."
        )
        flaws.append(Flaw(Kind.ON_A_BOND, passed.size, warning, passed))
    if overlap.any():
        first = np.argmax(overlap)
        covered = np.unique(bonds[overlap])
        warning = (
            f"{_some(covered.size, 'bond overlaps', 'bonds overlap')} others, such as "
            f"{graph.name_of(bonds[first])}, along which a bond of node "
            f"{graph.labels[nodes[first]]} at {_place(graph, nodes[first])} runs. Both carry load. "
            "If a member was split at its joints, delete the whole one."
        )
        flaws.append(Flaw(Kind.OVERLAPS, covered.size, warning, bonds=covered))
    return flaws


def _run_along(graph: Graph, nodes: Ints, bonds: Ints) -> Mask:
    """For each node that lies on a bond, whether one of its own bonds is parallel to that."""
    directions = graph.vectors / graph.lengths[:, None]
    bond_ends = graph.ends.ravel()
    order = np.argsort(bond_ends, kind="stable")
    starts = np.searchsorted(bond_ends[order], nodes)
    degrees = np.bincount(bond_ends)[nodes]
    found = np.zeros(nodes.size, dtype=bool)
    for turn in range(degrees.max()):
        left = np.flatnonzero(degrees > turn)
        own = order[starts[left] + turn] // 2
        cosines = np.einsum("ab,ab->a", directions[own], directions[bonds[left]])
        found[left] |= np.abs(cosines) > math.cos(10 * IN_LINE)
    return found


class _Elbows:
    """The nodes that have just two bonds."""

    def __init__(self, graph: Graph) -> None:
        bond_ends = graph.ends.ravel()
        at_elbows = np.flatnonzero(np.bincount(bond_ends)[bond_ends] == 2)
        places = at_elbows[np.argsort(bond_ends[at_elbows], kind="stable")].reshape(-1, 2)
        self.nodes: Ints = bond_ends[places[:, 0]]
        self.bonds: Ints = places // 2
        """(n, 2)."""
        away = np.where(places % 2, -1, 1) / graph.lengths[self.bonds]
        arms = graph.vectors[self.bonds] * away[..., None]
        self.kinks: Floats = np.linalg.norm(arms.sum(axis=1), axis=1)
        """In radians, while they are small."""


def _subdivided(graph: Graph, elbows: _Elbows, instructions: Instructions) -> list[Flaw]:
    """Straight members in several pieces, between which bars and springs have pins."""
    is_straight = elbows.kinks < IN_LINE
    is_piece = np.zeros(len(graph.ends), dtype=bool)
    is_piece[elbows.bonds[is_straight]] = True
    are_most = is_piece.mean() > 0.5
    if instructions.has_bars and not are_most:
        usual = np.median(graph.lengths[~is_piece])
        is_short = graph.lengths[elbows.bonds].min(axis=1) < SHORT_PIECE * usual
        is_straight &= is_short | (elbows.kinks > ROUNDED_KINK)
    elif not are_most or not (instructions.has_bars or instructions.has_pinned_springs):
        return []
    pins = elbows.nodes[is_straight]
    if not pins.size:
        return []
    warning = (
        f"{_some(pins.size, 'node lies', 'nodes lie')} in line between just two bonds, such as "
        f"{graph.labels[pins[0]]} at {_place(graph, pins[0])}, as if members had been subdivided. "
        "Such a middle node is a pin that nothing holds sideways, so the member folds. For a "
        "truss, mesh each member as one element."
    )
    return [Flaw(Kind.PINS, pins.size, warning, pins)]


def _stubby(graph: Graph, elbows: _Elbows, instructions: Instructions) -> list[Flaw]:
    """A strut reaches from joint to joint, however many bonds it is made of."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    count = len(graph.ends)
    default = max(value or 0 for value in instructions.parameters.get("thickness", (0,)))
    if graph.thickness is None and not default:
        return []
    own = np.full(count, np.nan) if graph.thickness is None else graph.thickness
    thickness = np.where(np.isnan(own), default, own)
    links = sparse.coo_array((np.ones(len(elbows.bonds)), elbows.bonds.T), shape=(count, count))
    _, struts = connected_components(links, directed=False)
    lengths = np.bincount(struts, graph.lengths)[struts]
    stubby = np.flatnonzero(thickness > lengths)
    if not stubby.size:
        return []

    strut_count = np.unique(struts[stubby]).size
    ratios = thickness[stubby] / lengths[stubby]
    typical = stubby[np.argsort(ratios)[ratios.size // 2]]
    warning = None
    if stubby.size > MANY_STUBBY * count or thickness[stubby].max() > np.median(lengths):
        some = _some(strut_count, "strut is thicker than it is", "struts are thicker than they are")
        warning = (
            f"{some} long, such as {graph.name_of(typical)}: {thickness[typical]:.3g} against "
            f"{lengths[typical]:.3g}. No theory of struts holds for that. Check that the thickness "
            "and the coordinates have one unit."
        )
    return [Flaw(Kind.STUBBY, strut_count, warning, bonds=stubby)]
