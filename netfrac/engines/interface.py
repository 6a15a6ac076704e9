"""What the protocols need from an engine: it holds a deformed network and relaxes it."""

from collections.abc import Mapping
from typing import Any, Protocol, runtime_checkable

from netfrac.arrays import Floats, Ints, Singles
from netfrac.model.state import PlasticState

FORCE_TOLERANCE = 1e-6
"""A tight solve leaves no force component above this × the network's strain and force units.
G is then good to about 1e-5."""

TIGHT = 0.0
"""The accuracy that asks `Engine.relax` for a tight solve, and the error that it then reports."""


class Engine(Protocol):
    """Built from a `Network` and a weight for each bond: its load per unit of strain.

    Grips and sides stay wherever `move_to` puts them.
    """

    resolution: float
    """The least force that it can balance, in the material's `force_unit`, apart from rounding."""

    def displacement(self) -> Floats:
        """A copy of the node displacements."""

    def move_to(self, displacement: Floats, stretch: float) -> None:
        """Place every node, the grips included, and deform the periods."""

    def return_to(self, displacement: Floats, stretch: float) -> None:
        """The same for an earlier equilibrium, which is no guess to be improved on."""

    def remove(self, bond: int) -> None:
        """Take a bond out, without relaxing."""

    def relax(self, accuracy: float = TIGHT) -> float:
        """Minimise the energy until strains are within `accuracy` strain units of equilibrium.

        Returns the estimated error in the same units: at most `accuracy`, and `TIGHT` only if
        `FORCE_TOLERANCE` is met. Raises `SimulationError` if it does not converge.
        """

    def balance(self, tolerance: float) -> None:
        """Minimise the energy until no force is above `tolerance`, in the material's `force_unit`.

        Raises `SimulationError` if it does not converge.
        """

    def leave_saddle(self, tolerance: float) -> bool:
        """If this equilibrium is unstable, move off along the unstable mode. Says whether it did.

        An instability that a tension of `tolerance` in every bond would cure does not count.
        """

    def most_loaded(self, within: float) -> tuple[Ints, Singles]:
        """Some bonds and their loads: the two largest, and any others `within` this of them."""

    def memory(self) -> dict[str, Any] | None:
        """Arrays from which `recall` goes on exactly as this engine will; None if not right now."""

    def recall(self, memory: Mapping[str, Any], stretch: float) -> None:
        """Take up that state, in an engine that has had the same bonds removed."""

    def close(self) -> None:
        """Release what the engine holds outside Python."""


@runtime_checkable
class PlasticEngine(Engine, Protocol):
    def remember(self, plastic: PlasticState) -> None:
        """From now on, bonds yield from this state. Until then, every solve is a mere trial."""
