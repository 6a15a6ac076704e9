"""Moving the load along the curve of force against stretch, up to the next break.

The steps follow the curve alone. Between two points the area under the chord must match the work
done. Where it does not, the curve bends or the network snaps, and a shorter step is taken.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from netfrac.errors import SimulationError
from netfrac.protocols.course import Leg
from netfrac.protocols.onset import (
    INITIATION_ACCURACY,
    NOTHING_BREAKS,
    Trial,
    critical_between,
    find_critical,
    load_until_critical,
    measure_critical,
    onset_at,
)
from netfrac.protocols.rig import ROUGH, Onset, Response, Rig
from netfrac.protocols.rule import Expiry
from netfrac.protocols.spring_rig import SpringRig

FIRST_STEP = 2e-4
"""Of the stretch. The first two points give the modulus."""

FIRST_PLASTIC_STEP = 0.1
"""× the least yield strain, if that is less."""

USUAL_STEP = 0.05
LEAST_STEP = 0.005
LONGEST_STEP = 2.0
"""Shares of the strain so far: the first step after a break, and the limits of any."""

LONGEST_PLASTIC_STEP = 0.1
"""The same, once bonds have yielded. A step takes their strains to change in proportion."""

LONGEST_MOVE = 0.02
"""No step is longer than this, or than the usual one, lest the network jump to another minimum."""

MOST_CHANGE = 3.0
"""A step is at most so many times as long, or as short, as the last."""

CHORD_ERROR = 0.003
"""The share of the force by which a chord may miss the curve, on average."""

SNAP_ALLOWANCE = 5.0
"""A large network of fibres loses energy in countless small snaps, which its force hardly shows and
no shorter step resolves. While the forces look smooth, so many times that error may be lost."""

SMALL_FORCE = 0.05
"""× the peak force so far. The chords' error is relative to this, where the force is less."""

OVERSHOOT = 1.1
"""A step goes so many times as far as to a break that is foreseen, to have it in a bracket."""

NEGLIGIBLE_STEP = 1e-5
LEAST_WEARING_STEP = 1e-4
"""Shares of the strain so far, for bonds that wear out. The first changes no tension by more than
the solver's errors. The second is taken whatever the tensions do, since they may jump."""

RETRY = 0.7
"""A step that was too long for the rule is tried again with this share of its length, at most."""


@dataclass(frozen=True)
class Station:
    """A stable equilibrium on the curve."""

    stretch: float
    response: Response
    critical_bond: int | None = None
    """The bond that is about to break, if this is an onset."""
    time: float | None = None
    """While the load is held. On the move, the time follows from the stretch."""


def follow(rig: Rig, start: Response, leg: Leg, peak: float = 0.0) -> Iterator[Station]:
    """Yield the curve from a relaxed rig on. It ends with an onset, or at the end of the leg; or at
    once, if the leg has no end and no load will break a bond."""
    if isinstance(rig, SpringRig):
        return _Walk(rig, leg, start, peak).stations()
    return _in_proportion(rig, leg)


def hold(rig: Rig, start: Response, leg: Leg, time: float) -> Station:
    """Wait from this time on, until a bond wears out or the leg is over."""
    _, until = leg.times
    worn = rig.rule.wait(rig.stretch, rig.tensions, until - time)
    if worn is None:
        return Station(rig.stretch, start, time=until)
    bond, life = worn
    return Station(rig.stretch, start, bond, min(time + life, until))


def next_onset(rig: Rig) -> Onset:
    """Raise the load until a bond is critical: in small steps, if the way there matters."""
    if not rig.network.follows_a_path:
        return load_until_critical(rig)
    (last,) = deque(follow(rig, rig.response(), Leg(rig.stretch)), maxlen=1)
    if last.critical_bond is None:
        raise SimulationError(NOTHING_BREAKS)
    return onset_at(rig, rig.read(ROUGH).load, last.critical_bond)


def measure_onset(rig: Rig, accuracy: float = INITIATION_ACCURACY) -> Onset:
    """The same, when no avalanche is to follow."""
    return next_onset(rig) if rig.network.follows_a_path else measure_critical(rig, accuracy)


