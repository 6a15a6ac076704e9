"""Draws bonds. All bonds of one colour are a single line, which keeps half a million quick.

Bonds come as *segments*, of shape (2, n, 2): x or y on the page, bond, end. Three dimensions are
drawn in an oblique view, with z receding to the upper right.
"""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from scipy import ndimage

from netfrac.arrays import Floats, Ints
from netfrac.figures.style import X, Y
from netfrac.model.network import Network
from netfrac.protocols.replay import Snapshot

SHADES = 40

RESOLVED = 250
"""With more nodes than this across a figure, single bonds merge into speckle."""

OBLIQUE = np.array([[1, 0, 0.35], [0, 1, 0.22]])

Box = tuple[float, float, float, float]
"""Left, right, bottom and top."""


def strain_scale(network: Network) -> ScalarMappable:
    return ScalarMappable(Normalize(0, network.material.strain_unit), colormaps["viridis"])


def frame(ax: Axes, network: Network, box: Box) -> None:
    x, y = ("$x$", "$y$") if network.specimen.network else (X, Y)
    ax.set(xlim=box[:2], ylim=box[2:], xlabel=x, ylabel=y, aspect="equal")


def unloaded(network: Network) -> Snapshot:
    return Snapshot(1.0, network.stiffness, network.at_rest().displacement, broken=0)


def on_page(points: Floats) -> Floats:
    return np.asarray(np.tensordot(OBLIQUE[:, : len(points)], points, 1))


def segments(network: Network, snapshot: Snapshot, bonds: Ints) -> Floats:
    """A bond across a periodic boundary sticks out from its first node."""
    start = network.positions(snapshot)[:, network.graph.ends[bonds, 0]]
    vectors = network.loading.vectors(snapshot, bonds)
    return on_page(np.stack([start, start + vectors], axis=2))


def whole(network: Network, snapshot: Snapshot) -> Box:
    x, y = on_page(network.positions(snapshot))
    margin = network.spacing
    return (x.min() - margin, x.max() + margin, y.min() - margin, y.max() + margin)


def tip_of(network: Network) -> tuple[float, float]:
    """Where the pre-crack ends; in three dimensions, at half the thickness."""
    if network.specimen.is_strip:
        return network.specimen.crack_length, 0.0
    graph = network.graph
    place = graph.corner + graph.size / 2
    place[:2] = graph.corner[0] + network.specimen.crack_length, graph.mid_plane
    x, y = on_page(place)
    return float(x), float(y)


def line_width(network: Network, box: Box, inches: float) -> float:
    """In points: a sixth of a bond's length, but enough to cover when bonds are unresolved."""
    return float(np.clip(72 * inches * network.spacing / (box[1] - box[0]) / 6, 0.3, 2))


def visible(network: Network, snapshot: Snapshot, bonds: Ints, box: Box) -> Ints:
    x, y = on_page(network.positions(snapshot))[:, network.graph.ends[bonds, 0]]
    reach = 3 * network.spacing * snapshot.stretch
    inside = (
        (box[0] - reach < x) & (x < box[1] + reach) & (box[2] - reach < y) & (y < box[3] + reach)
    )
    return np.compress(inside, bonds)


def draw_bonds(ax: Axes, pieces: Floats, **style: Any) -> list[Line2D]:
    count = pieces.shape[1]
    x, y = np.concatenate([pieces, np.full((2, count, 1), np.nan)], axis=2).reshape(2, -1)
    return ax.plot(x, y, solid_capstyle="round", snap=False, rasterized=count > 500, **style)


def draw_strains(
    ax: Axes, network: Network, snapshot: Snapshot, box: Box, inches: float
) -> list[Line2D]:
    """The deformed network within `box`, on axes about `inches` wide, coloured by strain."""
    bonds = visible(network, snapshot, np.flatnonzero(snapshot.stiffness), box)
    level = network.element.strains(snapshot, bonds) / network.material.strain_unit
    shade = np.rint(SHADES * level.clip(0, 1))
    pieces = segments(network, snapshot, bonds)
    solid = len(snapshot.displacement) == 3
    lines = []
    for k in np.unique(shade):  # ascending, so that the most strained bonds lie on top
        colour = strain_scale(network).get_cmap()(k / SHADES)
        width = line_width(network, box, inches)
        # In a solid the slack bonds fade, so that the loaded ones show through them.
        weight = 0.25 + 0.75 * (k / SHADES) ** 2 if solid else 1.0
        lines += draw_bonds(
            ax, pieces[:, shade == k], color=colour, lw=weight * width, alpha=weight**0.7
        )
    frame(ax, network, box)
    return lines


def draw_outline(ax: Axes, network: Network, snapshot: Snapshot) -> list[Line2D]:
    """The edges of a solid's bounding box, which show the direction of the view."""
    positions = network.positions(snapshot)
    if len(positions) == 2:
        return []
    corners = np.indices((2, 2, 2)).reshape(3, -1)
    edges = [(a, b) for a in range(8) for b in range(a) if a ^ b in (1, 2, 4)]
    low = positions.min(axis=1, keepdims=True)
    size = np.ptp(positions, axis=1, keepdims=True)
    return draw_bonds(ax, on_page(low + size * corners)[:, edges], color="0.3", lw=0.5)


def draw_field(ax: Axes, network: Network, snapshot: Snapshot, box: Box) -> AxesImage:
    """The root-mean-square strain over a few bond lengths, where the bonds are too many to see."""
    present = np.flatnonzero(snapshot.stiffness)
    x, y = segments(network, snapshot, present).mean(axis=2)
    strain = network.element.strains(snapshot, present)
    pixel = 1.5 * network.spacing
    edges = [np.linspace(a, b, min(int((b - a) / pixel), 2000) + 2) for a, b in (box[2:], box[:2])]
    count, squares = (np.histogram2d(y, x, edges, weights=w)[0] for w in (None, strain**2))
    smooth_count, smooth_squares = (ndimage.gaussian_filter(grid, 2) for grid in (count, squares))
    material = ndimage.binary_closing(count > 0) | (count > 0)  # the open crack stays white
    field = np.sqrt(np.where(material, smooth_squares, np.nan) / np.maximum(smooth_count, 1e-9))
    extent = (edges[1][0], edges[1][-1], edges[0][0], edges[0][-1])
    top = float(np.nanquantile(field, 0.998))
    image = ax.imshow(field, "magma", vmin=0, vmax=top, origin="lower", extent=extent)
    frame(ax, network, box)
    return image
