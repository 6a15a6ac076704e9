"""Modulus, strength and work of rupture of pulled networks, and the Weibull law of the strength."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from netfrac.analysis.estimate import CONFIDENCE, MIN_SEEDS, Estimate
from netfrac.analysis.report import Row, Table, row
from netfrac.analysis.sweep import Sweep, average, chosen, sweep_over
from netfrac.arrays import Floats
from netfrac.store.ensemble import Ensemble
from netfrac.store.records import Columns
from netfrac.store.study import Study

NOISE = 1e-4
"""A modulus below this share of the slope to the peak is a floppy network's 0."""

PIVOTS = 2000
LARGEST_SIMULATED = 400
"""For more seeds than this, the spread of the pivots is scaled as 1/√n."""


@dataclass(frozen=True)
class Strength:
    """Means over seeds. What a seed did not reach before `--max-stretch` has none."""

    modulus: Estimate
    peak_stress: Estimate
    first_break_stretch: Estimate | None
    rupture_stretch: Estimate | None
    work_of_rupture: Estimate | None
    weibull_modulus: Estimate | None
    weibull_scale: Estimate | None


def of_seed(rows: Columns, max_stretch: float | None) -> tuple[float, float, float, float, float]:
    """The first five, with NaN for what was not reached. The work is per volume."""
    broken = rows["order"] >= 0
    stretch = rows["stretch"][~broken]
    stress = rows["stress"][~broken]
    ruptured = stretch[-1] != max_stretch or broken[-2]
    modulus = (stress[1] - stress[0]) / (stretch[1] - stretch[0]) if stretch[1] > 1 else math.nan
    return (
        0.0 if abs(modulus) * (stretch[stress.argmax()] - 1) < NOISE * stress.max() else modulus,
        float(stress.max()),
        float(rows["stretch"][broken][0]) if broken.any() else math.nan,
        float(stretch[-1]) if ruptured else math.nan,
        float(np.trapezoid(stress, stretch)) if ruptured else math.nan,
    )


def weibull(values: Floats) -> tuple[Estimate, Estimate]:
    """The maximum-likelihood modulus m and scale σ₀ of P = 1 − exp(−(σ/σ₀)^m).

    The laws of m̂/m and of m̂ ln(σ̂₀/σ₀) depend on the sample's size alone, so simulating them gives
    exact intervals (Thoman, Bain and Antle, Technometrics 11, 445, 1969).
    """
    modulus, log_scale = map(float, _fit(np.log(values)))
    log_ratios, shifts = _pivots(n := min(values.size, LARGEST_SIMULATED)) * math.sqrt(
        n / values.size
    )
    moduli = modulus / np.exp(log_ratios)
    scales = np.exp(log_scale - shifts / modulus)
    return Estimate(modulus, *moduli.tolist()), Estimate(math.exp(log_scale), *scales.tolist())


def _fit(logs: Floats) -> tuple[Floats, Floats]:
    """m̂ and ln σ̂₀ of each sample along the last axis, by Newton's method on ln m."""
    centred = logs - logs.mean(axis=-1, keepdims=True)
    top = centred.max(axis=-1, keepdims=True)
    m = 1.28 / centred.std(axis=-1, keepdims=True)
    for _ in range(25):
        weights = np.exp(m * (centred - top))
        total = weights.sum(axis=-1, keepdims=True)
        first, second = ((weights * centred**k).sum(axis=-1, keepdims=True) / total for k in (1, 2))
        m = m * np.exp(np.clip((1 / m - first) / (m * (second - first**2) + 1 / m), -1, 1))
    log_scale = logs.max(axis=-1, keepdims=True) + np.log(total / logs.shape[-1]) / m
    return m[..., 0], log_scale[..., 0]


@lru_cache
def _pivots(n: int) -> Floats:
    """The upper and the lower quantile of each."""
    m, log_scale = _fit(np.log(np.random.default_rng(0).exponential(size=(PIVOTS, n))))
    levels = [(1 + CONFIDENCE) / 2, (1 - CONFIDENCE) / 2]
    return np.array([np.quantile(np.log(m), levels), np.quantile(m * log_scale, levels)])


def strength(study: Study, ensemble: Ensemble) -> Strength:
    experiment = ensemble.experiment
    found = np.array([of_seed(rows, experiment.max_stretch) for rows in ensemble.records.by_seed()])
    if short := int(np.isnan(found[:, 3]).sum()):
        study.note(
            f"{experiment.name}: {short} of {ensemble.size} seeds reached --max-stretch before "
            "rupture. Their peak stress is a lower bound, and what they lack is not averaged.",
            doubt=True,
        )
    means = [None if np.isnan(v).any() else average(study, experiment, v) for v in found.T]
    peaks = found[:, 1]
    spread = not short and peaks.size >= MIN_SEEDS and np.ptp(peaks) > 1e-3 * peaks.min() > 0
    modulus, scale = weibull(peaks) if spread else (None, None)
    nothing = Estimate.exact(math.nan)
    return Strength(
        means[0] or nothing, means[1] or nothing, means[2], means[3], means[4], modulus, scale
    )


def compared(study: Study) -> Sweep:
    return sweep_over(study, chosen(study, "pull"), "pull")


def entries(study: Study, sweep: Sweep) -> list[Row]:
    found = [(sweep.values(e), row(study, e, strength(study, e))) for e in sweep.ensembles]
    return [replace(entry, about=values | {**entry.about}) for values, entry in found]


def report(study: Study) -> list[Table]:
    return [
        Table("results", "Tension to rupture: means over seeds", entries(study, compared(study)))
    ]
