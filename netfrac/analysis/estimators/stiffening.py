"""Strain stiffening: the differential modulus K = dσ/dγ of a rising curve, and its landmarks."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netfrac.analysis.estimators.estimate import slope
from netfrac.arrays import Floats

MEDIAN_SAMPLES = 21
MEDIAN_REACH = 0.1
"""In ln γ, to either side. Fibres buckle and snap within far less."""

ONSET = 2.0
"""Stiffening sets in where K has grown to so many times the first modulus."""

GRID_STEP = 0.01
WINDOW = 8
"""The slope of ln K is taken on a grid of ln γ, over so many of its steps to either side."""

PAST_INFLECTION = 0.75
"""An inflection counts once the slope has fallen to this share of its peak."""

STIFFENED = 5.0
LEAST_RANGE = 5.0
FEWEST_POINTS = 6
"""The exponent is fitted from so many times the first modulus on. It needs stresses that span this
factor, and so many points."""

FITTED_POINTS = 40

PAST_CRITICAL = 2.0
"""× the critical strain. From there on, stretching has taken over from bending."""

MOST_BEND = 0.3
"""Exponents of the two halves of that range that differ by more are not those of one power."""


@dataclass(frozen=True, eq=False)
class Power:
    """K − K₀ ∝ σ^α, where K₀ is the first modulus."""

    exponent: float
    stresses: Floats
    """The two ends of its range."""
    moduli: Floats
    """Its K − K₀ there."""


@dataclass(frozen=True, eq=False)
class Stiffening:
    """K between neighbouring points of a curve. NaN stands for what the curve does not show."""

    strain: Floats
    stress: Floats
    """Beyond that of the unloaded specimen."""
    modulus: Floats
    slack: float
    """The last strain with no stress, in a network that has no stiffness at first; or else 0."""
    points: tuple[Floats, Floats]
    """The strain and the stress of the curve itself."""

    @classmethod
    def of(cls, strain: Floats, stress: Floats) -> "Stiffening":
        """From two points or more, whose strain rises from 0."""
        stress = stress - stress[0]
        slack = float(strain[np.flatnonzero(stress <= 0)[-1]]) if stress[1] == 0 else 0.0
        moduli = without_snaps(strain, np.diff(stress) / np.diff(strain))
        return cls(middles(strain), middles(stress), moduli, slack, (strain, stress))

    def stress_at(self, strain: float) -> float:
        return float(np.interp(strain, *self.points))

    def modulus_at(self, strain: float) -> float:
        return float(np.interp(strain, self.strain, self.modulus))

    @property
    def first_modulus(self) -> float:
        return float(self.modulus[0])

    @cached_property
    def _logs(self) -> tuple[Floats, Floats, Floats]:
        """Of strain, stress and K, where all three have one."""
        is_sound = (self.modulus > 0) & (self.stress > 0)
        return (
            np.log(self.strain[is_sound]),
            np.log(self.stress[is_sound]),
            np.log(self.modulus[is_sound]),
        )

    @property
    def onset_strain(self) -> float:
        strains, _, moduli = self._logs
        if not self.first_modulus > 0:
            return math.nan
        level = math.log(ONSET * self.first_modulus)
        for after in np.flatnonzero(moduli[1:] >= level)[:1]:
            around = slice(after, after + 2)
            return float(np.interp(level, moduli[around], np.exp(strains[around])))
        return math.nan

    @cached_property
    def critical_strain(self) -> float:
        """The inflection of ln K against ln γ, or else the end of the slack."""
        strains, _, moduli = self._logs
        if self.slack:
            return self.slack if strains.size else math.nan
        if math.isnan(self.onset_strain) or np.ptp(strains) < 4 * WINDOW * GRID_STEP:
            return math.nan
        grid = np.arange(strains[0], strains[-1], GRID_STEP)
        # The recovery from a dip is no stiffening.
        on_grid = np.maximum.accumulate(np.interp(grid, strains, moduli))
        rises = on_grid[2 * WINDOW :] - on_grid[: -2 * WINDOW]
        peak = int(rises.argmax())
        if rises[peak:].min() > PAST_INFLECTION * rises[peak]:
            return math.nan
        # Between distant points the peak is flat, so take the middle of its top.
        near = np.abs(np.arange(rises.size) - peak) <= 2 * WINDOW
        top = np.maximum(rises - 0.95 * rises[peak], 0) * near
        return math.exp(np.average(grid[WINDOW:-WINDOW], weights=top))

    @cached_property
    def power(self) -> Power | None:
        """From `STIFFENED` on, up to any critical strain."""
        return self._power_within(0.0, np.nan_to_num(self.critical_strain, nan=math.inf))

    @cached_property
    def late_power(self) -> Power | None:
        """Well past the critical strain."""
        return self._power_within(PAST_CRITICAL * self.critical_strain, math.inf)

    def _power_within(self, least_strain: float, most_strain: float) -> Power | None:
        is_fitted = (least_strain <= self.strain) & (self.strain <= most_strain)
        is_fitted &= (self.modulus > STIFFENED * self.first_modulus) & (self.stress > 0)
        stresses = np.log(self.stress[is_fitted])
        moduli = np.log(self.modulus[is_fitted] - self.first_modulus)
        if stresses.size < FEWEST_POINTS or np.ptp(stresses) < math.log(LEAST_RANGE):
            return None
        # On an even grid, so that crowded points count no more than others.
        order = np.argsort(stresses)
        grid = np.linspace(stresses.min(), stresses.max(), FITTED_POINTS)
        on_grid = np.interp(grid, stresses[order], moduli[order])
        lower, upper = map(slope, np.split(grid, 2), np.split(on_grid, 2))
        if abs(upper - lower) > MOST_BEND:
            return None
        exponent = slope(grid, on_grid)
        ends = grid[[0, -1]]
        return Power(
            exponent, np.exp(ends), np.exp(on_grid.mean() + exponent * (ends - grid.mean()))
        )


def without_snaps(strain: Floats, values: Floats) -> Floats:
    """The running median of a value for each step between these strains.

    It drops the short steps in which a network snaps, and leaves a monotone curve as it is.
    """
    centres = middles(strain)
    reaches = np.minimum(np.log(strain[-1] / centres), MEDIAN_REACH)
    samples = centres[:, None] * np.exp(np.outer(reaches, np.linspace(-1, 1, MEDIAN_SAMPLES)))
    steps = (np.searchsorted(strain, samples) - 1).clip(0, values.size - 1)
    return np.asarray(np.median(values[steps], axis=1))


def middles(values: Floats) -> Floats:
    return (values[1:] + values[:-1]) / 2
