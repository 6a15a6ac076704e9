"""What each cycle of a schedule takes and leaves. A cycle is a loading and the next unloading."""

import math
from dataclasses import dataclass

import numpy as np

from netfrac.analysis.estimators.estimate import Estimate
from netfrac.analysis.pulls.load_curve import LoadCurve
from netfrac.analysis.sweep import average_of_all
from netfrac.config.parameters import Experiment
from netfrac.store.study import Study

NO_STRESS = 1e-6
"""× the stress at a cycle's turn."""

NO_HYSTERESIS = 0.005
"""× the work of a cycle's loading. The chords of a curve miss its area by about this much."""


@dataclass(frozen=True)
class Cycle:
    """Means over seeds."""

    turning_stretch: Estimate | None
    stress_at_turn: Estimate | None
    hysteresis: Estimate | None
    """The work per volume that went in and did not come back."""
    residual_strain: Estimate | None
    """Where the stress, on the way back, has the value of the unloaded specimen."""


def _corners(curve: LoadCurve) -> list[tuple[int, int, int]]:
    """The points at which each complete cycle starts, turns and ends."""
    corners = [0, *curve.turns()]
    if not curve.ruptured:
        corners.append(curve.stretch.size - 1)
    return list(zip(corners[::2], corners[1::2], corners[2::2], strict=False))


def open_cycles(curve: LoadCurve) -> list[int]:
    """The numbers, from 1, of the cycles that do not return to the stretch of their start."""
    return [
        number
        for number, (start, _, end) in enumerate(_corners(curve), 1)
        if not math.isclose(curve.stretch[start], curve.stretch[end])
    ]


def cycles_of(curve: LoadCurve) -> list[tuple[float, float, float, float]]:
    """The values of a `Cycle`, for each that the curve completes."""
    found = []
    for start, turn, end in _corners(curve):
        hysteresis = curve.work_until(end) - curve.work_until(start)
        # An avalanche leaves two points at one stretch, of which the second has less energy.
        cycle = slice(start, end + 1)
        drops = (np.diff(curve.stretch[cycle]) == 0) & (np.diff(curve.energy[cycle]) < 0)
        is_reversible = not (curve.lost_work > 0 or drops.any())
        loading_work = curve.work_until(turn) - curve.work_until(start)
        if is_reversible and abs(hysteresis) < NO_HYSTERESIS * abs(loading_work):
            hysteresis = 0.0
        residual = _residual_strain(curve, slice(turn, end + 1))
        found.append((curve.stretch[turn], curve.stress[turn], hysteresis, residual))
    return found


def _residual_strain(curve: LoadCurve, unloading: slice) -> float:
    """NaN if the unloading ends before that."""
    stress = curve.stress[unloading] - curve.stress[0]
    share = stress / stress[0] if stress[0] else stress
    unloaded = np.flatnonzero(share <= NO_STRESS)
    if not unloaded.size:
        return math.nan
    around = [unloaded[0], max(unloaded[0] - 1, 0)]
    strain = float(np.interp(0, share[around], curve.stretch[unloading][around]) - 1)
    return strain if abs(strain) > NO_STRESS * abs(curve.stretch[unloading.start] - 1) else 0.0


def mean_cycles(study: Study, experiment: Experiment, curves: list[LoadCurve]) -> list[Cycle]:
    """Those that every seed completes."""
    found = []
    for of_seeds in zip(*map(cycles_of, curves), strict=False):
        means = [average_of_all(study, experiment, values) for values in np.transpose(of_seeds)]
        found.append(Cycle(*means))
    return found
