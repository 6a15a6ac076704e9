"""The equilibrium of a small-strain network at unit load, kept up as its bonds are removed.

The unknown is the *fluctuation*: the displacement less the uniform motion, which is 0 wherever a
node is held. Removing a bond takes a few outer products from the matrix. So the factor is
downdated along one path of its tree, and one backward sweep gives the change of every unknown.
In a large network one sweep serves several breaks, which `forecast.py` foresees.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from netfrac.arrays import Floats, Ints, Mask
from netfrac.engines.native.direct import mode_kernels as kernels
from netfrac.engines.native.direct.forecast import CANCELLATION, Criterion, Forecaster, Outcome
from netfrac.engines.native.direct.frame import Frame
from netfrac.engines.native.direct.mode_matrix import ModeMatrix
from netfrac.errors import SimulationError
from netfrac.model.elements.small_strain import SmallStrain

CONVERGED = 1e-11
"""Refinement ends with a step that changes no strain by this share of the largest."""

TRUSTED = 1e-7
"""If rounding stops it before the steps are this small, there is no result."""

MOST_REFINEMENTS = 40
SLOW_REFINEMENT = 4
"""With more steps than this, the factor has drifted, and is computed anew."""

BREAKS_PER_REFINEMENT = 128
IMBALANCE = 1e-10
"""In between, each solve must balance the work of the load with the energy to this share."""

WORTH_FORECASTING = 400_000
"""In entries of the factor. A sweep through fewer takes less time than a prediction."""

BROKEN = 1e-13
"""× the energy of the uniform motion. Below this, what is left of the energy is rounding."""


@dataclass(frozen=True, eq=False)
class _Direction:
    move: Floats
    strains: Floats


class Statics:
    def __init__(self, element: SmallStrain, stiffness: Floats) -> None:
        self._element = element
        modes = element.modes
        free = element.free
        ends = element.loading.graph.ends
        self._matrix = ModeMatrix(free.shape, element.rotations, ends, element.links(stiffness))
        self._factor = self._matrix.factor
        self._ends = self._matrix.ends
        self._shapes = modes.shapes * free[ends][:, None]
        self._weights = np.ascontiguousarray(stiffness * modes.rigidities.T)
        self._uniform = element.uniform()
        self._offsets = np.ascontiguousarray(element.mode_strains(self._uniform, slice(None)))
        self._sizes = kernels.unrolled(len(self._weights)), kernels.unrolled(free.shape[1])

        self._fluctuation: Floats = np.zeros(free.shape)
        self._vectors = np.zeros((len(self._weights) + 1, free.size))
        self.recent_strains = np.empty_like(self._offsets)
        """Those of `_fluctuation`, which is a few breaks behind while a forecast holds."""
        self.outcome: Outcome | None = None
        """The present state, if it was foreseen and more breaks are."""
        self._foreseen: list[Outcome] = []
        self.energy = self.bending_energy = self._imbalance = math.nan
        self._measure()
        self.uniform_energy = self.energy
        self._removed = 0
        self._factor_is_spent = False
        """Whether a test of stability has overwritten it."""
        self._factorise()
        self._refine()

    @property
    def strains(self) -> Floats:
        """(m, B): of each mode of each bond, even of a bond that is gone."""
        if self.outcome is None:
            return self.recent_strains
        return self._strains_of(self._present_fluctuation(), self._offsets)

    def remove(self, bond: int, criterion: Criterion | None = None) -> None:
        """Take a bond out, and find the new equilibrium. A `criterion` says which will follow."""
        if self._factor_is_spent:
            self._factorise()
        if not (self._foreseen and self._foreseen[0].bond == bond):
            self._catch_up()
            self._foreseen = self._forecast(bond, criterion) if criterion else []
        change = self._vectors[-1]
        left = self._downdate(bond)
        if not left:
            self._factorise()
        if self._foreseen:
            change.fill(0)
            self.outcome = self._foreseen.pop(0)
            self.energy = self.outcome.energy
            self.bending_energy = self.outcome.bending_energy
            if self._foreseen and self._is_sound(left, self.outcome.imbalance):
                return
            self._catch_up()
        else:
            self._factor.finish_solve(change)
            self._fluctuation += change.reshape(self._fluctuation.shape)
            change.fill(0)
            self._measure()
        if not self._is_sound(left, self._imbalance):
            self._refine()

    def _forecast(self, bond: int, criterion: Criterion) -> list[Outcome]:
        if self._factor.entries.size < WORTH_FORECASTING:
            return []
        until_refinement = BREAKS_PER_REFINEMENT - self._removed % BREAKS_PER_REFINEMENT
        return self._forecaster.outcomes(bond, criterion, until_refinement)

    @cached_property
    def _forecaster(self) -> Forecaster:
        arrays = self._shapes, self._offsets, self._weights, self.recent_strains
        return Forecaster(self._matrix, *arrays)

    def _catch_up(self) -> None:
        """Leave the forecast, and measure every bond in the present state."""
        self._foreseen = []
        if self.outcome is not None:
            self._fluctuation += self.outcome.change
            self.outcome = None
            self._measure()

    def _present_fluctuation(self, unknowns: slice = slice(None)) -> Floats:
        if self.outcome is None:
            return self._fluctuation[:, unknowns]
        return self._fluctuation[:, unknowns] + self.outcome.change[:, unknowns]

    def _is_sound(self, left: float, imbalance: float) -> bool:
        """Whether the state after a break can do without refinement."""
        is_due = self._removed % BREAKS_PER_REFINEMENT == 0
        return not is_due and left >= CANCELLATION and imbalance <= IMBALANCE * self.energy

    def _downdate(self, bond: int) -> float:
        """The right side is the force with which the bond held its nodes."""
        weights = self._weights[:, bond].copy()
        self._weights[:, bond] = 0.0
        self._removed += 1
        shapes = self._shapes[bond]
        by_node = self._vectors.reshape(len(self._vectors), *self._fluctuation.shape)
        forces = (weights * self.recent_strains[:, bond]) @ shapes.reshape(len(shapes), -1)
        by_node[:-1, self._ends[bond]] = shapes
        by_node[-1, self._ends[bond]] = forces.reshape(2, -1)
        moving = self._ends[bond][shapes.any(axis=(0, 2))]
        if not moving.size:
            return 1.0
        left = self._factor.downdate(self._vectors, weights, int(moving.min()) * shapes.shape[2])
        if not left:
            self._vectors.fill(0)
        return left

    def _measure(self) -> None:
        """Bring the strains, the energies and the residual's work up to date."""
        axial, total, load_work = kernels.measure(
            *self._sizes,
            self._ends,
            self._shapes,
            self._offsets,
            self._weights,
            self._fluctuation,
            self.recent_strains,
        )
        self.energy = total / 2
        self.bending_energy = (total - axial) / 2
        self._imbalance = abs(total - load_work) / 2

    def _strains_of(self, values: Floats, offsets: Floats) -> Floats:
        strains = np.empty_like(offsets)
        kernels.measure(
            *self._sizes, self._ends, self._shapes, offsets, self._weights, values, strains
        )
        return strains

    def frame(self, around: Mask | None = None) -> Frame:
        """As it is now loaded: the whole, or the part `around` some struts."""
        element = self._element
        stiffness = self._weights[0] / element.modes.rigidities[:, 0]
        axial = self.strains[0] * (stiffness > 0)
        axial[np.abs(axial) < TRUSTED * np.abs(axial).max()] = 0.0
        if around is not None:
            return Frame.around(around, element, stiffness, axial)
        self._factor_is_spent = True
        free = element.free[element.loading.graph.ends]
        return Frame(element, stiffness, axial, np.arange(axial.size), free, self._matrix)

    def _factorise(self) -> None:
        # Refinement takes the effect of the matrix's shift out again.
        if not self._matrix.factorise(self._shapes, self._weights):
            raise SimulationError(
                "The stiffness matrix cannot be factorised. Check the bonds' values."
            )
        self._factorised_after = self._removed
        self._factor_is_spent = False

    def _refine(self) -> None:
        is_fresh = self._factorised_after == self._removed
        error = self._iterate(MOST_REFINEMENTS if is_fresh else SLOW_REFINEMENT)
        if error > TRUSTED / 100 and not is_fresh:
            self._factorise()
            error = self._iterate(MOST_REFINEMENTS)
        if not error <= TRUSTED:
            raise SimulationError(
                f"The solve did not converge: its strains are uncertain by {error:.1g} of the "
                "largest. The stiffnesses of the bonds may span too wide a range."
            )

    def _iterate(self, most_steps: int) -> float:
        """Correct the fluctuation by the factor's answer to what is out of balance, again and
        again. Returns the last correction's size, as a share of the largest strain."""
        last: _Direction | None = None
        error = math.inf
        for _ in range(most_steps):
            if self.energy <= BROKEN * self.uniform_energy:
                return 0.0
            direction = self._correction()
            last_error = error
            error = self._size_of(direction.strains)
            step = 1.0
            if error > TRUSTED:
                # The factor may be far off, so take a step of conjugate gradients. For a smaller
                # correction their products would be rounding errors.
                direction = self._conjugate(direction, last)
                step = -self._product(direction.strains, self.strains)
                step /= self._product(direction.strains, direction.strains)
                last = direction
            self._fluctuation += step * direction.move
            self._measure()
            at_rounding = last_error / 2 < error <= TRUSTED / 100
            if error <= CONVERGED or at_rounding:
                break
        return error

    def _size_of(self, change: Floats) -> float:
        present = self._weights[0] > 0
        largest = np.abs(self.strains).max(initial=0, where=present)
        return float(np.abs(change).max(initial=0, where=present) / largest)

    def _conjugate(self, direction: _Direction, last: _Direction | None) -> _Direction:
        if last is None:
            return direction
        share = self._product(direction.strains, last.strains)
        share /= self._product(last.strains, last.strains)
        return _Direction(
            direction.move - share * last.move, direction.strains - share * last.strains
        )

    def _correction(self) -> _Direction:
        """The factor's answer to the forces that are out of balance."""
        residual = np.zeros_like(self._fluctuation)
        kernels.add_forces(
            *self._sizes, self._ends, self._shapes, self._weights, self.strains, residual
        )
        move = self._factor.solve(residual.ravel()).reshape(residual.shape)
        return _Direction(move, self._strains_of(move, np.zeros_like(self._offsets)))

    def _product(self, strains: Floats, others: Floats) -> float:
        return float(np.einsum("mb,mb,mb->", self._weights, strains, others))

    def displacement(self) -> Floats:
        displacement = self._uniform.displacement.copy()
        unknowns = self._element.modes.unknowns
        displacement[unknowns] += self._present_fluctuation()[self._factor.pattern.place].T
        return displacement

    def largest_turn(self) -> float:
        rotations = self._element.rotations
        if not rotations:
            return 0.0
        if self._element.loading.turns is not None:
            return float(np.abs(self.displacement()[-rotations:]).max())
        return float(np.abs(self._present_fluctuation(slice(-rotations, None))).max())

    def energy_of(self, bonds: Ints) -> float:
        return float(np.vdot(self._weights[:, bonds], self.strains[:, bonds] ** 2)) / 2

    def memory(self) -> dict[str, Any] | None:
        """None while a forecast holds. It is in the order of the nodes, since that of the factor
        differs between builds of METIS."""
        if self.outcome is not None:
            return None
        by_node = self._fluctuation[self._factor.pattern.place]
        # A factor that is spent is made anew before the next break.
        factorised_after = self._removed if self._factor_is_spent else self._factorised_after
        return {"fluctuation": by_node, "factorised_after": factorised_after}

    def recall(self, removed: list[int], memory: Mapping[str, Any]) -> None:
        """The factor is rebuilt by the steps that made it, so that every digit is the same."""
        self._removed = int(memory["factorised_after"])
        if self._removed:
            self._weights[:, removed[: self._removed]] = 0.0
            self._factorise()
        for bond in removed[self._removed :]:
            self._downdate(bond)
            self._vectors[-1].fill(0)
        self._fluctuation[self._factor.pattern.place] = memory["fluctuation"]
        self._measure()
