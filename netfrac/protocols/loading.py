"""Raising the stretch until a bond breaks: exactly, or in the paper's fixed increments."""

from dataclasses import dataclass

from netfrac.engines.interface import TIGHT
from netfrac.model.lattice import Floats
from netfrac.protocols.rig import ROUGH, TIE, Reading, Rig

LOAD_TOLERANCE = 2e-5
"""The critical stretch is found when the load is this close to 1."""

ONSET_ACCURACY = 2e-5
"""Of the loads at an onset, which puts G within about 2e-5. It shrinks with eps_max, since less
tension leaves the softest modes softer."""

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


def load_until_critical(rig: Rig) -> Onset:
    """Move the grips to where the largest load is 1, by a secant search on the stretch.

    Node positions are extrapolated with it, and the solves tighten as the search closes in.
    """
    previous = _State(1.0, 0.0, rig.rest)
    finest = ONSET_ACCURACY * min(rig.network.strain_unit, 1.0)
    reading = rig.read(ROUGH)
    for _ in range(SECANT_STEPS):
        while reading.error > max(miss := abs(reading.load - 1), finest):
            reading = rig.read(max(reading.error / 2, finest))
        if miss <= LOAD_TOLERANCE:
            near_a_tie = abs(reading.lead - TIE) < 4 * LOAD_TOLERANCE
            reading = rig.read(TIGHT if near_a_tie else finest)
            if (miss := abs(reading.load - 1)) <= LOAD_TOLERANCE:
                # G goes about as the load squared, which takes out most of the remaining miss.
                return Onset(reading.bond, rig.stretch, rig.release_rate() / reading.load**2)
        current = _State(rig.stretch, reading.load, rig.engine.displacement())
        stretch = _secant(previous, current)
        ratio = (stretch - current.stretch) / (current.stretch - previous.stretch)
        change = current.displacement - previous.displacement
        if abs(ratio) > 1 or previous.stretch == 1:
            # Extrapolating that far would magnify the errors of the two solves.
            rig.stretch_to(stretch)
        else:
            rig.move_to(stretch, current.displacement + ratio * change)
        previous, reading = current, rig.read(min(max(miss / 10, finest), ROUGH))
    return _bisect(rig)


def _secant(previous: _State, current: _State) -> float:
    """The stretch at which the load would be 1."""
    opening = current.stretch - 1
    proportional = max(current.load, 1e-3) / opening
    slope = (current.load - previous.load) / (current.stretch - previous.stretch)
    if not proportional / 4 < slope < proportional * 20:
        slope = proportional
    target = opening + (1 - current.load) / slope
    return 1 + min(max(target, opening / LARGEST_FACTOR), opening * LARGEST_FACTOR)


def _bisect(rig: Rig) -> Onset:
    """The slow, sure search: approach the critical stretch from below only, in shrinking steps."""
    step = 0.01 * (rig.stretch - 1)
    while rig.read().load >= 1:
        rig.stretch_to(1 + (rig.stretch - 1) * 0.98)
    overshot = False
    while True:
        stretch, displacement = rig.stretch, rig.engine.displacement()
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
