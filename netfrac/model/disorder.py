"""Which bonds are defects, and how strong each bond is, as functions of the seed.

Only PCG64's raw stream and SeedSequence are used: NumPy promises to keep those, whereas the
methods of `Generator` may change between its versions.
"""

import math
import struct
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from netfrac.arrays import Floats, Ints
from netfrac.config.parameters import Specimen
from netfrac.model.graph import Graph
from netfrac.model.material import Material

Key = tuple[int, int]
"""Two numbers that tell networks of different sizes apart, so that their draws are independent."""

_STREAMS: tuple[str, ...] = ("defects", "strengths", "jitter", "points", "spread", "push")
_STREAMS += ("chain lengths", "linking", "fibres", "field", "endurance")
"""The position of each is part of every stored seed. New ones go at the end."""


def disordered(
    specimen: Specimen,
    seed: int,
    key: Key,
    graph: Graph,
    material: Material,
    draw_order: Callable[[], Ints] | None,
    defects: Ints | None,
) -> tuple[Floats, Floats]:
    """Each bond's stiffness and failure strain, with the defects and the random strengths.

    The bonds draw their numbers in the `draw_order`, or else in their own.
    """
    stiffness = material.stiffness.copy()
    failure_strain = material.failure_strain
    if specimen.defect_strength != 1 or specimen.weibull or specimen.spread:
        failure_strain = failure_strain.copy()
    if not (specimen.nu or specimen.weibull or specimen.spread) and defects is None:
        return stiffness, failure_strain

    count = stiffness.size
    bonds = draw_order() if draw_order else np.arange(count)
    if defects is None:
        defects = chosen_defects(specimen, seed, key, graph, bonds)
    stiffness[defects] *= specimen.defect_stiffness
    if specimen.defect_strength != 1:
        failure_strain[defects] *= specimen.defect_strength
    if specimen.weibull is not None:
        failure_strain[bonds] *= weibull_strengths(key, count, specimen.weibull, seed)
    if specimen.spread is not None:
        variates = 2 * uniforms(key, "spread", seed, count) - 1
        failure_strain[bonds] *= 1 + specimen.spread * variates
    return stiffness, failure_strain


def chosen_defects(specimen: Specimen, seed: int, key: Key, graph: Graph, draw_order: Ints) -> Ints:
    """Independent ones; or, with a correlation length, those where a random field is lowest."""
    if not (specimen.correlation_length and specimen.nu):
        return draw_order[draw_defects(key, draw_order.size, specimen.nu, seed)]
    from netfrac.model.random_field import gaussian_field

    places = graph.midpoints[draw_order]
    entropy = entropy_of(key, "field", seed)
    field = gaussian_field(places, graph.box, specimen.correlation_length, entropy)
    lowest = np.argsort(field, kind="stable")[: round(specimen.nu * draw_order.size)]
    return draw_order[np.sort(lowest)]


def draw_defects(key: Key, bonds: int, nu: float, seed: int) -> Ints:
    """Exactly round(ν·N) of N bonds, uniformly chosen: those that drew the smallest numbers."""
    count = round(nu * bonds)
    if count == 0:
        return np.empty(0, dtype=np.int64)
    draws = _draws(key, "defects", nu, seed, bonds)
    largest = np.partition(draws, count - 1)[count - 1]
    # The slice settles the one-in-10¹³ case of two equal draws at the limit.
    return np.flatnonzero(draws <= largest)[:count]


def weibull_strengths(key: Key, count: int, modulus: float, seed: int) -> Floats:
    """Weibull variates of mean 1; the same at every ν."""
    variates = (-np.log(uniforms(key, "strengths", seed, count))) ** (1 / modulus)
    return np.asarray(variates / math.gamma(1 + 1 / modulus))


def endurances(graph: Graph, seed: int) -> Floats:
    """Each bond's own, or else an exponential variate of mean 1; the same at every ν and rate."""
    count = len(graph.ends)
    drawn = np.empty(count)
    variates = uniforms((len(graph.positions), count), "endurance", seed, count)
    drawn[graph.bonds_by_place()] = -np.log(variates)
    own = graph.endurance
    return drawn if own is None else np.where(np.isnan(own), drawn, own)


def uniforms(key: Key, stream: str, seed: int, count: int) -> Floats:
    """Strictly between 0 and 1."""
    return ((_draws(key, stream, 0.0, seed, count) >> np.uint64(12)) + 0.5) / 2.0**52


def entropy_of(key: Key, stream: str, seed: int) -> int:
    """64 random bits, to start a generator that makes its own numbers."""
    return int(_draws(key, stream, 0.0, seed, 1)[0])


def _draws(key: Key, stream: str, nu: float, seed: int, count: int) -> NDArray[np.uint64]:
    # Fixed-width words, so that no two sets of arguments spell the same entropy.
    words = struct.pack("<IIIdQ", _STREAMS.index(stream), *key, nu, seed)
    return np.random.PCG64(np.random.SeedSequence(struct.unpack("<7I", words))).random_raw(count)
