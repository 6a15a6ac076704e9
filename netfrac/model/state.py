"""A network at one moment of a test."""

from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class State:
    stretch: float
    stiffness: Floats
    """(B,): 0 where a bond is absent or has broken."""
    displacement: Floats
    """(n, N): each node's move along x, y[, z], and then the turns of a beam's joint."""

    @property
    def intact(self) -> Ints:
        return np.flatnonzero(self.stiffness)
