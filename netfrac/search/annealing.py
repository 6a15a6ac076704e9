"""Simulated annealing, which needs nothing of a design but its score. It suits every problem."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from netfrac.arrays import Floats
from netfrac.errors import SimulationError
from netfrac.protocols.mounting import mounted
from netfrac.protocols.onset import load_until_critical
from netfrac.search.judge import Judge, scout_for
from netfrac.search.problem import Problem
from netfrac.search.standing import Effort, Standing
from netfrac.search.symmetry import Symmetry, random_symmetry

FIRST_TEMPERATURE = 0.05
LAST_TEMPERATURE = 0.015
"""The share of its score that the current design readily gives up, at the start and at the end."""

FRESH_HEAT = 2.0
"""A walk that begins with the original has nothing to lose, and is so many times as hot."""

SIZING_COOLNESS = 0.1
"""A change of thickness is a smaller step than a lost bond, and takes this share of those."""

THICKNESS_STEP = 0.3
"""The standard deviation of a change in the logarithm of a thickness."""

MOST_ATTEMPTS = 200
"""At a neighbour that keeps the stiffness. If there is none, the trial is lost."""

ROUND = 10
SCOUTED_ROUND = 180
"""After so many trials, their best is judged, and the loads that draw changes are measured anew.
Where a scout leads the walk, the judge is slow, and is asked less often."""

JUDGED = 3
ALIKE = 0.005
"""So many of a scout's favourites are judged, if their scores differ by more than this share."""

PROMISING = 0.95
"""A scout errs, so a design with this share of the best score by the scout may be better."""

TRIALS_PER_ORBIT = 5
SYMMETRIC_SHARE = 0.9
"""The trials of each walk under a symmetry, and the share of all trials that such walks get."""


@dataclass(frozen=True, eq=False)
class _Epoch:
    """The trials of one walk, which cools down as it goes."""

    first: int
    end: int
    symmetry: Symmetry
    start: Floats | None
    """None for the best design so far."""

    def temperature(self, trial: int) -> float:
        progress = (trial - self.first) / (self.end - self.first)
        heat = 1.0 if self.start is None else FRESH_HEAT
        return heat * FIRST_TEMPERATURE * math.pow(LAST_TEMPERATURE / FIRST_TEMPERATURE, progress)


def anneal(
    problem: Problem, judge: Judge, effort: Effort, standing: Standing, first: int = 0
) -> Iterator[Standing]:
    """For the trials from the `first` on.

    The search walks by the scores of a scout. Only the judge's make a design the best.
    """
    scout = scout_for(problem) or judge
    longest_round = ROUND if scout is judge else SCOUTED_ROUND
    coolness = SIZING_COOLNESS if problem.varies_thickness else 1.0
    for epoch in _epochs(problem, effort, first):
        if standing.trials == epoch.first:
            standing = standing.after(0, standing.best if epoch.start is None else epoch.start)
        planes = epoch.symmetry.planes
        while standing.trials < epoch.end:
            chance = effort.chance(standing)
            appeal = _appeal(problem, standing.current)
            visited = []
            for _ in range(min(longest_round, epoch.end - standing.trials)):
                current = standing.current
                design = _neighbour(problem, current, epoch.symmetry, appeal, chance)
                slack = coolness * epoch.temperature(standing.trials) * chance.exponential()
                needed = scout.score(current, planes=planes) * math.exp(-slack)
                score = scout.score(design, needed, planes)
                standing = standing.after(1, design if score >= needed else current)
                if score >= needed:
                    visited.append((score, design))
            for score, leader in _leaders(visited)[: 1 if scout is judge else JUDGED]:
                if score > PROMISING * standing.score:
                    standing = standing.offered(leader, judge.score(leader, standing.score))
            yield standing


