"""Loading to rupture: every break, and the curve of force against stretch."""

import math
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from netfrac.config.schedule import Schedule
from netfrac.errors import SimulationError
from netfrac.model.ending import Ending
from netfrac.model.load_path import load_paths
from netfrac.protocols.affinity import NonAffinity
from netfrac.protocols.course import Leg, legs_of
from netfrac.protocols.curve import Station, follow, hold
from netfrac.protocols.onset import NOTHING_BREAKS
from netfrac.protocols.rig import Response, Rig

NO_BOND = -1

REMNANT_FORCE = 1e-3
"""× the peak force. Once the specimen is in two, a smaller force is given as 0."""

CHAIN_NOISE = 20.0
"""× a chain's mean energy at rest, over the height. Each that wears out may change the force of an
unloaded gel by so much, either way. A fall within the sum of such changes is no rupture."""


@dataclass(frozen=True)
class Point:
    """A point of the curve, or else a broken bond, with the state at its avalanche's onset."""

    bond: int
    stretch: float
    force: float
    energy: float
    bending_energy: float
    critical_stretch: float = math.nan
    critical_force: float = math.nan
    """At small strain: where this bond alone would have reached a load of 1."""
    lost_energy: float = 0.0
    leg: int = 0
    """The number of the schedule's leg that it lies on."""
    ending: Ending = Ending.NONE
    """The last point of a pull says why it is the last."""
    time: float = math.nan
    non_affinity: float = math.nan
    """Since the point before, for as long as no bond has broken."""
    bond_energy: float = math.nan
    """What the bond held when it broke."""


def pull(
    rig: Rig,
    max_stretch: float | None = None,
    stop_below: float | None = None,
    so_far: Sequence[Point] = (),
    curve_step: float | None = None,
    schedule: str | Schedule | None = None,
    strain_rate: float | None = None,
) -> Iterator[Point]:
    """Yield what follows `so_far`, which is empty or ends with a break, until the pull is over."""
    course = schedule if isinstance(schedule, Schedule) else Schedule.of(schedule)
    limit = min(max_stretch or math.inf, rig.network.loading.last_stretch)
    legs = list(legs_of(course, limit, curve_step, strain_rate))
    at_limit = Ending.MAX_STRETCH if max_stretch else Ending.END_OF_LOAD
    if not course.goes_on:
        at_limit = Ending.END_OF_SCHEDULE
    return _Pull(rig, legs, at_limit, stop_below, so_far).points()


