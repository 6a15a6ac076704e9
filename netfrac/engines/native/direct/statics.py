"""The equilibrium of a small-strain network at unit load, kept up as its bonds are removed.

The unknown is the *fluctuation*: the displacement less the uniform motion, which is 0 wherever a
node is held. Removing a bond takes a few outer products from the matrix. So the factor is
downdated along one path of its tree, and one backward sweep gives the change of every unknown.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from netfrac.arrays import Floats, Indices, Ints
from netfrac.compiler import kernel
from netfrac.engines.native.direct.factor import Factor
from netfrac.engines.native.direct.pattern import eliminate, pattern_of
from netfrac.errors import SimulationError
from netfrac.model.elements.small_strain import SmallStrain

SHIFTS = (1e-14, 1e-12, 1e-10, 1e-8)
"""× a node's own stiffness, added to it. Loose parts and mechanisms make the matrix singular, and
the first of these that lets it be factorised is taken. Refinement takes its effect out again."""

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

CANCELLATION = 1e-4
"""A break that leaves less than this share of the stiffness against it has lost digits."""

BROKEN = 1e-13
"""× the energy of the uniform motion. Below this, what is left of the energy is rounding."""


class Statics:
    def __init__(self, element: SmallStrain, stiffness: Floats) -> None:
        self._element = element
        loading = element.loading
        modes = element.modes
        count = len(loading.clamped)
        free = element.free
        ends = loading.graph.ends

        links = element.links(stiffness)
        pattern = pattern_of(eliminate(count, ends[links]), ends[links], free.shape[1])
        self._factor = Factor(pattern)
        self._links = links[pattern.link_order]
        self._ends = pattern.place[ends].astype(np.uint32)
        self._shapes = modes.shapes * free[ends][:, None]
        self._weights = np.ascontiguousarray(stiffness * modes.rigidities.T)
        self._uniform = element.uniform()
        self._offsets = np.ascontiguousarray(
            element.mode_strains(self._uniform, np.arange(stiffness.size))
        )
        # Their lengths tell the kernels how far to unroll.
        self._sizes = (0,) * len(self._weights), (0,) * free.shape[1]

        self._fluctuation: Floats = np.zeros(free.shape)
        self._vectors = np.zeros((len(self._weights) + 1, free.size))
        self.strains = np.empty_like(self._offsets)
        """(m, B): of each mode of each bond, even of a bond that is gone."""
        self._measure()
        self.uniform_energy = self.energy
        self._removed = 0
        self._factorise()
        self._refine()

    def remove(self, bond: int) -> None:
        """Take a bond out, and find the new equilibrium."""
        change = self._vectors[-1]
        left = self._downdate(bond)
        if left:
            self._factor.finish_solve(change)
            self._fluctuation += change.reshape(self._fluctuation.shape)
        else:
            self._factorise()
        change.fill(0)
        imbalance = self._measure()
        due = self._removed % BREAKS_PER_REFINEMENT == 0
        if due or left < CANCELLATION or not imbalance <= IMBALANCE * self.energy:
            self._refine()

    def _downdate(self, bond: int) -> float:
        """The right side is the force with which the bond held its nodes."""
        weights = self._weights[:, bond].copy()
        self._weights[:, bond] = 0.0
        self._removed += 1
        shapes = self._shapes[bond]
        by_node = self._vectors.reshape(len(self._vectors), *self._fluctuation.shape)
        forces = (weights * self.strains[:, bond]) @ shapes.reshape(len(shapes), -1)
        by_node[:-1, self._ends[bond]] = shapes
        by_node[-1, self._ends[bond]] = forces.reshape(2, -1)
        moving = self._ends[bond][shapes.any(axis=(0, 2))]
        if not moving.size:
            return 1.0
        left = self._factor.downdate(self._vectors, weights, int(moving.min()) * shapes.shape[2])
        if not left:
            self._vectors.fill(0)
        return left

    def _measure(self) -> float:
        """Bring the strains and energies up to date. Returns the residual's work."""
        axial, total, load_work = _measure(
            *self._sizes,
            self._ends,
            self._shapes,
            self._offsets,
            self._weights,
            self._fluctuation,
            self.strains,
        )
        self.energy = total / 2
        self.bending_energy = (total - axial) / 2
        return abs(total - load_work) / 2

    def _factorise(self) -> None:
        count, n = self._fluctuation.shape
        diagonal = np.zeros((count, n, n))
        couplings = np.zeros((self._links.size, n, n))
        _assemble(self._ends, self._shapes, self._weights, self._links, diagonal, couplings)
        own = np.einsum("nii->ni", diagonal)
        # Moves and turns have different units, so each kind is shifted by its own largest.
        scale = np.empty_like(own)
        moves = n - self._element.rotations
        for kind in (slice(0, moves), slice(moves, n)):
            scale[:, kind] = own[:, kind].max(axis=1, keepdims=True, initial=0)
        scale[scale == 0] = 1.0
        unshifted = own.copy()
        for shift in SHIFTS:
            own[:] = unshifted + shift * scale
            if self._factor.factorise(diagonal, couplings):
                self._factorised_after = self._removed
                return
        raise SimulationError("The stiffness matrix cannot be factorised. Check the bonds' values.")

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
        """Conjugate gradients, with the factor as their preconditioner. Returns the last step's
        size, as a share of the largest strain."""
        present = self._weights[0] > 0
        no_offsets = np.zeros_like(self._offsets)
        response = np.empty_like(self._offsets)
        direction = np.zeros_like(self._fluctuation)
        last_work = np.inf
        error = np.inf
        for _ in range(most_steps):
            if self.energy <= BROKEN * self.uniform_energy:
                return 0.0
            residual = np.zeros_like(self._fluctuation)
            _add_forces(
                *self._sizes, self._ends, self._shapes, self._weights, self.strains, residual
            )
            correction = self._factor.solve(residual.ravel()).reshape(residual.shape)
            work = float(np.vdot(residual, correction))
            if not work > 0:
                return 0.0 if work == 0 else np.inf
            stalled = work > last_work / 2
            direction = correction + (0.0 if stalled else work / last_work) * direction
            _, curvature, _ = _measure(
                *self._sizes,
                self._ends,
                self._shapes,
                no_offsets,
                self._weights,
                direction,
                response,
            )
            # A direction that strains nothing moves a mechanism, by rounding alone.
            step = (
                float(np.vdot(residual, direction)) / curvature if curvature > 1e-6 * work else 1.0
            )
            self._fluctuation += step * direction
            self._measure()
            largest = np.abs(self.strains).max(initial=0, where=present)
            error = abs(step) * np.abs(response).max(initial=0, where=present) / largest
            if error <= CONVERGED or (stalled and error <= TRUSTED / 100):
                break
            last_work = work
        return float(error)

    def displacement(self) -> Floats:
        displacement = self._uniform.displacement.copy()
        unknowns = self._element.modes.unknowns
        displacement[unknowns] += self._fluctuation[self._factor.pattern.place].T
        return displacement

    def largest_turn(self) -> float:
        rotations = self._element.rotations
        if not rotations:
            return 0.0
        if self._element.loading.turns is not None:
            return float(np.abs(self.displacement()[-rotations:]).max())
        return float(np.abs(self._fluctuation[:, -rotations:]).max())

    def energy_of(self, bonds: Ints) -> float:
        return float(np.vdot(self._weights[:, bonds], self.strains[:, bonds] ** 2)) / 2

    def memory(self) -> dict[str, Any]:
        return {"fluctuation": self._fluctuation, "factorised_after": self._factorised_after}

    def recall(self, removed: list[int], memory: Mapping[str, Any]) -> None:
        """The factor is rebuilt by the steps that made it, so that every digit is the same."""
        self._removed = int(memory["factorised_after"])
        if self._removed:
            self._weights[:, removed[: self._removed]] = 0.0
            self._factorise()
        for bond in removed[self._removed :]:
            self._downdate(bond)
            self._vectors[-1].fill(0)
        self._fluctuation[:] = memory["fluctuation"]
        self._measure()


