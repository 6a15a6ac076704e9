"""The search for the missing bonds that best shield a crack's tip, on a condensed patch.

A trial puts some missing bonds back, and takes as many out again. The tangent stiffness screens
every bond for that, and only the most promising are solved. The trial is kept as in annealing.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Floats, Mask
from netfrac.errors import SimulationError
from netfrac.model.network import Network
from netfrac.model.state import State
from netfrac.protocols.curve import next_onset
from netfrac.protocols.mounting import mounted
from netfrac.search.judge import Judge
from netfrac.search.layout import distances_from_tip
from netfrac.search.patch import Patch, Shape, patch_around
from netfrac.search.problem import Problem
from netfrac.search.standing import Effort, Standing

MARGIN = 1.0
"""In ℓm. The patch reaches this far beyond the bonds that may go."""

ROUND = 60
"""After so many trials, the best of them are judged and the far field is linearised anew."""

JUDGED = 2
"""Of each round's designs."""

SOLVED = 3
"""Of the bonds that the screening favours, when the last bond of a trial is chosen."""

CHANGED = (0.6, 0.3, 0.1)
"""The chances that a trial moves one, two or three bonds."""

FIRST_TEMPERATURE = 0.03
LAST_TEMPERATURE = 0.01
"""The share by which the current design readily lets its largest load rise."""

WHIM = 0.01
"""The noise on the logarithm of a screened load, so that choices do not repeat."""


def patch_for(problem: Problem) -> Patch | None:
    """The patch, if this search suits the problem."""
    experiment = problem.experiment
    is_plain = not (problem.cell or problem.varies_thickness or experiment.defect_stiffness)
    is_plain &= not problem.bench.plain.follows_a_path
    if not (is_plain and experiment.objective == "initiation" and len(problem.seeds) == 1):
        return None
    network, _ = _at_onset(problem, problem.original)
    is_near = distances_from_tip(problem.bench.plain) <= (experiment.reach or 0) + MARGIN
    return patch_around(network, np.flatnonzero(is_near & (network.stiffness > 0)))


def _at_onset(problem: Problem, design: Floats) -> tuple[Network, State]:
    """The network as its rig holds it, and its state as the first bond breaks."""
    with mounted(problem.bench.network(design, 0, problem.seeds[0]), problem.engine) as rig:
        next_onset(rig)
        return rig.network, rig.state()


def shield(
    problem: Problem, patch: Patch, judge: Judge, effort: Effort, standing: Standing
) -> Iterator[Standing]:
    variables = problem.bench.layout.bonds
    walk = _Walk(patch, np.isin(patch.bonds, variables), problem.experiment.remove or 0)

    def design_of(shape: Shape) -> Floats:
        return np.where(np.isin(variables, patch.bonds[~shape.present]), 0.0, 1.0)

    while standing.trials < effort.trials:
        chance = effort.chance(standing)
        count = min(ROUND, effort.trials - standing.trials)
        shape = patch.focus(_at_onset(problem, standing.current)[1])
        tried = {}
        for trial in range(standing.trials, standing.trials + count):
            heat = FIRST_TEMPERATURE * math.pow(
                LAST_TEMPERATURE / FIRST_TEMPERATURE, trial / effort.trials
            )
            other = walk.step(shape, chance)
            tried[other.present.tobytes()] = other
            if other.load <= shape.load * math.exp(heat * chance.exponential()):
                shape = other

        # The patch does not see a design that fails as a whole, so the walk may have to go back.
        can_go_on = judge.score(design_of(shape)) > 0
        standing = standing.after(count, design_of(shape) if can_go_on else standing.best)
        for leader in sorted(tried.values(), key=lambda one: one.load)[:JUDGED]:
            standing = standing.offered(design_of(leader), judge.score(design_of(leader)))
        yield standing


@dataclass(frozen=True, eq=False)
class _Walk:
    patch: Patch
    may_go: Mask
    most_missing: int

    def step(self, shape: Shape, chance: np.random.Generator) -> Shape:
        try:
            return self._step(shape, chance)
        except (SimulationError, np.linalg.LinAlgError):  # The trial has cut the patch loose.
            return shape

    def _step(self, shape: Shape, chance: np.random.Generator) -> Shape:
        count = min(1 + int(chance.choice(len(CHANGED), p=CHANGED)), self.most_missing)
        missing = np.flatnonzero(~shape.present)
        restored = chance.permutation(missing)[: max(missing.size + count - self.most_missing, 0)]
        if restored.size:
            present = shape.present.copy()
            present[restored] = True
            shape = self.patch.relaxed(present, shape)

        # The first bond that came back stays, or most trials would end where they began.
        allowed = self.may_go.copy()
        allowed[restored[:1]] = False
        for left in range(count, 0, -1):
            candidates = np.flatnonzero(allowed & shape.present)
            predicted = self.patch.loads_without_each(shape)[candidates]
            # An early choice is more of a gamble, since bonds may pay only together.
            noise = WHIM * left**2 * chance.gumbel(size=candidates.size)
            favoured = candidates[np.argsort(predicted * np.exp(-noise))]
            options = [self._without(shape, bond) for bond in favoured[: 1 if left > 1 else SOLVED]]
            if left == 1 and restored.size:
                options.append(shape)
            shape = min(options, key=lambda one: one.load, default=shape)
        return shape

    def _without(self, shape: Shape, bond: int) -> Shape:
        present = shape.present.copy()
        present[bond] = False
        return self.patch.relaxed(present, shape)
