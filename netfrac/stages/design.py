"""One restart of the search for a design: its progress, and then what its best design changes."""

from collections.abc import Iterator

import numpy as np

from netfrac.model.graph import Arrays
from netfrac.search.design import effort_of, search
from netfrac.search.problem import Problem
from netfrac.search.standing import Standing
from netfrac.stages.task import Step, Table, Task, restored, stacked


def compute(task: Task) -> Table:
    problem = Problem(task.experiment, task.contents, task.engine)
    effort = effort_of(problem, task.seed)

    def steps(saved: Arrays | None) -> Iterator[Step]:
        for standing in search(problem, effort, restored(Standing, saved)):
            note = f"best so far {standing.score:.3f} times the original"
            yield Step(standing, standing.trials / effort.trials, note)

    standing: Standing = task.iterate(steps)
    trials, scores = np.vstack([standing.records, [standing.trials, standing.score]]).T
    changed = np.flatnonzero(standing.best != problem.original)
    table = stacked(
        {"trial": trials.astype(np.int64), "score": scores},
        {"bond": problem.names[changed], "thickness": standing.best[changed]},
    )
    rows = trials.size + changed.size
    table["mass"] = np.full(rows, problem.mass(standing.best))
    table["stiffness"] = np.full(rows, problem.stiffness(standing.best))
    return table
