"""Which bonds are defects, and how strong each bond is, as functions of the seed.

Only PCG64's raw stream and SeedSequence are used: NumPy promises to keep those, whereas the
methods of `Generator` may change between its versions.
"""

import math
import struct

import numpy as np
from numpy.typing import NDArray

from netfrac.model.lattice import Floats, Ints, Lattice

_DEFECTS, _STRENGTHS = 0, 1


def choose_defects(lattice: Lattice, nu: float, seed: int) -> Ints:
    """Exactly round(ν·N) bonds, uniformly chosen: those that drew the smallest numbers."""
    count = round(nu * lattice.bond_count)
    if count == 0:
        return np.empty(0, dtype=np.int64)
    draws = _draws(lattice, _DEFECTS, nu, seed)
    largest = np.partition(draws, count - 1)[count - 1]
    # The slice settles the one-in-10¹³ case of two equal draws at the limit.
    return lattice.bonds[np.flatnonzero(draws <= largest)[:count]]


def weibull_strengths(lattice: Lattice, modulus: float, seed: int) -> Floats:
    """A Weibull variate of mean 1 for each of `lattice.bonds`; the same at every ν."""
    uniform = ((_draws(lattice, _STRENGTHS, 0.0, seed) >> np.uint64(12)) + 0.5) / 2.0**52
    strengths: Floats = (-np.log(uniform)) ** (1 / modulus) / math.gamma(1 + 1 / modulus)
    return strengths


def _draws(lattice: Lattice, purpose: int, nu: float, seed: int) -> NDArray[np.uint64]:
    # Fixed-width words, so that no two sets of arguments spell the same entropy.
    key = struct.pack("<IIIdQ", purpose, lattice.nx, lattice.ny, nu, seed)
    entropy = np.random.SeedSequence(struct.unpack("<7I", key))
    return np.random.PCG64(entropy).random_raw(lattice.bond_count)
