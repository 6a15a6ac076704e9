"""The rig for small strain. One solve at unit load gives every stretch, by proportion."""

import math
from collections.abc import Mapping
from dataclasses import astuple, replace
from functools import partial
from typing import Any

import numpy as np

from netfrac.arrays import Floats, Ints, Mask
from netfrac.config.parameters import GEOMETRY, Specimen
from netfrac.engines.interface import TIGHT
from netfrac.engines.native.direct.forecast import Criterion
from netfrac.engines.native.direct.statics import Statics
from netfrac.errors import SimulationError
from netfrac.model.checks import freedom_to_turn
from netfrac.model.elements.beam import EULER
from netfrac.model.elements.small_strain import SmallStrain
from netfrac.model.k_field import Solid
from netfrac.model.loading import Loading, in_proportion
from netfrac.model.network import Network
from netfrac.protocols.buckling import BucklingWatch, Verdicts, buckling_strain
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
        self._known_leaders: dict[int, tuple[Ints, Floats]] = {}
        self._foreseen_sense = 1
        self._ceilings = self.load_per_strain
        if crushing := network.specimen.compressive_strain:
            self._ceilings = np.maximum(self.load_per_strain, breakable / crushing)
        self._large_from = math.nan
        self._buckling = BucklingWatch(network.element, self._statics)

    @property
    def unit_force(self) -> float:
        """The force per unit of λ − 1."""
        return 2 * self._statics.energy / self.network.loading.height

    def _unit_loads(self, sense: int, strains: Floats, bonds: Ints | slice) -> Floats:
        """The loads per unit of |λ − 1|, above a stretch of 1 or with a `sense` of −1 below it."""
        breaking_strain = self._element.kind.breaking_strain
        weights = self.load_per_strain[bonds]
        loads: Floats = breaking_strain(strains if sense > 0 else -strains) * weights
        if crushing := self.network.specimen.compressive_strain:
            shortenings = breaking_strain(-strains if sense > 0 else strains)
            return np.maximum(loads, shortenings * (weights > 0) / crushing)
        return loads

    @property
    def _sense(self) -> int:
        return 1 if self.stretch >= 1 else -1

    @property
    def is_stiff(self) -> bool:
        return self.unit_force >= LAST_STIFFNESS * self._first_unit_force

    def critical(self, bond: int) -> tuple[float, float]:
        bonds, unit_loads = self._leaders(self._sense)
        if bond not in bonds:
            bonds = np.array([bond])
            unit_loads = self._unit_loads(self._sense, self._statics.strains[:, bonds], bonds)
        opening = self._sense / float(unit_loads[bonds == bond][0])
        return 1 + opening, opening * self.unit_force

    def _leaders(self, sense: int) -> tuple[Ints, Floats]:
        """The most loaded bonds, with their unit loads."""
        if sense in self._known_leaders:
            return self._known_leaders[sense]
        foreseen = self._statics.outcome
        if foreseen is not None and sense == self._foreseen_sense:
            bonds = foreseen.leaders
            unit_loads = self._unit_loads(sense, foreseen.strains, bonds)
        else:
            unit_loads = self._unit_loads(sense, self._statics.strains, slice(None))
            bonds = np.flatnonzero(unit_loads >= (1 - LEADING) * max(unit_loads.max(), 0))
            unit_loads = unit_loads[bonds]
        self._known_leaders[sense] = bonds, unit_loads
        return self._known_leaders[sense]

    def next_stretch(self, direction: int = 1) -> float:
        """It is infinite if no bond has any load in that direction."""
        bonds, unit_loads = self._leaders(direction)
        largest = float(unit_loads.max(initial=0))
        if not largest:
            return direction * math.inf
        strain = largest * self.network.failure_strain[bonds[unit_loads.argmax()]]
        if not strain > NO_LOAD * math.sqrt(self._statics.energy / self._statics.uniform_energy):
            return direction * math.inf
        further = max if direction > 0 else min
        return further(1 + direction / largest, self.stretch)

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
        if not rate * abs(stretch - 1) > 1:
            return math.nan
        if rate * abs(self.stretch - 1) > 1:
            return self.stretch
        return 1 + math.copysign(1 / rate, stretch - 1)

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
        # A forecast for one sense of the load says nothing of the other.
        leaders, _ = self._leaders(self._sense)
        if self._statics.outcome is None:
            self._foreseen_sense = self._sense
        criterion = Criterion(
            partial(self._unit_loads, self._foreseen_sense), self._ceilings, LEADING
        )
        is_foreseeable = bond in leaders and not self.rule.wears_bonds
        self._forget(bond)
        self._statics.remove(bond, criterion if is_foreseeable else None)

    def _forget(self, bond: int) -> None:
        super().remove(bond)
        self.load_per_strain[bond] = 0.0
        self._known_leaders.clear()

    def displacement(self) -> Floats:
        return (self.stretch - 1) * self._statics.displacement()

    def tensions(self, stretch: float) -> Floats:
        strengths = self.stiffness * self.network.material.rest_length
        return np.asarray((stretch - 1) * strengths * self._statics.strains[0])

    def held_energy(self, bond: int) -> float:
        opening = abs(self.stretch - 1)
        foreseen = self._statics.outcome
        if foreseen is not None and bond in foreseen.leaders:
            # Measuring every bond would undo the gain of the forecast.
            strains = foreseen.strains[:, foreseen.leaders == bond]
        else:
            strains = self._statics.strains[:, [bond]]
        load = opening * float(self._unit_loads(self._sense, strains, np.array([bond]))[0])
        weights = self.stiffness[bond] * self._element.modes.rigidities[bond]
        return float(weights @ strains[:, 0] ** 2) / 2 * (opening / max(load, 1)) ** 2

    def _most_loaded(self, accuracy: float) -> tuple[Ints, Floats, float]:
        bonds, unit_loads = self._leaders(self._sense)
        return bonds, abs(self.stretch - 1) * unit_loads, TIGHT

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

    def memory(self) -> dict[str, Any] | None:
        memory = self._statics.memory()
        verdicts = astuple(self._buckling.verdicts)
        own = {"large_from": self._large_from, "verdicts": verdicts}
        return memory and memory | self.rule.memory() | own

    def recall(self, stretch: float, removed: list[int], memory: Mapping[str, Any]) -> None:
        for bond in removed:
            self._forget(bond)
        self._statics.recall(removed, memory)
        self.rule.recall(memory)
        self._large_from = float(memory["large_from"])
        self._buckling.verdicts = Verdicts(*memory["verdicts"].tolist())
        self.stretch = stretch

    def close(self) -> None:
        """It holds nothing outside Python."""


def buckling_as_beams(rods: Network) -> tuple[float, float]:
    """The classical buckling stretch and force of a frame of rods: that of the same beams."""
    same = rods.specimen.values([*GEOMETRY, "thickness", "network", "supports"])
    beams = EULER(Specimen(element="beam", **same), rods.material, _linearised(rods.loading))
    statics = Statics(beams, rods.stiffness)
    strain = buckling_strain(statics.frame())
    if strain == math.inf:
        return math.nan, math.nan
    return 1 + strain, 2 * strain * statics.energy / rods.loading.height


def _linearised(loading: Loading) -> Loading:
    return replace(loading, deform=partial(in_proportion, loading.slope(1.0)))
