"""Breaking in time: a bond with the tension f wears at the rate exp(max(f, 0)/f₀) ÷ τ₀, and breaks
when the integral of that reaches its endurance.

Between two equilibria each tension is taken to be linear in the stretch, and the integral is then
exact. At small strain, and while the load is held, so is that assumption. Elsewhere the steps are
kept short enough for it.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from netfrac.arrays import Floats
from netfrac.model.disorder import endurances
from netfrac.model.network import Network
from netfrac.protocols.course import Leg
from netfrac.protocols.rule import Expiry, Rule, Tensions
from netfrac.protocols.wear import Wear

LARGEST_CHANGE = 0.02
"""Within a step, of the tension of a bond that wears out in it. Even a chain near its contour
length then leaves the straight line by only 1e-4 of its tension. One that wears less may change
more, as the error goes with the square of the change."""

LEAST_SCALE = 5.0
"""× f₀. The change of a smaller tension is measured against this, since it has little effect."""

OVERSHOOT = 1.15
"""A step goes so many times as far as to an expiry that is foreseen, to have it inside."""

SHRINKAGE = 0.7

MOST_SPENT = 1 - 1e-15
"""A bond that ties with the one that breaks keeps a trace of its endurance, and is the next."""


class ByEndurance(Rule):
    wears_bonds = True

    def __init__(self, network: Network, thermal_force: float, lifetime: float) -> None:
        self._thermal_force = thermal_force
        self._log_lifetime = math.log(lifetime)
        self._has_sign = network.specimen.element_row.moves
        """A fuse burns whichever way its current flows."""
        self._log_left = np.where(
            network.stiffness > 0, np.log(endurances(network.graph, network.seed)), np.inf
        )
        """Of the endurance that each bond has left."""
        self._slopes = np.zeros(self._log_left.size)
        """Of the tensions against the stretch, as last seen. They only foretell a step's length."""
        self._stretch = 1.0
        self._tensions: Floats = np.zeros(self._log_left.size)
        self._step_end = self._stretch, self._tensions

    def stand_at(self, stretch: float, tensions: Tensions) -> None:
        self._stretch = stretch
        self._tensions = tensions(stretch)

    def within_rounding(self, leg: Leg, step: float) -> Expiry | None:
        wear = self._wear(self._tensions, step * leg.pace)
        return self._go(wear, leg.towards_end(self._stretch, step)) if wear.first_expiry else None

    def reach(self, leg: Leg, step: float, least_step: float) -> float:
        while step > least_step:
            foreseen = self._tensions + self._slopes * (leg.direction * step)
            wear = self._wear(foreseen, step * leg.pace)
            needed = OVERSHOOT * math.exp(wear.log_share_lasted)
            if needed < SHRINKAGE:
                step *= needed
            elif self._curvature_error(wear, foreseen) > SHRINKAGE:
                step *= SHRINKAGE
            else:
                return step
        return least_step

    def can_follow(self, leg: Leg, stretch: float, tensions: Tensions) -> bool:
        at_end = tensions(stretch)
        self._step_end = stretch, at_end
        step = stretch - self._stretch
        if step:
            self._slopes = (at_end - self._tensions) / step
        return self._curvature_error(self._wear(at_end, abs(step) * leg.pace), at_end) <= 1

    def take_step(self, leg: Leg) -> Expiry | None:
        stretch, tensions = self._step_end
        wear = self._wear(tensions, abs(stretch - self._stretch) * leg.pace)
        self._tensions = tensions
        return self._go(wear, stretch)

    def in_proportion(self, leg: Leg, start: float, end: float, of: Tensions) -> Expiry | None:
        self.stand_at(start, of)
        # Every tension changes its sign at a stretch of 1, where the rates have a kink.
        for stretch in (1.0, end) if (start - 1) * (end - 1) < 0 else (end,):
            self._step_end = stretch, of(stretch)
            if expiry := self.take_step(leg):
                return expiry
        return None

    def wait(self, stretch: float, tensions: Tensions, time: float) -> tuple[int, float] | None:
        self.stand_at(stretch, tensions)
        log_lives = self._log_left - self._log_rates(self._tensions)
        bond = int(log_lives.argmin())
        log_life = float(log_lives[bond])
        self._spend(min(log_life, _log(time)) - log_lives)
        return (bond, math.exp(log_life)) if log_life <= _log(time) else None

    def remove(self, bond: int) -> None:
        self._log_left[bond] = np.inf

    def memory(self) -> dict[str, Any]:
        return {"log_endurance_left": self._log_left, "tension_slopes": self._slopes}

    def recall(self, memory: Mapping[str, Any]) -> None:
        self._log_left = np.array(memory["log_endurance_left"])
        self._slopes = np.array(memory["tension_slopes"])

    def _log_rates(self, tensions: Floats) -> Floats:
        pulls = np.maximum(tensions, 0) if self._has_sign else np.abs(tensions)
        return np.asarray(pulls / self._thermal_force - self._log_lifetime)

    def _wear(self, tensions: Floats, time: float) -> Wear:
        """While the tensions go over to these."""
        log_rates = self._log_rates(self._tensions)
        return Wear(log_rates + _log(time) - self._log_left, self._log_rates(tensions) - log_rates)

    def _curvature_error(self, wear: Wear, tensions: Floats) -> float:
        """The error that a step to these tensions may make, over the one that is allowed."""
        largest = np.maximum(np.abs(self._tensions), np.abs(tensions))
        changes = (tensions - self._tensions) / np.maximum(
            largest, LEAST_SCALE * self._thermal_force
        )
        log_share = wear.log_share_lasted
        spent = np.exp(np.minimum(wear.log_spent(log_share), 0))
        # A chord is close to its curve near the start.
        nearness = min(4 * math.exp(log_share), 1)
        return float((spent * changes**2).max()) * nearness / LARGEST_CHANGE**2

    def _go(self, wear: Wear, end: float) -> Expiry | None:
        """Through a step to this stretch, or as far as its first expiry."""
        self._spend(wear.log_spent(wear.log_share_lasted))
        if wear.first_expiry is None:
            self._stretch = end
            return None
        bond, log_share = wear.first_expiry
        self._stretch += math.exp(log_share) * (end - self._stretch)
        return Expiry(bond, self._stretch)

    def _spend(self, log_spent: Floats) -> None:
        self._log_left += np.log1p(-np.minimum(np.exp(np.minimum(log_spent, 0)), MOST_SPENT))


def _log(time: float) -> float:
    return math.log(time) if time > 0 else -math.inf
