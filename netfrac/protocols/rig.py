"""A network in the testing machine: its engine, its stretch, and the rule for what breaks next.

A bond's *load* is its strain over its own failure strain, so it breaks at a load of 1.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Floats
from netfrac.config.settings import EngineName
from netfrac.engines import start_engine
from netfrac.engines.interface import TIGHT
from netfrac.errors import SimulationError
from netfrac.model.network import Network

TIE = 1e-4
"""Loads this close to the largest are tied: two springs in series differ only by solver noise."""

ROUGH = 0.05
"""The accuracy of a first look after a break. Most decisions have a wider margin than this."""

FINEST_SHORTCUT = 1e-4
"""A decision that needs more accuracy than this gets a tight solve."""


@dataclass(frozen=True)
class Reading:
    """The most loaded bond at one moment."""

    bond: int
    load: float
    lead: float
    """How far the next bond's load is below it, up to 1."""
    error: float
    """The estimated error of these loads; `TIGHT` after a tight solve."""


class Rig:
    """Stretches a network and cuts its bonds. With `planar`, only plane bonds may break."""

    def __init__(self, network: Network, engine: EngineName, planar: bool = False) -> None:
        self.network = network
        self.stiffness = network.stiffness.copy()
        breakable = network.stiffness > 0
        if planar:
            in_plane = np.zeros_like(breakable)
            in_plane.ravel()[network.plane_bonds] = True
            breakable &= in_plane
        weights = (breakable / network.failure_strain).astype(np.float32)
        # The engine counts in typical failure strains, so a weak bond's load needs more digits.
        self._magnification = float(weights.max()) * network.strain_unit or 1.0
        self.engine = start_engine(engine, network, weights)
        self.stretch = 1.0
        self.removed: list[int] = []
        self.rest: Floats = np.zeros(1)
        """The displacement in equilibrium at stretch 1."""
        self.kept: Callable[[float], Floats] | None = None
        """In a prestressed network: what no crack can release from each gauge bond, by stretch."""

    def close(self) -> None:
        self.engine.close()

    def move_to(self, stretch: float, guess: Floats) -> None:
        """Put the grips at `stretch`, and the other nodes at the displacement `guess`."""
        self.network.place_grips(guess, stretch)
        self.engine.move_to(guess, stretch)
        self.stretch = stretch

    def stretch_to(self, stretch: float) -> None:
        """Move the grips, and every other node in proportion."""
        if stretch > 2 and stretch > self.network.longest_stretch:
            raise SimulationError(
                f"The network cannot carry load: at a stretch of {int(stretch)}, no bond that may "
                "break is near its failure strain."
            )
        now = self.engine.displacement()
        if self.stretch > 1:
            now -= self.rest
            now *= (stretch - 1) / (self.stretch - 1)
            now += self.rest
        else:
            now += (stretch - self.stretch) * self.network.opening()
        self.move_to(stretch, now)

    def settle(self) -> Reading:
        """Relax a prestressed network at stretch 1."""
        reading = self.read()
        self.rest = self.engine.displacement()
        return reading

    def remove(self, bond: int) -> None:
        self.engine.remove(bond)
        self.removed.append(bond)
        self.stiffness.ravel()[bond] = 0.0

    def release_rate(self) -> float:
        """G. Meaningful after an accurate solve."""
        energy = self.network.release_rate(self.stiffness, self.engine.displacement(), self.stretch)
        if self.kept is None:
            return energy
        bonds, area = self.network.gauge
        intact = self.stiffness.ravel()[bonds] > 0
        return energy - float(self.kept(self.stretch)[intact].sum()) / area

    def force_and_energy(self) -> tuple[float, float]:
        network = self.network
        bonds = np.flatnonzero(self.stiffness)
        u = self.engine.displacement()
        energy = network.energies(network.strains(u, self.stretch, bonds), bonds).sum()
        return network.force(u, self.stretch, bonds), float(energy)

    def read(self, accuracy: float = TIGHT) -> Reading:
        """Relax until the loads are within `accuracy`, and find the most loaded bond."""
        error = self.engine.relax(accuracy / self._magnification) * self._magnification
        bonds, loads = self.engine.most_loaded(TIE)
        second, load = map(float, np.partition(np.append(loads, 0), -2)[-2:])
        bond = int(bonds[loads.argmax()]) if bonds.size else 0
        lead = load - second
        if lead <= TIE < load:
            tied = bonds[loads >= load - TIE]
            places = self.network.midpoints(tied)
            # Midpoints that differ by rounding alone count as level.
            for axis in range(len(places)):
                least = places[axis] <= places[axis].min() + 1e-6 * self.network.spacing
                tied = tied[least]
                places = places[:, least]
            bond = int(tied.min())
        return Reading(bond, load, lead, error)

    def overloaded_bond(self) -> int | None:
        """Relax at fixed stretch; return the bond that breaks next, or None if all hold.

        The solve goes only as far as the decision needs. It is tight near a tie or the threshold.
        """
        reading = self.read(ROUGH)
        while reading.error != TIGHT:
            margin = 1 - reading.load
            if reading.load > 1:
                margin = min(reading.load - 1, (reading.lead - TIE) / 2)
            if reading.error < margin:
                break
            accuracy = min(max(0.8 * margin, reading.error / 8), 0.7 * reading.error)
            reading = self.read(accuracy if accuracy >= FINEST_SHORTCUT else TIGHT)
        return reading.bond if reading.load > 1 else None