def _in_proportion(rig: Rig, leg: Leg) -> Iterator[Station]:
    critical = rig.next_stretch(leg.direction)
    assert critical is not None
    breaks = math.isfinite(critical) and leg.left_from(critical) >= 0
    end = critical if breaks else leg.end
    if end == math.inf:
        return
    expiry = rig.rule.in_proportion(leg, rig.stretch, end, rig.tensions)
    if expiry:
        end = expiry.stretch
    for stretch in leg.marks(rig.stretch, end):
        rig.stretch_to(stretch)
        yield Station(stretch, rig.response())
    if expiry:
        rig.stretch_to(end)
        yield Station(end, rig.response(), expiry.bond)
    elif breaks or end != rig.stretch:
        rig.stretch_to(end)
        yield Station(end, rig.response(), rig.read().bond if breaks else None)


class _Walk:
    """Along one leg, on a rig whose every state has to be found by relaxing."""

    def __init__(self, rig: SpringRig, leg: Leg, start: Response, peak: float) -> None:
        self._rig = rig
        self._leg = leg
        self._peak = peak
        if leg.direction < 0 or leg.span:
            rig.only_rises = False
        self._first_step = FIRST_STEP
        if (plasticity := rig.network.material.plasticity) is not None:
            elastic_range = float(plasticity.yield_strain.min())
            self._first_step = min(FIRST_STEP, FIRST_PLASTIC_STEP * elastic_range)
        self._before: Station | None = None
        self._stand_at(Station(rig.stretch, start))
        rig.rule.stand_at(rig.stretch, rig.tensions)
        self._step = max(USUAL_STEP * self._strain, self._first_step)
        self._load_slope = 0.0
        """How fast the largest load is expected to grow along the leg."""
        if rig.stretch != 1 and leg.loads_at(rig.stretch):
            self._load_slope = self._trial.load / abs(rig.stretch - 1)

    def _stand_at(self, station: Station) -> None:
        rig = self._rig
        rig.commit()
        if rig.overlaps.is_due(rig.stretch):
            rig.overlaps.look(rig.state())
        self._here = station
        self._trial = Trial(rig.stretch, rig.read(ROUGH).load, rig.displacement())
        self._peak = max(self._peak, abs(station.response.force))

    def _go_back(self) -> None:
        assert self._trial.displacement is not None
        self._rig.return_to(self._trial.stretch, self._trial.displacement)

    @property
    def _strain(self) -> float:
        """The largest so far, which sets the scale of the steps."""
        return max(abs(self._here.stretch - 1), self._leg.span)

    @property
    def _least_step(self) -> float:
        return max(LEAST_STEP * self._strain, self._first_step)

    def stations(self) -> Iterator[Station]:
        rig = self._rig
        while self._leg.left_from(self._here.stretch) > 0:
            if imminent := self._imminent_expiry():
                yield imminent
                return

            # 1. Take a step, or go straight to a break that is foreseen within it.
            least_wearing_step = LEAST_WEARING_STEP * max(self._strain, self._first_step)
            self._step = rig.rule.reach(self._leg, self._step, least_wearing_step)
            there = self._try_step()

            # 2. Go back if that went too far, or if the chord misses the curve.
            taken = abs(there.stretch - self._here.stretch)
            error = self._chord_error(there)
            is_shortest = min(self._step, taken) <= self._least_step
            went_too_far = taken > 2 * self._step or self._leg.left_from(there.stretch) < 0
            if went_too_far or (error > CHORD_ERROR and not is_shortest):
                self._go_back()
                self._step = self._next_step(min(taken, self._step), error)
                self._load_slope = 0.0
                continue

            # 3. If a bond is overloaded, the step ends where that began.
            if there.critical_bond is None and rig.overloaded_bond() is not None:
                there = self._onset_within_step()

            # 4. If a bond has worn out before that, it ends there. That needs a step short enough.
            can_follow = rig.rule.can_follow(self._leg, there.stretch, rig.tensions)
            if not can_follow and min(self._step, taken) > least_wearing_step:
                self._go_back()
                self._step = RETRY * min(self._step, taken)
                self._load_slope = 0.0
                continue
            if expiry := rig.rule.take_step(self._leg):
                there = self._within_step(expiry)

            yield from self._marks_before(there)
            yield there
            if there.critical_bond is not None:
                return
            last_load = self._trial.load
            self._before = self._here
            self._stand_at(there)
            self._load_slope = (self._trial.load - last_load) / taken
            self._step = self._next_step(taken, error)

    def _imminent_expiry(self) -> Station | None:
        """In a runaway, bonds wear out so soon after each other that the load has not moved."""
        rig = self._rig
        negligible = NEGLIGIBLE_STEP * max(self._strain, self._first_step)
        step = min(negligible, self._leg.left_from(rig.stretch))
        expiry = rig.rule.within_rounding(self._leg, step)
        if expiry is None:
            return None
        if expiry.stretch != rig.stretch:
            rig.stretch_to(expiry.stretch)
        return Station(expiry.stretch, self._here.response, expiry.bond)

    def _within_step(self, expiry: Expiry) -> Station:
        rig = self._rig
        start = self._trial
        assert start.displacement is not None
        share = (expiry.stretch - start.stretch) / (rig.stretch - start.stretch)
        guess = start.displacement + share * (rig.displacement() - start.displacement)
        rig.move_to(expiry.stretch, guess)
        return self._onset(expiry.bond)

    def _try_step(self) -> Station:
        rig = self._rig
        step = min(self._step, self._leg.left_from(rig.stretch))
        if self._trial.load + self._load_slope * step >= 1:
            if rig.only_rises:
                return self._onset(find_critical(rig, floor=rig.stretch).bond)
            to_break = (1 - self._trial.load) / self._load_slope if self._load_slope > 0 else 0.0
            step = min(step, max(OVERSHOOT * to_break, self._least_step))
        rig.stretch_to(self._leg.towards_end(rig.stretch, step))
        return Station(rig.stretch, rig.response())

    def _onset_within_step(self) -> Station:
        rig = self._rig
        if rig.only_rises:
            earlier = Trial(self._trial.stretch, self._trial.load)
            return self._onset(find_critical(rig, earlier, floor=earlier.stretch).bond)
        return self._onset(critical_between(rig, self._trial).bond)

    def _onset(self, bond: int) -> Station:
        return Station(self._rig.stretch, self._rig.response(), bond)

    def _marks_before(self, there: Station) -> Iterator[Station]:
        """They are an excursion, so that they change nothing that follows."""
        rig = self._rig
        marks = self._leg.marks(self._here.stretch, there.stretch)
        if not marks:
            return
        displacement = rig.displacement()
        self._go_back()
        for stretch in marks:
            rig.stretch_to(stretch)
            yield Station(stretch, rig.response())
        rig.return_to(there.stretch, displacement)

    def _chord_error(self, there: Station) -> float:
        """By how much the chord's mean force misses that of the curve, as a share of either."""
        start = self._here.response
        end = there.response
        scale = max(abs(start.force), abs(end.force), SMALL_FORCE * self._peak)
        travel = (there.stretch - self._here.stretch) * self._rig.network.loading.height
        if not (scale and travel):
            return 0.0
        work = end.energy + end.lost_energy - start.energy - start.lost_energy
        error = abs(work / travel - (start.force + end.force) / 2) / scale
        has_lost_energy = work < travel * (start.force + end.force) / 2
        if not has_lost_energy:
            return error
        return float(np.clip(self._error_of_bend(there) / scale, error / SNAP_ALLOWANCE, error))

    def _error_of_bend(self, there: Station) -> float:
        """The chord's mean miss of the parabola through the last three forces, if there are any."""
        here = self._here
        if self._before is None:
            return math.inf
        step = there.stretch - here.stretch
        last_step = here.stretch - self._before.stretch
        last_slope = (here.response.force - self._before.response.force) / last_step
        surprise = there.response.force - here.response.force - last_slope * step
        return abs(surprise * step / (step + last_step)) / 6

    def _next_step(self, last_step: float, error: float) -> float:
        """A chord's error grows as the square of its length."""
        fitting = 0.8 * math.sqrt(CHORD_ERROR / error) if error else math.inf
        step = last_step * min(max(fitting, 1 / MOST_CHANGE), MOST_CHANGE)
        share = LONGEST_PLASTIC_STEP if self._here.response.lost_energy else LONGEST_STEP
        longest = min(share * self._strain, max(LONGEST_MOVE, USUAL_STEP * self._strain))
        return max(min(step, longest), self._least_step)
