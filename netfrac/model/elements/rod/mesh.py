"""A network's rods, each divided into segments that are shorter towards its joints.

That is where a taut rod bends, within a few thicknesses, and where a plastic hinge forms. The inner
nodes follow the network's own nodes, so the first N columns of a displacement are still its joints.
"""

from dataclasses import dataclass, replace

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config.parameters import Specimen
from netfrac.model.graph import Graph
from netfrac.model.loading import Loading
from netfrac.model.material import Material

LONGEST_SEGMENT = 0.25
LONGEST_PLASTIC_SEGMENT = 0.16
"""Shares of a rod's length. These keep forces within about a percent of the continuous rod's."""

SEGMENTS_PER_THICKNESS = 8
"""A sliver of a rod gets no more. A segment's stiffness goes as 1/length³, so the rounding errors
of shorter ones would drown the forces of all other rods."""

GRADING = 0.6, 2.5
LEAST_PLASTIC_GRADING = 1.3
"""The range of β, where the nodes lie at tanh(β x)/tanh β for even steps of x from −1 to 1."""


@dataclass(frozen=True, eq=False)
class Mesh:
    loading: Loading
    """Its graph has the segments as bonds."""
    first: Ints
    """(B + 1,): each rod's first segment."""
    rod: Ints
    """(S,): the rod of each segment."""
    frames: Floats
    """(S, d, d), as rows: each segment's direction, and the axes of its section."""


def mesh_of(specimen: Specimen, material: Material, loading: Loading) -> Mesh:
    graph = loading.graph
    grading, counts = _divisions(specimen, material)
    first = np.r_[0, np.cumsum(counts)]
    rod = np.repeat(np.arange(counts.size), counts)
    number = np.arange(rod.size) - first[rod]

    # Every segment but a rod's first begins at an inner node.
    is_inner = number > 0
    own = rod[is_inner]
    even_place = 2 * number[is_inner] / counts[own] - 1
    share = (1 + np.tanh(grading[own] * even_place) / np.tanh(grading[own])) / 2
    starts = graph.ends[rod, 0]
    starts[is_inner] = len(graph.positions) + np.arange(own.size)
    stops = np.roll(starts, -1)
    stops[first[1:] - 1] = graph.ends[:, 1]

    joints = graph.ends[own, 0]
    inner_positions = graph.positions[joints] + share[:, None] * graph.vectors[own]
    positions = np.vstack([graph.positions, inner_positions])
    divided = Graph(positions, np.c_[starts, stops], graph.box, np.arange(len(positions)))
    inner_levers = loading.levers[:, joints] + share * loading.bond_levers[:, own]
    unheld = 0, own.size
    held_alike = replace(
        loading,
        graph=divided,
        held=np.pad(loading.held, ((0, 0), unheld)),
        clamped=np.pad(loading.clamped, unheld),
        levers=np.hstack([loading.levers, inner_levers]),
        grips=np.pad(loading.grips, unheld),
        anchors=(),
    )
    return Mesh(held_alike, first, rod, _frames(graph)[rod])


def _divisions(specimen: Specimen, material: Material) -> tuple[Floats, Ints]:
    """Each rod's grading β, which makes its end segments about as long as it is thick, and their
    number."""
    grading = np.clip(np.log(material.rest_length / material.thickness) / 2, *GRADING)
    longest = LONGEST_SEGMENT
    if material.plasticity is not None:
        grading = np.maximum(grading, LEAST_PLASTIC_GRADING)
        longest = LONGEST_PLASTIC_SEGMENT
    if specimen.segments:
        return grading, np.full(grading.size, specimen.segments)
    # An even number puts a node at the middle, where a buckled rod bends most.
    counts = 2 * np.ceil(grading / np.tanh(grading) / (2 * longest))
    most = np.ceil(SEGMENTS_PER_THICKNESS * material.rest_length / material.thickness)
    return grading, np.minimum(counts, most).astype(np.int64)


def _frames(graph: Graph) -> Floats:
    along = graph.vectors / graph.lengths[:, None]
    if graph.dimensions == 2:
        return np.stack([along, along[:, ::-1] * [-1, 1]], axis=1)
    least_aligned = np.eye(3)[np.abs(along).argmin(axis=1)]
    across = np.cross(least_aligned, along)
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    return np.stack([along, across, np.cross(along, across)], axis=1)


def fibres_of(material: Material, dimensions: int) -> tuple[Ints, Floats]:
    """The kind of each rod's section, and the fibres of each kind as `sections` takes them.

    Gauss's points across half the thickness give the elastic and the fully plastic moment exactly.
    """
    if dimensions == 2:
        places, weights = np.polynomial.legendre.leggauss(4)
        half = (1 + places) / 2
        section = np.array([np.tile(weights / 4, 2), np.r_[half, -half], np.zeros(8)])
        return np.zeros(material.thickness.size, dtype=np.int64), section[None]

    bores, kinds = np.unique(material.bore, return_inverse=True)
    places, weights = np.polynomial.legendre.leggauss(3)
    radii = bores[:, None, None] + (1 - bores[:, None, None]) * (1 + places[:, None]) / 2
    # Each ring is turned against the last, so that no plane of bending is favoured.
    angles = 2 * np.pi * (np.arange(12) + np.arange(3)[:, None] / 3) / 12
    areas = np.broadcast_to(weights[:, None] * radii, (bores.size, *angles.shape))
    areas = areas / areas.sum(axis=(1, 2), keepdims=True)
    fibres = np.stack([areas, radii * np.cos(angles), radii * np.sin(angles)], axis=1)
    return kinds, fibres.reshape(bores.size, 3, -1)
