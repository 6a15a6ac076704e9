"""The rig for springs and rods, whose every state has to be found by relaxing a guess."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from netfrac.arrays import Floats, Ints, Mask, Singles
from netfrac.config.settings import EngineName
from netfrac.engines import start_engine
from netfrac.engines.interface import TIGHT, PlasticEngine
from netfrac.errors import SimulationError
from netfrac.model.crack_plane import above_plane
from netfrac.model.network import FiniteElement, Network
from netfrac.model.state import PlasticState, State
from netfrac.protocols.balance import Balance
from netfrac.protocols.overlaps import OverlapWatch
from netfrac.protocols.rig import TIE, Reading, Response, Rig
from netfrac.protocols.series import Series

SERIES_REACH = 4
"""In errors of the loads. A rival further below springs in series than this cannot catch up."""

MOST_SADDLES = 200
"""A solve may pass so many on its way down. A symmetric lattice that buckles passes a few."""

COMMIT_ACCURACY = 1e-4
"""Of the loads, in a state whose plastic strains are to last."""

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
        assert isinstance(network.element, FiniteElement)
        self._element = network.element
        self.plastic = self._element.virgin()
        self.overlaps = OverlapWatch(network)
        self.only_rises = not network.follows_a_path
        """Whether the displacement is about proportional to λ − 1, as in a rising elastic load."""
        self.steepness = 1.0
        """d ln(largest load)/d ln(stretch − 1), as last found. It varies little along a crack."""
        self.rest: Floats = np.zeros(1)
        """The displacement in equilibrium at stretch 1."""
        self.unreleased: Callable[[float], Floats] | None = None
        """In a prestressed network: what no crack can release from each gauge bond, by stretch."""

    def move_to(self, stretch: float, guess: Floats) -> None:
        """Put the grips at `stretch`, and the other nodes at the displacement `guess`."""
        self._element.loading.place(guess, stretch)
        self.engine.move_to(guess, stretch)
        self.stretch = stretch

    def return_to(self, stretch: float, displacement: Floats) -> None:
        """Go back to an earlier equilibrium of the same bonds."""
        self.engine.return_to(displacement, stretch)
        self.stretch = stretch

    def stretch_to(self, stretch: float) -> None:
        """Move the grips, and every other node in proportion."""
        self.require_reachable(stretch)
        loading = self._element.loading
        guess = self.engine.displacement()
        if not self.only_rises:
            change = loading.gradient(stretch) - loading.gradient(self.stretch)
            guess[: len(change)] += change @ loading.levers
        elif self.stretch == 1:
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

    def commit(self) -> None:
        if self.plastic is not None:
            self.read(COMMIT_ACCURACY)
            self._remember(self._element.settled(self.state()))

    def _remember(self, plastic: PlasticState) -> None:
        assert isinstance(self.engine, PlasticEngine)
        self.plastic = plastic
        self.engine.remember(plastic)

    def remove(self, bond: int) -> None:
        # The relaxation after a break is one step, from the state before it.
        self.commit()
        self._take_out(bond)

    def _take_out(self, bond: int) -> None:
        super().remove(bond)
        self._series.remove(bond)
        self.engine.remove(bond)

    def displacement(self) -> Floats:
        return self.engine.displacement()

    def tensions(self, stretch: float) -> Floats:
        assert stretch == self.stretch
        return self._element.tensions(self.state(), np.arange(self.stiffness.size))

    def held_energy(self, bond: int) -> float:
        network = self.network
        state = self.state()
        bonds = np.array([bond])
        if network.follows_a_path or network.specimen.compressive_strain:
            overload = np.maximum(network.loads(state, bonds), 1)
            return float((self._element.energies(state, bonds) / overload**2)[0])
        strain = np.minimum(self._element.strains(state, bonds), network.failure_strain[bond])
        scale = self.stiffness[bond] * network.material.rest_length[bond] ** 2
        stretching = scale * network.material.law.energy(1 + strain)
        return float((stretching + self._element.bending_energies(state, bonds))[0])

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
        state = self.state()
        energies = self._element.energies(state, gauge.bonds)
        if self.plastic is not None:
            energies += self._element.lost_energies(state)[gauge.bonds]
        if self.unreleased is not None:
            energies -= self.unreleased(self.stretch) * (self.stiffness[gauge.bonds] > 0)
        return float(energies.sum()) / gauge.area

    def response(self, negligible: float = 0.0) -> Response:
        is_at_rest = self.stretch == 1 and not self.displacement().any()
        if is_at_rest and not self.network.is_stressed_at_rest:
            # Computing it would give the rounding errors of the bonds' lengths.
            return Response(0.0, 0.0, 0.0)
        state, force = self._stable_state(negligible)
        element = self._element
        bonds = state.intact
        return Response(
            force=self._balance.cleaned(force, state, negligible),
            energy=float(element.energies(state, bonds).sum()),
            bending_energy=float(element.bending_energies(state, bonds).sum()),
            lost_energy=float(element.lost_energies(state).sum()),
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
        raise self._unstable()

    def stable_reading(self, accuracy: float) -> Reading:
        for _ in range(MOST_SADDLES):
            reading = self.read(accuracy)
            if not self.leave_saddle():
                return reading
        raise self._unstable()

    def _unstable(self) -> SimulationError:
        return SimulationError(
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
        if memory is None:
            return None
        plastic = vars(self.plastic) if self.plastic else {}
        own = {"steepness": self.steepness, "overlaps": self.overlaps.memory()}
        return memory | plastic | self.rule.memory() | own

    def recall(self, stretch: float, removed: list[int], memory: Mapping[str, Any]) -> None:
        if self.plastic is not None:
            self._remember(PlasticState(memory["centres"], memory["lost"]))
        for bond in removed:
            self._take_out(bond)
        self.engine.recall(memory, stretch)
        self.rule.recall(memory)
        self.steepness = float(memory["steepness"])
        self.overlaps.recall(memory["overlaps"])
        self.stretch = stretch

    def seed_columns(self) -> dict[str, float]:
        return self.overlaps.columns()

    def first_buckling(self) -> tuple[float, float]:
        if not (self.network.element.rotations and self.network.specimen.is_shortened):
            return super().first_buckling()
        from netfrac.protocols.linear_rig import buckling_as_beams

        return buckling_as_beams(self.network)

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
