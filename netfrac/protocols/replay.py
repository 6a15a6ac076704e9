"""Recovers the deformed network at any recorded break: a store keeps breaks, not positions."""

import itertools
from collections import deque
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config.settings import EngineName
from netfrac.config.stages import STAGES
from netfrac.engines.interface import TIGHT
from netfrac.errors import InputError
from netfrac.model.ending import Ending
from netfrac.model.network import Network
from netfrac.model.state import State
from netfrac.protocols.curve import Course, rise
from netfrac.protocols.fracture import fracture
from netfrac.protocols.mounting import mounted
from netfrac.protocols.onset import LARGEST_FACTOR, load_until_critical
from netfrac.protocols.pulling import NO_BOND, pull
from netfrac.protocols.rig import ROUGH, Rig


@dataclass(frozen=True, eq=False)
class Snapshot(State):
    """The network in equilibrium, with its first `broken` recorded bonds gone."""

    broken: int

    @classmethod
    def of(cls, rig: Rig) -> "Snapshot":
        return cls(rig.stretch, rig.stiffness.copy(), rig.displacement(), len(rig.removed))


@dataclass(frozen=True, eq=False)
class History:
    """A network, and the bonds that it broke, each at its stretch.

    State n has n bonds broken, and is the moment before the next one breaks.
    """

    network: Network
    bonds: Ints
    stretches: Floats
    """One for each bond, and perhaps one for the end."""

    def at(self, broken: int) -> Snapshot:
        (snapshot,) = self.states([broken])
        return snapshot

    def frames(self, every: int, last: int | None = None) -> Iterator[Snapshot]:
        last = len(self.bonds) if last is None else last
        return self.states({*range(0, min(last, len(self.bonds)), every), last})

    def states(self, wanted: Collection[int]) -> Iterator[Snapshot]:
        if max(wanted) > len(self.bonds):
            raise InputError(
                f"--break {max(wanted)}: this seed broke {len(self.bonds)} bonds. "
                f"Use 0 to {len(self.bonds)}."
            )
        return self._replay(wanted)

    def _replay(self, wanted: Collection[int]) -> Iterator[Snapshot]:
        starts_loaded = not self.network.specimen.family.can_be_remounted
        with mounted(self.network, "native", cracking=starts_loaded) as rig:
            for n in range(max(wanted) + 1):
                if n:
                    rig.remove(int(self.bonds[n - 1]))
                # Relaxing after each break follows the run into the same local minima.
                rig.read(ROUGH)
                stretch = float(self.stretches[min(n, len(self.stretches) - 1)])
                if stretch - 1 > LARGEST_FACTOR * (rig.stretch - 1):
                    # A long way is gone along the curve, as the run went it.
                    deque(rise(rig, rig.response(), Course(stretch)), maxlen=0)
                if stretch != rig.stretch:
                    rig.stretch_to(stretch)
                rig.read(TIGHT if n in wanted else ROUGH)
                if n in wanted:
                    yield _stable_snapshot(rig)


def _stable_snapshot(rig: Rig) -> Snapshot:
    rig.response()
    return Snapshot.of(rig)


def state_at(network: Network, stretch: float, engine: EngineName, planar: bool) -> Snapshot:
    """The state when a pull first reaches this stretch."""
    with mounted(network, engine, planar, cracking=False) as rig:
        for point in pull(rig, max_stretch=stretch):
            if point.stretch >= stretch:
                rig.read(TIGHT)
                return Snapshot.of(rig)
        if point.ending is Ending.STALLED:
            rig.stretch_to(stretch)
            return Snapshot.of(rig)
    ends = "ruptures" if point.ending.is_rupture else "can be loaded no further"
    raise InputError(f"stretch={stretch:g}: this network {ends} at {point.stretch:.6g}.")


def state_after(network: Network, broken: int, engine: EngineName, planar: bool) -> Snapshot:
    """State n of a network that has no record yet."""
    specimen = network.specimen
    is_notched = specimen.is_cracked or not specimen.load_row.deformation
    cracking = is_notched and specimen.load in (STAGES["initiate"].loads or ())
    with mounted(network, engine, planar, cracking) as rig:
        if cracking:
            list(itertools.islice(fracture(rig), broken))
            if not broken or rig.overloaded_bond() is None:
                load_until_critical(rig)
            rig.read(TIGHT)
            return Snapshot.of(rig)
        points = (point for point in pull(rig) if point.bond != NO_BOND)
        found = list(itertools.islice(points, broken + 1))
    if len(found) < broken:
        raise InputError(f"after={broken}: this network ruptures with break {len(found)}.")
    bonds = np.array([point.bond for point in found], dtype=np.int64)
    stretches = np.array([point.stretch for point in found] or [rig.stretch])
    return History(network, bonds, stretches).at(broken)
