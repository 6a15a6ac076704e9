"""A network in the testing machine, before loading: all that protocols and engines see of it.

A displacement is an array whose first axis is x, y[, z], and whose other axes count the nodes. A
bond's number is its flat index in `stiffness`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import ArrayLike

from netfrac.arrays import Floats, Ints, Mask
from netfrac.config.constants import MEASURING_REGION_START
from netfrac.config.parameters import Specimen
from netfrac.errors import SimulationError
from netfrac.model.graph import Graph
from netfrac.model.laws import Law

if TYPE_CHECKING:
    from netfrac.model.load_path import Paths

GRIP_DEPTH = 0.5 + 1e-6
"""In ℓm. Nodes this close to a face belong to it."""


class CrackFront(Protocol):
    """Follows a network's crack as bonds break, wherever they lie."""

    @property
    def advance(self) -> float:
        """a, in units of ℓx = ℓm/2."""

    def add(self, bond: int) -> bool:
        """Take note of a broken bond. Says whether it belongs to the crack."""

    def require_room(self) -> None:
        """Raise `SimulationError` if the crack has entered the region where G is measured."""


@dataclass(frozen=True, eq=False)
class Network:
    specimen: Specimen
    stiffness: Floats
    """0 where a bond is missing or cut by the pre-crack."""
    failure_strain: Floats
    law: Law
    given: "Given"

    @property
    def graph(self) -> Graph:
        return self.given.graph

    @property
    def spacing(self) -> float:
        """ℓm."""
        return self.given.spacing

    @property
    def rest_length(self) -> Floats:
        return self.given.rest_length

    @property
    def bond_count(self) -> int:
        return self.stiffness.size

    @property
    def bonds(self) -> Ints:
        """The numbers of all bonds, the absent ones too."""
        return np.arange(self.stiffness.size)

    @cached_property
    def strain_unit(self) -> float:
        """The typical failure strain, to which tolerances are relative."""
        return self.given.strain_unit

    @cached_property
    def force_unit(self) -> float:
        """A typical bond's force at that strain, over that strain: 1 for unit springs."""
        secant = self.law.force(np.array([1 + self.strain_unit]))[0] / self.strain_unit
        if secant <= 0:
            raise SimulationError("The force law has no tension at the failure strain.")
        return self.given.strength * float(secant)

    @cached_property
    def is_prestressed(self) -> bool:
        misfit = np.abs(self.rest_length / self.graph.lengths - 1).max()
        return self.law.is_prestressed or bool(misfit > 1e-9)

    @cached_property
    def grips(self) -> Ints:
        """For each node: −1 in the lower grip, 1 in the upper, and otherwise 0."""
        return self._faces(1)

    @cached_property
    def held(self) -> Mask:
        """(d, N): the coordinates that are not free to relax."""
        held = np.tile(self.grips != 0, (self.graph.dimensions, 1))
        for axis in range(0, self.graph.dimensions, 2) if self.specimen.sides_slide else ():
            held[axis] |= self._faces(axis) != 0
        return held

    def _faces(self, axis: int) -> Ints:
        depth = self.graph.positions[:, axis] - self.graph.corner[axis]
        reach = GRIP_DEPTH * self.spacing if not self.graph.box[axis] else -1.0
        sign = np.where(self.graph.size[axis] - depth <= reach, 1, 0) - np.where(
            depth <= reach, 1, 0
        )
        return sign * self.graph.bonded if reach > 0 else 0 * sign

    def at_rest(self) -> Floats:
        """The displacement 0."""
        return np.zeros(self.graph.positions.shape[::-1])

    def place_grips(self, displacement: Floats, stretch: float) -> None:
        gripped = np.flatnonzero(self.grips)
        y = self.graph.positions[gripped, 1] - self.graph.mid_plane
        displacement[1, gripped] = (stretch - 1) * y

    def midpoints(self, bonds: ArrayLike) -> Floats:
        """(d, n)."""
        return np.asarray(self.graph.midpoints[np.asarray(bonds, dtype=np.int64)].T)

    def ends(self, bonds: Ints) -> Ints:
        """(2, n)."""
        return np.asarray(self.graph.ends[bonds].T)

    def positions(self, displacement: Floats) -> Floats:
        """(d, N)."""
        return np.asarray(self.graph.positions.T + displacement)

    def vectors(self, displacement: Floats, stretch: float, bonds: Ints) -> Floats:
        """(d, n): these bonds as they lie."""
        graph = self.graph
        u = displacement.reshape(self.graph.dimensions, -1)
        vectors = graph.vectors[bonds].T + u[:, graph.ends[bonds, 1]] - u[:, graph.ends[bonds, 0]]
        if graph.box[1]:
            vectors[1] += (stretch - 1) * graph.box[1] * graph.windings[bonds]
        return np.asarray(vectors)

    def strains(self, displacement: Floats, stretch: float, bonds: Ints) -> Floats:
        """ε = ℓ/r₀ − 1."""
        lengths = np.linalg.norm(self.vectors(displacement, stretch, bonds), axis=0)
        return np.asarray(lengths / self.rest_length[bonds] - 1)

    def tensions(self, strains: Floats, bonds: Ints) -> Floats:
        strength = self.stiffness.ravel()[bonds] * self.rest_length[bonds]
        return np.asarray(strength * self.law.force(1 + strains))

    def energies(self, strains: Floats, bonds: Ints) -> Floats:
        scale = self.stiffness.ravel()[bonds] * self.rest_length[bonds] ** 2
        return np.asarray(scale * self.law.energy(1 + strains))

    def force(self, displacement: Floats, stretch: float, bonds: Ints) -> float:
        """dE/d(stretch) ÷ H. In equilibrium any motion that suits the grips gives it: take the
        uniform one."""
        vectors = self.vectors(displacement, stretch, bonds)
        lengths = np.maximum(np.linalg.norm(vectors, axis=0), 1e-12 * self.spacing)
        tensions = self.tensions(lengths / self.rest_length[bonds] - 1, bonds)
        return float((tensions * vectors[1] / lengths) @ self.graph.vectors[bonds, 1] / self.height)

    @property
    def height(self) -> float:
        return float(self.graph.size[1])

    @property
    def rows(self) -> float:
        """About how many nodes it has along y."""
        return self.specimen.ny or self.height / self.spacing

    def opening(self) -> Floats:
        """A first guess of the displacement per unit of stretch: uniform, but behind a pre-crack's
        tip the flanks follow their grip."""
        x = self.graph.positions[:, 0] - self.graph.corner[0]
        y = self.graph.positions[:, 1]
        y = y - self.graph.mid_plane
        half = self.height / 2
        guess = self.at_rest()
        freed = np.tanh(np.maximum(self.specimen.crack_length - x, 0) / half)
        guess[1] = (y + freed * (np.where(y > 1e-9 * half, half, -half) - y)).reshape(
            guess[1].shape
        )
        return guess

    @property
    def cross_section(self) -> float:
        """W T."""
        return float(self.graph.size[::2].prod())

    @cached_property
    def plane_bonds(self) -> Ints:
        """The bonds that cross the mid-plane, by the x at which they do."""
        return crossings(self.graph, self.spacing)[0]

    @cached_property
    def gauge(self) -> tuple[Ints, float]:
        """The bonds whose energy gives G, and the area of crack that they stand for."""
        width = float(self.graph.size[0])
        x = self.graph.midpoints[:, 0] - self.graph.corner[0]
        start = MEASURING_REGION_START * width
        length = (1 - MEASURING_REGION_START) * width
        inside = x >= start - 1e-9 * width
        if cell := self.given.cell:
            # Whole cells, clear of the far side. The offset keeps midpoints off both ends.
            length = max(int(length / cell) - 1, 1) * cell
            inside = (x >= start - 1e-3) & (x < start - 1e-3 + length)
        return np.flatnonzero(inside), length * self.cross_section / width

    def release_rate(self, stiffness: Floats, displacement: Floats, stretch: float) -> float:
        """The energy that the gauge's remaining bonds hold, per area."""
        bonds, area = self.gauge
        bonds = bonds[stiffness.ravel()[bonds] > 0]
        return float(self.energies(self.strains(displacement, stretch, bonds), bonds).sum() / area)

    @property
    def lake_thomas(self) -> float:
        """The energy that a plane's bonds hold at failure, per area, before any disorder."""
        given = self.given
        held = given.stiffness * self.rest_length**2 * self.law.energy(1 + given.failure_strain)
        return float(held @ np.abs(self.graph.vectors[:, 1]) / (self.cross_section * self.height))

    @cached_property
    def longest_stretch(self) -> float:
        """Any path from grip to grip, however winding, would have broken before this stretch."""
        breakable = np.minimum(self.failure_strain, 100 * self.strain_unit)
        return 2 + float(self.rest_length @ (1 + breakable)) / self.height

    def paths(self) -> "Paths":
        from netfrac.model.load_path import Paths

        return Paths(self)

    def crack(self) -> CrackFront:
        return self.paths()

    def name_of(self, bond: int) -> str:
        return "–".join(map(str, self.graph.ids[self.graph.ends[bond]]))


