"""Draws bonds. All bonds of one colour are a single line, which keeps half a million quick."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from scipy import ndimage

from netfrac.figures.style import X, Y
from netfrac.model.lattice import Floats, Ints, Lattice
from netfrac.model.mechanics import strains
from netfrac.model.network import Network
from netfrac.protocols.replay import Snapshot

SHADES = 40

RESOLVED = 250
"""With more nodes than this across a figure, single bonds merge into speckle."""

Box = tuple[float, float, float, float]
"""Left, right, bottom and top."""


def strain_scale(network: Network) -> ScalarMappable:
    return ScalarMappable(Normalize(0, network.specimen.eps_max), colormaps["viridis"])


def frame(ax: Axes, box: Box) -> None:
    ax.set(xlim=box[:2], ylim=box[2:], xlabel=X, ylabel=Y, aspect="equal")


def whole(network: Network, stretch: float) -> Box:
    top = stretch * network.lattice.row_y[-1] + 1
    return (-1, network.lattice.nx, -top, top)


def line_width(box: Box, inches: float) -> float:
    """In points: a sixth of a bond's length, but enough to cover when bonds are unresolved."""
    return max(72 * inches / (box[1] - box[0]) / 6, 0.3)


def visible(lattice: Lattice, positions: Floats, bonds: Ints, box: Box) -> Ints:
    x, y = positions.reshape(2, -1)[:, lattice.ends(bonds)[0]]
    inside = (box[0] - 3 < x) & (x < box[1] + 3) & (box[2] - 3 < y) & (y < box[3] + 3)
    return np.compress(inside, bonds)


def draw_bonds(
    ax: Axes, lattice: Lattice, positions: Floats, bonds: Ints, **style: Any
) -> list[Line2D]:
    ends = positions.reshape(2, -1)[:, np.stack(lattice.ends(bonds), axis=1)]
    x, y = np.concatenate([ends, np.full((2, len(bonds), 1), np.nan)], axis=2).reshape(2, -1)
    return ax.plot(x, y, solid_capstyle="round", snap=False, rasterized=len(bonds) > 500, **style)


def draw_strains(
    ax: Axes, network: Network, snapshot: Snapshot, box: Box, inches: float
) -> list[Line2D]:
    """The deformed network within `box`, on axes about `inches` wide, coloured by strain."""
    lattice, scale = network.lattice, strain_scale(network)
    positions = lattice.rest_positions() + snapshot.displacement
    bonds = visible(lattice, positions, np.flatnonzero(snapshot.stiffness), box)
    level = strains(snapshot.displacement).ravel()[bonds] / network.specimen.eps_max
    shade = np.rint(SHADES * level.clip(0, 1))
    lines = []
    for k in np.unique(shade):  # ascending, so that the most strained bonds lie on top
        colour, width = scale.get_cmap()(k / SHADES), line_width(box, inches)
        lines += draw_bonds(ax, lattice, positions, bonds[shade == k], color=colour, lw=width)
    frame(ax, box)
    return lines


def draw_field(ax: Axes, network: Network, snapshot: Snapshot, box: Box) -> AxesImage:
    """The root-mean-square strain over a few bond lengths, where the bonds are too many to see."""
    lattice, present = network.lattice, np.flatnonzero(snapshot.stiffness)
    nodes = (lattice.rest_positions() + snapshot.displacement).reshape(2, -1)
    x, y = nodes[:, np.stack(lattice.ends(present))].mean(axis=1)
    strain = strains(snapshot.displacement).ravel()[present]
    edges = [np.linspace(a, b, min(int((b - a) / 1.5), 2000) + 2) for a, b in (box[2:], box[:2])]
    count, squares = (np.histogram2d(y, x, edges, weights=w)[0] for w in (None, strain**2))
    smooth_count, smooth_squares = (ndimage.gaussian_filter(grid, 2) for grid in (count, squares))
    material = ndimage.binary_closing(count > 0) | (count > 0)  # the open crack stays white
    field = np.sqrt(np.where(material, smooth_squares, np.nan) / np.maximum(smooth_count, 1e-9))
    extent = (edges[1][0], edges[1][-1], edges[0][0], edges[0][-1])
    top = float(np.nanquantile(field, 0.998))
    image = ax.imshow(field, "magma", vmin=0, vmax=top, origin="lower", extent=extent)
    frame(ax, box)
    return image
