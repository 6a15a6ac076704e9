"""Draws a network's bonds, and what holds it.

In two dimensions all bonds of one colour are a single line, which keeps half a million quick. In
three they are drawn from back to front, and fade with distance.
"""

import math
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist, allow_rasterization
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Colormap, Normalize, to_rgba
from matplotlib.image import AxesImage
from scipy import ndimage

from netfrac.arrays import Floats, Ints, Mask
from netfrac.figures import style
from netfrac.figures.pose import Box, Pose, axes_seen
from netfrac.model.network import Network
from netfrac.model.variants import missing_bonds

SHADES = 40

RESOLVED = 252
"""With more nodes than this across a figure, single bonds merge into speckle."""

MOST_VECTORS = 500
"""More bonds than this are an image in a PDF."""

MOST_ARROWS = 12

THINNEST = 0.3
"""In points. A strut that is thinner on the page is drawn this thick, so that it shows."""

MOST_MISSING = 3000
"""The marks of more missing bonds in one view are only a haze over the others."""

LONGEST_MISSING = 2.5
"""× its length under the uniform stretch."""


def _shows_loads(network: Network) -> bool:
    """A small strain is hard to read, so its share of the failure strain is shown instead."""
    row = network.specimen.element_row
    return row.small_strain or row.turns


def colour_scale(network: Network) -> ScalarMappable:
    top = 1.0 if _shows_loads(network) else network.material.strain_unit
    return ScalarMappable(Normalize(0, top), colormaps["viridis"])


def colour_label(network: Network) -> str:
    return "load (breaks at 1)" if _shows_loads(network) else style.STRAIN


def _coloured_values(pose: Pose, bonds: Ints) -> Floats:
    network = pose.network
    if _shows_loads(network):
        return network.loads(pose.state, bonds)
    return network.element.strains(pose.state, bonds)


def frame(ax: Axes, network: Network, box: Box) -> None:
    ax.set(xlim=(box.left, box.right), ylim=(box.bottom, box.top), aspect="equal")
    if network.graph.dimensions == 3:
        ax.set_axis_off()  # The page's coordinates are none of the network's.
    elif network.specimen.network:
        ax.set(xlabel="$x$", ylabel="$y$")
    else:
        ax.set(xlabel=style.X, ylabel=style.Y)


def line_width(network: Network, box: Box, inches: float) -> float:
    """In points: a sixth of a bond's length, but enough to cover when bonds are unresolved."""
    return float(np.clip(72 * inches * network.spacing / box.width / 6, 0.3, 2))


def is_resolved(network: Network, box: Box) -> bool:
    return max(box.width, box.height) <= RESOLVED * network.spacing


def draw_plain(ax: Axes, pose: Pose, bonds: Ints, **look: Any) -> list[Artist]:
    """These bonds, all alike."""
    return _draw_lines(ax, pose.lines(bonds), **look)


def _draw_lines(ax: Axes, lines: Floats, **look: Any) -> list[Artist]:
    count = lines.shape[1]
    x, y = np.concatenate([lines, np.full((2, count, 1), np.nan)], axis=2).reshape(2, -1)
    rasterized = count > MOST_VECTORS
    return [*ax.plot(x, y, solid_capstyle="round", snap=False, rasterized=rasterized, **look)]


class _Struts(LineCollection):
    """Lines whose widths are lengths of the network, however large the axes turn out."""

    def __init__(self, lines: Floats, thickness: Floats, **look: Any) -> None:
        rasterized = thickness.size > MOST_VECTORS
        super().__init__(list(lines.transpose(1, 2, 0)), rasterized=rasterized, **look)
        self.set(capstyle="round", snap=False)
        self.thickness = thickness

    @allow_rasterization  # type: ignore[untyped-decorator]
    def draw(self, renderer: RendererBase) -> None:
        assert self.axes is not None
        (start, _), (end, _) = self.axes.transData.transform([(0, 0), (1, 0)])
        points_per_length = abs(end - start) / renderer.points_to_pixels(1.0)
        self.set_linewidth(np.maximum(self.thickness * points_per_length, THINNEST).tolist())
        super().draw(renderer)


def _thickness_of(pose: Pose, bonds: Ints) -> Floats | None:
    """None if some have none."""
    thickness = pose.network.material.thickness[bonds]
    return None if not bonds.size or np.isnan(thickness).any() else thickness


def draw_struts(ax: Axes, pose: Pose, bonds: Ints, width: float, **look: Any) -> list[Artist]:
    """These bonds in one colour: as thick as they are, or else `width` points."""
    thickness = _thickness_of(pose, bonds)
    if thickness is None:
        return draw_plain(ax, pose, bonds, lw=width, **look)
    return [ax.add_collection(_Struts(pose.lines(bonds), thickness, **{"zorder": 2} | look))]


