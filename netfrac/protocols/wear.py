"""The wear of bonds during an interval in which the logarithm of each one's rate is linear in time.

Rates span hundreds of decades, so all is done in logarithms. A *share* is a part of the interval.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netfrac.arrays import Floats

LEAST_RISE = 1e-100
"""Stands in for a rise of 0, by which the formulas divide."""

STEADY = -30.0
"""The logarithm of a rise, up to an expiry, that is lost in rounding."""


@dataclass(frozen=True, eq=False)
class Wear:
    log_doses: Floats
    """Of each bond: its first rate × the interval's time ÷ the endurance that it has left."""
    rises: Floats
    """Of the logarithm of each bond's rate, over the whole interval."""

    def log_spent(self, log_share: float) -> Floats:
        """Of the part of each bond's endurance that is used up within that share.

        That part is dose × share × (eˣ − 1)/x, where x is the rise within the share.
        """
        rises = self.rises * math.exp(log_share)
        sizes = np.maximum(np.abs(rises), LEAST_RISE)
        log_means = np.maximum(rises, 0) + np.log(-np.expm1(-sizes) / sizes)
        return np.asarray(self.log_doses + log_share + log_means)

    @cached_property
    def first_expiry(self) -> tuple[int, float] | None:
        """The first bond to use up its endurance, and the logarithm of the share that it lasts.

        That share is ln(1 + rise/dose) ÷ rise.
        """
        bonds = np.flatnonzero(self.log_doses + np.maximum(self.rises, 0) >= 0)
        log_doses = self.log_doses[bonds]
        rises = self.rises[bonds]
        log_sizes = np.log(np.maximum(np.abs(rises), LEAST_RISE))
        log_ratios = log_sizes - log_doses
        # A falling rate may never use it up, and its share is then infinite.
        with np.errstate(divide="ignore"):
            falling = -np.log1p(-np.exp(np.minimum(log_ratios, 0)))
            exponents = np.where(rises < 0, falling, np.logaddexp(0, log_ratios))
            log_shares = np.where(log_ratios < STEADY, -log_doses, np.log(exponents) - log_sizes)
        if not (log_shares <= 0).any():
            return None
        first = log_shares.argmin()
        return int(bonds[first]), float(log_shares[first])

    @property
    def log_share_lasted(self) -> float:
        """Up to the first expiry, or else to the end."""
        return self.first_expiry[1] if self.first_expiry else 0.0
