"""The rig for springs, whose every state has to be found by relaxing a guess."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from netfrac.arrays import Floats, Ints, Mask, Singles
from netfrac.config.settings import EngineName
from netfrac.engines import start_engine
from netfrac.engines.interface import TIGHT
from netfrac.errors import SimulationError
from netfrac.model.crack_plane import above_plane
from netfrac.model.network import Network
from netfrac.model.state import State
from netfrac.protocols.balance import Balance
from netfrac.protocols.rig import TIE, Reading, Response, Rig
from netfrac.protocols.series import Series

SERIES_REACH = 4
"""In errors of the loads. A rival further below springs in series than this cannot catch up."""

MOST_SADDLES = 200
"""A solve may pass so many on its way down. A symmetric lattice that buckles passes a few."""

ONSET_MARGIN = 1e-5
"""× the typical failure strain. The search for an onset leaves errors of this size in the bonds'
strains, so it cannot see a weaker instability."""


class SpringRig(Rig):
    def __init__(self, network: Network, breakable: Mask, engine: EngineName) -> None:
        super().__init__(network, breakable)
        weights = self.load_per_strain.astype(np.float32)
        # The engine counts in typical failure strains, so a weak bond's load needs more digits.
        self._magnification = float(weights.max()) * network.material.strain_unit or 1.0
        self.engine = start_engine(engine, network, weights)
        self._series = Series(network, self.load_per_strain)
        self.steepness = 1.0
        """d ln(largest load)/d ln(stretch − 1), as last found. It varies little along a crack."""
        self.rest: Floats = np.zeros(1)
        """The displacement in equilibrium at stretch 1."""
        self.unreleased: Callable[[float], Floats] | None = None
        """In a prestressed network: what no crack can release from each gauge bond, by stretch."""

    def move_to(self, stretch: float, guess: Floats) -> None:
        """Put the grips at `stretch`, and the other nodes at the displacement `guess`."""
        self.network.loading.place(guess, stretch)
        self.engine.move_to(guess, stretch)
        self.stretch = stretch

    def return_to(self, stretch: float, displacement: Floats) -> None:
        """Go back to an earlier equilibrium of the same bonds."""
        self.engine.return_to(displacement, stretch)
        self.stretch = stretch

    def stretch_to(self, stretch: float) -> None:
        """Move the grips, and every other node in proportion."""
        self.require_reachable(stretch)
        loading = self.network.loading
        guess = self.engine.displacement()
        if self.stretch == 1:
            guess += _first_guess(self.network, stretch)
        else:
            growth = (stretch - 1) / (self.stretch - 1)
            guess *= growth
            if self.rest.any():
                guess += (1 - growth) * self.rest
            unproportional = loading.gradient(stretch) - growth * loading.gradient(self.stretch)
            if np.abs(unproportional).max() > 1e-12:
                guess += unproportional @ loading.levers
        self.move_to(stretch, guess)

    def settle(self) -> Reading:
        """Relax a prestressed network at stretch 1."""
        self._stable_state(negligible=0.0)
        reading = self.read()
        self.rest = self.engine.displacement()
        return reading

    def remove(self, bond: int) -> None:
        super().remove(bond)
        self._series.remove(bond)
        self.engine.remove(bond)

    def displacement(self) -> Floats:
        return self.engine.displacement()

    def _most_loaded(self, accuracy: float) -> tuple[Ints, Singles, float]:
        error = self.engine.relax(accuracy / self._magnification) * self._magnification
        bonds, loads = self.engine.most_loaded(TIE)
        could_be_tied = loads >= max(loads.max(initial=0) - TIE - error, TIE)
        if error == TIGHT or np.count_nonzero(could_be_tied) < 2:
            return bonds, loads, error
        return *self._with_series_as_one(error), error

    def _with_series_as_one(self, error: float) -> tuple[Ints, Singles]:
        """The most loaded bonds. Of springs in series at the top, only the one that breaks."""
        reach = SERIES_REACH * (error + TIE)
        bonds, loads = self.engine.most_loaded(reach)
        top = int(loads.argmax())
        close = bonds[(loads >= max(loads[top] - TIE - error, TIE))]
        chain = self._series.chain_of(int(bonds[top]), close)
        if len(chain) == 1:
            return bonds, loads
        others = ~np.isin(bonds, chain)
        first = self._first_in_place(np.array(chain))
        # A second entry stands for the bonds that the engine has left out, none of which has more.
        own = np.array([loads[top], loads[top] - reach], np.float32)
        return np.append(bonds[others], [first, first]), np.append(loads[others], own)

    def release_rate(self) -> float:
        gauge = self.network.gauge
        energies = self.network.element.energies(self.state(), gauge.bonds)
        if self.unreleased is not None:
            energies -= self.unreleased(self.stretch) * (self.stiffness[gauge.bonds] > 0)
        return float(energies.sum()) / gauge.area

    def response(self, negligible: float = 0.0) -> Response:
        if self.stretch == 1 and not self.network.is_stressed_at_rest:
            # Computing it would give the rounding errors of the bonds' lengths.
            return Response(0.0, 0.0, 0.0)
        state, force = self._stable_state(negligible)
        element = self.network.element
        bonds = state.intact
        return Response(
            force=self._balance.cleaned(force, state, negligible),
            energy=float(element.energies(state, bonds).sum()),
            bending_energy=float(element.bending_energies(state, bonds).sum()),
        )

    def _stable_state(self, negligible: float) -> tuple[State, float]:
        """With its force. The tolerance depends on that, so it may take several solves."""
        reached = math.inf
        for _ in range(MOST_SADDLES):
            state = self.state()
            force = self.network.force(state)
            needed = self._balance.tolerance(force, state, negligible)
            if reached > 2 * needed:
                self.engine.balance(needed)
                reached = needed
            elif self.engine.leave_saddle(needed):
                reached = math.inf
            else:
                return state, force
        raise SimulationError(
            f"The solve did not converge: at a stretch of {self.stretch:.5g}, every equilibrium "
            "that it finds is unstable."
        )

    def leave_saddle(self) -> bool:
        """If the relaxed network is unstable, move off along the unstable mode. Says if it did."""
        return self.engine.leave_saddle(ONSET_MARGIN * self.network.material.strain_unit)

    @cached_property
    def _balance(self) -> Balance:
        return Balance(self.network, self.engine.resolution)

    def memory(self) -> dict[str, Any] | None:
        memory = self.engine.memory()
        return memory and memory | {"steepness": self.steepness}

    def recall(self, stretch: float, removed: list[int], memory: Mapping[str, Any]) -> None:
        for bond in removed:
            self.remove(bond)
        self.engine.recall(memory, stretch)
        self.steepness = float(memory["steepness"])
        self.stretch = stretch

    def close(self) -> None:
        self.engine.close()


def _first_guess(network: Network, stretch: float) -> Floats:
    """The uniform motion; but behind a pre-crack's tip, the flanks follow their grip."""
    loading = network.loading
    levers = loading.levers.copy()
    crack_length = network.specimen.crack_length
    if crack_length and loading.grips.any():
        upright = network.upright
        half = loading.height / 2
        behind_tip = np.maximum(upright.corner[0] + crack_length - upright.positions[:, 0], 0)
        grip = np.where(above_plane(upright, network.spacing), half, -half)
        along = levers["xyz".index(network.specimen.axis)]
        along += np.tanh(behind_tip / half) * (grip - along)
    return np.asarray(loading.gradient(stretch) @ levers)
