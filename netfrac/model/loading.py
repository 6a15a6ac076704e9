"""How a specimen is held and moved: by grips and sides under a uniform load, or by supports."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from netfrac.arrays import Floats, Ints, Mask
from netfrac.config.parameters import Specimen
from netfrac.errors import InputError
from netfrac.model.graph import Arrays, Graph
from netfrac.model.state import State

GRIP_DEPTH = 0.5
"""In ℓm. Nodes this close to a face belong to it, unless a depth is given."""

ON_THE_EDGE = 1e-6
"""In ℓm. A node this little beyond that depth is still within it."""

_COMPLEX_STEP = 1e-30
"""The imaginary part of F(λ + i h) is h F′(λ), with no difference of close numbers."""

Deform = Callable[[complex], np.ndarray]


@dataclass(frozen=True, eq=False)
class Loading:
    """At the stretch λ, a held coordinate has moved by (F(λ) − 1) · its node's lever."""

    graph: Graph
    held: Mask
    """(d, N): the coordinates that are not free to relax."""
    clamped: Mask
    """(N,): the joints that cannot turn."""
    levers: Floats
    """(d, N). Those of free nodes give the uniform motion, which is a first guess."""
    period_levers: Floats
    """(d,): the periods, or 0 if they stay fixed."""
    deform: Deform
    """F(λ), of shape (d, d)."""
    height: float
    """H: the force is dE/dλ over this."""
    grips: Ints
    """(N,): −1 in the lower grip, 1 in the upper, and otherwise 0."""
    anchors: tuple[Ints, ...]
    """Labels for the nodes, 0 for most. Load needs a path between two labels of one array."""
    turns: Floats | None = None
    """(N,): the rotation of clamped joints per unit of stretch, if they turn at all."""
    last_stretch: float = math.inf

    def gradient(self, stretch: float) -> Floats:
        """F(λ) − 1."""
        return np.asarray(self.deform(stretch).real - np.eye(self.graph.dimensions))

    def slope(self, stretch: float) -> Floats:
        """dF/dλ."""
        return np.asarray(self.deform(complex(stretch, _COMPLEX_STEP)).imag / _COMPLEX_STEP)

    def place(self, displacement: Floats, stretch: float) -> None:
        """Put the held coordinates where they belong."""
        axes, nodes, levers = self._held_coordinates
        displacement[axes, nodes] = np.einsum("na,na->n", self.gradient(stretch)[axes], levers)

    @cached_property
    def _held_coordinates(self) -> tuple[Ints, Ints, Floats]:
        """The axis and the node of each, and that node's lever."""
        axes, nodes = np.nonzero(self.held)
        return axes, nodes, self.levers[:, nodes].T

    def period_vectors(self, stretch: float) -> Floats:
        """(d, d): its columns are the periods, as they lie at this stretch."""
        return np.asarray(np.diag(self.graph.box) + self.gradient(stretch) * self.period_levers)

    def vectors(self, state: State, bonds: Ints) -> Floats:
        """(d, n): these bonds as they lie."""
        graph = self.graph
        first, second = graph.ends.take(bonds, axis=0).T
        moves = state.displacement[: graph.dimensions]
        vectors: Floats = moves.take(second, axis=1)
        vectors += graph.vectors_of(bonds).T
        vectors -= moves.take(first, axis=1)
        if self.period_levers.any():
            vectors += self.gradient(state.stretch) @ self.wraps.take(bonds, axis=1)
        return vectors

    def unmoved(self, stretch: float) -> Floats:
        """(B, d): the bonds' vectors with their ends unmoved, which depend on the periods."""
        if not self.period_levers.any():
            return self.graph.vectors
        return np.asarray(self.graph.vectors + (self.gradient(stretch) @ self.wraps).T)

    @cached_property
    def wraps(self) -> Floats:
        """(d, B): the lever of the periods that each bond passes through."""
        return np.ascontiguousarray((self.graph.windings * self.period_levers).T)

    @cached_property
    def bond_levers(self) -> Floats:
        """(d, B): under the uniform motion, a bond's vector changes by (F(λ) − 1) · this."""
        first, second = self.graph.ends.T
        return np.asarray(self.levers[:, second] - self.levers[:, first] + self.wraps)


