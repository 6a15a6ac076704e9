"""The rule for what breaks next, as the load moves or is held.

Under every rule a bond breaks at once when its load reaches 1, which the rig itself finds. A rule
may also let bonds wear out before that. It then follows every step of the load.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from netfrac.arrays import Floats
from netfrac.protocols.course import Leg

Tensions = Callable[[float], Floats]
"""Gives the force in every bond of a relaxed rig, at a stretch. A rule calls it only if need be."""


@dataclass(frozen=True)
class Expiry:
    """A bond wears out."""

    bond: int
    stretch: float


class Rule:
    """Breaking by threshold alone. The load may take any step, and time does nothing."""

    wears_bonds = False

    def stand_at(self, stretch: float, tensions: Tensions) -> None:
        """Take an equilibrium as the start of the next step."""

    def within_rounding(self, leg: Leg, step: float) -> Expiry | None:
        """If a bond wears out within a step so short that no tension changes, go on to that."""
        return None

    def reach(self, leg: Leg, step: float, least_step: float) -> float:
        """This step, or a shorter one that is expected to be followed closely enough."""
        return step

    def can_follow(self, leg: Leg, stretch: float, tensions: Tensions) -> bool:
        """Look at the equilibrium at the end of a step. False if the step was too long."""
        return True

    def take_step(self, leg: Leg) -> Expiry | None:
        """Go on to the end of the step last looked at, or to the first bond that wears out."""
        return None

    def in_proportion(self, leg: Leg, start: float, end: float, of: Tensions) -> Expiry | None:
        """The same for a step of any length, where tensions are proportional to λ − 1."""
        return None

    def wait(self, stretch: float, tensions: Tensions, time: float) -> tuple[int, float] | None:
        """Hold the load. Returns a bond that wears out within this time, and how soon it does."""
        return None

    def remove(self, bond: int) -> None:
        """Take note of a broken bond."""

    def memory(self) -> dict[str, Any]:
        """Arrays from which `recall` goes on exactly, just after a break."""
        return {}

    def recall(self, memory: Mapping[str, Any]) -> None:
        """Take up that state."""
