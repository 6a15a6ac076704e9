"""Raising the stretch until a bond breaks: exactly, or in the paper's fixed increments."""

from dataclasses import dataclass

from netfrac.arrays import Floats
from netfrac.engines.interface import TIGHT
from netfrac.protocols.rig import ROUGH, TIE, Reading, Rig

LOAD_TOLERANCE = 2e-5
"""The critical stretch is found when the load is this close to 1."""

ONSET_ACCURACY = 2e-5
"""Of the loads at an onset, which puts G within about 2e-5. It shrinks with eps_max, since less
tension leaves the softest modes softer."""

MEASURING_ACCURACY = 8e-5
LAST_STEP = 1.5e-4
"""The same for an onset that is only measured, and the miss of its load that is calculated away.
They put the G of an initiation within 5e-5; that of a scan would be off by twice as much."""

LARGEST_FACTOR = 1.5
"""One step changes the grips' displacement by at most this factor, to follow the same branch."""

SECANT_STEPS = 12
"""The secant search needs about five. More means that the load jumps, as when a chain snaps."""

STRETCH_RESOLUTION = 1e-6
"""A jump in the load is located to this fraction of the grips' displacement."""


@dataclass(frozen=True)
class Onset:
    """The moment at which loading breaks a bond."""

    bond: int
    stretch: float
    release_rate: float


@dataclass(frozen=True)
class _State:
    stretch: float
    load: float
    displacement: Floats


def load_until_critical(rig: Rig, measure_only: bool = False) -> Onset:
    """Move the grips to where the largest load is 1, by a secant search on the stretch.

    Node positions are extrapolated with it, and the solves tighten as the search closes in. With
    `measure_only` no avalanche follows from this state, so the last step is only calculated.
    """
    network = rig.network
    previous = _State(1.0, 0.0, rig.rest)
    measure_only &= network.law.is_linear and not network.is_prestressed
    finest = (MEASURING_ACCURACY if measure_only else ONSET_ACCURACY) * min(network.strain_unit, 1)
    reading = rig.read(ROUGH)
    for _ in range(SECANT_STEPS):
        while reading.error > max(miss := abs(reading.load - 1), finest):
            reading = rig.read(max(reading.error / 2, finest))
        if measure_only and miss <= (LAST_STEP if previous.load else LOAD_TOLERANCE):
            if (reading := rig.read(finest)).lead < TIE + 2 * finest:
                return load_until_critical(rig)
            if (miss := abs(reading.load - 1)) <= LAST_STEP:
                stretch = _secant(previous, rig.stretch, reading.load)
                energy = rig.release_rate() * ((stretch - 1) / (rig.stretch - 1)) ** 2
                return Onset(reading.bond, stretch, energy)
        elif miss <= LOAD_TOLERANCE:
            near_a_tie = abs(reading.lead - TIE) < 4 * LOAD_TOLERANCE
            reading = rig.read(TIGHT if near_a_tie else finest)
            if (miss := abs(reading.load - 1)) <= LOAD_TOLERANCE:
                # G goes about as the load squared, which takes out most of the remaining miss.
                return Onset(reading.bond, rig.stretch, rig.release_rate() / reading.load**2)
        current = _State(rig.stretch, reading.load, rig.engine.displacement())
        stretch = _secant(previous, current.stretch, current.load)
        ratio = (stretch - current.stretch) / (current.stretch - previous.stretch)
        if abs(ratio) > 1 or previous.stretch == 1:
            # Extrapolating that far would magnify the errors of the two solves.
            rig.stretch_to(stretch)
        else:
            guess = previous.displacement  # in place, since fresh memory costs as much as a sweep
            guess -= current.displacement
            guess *= -ratio
            guess += current.displacement
            rig.move_to(stretch, guess)
        previous = current
        reading = rig.read(min(max(miss / 10, finest), ROUGH))
    return _bisect(rig)


def _secant(previous: _State, stretch: float, load: float) -> float:
    """The stretch at which the load would be 1."""
    opening = stretch - 1
    proportional = max(load, 1e-3) / opening
    slope = (load - previous.load) / (stretch - previous.stretch)
    if not proportional / 4 < slope < proportional * 20:
        slope = proportional
    target = opening + (1 - load) / slope
    return 1 + min(max(target, opening / LARGEST_FACTOR), opening * LARGEST_FACTOR)


def _bisect(rig: Rig) -> Onset:
    """The slow, sure search: approach the critical stretch from below only, in shrinking steps."""
    step = 0.01 * (rig.stretch - 1)
    while rig.read().load >= 1:
        rig.stretch_to(1 + (rig.stretch - 1) * 0.98)
    overshot = False
    while True:
        stretch = rig.stretch
        displacement = rig.engine.displacement()
        reading = _step_to(rig, stretch + step)
        located = reading.load > 1 and step < STRETCH_RESOLUTION * (stretch - 1)
        if located or abs(reading.load - 1) <= LOAD_TOLERANCE:
            return Onset(reading.bond, rig.stretch, rig.release_rate())
        if reading.load > 1:
            rig.move_to(stretch, displacement)
            step /= 2
        elif not overshot:
            step = min(1.5 * step, (LARGEST_FACTOR - 1) * (stretch - 1))
        overshot = reading.load > 1


def load_in_steps(rig: Rig, step: float) -> Onset:
    """Raise the stretch through 1 + n·step, relaxing at each, until a bond is overloaded."""
    for n in range(round((rig.stretch - 1) / step) + 1, 2**62):
        rig.stretch_to(1 + n * step)
        if rig.overloaded_bond() is not None and (reading := rig.read()).load > 1:
            break
    return Onset(reading.bond, rig.stretch, rig.release_rate())


def _step_to(rig: Rig, stretch: float) -> Reading:
    rig.stretch_to(stretch)
    return rig.read()
