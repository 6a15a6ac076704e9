"""Synthetic samples of known truth for every kind of interval, at the shipped study's sizes.

A trial returns {name: (estimate, truth)}. The tests run the quick ones often enough to judge, and
benchmarks/interval_coverage.py runs them all.
"""

import numpy as np
from scipy import signal, stats

from netfrac.analysis.cracks import (
    bridging,
    clustering,
    convergence,
    correlation,
    gumbel,
    rcurve,
    scaling,
    tail,
)
from netfrac.analysis.cracks import superposition as superposed
from netfrac.analysis.estimators import estimate, resampling, size_effect, size_laws
from netfrac.analysis.pulls import weibull

LAW = stats.gumbel_r(0.9, 0.15)
"""Like failure g."""

LOCAL = stats.exponnorm(1.0, -0.14, 0.14)
"""Like γloc: a Gaussian core with an exponential tail."""

NU = np.array([0.01, 0.05, 0.1, 0.2])


def exponential_tail(rng, size):
    """1 − P = exp(−(φ − φ₀)/s) with φ₀ = −0.4 and s = 0.71."""
    return -0.4 + rng.exponential(0.71, size)


def gumbel_values(rng, size):
    return rng.gumbel(0.9, 0.15, size)


def running_maxima(rng, seeds, length):
    curves = np.maximum.accumulate(gumbel_values(rng, (seeds, length)), axis=1)
    return np.c_[curves[:, 0], curves]


MEAN = LAW.mean()
SIGMA = LAW.std()


def sizes(rng, n):
    found = convergence.compare(1.5 * gumbel_values(rng, n), gumbel_values(rng, 250), 10)
    return {
        "mean": (found.mean_g, 1.5 * MEAN),
        "σ": (found.sigma, 1.5 * SIGMA),
        "difference of means": (found.mean_difference, 0.5 * MEAN),
        "ratio of means": (found.mean_ratio, 1.5),
        "ratio of σ": (found.sigma_ratio, 1.5),
    }


def shares(rng, n):
    return {"proportion": (estimate.proportion(int(rng.binomial(n, 0.3)), n), 0.3)}


def gumbel_fit(rng, n):
    fit = gumbel.fit_gumbel(gumbel_values(rng, n))
    return {"mode": (fit.mode, 0.9), "scale": (fit.scale, 0.15)}


def quantiles(rng, n):
    # The maximum of m Gumbel values is Gumbel, raised by scale · ln m.
    last = gumbel_values(rng, n) + 0.15 * np.log(200)
    local = gumbel_values(rng, 10_000)
    q10, median = 0.9 + 0.15 * np.log(200 / -np.log([0.1, 0.5]))
    predicted, excess = bridging.excess(last + 0.3, local, 200)
    return {
        "10% quantile": (estimate.quantile(last, 0.1), q10),
        "median": (estimate.quantile(last, 0.5), median),
        "predicted median": (predicted, median),
        "excess": (excess, 0.3),
    }


def pareto_shape(rng, n):
    phi = exponential_tail(rng, n)
    lighter = stats.genpareto.rvs(-0.15, size=(phi > 1.5).sum(), random_state=rng)
    return {
        "ξ = 0": (tail.pareto_shape(phi[phi > 1.5] - 1.5), 0),
        "ξ = −0.15": (tail.pareto_shape(lighter), -0.15),
    }


def weibull_fit(rng, n):
    law = weibull.fit_weibull(3 * rng.weibull(8, n))
    return {"Weibull modulus": (law.modulus, 8), "Weibull scale": (law.scale, 3)}


def size_exponent(rng, n):
    """The weakest of L² links, of Weibull modulus 8."""
    samples = {size: size**-0.25 * rng.weibull(8, n) for size in (16, 32, 64)}
    return {"size effect": (size_effect.fit(samples).exponent, -0.25)}


def cut_off_sizes(rng, n, exponent=1.5, cutoff=30):
    sizes = np.arange(1, 40 * cutoff)
    weights = sizes**-exponent * np.exp(-sizes / cutoff)
    return rng.choice(sizes, n, p=weights / weights.sum())


