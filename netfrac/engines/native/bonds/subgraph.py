"""Some nodes of a bond list, with their bonds, as something for the minimiser to relax."""

from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Floats, Indices, Ints, Mask, Reals, Singles
from netfrac.engines.native.bonds import bond_kernels as kernels
from netfrac.engines.native.bonds.aggregates import Preconditioner, grouped
from netfrac.engines.native.bonds.bond_kernels import Cubics
from netfrac.engines.native.bonds.shares import Share, packed, shared_out
from netfrac.engines.native.lanes import QUAD, aligned_zeros
from netfrac.engines.native.minimiser import Minimiser, Real
from netfrac.engines.native.threads import combined, each

REFIT_AFTER = 0.3
"""The preconditioner is fitted anew once the grips' displacement has changed by this share."""


@dataclass(eq=False)
class BondArrays:
    """The whole network, in the arrays of `bond_kernels`. Its last node and bond are spare."""

    u: Floats
    ends: Indices
    bonds: Floats
    stiffness: Floats
    laws: dict[Real, Cubics]
    """The one law, in each precision."""
    free: Singles
    """(d, N): 1 where a node may move."""
    sections: Indices
    cells: Ints
    offsets: Singles
    """Each node's place in its cell, from −1 to 1."""
    opening: float = 0.0
    """The stretch, less 1."""


@dataclass(frozen=True, eq=False)
class _Scratch:
    """Of one share's probe."""

    trial: Reals
    sums: Reals
    work: Reals


class Subgraph(Minimiser):
    """`links` are the ends of the bonds `rows`, among `nodes`. The `rim` of those is held, and the
    forces on it are computed where it is `watched`."""

    first_reach = 0.4

    def __init__(
        self,
        network: BondArrays,
        nodes: Ints,
        rows: Ints,
        links: Indices,
        rim: Mask,
        watched: Mask,
        coarse: bool,
    ) -> None:
        self._network = network
        d = len(network.free)
        self._axes = tuple(range(d))

        group = np.zeros(nodes.size, dtype=np.int64)
        aggregates = 0
        if coarse:
            is_fixed = rim | ~network.free.take(nodes, axis=1).any(axis=0)
            cells = np.where(is_fixed, -1, network.cells[nodes])
            group, aggregates = grouped(cells, links, network.stiffness[rows])
        # The lone nodes are the group after the aggregates, and the rim comes last.
        place, self._starts = packed(group + rim, aggregates + 2)
        size = int(self._starts[-1])
        self.nodes = np.full(size, len(network.u) - 1, np.uint32)
        self.nodes[place] = nodes
        self._sections = network.sections.take(self.nodes)
        self._offsets, self._watched, self._moves = aligned_zeros((3, d, size))
        self._offsets[:] = network.offsets.take(self.nodes, axis=1)
        self._watched[:] = network.free.take(self.nodes, axis=1)
        self._watched[:, place[rim & ~watched]] = 0
        self._moves[:, : self._starts[-2]] = self._watched[:, : self._starts[-2]]

        spare_row = len(network.bonds) - 1
        self._shares, self._rows, self._links = shared_out(
            self._starts, rows, place.take(links), spare_row
        )
        self._ends = network.ends.take(self._rows, axis=1)
        self.gradient, self._probed, self._direction, self._own = aligned_zeros((4, d, size))
        self._forces, self._old_forces, self._motion = aligned_zeros((3, aggregates, d, d + 1))
        self._fitted_at: float | None = None
        self._real: Real | None = None

    def work_in(self, real: Real) -> None:
        if real is self._real:
            return
        super().__init__(real)
        self._real = real
        self._law = self._network.laws[real]
        d, size = self.gradient.shape
        self._shift, self._moved = aligned_zeros((2, d, size), real)
        self._laid = aligned_zeros((d + 3, self._rows.size), real)
        self._scratch = {
            share: _Scratch(
                trial=aligned_zeros((size, QUAD), real),
                sums=aligned_zeros((size, QUAD), real),
                work=aligned_zeros((QUAD, kernels.BLOCK), real),
            )
            for share in self._shares
        }

    def forget_fit(self) -> None:
        self._fitted_at = None

    def put_back(self) -> None:
        u = self._network.u

        def move(share: Share) -> None:
            kernels.move(self._axes, share.nodes, u, self.nodes, self._shift, self._moved)

        each(move, self._shares)

    def section_forces(self, sections: int) -> Singles:
        """The largest force in each of the network's sections."""
        forces = np.zeros(sections, dtype=np.float32)
        kernels.section_forces(self.gradient, self._sections, forces)
        return forces

    def _restart(self) -> None:
        each(self._lay, self._shares)
        self._forces.fill(0)
        opening = self._network.opening
        if self._fitted_at is None or abs(opening - self._fitted_at) > REFIT_AFTER * opening:
            self._fitted_at = opening
            self._fit = Preconditioner(
                self._shares,
                self._laid.astype(np.float32, copy=False),
                self._links,
                self._network.laws[np.float32],
                self._moves,
                self._starts,
                self._offsets,
            )

    def _lay(self, share: Share) -> None:
        network = self._network
        for field in (self._shift, self._moved, self._direction, self.gradient, self._own):
            field[:, slice(*share.nodes)] = 0
        for bonds in share.bonds:
            kernels.lay(
                self._axes,
                bonds,
                network.u,
                network.bonds,
                network.stiffness,
                self._rows,
                self._ends,
                self._laid,
            )

    def _probe(self, step: float) -> tuple[float, float]:
        def probe(share: Share) -> tuple[float, float]:
            scratch = self._scratch[share]
            return kernels.probe(
                self._axes,
                share.nodes,
                share.ghosts,
                share.bonds,
                self._shift,
                self._direction,
                step,
                self._watched,
                self._links,
                self._laid,
                self._law,
                self._probed,
                scratch.trial,
                scratch.sums,
                scratch.work,
            )

        energy, slope = combined(probe, self._shares, sums=2)
        return energy, slope

    def _accept(self, step: float, fraction: float) -> tuple[float, float]:
        self._forces, self._old_forces = self._old_forces, self._forces

        def accept(share: Share) -> tuple[float, float, float, float]:
            return kernels.accept(
                self._axes,
                share.groups,
                self._shift,
                self._direction,
                step,
                self.gradient,
                self._probed,
                fraction,
                self._fit.compliance,
                self._starts,
                self._offsets,
                self._own,
                self._forces,
            )

        work, overlap, free, held = combined(accept, self._shares, sums=2)
        self._own_products = work, overlap
        return free, held

    def _precondition(self) -> tuple[float, float]:
        """The nodes' own part was cheaper to compute while accepting."""
        work, overlap = self._own_products
        smooth_work, smooth_overlap = self._fit.solve(self._forces, self._old_forces, self._motion)
        return work + smooth_work, overlap + smooth_overlap

    def _steer(self, memory: float) -> tuple[float, float]:
        def steer(share: Share) -> tuple[float, float]:
            return kernels.steer(
                self._axes,
                share.groups,
                self._direction,
                memory,
                self.gradient,
                self._own,
                self._moves,
                self._starts,
                self._offsets,
                self._motion,
            )

        slope, longest = combined(steer, self._shares, sums=1)
        return slope, longest