@dataclass(frozen=True, eq=False)
class Given:
    """A seed's bonds with their defaults filled in, before defects, strengths and pre-crack."""

    graph: Graph
    spacing: float
    eps_max: float
    cell: float = 0.0
    """The period along x of a regular lattice."""

    @cached_property
    def rest_length(self) -> Floats:
        return _or(self.graph.rest_length, self.graph.lengths)

    @cached_property
    def stiffness(self) -> Floats:
        return _or(self.graph.stiffness, 1 / self.rest_length)

    @cached_property
    def failure_strain(self) -> Floats:
        return _or(self.graph.failure_strain, np.full(len(self.graph.ends), self.eps_max))

    @property
    def strain_unit(self) -> float:
        return float(np.median(self.failure_strain))

    @property
    def strength(self) -> float:
        """The median of k r₀."""
        strengths = self.stiffness * self.rest_length
        return float(np.median(strengths[strengths > 0]))


def _or(own: Floats | None, default: Floats) -> Floats:
    return default if own is None else np.where(np.isnan(own), default, own)


def crossings(graph: Graph, spacing: float) -> tuple[Ints, Floats]:
    """The bonds that cross the mid-plane, and where, from the left. A node on it is below it."""
    y = graph.positions[graph.ends, 1] - graph.mid_plane
    above = y > 1e-9 * spacing
    bonds = np.flatnonzero(above[:, 0] != above[:, 1])
    share = y[bonds, 0] / (y[bonds, 0] - y[bonds, 1])
    x = graph.positions[graph.ends[bonds, 0], 0] + share * graph.vectors[bonds, 0] - graph.corner[0]
    order = np.argsort(x, kind="stable")
    return bonds[order], x[order]
