"""Where a network's nodes and bonds lie in the rows of the strip, if it is such a strip at all."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netfrac.arrays import Floats, Indices, Ints, Reals
from netfrac.model.network import Network
from netfrac.model.strip.geometry import ROW_HEIGHT, Lattice, lattice_of

EXACT = 1e-9
"""In ℓm. The rows know only the perfect geometry, so no node may be further from it."""

LEAST_PRESENT = 0.8
"""Of the lattice's bonds. The rows' estimate of their error holds for no more missing ones."""

FEWEST_NODES = 8
"""Along either axis. The coarse grid needs a cell in each half."""


@dataclass(frozen=True, eq=False)
class Placement:
    lattice: Lattice
    slots: Ints
    """Of each bond."""
    nodes: Ints | slice
    """The number that each node has in the lattice."""

    @cached_property
    def numbers(self) -> Indices:
        """The bond in each slot, as a bond field. An empty slot has some other."""
        if self.slots is self.lattice.bonds:
            return self.lattice.numbers.reshape(self.lattice.bond_shape)
        return self.field(np.arange(self.slots.size, dtype=np.int32))

    def field(self, values: Reals) -> Reals:
        """A value for each bond, as a bond field that is 0 in the empty slots."""
        field = np.zeros(self.lattice.bond_shape, dtype=values.dtype)
        field.reshape(-1)[self.slots] = values
        return field

    def in_rows(self, displacement: Floats) -> Floats:
        """(2, ny, nx), with 0 where the network has no node."""
        if not isinstance(self.nodes, slice):
            everywhere = np.zeros((2, self.lattice.ny * self.lattice.nx))
            everywhere[:, self.nodes] = displacement
            displacement = everywhere
        return displacement.reshape(2, -1, self.lattice.nx)


def placement_of(network: Network) -> Placement | None:
    """None unless it has linear springs, and is cut from the strip and held like it."""
    specimen = network.specimen
    if not network.material.law.is_linear:
        return None
    if specimen.is_strip:
        lattice = lattice_of(specimen.nx, specimen.ny)
        return Placement(lattice, lattice.bonds, slice(None))
    is_plain = network.graph.dimensions == 2 and not network.graph.box.any()
    is_plain &= specimen.load == "tension" and specimen.axis == "y" and specimen.is_cracked
    is_plain &= not (specimen.supports or specimen.grip_depth)
    is_uniform = np.abs(network.material.rest_length / network.spacing - 1).max() < EXACT
    return _recognised(network) if is_plain and is_uniform else None


def _recognised(network: Network) -> Placement | None:
    graph = network.graph
    x, y = (graph.positions - graph.corner).T / network.spacing
    row = np.rint(y / ROW_HEIGHT).astype(np.int64)
    column = np.rint(x - row % 2 / 2).astype(np.int64)
    misfit = np.hypot(x - column - row % 2 / 2, y - row * ROW_HEIGHT)
    nx = int(column.max()) + 1
    ny = int(row.max()) + 1
    if misfit.max() > EXACT or min(row.min(), column.min()) < 0:
        return None
    if ny % 2 or min(nx, ny) < FEWEST_NODES:
        return None

    lattice = lattice_of(nx, ny)
    nodes = row * nx + column
    is_gripped = (row == 0) | (row == ny - 1)
    held = np.array([is_gripped | (column == 0) | (column == nx - 1), is_gripped])
    is_held_alike = (held == network.loading.held)[:, graph.bonded].all()
    is_dense = np.count_nonzero(network.stiffness) >= LEAST_PRESENT * lattice.bond_count
    # The rows read the stretch from the first node of the upper grip.
    has_corner = (ny - 1) * nx in nodes
    if not (is_held_alike and is_dense and has_corner) or np.bincount(nodes).max() > 1:
        return None

    slots = lattice.bonds_at(
        x[graph.ends].mean(axis=1), lattice.row_y[row][graph.ends].mean(axis=1)
    )
    has_unit_bonds = np.abs(graph.lengths / network.spacing - 1).max() < EXACT
    if not has_unit_bonds or slots.min() < 0 or np.bincount(slots).max() > 1:
        return None
    return Placement(lattice, slots, nodes)
