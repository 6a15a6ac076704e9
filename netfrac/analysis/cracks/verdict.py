"""The rule by which a store agrees with a claim, differs from it, or has too little data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from netfrac.analysis.estimators.estimate import Estimate

AGREES = "agrees"
TOO_LITTLE_DATA = "too little data"
DIFFERS = "differs"

RULE = (
    "A check agrees if its 95% interval lies inside the accepted range, differs if it lies wholly "
    "outside, and otherwise has too little data. Then the interval either includes the paper's "
    "value, or excludes it: a real difference, of which only the size is open. A claim gets the "
    "worst verdict of its checks."
)


@dataclass(frozen=True)
class Check:
    """A quantity of the store, the paper's value for it, and the range that counts as the same."""

    quantity: str
    paper: str
    store: Estimate | None
    low: float = -math.inf
    high: float = math.inf
    value: float | None = None
    """The paper's, where it gives a value and not only a bound."""

    @classmethod
    def near(cls, quantity: str, paper: float, tolerance: float, store: Estimate | None) -> "Check":
        return cls(quantity, f"{paper:g}", store, paper - tolerance, paper + tolerance, paper)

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
    def excludes_paper(self) -> bool | None:
        """Whether the interval excludes the paper's value or bound; None without an interval."""
        if self.store is None or math.isnan(self.store.low + self.store.high):
            return None
        if self.value is None:
            return self.verdict == DIFFERS
        return not self.store.low <= self.value <= self.store.high

    @property
    def strain(self) -> float:
        """How far the value lies beyond the accepted range; negative inside it."""
        if self.store is None or math.isnan(self.store.value):
            return -math.inf
        span = self.high - self.low
        beyond = max(self.low - self.store.value, self.store.value - self.high)
        return beyond / span if 0 < span < math.inf else beyond


def deciding(checks: Sequence[Check]) -> Check:
    """The check with the worst verdict. Of unsettled ones, one that excludes the paper's value
    goes first; and then the one furthest from its range."""

    def badness(check: Check) -> tuple[int, bool, float]:
        excluded = check.verdict == TOO_LITTLE_DATA and bool(check.excludes_paper)
        return [AGREES, TOO_LITTLE_DATA, DIFFERS].index(check.verdict), excluded, check.strain

    return max(checks, key=badness)
