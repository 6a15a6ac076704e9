"""The roughness exponent ζ of self-affine profiles.

The mean square of h(x − r) − 2 h(x) + h(x + r), the *structure function*, grows as r^(2ζ). Unlike
the width in a window, it does so exactly down to the shortest lag, and no tilt changes it.

A lattice adds a constant to it, since its steps roughen a crack and its bonds smooth it. A fit
without that constant would be off by up to 0.1.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from netfrac.analysis.estimators.estimate import MIN_SEEDS, Estimate, slope, student
from netfrac.arrays import Floats, Ints

LAGS = np.sort(np.outer([2, 3], 2 ** np.arange(24)), axis=None)
"""In steps of the profile: 2, 3, 4, 6, 8, … A lag of 1 sees the lattice, and not the crack."""

LONGEST_LAG = 0.2
"""Of the profile's length. Longer lags feel the specimen's size."""

FEWEST_LAGS = 4

LEAST_AMPLITUDE = 1.0
"""In steps. A profile with less at its longest lag is straight, but for the lattice's own steps."""

GUESSES = (0.2, 0.95)
"""The range of the exponent that weights the fit. The covariance is singular at 0 and at 1."""

LATTICE_BIAS = 0.04
"""What is left of that error, in known cracks that are cut into a triangular lattice."""

WIDEST_INTERVAL = 1.0
"""A wider interval of ζ, which lies between 0 and 1, says nothing."""

_STENCIL = ((-1, 1.0), (0, -2.0), (1, 1.0))
"""The offsets of a second difference, in lags, with their weights."""


@dataclass(frozen=True, eq=False)
class Roughness:
    lags: Ints
    amplitudes: Floats
    """The root of the structure function at each lag."""
    exponent: Estimate | None = None
    p_value: float | None = None
    """Of the hypothesis that the amplitudes follow one power."""
    reason: str = ""
    """Why there is no exponent."""


def roughness_of(profiles: Sequence[Floats]) -> Roughness:
    """Of independent profiles, with heights and lags in units of their step."""
    lags = LAGS[LONGEST_LAG * min(profile.size for profile in profiles) >= LAGS]
    sums = np.array([[_squares(profile, lag) for lag in lags] for profile in profiles])
    counts = np.array([profile.size - 2 * lags for profile in profiles])
    structure = sums.sum(axis=0) / counts.sum(axis=0)
    amplitudes = np.sqrt(structure)
    if lags.size < FEWEST_LAGS:
        needed = math.ceil(LAGS[FEWEST_LAGS - 1] / LONGEST_LAG)
        return Roughness(lags, amplitudes, reason=f"the crack is less than {needed} bonds long")
    if amplitudes[-1] < LEAST_AMPLITUDE or not structure.all():
        return Roughness(lags, amplitudes, reason="the crack is straight, to within a bond")

    # 1. Generalised least squares on the logarithms, where the constant goes as r^(−2ζ).
    first_guess = float(np.clip(slope(np.log(lags), np.log(amplitudes)), *GUESSES))
    covariance = _gaussian_covariance(first_guess, lags, counts.sum(axis=0))
    terms = np.c_[2 * np.log(lags), np.ones(lags.size), lags ** (-2 * first_guess)]
    weighted = np.linalg.solve(covariance, terms).T
    fit = np.linalg.solve(weighted @ terms, weighted)
    # The logarithm of a mean falls short by half its relative variance.
    logs = np.log(structure) + np.diag(covariance) / 2
    exponent = float(fit[0] @ logs)

    # 2. Its error: that of a Gaussian profile, or that between the profiles if it is larger.
    gaussian_reach = student(math.inf) * math.sqrt(fit[0] @ covariance @ fit[0])
    scatter = max(gaussian_reach, _jackknife_reach(sums, counts, fit[0]))
    reach = math.hypot(scatter, LATTICE_BIAS)
    if 2 * reach > WIDEST_INTERVAL:
        reason = f"its interval would be {2 * reach:.2g} wide; more seeds would narrow it"
        return Roughness(lags, amplitudes, reason=reason)

    # 3. Whether one power fits.
    misses = logs - terms @ fit @ logs
    misfit = misses @ np.linalg.solve(covariance, misses) * (gaussian_reach / scatter) ** 2
    p_value = float(special.chdtrc(lags.size - len(fit), misfit))
    return Roughness(
        lags, amplitudes, Estimate(exponent, exponent - reach, exponent + reach), p_value
    )


def _squares(profile: Floats, lag: int) -> float:
    return float(((profile[: -2 * lag] - 2 * profile[lag:-lag] + profile[2 * lag :]) ** 2).sum())


def _gaussian_covariance(exponent: float, lags: Ints, counts: Ints) -> Floats:
    """Of the logarithms of the structure function, for fractional Brownian motion."""

    def between_differences(first: int, second: int, offsets: Ints) -> Floats:
        terms = (
            weight * other * np.abs(offsets + a * first - b * second) ** (2 * exponent)
            for (a, weight), (b, other) in itertools.product(_STENCIL, repeat=2)
        )
        return np.asarray(-sum(terms) / 2)

    variances = [between_differences(lag, lag, np.zeros(1, dtype=np.int64))[0] for lag in lags]
    covariance = np.empty((lags.size, lags.size))
    for i, j in itertools.combinations_with_replacement(range(lags.size), 2):
        # Further apart than a few lags, two differences have next to nothing in common.
        offsets = np.arange(-4 * lags[j], 4 * lags[j] + 1)
        overlap = (between_differences(lags[i], lags[j], offsets) ** 2).sum()
        covariance[i, j] = covariance[j, i] = 2 * overlap / counts[i] / variances[i] / variances[j]
    return covariance


def _jackknife_reach(sums: Floats, counts: Ints, weights: Floats) -> float:
    profiles = len(sums)
    others = sums.sum(axis=0) - sums
    if profiles < MIN_SEEDS:
        return 0.0
    if not (others > 0).all():
        return math.inf
    exponents = np.log(others / (counts.sum(axis=0) - counts)) @ weights
    return student(profiles - 1) * math.sqrt((profiles - 1) * exponents.var())
