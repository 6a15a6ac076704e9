"""The K-field test: a lattice whose outline follows the field of a crack in a solid.

The field is that of plane stress (Williams, J. Appl. Mech. 24, 109, 1957).
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from netfrac.arrays import Ints, Mask
from netfrac.config.parameters import GEOMETRY, MATERIAL, Specimen
from netfrac.errors import InputError
from netfrac.model.crack_plane import above_plane, crossings, cut_by_precrack
from netfrac.model.graph import Graph
from netfrac.model.loading import ON_THE_EDGE, Loading, in_proportion
from netfrac.model.patches import Patch, cut_out, repeated

OUTLINE_DEPTH = 1.5
"""In ℓm."""

USUAL_WIDTH = 120
"""In ℓm, of a specimen that is made of copies of a user's cell."""


@dataclass(frozen=True)
class Solid:
    """The isotropic solid that a lattice is like, from afar."""

    bulk_modulus: float
    shear_modulus: float

    @property
    def youngs_modulus(self) -> float:
        return 4 / (1 / self.bulk_modulus + 1 / self.shear_modulus)

    @property
    def kolosov(self) -> float:
        """(3 − ν)/(1 + ν), with ν its Poisson's ratio."""
        return 1 + 2 * self.shear_modulus / self.bulk_modulus

    def intensity(self, stretch: float, height: float) -> float:
        """K, which is √(K_I² + K_II²). The scale makes λ − 1 a nominal strain."""
        return (stretch - 1) * self.youngs_modulus * math.sqrt(height)


def periodic_twin(specimen: Specimen, load: str) -> Specimen:
    """The same lattice, with its disorder, made periodic and under a uniform load."""
    names = {*GEOMETRY, *MATERIAL, "nu", "network"} - {*specimen.load_row.parameters}
    same = specimen.values(names)
    same.update(periodic=None if specimen.network else "xy", load=load)
    return Specimen(**same)


def specimen_from(cell: Graph, specimen: Specimen) -> Patch:
    """Of a periodic lattice that is turned, or is a user's."""
    if cell.dimensions != 2 or not cell.box.all():
        raise InputError(
            "--load k-field repeats your network, which must be a plane cell that is periodic in x "
            "and y. Give its periods with --box. For a specimen with a notch of its own, use pull."
        )
    if specimen.network:
        across = specimen.repeat or math.ceil(USUAL_WIDTH * cell.spacing / cell.box[0])
        cell = repeated(cell, np.rint(across * cell.box[0] / cell.box).clip(1).astype(np.int64))
    return cut_out(cell, specimen.angle)


def cut_to_centre(upright: Graph, spacing: float) -> Ints:
    return cut_by_precrack(upright, spacing, upright.size[0] / 2)


def tip_depth(upright: Graph, spacing: float) -> float:
    """From the left side to halfway between the last cut bond and the first intact one."""
    _, x = crossings(upright, spacing)
    cut = cut_to_centre(upright, spacing).size
    return float(x[max(cut - 1, 0) : cut + 1].mean())


def inner_half(graph: Graph) -> Mask:
    return np.asarray((np.abs(graph.midpoints - graph.centre) <= graph.size / 4).all(axis=1))


def held_outline(graph: Graph, axis: str, spacing: float) -> Loading:
    """The outline, held still. How it has to move depends on the lattice's `Solid`."""
    clearance = graph.size / 2 - np.abs(graph.positions - graph.centre)
    outline = clearance.min(axis=1) <= (OUTLINE_DEPTH + ON_THE_EDGE) * spacing
    return Loading(
        graph=graph,
        held=np.tile(outline, (2, 1)),
        clamped=outline,
        levers=np.zeros((2, outline.size)),
        period_levers=np.zeros(2),
        deform=partial(in_proportion, np.eye(2)),
        height=float(graph.size.min()),
        grips=np.zeros(outline.size, dtype=np.int64),
        anchors=(outline * (1 + above_plane(graph.upright(axis), spacing)),),
    )


def following_field(outline: Loading, specimen: Specimen, spacing: float, solid: Solid) -> Loading:
    """The same outline, moved by the field around the crack's tip."""
    axis = specimen.axis
    upright = outline.graph.upright(axis)
    x = upright.positions[:, 0] - upright.corner[0] - tip_depth(upright, spacing)
    y = upright.positions[:, 1] - upright.mid_plane
    radius = np.maximum(np.hypot(x, y), ON_THE_EDGE * spacing)
    angle = np.where(above_plane(upright, spacing), 1, -1) * np.arctan2(np.abs(y), x)

    strain = solid.intensity(2.0, outline.height) / np.sqrt(2 * math.pi * radius)
    strain /= 2 * solid.shear_modulus
    kolosov = solid.kolosov
    cosine = np.cos(angle / 2)
    sine = np.sin(angle / 2)
    opening = (kolosov - np.cos(angle)) * np.stack([cosine, sine])
    sliding = np.stack(
        [(2 + kolosov + np.cos(angle)) * sine, (2 - kolosov - np.cos(angle)) * cosine]
    )
    in_mode_one = math.cos(math.radians(specimen.mode_mix))
    in_mode_two = math.sin(math.radians(specimen.mode_mix))
    moves = strain * radius * (in_mode_one * opening + in_mode_two * sliding)
    turns = -strain * (kolosov + 1) / 2 * (in_mode_one * sine + in_mode_two * cosine)

    axes = outline.graph.upright_axes(axis)
    # Exchanging x and y is a reflection, which reverses every turn.
    handedness = 1 if axes[0] == 0 else -1
    return replace(outline, levers=moves[axes], turns=handedness * turns)
