"""The rig for small strain. One solve at unit load gives every stretch, by proportion."""

import math
from collections.abc import Mapping
from dataclasses import astuple
from functools import cached_property
from typing import Any

import numpy as np

from netfrac.arrays import Floats, Ints, Mask
from netfrac.engines.interface import TIGHT
from netfrac.engines.native.direct.statics import Statics
from netfrac.errors import SimulationError
from netfrac.model.checks import freedom_to_turn
from netfrac.model.elements.small_strain import SmallStrain
from netfrac.model.k_field import Solid
from netfrac.model.network import Network
from netfrac.protocols.buckling import BucklingWatch, Verdicts
from netfrac.protocols.rig import TIE, Response, Rig

LARGE_TURN = 0.1
"""In radians. A joint that turns further, or a specimen that is strained more, is not linear."""

MECHANISM = 1e-12
"""A network that keeps less than this share of the uniform motion's energy has no stiffness."""

LAST_STIFFNESS = 1e-4
"""A network with less than this share of its first stiffness has broken."""

LEADING = 2 * TIE
"""Only a load within this share of the largest can be tied with it at a break."""

NO_LOAD = 1e-9
"""× the typical strain. A smaller strain is the rounding error of none."""


def _mechanism(network: Network) -> str:
    cause = "The network is a mechanism: it gives way to this load with no bond strained."
    if network.specimen.element_row.turns:
        return f"{cause} Hold it in more places, or see with netfrac inspect which parts are loose."
    return f"{cause} Rigid joints would hold it: use --element beam, with a --thickness."


class LinearRig(Rig):
    """In a K-field, G follows from the `solid` that the lattice is like."""

    def __init__(self, network: Network, breakable: Mask, solid: Solid | None = None) -> None:
        super().__init__(network, breakable)
        assert isinstance(network.element, SmallStrain)
        self._element = network.element
        self._solid = solid
        self._statics = Statics(network.element, network.stiffness)
        self._first_unit_force = self.unit_force
        if self._statics.energy <= MECHANISM * self._statics.uniform_energy:
            raise SimulationError(freedom_to_turn(network) or _mechanism(network))
        gripped = np.flatnonzero(network.loading.grips[network.graph.ends].all(axis=1))
        self._gripped_share = self._statics.energy_of(gripped) / self._statics.energy
        self._large_from = math.nan
        self._buckling = BucklingWatch(network.element, self._statics)

    @property
    def unit_force(self) -> float:
        """The force per unit of λ − 1."""
        return 2 * self._statics.energy / self.network.loading.height

    def unit_loads(self) -> Floats:
        """Every bond's load per unit of λ − 1."""
        return self._element.kind.breaking_strain(self._statics.strains) * self.load_per_strain

    @property
    def is_stiff(self) -> bool:
        return self.unit_force >= LAST_STIFFNESS * self._first_unit_force

    def critical(self, bond: int) -> tuple[float, float]:
        strain = self._element.kind.breaking_strain(self._statics.strains[:, [bond]])[0]
        opening = float(self.network.failure_strain[bond] / strain)
        return 1 + opening, opening * self.unit_force

    @cached_property
    def _leaders(self) -> tuple[Ints, Floats]:
        """The most loaded bonds, with their loads per unit of λ − 1. It lasts until a break."""
        unit_loads = self.unit_loads()
        bonds = np.flatnonzero(unit_loads >= (1 - LEADING) * max(unit_loads.max(), 0))
        return bonds, unit_loads[bonds]

    def next_stretch(self) -> float:
        """The stretch at which the largest load is 1; infinite if no bond has any."""
        bonds, unit_loads = self._leaders
        largest = float(unit_loads.max(initial=0))
        if not largest:
            return math.inf
        strain = largest * self.network.failure_strain[bonds[unit_loads.argmax()]]
        if not strain > NO_LOAD * math.sqrt(self._statics.energy / self._statics.uniform_energy):
            return math.inf
        return max(1 + 1 / largest, self.stretch)

    def stretch_to(self, stretch: float) -> None:
        self._watch_linearity(stretch)
        self.stretch = stretch

    def _watch_linearity(self, stretch: float) -> None:
        """Note where, on the way to this stretch, small strain first ceases to hold."""
        if not self.network.specimen.element_row.moves:
            return
        if math.isnan(self._large_from):
            turn = max(self._statics.largest_turn(), self._unit_strain())
            self._large_from = self._passed(turn / LARGE_TURN, stretch)
        self._buckling.on_the_way(self.stretch, stretch, len(self.removed), self.stiffness > 0)

    def _unit_strain(self) -> float:
        """The specimen's strain per unit of λ − 1.

        Between supports λ − 1 is no strain: a slender specimen bends by its whole height at a
        small one. Bars keep it all the same, since they have no joints whose turn would tell.
        """
        if self.network.specimen.supports and self._element.rotations:
            return float(np.abs(self._statics.strains[0]).max())
        return 1.0

    def _passed(self, rate: float, stretch: float) -> float:
        """Where something that grows at this rate passes 1, or NaN if not before `stretch`."""
        return max(1 + 1 / rate, self.stretch) if rate * (stretch - 1) > 1 else math.nan

    def seed_columns(self) -> dict[str, float]:
        columns: dict[str, float] = {
            "large_from": self._large_from,
            "buckled_from": self._buckling.verdicts.buckled_from,
        }
        columns["gripped_share"] = self._gripped_share
        columns["stalled"] = self.is_stiff and self.next_stretch() == math.inf
        if self._solid is not None:
            columns["K"] = self._solid.intensity(self.stretch, self.network.loading.height)
        return columns

    def first_buckling(self) -> tuple[float, float]:
        stretch = self._buckling.verdicts.first
        return stretch, (stretch - 1) * self._first_unit_force

    def remove(self, bond: int) -> None:
        self._forget(bond)
        self._statics.remove(bond)

    def _forget(self, bond: int) -> None:
        super().remove(bond)
        self.load_per_strain[bond] = 0.0
        self.__dict__.pop("_leaders", None)

    def displacement(self) -> Floats:
        return (self.stretch - 1) * self._statics.displacement()

    def _most_loaded(self, accuracy: float) -> tuple[Ints, Floats, float]:
        bonds, unit_loads = self._leaders
        return bonds, (self.stretch - 1) * unit_loads, TIGHT

    def release_rate(self) -> float:
        if self._solid is not None:
            intensity = self._solid.intensity(self.stretch, self.network.loading.height)
            return intensity**2 / self._solid.youngs_modulus
        gauge = self.network.gauge
        return (self.stretch - 1) ** 2 * self._statics.energy_of(gauge.bonds) / gauge.area

    def response(self, negligible: float = 0.0) -> Response:
        opening = self.stretch - 1
        return Response(
            force=opening * self.unit_force,
            energy=opening**2 * self._statics.energy,
            bending_energy=opening**2 * self._statics.bending_energy,
        )

    def memory(self) -> dict[str, Any]:
        verdicts = astuple(self._buckling.verdicts)
        return self._statics.memory() | {"large_from": self._large_from, "verdicts": verdicts}

    def recall(self, stretch: float, removed: list[int], memory: Mapping[str, Any]) -> None:
        for bond in removed:
            self._forget(bond)
        self._statics.recall(removed, memory)
        self._large_from = float(memory["large_from"])
        self._buckling.verdicts = Verdicts(*memory["verdicts"].tolist())
        self.stretch = stretch

    def close(self) -> None:
        """It holds nothing outside Python."""
