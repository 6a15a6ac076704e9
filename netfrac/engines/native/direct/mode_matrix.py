"""The stiffness matrix of bonds whose energy is a sum of squares of modes, with its factor."""

from collections.abc import Sequence

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.engines.native.direct import mode_kernels as kernels
from netfrac.engines.native.direct.factor import Factor
from netfrac.engines.native.direct.pattern import eliminate, pattern_of

SHIFTS = (1e-14, 1e-12, 1e-10, 1e-8)
"""× a node's own stiffness, added to it. Loose parts and mechanisms make the matrix singular, and
the first of these that lets it be factorised is taken."""


class ModeMatrix:
    """For N nodes with n unknowns each, of which the last `rotations` are turns.

    `links` are those of the bonds with these `ends` that couple the unknowns of two nodes.
    """

    def __init__(self, shape: tuple[int, ...], rotations: int, ends: Ints, links: Ints) -> None:
        count, unknowns = shape
        pattern = pattern_of(eliminate(count, ends[links]), ends[links], unknowns)
        self._shape = count, unknowns
        self._moves = unknowns - rotations
        self._links = links[pattern.link_order]
        self.factor = Factor(pattern)
        self.ends = pattern.place[ends].astype(np.uint32)
        """(B, 2): the places of each bond's nodes in the factor."""

    def factorise(
        self,
        shapes: Floats,
        weights: Floats,
        shifts: Sequence[float] = (),
        grounding: Floats | None = None,
    ) -> bool:
        """Says whether one of these shifts, or else of `SHIFTS`, makes the matrix positive.

        `shapes` and `weights` are as `mode_kernels` describes them. `grounding`, of shape (N, n),
        is the stiffness of a spring that ties each unknown to its place.
        """
        count, n = self._shape
        diagonal = np.zeros((count, n, n))
        couplings = np.zeros((self._links.size, n, n))
        kernels.assemble(
            kernels.unrolled(n), self.ends, shapes, weights, self._links, diagonal, couplings
        )
        own = np.einsum("nii->ni", diagonal)
        if grounding is not None:
            own[self.factor.pattern.place] += grounding
        # Moves and turns have different units, so each kind is shifted by its own largest.
        scale = np.empty_like(own)
        for kind in (slice(0, self._moves), slice(self._moves, n)):
            scale[:, kind] = own[:, kind].max(axis=1, keepdims=True, initial=0)
        scale[scale == 0] = 1.0
        unshifted = own.copy()
        for shift in shifts or SHIFTS:
            own[:] = unshifted + shift * scale
            if self.factor.factorise(diagonal, couplings):
                return True
        return False

    def answer_to_stresses(self, shapes: Floats, stresses: Floats) -> Floats:
        """(N, n): the moves that relieve these stresses of the modes, which have shape (m, B)."""
        forces = np.zeros(self._shape)
        sizes = kernels.unrolled(len(stresses)), kernels.unrolled(self._shape[1])
        stresses = np.ascontiguousarray(stresses)
        kernels.add_forces(*sizes, self.ends, shapes, np.ones_like(stresses), stresses, forces)
        moves = self.factor.solve(forces.ravel()).reshape(self._shape)
        return moves[self.factor.pattern.place]

    def flexibility(self, nodes: Ints) -> Floats:
        """The block of the inverse matrix for the unknowns of these nodes, node by node."""
        count, n = self._shape
        unknowns = (self.factor.pattern.place[nodes, None] * n + np.arange(n)).ravel()
        force = np.zeros(count * n)
        block = np.empty((unknowns.size, unknowns.size))
        for row, unknown in zip(block, unknowns, strict=True):
            force[unknown] = 1.0
            row[:] = self.factor.solve(force)[unknowns]
            force[unknown] = 0.0
        return block
