"""The moduli of a specimen's own lattice, measured in a disc of it whose rim is moved uniformly."""

import math
from functools import partial

import numpy as np

from netfrac.arrays import Floats
from netfrac.engines.native.direct.statics import Statics
from netfrac.model.build import element_of
from netfrac.model.elements.small_strain import SmallStrain
from netfrac.model.k_field import Solid
from netfrac.model.loading import Loading, in_proportion
from netfrac.model.network import Network
from netfrac.model.state import State

RADII = 4.0, 30.0
"""In ℓm: the least disc that means something, and the largest that is worth its cost."""

RIM = 1.5
"""In ℓm. The rim is stiffer than the lattice, and this much of the disc does not count."""


def solid_ahead(network: Network, tip: Floats, heading: Floats) -> Solid | None:
    """In the largest disc ahead of a notch, in the upright x and y. None if that is too small."""
    upright = network.upright
    radii = np.arange(0, RADII[1], 0.25) * network.spacing
    centres = tip + np.outer(radii, heading) / max(float(np.linalg.norm(heading)), 1e-300)
    room = np.minimum(centres - upright.corner[:2], upright.far_corner[:2] - centres).min(axis=1)
    radii = np.minimum(radii, room)
    centre = centres[radii.argmax()]
    radius = float(radii.max())
    if radius < RADII[0] * network.spacing:
        return None
    # The energy per volume is K/2 × (the change of area)² + μ × (the deviator)².
    tests = [_test(network, centre, radius, strain) for strain in (np.eye(2), np.eye(2)[::-1])]
    measures, energies = zip(*tests, strict=True)
    bulk, shear = np.linalg.solve(measures, energies)
    return Solid(float(bulk), float(shear)) if bulk > 0 and shear > 0 else None


def _test(
    network: Network, centre: Floats, radius: float, strain: Floats
) -> tuple[tuple[float, float], float]:
    """The two squares of the strain that the disc's inside takes on, and its energy per volume."""
    graph = network.graph
    d = graph.dimensions
    in_plane = graph.upright_axes(network.specimen.axis)[:2]
    offsets = graph.positions[:, in_plane] - centre
    is_outside = np.linalg.norm(offsets, axis=1) >= radius - network.spacing / 2
    held = np.zeros((d, is_outside.size), dtype=bool)
    held[in_plane] = is_outside
    slope = np.zeros((d, d))
    slope[np.ix_(in_plane, in_plane)] = strain
    loading = Loading(
        graph=graph,
        held=held,
        clamped=is_outside,
        levers=np.ascontiguousarray(graph.positions.T),
        period_levers=np.zeros(d),
        deform=partial(in_proportion, slope),
        height=2 * radius,
        grips=np.zeros(is_outside.size, dtype=np.int64),
        anchors=(),
    )
    element = element_of(network.specimen, network.material, loading)
    assert isinstance(element, SmallStrain)
    state = State(2.0, network.stiffness, Statics(element, network.stiffness).displacement())

    # A weight that fades smoothly does not care where the lattice's rows lie.
    inner = radius - RIM * network.spacing

    def weights(places: Floats) -> Floats:
        return np.asarray((1 - (places**2).sum(axis=1) / inner**2).clip(0) ** 2)

    volume = math.pi * inner**2 / 3 * float(network.upright.size[2:].prod()) * network.depth
    bonds = state.intact
    energy = weights(graph.midpoints[bonds][:, in_plane] - centre) @ element.energies(state, bonds)

    roots = np.sqrt(weights(offsets) * graph.bonded)[:, None]
    moves = state.displacement[in_plane].T
    fit, *_ = np.linalg.lstsq(roots * np.c_[offsets, np.ones(len(offsets))], roots * moves)
    inside = (fit[:2] + fit[:2].T) / 2
    dilation = float(np.trace(inside))
    deviator = inside - dilation / 2 * np.eye(2)
    return (dilation**2 / 2, float((deviator**2).sum())), float(energy / volume)
