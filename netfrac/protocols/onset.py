"""Raising the stretch until a bond breaks: exactly, or in the paper's fixed increments."""

import math
from dataclasses import dataclass, replace

import numpy as np

from netfrac.arrays import Floats
from netfrac.engines.interface import TIGHT
from netfrac.errors import SimulationError
from netfrac.protocols.rig import MOST_GAIN, ROUGH, TIE, Onset, Reading, Rig
from netfrac.protocols.spring_rig import MOST_SADDLES, SpringRig

NOTHING_BREAKS = "This load breaks nothing: it stretches no bond that may break."

LOAD_TOLERANCE = 2e-5
"""The critical stretch is found when the load is this close to 1."""

ONSET_ACCURACY = 2e-5
"""Of the loads at an onset, which puts G within about 2e-5. It shrinks with eps_max, since less
tension leaves the softest modes softer."""

INITIATION_ACCURACY = 8e-5
"""This puts the G of an initiation within 5e-5. That of a scan would be off by twice as much."""

LAST_STEP = 1.5e-4
"""Where an onset is only measured, this miss of its load is calculated away."""

LARGEST_FACTOR = 1.5
"""One step changes the grips' displacement by at most this factor, to follow the same branch."""

SECANT_STEPS = 12
"""The secant search needs about five. More means that the load jumps, as when a chain snaps."""

STRETCH_RESOLUTION = 1e-6
"""A jump in the load is located to this fraction of the grips' displacement."""

JUMP_RESOLUTION = 1e-3
"""The same within a step of the curve, as a share of that step."""

LEAST_SHARE = 1e-6
"""Of a bracket, that a trial cuts off."""

ERROR_PER_MISS = 0.05
"""A step is solved to this share of the miss before it, which is about the miss that it leaves."""

CLEAR_SLOPE = 3.0
"""In estimated errors. The true ones are smaller, so such a slope is good to about a tenth."""

LEAST_STEEPNESS = 0.8
MOST_STEEPNESS = 2.0
"""A slope outside these multiples of the proportional one comes from slack or a snap, and says
nothing about the next."""

CLEAR_MISS = 0.02
"""A load this far from 1 rules out all stretches beyond its own, whatever its error."""

NEAR_A_TIE = 4 * LOAD_TOLERANCE
"""A lead this close to that of a tie is decided by tight solves."""


@dataclass(frozen=True)
class Trial:
    """The largest load at some stretch."""

    stretch: float
    load: float
    displacement: Floats | None = None
    error: float = 0.0


def load_until_critical(rig: Rig) -> Onset:
    """Move the grips to where the largest load is 1."""
    reading = find_critical(rig)
    return onset_at(rig, reading.load, reading.bond)


def onset_at(rig: Rig, load: float, bond: int) -> Onset:
    """Measure G, in a rig whose largest load has been brought to 1."""
    release_rate = rig.release_rate()
    if abs(load - 1) <= LOAD_TOLERANCE:
        # G goes about as the load squared, which takes out most of the remaining miss.
        release_rate /= load**2
    return Onset(bond, rig.stretch, release_rate)


def find_critical(rig: Rig, earlier: Trial | None = None, floor: float = 1.0) -> Reading:
    """The same, without measuring G. An `earlier` state of the same bonds gives the first slope.

    The network is known to have held at the stretch `floor`.
    """
    known = rig.next_stretch()
    if known == math.inf:
        raise SimulationError(NOTHING_BREAKS)
    if known is not None:
        rig.stretch_to(known)
        return rig.read()

    assert isinstance(rig, SpringRig)
    for _ in range(MOST_SADDLES):
        reading = _search(rig, earlier, floor)
        if not rig.leave_saddle():
            return reading
    raise SimulationError("The solve did not converge: every onset that it finds is unstable.")


def _search(rig: SpringRig, earlier: Trial | None, floor: float) -> Reading:
    search = _Secant(rig, ONSET_ACCURACY, earlier)
    for _ in range(SECANT_STEPS):
        if search.sharpen() <= LOAD_TOLERANCE:
            near_a_tie = abs(search.reading.lead - TIE) < NEAR_A_TIE
            if near_a_tie:
                search.finest = TIGHT
            # A bond's lead changes with the stretch too, and a stiff chain's force changes fast.
            is_sensitive = near_a_tie or not rig.network.material.law.is_linear
            if is_sensitive and search.read(search.finest) > LOAD_TOLERANCE / 10:
                search.step()
            if search.read(search.finest) <= LOAD_TOLERANCE:
                return search.reading
        search.step()
    return _bisect(rig, floor)