def avalanche_law(rng, n):
    """An exponent that is withheld counts as a miss."""
    law = size_laws.power_law(cut_off_sizes(rng, n))
    withheld = estimate.Estimate.exact(np.nan)
    return {
        "τ": (getattr(law, "exponent", withheld), 1.5),
        "cutoff": (getattr(law, "cutoff", withheld), 30),
    }


def growth(rng, n):
    return {"growth with ln a": (gumbel.median_growth(running_maxima(rng, n, 200)), 0.15)}


def tail_fit(rng, n):
    gamma = 0.2 * exponential_tail(rng, n)
    fit = tail.fit_tail(gamma, 0.2, 1.5)
    law = gumbel.predict_from_tail(gamma, 0.2, 1.5, 200)
    mode = 0.2 * (-0.4 + 0.71 * np.log(200))
    return {
        "φ₀": (fit.phi0, -0.4),
        "s": (fit.s, 0.71),
        "predicted mode": (law.predicted_mode, mode),
    }


def power_law(rng, n):
    law = scaling.power_law(
        "", resampling.means, NU, [nu**0.5 * gumbel_values(rng, n) for nu in NU]
    )
    return {"exponent": (law.exponent, 0.5), "factor": (law.sqrt_nu_coefficient, MEAN)}


def autocorrelation(rng, n):
    series = signal.lfilter([1], [1, -0.5], rng.gumbel(size=(n, 250)))[:, 50:]
    found = correlation.autocorrelation(series)
    return {f"lag {at.lag}": (at.autocorrelation, 0.5**at.lag) for at in (found[0], found[4])}


def extremal_index(rng, n):
    # Each value stands twice, and the blocks begin with a pair.
    ranks = clustering.ranked(np.repeat(rng.gumbel(size=(n, 100)), 2, axis=1))
    return {"θ": (resampling.bootstrap(clustering.extremal_index, ranks)[0], 0.5)}


def distances(rng, n):
    a, b = rng.normal(size=(2, n))
    maxima = rng.normal(size=(n, 10)).max(axis=1)
    return {
        "no gap": (scaling.collapse(a, 1, 2 * b, 4), 0),
        "a gap": (scaling.collapse(a + 0.5, 1, b, 1), 2 * stats.norm.cdf(0.25) - 1),
        "from the arrest theory": (rcurve.arrest_distance(maxima, rng.normal(size=1000), 10), 0),
    }


def superposition(rng, n):
    gamma = np.linspace(-2, 4, 1201)
    sample = 1.2 * (rng.normal(-0.14, 0.14, n) + rng.exponential(0.14, n)) + 0.3
    found = superposed.compare(sample, gamma, LOCAL.pdf(gamma) / 200)
    return {"shift": (found.shift, 0.3), "width ratio": (found.width_ratio, 1.2)}


CLOSED_FORM = [
    (sizes, 10),
    (sizes, 100),
    (sizes, 1000),
    (shares, 5),
    (shares, 250),
    (gumbel_fit, 10),
    (gumbel_fit, 250),
    (quantiles, 10),
    (quantiles, 100),
    (pareto_shape, 1000),
    (weibull_fit, 5),
    (weibull_fit, 50),
    (size_exponent, 5),
    (size_exponent, 50),
]
RESAMPLED = [
    (growth, 10),
    (growth, 100),
    (tail_fit, 1000),
    (power_law, 10),
    (power_law, 100),
    (autocorrelation, 25),
    (distances, 100),
    (superposition, 1000),
    (extremal_index, 50),
    (avalanche_law, 1000),
]


def coverage(trial, n, repeats):
    """For each of the trial's intervals, the share of the repeats in which it holds the truth."""
    results = [trial(np.random.default_rng(seed + 1), n) for seed in range(repeats)]
    return {
        name: np.mean([e.low <= truth <= e.high for e, truth in (found[name] for found in results)])
        for name in results[0]
    }
