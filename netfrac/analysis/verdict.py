"""The rule by which a store agrees with a claim, differs from it, or has too little data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from netfrac.analysis.estimate import Estimate

AGREES, TOO_LITTLE_DATA, DIFFERS = "agrees", "too little data", "differs"

RULE = (
    "A check agrees if its 95% interval lies inside the accepted range, differs if it lies wholly "
    "outside, and otherwise has too little data to say, even if it excludes the paper's own value. "
    "A claim gets the worst verdict of its checks."
)


@dataclass(frozen=True)
class Check:
    """A quantity of the store, the paper's value for it, and the range that counts as the same."""

    quantity: str
    paper: str
    store: Estimate | None
    low: float = -math.inf
    high: float = math.inf

    @classmethod
    def near(cls, quantity: str, paper: float, tolerance: float, store: Estimate | None) -> "Check":
        return cls(quantity, f"{paper:g}", store, paper - tolerance, paper + tolerance)

    @property
    def accepted(self) -> str:
        if self.low == -math.inf:
            return "" if self.high == math.inf else f"≤ {self.high:.3g}"
        return (
            f"≥ {self.low:.3g}" if self.high == math.inf else f"{self.low:.3g} to {self.high:.3g}"
        )

    @property
    def verdict(self) -> str:
        if self.store is None:
            return TOO_LITTLE_DATA
        if self.store.high < self.low or self.store.low > self.high:
            return DIFFERS
        inside = self.low <= self.store.low and self.store.high <= self.high
        return AGREES if inside else TOO_LITTLE_DATA

    @property
    def strain(self) -> float:
        """How far the value lies beyond the accepted range; negative inside it."""
        if self.store is None or math.isnan(self.store.value):
            return -math.inf
        span = self.high - self.low
        beyond = max(self.low - self.store.value, self.store.value - self.high)
        return beyond / span if 0 < span < math.inf else beyond


def deciding(checks: Sequence[Check]) -> Check:
    """The check with the worst verdict; of several, the one furthest from its range."""
    order = [AGREES, TOO_LITTLE_DATA, DIFFERS]
    return max(checks, key=lambda check: (order.index(check.verdict), check.strain))
