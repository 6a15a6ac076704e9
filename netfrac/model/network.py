"""A network in the testing machine, before loading: all that protocols and engines see of it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from netfrac.arrays import Floats, Ints, Mask
from netfrac.config.parameters import Specimen
from netfrac.model.gauge import Gauge
from netfrac.model.graph import Graph
from netfrac.model.loading import Loading
from netfrac.model.material import Material
from netfrac.model.state import PlasticState, State


class Element(Protocol):
    """The mechanics of a network's bonds. A method that takes bonds has a value for each."""

    @property
    def loading(self) -> Loading:
        """Of the nodes that a displacement has: the network's, and then any inside its bonds."""

    @property
    def rotations(self) -> int:
        """How many rows of a displacement follow those of x, y[, z]."""

    def strains(self, state: State, bonds: Ints) -> Floats:
        """The strain that breaks a bond when it reaches the failure strain."""

    def shortenings(self, state: State, bonds: Ints) -> Floats:
        """The least principal strain, with its sign reversed."""

    def tensions(self, state: State, bonds: Ints) -> Floats: ...

    def energies(self, state: State, bonds: Ints) -> Floats:
        """With the energy of bending."""

    def bending_energies(self, state: State, bonds: Ints) -> Floats: ...

    def outputs(self, state: State, bonds: Ints) -> dict[str, Floats]:
        """What else a state tells of these bonds, such as their moments, by its column's name."""

    def energy_rate(self, state: State) -> float:
        """dE/dλ, in equilibrium. Any motion that suits what is held gives the same."""


@runtime_checkable
class FiniteElement(Element, Protocol):
    """One whose strain is finite, and which may yield."""

    def virgin(self) -> PlasticState | None:
        """The plastic state before any loading; None if the bonds are elastic."""

    def settled(self, state: State) -> PlasticState:
        """The plastic state from which the step after this state yields."""

    def lost_energies(self, state: State) -> Floats:
        """(B,): the work lost to yielding, in bonds that have broken too."""

    def strength_range(self, stiffness: Floats) -> tuple[float, float]:
        """The force at a strain of 1 of the softest way to deform a bond, and of the stiffest."""


class CrackFront(Protocol):
    """Follows a network's crack as bonds break, wherever they lie."""

    @property
    def depth(self) -> float:
        """How far the front is from the side at which the crack starts."""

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
    seed: int
    graph: Graph
    spacing: float
    """ℓm."""
    material: Material
    stiffness: Floats
    """(B,), with the defects: 0 where a bond is missing or cut by the pre-crack."""
    failure_strain: Floats
    """(B,), with the defects and the random strengths."""
    element: Element
    loading: Loading
    gauge: Gauge
    front_of: Callable[["Network"], CrackFront]

    @property
    def upright(self) -> Graph:
        """The graph with its loaded axis along y, in which cracks and ties are defined."""
        return self.graph.upright(self.specimen.axis)

    @property
    def cross_section(self) -> float:
        """W T."""
        return float(self.upright.size[::2].prod()) * self.depth

    @property
    def depth(self) -> float:
        """Of a sheet in 2D. A solid has its own extent, so for that it is 1."""
        return self.specimen.depth or 1.0

    @property
    def lake_thomas(self) -> float:
        """The energy that a plane's bonds hold at failure, per area, before any disorder."""
        return float(self.material.failure_energies() @ self.gauge.cuts)

    @property
    def relative_density(self) -> float:
        """The volume of the struts over that of the specimen, with no allowance for the joints."""
        volumes = self.material.area * self.graph.lengths
        return float(volumes[self.stiffness > 0].sum() / (self.graph.size.prod() * self.depth))

    @property
    def spare_bonds(self) -> float:
        """The bonds at a node, beyond the 2d that make a network of springs just rigid."""
        coordination = 2 * np.count_nonzero(self.stiffness) / int(self.graph.bonded.sum())
        return float(coordination - 2 * self.graph.dimensions)

    @property
    def is_stressed_at_rest(self) -> bool:
        """A data file's angles need not be at their own rest angles."""
        return self.material.is_prestressed or self.specimen.hinges == "data"

    @property
    def follows_a_path(self) -> bool:
        """Whether its state depends on the way there, so that every load has to be reached in
        small steps: rods buckle, and plastic bonds remember."""
        row = self.specimen.element_row
        return self.material.plasticity is not None or (row.turns and not row.small_strain)

    def holding(self) -> Mask:
        """(B,): the bonds that a crack has to break to get past them."""
        if not (self.specimen.defects_are_gaps and self.specimen.defect_stiffness):
            return self.stiffness > 0
        return self.stiffness > 1.001 * self.specimen.defect_stiffness * self.material.stiffness

    def front(self) -> CrackFront:
        """That of the unbroken network."""
        return self.front_of(self)

    def at_rest(self) -> State:
        rows = self.graph.dimensions + self.element.rotations
        return State(1.0, self.stiffness, np.zeros((rows, len(self.element.loading.clamped))))

    def positions(self, state: State) -> Floats:
        """(d, N)."""
        nodes, dimensions = self.graph.positions.shape
        return np.asarray(self.graph.positions.T + state.displacement[:dimensions, :nodes])

    def loads(self, state: State, bonds: Ints) -> Floats:
        """How close each bond is to breaking, which it does at 1."""
        loads: Floats = self.element.strains(state, bonds) / self.failure_strain[bonds]
        if self.specimen.compressive_strain is None:
            return loads
        crushing = self.element.shortenings(state, bonds) / self.specimen.compressive_strain
        return np.maximum(loads, crushing)

    def force(self, state: State) -> float:
        return self.element.energy_rate(state) / self.loading.height