def draw_missing(ax: Axes, pose: Pose, box: Box, width: float) -> list[Artist]:
    """The bonds that were never there, but for those that an open crack has pulled far apart."""
    network = pose.network
    bonds = pose.within(missing_bonds(network), box)
    lengths = np.linalg.norm(network.loading.vectors(pose.drawn, bonds), axis=0)
    bonds = bonds[lengths <= LONGEST_MISSING * pose.drawn.stretch * network.graph.lengths[bonds]]
    if not 0 < bonds.size <= MOST_MISSING:
        return []
    look = {"color": style.ORANGE, "ls": (0, (1, 1)), "zorder": 1.5, "label": "missing"}
    return draw_plain(ax, pose, bonds, lw=(0.4 if pose.is_solid else 0.7) * width, **look)


def draw_shaded(
    ax: Axes, pose: Pose, bonds: Ints, levels: Floats, colours: Colormap, width: float
) -> list[Artist]:
    """These bonds, in the colours of levels from 0 to 1. The highest lie on top."""
    shades = np.rint(SHADES * levels.clip(0, 1))
    drawn = []
    for shade in np.unique(shades):
        colour = colours(shade / SHADES)
        drawn += draw_struts(ax, pose, bonds[shades == shade], width, color=colour)
    return drawn


def draw_in_depth(
    ax: Axes, pose: Pose, bonds: Ints, colours: Floats, widths: Floats | float
) -> list[Artist]:
    """The bonds of a solid, with an RGBA colour for each."""
    nearness = pose.nearness(bonds)
    order = np.argsort(nearness)
    strength = 0.45 + 0.55 * nearness
    faded = colours.copy()
    faded[:, :3] = 1 - strength[:, None] * (1 - colours[:, :3])
    lines = pose.lines(bonds[order])
    if (thickness := _thickness_of(pose, bonds[order])) is not None:
        return [ax.add_collection(_Struts(lines, thickness, colors=faded[order]))]
    collection = LineCollection(
        list(lines.transpose(1, 2, 0)),
        colors=faded[order],
        linewidths=(widths * (0.4 + 0.8 * nearness))[order],
        capstyle="round",
        rasterized=bonds.size > MOST_VECTORS,
    )
    return [ax.add_collection(collection)]


def draw_background(ax: Axes, pose: Pose, box: Box, width: float, grey: str = "0.75") -> None:
    """The intact bonds, as the ground for something else."""
    bonds = pose.within(pose.state.intact, box)
    if pose.is_solid:
        draw_in_depth(ax, pose, bonds, np.tile(to_rgba(grey), (bonds.size, 1)), 0.5 * width)
    else:
        draw_struts(ax, pose, bonds, 0.7 * width, color=grey)
    draw_missing(ax, pose, box, width)


def draw_loads(ax: Axes, pose: Pose, box: Box, inches: float) -> list[Artist]:
    """The intact bonds within `box`, on axes about `inches` wide, in the `colour_scale`."""
    bonds = pose.within(pose.state.intact, box)
    scale = colour_scale(pose.network)
    levels = np.asarray(scale.norm(_coloured_values(pose, bonds))).clip(0, 1)
    width = line_width(pose.network, box, inches)
    marks = draw_missing(ax, pose, box, width)
    if (yielded := pose.yielded_lines(bonds)).size:
        look = {"color": style.RED, "lw": 0.5 * width, "zorder": 3, "label": "yielded"}
        marks += _draw_lines(ax, yielded, **look)
    if not pose.is_solid:
        return draw_shaded(ax, pose, bonds, levels, scale.get_cmap(), width) + marks
    # The slack bonds are thin and faint, so that the loaded ones show through them.
    faintest = np.clip(20 / math.sqrt(bonds.size + 1), 0.2, 0.55)
    weights = faintest + (1 - faintest) * levels**2
    colours = scale.get_cmap()(levels)
    colours[:, 3] = weights**0.5
    return draw_in_depth(ax, pose, bonds, colours, weights * width) + marks


def draw_field(ax: Axes, pose: Pose, box: Box) -> AxesImage:
    """The root-mean-square strain or load nearby, where the bonds are too many to see."""
    bonds = pose.state.intact
    x, y = pose.midpoints(bonds)
    pixel = 1.5 * pose.network.spacing
    edges = [
        np.linspace(box.bottom, box.top, min(int(box.height / pixel), 2000) + 2),
        np.linspace(box.left, box.right, min(int(box.width / pixel), 2000) + 2),
    ]
    count, _, _ = np.histogram2d(y, x, edges)
    squares, _, _ = np.histogram2d(y, x, edges, weights=_coloured_values(pose, bonds) ** 2)
    smooth_count = np.maximum(ndimage.gaussian_filter(count, 2), 1e-9)
    field = np.sqrt(ndimage.gaussian_filter(squares, 2) / smooth_count)
    material = ndimage.binary_closing(count > 0) | (count > 0)
    field[~material] = np.nan  # The open crack stays white.
    top = float(np.nanquantile(field, 0.998))
    extent = (box.left, box.right, box.bottom, box.top)
    return ax.imshow(field, "magma", vmin=0, vmax=top, origin="lower", extent=extent)


