"""Beams with rigid joints: they stretch, bend and, in three dimensions, twist.

The section is a rectangle t × 1 in two dimensions, and a circle or a tube of diameter t in three.
In each plane a beam bends in two ways that share no energy: as a C, with one moment throughout, and
as an S, with opposite moments at its ends. Each mode is given as its strain at the surface:

    2D    axial, C, S
    3D    axial, C, S, C, S, twist
"""

from functools import partial

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config.parameters import Specimen
from netfrac.model.elements.small_strain import LinearElement, Modes, Output, SmallStrain
from netfrac.model.graph import Graph
from netfrac.model.material import SHEAR_MODULUS, Material
from netfrac.model.state import State

SHEAR_FACTOR = {2: 5 / 6, 3: 0.9}
"""By dimension: the share of a section that carries shear."""

Shape = tuple[list[Floats], list[Floats]]
"""At either end, for each unknown: its weight in one mode of every bond."""


def _modes(graph: Graph, material: Material, specimen: Specimen, shears: bool) -> Modes:
    d = graph.dimensions
    length = graph.lengths[:, None]
    thickness = material.thickness[:, None]
    along = graph.vectors / length
    # A turn of one end against the other strains the surface by this much.
    surface = thickness / (2 * length)
    bending = material.gyration[:, None] * thickness**2
    softening = 1 + shears * 12 * bending / (_shear_rigidity(material, d)[:, None] * length**2)

    planes = _planes(along)
    no_move = np.zeros_like(along)
    no_turn = np.zeros_like(planes[0][1])
    shapes = [_shape(along / length, no_turn, no_turn)]
    rigidities = [length**2]
    for across, normal in planes:
        shapes.append(_shape(no_move, -surface * normal, surface * normal))
        rigidities.append(bending / surface**2)
        # The S is the turn of both ends against the chord.
        gain = 3 * surface / softening
        shapes.append(_shape(-2 * gain * across / length, gain * normal, gain * normal))
        rigidities.append(3 * bending / softening / gain**2)
    if d == 3:
        gain = SHEAR_MODULUS * surface
        shapes.append(_shape(no_move, -gain * along, gain * along))
        rigidities.append(SHEAR_MODULUS * 2 * bending / gain**2)

    return Modes(list(range(len(shapes[0][0]))), _by_bond(shapes), np.hstack(rigidities))


def _shape(move: Floats, first_turn: Floats, second_turn: Floats) -> Shape:
    """A mode with these weights on the ends' relative move, and on each end's turn."""
    return [*-move.T, *first_turn.T], [*move.T, *second_turn.T]


def _by_bond(shapes: list[Shape]) -> Floats:
    """(B, m, 2, n)."""
    return np.ascontiguousarray(np.moveaxis(np.array(shapes), -1, 0))


def _planes(along: Floats) -> list[tuple[Floats, Floats]]:
    """For each plane of bending: the direction across the beam, and the axis of the turn."""
    if along.shape[1] == 2:
        return [(along[:, ::-1] * [-1, 1], np.ones((len(along), 1)))]
    least_aligned = np.eye(3)[np.abs(along).argmin(axis=1)]
    across = np.cross(least_aligned, along)
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    normal = np.cross(along, across)
    return [(across, normal), (normal, -across)]


def _bending_strain(strains: Floats) -> Floats:
    """M t/(2 E I), at the end with the larger moment."""
    if len(strains) == 3:
        return np.asarray(np.abs(strains[1]) + np.abs(strains[2]))
    squares = np.einsum("mb,mb->b", strains[1:5], strains[1:5])
    overlap = strains[1] * strains[2] + strains[3] * strains[4]
    return np.asarray(np.sqrt(squares + 2 * np.abs(overlap)))


def _principal_strain(strains: Floats) -> Floats:
    """σ₁/E."""
    normal = strains[0] + _bending_strain(strains)
    if len(strains) == 3:
        return np.asarray(np.maximum(normal, 0))
    return np.asarray(normal / 2 + np.sqrt(normal**2 / 4 + strains[5] ** 2))


def moments(beams: SmallStrain, state: State, bonds: Ints) -> Floats:
    """The larger of the resultant bending moments at each beam's two ends."""
    strain = _bending_strain(beams.mode_strains(state, bonds))
    return np.asarray(_moment_per_strain(beams, state, bonds) * strain)


def torques(beams: SmallStrain, state: State, bonds: Ints) -> Floats:
    """In three dimensions. J = 2 I."""
    strain = beams.mode_strains(state, bonds)[5]
    return np.asarray(2 * _moment_per_strain(beams, state, bonds) * strain)


def _moment_per_strain(beams: SmallStrain, state: State, bonds: Ints) -> Floats:
    """2 E I/t."""
    material = beams.material
    axial_rigidity = state.stiffness[bonds] * material.rest_length[bonds]
    return np.asarray(2 * axial_rigidity * material.gyration[bonds] * material.thickness[bonds])


def _outputs(dimensions: int) -> dict[str, Output]:
    torque: dict[str, Output] = {"torque": torques} if dimensions == 3 else {}
    return {"moment": moments, **torque, "bending_energy": SmallStrain.bending_energies}


def _beam_column(beams: SmallStrain, euler_loads: Floats, bonds: Ints, shears: bool) -> Floats:
    """The stability functions, which are exact for a straight beam under an axial force P.

    With u² = P ℓ²/(4 E I), the C keeps u cot u of its rigidity, and the S u²/(3 (1 − u cot u)).
    Shear raises u as in Engesser's formula, and its compliance adds to that of the S.
    """
    d = beams.loading.graph.dimensions
    shear_rigidity = _shear_rigidity(beams.material, d)[bonds]
    shear_compliance = shears * 12 * beams.euler_strains[bonds] / (np.pi**2 * shear_rigidity)
    shear_left = 1 - euler_loads * shear_compliance * np.pi**2 / 12
    squared = np.where(shear_left > 0, np.pi**2 / 4 * euler_loads / shear_left, np.inf)
    squared[squared >= np.pi**2] = np.nan

    # In tension u is imaginary. Where it is small, the series keeps the digits of 1 − u cot u.
    is_small = np.abs(squared) < 1e-3
    u = np.sqrt(np.where(is_small, 1, squared).astype(complex))
    with np.errstate(invalid="ignore"):
        s_compliance = np.where(is_small, 1 + squared / 15, (3 * (1 - u / np.tan(u)) / u**2).real)
    c_factor = 1 - squared * s_compliance / 3
    s_factor = (1 + shear_compliance) / (s_compliance + shear_compliance)
    unchanged = np.ones_like(squared)
    bending = [c_factor, s_factor] * (d - 1)
    return np.stack([unchanged, *bending, *[unchanged] * (d - 2)])


def _shear_rigidity(material: Material, dimensions: int) -> Floats:
    """Over the axial one. A tube's falls as Cowper found (J. Appl. Mech. 33, 335, 1966)."""
    hollowness = (material.bore / (1 + material.bore**2)) ** 2
    return np.asarray(SHEAR_FACTOR[dimensions] * SHEAR_MODULUS / (1 + 23.6 / 8.8 * hollowness))


def _beam(shears: bool) -> LinearElement:
    modes = partial(_modes, shears=shears)
    return LinearElement(modes, _principal_strain, _outputs, partial(_beam_column, shears=shears))


EULER = _beam(shears=False)
TIMOSHENKO = _beam(shears=True)
