"""What the protocols need from an engine: it holds a deformed network and relaxes it."""

from typing import Protocol

from netfrac.model.lattice import Floats, Singles

FORCE_TOLERANCE = 1e-6
"""A tight solve leaves no force component above this × eps_max. G is then good to about 1e-5."""

TIGHT = 0.0
"""The accuracy that asks `Engine.relax` for a tight solve, and the error that it then reports."""


class Engine(Protocol):
    """Built from a `Network`. Grips and sides stay wherever `move_to` puts them."""

    def displacement(self) -> Floats:
        """A copy of the node displacements, of shape (2, ny, nx)."""

    def move_to(self, displacement: Floats) -> None:
        """Place every node, the grips included."""

    def remove(self, bond: int) -> None:
        """Take a bond out, without relaxing."""

    def relax(self, accuracy: float = TIGHT) -> float:
        """Minimise the energy until strains are within `accuracy` × eps_max of equilibrium.

        Returns the estimated error in the same units: at most `accuracy`, and `TIGHT` only if
        `FORCE_TOLERANCE` is met. Raises `SimulationError` if it does not converge.
        """

    def weighted_strains(self, weights: Singles) -> Singles:
        """Each bond's strain times its weight, as a bond field, valid until the next call."""

    def close(self) -> None:
        """Release what the engine holds outside Python."""
