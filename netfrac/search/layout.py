"""Which bonds of a specimen a design may change, and where it lies in a larger specimen."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from netfrac.arrays import Floats, Ints
from netfrac.config.parameters import Experiment
from netfrac.errors import InputError
from netfrac.model.cells import Cell, origin_of
from netfrac.model.crack_plane import crossings
from netfrac.model.network import Network
from netfrac.model.variants import precrack
from netfrac.protocols.curve import next_onset
from netfrac.protocols.mounting import mounted

CLEAR_OF_THE_GAUGE = 2.0
"""In ℓm. A change closer than this to where G is measured would change the reading, not the G."""

ANCHORS_TRIED = 24
"""A design is moved into a larger lattice by one of so many bonds around its new place."""

SAME_PLACE = 1e-6
"""In ℓm."""


@dataclass(frozen=True, eq=False)
class Layout:
    """A design is a value for each of its *variables*. Each of these bonds takes one of them."""

    bonds: Ints
    variables: Ints
    """(planes, bonds). A cell has a row for each plane on which a crack can start."""

    @classmethod
    def one_each(cls, bonds: Ints) -> "Layout":
        return cls(bonds, np.arange(bonds.size)[None])

    @property
    def planes(self) -> int:
        return len(self.variables)


def tiled(cell: Cell, network: Network) -> Layout:
    """The variables are the sites of the cell."""
    specimen = network.specimen
    graph = network.graph
    midpoints = graph.midpoints - origin_of(specimen, graph.dimensions)
    shifts = cell.shifts(specimen.axis)[: None if specimen.crack_length else 1]
    sites = [cell.sites_at(midpoints + shift) for shift in shifts]
    return Layout(np.arange(len(graph.ends)), np.array(sites))


def everywhere(network: Network) -> Layout:
    """Every bond that is there, but for those within a grip."""
    is_gripped = network.loading.grips[network.graph.ends].all(axis=1)
    return Layout.one_each(np.flatnonzero((network.stiffness > 0) & ~is_gripped))


def along_the_crack(network: Network, experiment: Experiment) -> Layout:
    """The bonds within reach of the way that the tip is to go."""
    bonds = everywhere(network).bonds
    distances = distances_from_tip(network, experiment.target)
    is_chosen = distances[bonds] <= (experiment.reach or 0) + SAME_PLACE
    if experiment.load_row.deformation:
        x = network.upright.midpoints[:, 0]
        is_chosen &= x[bonds] < x[network.gauge.bonds].min() - CLEAR_OF_THE_GAUGE * network.spacing
    if not is_chosen.any():
        raise InputError(
            f"No bond that may change lies within --reach {experiment.reach:g} of the tip. Use a "
            "larger one, or a longer specimen."
        )
    return Layout.one_each(bonds[is_chosen])


def distances_from_tip(network: Network, advance: float = 0.0) -> Floats:
    """In ℓm, of each bond from the line along which the tip goes, seen through the thickness."""
    along, across = ((network.upright.midpoints[:, :2] - tip_of(network)) / network.spacing).T
    return np.asarray(np.hypot(along - along.clip(0, advance / 2), across))


def tip_of(network: Network) -> Floats:
    """In the upright plane: the midpoint of the first bond that the pre-crack has left.

    A notch of the network's own may lie anywhere, and its tip is where the first bond breaks.
    """
    upright = network.upright
    if cut := precrack(network).size:
        bond = crossings(upright, network.spacing)[0][cut]
    else:
        with mounted(network, "native") as rig:
            bond = next_onset(rig).bond
    return np.asarray(upright.midpoints[bond, :2])


def moved(layout: Layout, small: Network, large: Network) -> Layout | None:
    """The same bonds around the tip, or else the centre, of a larger piece of the lattice.

    The rows at its crack may lean the other way, and the design is then mirrored. There is no
    layout if the crack meets the lattice differently even so.
    """
    places = small.upright.midpoints
    first = int(np.linalg.norm(places - _focus(small), axis=1).argmin())
    bonds = np.r_[layout.bonds, precrack(small)]
    vectors = small.upright.vectors[bonds]
    tree = KDTree(large.upright.midpoints, balanced_tree=False, compact_nodes=False)
    for anchor in tree.query(_focus(large), ANCHORS_TRIED)[1]:
        for side in (1, -1):
            mirror = np.array([1, side, 1])[: small.graph.dimensions]
            offsets = (places[bonds] - places[first]) * mirror
            misses, images = tree.query(tree.data[anchor] + offsets)
            alignment = np.einsum("ba,ba->b", vectors * mirror, large.upright.vectors[images])
            is_copy = misses.max() < SAME_PLACE and np.allclose(np.abs(alignment), 1)
            if is_copy and ((large.stiffness[images] > 0) == (small.stiffness[bonds] > 0)).all():
                return Layout.one_each(images[: layout.bonds.size])
    return None


def _focus(network: Network) -> Floats:
    focus = network.upright.centre.copy()
    if precrack(network).size:
        focus[:2] = tip_of(network)
    return focus