def _leaders(visited: list[tuple[float, Floats]]) -> list[tuple[float, Floats]]:
    """By falling score, without those that score much like a better one."""
    leaders: list[tuple[float, Floats]] = []
    for score, design in sorted(visited, key=lambda pair: -pair[0]):
        if not leaders or score < (1 - ALIKE) * leaders[-1][0]:
            leaders.append((score, design))
    return leaders


def _epochs(problem: Problem, effort: Effort, first: int) -> Iterator[_Epoch]:
    """A cell with planes gets short walks under random symmetries. The last walk has none."""
    planes = problem.bench.layout.planes
    while problem.cell and planes > 1:
        chance = np.random.default_rng([effort.seed, effort.restart, first, 1])
        symmetry = random_symmetry(problem.cell, problem.experiment.axis, chance)
        if symmetry is None:
            break
        end = first + TRIALS_PER_ORBIT * symmetry.members.size
        if end > SYMMETRIC_SHARE * effort.trials:
            break
        yield _Epoch(first, end, symmetry, problem.start)
        first = end
    if first < effort.trials:
        yield _Epoch(first, effort.trials, Symmetry.none(problem.start.size, planes), None)


def _appeal(problem: Problem, design: Floats) -> Floats:
    """The chance of each variable to be changed. Little comes of changing a bond with no load."""
    even = np.full(design.size, 1 / design.size)
    if problem.cell:
        return even
    network = problem.bench.network(design, 0, problem.seeds[0])
    try:
        with mounted(network, problem.engine, cracking=problem.bench.test.row.needs_crack) as rig:
            if rig.stretch == 1:
                rig.stretch_to(1 + network.material.strain_unit / 100)
            # The way to a rod's first break is long, and may not end in one.
            if network.follows_a_path:
                rig.read()
            else:
                load_until_critical(rig)
            loads = network.loads(rig.state(), problem.bench.layout.bonds)
    except SimulationError:
        return even
    weights = (np.abs(loads) / (np.abs(loads).max() or 1.0)) ** 4 + 1e-12
    return np.asarray(0.8 * weights / weights.sum() + 0.2 * even)


def _neighbour(
    problem: Problem,
    design: Floats,
    symmetry: Symmetry,
    appeal: Floats,
    chance: np.random.Generator,
) -> Floats:
    """A design near this one, with the same symmetry, that keeps all the rules."""
    members = symmetry.members
    appeal = appeal[members] / appeal[members].sum()
    most_gaps = (problem.experiment.remove or design.size) // (design.size // members.size)
    for _ in range(MOST_ATTEMPTS):
        if problem.varies_thickness:
            thickness = _resized(design[members], appeal, chance)[symmetry.orbits]
            neighbour = problem.with_original_mass(thickness)
        else:
            neighbour = _rebonded(design[members], appeal, most_gaps, chance)[symmetry.orbits]
        if problem.is_stiff_enough(neighbour):
            return neighbour
    return design


def _rebonded(
    design: Floats, appeal: Floats, most_gaps: int, chance: np.random.Generator
) -> Floats:
    """With one more bond missing, with one fewer, or with one gap in another place."""
    gaps = np.flatnonzero(design == 0)
    change = chance.choice(["remove", "restore", "move"], p=[0.45, 0.1, 0.45])
    neighbour = design.copy()
    if gaps.size and (change != "remove" or gaps.size >= most_gaps):
        neighbour[chance.choice(gaps)] = 1.0
    if (change != "restore" or not gaps.size) and most_gaps and design.any():
        weights = appeal * design
        neighbour[chance.choice(design.size, p=weights / weights.sum())] = 0.0
    return neighbour


def _resized(design: Floats, appeal: Floats, chance: np.random.Generator) -> Floats:
    """With a few struts thicker or thinner."""
    struts = chance.choice(design.size, chance.integers(1, 4), p=appeal)
    neighbour = design.copy()
    neighbour[struts] *= np.exp(chance.normal(0, THICKNESS_STEP, struts.size))
    return neighbour