class _Pull:
    def __init__(
        self,
        rig: Rig,
        legs: Sequence[Leg],
        at_limit: Ending,
        stop_below: float | None,
        so_far: Sequence[Point],
    ) -> None:
        self._rig = rig
        self._legs = legs
        self._at_limit = at_limit
        self._stop_below = stop_below
        self._onset = so_far[-1] if so_far else None
        self._leg = int(so_far[-1].leg) if so_far else 0
        self._time = so_far[-1].time if so_far else legs[0].times[0]
        self._rest_energy = so_far[0].energy if so_far else None
        self._non_affinity = NonAffinity(rig)
        self._peak = max((abs(point.force) for point in so_far), default=0.0)
        self._most_resistance = max((_resistance(p.stretch, p.force) for p in so_far), default=0.0)
        self._paths = load_paths(rig.network)
        for broken in rig.removed:
            for path in self._paths:
                path.add(broken)

    def points(self) -> Iterator[Point]:
        rig = self._rig
        while (is_whole := any(path.carries_load for path in self._paths)) and rig.is_stiff:
            # 1. An avalanche goes on for as long as a bond is overloaded.
            bond, response = _next_in_avalanche(rig) if self._onset else (None, rig.response())
            # 2. Then the load moves on until another is critical, unless the pull is over.
            if response is not None:
                bond = yield from self._load(response)
            if bond is None:
                return
            # 3. That bond breaks.
            yield self._break(bond)
        ending = Ending.LOST_STIFFNESS if is_whole else Ending.SEPARATED
        yield self._point(rig.stretch, rig.response(REMNANT_FORCE * self._peak), ending)

    def _load(self, response: Response) -> Generator[Point, None, int | None]:
        """Yield the curve from a network at rest on. Returns the next bond to break, if any."""
        rig = self._rig
        leg = self._legs[self._leg]
        if self._rest_energy is None:
            self._rest_energy = response.energy
        if self._has_dropped(response) and self._onset and leg.loads_at(rig.stretch):
            yield self._point(rig.stretch, response, Ending.LOST_FORCE)
            return None
        station = Station(rig.stretch, response)
        stations: Iterable[Station] = [station]
        while True:
            for station in stations:
                if not leg.is_held:
                    self._time = leg.time_at(station.stretch)
                elif station.time is not None:
                    self._time = station.time
                point = self._point(station.stretch, station.response, self._ending_at(station))
                yield point
                if point.ending:
                    return None
                if station.critical_bond is not None:
                    self._onset = point
                    return station.critical_bond
            if self._is_through(rig.stretch):
                self._leg += 1
                leg = self._legs[self._leg]
            if leg.is_held:
                stations = [hold(rig, station.response, leg, self._time)]
            else:
                stations = follow(rig, station.response, leg, self._peak)

    def _has_dropped(self, response: Response) -> bool:
        """Whether the force has fallen below `stop_below`."""
        rig = self._rig
        has_dropped = abs(response.force) < (self._stop_below or 0) * self._peak
        if not (has_dropped and rig.rule.wears_bonds):
            return has_dropped
        assert self._rest_energy is not None
        per_chain = self._rest_energy / rig.stiffness.size / rig.network.loading.height
        noise = CHAIN_NOISE * per_chain * math.sqrt(len(rig.removed))
        return self._most_resistance - abs(response.force) > noise

    def _is_through(self, stretch: float) -> bool:
        """Whether the present leg is over. A hold that has no times is over at once."""
        leg = self._legs[self._leg]
        is_waiting = leg.is_held and self._time < leg.times[1]
        return leg.left_from(stretch) <= 0 and not is_waiting

    def _ending_at(self, station: Station) -> Ending:
        rig = self._rig
        if station.critical_bond is not None:
            return Ending.NONE
        if self._leg == len(self._legs) - 1 and self._is_through(station.stretch):
            return self._at_limit
        is_last_turn = self._leg == len(self._legs) - 2 and self._is_through(station.stretch)
        is_endless = self._legs[self._leg + is_last_turn].end == math.inf
        if not (is_endless and rig.next_stretch() == math.inf):
            return Ending.NONE
        if not rig.removed:
            raise SimulationError(NOTHING_BREAKS)
        return Ending.STALLED

    def _point(self, stretch: float, response: Response, ending: Ending) -> Point:
        self._peak = max(self._peak, abs(response.force))
        self._most_resistance = max(self._most_resistance, _resistance(stretch, response.force))
        return Point(
            NO_BOND,
            stretch,
            **vars(response),
            leg=self._leg,
            ending=ending,
            time=self._time,
            non_affinity=self._non_affinity.since_last(),
        )

    def _break(self, bond: int) -> Point:
        assert self._onset is not None
        rig = self._rig
        stretch, force = (math.nan, math.nan) if rig.rule.wears_bonds else rig.critical(bond)
        energy = rig.held_energy(bond)
        rig.remove(bond)
        for path in self._paths:
            path.add(bond)
        return replace(
            self._onset,
            bond=bond,
            critical_stretch=stretch,
            critical_force=force,
            bond_energy=energy,
        )


def _resistance(stretch: float, force: float) -> float:
    """The force against the load. By chance, that of a gel at rest may have either sign."""
    return force if stretch >= 1 else -force


def _next_in_avalanche(rig: Rig) -> tuple[int | None, Response | None]:
    """The bond that breaks next, or else the response of the network at rest."""
    bond = rig.overloaded_bond()
    if bond is not None:
        return bond, None
    response = rig.response()
    # On its way to a stable equilibrium it may have buckled, and overloaded another.
    bond = rig.overloaded_bond()
    return bond, (response if bond is None else None)
