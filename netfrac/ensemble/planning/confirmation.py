"""What a finished search hands to the ordinary stages, which give every number that is reported."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config.constants import RANDOM
from netfrac.config.parameters import Experiment
from netfrac.ensemble.planning.listed import listed_request, sized_request
from netfrac.ensemble.planning.request import Request
from netfrac.errors import InputError, warn
from netfrac.model.build import Contents
from netfrac.model.graph import digest
from netfrac.search.problem import Bench, Problem
from netfrac.store.ensemble import Ensemble
from netfrac.store.records import Columns

BEST = "best"
TOUGHEST = "toughest"
"""The names of the designs that the two searches store."""

FRESH_SEEDS = 10
"""A design for disorder is tested on as many other seeds as it was made for, but at least these."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """The original and the best design, on the same seeds.

    Seed s of the best has the design on plane s modulo the number of planes.
    """

    original: Request
    best: Request


@dataclass(frozen=True, eq=False)
class Found:
    """The best design among the finished restarts of a search."""

    search: Ensemble
    contents: Contents

    @cached_property
    def problem(self) -> Problem:
        return Problem(self.search.experiment, self.contents)

    @cached_property
    def rows(self) -> Columns:
        """Those of the restart that found it; of the first, if several did as well."""
        return max(self.search.records.by_seed(), key=final_score)

    @cached_property
    def design(self) -> Floats:
        design = self.problem.original.copy()
        changes = self.rows["trial"] < 0
        variables = np.searchsorted(self.problem.names, self.rows["bond"][changes])
        design[variables] = self.rows["thickness"][changes]
        return design

    @property
    def has_fresh_seeds(self) -> bool:
        experiment = self.search.experiment
        return experiment.is_random and experiment.lattice not in RANDOM

    def sizes(self, up_to: int) -> list[int]:
        """As multiples. Only a regular lattice between grips has others than its own."""
        experiment = self.search.experiment
        can_grow = experiment.has_perfect_lattice and not experiment.supports
        return [2**power for power in range(up_to.bit_length() if can_grow else 1)]

    def comparison(self, size: int) -> Comparison:
        bench = self.problem.larger_bench(size) if size > 1 else self.problem.bench
        if bench is None:
            raise InputError("The design does not fit the larger lattice around its crack.")

        planes = bench.layout.planes
        copies = range(1)
        if self.has_fresh_seeds:
            first = max(self.problem.seeds) + 1
            copies = range(first, first + max(len(self.problem.seeds), FRESH_SEEDS))
        elif bench.test.is_random:
            copies = range(self.problem.seeds[0], self.problem.seeds[0] + 1)
        seeds = [copy * planes + plane for copy in copies for plane in range(planes)]
        original = Request(
            bench.test, seeds if bench.test.is_random else [0], contents=self.contents
        )
        names = {s: f"{BEST}, plane {s % planes}" if s % planes else BEST for s in seeds}
        best = self._resized(bench, names) if bench.varies_thickness else self._listed(bench, names)
        return Comparison(original, best)

    def _resized(self, bench: Bench, names: dict[int, str]) -> Request:
        planes = range(bench.layout.planes)
        designs = [bench.thickness(self.design, plane) for plane in planes]
        return sized_request(bench.test, designs, names, self.contents)

    def _listed(self, bench: Bench, names: dict[int, str]) -> Request:
        planes = bench.layout.planes
        defects = {seed: bench.defects(self.design, seed % planes, seed) for seed in names}
        return _of_designs(bench.test, defects, names, planes, self.contents)


def final_score(rows: Columns) -> float:
    """Of one restart."""
    return float(rows["score"][rows["trial"] >= 0][-1])


def _of_designs(
    test: Experiment, defects: dict[int, Ints], names: dict[int, str], count: int, files: Contents
) -> Request:
    bond_list = digest({f"{names[seed]} {seed}": bonds for seed, bonds in defects.items()})
    return listed_request(test.but(bond_list=bond_list, designs=count), defects, names, files)


def toughest_networks(runs: Ensemble, contents: Contents) -> Request:
    """The toughest of each run of rare-events, with the toughest of all first."""
    ranked = sorted(runs.records.by_seed(), key=lambda rows: -np.nanmax(rows["G"]))
    defects = {rank: rows["bond"][rows["bond"] >= 0] for rank, rows in enumerate(ranked)}
    names = {rank: f"{TOUGHEST}-{rank + 1}" if rank else TOUGHEST for rank in defects}
    return _of_designs(runs.experiment.test, defects, names, len(ranked), contents)


def confirmations(search: Ensemble, contents: Contents, up_to: int) -> list[Request]:
    """None until all that was asked of the search has ended."""
    if search.missing or not search.size:
        return []
    if not search.experiment.objective:
        return [toughest_networks(search, contents)]
    found = Found(search, contents)
    comparisons = []
    for size in found.sizes(up_to):
        try:
            comparisons.append(found.comparison(size))
        except InputError as error:
            warn(f"The design is not confirmed at {size} times the size. {error}")
            break
    return list(itertools.chain(*((one.original, one.best) for one in comparisons)))
