"""Scores designs, in the search's own specimen or in a quicker stand-in for it."""

import contextlib
import math

import numpy as np

from netfrac.arrays import Floats
from netfrac.errors import InputError, SimulationError
from netfrac.search.problem import Bench, Problem

LARGER_SIZES = (2, 4)
TALL_ENOUGH = 32
"""In cells. A crack in a lower strip feels the grips, and a search learns to lean on them. So it is
also tried at these multiples of the size, until the strip is this high."""

SCOUT_CELLS = {"nx": 16, "ny": 12, "crack_length": 6, "advance": 4 / 3}
"""The strip in which a cell is tried first. Its crack meets every obstacle of the pattern once."""


class Judge:
    """A design's score is the least, over the benches and their planes, of its mean over the seeds.

    The original has a score of 1, and a design that cannot be tested has 0.
    """

    def __init__(self, problem: Problem, *benches: Bench) -> None:
        """The `benches` come in the order of their cost."""
        self._problem = problem
        self._planes = {bench: list(range(bench.layout.planes)) for bench in benches}
        self._known = {_key(problem.original, bench, 0): 1.0 for bench in benches}
        self._units = {bench: self._mean(problem.original, bench, 0) for bench in benches}
        if not all(unit > 0 for unit in self._units.values()):
            raise SimulationError("The original has none of this objective, so nothing is a gain.")

    def score(self, design: Floats, needed: float = 0.0, planes: float = math.inf) -> float:
        """A design that falls below the `needed` score on one plane is not tried on the others.

        All that can be said of its score is then that it is too low. Only the first so many
        `planes` count.
        """
        least = math.inf
        for bench, order in self._planes.items():
            for plane in [plane for plane in order if plane < planes]:
                least = min(least, self._on_plane(design, bench, plane))
                if least < needed:
                    # The next design is much like this one, and likely loses on the same plane.
                    order.remove(plane)
                    order.insert(0, plane)
                    return least
        return least

    def _on_plane(self, design: Floats, bench: Bench, plane: int) -> float:
        key = _key(design, bench, plane)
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


def _key(design: Floats, bench: Bench, plane: int) -> tuple[Bench, int]:
    """A pattern that repeats within its cell makes the same network on several planes."""
    return bench, hash(design[bench.layout.variables[plane]].tobytes())


def judge_for(problem: Problem) -> Judge:
    """A crack through cells counts at larger sizes too, unless solids or rods make those dear."""
    bench = problem.bench
    test = bench.test
    is_dear = test.dimensions == 3 or bench.plain.follows_a_path
    if is_dear or not (problem.cell and test.row.needs_crack):
        return Judge(problem, bench)
    height = getattr(test, f"n{test.axis}") / problem.cell.counts.max()
    larger = (problem.larger_bench(size) for size in LARGER_SIZES if size * height <= TALL_ENOUGH)
    return Judge(problem, bench, *filter(None, larger))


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