def in_proportion(slope: Floats, stretch: complex) -> np.ndarray:
    """F(λ) of a motion that is proportional to λ − 1."""
    return np.asarray(np.eye(len(slope)) + (stretch - 1) * slope)


def gripped(specimen: Specimen, graph: Graph, spacing: float) -> Loading:
    """Grips at both ends of the axis, unless it is periodic, and perhaps sliding sides."""
    axis = "xyz".index(specimen.axis)
    depth = specimen.rigid_depth
    reach = (depth or GRIP_DEPTH * spacing) + ON_THE_EDGE * spacing
    lower, upper = _faces(graph, axis, reach)
    height = float(graph.size[axis])
    levers = np.ascontiguousarray((graph.positions - graph.centre).T)
    if depth and not graph.box[axis]:
        height -= 2 * depth
        levers[axis] = levers[axis].clip(-height / 2, height / 2)
    if height <= 0 or (lower & upper).any():
        raise InputError(
            f"The grips overlap: each is {reach:.4g} deep, and the network spans only "
            f"{graph.size[axis]:.4g} along {specimen.axis}. Use a --grip-depth below "
            f"{graph.size[axis] / 2:.4g}."
        )

    held = np.tile(lower | upper, (graph.dimensions, 1))
    for side in range(graph.dimensions):
        if side != axis and specimen.sides_slide:
            held[side] |= np.logical_or(*_faces(graph, side, reach))

    deform: Deform = partial(_uniform, specimen, graph.upright_axes(specimen.axis))
    if specimen.element_row.small_strain:
        deform = partial(in_proportion, deform(complex(1, _COMPLEX_STEP)).imag / _COMPLEX_STEP)
    return Loading(
        graph=graph,
        held=held,
        clamped=lower | upper,
        levers=levers,
        period_levers=graph.box,
        deform=deform,
        height=height,
        grips=upper.astype(np.int64) - lower,
        anchors=(lower + 2 * upper,),
        last_stretch=specimen.load_row.last_stretch,
    )


def _faces(graph: Graph, axis: int, reach: float) -> tuple[Mask, Mask]:
    """The nodes within reach of the lower and of the upper face. A periodic axis has neither."""
    depth = graph.positions[:, axis] - graph.corner[axis]
    counts = graph.bonded & (graph.box[axis] == 0)
    return counts & (depth <= reach), counts & (graph.size[axis] - depth <= reach)


def _uniform(specimen: Specimen, axes: list[int], stretch: complex) -> np.ndarray:
    """The F(λ) of a specimen's load, in the user's own axes."""
    load = specimen.load_row
    assert load.deformation is not None
    parameters = {name: getattr(specimen, name) for name in load.parameters}
    matrix = np.array(load.deformation(stretch, len(axes), **parameters), dtype=complex)
    return matrix[np.ix_(axes, axes)]


def supported(specimen: Specimen, graph: Graph, supports: Arrays) -> Loading:
    """A user's supports, in place of grips and sides. The periods stay fixed."""
    motion = np.full(graph.positions.shape[::-1], np.nan)
    motion[:, supports["node"]] = supports["motion"].T
    motion[:, ~graph.bonded] = np.nan
    held = ~np.isnan(motion)
    clamped = np.zeros(len(graph.positions), dtype=bool)
    clamped[supports["node"]] = supports["clamped"]

    anchors = []
    widest = 0.0
    for values, is_held in zip(motion, held, strict=True):
        distinct, labels = np.unique(values[is_held], return_inverse=True)
        if distinct.size > 1:
            widest = max(widest, float(np.ptp(distinct)))
            anchors.append(np.zeros(values.size, dtype=np.int64))
            anchors[-1][is_held] = labels + 1
    if not anchors:
        raise InputError(
            "The supports that have bonds all move alike, so they strain nothing. Give two of "
            "them different values of ux, uy or uz."
        )

    height = float(graph.size["xyz".index(specimen.axis)])
    return Loading(
        graph=graph,
        held=held,
        clamped=clamped,
        levers=np.nan_to_num(motion) * height / widest,
        period_levers=np.zeros(graph.dimensions),
        deform=partial(in_proportion, np.eye(graph.dimensions)),
        height=height,
        grips=np.zeros(len(graph.positions), dtype=np.int64),
        anchors=tuple(anchors),
    )
