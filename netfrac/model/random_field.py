"""A Gaussian random field of variance 1, whose correlation at the distance r is exp(−r²/X²).

It is white noise on a grid, smoothed by a Gaussian of width X/2. The noise at a point of the grid
is a hash of that point's number, so only the points near a place are ever made.
"""

import itertools

import numpy as np
from scipy import special

from netfrac.arrays import Floats, Indices
from netfrac.errors import InputError

GRID_STEP = 0.65
"""× X, at most. The grid then changes the correlation by less than 1%."""

REACH = 1.3
"""× X. Noise from further away has less than a thousandth of the variance."""


def gaussian_field(places: Floats, box: Floats, correlation_length: float, entropy: int) -> Floats:
    """Its values at places of shape (n, d). It is periodic where `box` is not 0."""
    places = places - places.min(axis=0)
    longest_step = GRID_STEP * correlation_length
    periods = np.ceil(box / longest_step).astype(np.int64)
    if (periods == 1).all():
        raise InputError(
            f"--correlation-length {correlation_length:g} is longer than the periodic box, so the "
            f"field would be the same everywhere. Use one below {box.max():.3g}."
        )
    steps = np.where(box > 0, box / np.maximum(periods, 1), longest_step)
    halves = np.ceil(REACH * correlation_length / steps).astype(np.int64)
    # Along a period that is shorter than one step, nothing varies.
    shifts = [
        range(1) if period == 1 else range(1 - half, 1 + half)
        for period, half in zip(periods, halves, strict=True)
    ]
    whole, parts = np.divmod(places / steps, 1)
    extent = tuple(whole.max(axis=0).astype(np.int64) + 1)
    numbers = np.ravel_multi_index(tuple(whole.T.astype(np.int64)), extent)
    numbers, cell_of = np.unique(numbers, return_inverse=True)
    cells = np.array(np.unravel_index(numbers, extent)).T

    factors = [
        {shift: np.exp(-2 * ((part - shift) * step / correlation_length) ** 2) for shift in along}
        for part, step, along in zip(parts.T * (periods != 1)[:, None], steps, shifts, strict=True)
    ]
    field = np.zeros(len(places))
    variance = np.zeros(len(places))
    for shift in itertools.product(*shifts):
        points = np.where(box > 0, (cells + shift) % np.maximum(periods, 1), cells + shift)
        weights = np.prod([along[k] for along, k in zip(factors, shift, strict=True)], axis=0)
        field += weights * _white_noise(points, entropy)[cell_of]
        variance += weights**2
    return np.asarray(field / np.sqrt(variance))


def _white_noise(points: Indices, entropy: int) -> Floats:
    bits = np.full(len(points), entropy, dtype=np.uint64)
    for coordinates in points.T:
        bits = _mixed(bits + coordinates.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15))
    return np.asarray(special.ndtri(((bits >> np.uint64(12)) + 0.5) / 2.0**52))


def _mixed(bits: Indices) -> Indices:
    """The finaliser of SplitMix64."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray(bits ^ (bits >> np.uint64(31)))
