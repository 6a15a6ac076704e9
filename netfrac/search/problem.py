"""What a design search works on: its variables, the networks that they make, and their test.

A *design* has a value for each variable: a thickness, or else 1 for a bond and 0 for a gap.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config.parameters import Experiment
from netfrac.config.settings import EngineName
from netfrac.errors import InputError
from netfrac.model.build import Contents, build_network
from netfrac.model.cells import Cell
from netfrac.model.lattices import unit_cell
from netfrac.model.network import Network
from netfrac.model.variants import drawn_defects, mass_of, resized
from netfrac.search import layout, objectives
from netfrac.search.cell_stiffness import CellStiffness
from netfrac.search.layout import Layout
from netfrac.seeds import parse_seeds

MASS_BISECTIONS = 50
"""They fix the mass to the last digit."""

EXTRA_ROWS = (0, 2, 4)
"""A larger lattice may need these for its crack to run between the same kinds of row."""

STEEPEST_CRACK = 0.75
CRACK_BAND = 1.3
"""A crack through cells may stray from its plane by this share of its advance, or by so many cells.
A pattern that turns it further splits into fibres, whose G grows with the specimen."""


@dataclass(frozen=True, eq=False)
class Bench:
    """A test, with the place of a design in its specimen."""

    test: Experiment
    contents: Contents
    plain: Network
    """Without disorder."""
    layout: Layout
    varies_thickness: bool

    def defects(self, design: Floats, plane: int, seed: int) -> Ints:
        """The seed's own and the design's, as a store numbers them."""
        gaps = self.layout.bonds[design[self.layout.variables[plane]] == 0]
        drawn = drawn_defects(self.test, seed, self.contents)
        return np.union1d(drawn, self.plain.graph.stored_numbers(gaps))

    def thickness(self, design: Floats, plane: int) -> Floats:
        thickness = self.plain.material.thickness.copy()
        thickness[self.layout.bonds] = design[self.layout.variables[plane]]
        return thickness

    def network(self, design: Floats, plane: int, seed: int) -> Network:
        if not self.varies_thickness:
            return build_network(self.test, seed, self.defects(design, plane, seed), self.contents)
        network = build_network(self.test, seed, None, self.contents)
        return resized(network, self.thickness(design, plane))


@dataclass(frozen=True, eq=False)
class Problem:
    experiment: Experiment
    contents: Contents
    engine: EngineName = "native"

    @property
    def varies_thickness(self) -> bool:
        return self.experiment.vary == "thickness"

    @cached_property
    def seeds(self) -> list[int]:
        """Those whose disorder a design has to suit."""
        seeds = parse_seeds(self.experiment.search_seeds or "0")
        return seeds if self.experiment.is_random else seeds[:1]

    @cached_property
    def cell(self) -> Cell | None:
        return Cell.of(self.experiment) if self.experiment.cell else None

    def measure(self, network: Network, test: Experiment) -> float:
        if not (self.cell and test.advance):
            return objectives.MEASURES[self.experiment.objective or ""](network, test, self.engine)
        band = max(STEEPEST_CRACK * test.advance / 2, CRACK_BAND * self.cell.periods.max())
        return objectives.toughness_within(band, network, test, self.engine)

    @cached_property
    def bench(self) -> Bench:
        test = self.experiment.test
        plain = self._plain(test)
        if self.cell:
            found = layout.tiled(self.cell, plain)
        elif test.row.needs_crack:
            found = layout.along_the_crack(plain, self.experiment)
        else:
            found = layout.everywhere(plain)
        return Bench(test, self.contents, plain, found, self.varies_thickness)

    def bench_for(self, test: Experiment) -> Bench | None:
        """For another size of the same lattice, if a design can be moved there."""
        plain = self._plain(test)
        if self.cell:
            found: Layout | None = layout.tiled(self.cell, plain)
        else:
            found = layout.moved(self.bench.layout, self.bench.plain, plain)
        return Bench(test, self.contents, plain, found, self.varies_thickness) if found else None

    def larger_tests(self, size: int) -> Iterator[Experiment]:
        """The same test at so many times the size, with the tip at the same place in a cell."""
        test = self.bench.test
        periods = self.cell.periods if self.cell else unit_cell(test.lattice or "triangular")[0]
        period = float(periods[int(test.axis == "x")])
        height = f"n{test.axis}"
        grown = {"nx", "ny", height, *([] if test.row.needs_crack else ["nz"])}
        sizes = {name: size * getattr(test, name) for name in grown}
        longer = round((size - 1) * test.crack_length / period) * period
        for extra in EXTRA_ROWS:
            taller = sizes | {height: sizes[height] + extra}
            yield test.but(**taller, crack_length=test.crack_length + longer).rounded()

    def larger_bench(self, size: int) -> Bench | None:
        return next(filter(None, map(self.bench_for, self.larger_tests(size))), None)

    def _plain(self, test: Experiment) -> Network:
        return build_network(test.without_disorder(), self.seeds[0], None, self.contents)

    @cached_property
    def names(self) -> Ints:
        """What a store calls the variables: their bonds, or the sites of a cell. They ascend."""
        if self.cell:
            return np.arange(self.cell.sites.size)
        return self.bench.plain.graph.stored_numbers(self.bench.layout.bonds)

    @cached_property
    def original(self) -> Floats:
        if not self.varies_thickness:
            return np.ones(self.names.size)
        if self.cell:
            return np.full(self.names.size, self.experiment.thickness)
        return np.asarray(self.bench.plain.material.thickness[self.bench.layout.bonds])

    @cached_property
    def _lengths(self) -> Floats:
        """Of each variable's bond. Those of a regular lattice are all alike."""
        if self.cell:
            return np.ones(self.names.size)
        return np.asarray(self.bench.plain.graph.lengths[self.bench.layout.bonds])

    def masses(self, thickness: Floats) -> Floats:
        """Of each variable, as a share of the original's sum."""
        power = self.bench.plain.graph.dimensions - 1
        return np.asarray(self._lengths * thickness**power / (self._lengths @ self.original**power))

    def with_original_mass(self, thickness: Floats) -> Floats:
        """These thicknesses, scaled within their limits to the most that the mass allows."""
        least, largest = self.experiment.thickness_limits
        low = least / thickness.max()
        high = largest / thickness.min()
        for _ in range(MASS_BISECTIONS):
            middle = math.sqrt(low * high)
            if self.masses((middle * thickness).clip(least, largest)).sum() <= 1:
                low = middle
            else:
                high = middle
        return np.asarray((low * thickness).clip(least, largest))

    @cached_property
    def start(self) -> Floats:
        """The original, or the nearest design to it that can be made."""
        least, largest = self.experiment.thickness_limits
        can_be_made = least <= self.original.min() and self.original.max() <= largest
        return self.original if can_be_made else self.with_original_mass(self.original)

    def require_solvable(self) -> None:
        """Refuse what only a look at the network shows to make no sense."""
        graph = self.bench.plain.graph
        if not self.varies_thickness:
            return
        if np.isnan(self.bench.plain.material.thickness).any():
            raise InputError(
                "--vary thickness needs the original thickness of every strut. Give --thickness."
            )
        if graph.stiffness is not None:
            raise InputError(
                "Your file gives each bond a stiffness, which no thickness would change. Leave "
                "out that column, or use --vary bonds."
            )
        least, _ = self.experiment.thickness_limits
        if self.masses(np.full(self.names.size, least)).sum() >= 1:
            raise InputError(
                f"--thickness-range {self.experiment.thickness_range}: struts of {least:g} already "
                f"use up the original mass. Begin the range below {self.original.mean():.3g}."
            )
        if not self.is_stiff_enough(self.start):
            raise InputError(
                f"Struts within --thickness-range {self.experiment.thickness_range} are too thin "
                f"to keep the stiffness. Let the range hold {self.original[0]:g}."
            )

    @cached_property
    def _cell_stiffness(self) -> CellStiffness:
        assert self.cell is not None
        return CellStiffness(self.cell, self.experiment)

    def is_stiff_enough(self, design: Floats) -> bool:
        least = self.experiment.keep_stiffness
        return not least or self.stiffness(design) >= least * (1 - 1e-9)

    def stiffness(self, design: Floats) -> float:
        """Over that of the original. A cell's is the least against any uniform strain."""
        if self.cell and self.varies_thickness:
            return self._cell_stiffness.share(np.ones(design.size), design)
        if self.cell:
            return self._cell_stiffness.share(design, None)
        ours, theirs = (
            objectives.stiffness(self.bench.network(one, 0, self.seeds[0]), self.engine)
            for one in (design, self.original)
        )
        return ours / theirs if theirs > 0 else math.nan

    def mass(self, design: Floats) -> float:
        """Over that of the original. That of a cell is the same for every size."""
        if self.cell:
            return float(self.masses(design).sum())
        networks = (self.bench.network(one, 0, self.seeds[0]) for one in (design, self.original))
        ours, theirs = map(mass_of, networks)
        return ours / theirs
