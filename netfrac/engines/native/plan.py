"""Which method solves a network, and how much memory that takes. Nothing is built here."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from netfrac.config.parameters import Specimen
from netfrac.model.graph import Graph
from netfrac.model.network import Network

LARGEST_FACTORISATION = 3e11
"""In multiplications, which take ten seconds or more. Newton's method needs one for each step."""

BYTES_PER_NUMBER = 8

LATTICE_REACH = 1.2
"""In mean distances between nodes. The bonds of a lattice or a foam are no longer than this."""

FRONTS = {2: 1.25, 3: 2.0}
"""By dimension: the factor with the fronts that wait while it is made, over the factor alone."""

NUMBERS_PER_BOND = 60
NUMBERS_PER_COUPLING = 5
"""What a direct method holds beside its factor: for each bond, and for each pair of unknowns that
a bond couples."""

USUAL_SEGMENTS = 10
NUMBERS_PER_SEGMENT = {2: 500, 3: 2200}
"""The same for rods, by dimension, with their fibres and several trial shapes."""

ROW_BYTES = 800
BOND_LIST_BYTES = 2000
"""What conjugate gradients hold for each node in their two layouts, as measured and rounded up."""

COUNTED = range(20_000, 600_000)
"""In unknowns. The factor of fewer is far below a gigabyte, and ordering more takes many seconds.
In between, the entries of a factor that is sure to be needed are counted."""


class Method(Enum):
    GRADIENTS = auto()
    """Conjugate gradients alone."""
    GRADIENTS_FIRST = auto()
    """Conjugate gradients, and Newton's method from the moment that they cost more."""
    NEWTON = auto()
    DOWNDATES = auto()
    """For small strain: one factor, from which each broken bond is taken out."""


@dataclass(frozen=True, eq=False)
class Plan:
    """For the networks of a specimen."""

    specimen: Specimen
    sample: Callable[[], Graph]
    """Makes the graph of one of them. The strip's plan does without, since it may be huge."""

    @classmethod
    def of(cls, network: Network) -> "Plan":
        return cls(network.specimen, lambda: network.graph)

    @cached_property
    def graph(self) -> Graph:
        return self.sample()

    @property
    def nodes(self) -> int:
        if self.specimen.is_strip:
            return self.specimen.nx * self.specimen.ny
        return len(self.graph.positions)

    @cached_property
    def method(self) -> Method:
        if self.specimen.element_row.small_strain:
            return Method.DOWNDATES
        if self._is_beyond_gradients:
            return Method.NEWTON
        if self.specimen.is_strip or self.multiplications > LARGEST_FACTORISATION:
            return Method.GRADIENTS
        return Method.GRADIENTS_FIRST

    @property
    def _is_beyond_gradients(self) -> bool:
        """Their kernels know only pinned, elastic springs that break in tension."""
        specimen = self.specimen
        yields = specimen.yield_strain or (specimen.network and self.graph.yield_strain is not None)
        bends = specimen.has_hinges or specimen.element_row.turns
        return bool(bends or yields or specimen.compressive_strain)

    @property
    def needs_factor(self) -> bool:
        """Whether every seed does."""
        return self.method in (Method.NEWTON, Method.DOWNDATES)

    @property
    def bytes(self) -> float:
        """The solver's peak memory. A factor that some seeds may need is counted for all."""
        if self.method is Method.GRADIENTS:
            return self.gradient_bytes
        if self.method is Method.GRADIENTS_FIRST:
            return self.gradient_bytes + self._direct_bytes
        return self._direct_bytes

    @property
    def gradient_bytes(self) -> float:
        """Of conjugate gradients alone."""
        uses_rows = self.specimen.is_strip and self.specimen.force_law == "linear"
        # The second term is that of the rows' coarse grid.
        per_node = ROW_BYTES + self.specimen.ny / 6 if uses_rows else BOND_LIST_BYTES
        return per_node * self.nodes

    @cached_property
    def _direct_bytes(self) -> float:
        dimensions = self.graph.dimensions
        unknowns = self.specimen.element_row.unknowns(dimensions)
        entries = self._entries(unknowns)
        if self.specimen.has_hinges:
            # A hinge reaches two bonds far, which doubles the width of every cut.
            entries *= 4
        beside = len(self.graph.ends) * (NUMBERS_PER_BOND + NUMBERS_PER_COUPLING * unknowns**2)
        if self.method is Method.NEWTON and self.specimen.element_row.turns:
            segments = len(self.graph.ends) * (self.specimen.segments or USUAL_SEGMENTS)
            beside = segments * NUMBERS_PER_SEGMENT[dimensions]
        return BYTES_PER_NUMBER * (FRONTS[dimensions] * entries * unknowns**2 + beside)

    def _entries(self, unknowns: int) -> float:
        """Of the factor, with one unknown at a node."""
        if self.needs_factor and self.nodes * unknowns in COUNTED:
            from netfrac.engines.native.direct.pattern import eliminate

            return eliminate(self.nodes, self.graph.ends).entries
        count, shortest, middle = self._extents
        if self.graph.dimensions == 2:
            return 7 * count * math.log2(max(shortest, 2)) * self._cut_width**2
        return 9 * count * shortest * (1 + math.log2(middle / shortest) / 2) * self._cut_width**2

    @property
    def multiplications(self) -> float:
        """Of one factorisation for springs, roughly."""
        count, shortest, middle = self._extents
        if self.graph.dimensions == 2:
            return 80 * count * shortest * self._cut_width**3
        return 200 * count * shortest**2 * middle * self._cut_width**3

    @cached_property
    def _cut_width(self) -> float:
        """In layers of nodes. It is 1 unless bonds reach past the nearest nodes, as in a gel."""
        graph = self.graph
        nodes_per_length = (graph.bonded.sum() / graph.size.prod()) ** (1 / graph.dimensions)
        return max(float(graph.spacing * nodes_per_length) / LATTICE_REACH, 1.0)

    @cached_property
    def _extents(self) -> tuple[int, float, float]:
        """The nodes in all, and along the two shortest sides, across which nested dissection cuts.

        The factors by which entries and multiplications follow from these are fits to lattices.
        """
        graph = self.graph
        count = int(graph.bonded.sum())
        nodes_along = np.sort(graph.size) * (count / graph.size.prod()) ** (1 / graph.dimensions)
        return count, float(nodes_along[0]), float(nodes_along[1])
