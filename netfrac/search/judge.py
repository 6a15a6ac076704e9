"""Scores designs, in the search's own specimen or in a quicker stand-in for it."""

import contextlib
import math

import numpy as np

from netfrac.arrays import Floats
from netfrac.errors import InputError, SimulationError
from netfrac.search.problem import Bench, Problem

TALL_ENOUGH = 16
"""In cells. A crack in a lower strip feels the grips, and a search learns to lean on them."""

SCOUT_CELLS = {"nx": 16, "ny": 12, "crack_length": 6, "advance": 4 / 3}
"""The strip in which a cell is tried first. Its crack meets every obstacle of the pattern once."""


class Judge:
    """A design's score is the least, over the benches and their planes, of its mean over the seeds.

    The original has a score of 1, and a design that cannot be tested has 0.
    """

    def __init__(self, problem: Problem, *benches: Bench) -> None:
        self._problem = problem
        self._cases = [(bench, plane) for bench in benches for plane in range(bench.layout.planes)]
        self._known: dict[tuple[int, Bench, int], float] = {}
        self._units = {bench: self._mean(problem.original, bench, 0) for bench in benches}
        if not all(unit > 0 for unit in self._units.values()):
            raise SimulationError("The original has none of this objective, so nothing is a gain.")

    def score(self, design: Floats, needed: float = 0.0, planes: float = math.inf) -> float:
        """A design that falls below the `needed` score in one case is not tried in the others.

        All that can be said of its score is then that it is too low. Only the first so many
        `planes` count.
        """
        least = math.inf
        for bench, plane in [case for case in self._cases if case[1] < planes]:
            least = min(least, self._in_case(design, bench, plane))
            if least < needed:
                # The next design is much like this one, and likely loses in the same case.
                self._cases.remove((bench, plane))
                self._cases.insert(0, (bench, plane))
                break
        return least

    def _in_case(self, design: Floats, bench: Bench, plane: int) -> float:
        key = hash(design.tobytes()), bench, plane
        if key not in self._known:
            try:
                self._known[key] = self._mean(design, bench, plane) / self._units[bench]
            except SimulationError:
                self._known[key] = 0.0
        return self._known[key]

    def _mean(self, design: Floats, bench: Bench, plane: int) -> float:
        problem = self._problem
        networks = (bench.network(design, plane, seed) for seed in problem.seeds)
        return float(np.mean([problem.measure(one, bench.test) for one in networks]))


def judge_for(problem: Problem) -> Judge:
    """A crack through the cells of a low strip is also tried in one of twice the size."""
    benches = [problem.bench]
    test = problem.bench.test
    if problem.cell and test.row.needs_crack and test.dimensions == 2:
        is_low = getattr(test, f"n{test.axis}") < TALL_ENOUGH * problem.cell.counts.max()
        if is_low and (larger := problem.larger_bench(2)):
            benches.append(larger)
    return Judge(problem, *benches)


def scout_for(problem: Problem) -> Judge | None:
    """For a crack through cells: a judge with a shorter strip, if that is quicker."""
    test = problem.bench.test
    cell = problem.cell
    if cell is None or not test.row.needs_crack or test.axis != "y":
        return None
    columns, rows = cell.counts[:2].tolist()
    period = float(cell.periods[0])
    size = {
        "nx": SCOUT_CELLS["nx"] * columns,
        "ny": math.ceil(SCOUT_CELLS["ny"] * max(columns / rows, 1)) * rows,
        # The tip must begin at the same place within a cell.
        "crack_length": SCOUT_CELLS["crack_length"] * period + test.crack_length % period,
    }
    if size["nx"] * size["ny"] > test.nx * test.ny:
        return None
    if test.advance:
        size["advance"] = math.ceil(2 * SCOUT_CELLS["advance"] * period)
    # A small cell may leave no room for the gauge.
    with contextlib.suppress(InputError, SimulationError):
        if bench := problem.bench_for(test.but(**size)):
            return Judge(problem, bench)
    return None
