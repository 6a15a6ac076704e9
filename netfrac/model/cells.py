"""A cell of a regular lattice, whose pattern of bonds repeats throughout a specimen.

The bonds of one cell are its *sites*. Every bond of a specimen is a copy of one site.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netfrac.arrays import Floats, Ints
from netfrac.config.parameters import Experiment, Specimen
from netfrac.errors import InputError
from netfrac.model.graph import Graph
from netfrac.model.lattices import generate, unit_cell
from netfrac.model.strip.geometry import ROW_HEIGHT

GRID = 24
"""Every node and midpoint of every lattice lies at a multiple of 1/24 of its unit cell's sides."""

NO_SITE = -1


@dataclass(frozen=True, eq=False)
class Cell:
    lattice: str
    counts: Ints
    """Its nodes along each axis."""

    @classmethod
    def of(cls, experiment: Experiment) -> "Cell":
        """In three dimensions, PxQ repeats along z as often as the lattice does."""
        cell = cls.checked(experiment.lattice, experiment.cell_counts)
        sizes = experiment.nx, experiment.ny, experiment.nz
        for axis, size, count in zip("xyz", sizes, cell.counts, strict=False):
            if axis in (experiment.periodic or "") and size % count:
                raise InputError(
                    f"--cell {experiment.cell} does not fit the period of {size} nodes along "
                    f"{axis}. Use --n{axis} {size + -size % count}."
                )
        return cell

    @classmethod
    def checked(cls, lattice: str | None, given: tuple[int, ...]) -> "Cell":
        """No lattice stands for the paper's strip."""
        lattice = lattice or "triangular"
        _, least = unit_cell(lattice)
        counts = np.array([*given, *least[len(given) :]])
        if (counts % least).any():
            typed = "x".join(map(str, given))
            fitting = "x".join(map(str, (counts + -counts % least)[: len(given)]))
            raise InputError(
                f"--cell {typed}: the {lattice} lattice itself repeats every "
                f"{' × '.join(map(str, least))} nodes. Use multiples, as in --cell {fitting}."
            )
        return cls(lattice, counts)

    @cached_property
    def periods(self) -> Floats:
        sides, least = unit_cell(self.lattice)
        return np.asarray(sides * self.counts / least)

    @cached_property
    def sample(self) -> Specimen:
        """A piece of the lattice that has a whole copy of every site."""
        _, least = unit_cell(self.lattice)
        sizes = dict(zip(("nx", "ny", "nz"), (self.counts + 2 * least).tolist(), strict=False))
        return Specimen(lattice=self.lattice, **sizes)

    @cached_property
    def graph(self) -> Graph:
        """That of the `sample`."""
        return generate(self.sample, 0)[0]

    @cached_property
    def sites(self) -> Ints:
        """For each site, one of its copies in the `graph`."""
        _, copies = np.unique(self.grid_points(self.graph.midpoints), return_index=True)
        return copies

    @property
    def midpoints(self) -> Floats:
        """Of the sites, within the first cell from the lattice's first node."""
        return np.asarray(np.round(self.graph.midpoints[self.sites] + 1e-12, 9) % self.periods)

    def grid_points(self, points: Floats) -> Ints:
        """A number for each point, which all its copies share."""
        sides, least = unit_cell(self.lattice)
        steps = np.rint(points * (GRID / sides)).astype(np.int64)
        shape = tuple(GRID * self.counts // least)
        return np.asarray(np.ravel_multi_index(tuple(steps.T[::-1]), shape[::-1], mode="wrap"))

    def sites_at(self, midpoints: Floats) -> Ints:
        """The site of the bond with each of these midpoints, or `NO_SITE`."""
        known = self.grid_points(self.graph.midpoints[self.sites])
        wanted = self.grid_points(midpoints)
        found = np.searchsorted(known, wanted) % known.size
        return np.where(known[found] == wanted, found, NO_SITE)

    @cached_property
    def translations(self) -> Floats:
        """The moves within a cell that take the lattice onto itself, by rising x."""
        moves = np.round(self.graph.positions - self.graph.positions[0], 9)
        moves = moves[((moves >= 0) & (moves < self.periods - 1e-6)).all(axis=1)]
        midpoints = self.midpoints
        return np.array([move for move in moves if NO_SITE not in self.sites_at(midpoints + move)])

    def shifts(self, axis: str) -> Floats:
        """The moves of the pattern that bring each of its planes across `axis` onto the first."""
        _, first = np.unique(self.translations[:, "xyz".index(axis)].round(6), return_index=True)
        return np.asarray(self.translations[first])


def origin_of(specimen: Specimen, dimensions: int) -> Floats:
    """The node at which a specimen's first cell begins. On the strip it is above the crack."""
    if specimen.is_strip:
        return np.array([specimen.ny // 2 % 2 / 2, ROW_HEIGHT / 2])
    return np.zeros(dimensions)
