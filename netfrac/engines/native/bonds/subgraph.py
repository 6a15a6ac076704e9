"""Some nodes of a bond list, with their bonds, as something for the minimiser to relax."""

from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Floats, Indices, Ints, Mask, Singles
from netfrac.engines.native.bonds import bond_kernels as kernels
from netfrac.engines.native.bonds.aggregates import Preconditioner, grouped
from netfrac.engines.native.bonds.bond_kernels import Cubics
from netfrac.engines.native.minimiser import Minimiser, Real

REFIT_AFTER = 0.3
"""The preconditioner is fitted anew once the grips' displacement has changed by this share."""


@dataclass(eq=False)
class BondArrays:
    """The whole network, in the arrays of `bond_kernels`."""

    u: Floats
    ends: Indices
    bonds: Floats
    law: Cubics
    free: Singles
    cells: Ints
    offsets: Singles
    """Each node's place in its cell, from −1 to 1."""
    opening: float = 0.0
    """The stretch, less 1."""

    @property
    def stiffness(self) -> Floats:
        """A view of that column of `bonds`."""
        return self.bonds[:, self.u.shape[1] + kernels.SPRING]

    @property
    def axes(self) -> tuple[int, ...]:
        return tuple(range(self.u.shape[1]))


class Subgraph(Minimiser):
    """`links` are the ends of the bonds `rows`, among `nodes`. The `rim` of those is held, and the
    forces on it are computed where it is `watched`."""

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
        self._axes = network.axes
        self._rows = rows.astype(np.uint32)
        group = np.zeros(nodes.size, dtype=np.int64)
        if coarse:
            cells = np.where(rim | ~network.free[:, nodes].any(axis=0), -1, network.cells[nodes])
            group = grouped(np.append(cells, -1), links, network.stiffness[rows])
        count = int(group[-1])  # that of a node in no aggregate
        group = (group[: nodes.size] + rim).astype(np.uint16 if count < 65_000 else np.int64)
        order = np.argsort(group, kind="stable")
        place = np.empty(nodes.size, np.uint32)
        place[order] = np.arange(nodes.size)
        self.nodes = nodes[order].astype(np.uint32)
        self._links = place.take(links)
        self._starts = np.searchsorted(group[order], np.arange(count + 3))
        self._free = network.free.take(self.nodes, axis=1) * (watched | ~rim)[order]
        self._moves = self._free * ~rim[order]
        self._offsets = network.offsets.take(self.nodes, axis=1)
        d = len(self._axes)
        self.gradient, self._direction, self._own = np.zeros((3, d, nodes.size), np.float32)
        self._forces, self._motion = np.zeros((2, count, d, d + 1), np.float32)
        self._fitted_at: float | None = None
        self._real: Real | None = None

    def work_in(self, real: Real) -> None:
        if real is not self._real:
            super().__init__(real)
            self._real = real
            shape = self.gradient.shape
            self._shift, self._moved, self._trial, self._probed = np.zeros((4, *shape), real)
            self._laid = np.empty((shape[0] + 3, self._rows.size), real)
            self._work = np.zeros((6, kernels.BLOCK), real)

    def forget_fit(self) -> None:
        self._fitted_at = None

    def put_back(self) -> None:
        kernels.move(self._axes, self._network.u, self.nodes, self._shift, self._moved)

    def _restart(self) -> None:
        network = self._network
        for field in (
            self._shift,
            self._moved,
            self._direction,
            self.gradient,
            self._own,
            self._forces,
        ):
            field.fill(0)
        kernels.lay(self._axes, network.u, network.ends, network.bonds, self._rows, self._laid)
        stale = self._fitted_at is None or (
            abs(network.opening - self._fitted_at) > REFIT_AFTER * network.opening
        )
        if stale:
            self._fitted_at = network.opening
            self._fit = Preconditioner(
                self._laid, self._links, network.law, self._moves, self._starts, self._offsets
            )

    def _probe(self, step: float) -> tuple[float, float]:
        return kernels.probe(
            self._axes,
            self._shift,
            self._direction,
            step,
            self._free,
            self._links,
            self._laid,
            self._network.law,
            self._trial,
            self._probed,
            self._work,
        )

    def _accept(self, step: float, fraction: float) -> tuple[float, float, float, float]:
        old = self._forces
        self._forces = np.empty_like(self._forces)
        work, overlap, free, held = kernels.accept(
            self._axes,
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
        if old.size:
            self._motion = self._fit.motion(self._forces)
            work += float(np.vdot(self._motion, self._forces))
            overlap += float(np.vdot(self._motion, old))
        return work, overlap, free, held

    def _steer(self, memory: float) -> tuple[float, float]:
        return kernels.steer(
            self._axes,
            self._direction,
            memory,
            self.gradient,
            self._own,
            self._moves,
            self._starts,
            self._offsets,
            self._motion,
        )
