"""Springs in series: two alike that meet at a node with no other bond.

In equilibrium they carry one force, so their loads are tied exactly. Whoever knows that needs no
tight solve to find it out.
"""

import math
from collections import Counter
from functools import cached_property

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.model.network import Network


class Series:
    def __init__(self, network: Network, load_per_strain: Floats) -> None:
        self._network = network
        self._load_per_strain = load_per_strain
        self._lost: Counter[int] = Counter()
        material = network.material
        # A hinge or a rigid joint can bear a difference of forces. A table, or a bond that has
        # yielded, may have one force at many strains.
        is_pinned = material.hinges is None and not network.follows_a_path
        self._applies = is_pinned and math.isinf(material.law.last_strain)

    def remove(self, bond: int) -> None:
        if self._network.stiffness[bond]:
            self._lost.update(self._network.graph.ends[bond].tolist())

    def chain_of(self, bond: int, candidates: Ints) -> list[int]:
        """This bond, and all of these intact `candidates` that are in series with it."""
        chain = [bond]
        if not self._applies:
            return chain
        network = self._network
        material = network.material
        for values in (network.stiffness, material.rest_length, self._load_per_strain):
            candidates = candidates[values[candidates] == values[bond]]
        ends = network.graph.ends[candidates]
        for member in chain:
            for node in network.graph.ends[member].tolist():
                meeting = candidates[(ends == node).any(axis=1)].tolist()
                if len(meeting) == 2 and self._is_a_bare_joint(node):
                    chain += [other for other in meeting if other not in chain]
        return chain

    def _is_a_bare_joint(self, node: int) -> bool:
        is_held = self._network.loading.held[:, node].any()
        return bool(self._degrees[node] - self._lost[node] == 2 and not is_held)

    @cached_property
    def _degrees(self) -> Ints:
        """Of the unbroken network."""
        graph = self._network.graph
        present = self._network.stiffness > 0
        count = len(graph.positions)
        first, second = (np.bincount(ends[present], minlength=count) for ends in graph.ends.T)
        return first + second
