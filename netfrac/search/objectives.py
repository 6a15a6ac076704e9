"""Measures one network by the ordinary protocols, as the stage of each objective does."""

import math
from collections.abc import Callable

import numpy as np

from netfrac.config.parameters import Experiment
from netfrac.config.settings import EngineName
from netfrac.errors import SimulationError
from netfrac.model.network import Network
from netfrac.protocols.curve import measure_onset
from netfrac.protocols.fracture import propagate
from netfrac.protocols.mounting import mounted
from netfrac.protocols.pulling import NO_BOND, Point, pull

PAST_THE_PEAK = 0.5
"""In a search for strength, a pull ends once it has lost this share of its peak force. A later,
higher peak is rare, and the confirmation would find it."""

SMALL_STRAIN = 1e-3
"""× the typical failure strain. The stiffness is the slope up to there."""

Measure = Callable[[Network, Experiment, EngineName], float]


def initiation(network: Network, test: Experiment, engine: EngineName) -> float:
    network.front().require_room()
    with mounted(network, engine) as rig:
        return measure_onset(rig).release_rate


def toughness(network: Network, test: Experiment, engine: EngineName) -> float:
    return toughness_within(math.inf, network, test, engine)


def toughness_within(band: float, network: Network, test: Experiment, engine: EngineName) -> float:
    """It is an error if a bond breaks further than `band` from the crack's plane."""
    upright = network.upright
    highest = 0.0
    with mounted(network, engine) as rig:
        for event in propagate(rig, test.target):
            if abs(upright.midpoints[event.bond, 1] - upright.mid_plane) > band:
                raise SimulationError("The crack has turned towards a grip.")
            highest = max(highest, event.release_rate)
    return highest


def strength(network: Network, test: Experiment, engine: EngineName) -> float:
    stop_below = max(test.stop_below or 0, PAST_THE_PEAK)
    return max(point.force for point in _curve(network, test.max_stretch, stop_below, engine))


def work(network: Network, test: Experiment, engine: EngineName) -> float:
    """The area under the curve of force against stretch."""
    curve = _curve(network, test.max_stretch, test.stop_below, engine)
    return float(np.trapezoid([p.force for p in curve], [p.stretch for p in curve]))


def _curve(
    network: Network, max_stretch: float | None, stop_below: float | None, engine: EngineName
) -> list[Point]:
    with mounted(network, engine, cracking=False) as rig:
        return [point for point in pull(rig, max_stretch, stop_below) if point.bond == NO_BOND]


MEASURES: dict[str, Measure] = {
    "initiation": initiation,
    "toughness": toughness,
    "strength": strength,
    "work": work,
}


def stiffness(network: Network, engine: EngineName) -> float:
    """The first slope of force against stretch."""
    strain = SMALL_STRAIN * network.material.strain_unit
    with mounted(network, engine, cracking=False) as rig:
        at_rest = rig.response().force
        rig.stretch_to(1 + strain)
        return (rig.response().force - at_rest) / strain
