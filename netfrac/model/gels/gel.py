"""End-linked gels and double networks. Lengths are in Kuhn lengths, and forces in kT/b."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from netfrac.arrays import Floats, Ints, Mask
from netfrac.config.parameters import GEOMETRY, Specimen
from netfrac.errors import InputError
from netfrac.model.disorder import Key, entropy_of, uniforms
from netfrac.model.gels.linking import end_linked
from netfrac.model.graph import Graph

DECIMALS = 9
"""Of the box. The last digits of a cube root differ between machines."""


@dataclass(frozen=True)
class Census:
    """What has become of a gel's chains."""

    junctions: int
    chains: int
    """All that were to be attached."""
    loops: int
    """Those with both ends at one junction. They carry nothing, and are no bonds."""
    parallel: int
    """Those that join the same two junctions as an earlier one."""
    unattached: int
    """Those that found no two free sites within their length."""
    cut: int
    """Those that crossed an open face."""


@dataclass(frozen=True, eq=False)
class Gel:
    graph: Graph
    census: Census


@dataclass(frozen=True, eq=False)
class _Chains:
    ends: Ints
    lengths: Floats
    """In Kuhn segments."""


def gel_of(specimen: Specimen, seed: int) -> Gel:
    """The ensembles of a sweep over materials or rates share theirs."""
    return _gel(Specimen(**specimen.values(GEOMETRY)), seed)


@lru_cache(maxsize=1)
def _gel(specimen: Specimen, seed: int) -> Gel:
    counts = np.array([specimen.nx, specimen.ny, specimen.nz])
    key = int(counts.prod()), specimen.functionality
    volume_per_junction = specimen.functionality / 2 / specimen.chain_density
    box = np.round(counts * volume_per_junction ** (1 / 3), DECIMALS)
    junctions = box * uniforms(key, "points", seed, 3 * key[0]).reshape(-1, 3)
    networks = [_chains(specimen, specimen.chain_length, junctions, box, key, seed)]

    box = box * specimen.swelling
    junctions = junctions * specimen.swelling
    if specimen.second_chain_length:
        junctions, second = _second_network(specimen, junctions, box, seed)
        networks.append(second)
    is_periodic = [axis in (specimen.periodic or "") for axis in "xyz"]
    return _assembled(junctions, networks, box, np.array(is_periodic))


def _chains(
    specimen: Specimen, mean_length: float, junctions: Floats, box: Floats, key: Key, seed: int
) -> _Chains:
    possible = len(junctions) * specimen.functionality // 2
    variates = uniforms(key, "chain lengths", seed, round(specimen.conversion * possible))
    lengths = schulz_zimm(variates, mean_length, specimen.dispersity)
    entropy = entropy_of(key, "linking", seed)
    return _Chains(end_linked(junctions, box, specimen.functionality, lengths, entropy), lengths)


def schulz_zimm(variates: Floats, mean: float, dispersity: float) -> Floats:
    """Chain lengths from uniform variates: a gamma law, in whole segments from 1 on."""
    if dispersity == 1:
        return np.full(variates.size, float(mean))
    shape = 1 / (dispersity - 1)
    return np.asarray(np.maximum(np.rint(special.gammaincinv(shape, variates) * mean / shape), 1))


def _second_network(
    specimen: Specimen, first: Floats, box: Floats, seed: int
) -> tuple[Floats, _Chains]:
    """The junctions of both networks, and the second's chains. It is linked in the swollen box."""
    assert specimen.second_chain_length is not None
    count = max(round(specimen.second_chains * len(first)), 1)
    shared = min(round(specimen.shared_junctions * len(first)), count)
    key = count, 2**16 + specimen.functionality
    own = box * uniforms(key, "points", seed, 3 * (count - shared)).reshape(-1, 3)
    junctions = np.vstack([first, own])
    # The first network's junctions are in random order, so its last are a random choice.
    offset = len(first) - shared
    chains = _chains(specimen, specimen.second_chain_length, junctions[offset:], box, key, seed)
    ends = np.where(chains.ends < 0, chains.ends, chains.ends + offset)
    return junctions, _Chains(ends, chains.lengths)


def _assembled(junctions: Floats, networks: list[_Chains], box: Floats, closed: Mask) -> Gel:
    ends = np.sort(np.vstack([chains.ends for chains in networks]), axis=1)
    lengths = np.concatenate([chains.lengths for chains in networks])
    types = np.repeat(np.arange(len(networks)) + 1, [chains.lengths.size for chains in networks])

    is_attached = ends[:, 0] >= 0
    is_loop = is_attached & (ends[:, 0] == ends[:, 1])
    spans = np.abs(junctions[ends[:, 0]] - junctions[ends[:, 1]])
    is_cut = (spans > box / 2)[:, ~closed].any(axis=1)
    bonds = np.flatnonzero(is_attached & ~is_loop & ~is_cut)
    if not bonds.size:
        raise InputError(
            "No chain of this gel joins two junctions. Use a higher --conversion, "
            "--chain-density or --chain-length."
        )
    pairs = ends[bonds] @ [len(junctions), 1]
    order = np.argsort(pairs, kind="stable")
    bonds = bonds[order]

    graph = Graph(
        positions=junctions,
        ends=ends[bonds],
        box=box * closed,
        ids=np.arange(len(junctions)),
        rest_length=np.sqrt(lengths[bonds]),
        contour_length=lengths[bonds],
        type=types[bonds] if len(networks) > 1 else None,
    )
    census = Census(
        junctions=len(junctions),
        chains=lengths.size,
        loops=int(is_loop.sum()),
        parallel=int(np.count_nonzero(np.diff(pairs[order]) == 0)),
        unattached=int((~is_attached).sum()),
        cut=int(is_cut.sum()),
    )
    return Gel(graph, census)