def critical_between(rig: SpringRig, holding: Trial) -> Reading:
    """Find the onset between a state that holds and the rig's own, which is overloaded.

    This is the Illinois form of regula falsi, and needs no load that is proportional to anything.
    """
    accuracy = ONSET_ACCURACY * min(rig.network.material.strain_unit, 1)
    ends = [holding, Trial(rig.stretch, rig.read(accuracy).load, rig.displacement())]
    misses = [end.load - 1 for end in ends]
    resolution = JUMP_RESOLUTION * abs(rig.stretch - holding.stretch)
    last_side = None
    while ends[1].load - 1 > LOAD_TOLERANCE and abs(ends[1].stretch - ends[0].stretch) > resolution:
        share = float(np.clip(misses[0] / (misses[0] - misses[1]), LEAST_SHARE, 1 - LEAST_SHARE))
        low, high = ends
        assert low.displacement is not None
        assert high.displacement is not None
        guess = low.displacement + share * (high.displacement - low.displacement)
        rig.move_to(low.stretch + share * (high.stretch - low.stretch), guess)
        reading = rig.stable_reading(accuracy)
        if abs(reading.load - 1) <= LOAD_TOLERANCE:
            return rig.read(TIGHT) if abs(reading.lead - TIE) < NEAR_A_TIE else reading
        side = int(reading.load > 1)
        ends[side] = Trial(rig.stretch, reading.load, rig.displacement())
        misses[side] = reading.load - 1
        if side == last_side:
            misses[1 - side] /= 2
        last_side = side
    # The load jumps, as when a strut snaps through. The onset is just after that.
    assert ends[1].displacement is not None
    rig.return_to(ends[1].stretch, ends[1].displacement)
    return rig.read(accuracy)


def measure_critical(rig: Rig, accuracy: float = INITIATION_ACCURACY) -> Onset:
    """The onset, when no avalanche is to follow: the search's last step is then only calculated."""
    material = rig.network.material
    nearly_proportional = material.law.is_linear and not material.is_prestressed
    if not (isinstance(rig, SpringRig) and nearly_proportional and material.hinges is None):
        return load_until_critical(rig)

    search = _Secant(rig, accuracy)
    for _ in range(SECANT_STEPS):
        # The calculation needs the slope from an earlier trial.
        close_enough = LAST_STEP if search.previous.load else LOAD_TOLERANCE
        if search.sharpen() <= close_enough:
            miss = search.read(search.finest)
            is_near_a_tie = search.reading.lead < TIE + 2 * search.finest
            if is_near_a_tie or rig.leave_saddle():
                break
            if miss <= LAST_STEP:
                stretch = search.next_stretch()
                release_rate = rig.release_rate() * ((stretch - 1) / (rig.stretch - 1)) ** 2
                return Onset(search.reading.bond, stretch, release_rate)
        search.step()
    return load_until_critical(rig)


