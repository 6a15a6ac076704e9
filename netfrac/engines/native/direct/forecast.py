"""Several breaks of a small-strain network for the price of one sweep through its factor.

The next breaks are first *predicted*, from a few bonds: those that are the most loaded now, and
those around each predicted break. The states after them are then *solved* together, one in each
lane of a sweep, and every bond is checked in every state. So a wrong prediction costs only time.

The factor stays as it is. If the modes S of some bonds have the stiffnesses W and the strains q,
removing them changes the unknowns by K⁻¹ S c, where (W⁻¹ − Sᵀ K⁻¹ S) c = q. That is Woodbury's
identity, and c are the stresses that the bonds would have had.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from netfrac.arrays import Floats, Ints
from netfrac.engines.native.direct import mode_kernels as kernels
from netfrac.engines.native.direct.mode_matrix import ModeMatrix
from netfrac.engines.native.direct.point_loads import PointLoads
from netfrac.engines.native.lanes import LANES

WATCHED = 24
"""So many of the most loaded bonds are followed through every predicted break."""

NEARBY = 400
"""So many bonds around a predicted break are solved for, since it may overload any of them."""

CANCELLATION = 1e-4
"""A break that leaves less than this share of the stiffness against it has lost digits. It needs
refinement, and is not foreseen."""

FLOOR = 0.98
"""× the least load that is watched. Only a bond that may be above this gets its load computed."""

PROBE = 1e-6
"""The relative change of a strain over which a load is differenced."""


@dataclass(frozen=True, eq=False)
class Criterion:
    """What decides the next break. Loads are per unit of |λ − 1|."""

    loads: Callable[[Floats, Ints | slice], Floats]
    """Of some bonds, from the strains of their modes."""
    ceilings: Floats
    """(B,): no load is above this × the sum of the magnitudes of those strains."""
    leading: float
    """Any bond whose load is within this share of the largest may be the next to break."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """The state after one more break."""

    bond: int
    change: Floats
    """(N, n): of the unknowns, since the forecast was made."""
    energy: float
    bending_energy: float
    imbalance: float
    """The work of the forces that are out of balance."""
    leaders: Ints
    """The bonds that may be the next to break, ascending."""
    strains: Floats
    """(m, leaders)."""


class Forecaster:
    """It shares the arrays of a `Statics`, which `mode_kernels` describes."""

    def __init__(
        self, matrix: ModeMatrix, shapes: Floats, offsets: Floats, weights: Floats, strains: Floats
    ) -> None:
        self._loads = PointLoads(matrix.factor, WATCHED // LANES + LANES)
        self._ends = matrix.ends
        self._shapes = shapes
        self._offsets = offsets
        self._weights = weights
        self._strains = strains
        bonds, modes, _, self._unknowns = shapes.shape
        self._sizes = kernels.unrolled(modes), kernels.unrolled(self._unknowns)

        nodes = matrix.factor.pattern.place.size
        by_node = np.argsort(self._ends.ravel(), kind="stable")
        self._start = np.searchsorted(self._ends.ravel()[by_node], np.arange(nodes + 1))
        self._bonds_at = by_node // 2
        self._is_listed = np.zeros(bonds, dtype=bool)

    def outcomes(self, first: int, criterion: Criterion, most: int) -> list[Outcome]:
        """After this bond and the next few. It has none if the bond is better removed alone.

        The last one's leaders may be wrong. All of them last only until the next forecast.
        """
        loads = criterion.loads(self._strains, slice(None))
        watched = np.argpartition(loads, -min(WATCHED, loads.size))[-WATCHED:]
        floor = FLOOR * float(loads[watched].min())
        bonds, stresses = self._predict(first, criterion, loads, watched, min(most, LANES))
        if len(bonds) < 2:
            return []
        return self._checked(np.array(bonds), self._loads.responses(stresses), criterion, floor)

    def _predict(
        self, bond: int, criterion: Criterion, loads: Floats, watched: Ints, most: int
    ) -> tuple[list[int], Floats]:
        """The breaks, and in each lane the weights of the point loads after one more of them.

        The first point loads are the gauges of the watched bonds, and have no weight. Each mode of
        each broken bond is another, and its weight is its stress c.
        """
        m = len(self._weights)
        # Bonds that are close in the factor share most of their way through it.
        watched = watched[np.argsort(self._ends[watched].min(axis=1), kind="stable")]
        self._loads.clear()
        self._add_gauges(watched, criterion)
        gauges = watched.size
        first_loads = loads[watched]
        candidates = watched

        bonds: list[int] = []
        flexibility = np.zeros((most * m, gauges + most * m))
        weights = np.zeros((LANES, gauges + most * m))
        for lane in range(most):
            # 1. Find the stresses that the bonds so far, and this one, would have had.
            size = (lane + 1) * m
            self._loads.add(self._ends[[bond] * m], self._shapes[bond])
            self._loads.measure_last_group(flexibility[size - m : size])
            stresses = self._stresses([*bonds, bond], flexibility[:size, gauges : gauges + size])
            if stresses is None:
                break
            bonds.append(bond)
            weights[lane, gauges : gauges + size] = stresses
            if len(bonds) == most:
                break

            # 2. The most loaded of the watched and the nearby bonds is then the next.
            loads[watched] = first_loads + stresses @ flexibility[:size, :gauges]
            nearby = self._around(bond)
            loads[nearby] = criterion.loads(self._strains_after(weights[lane], nearby), nearby)
            loads[bonds] = 0.0
            candidates = np.concatenate([candidates, nearby])
            bond = int(candidates[loads[candidates].argmax()])
            if not loads[bond] > 0:
                break
        return bonds, weights.T.copy()

    def _add_gauges(self, bonds: Ints, criterion: Criterion) -> None:
        """A bond's gauge is the gradient of its load, whose work is that load's change."""
        strains = self._strains[:, bonds]
        step = PROBE * np.maximum(np.abs(strains).max(axis=0), 1e-300)
        loads = criterion.loads(strains, bonds)
        probes = strains + step * np.eye(len(strains))[:, :, None]
        slopes = np.array([criterion.loads(probe, bonds) - loads for probe in probes]) / step
        gradients = np.einsum("mb,bmen->ben", slopes, self._shapes[bonds], order="C")
        for start in range(0, bonds.size, LANES):
            group = slice(start, start + LANES)
            self._loads.add(self._ends[bonds[group]], gradients[group])

    def _stresses(self, bonds: list[int], flexibility: Floats) -> Floats | None:
        """From the lower triangle of Sᵀ K⁻¹ S. None if the last bond leaves too little."""
        roots = np.sqrt(self._weights[:, bonds].T.ravel())
        left = np.eye(roots.size) - roots[:, None] * flexibility * roots
        lower, failed = lapack.dpotrf(left, lower=1)
        if failed or lower.diagonal().min() ** 2 < CANCELLATION:
            return None
        solution, _ = lapack.dpotrs(lower, roots * self._strains[:, bonds].T.ravel(), lower=1)
        return np.asarray(roots * solution)

    def _around(self, bond: int) -> Ints:
        listed = np.empty(NEARBY, dtype=np.int64)
        neighbours = self._ends, self._start, self._bonds_at
        return listed[: kernels.list_around(bond, *neighbours, self._is_listed, listed)]

    def _strains_after(self, weights: Floats, bonds: Ints) -> Floats:
        change = self._loads.response_at(self._ends[bonds], weights)
        strains = np.empty((len(self._weights), bonds.size))
        kernels.measure_some(bonds, self._ends, self._shapes, self._strains, change, strains)
        return strains

    def _checked(
        self, bonds: Ints, changes: Floats, criterion: Criterion, floor: float
    ) -> list[Outcome]:
        """The states in the lanes, for as long as each bond was among the leaders before it."""
        sums = np.empty((3, LANES))
        found = np.empty(len(self._ends), dtype=np.int64)
        arrays = self._shapes, self._offsets, self._weights, self._strains
        count = kernels.screen(
            *self._sizes, self._ends, *arrays, changes, criterion.ceilings, floor, sums, found
        )
        contenders = np.union1d(found[:count], bonds)
        strains = self._strains_in_lanes(changes, contenders)
        loads = criterion.loads(strains.reshape(len(strains), -1), contenders.repeat(LANES))
        loads = loads.reshape(-1, LANES)

        # In each lane, the bonds that have gone by then count for nothing.
        broken = np.searchsorted(contenders, bonds)
        is_gone = np.arange(bonds.size)[:, None] <= np.arange(LANES)
        loads[broken] *= ~is_gone
        lost_stresses = self._weights[:, bonds, None] * strains[:, broken] * is_gone
        lost_work = (lost_stresses * strains[:, broken]).sum(axis=1)
        axial = sums[0] - lost_work[0]
        total = sums[1] - lost_work.sum(axis=0)
        load_work = sums[2] - np.einsum("mbl,mb->l", lost_stresses, self._offsets[:, bonds])

        least_leading = (1 - criterion.leading) * loads.max(axis=0)
        outcomes = []
        for lane, bond in enumerate(bonds.tolist()):
            leads = loads[:, lane] >= least_leading[lane]
            outcome = Outcome(
                bond=bond,
                change=changes[:, lane].reshape(-1, self._unknowns),
                energy=float(total[lane] / 2),
                bending_energy=float(total[lane] - axial[lane]) / 2,
                imbalance=abs(float(total[lane] - load_work[lane])) / 2,
                leaders=contenders[leads],
                strains=strains[:, leads, lane],
            )
            outcomes.append(outcome)
            has_all_leaders = least_leading[lane] >= floor
            if not (has_all_leaders and leads[broken[lane + 1 : lane + 2]].any()):
                break
        return outcomes

    def _strains_in_lanes(self, changes: Floats, bonds: Ints) -> Floats:
        """(m, bonds, 8)."""
        shapes = self._shapes[bonds].reshape(bonds.size, len(self._weights), -1)
        at_ends = changes.reshape(-1, self._unknowns, LANES)[self._ends[bonds]]
        added = shapes @ at_ends.reshape(bonds.size, -1, LANES)
        return np.asarray(self._strains[:, bonds, None] + added.transpose(1, 0, 2))
