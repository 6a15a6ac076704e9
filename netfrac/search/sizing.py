"""Sizes the struts by the gradient of the load at which the first of them breaks.

The largest load is replaced by a p-norm of all loads, whose exponent rises from stage to stage.
The gradient comes from one more solve with the same factor, by the adjoint method. Networks at
finite strain are sized as their linear twins, and then judged as they are.
"""

from collections.abc import Iterator

import numpy as np
from scipy import optimize

from netfrac.arrays import Floats
from netfrac.engines.native.direct.mode_matrix import ModeMatrix
from netfrac.errors import SimulationError
from netfrac.model.elements.small_strain import SmallStrain
from netfrac.model.network import Network
from netfrac.model.variants import resized
from netfrac.protocols.mounting import mounted
from netfrac.search.judge import Judge
from netfrac.search.linear_twin import linear_twin, loads_of
from netfrac.search.problem import Problem
from netfrac.search.standing import Effort, Standing

EXPONENTS = (12, 30, 100, 300, 1000, 3000)

NUDGE = 1e-6
"""A bond's own terms are differentiated by a relative step of this size."""

MASS_PENALTY = 1000.0
"""The curvature of the penalty on the logarithm of the mass. The mass then errs by a thousandth,
which is taken out after each stage."""

SCATTER = 0.2
"""All restarts but the first begin with this much noise on the logarithm of each thickness."""

REMEMBERED_STEPS = 20
"""By L-BFGS."""


class FirstBreak:
    """The logarithm of the force, or else of λ − 1, at which the p-norm of the loads is 1."""

    def __init__(self, network: Network, of_force: bool) -> None:
        self._network = network
        self._of_force = of_force
        element = linear_twin(network)
        ends = network.graph.ends
        links = element.links(network.stiffness)
        self._matrix = ModeMatrix(element.free.shape, element.rotations, ends, links)
        self._free_ends = element.free[ends][:, None]
        self._is_present = network.stiffness > 0

        # Under the uniform motion, by which the load enters.
        uniform = element.uniform()
        at_ends = uniform.displacement.T[ends]
        shift = network.loading.gradient(uniform.stretch) @ network.loading.wraps
        at_ends[:, 1, : len(shift)] += shift.T
        self._uniform = at_ends[:, :, element.modes.unknowns]

    def with_gradient(self, thickness: Floats, exponent: float) -> tuple[float, Floats]:
        """The gradient is by the logarithm of each bond's thickness."""
        element, weights = self._sized(thickness)
        shapes = element.modes.shapes
        free_shapes = shapes * self._free_ends
        if not self._matrix.factorise(free_shapes, weights):
            raise SimulationError("The stiffness matrix of a design cannot be factorised.")

        def relieving(stresses: Floats) -> Floats:
            moves = self._matrix.answer_to_stresses(free_shapes, stresses)
            return moves.take(self._network.graph.ends, axis=0)

        moves = self._uniform + relieving(weights * _strains(shapes, self._uniform))
        strains = _strains(shapes, moves)
        log_norm, slopes = self._norm(element, strains, exponent)
        adjoint = relieving(slopes)
        work = float(np.vdot(weights, strains**2))

        def own_terms(shapes: Floats, weights: Floats) -> Floats:
            """Each bond's part of the Lagrangian, with all moves held fixed."""
            strains = _strains(shapes, moves)
            terms = -strains * (slopes + weights * _strains(shapes, adjoint))
            if self._of_force:
                terms += weights * strains**2 / work
            return np.asarray(terms.sum(axis=0))

        # A bond's terms depend on no thickness but its own, so one step serves for all.
        nudged, nudged_weights = self._sized(thickness * (1 + NUDGE))
        change = own_terms(nudged.modes.shapes, nudged_weights) - own_terms(shapes, weights)
        return self._of_force * float(np.log(work)) - log_norm, change / NUDGE

    def _sized(self, thickness: Floats) -> tuple[SmallStrain, Floats]:
        network = resized(self._network, thickness)
        element = linear_twin(network)
        return element, np.ascontiguousarray(network.stiffness * element.modes.rigidities.T)

    def _norm(self, element: SmallStrain, strains: Floats, exponent: float) -> tuple[float, Floats]:
        """The logarithm of the p-norm of the loads, and its slope by the strain of each mode."""
        step = NUDGE * np.abs(strains).max()
        nudges = step * np.eye(len(strains), len(strains) + 1, 1)[:, :, None]
        loads, *nudged = loads_of(self._network, element, strains[:, None] + nudges, slice(None))
        by_mode = (np.array(nudged) - loads) / step

        loads = np.maximum(loads * self._is_present, 0)
        largest = loads.max()
        if not largest > 0:
            raise SimulationError("This load stretches no bond, so no thickness is better.")
        powers = (loads / largest) ** (exponent - 1)
        total = powers @ loads
        log_norm = np.log(largest) + np.log(total / largest) / exponent
        return float(log_norm), by_mode * (powers / total)


