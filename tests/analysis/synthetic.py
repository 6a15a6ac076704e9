"""Stores of pulls whose strengths and avalanches are made up, so that the truth is known."""

import numpy as np

from netfrac.config.parameters import Experiment
from tests.helpers import records, save

CROSS_SECTION = 4.0


def pull_rows(sizes, stresses, strains):
    """One seed: an avalanche of each size, at that stress and strain. The last one ruptures."""
    order = [-1, -1]
    strain = [0.0, strains[0] / 10]
    stress = [0.0, stresses[0] / 10]
    broken = 0
    for size, onset_stress, onset_strain in zip(sizes, stresses, strains, strict=True):
        order += [-1, *range(broken, broken + size)]
        strain += [onset_strain] * (size + 1)
        stress += [onset_stress] * (size + 1)
        broken += size
    stress = np.array([*stress, 0.0])
    strain = np.array([*strain, strain[-1]])
    return {
        "order": np.array([*order, -1]),
        "stretch": 1 + strain,
        "force": CROSS_SECTION * stress,
        "stress": stress,
        "energy": stress * strain,
    }


def rising(sizes, peak=1.0):
    """A seed that is linear up to its last avalanche."""
    shares = np.arange(1, len(sizes) + 1) / len(sizes)
    return pull_rows(sizes, peak * shares, 0.1 * shares)


def save_pulls(path, seeds, **parameters):
    """`seeds` has the rows of each."""
    columns = {name: np.concatenate([rows[name] for rows in seeds]) for name in seeds[0]}
    numbers = np.repeat(np.arange(len(seeds)), [rows["order"].size for rows in seeds])
    usual = {"lattice": "triangular", "nx": 8, "ny": 8, "weibull": 5.0}
    save(path, Experiment(stage="pull", **usual | parameters), records(seed=numbers, **columns))


def self_affine(rng, exponent, count, length):
    """Profiles of fractional Brownian motion, whose steps have a variance of 1."""
    lags = np.abs(np.fft.fftfreq(2 * length, 1 / (2 * length)))
    powers = [np.abs(lags + shift) ** (2 * exponent) for shift in (-1, 0, 1)]
    spectrum = np.fft.fft((powers[0] - 2 * powers[1] + powers[2]) / 2).real.clip(0)
    noise = np.fft.fft(rng.normal(size=(count, 2 * length)))
    return np.fft.ifft(noise * np.sqrt(spectrum)).real[:, :length].cumsum(axis=1)
