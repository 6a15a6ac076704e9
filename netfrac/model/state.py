"""A network at one moment of a test."""

from dataclasses import dataclass, field

import numpy as np

from netfrac.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class PlasticState:
    """What yielding has left in the bonds, as of the last step of the load that was accepted.

    It is never changed in place, so a search can try any stretch from it and come back.
    """

    centres: Floats
    """The middle of the elastic range of each spring, or of each fibre of a rod."""
    lost: Floats
    """The work lost to yielding so far, by spring or by segment."""


@dataclass(frozen=True, eq=False)
class State:
    stretch: float
    stiffness: Floats
    """(B,): 0 where a bond is absent or has broken."""
    displacement: Floats
    """(n, N): each node's move along x, y[, z], and then the turns of a beam's joint. The
    inner nodes of rods come after the network's own."""
    plastic: PlasticState | None = field(default=None, kw_only=True)

    @property
    def intact(self) -> Ints:
        return np.flatnonzero(self.stiffness)