def _strains(shapes: Floats, moves: Floats) -> Floats:
    """(m, B), from the moves at each bond's ends."""
    count, modes = shapes.shape[:2]
    flat = shapes.reshape(count, modes, -1)
    return np.asarray(np.einsum("bmu,bu->mb", flat, moves.reshape(count, -1)))


def size(problem: Problem, judge: Judge, effort: Effort, standing: Standing) -> Iterator[Standing]:
    """A trial is one gradient. The design that ends each stage is judged."""
    bench = problem.bench
    of_force = not bench.test.row.needs_crack
    goals = [FirstBreak(_as_mounted(problem, seed), of_force) for seed in problem.seeds]
    stage_ends = np.linspace(0, effort.trials, len(EXPONENTS) + 1)[1:].round().astype(int)
    for exponent, end in zip(EXPONENTS, stage_ends, strict=True):
        if end <= standing.trials:
            continue
        design = standing.current
        if effort.restart and not standing.trials:
            noise = effort.chance(standing).normal(0, SCATTER, design.size)
            design = problem.with_original_mass(design * np.exp(noise))
        design = _climbed(problem, goals, design, exponent, end - standing.trials)
        standing = standing.after(end - standing.trials, design)
        standing = standing.offered(design, judge.score(design))
        yield standing


def _as_mounted(problem: Problem, seed: int) -> Network:
    """A load that is not uniform is only known once a rig holds the network."""
    network = problem.bench.network(problem.original, 0, seed)
    if network.specimen.load_row.deformation:
        return network
    with mounted(network, problem.engine) as rig:
        return rig.network


def _climbed(
    problem: Problem, goals: list[FirstBreak], design: Floats, exponent: float, trials: int
) -> Floats:
    """By L-BFGS-B on the logarithms of thickness, with a penalty on the mass."""
    bench = problem.bench
    power = bench.plain.graph.dimensions - 1
    limits = np.log(problem.experiment.thickness_limits)

    def cost(logs: Floats) -> tuple[float, Floats]:
        thickness = bench.thickness(np.exp(logs), 0)
        values, slopes = zip(*(g.with_gradient(thickness, exponent) for g in goals), strict=True)
        masses = problem.masses(np.exp(logs))
        excess = np.log(masses.sum())
        penalty = MASS_PENALTY * excess**2 / 2
        penalty_slopes = MASS_PENALTY * excess * power * masses / masses.sum()
        return penalty - np.mean(values), penalty_slopes - np.mean(slopes, 0)[bench.layout.bonds]

    options = {"maxfun": trials, "maxiter": trials, "maxcor": REMEMBERED_STEPS}
    found = optimize.minimize(
        cost,
        np.log(design),
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(*limits),
        options=options | {"ftol": 0, "gtol": 0},
    )
    return problem.with_original_mass(np.exp(found.x))
