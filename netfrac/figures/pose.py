"""Where a network in some state lies on the page.

A solid is seen in parallel projection, from the front right and a little above, with the axis of
its load upright.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netfrac.arrays import Floats, Ints, Mask
from netfrac.model.network import FiniteElement, Network
from netfrac.model.state import State

_TURN = math.radians(24)
_TILT = math.radians(14)
"""No close-packed plane of a cubic lattice is seen edge on from here."""

_VIEW = np.array(
    [
        [math.cos(_TURN), 0, -math.sin(_TURN)],
        [-math.sin(_TURN) * math.sin(_TILT), math.cos(_TILT), -math.cos(_TURN) * math.sin(_TILT)],
        [math.sin(_TURN) * math.cos(_TILT), math.sin(_TILT), math.cos(_TURN) * math.cos(_TILT)],
    ]
)
"""Its rows point right, up, and at the viewer."""

SHOWN_STRAIN = 0.28
SHOWN_TURN = 0.6
"""A small deformation is magnified until the whole is strained by up to the first, or a bond is
strained or turned by up to the second."""

BEAM_POINTS = 7
ROD_POINTS = 25


def axes_seen(up: str) -> list[int]:
    """A solid's axes that point to the right, up, and at the viewer. They stay right-handed."""
    return [("xyz".index(up) + step) % 3 for step in (-1, 0, 1)]


def on_page(points: Floats, up: str = "y") -> Floats:
    """Of points whose first axis is x, y[, z]. A solid stands on the page with this axis up."""
    if len(points) == 2:
        return points
    return np.asarray(np.tensordot(_VIEW[:2], points[axes_seen(up)], 1))


@dataclass(frozen=True)
class Box:
    """A part of the page."""

    left: float
    right: float
    bottom: float
    top: float

    @classmethod
    def around(cls, points: Floats, margin: float = 0.0) -> "Box":
        x, y = points.reshape(2, -1)
        return cls(x.min() - margin, x.max() + margin, y.min() - margin, y.max() + margin)

    @classmethod
    def holding(cls, boxes: Iterable["Box"]) -> "Box":
        return cls.around(np.hstack([box.outline() for box in boxes]))

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    def outline(self) -> Floats:
        x = [self.left, self.right, self.right, self.left, self.left]
        y = [self.bottom, self.bottom, self.top, self.top, self.bottom]
        return np.array([x, y])


def round_down(factor: float) -> float:
    """To 1, 2, 3, 5 or 7 times a power of ten, and to 1 at the least."""
    if factor < 2:
        return 1.0
    decade = 10.0 ** math.floor(math.log10(factor))
    return max(step * decade for step in (1, 2, 3, 5, 7) if step * decade <= factor * (1 + 1e-9))