class _Secant:
    """A secant search on the stretch, for a largest load of 1.

    Node positions are extrapolated with it, and the solves tighten as the search closes in.
    """

    def __init__(self, rig: SpringRig, accuracy: float, earlier: Trial | None = None) -> None:
        self._rig = rig
        self.finest = accuracy * min(rig.network.material.strain_unit, 1)
        self.previous = earlier or Trial(1.0, 0.0)
        self._trials = [self.previous]
        self._highest_holding = self.previous.stretch
        self._lowest_overloaded = math.inf
        self.reading = rig.read(ROUGH)

    @property
    def miss(self) -> float:
        return abs(self.reading.load - 1)

    def read(self, accuracy: float) -> float:
        """Returns the miss."""
        self.reading = self._rig.read(accuracy)
        return self.miss

    def sharpen(self) -> float:
        """Relax until the miss is larger than its error. Returns the miss."""
        while self.reading.error > max(self.miss, self.finest):
            error = self.reading.error
            accuracy = min(max(self.miss, error / MOST_GAIN), error / 2)
            self.read(max(accuracy, self.finest))
        return self.miss

    def next_stretch(self) -> float:
        """That at which the load would be 1."""
        network = self._rig.network
        stretch = self._rig.stretch
        load = self.reading.load
        opening = stretch - 1
        proportional = max(load, 1e-3) / opening
        # Where slack has just been taken up, one bond may get all the motion of the grips.
        steepest = network.loading.height / network.spacing / network.material.strain_unit
        slope = self._slope(self._rig.steepness * proportional)
        if not proportional / 4 < slope < max(20 * proportional, steepest):
            slope = proportional
        self._rig.steepness = min(max(slope / proportional, LEAST_STEEPNESS), MOST_STEEPNESS)
        target = opening + (1 - load) / slope
        return 1 + min(max(target, opening / LARGEST_FACTOR), opening * LARGEST_FACTOR)

    def _slope(self, expected: float) -> float:
        """That of the latest secant that is clear of its errors. Failing that, the `expected` one,
        as far as the last secant allows it."""
        secants = [self._secant_from(trial) for trial in reversed(self._trials) if trial.load]
        for slope, error in secants:
            if abs(slope) >= CLEAR_SLOPE * error:
                return slope
        if not secants:
            return expected
        slope, error = secants[0]
        return min(max(expected, slope - error), slope + error)

    def _secant_from(self, trial: Trial) -> tuple[float, float]:
        """Its slope, and the error of that."""
        step = self._rig.stretch - trial.stretch
        if not step:
            return 0.0, math.inf
        slope = (self.reading.load - trial.load) / step
        return slope, (self.reading.error + trial.error) / abs(step)

    def _bracketed(self, stretch: float) -> float:
        """A stretch that a trial has already ruled out gives way to the middle of the rest."""
        if self.miss <= CLEAR_MISS:
            return stretch
        if self.reading.load < 1:
            self._highest_holding = self._rig.stretch
        else:
            self._lowest_overloaded = self._rig.stretch
        low = self._highest_holding
        high = self._lowest_overloaded
        is_bracket = 1 < low < high < math.inf
        return (low + high) / 2 if is_bracket and not low < stretch < high else stretch

    def step(self) -> None:
        rig = self._rig
        previous = self.previous
        displacement = rig.displacement()
        current = Trial(rig.stretch, self.reading.load, displacement, self.reading.error)
        stretch = self._bracketed(self.next_stretch())
        ratio = (stretch - current.stretch) / (current.stretch - previous.stretch)
        if abs(ratio) > 1 or previous.displacement is None:
            # Extrapolating that far would magnify the errors of the two solves.
            rig.stretch_to(stretch)
        else:
            # In place, since fresh memory costs as much as a sweep.
            guess = previous.displacement
            guess -= displacement
            guess *= -ratio
            guess += displacement
            rig.move_to(stretch, guess)
        self.previous = current
        self._trials.append(replace(current, displacement=None))
        self.read(min(max(self.miss * ERROR_PER_MISS, self.finest), ROUGH))


def _bisect(rig: SpringRig, floor: float) -> Reading:
    """The slow, sure search: approach the critical stretch from below only, in shrinking steps."""
    step = 0.01 * (rig.stretch - 1)
    while rig.read().load >= 1:
        if rig.stretch == floor > 1:
            # It has snapped through, and stays overloaded where it held before.
            return rig.read()
        if rig.stretch - 1 < step:
            raise SimulationError(
                "The network has snapped into a shape that stays overloaded when it is unloaded."
            )
        rig.stretch_to(max(1 + (rig.stretch - 1) * 0.98, floor))
    overshot = False
    while True:
        stretch = rig.stretch
        displacement = rig.displacement()
        rig.stretch_to(stretch + step)
        reading = rig.read()
        located = reading.load > 1 and step < STRETCH_RESOLUTION * (stretch - 1)
        if located or abs(reading.load - 1) <= LOAD_TOLERANCE:
            return reading
        if reading.load > 1:
            rig.return_to(stretch, displacement)
            step /= 2
        elif not overshot:
            step = min(1.5 * step, (LARGEST_FACTOR - 1) * (stretch - 1))
        overshot = reading.load > 1


def load_in_steps(rig: Rig, step: float) -> Onset:
    """Raise the stretch through 1 + n·step, relaxing at each, until a bond is overloaded."""
    n = round((rig.stretch - 1) / step)
    while True:
        n += 1
        rig.commit()
        rig.require_reachable(1 + n * step)
        rig.stretch_to(1 + n * step)
        if rig.overloaded_bond() is None:
            continue
        reading = rig.read()
        if reading.load > 1:
            return Onset(reading.bond, rig.stretch, rig.release_rate())
