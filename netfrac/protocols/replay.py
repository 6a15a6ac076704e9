"""Recovers the deformed network at any recorded break: a store keeps breaks, not positions."""

import itertools
from collections import deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from netfrac.arrays import Floats, Ints, Mask
from netfrac.config.settings import EngineName
from netfrac.config.stages import STAGES
from netfrac.engines.interface import TIGHT
from netfrac.errors import InputError
from netfrac.model.ending import Ending
from netfrac.model.network import Network
from netfrac.model.state import State
from netfrac.protocols.course import Leg
from netfrac.protocols.curve import follow, next_onset
from netfrac.protocols.fracture import fracture
from netfrac.protocols.mounting import mounted
from netfrac.protocols.onset import LARGEST_FACTOR
from netfrac.protocols.pulling import NO_BOND, pull
from netfrac.protocols.rig import ROUGH, Rig


@dataclass(frozen=True, eq=False)
class Snapshot(State):
    """The network in equilibrium, with its first `broken` recorded bonds gone."""

    broken: int

    @classmethod
    def of(cls, rig: Rig) -> "Snapshot":
        state = rig.stretch, rig.stiffness.copy(), rig.displacement()
        return cls(*state, len(rig.removed), plastic=rig.plastic)


@dataclass(frozen=True, eq=False)
class History:
    """A network, and the bonds that it broke, each at its stretch.

    State n has n bonds broken, and is the moment before the next one breaks.
    """

    network: Network
    bonds: Ints
    stretches: Floats
    """One for each bond, and perhaps one for the end."""
    turns: Mapping[int, Sequence[float]] = field(default_factory=dict)
    """The stretches at which the load turned round, by the number of breaks before them."""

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
                for turn in self.turns.get(n, ()):
                    _move(rig, turn)
                _move(rig, float(self.stretches[min(n, len(self.stretches) - 1)]))
                rig.read(TIGHT if n in wanted else ROUGH)
                if n in wanted:
                    yield _stable_snapshot(rig)


def turns_of(stretches: Floats, is_break: Mask) -> dict[int, list[float]]:
    """A `History`'s turns, from the rows of a pull."""
    moving = np.flatnonzero(np.diff(stretches))
    directions = np.sign(np.diff(stretches)[moving])
    breaks_before = np.cumsum(is_break)
    turns: dict[int, list[float]] = {}
    for row in moving[:-1][directions[1:] != directions[:-1]] + 1:
        turns.setdefault(int(breaks_before[row]), []).append(float(stretches[row]))
    return turns


def _move(rig: Rig, stretch: float) -> None:
    """A long way, or one that matters, is gone along the curve, as the run went it."""
    is_short_rise = rig.stretch <= stretch <= 1 + LARGEST_FACTOR * (rig.stretch - 1)
    is_same_onset = stretch == rig.stretch
    if not is_same_onset and (rig.network.follows_a_path or not is_short_rise):
        leg = Leg(rig.stretch, stretch, span=abs(rig.stretch - 1) * (stretch < rig.stretch))
        deque(follow(rig, rig.response(), leg), maxlen=0)
    if stretch != rig.stretch:
        rig.stretch_to(stretch)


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
                next_onset(rig)
            rig.read(TIGHT)
            return Snapshot.of(rig)
        points = (point for point in pull(rig) if point.bond != NO_BOND)
        found = list(itertools.islice(points, broken + 1))
    if len(found) < broken:
        raise InputError(f"after={broken}: this network ruptures with break {len(found)}.")
    bonds = np.array([point.bond for point in found], dtype=np.int64)
    stretches = np.array([point.stretch for point in found] or [rig.stretch])
    return History(network, bonds, stretches).at(broken)