@dataclass(frozen=True, eq=False)
class Pose:
    network: Network
    state: State
    magnification: float = 1.0
    """Of the deformation. Only one that is proportional to the load can be magnified."""

    @classmethod
    def at_rest(cls, network: Network) -> "Pose":
        return cls(network, network.at_rest())

    @classmethod
    def of(cls, network: Network, state: State) -> "Pose":
        """With the magnification that suits it."""
        if not network.specimen.element_row.moves:
            return cls(network, state, 0.0)
        is_proportional = network.specimen.element_row.small_strain
        if not is_proportional or state.stretch == 1 or not state.intact.size:
            return cls(network, state)
        graph = network.graph
        bonds = state.intact
        changes = network.loading.vectors(state, bonds) - graph.vectors[bonds].T
        distortions = np.linalg.norm(changes, axis=0) / graph.lengths[bonds]
        # A few short or dangling bonds must not decide for all.
        most = float(np.quantile(distortions, 0.999, method="lower"))
        largest_share = max((state.stretch - 1) / SHOWN_STRAIN, most / SHOWN_TURN)
        return cls(network, state, round_down(1 / largest_share))

    @property
    def is_solid(self) -> bool:
        return self.network.graph.dimensions == 3

    def on_page(self, points: Floats) -> Floats:
        return on_page(points, self.network.specimen.axis)

    @cached_property
    def drawn(self) -> State:
        """The magnified state."""
        if self.magnification == 1:
            return self.state
        stretch = 1 + self.magnification * (self.state.stretch - 1)
        return State(stretch, self.state.stiffness, self.magnification * self.state.displacement)

    @cached_property
    def positions(self) -> Floats:
        """(d, N), in space."""
        return self.network.positions(self.drawn)

    @cached_property
    def nodes(self) -> Floats:
        """(2, N), on the page."""
        return self.on_page(self.positions)

    def corners(self) -> Floats:
        """(d, 2, 2[, 2]): those of the bounding box, in space."""
        bonded = self.positions[:, self.network.graph.bonded]
        ranges = np.c_[bonded.min(axis=1), bonded.max(axis=1)]
        return np.array(np.meshgrid(*ranges, indexing="ij"))

    def whole(self) -> Box:
        """With the bonds that stick out of a periodic cell, and room for a solid's axes."""
        points = self.on_page(self.corners()).reshape(2, -1)
        if self.network.graph.box.any():
            wrapping = np.flatnonzero(self.network.graph.windings.any(axis=1))
            wrapping = wrapping[self.state.stiffness[wrapping] > 0]
            points = np.hstack([points, self.on_page(self.chords(wrapping)).reshape(2, -1)])
        box = Box.around(points, self.network.spacing)
        return Box.around(box.outline(), 0.04 * box.width) if self.is_solid else box

    def within(self, bonds: Ints, box: Box) -> Ints:
        """Those of these bonds that may show in a box."""
        graph = self.network.graph
        x, y = self.nodes[:, graph.ends[bonds, 0]]
        reach = graph.lengths[bonds] * 3 * self.drawn.stretch
        across = (box.left - reach < x) & (x < box.right + reach)
        upwards = (box.bottom - reach < y) & (y < box.top + reach)
        return np.compress(across & upwards, bonds)

    def chords(self, bonds: Ints) -> Floats:
        """(d, n, 2), in space. A bond across a periodic boundary sticks out from its first node."""
        start = self.positions[:, self.network.graph.ends[bonds, 0]]
        return np.stack([start, start + self.network.loading.vectors(self.drawn, bonds)], axis=2)

    def midpoints(self, bonds: Ints) -> Floats:
        """(2, n), on the page."""
        return self.on_page(self.chords(bonds).mean(axis=2))

    def nearness(self, bonds: Ints) -> Floats:
        """In a solid: from 0 at the farthest corner to 1 at the nearest."""
        seen = axes_seen(self.network.specimen.axis)
        limits = _VIEW[2] @ self.corners().reshape(3, -1)[seen]
        heights = _VIEW[2] @ self.chords(bonds).mean(axis=2)[seen]
        return np.asarray(((heights - limits.min()) / np.ptp(limits)).clip(0, 1))

    def lines(self, bonds: Ints) -> Floats:
        """(2, n, points), on the page."""
        chords = self.chords(bonds)
        if not self.network.element.rotations or not self.drawn.displacement.any():
            return self.on_page(chords)
        if self.network.specimen.element_row.small_strain:
            return self.on_page(self._bent(chords, bonds))
        return self.on_page(self._centre_lines(bonds)[0])

    def yielded_lines(self, bonds: Ints) -> Floats:
        """The same for the bonds that have yielded, with NaN along what is still elastic."""
        element = self.network.element
        if self.state.plastic is None or not isinstance(element, FiniteElement):
            return np.empty((2, 0, 2))
        if not element.rotations:
            return self.lines(bonds[element.lost_energies(self.state)[bonds] > 0])
        lines, has_yielded = self._centre_lines(bonds)
        # A line needs two points, so it goes on to the next one.
        has_yielded[:, 1:] |= has_yielded[:, :-1].copy()
        return np.where(has_yielded, self.on_page(lines), np.nan)[:, has_yielded.any(axis=1)]

    def _centre_lines(self, bonds: Ints) -> tuple[Floats, Mask]:
        """Of rods, with the points at which they have yielded."""
        from netfrac.model.elements.rod.element import Rods

        assert isinstance(self.network.element, Rods)
        return self.network.element.centre_lines(self.drawn, bonds, ROD_POINTS)

    def _bent(self, chords: Floats, bonds: Ints) -> Floats:
        """The cubic that leaves each joint in the direction to which that has turned."""
        graph = self.network.graph
        rest = graph.vectors[bonds].T
        chord = chords[..., 1] - chords[..., 0]
        along = rest / graph.lengths[bonds]
        change = chord - rest
        sway = change - along * (along * change).sum(axis=0)

        turns = self.drawn.displacement[graph.dimensions :]
        first, second = (_turned(rest, turns[:, node]) - sway for node in graph.ends[bonds].T)
        share = np.linspace(0, 1, BEAM_POINTS)
        straight = chords[..., :1] + chord[..., None] * share
        bow = first[..., None] * (1 - share) - second[..., None] * share
        return np.asarray(straight + share * (1 - share) * bow)

    def caption(self) -> str:
        """What a reader must know of the shape, if anything."""
        return f"deformation × {self.magnification:g}" if self.magnification > 1 else ""


def _turned(vectors: Floats, turns: Floats) -> Floats:
    """How small turns move the tips of these vectors."""
    if len(vectors) == 2:
        return np.asarray(turns * np.stack([-vectors[1], vectors[0]]))
    return np.asarray(np.cross(turns, vectors, axis=0))


def along_crack(network: Network, depths: Iterable[float], offsets: Iterable[float]) -> Floats:
    """(2, n): on the page, the corners of a block through the whole thickness. It spans these
    depths from the side where the crack starts, and these offsets from the crack's plane."""
    upright = network.upright
    ranges = [upright.corner[0] + np.array([*depths]), upright.mid_plane + np.array([*offsets])]
    if upright.dimensions == 3:
        ranges.append(np.array([upright.corner[2], upright.far_corner[2]]))
    corners = np.array(np.meshgrid(*ranges, indexing="ij")).reshape(upright.dimensions, -1)
    axis = network.specimen.axis
    return on_page(corners[upright.upright_axes(axis)], axis)