Size = tuple[int, ...]


@kernel
def _measure(
    modes: Size,
    unknowns: Size,
    ends: Indices,
    shapes: Floats,
    offsets: Floats,
    weights: Floats,
    values: Floats,
    strains: Floats,
) -> tuple[float, float, float]:
    """Fill in the strains q. Returns Σ w q² of the axial modes, that of all, and Σ w q × offset."""
    m = len(modes)
    n = len(unknowns)
    coefficients = shapes.reshape(-1)
    flat = values.reshape(-1)
    axial = 0.0
    total = 0.0
    load_work = 0.0
    for b in range(ends.shape[0]):
        i = np.uint64(ends[b, 0] * n)
        j = np.uint64(ends[b, 1] * n)
        for r in range(m):
            at = np.uint64((b * m + r) * 2 * n)
            strain = offsets[r, b]
            for c in range(n):
                strain += coefficients[at + np.uint64(c)] * flat[i + np.uint64(c)]
                strain += coefficients[at + np.uint64(n + c)] * flat[j + np.uint64(c)]
            strains[r, b] = strain
            stress = weights[r, b] * strain
            total += stress * strain
            load_work += stress * offsets[r, b]
            if r == 0:
                axial += stress * strain
    return axial, total, load_work


@kernel
def _add_forces(
    modes: Size,
    unknowns: Size,
    ends: Indices,
    shapes: Floats,
    weights: Floats,
    strains: Floats,
    forces: Floats,
) -> None:
    for b in range(ends.shape[0]):
        for r in range(len(modes)):
            stress = weights[r, b] * strains[r, b]
            for end in range(2):
                for c in range(len(unknowns)):
                    forces[ends[b, end], c] -= stress * shapes[b, r, end, c]


@kernel
def _assemble(
    ends: Indices, shapes: Floats, weights: Floats, links: Ints, diagonal: Floats, couplings: Floats
) -> None:
    count, m, _, n = shapes.shape
    for b in range(count):
        for r in range(m):
            for end in range(2):
                shape = shapes[b, r, end]
                for p in range(n):
                    for q in range(n):
                        diagonal[ends[b, end], p, q] += weights[r, b] * shape[p] * shape[q]
    for link in range(links.size):
        b = links[link]
        for r in range(m):
            for p in range(n):
                for q in range(n):
                    couplings[link, p, q] += weights[r, b] * shapes[b, r, 0, p] * shapes[b, r, 1, q]
