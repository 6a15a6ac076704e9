"""A network in the testing machine: its stretch, and the bond that is most loaded.

A bond's *load* is its strain over its own failure strain, so it breaks at a load of 1.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from netfrac.arrays import Floats, Ints, Mask, Reals
from netfrac.engines.interface import TIGHT
from netfrac.errors import SimulationError
from netfrac.model.network import Network
from netfrac.model.state import PlasticState, State
from netfrac.protocols.rule import Rule

TIE = 1e-4
"""Loads this close to the largest are tied: two springs in series differ only by solver noise."""

LEVEL = 1e-6
"""In ℓm. Midpoints this close along an axis differ by rounding alone."""

ROUGH = 0.1
"""The accuracy of a first look after a break. Most decisions have a wider margin than this."""

ARREST_CAUTION = 3.0
"""An arrest needs a margin of this many errors: a crack's tip has less load than it will have
for as long as its surroundings have not followed."""

SAFETY = 0.8
MOST_GAIN = 8.0
LEAST_GAIN = 1 / 0.7
"""The next solve aims at this share of the margin. But it lowers the error by a factor between the
other two, since the margin itself is still uncertain."""

FINEST_SHORTCUT = 1e-4
"""A decision that needs more accuracy than this gets a tight solve."""


@dataclass(frozen=True)
class Reading:
    """The bond that is next to break, at one moment."""

    bond: int
    load: float
    """The largest of all."""
    lead: float
    """How far the second largest load is below it, up to 1."""
    error: float
    """The estimated error of these loads; `TIGHT` after a tight solve."""


@dataclass(frozen=True)
class Onset:
    """The moment at which loading breaks a bond."""

    bond: int
    stretch: float
    release_rate: float


@dataclass(frozen=True)
class Response:
    """What the machine measures."""

    force: float
    energy: float
    bending_energy: float
    lost_energy: float = 0.0
    """The work lost to yielding so far."""


class Rig(ABC):
    """Stretches a network and cuts its bonds. Only those that are `breakable` have a load."""

    def __init__(self, network: Network, breakable: Mask) -> None:
        self.network = network
        self.stiffness = network.stiffness.copy()
        self.load_per_strain: Floats = breakable / network.failure_strain
        self.stretch = 1.0
        self.removed: list[int] = []
        self.plastic: PlasticState | None = None
        self.rule = Rule()

    def state(self) -> State:
        return State(self.stretch, self.stiffness, self.displacement(), plastic=self.plastic)

    def commit(self) -> None:  # noqa: B027 (Most rigs have nothing to accept.)
        """Accept the yielding that has led to this state. Until now it was only a trial."""

    def remove(self, bond: int) -> None:
        self.removed.append(bond)
        self.stiffness[bond] = 0.0
        self.rule.remove(bond)

    def read(self, accuracy: float = TIGHT) -> Reading:
        """Relax until the loads are within `accuracy`, and find the bond that is next to break."""
        bonds, loads, error = self._most_loaded(accuracy)
        # A load of 0 stands in where there are fewer than two bonds.
        second, largest = map(float, np.partition(np.append(loads, [0, 0]), -2)[-2:])
        lead = largest - second
        if not bonds.size:
            return Reading(0, largest, lead, error)
        if lead > TIE or largest <= TIE:
            return Reading(int(bonds[loads.argmax()]), largest, lead, error)
        tied = bonds[loads >= largest - TIE]
        return Reading(self._first_in_place(tied), largest, lead, error)

    def _first_in_place(self, tied: Ints) -> int:
        """The least midpoint x wins, then y, then z."""
        upright = self.network.upright
        for axis in range(upright.dimensions):
            places = upright.midpoints_of(tied)[:, axis]
            tied = tied[places <= places.min() + LEVEL * self.network.spacing]
        return int(tied.min())

    def overloaded_bond(self) -> int | None:
        """Relax at fixed stretch; return the bond that breaks next, or None if all hold.

        The solve goes only as far as the decision needs. It is tight near a tie or the threshold.
        """
        reading = self.read(ROUGH)
        while reading.error != TIGHT:
            margin = (1 - reading.load) / ARREST_CAUTION
            if reading.load > 1:
                margin = min(reading.load - 1, reading.lead - TIE)
            if reading.error < margin:
                break
            accuracy = np.clip(
                SAFETY * margin, reading.error / MOST_GAIN, reading.error / LEAST_GAIN
            )
            reading = self.read(accuracy if accuracy >= FINEST_SHORTCUT else TIGHT)
        return reading.bond if reading.load > 1 else None

    def require_reachable(self, stretch: float) -> None:
        if stretch > 2 and stretch > self._longest_stretch:
            raise SimulationError(
                f"The network cannot carry load: at a stretch of {stretch:.3g}, no bond that may "
                "break is near its failure strain."
            )

    @cached_property
    def _longest_stretch(self) -> float:
        """Any path from grip to grip, however winding, would have broken before this."""
        material = self.network.material
        breaking_strain = np.minimum(self.network.failure_strain, 100 * material.strain_unit)
        length = float(material.rest_length @ (1 + breaking_strain))
        return 2 + length / self.network.loading.height

    @property
    def is_stiff(self) -> bool:
        """False once so little stiffness is left that the network counts as broken."""
        return True

    def critical(self, bond: int) -> tuple[float, float]:
        """The stretch and force at which this bond alone would reach a load of 1, if known."""
        return math.nan, math.nan

    def first_buckling(self) -> tuple[float, float]:
        """The stretch and force at which the unbroken network would buckle, if it is linear."""
        return math.nan, math.nan

    def next_stretch(self, direction: int = 1) -> float | None:
        """The stretch at which the largest load is 1, if that is known without a search.

        It is sought upwards, or with a `direction` of −1 downwards.
        """
        return None

    def seed_columns(self) -> dict[str, float]:
        """What is to be stored about the run as a whole."""
        return {}

    @abstractmethod
    def stretch_to(self, stretch: float) -> None: ...

    @abstractmethod
    def displacement(self) -> Floats:
        """A copy."""

    @abstractmethod
    def tensions(self, stretch: float) -> Floats:
        """(B,), after an accurate solve. Only at small strain may the stretch be another than the
        rig's own."""

    @abstractmethod
    def held_energy(self, bond: int) -> float:
        """What a bond holds; or, if it is overloaded, what it held at a load of 1."""

    @abstractmethod
    def _most_loaded(self, accuracy: float) -> tuple[Ints, Reals, float]:
        """Relax. Returns some bonds, with all that are tied among them; their loads; the error."""

    @abstractmethod
    def release_rate(self) -> float:
        """G. Meaningful after an accurate solve."""

    @abstractmethod
    def response(self, negligible: float = 0.0) -> Response:
        """Relax into a stable equilibrium, closely enough for the force to be right, and measure.

        A force below `negligible` may be given as 0.
        """

    @abstractmethod
    def memory(self) -> dict[str, Any] | None:
        """Arrays from which `recall` goes on exactly as this rig will; None if not right now."""

    @abstractmethod
    def recall(self, stretch: float, removed: list[int], memory: Mapping[str, Any]) -> None:
        """Take up that state, in a rig that has just been mounted."""

    @abstractmethod
    def close(self) -> None: ...