def mark_bond(ax: Axes, pose: Pose, bond: int, width: float) -> None:
    """The bond that is about to break: red, and in a ring that shows at any scale."""
    bonds = np.array([bond])
    x, y = pose.midpoints(bonds)
    size = max(7 * width, 7) ** 2
    label = "the bond that breaks"
    ax.scatter(x, y, size, facecolor="none", edgecolor=style.MARK, lw=1, zorder=5, label=label)
    draw_plain(ax, pose, bonds, color=style.MARK, lw=max(1.3 * width, 0.8), zorder=5)


def draw_walls(ax: Axes, pose: Pose) -> list[Artist]:
    """Of a solid: the floor and the back walls of its bounding box, its edges, and the axes."""
    if not pose.is_solid:
        return []
    seen = axes_seen(pose.network.specimen.axis)
    corners = pose.on_page(pose.corners()).transpose(0, *(axis + 1 for axis in seen))
    right, up, towards = ("xyz"[axis] for axis in seen)
    drawn: list[Artist] = []
    for axis, grey in enumerate(("0.93", "0.88", "0.96")):
        face = np.moveaxis(corners, axis + 1, 0)[0]
        wall = face[:, [0, 1, 1, 0], [0, 0, 1, 1]]
        drawn += ax.fill(*wall, facecolor=grey, edgecolor="0.6", lw=0.4, zorder=0)
    nearest = corners[:, 1, 1, 1]
    for neighbour in (corners[:, 0, 1, 1], corners[:, 1, 0, 1], corners[:, 1, 1, 0]):
        drawn += ax.plot(*np.c_[nearest, neighbour], color="0.35", lw=0.5, zorder=4)
    labelled_edges = {
        right: (corners[:, :, 0, 1], (-3, -9)),
        up: (corners[:, 0, :, 1], (-8, 0)),
        towards: (corners[:, 1, 0, :], (7, -7)),
    }
    for name, (edge, offset) in labelled_edges.items():
        x, y = edge.mean(axis=1)
        look = {"textcoords": "offset points", "ha": "center", "va": "center"}
        drawn.append(ax.annotate(f"${name}$", (x, y), offset, **look))  # type: ignore[arg-type]
    return drawn


def draw_mounts(ax: Axes, pose: Pose, width: float) -> list[Artist]:
    """The nodes that are held. `width` is that of the bonds."""
    network = pose.network
    loading = network.loading
    gripped = loading.grips != 0
    others = loading.held.any(axis=0) & ~gripped
    size = max(1.8 * width, 1.0) * (0.6 if pose.is_solid else 1)

    def dots(nodes: Mask, **look: Any) -> list[Artist]:
        if not nodes.any():
            return []
        look.setdefault("ms", size)
        return [*ax.plot(*pose.nodes[:, nodes], ls="", zorder=4, **look)]

    drawn = dots(gripped, marker="s", color="0.1", mew=0, label="grips")
    if network.specimen.supports:
        large = 7 if others.sum() <= MOST_ARROWS else 2 * size
        look = {"marker": "^", "mfc": "0.1", "mec": "w", "mew": large / 12, "ms": large}
        drawn += dots(others, **look, label="supports")
        return drawn + _draw_arrows(ax, pose, np.flatnonzero(others))
    if loading.held[:, others].all():
        return drawn + dots(others, marker="s", color="0.1", mew=0, label="held outline")
    if (
        network.specimen.element_row.moves and not pose.is_solid
    ):  # In a solid they would hide the rest.
        look = {"marker": "o", "mfc": "w", "mec": "0.1", "mew": size / 6}
        drawn += dots(others, **look, label="sliding sides")
    return drawn


def _draw_arrows(ax: Axes, pose: Pose, supports: Ints) -> list[Artist]:
    """The way that the supports move."""
    moves = pose.on_page(pose.network.loading.levers[:, supports])
    lengths = np.linalg.norm(moves, axis=0)
    moving = np.flatnonzero(lengths)
    shown = moving[:: math.ceil(moving.size / MOST_ARROWS) or 1]
    arrows = ax.quiver(
        *pose.nodes[:, supports[shown]],
        *(moves[:, shown] / lengths.max()),
        color=style.MARK,
        units="inches",
        scale=4,
        width=0.016,
        zorder=6,
        clip_on=False,
        in_layout=False,
    )
    return [arrows]
