"""One restart of a design search: the methods that suit its problem, one after the other."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from netfrac.config.search import OBJECTIVES
from netfrac.search.annealing import anneal
from netfrac.search.at_the_tip import patch_for, shield
from netfrac.search.judge import Judge, judge_for
from netfrac.search.problem import Problem
from netfrac.search.sizing import size
from netfrac.search.standing import Effort, Standing

SIZING_SHARE = 0.5
"""Of the trials, where gradients can only give annealing a good start."""

NO_GAIN = 1e-4
"""A missing bond that adds less than this share to the score adds the solver's noise."""


def effort_of(problem: Problem, restart: int) -> Effort:
    experiment = problem.experiment
    each, spare = divmod(experiment.trials or 0, experiment.restarts or 1)
    return Effort(each + (restart < spare), restart, problem.seeds[0])


def search(problem: Problem, effort: Effort, standing: Standing | None) -> Iterator[Standing]:
    """Yield each standing from which the search could be taken up again. The last is its result."""
    judge = judge_for(problem)
    standing = standing or Standing.at_start(problem.start, judge.score(problem.start))
    for standing in _steps(problem, judge, effort, standing):  # noqa: B020
        yield standing
    # The gaps of a cell save mass, whatever else they do.
    is_final = problem.varies_thickness or problem.cell
    yield standing if is_final else _without_idle_gaps(judge, standing)


def _steps(problem: Problem, judge: Judge, effort: Effort, start: Standing) -> Iterator[Standing]:
    if patch := patch_for(problem):
        yield from shield(problem, patch, judge, effort, start)
        return
    standing = start
    sized = 0
    if problem.varies_thickness and not problem.cell:
        experiment = problem.experiment
        objective = OBJECTIVES[experiment.objective or ""]
        gradients_suffice = objective.at_first_break and experiment.element_row.small_strain
        sized = effort.trials if gradients_suffice else round(SIZING_SHARE * effort.trials)
        for standing in size(problem, judge, replace(effort, trials=sized), start):
            yield standing
    yield from anneal(problem, judge, effort, standing, sized)


def _without_idle_gaps(judge: Judge, standing: Standing) -> Standing:
    """Put back each missing bond of the best design that does nothing for it."""
    needed = (1 - NO_GAIN) * standing.score
    for gap in np.flatnonzero(standing.best == 0):
        design = standing.best.copy()
        design[gap] = 1.0
        if (score := judge.score(design, needed)) >= needed:
            standing = standing.with_best(design, score)
            needed = max(needed, (1 - NO_GAIN) * score)
    return standing
