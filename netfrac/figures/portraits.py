"""`plot network`: one network, before loading, at its crack's first break, or loaded to rupture."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from netfrac.analysis.digits import stretch_text
from netfrac.arrays import Floats, Ints, Mask
from netfrac.figures import strokes, style
from netfrac.figures.pose import Box, Pose, along_crack
from netfrac.figures.style import Subject
from netfrac.model.final_crack import final_crack
from netfrac.model.network import Network
from netfrac.protocols.replay import History, turns_of
from netfrac.store.ensemble import Ensemble
from netfrac.store.history import first_series, history_of, network_of, seed_or_first
from netfrac.store.records import Columns

CLOSE_UP = 11.0
"""In ℓm: how far a close-up reaches from its centre."""

WIDE = 0.55
"""A view that is flatter than this takes the figure's whole width."""

ORDER_COLOURS = ListedColormap(colormaps["plasma"](np.linspace(0, 0.85, 256)))
"""Without the pale end, which would not show against grey bonds."""

PALE = ListedColormap(0.35 + 0.65 * ORDER_COLOURS(np.linspace(0, 1, 256)))
"""The same, for the breaks around a final crack."""

CROWD = 100
SOLID_CROWD = 30
"""So many breaks hide a crack among them; and so many hide each other in a solid."""

NARROWEST = 0.7

FAR = 2.0
"""Beside a specimen that has grown by this factor, the unloaded one would be too small."""


def network(subject: Subject) -> Figure:
    series = first_series(subject.study, "propagate", "pull", "initiate", "generate")
    ensemble = subject.last_of(series)
    seed = seed_or_first(ensemble, subject.seed)
    title = subject.title(ensemble)
    row = ensemble.experiment.row
    if not row.solves:
        generated = network_of(subject.study, ensemble, seed)
        defects = generated.graph.bonds_stored_as(ensemble.defects_of(seed))
        return unloaded(generated, f"{title}, before loading", defects)
    history = history_of(subject.study, ensemble, seed)
    if row.has_curve:
        return _pulled(ensemble, seed, history, title)
    return _cracked(ensemble, history, title)


def _pulled(ensemble: Ensemble, seed: int, history: History, title: str) -> Figure:
    """At the moment of the pull that shows most."""
    forces = ensemble.records.breaks.rows_of(seed)["force"]
    if forces.size:
        return _ruptured(history, int(forces.argmax()), "at the peak force", title)
    if history.network.material.plasticity is not None:
        return _ruptured(history, 0, "at the end", title)
    farthest = _until_farthest(history, ensemble.records.rows_of(seed))
    return _ruptured(farthest, 0, "at the largest strain", title)


def _until_farthest(unbroken: History, rows: Columns) -> History:
    """A schedule may end where it began, and an elastic network then has nothing to show."""
    strains = np.abs(rows["stretch"] - 1)
    stretches = rows["stretch"][: np.flatnonzero(strains == strains.max())[-1] + 1]
    turns = turns_of(stretches, np.zeros(stretches.size, dtype=bool))
    return replace(unbroken, stretches=stretches[-1:], turns=turns)


@dataclass(frozen=True)
class _Panel:
    ax: Axes
    box: Box
    inches: float
    """About its width."""

    def line_width(self, network: Network) -> float:
        return strokes.line_width(network, self.box, self.inches)

    def colour_bar(self, scale: ScalarMappable, label: str, **look: object) -> None:
        """Beside the panel, and as high as that, whatever its shape."""
        bar = self.ax.inset_axes((1 + 0.1 / self.inches, 0, 0.09 / self.inches, 1))
        self.ax.figure.colorbar(scale, cax=bar, label=label, **look)  # type: ignore[arg-type]


def _arranged(network: Network, boxes: Sequence[Box], title: str) -> tuple[Figure, list[_Panel]]:
    """A panel for each view: one below the other if the first is wide, and else side by side."""
    shapes = np.array([box.height / box.width for box in boxes])
    if shapes[0] < WIDE:
        heights = np.clip(5.6 * shapes, 0.8, 2.8)
        widths = np.minimum(heights / shapes, 5.6)
        figure = Figure(figsize=(7.2, heights.sum() + 0.65 * len(boxes) + 0.5))
        grid = figure.add_gridspec(len(boxes), 1, height_ratios=heights)
    else:
        height = min((5.2 if len(boxes) == 1 else 2.9 * len(boxes)) / (1 / shapes).sum(), 5.0)
        widths = height / shapes
        figure = Figure(figsize=(max(widths.sum() + 1.25 * len(boxes), 4.5), height + 1.2))
        grid = figure.add_gridspec(1, len(boxes), width_ratios=widths)
    figure.set_layout_engine("constrained")
    figure.suptitle(title, fontsize=9)
    panels = []
    for place, box, inches in zip(range(len(boxes)), boxes, widths, strict=True):
        panel = _Panel(figure.add_subplot(grid[place]), box, float(inches))
        strokes.frame(panel.ax, network, box)
        panel.ax.set_autoscale_on(False)
        if panel.inches * box.height / box.width < 0.7 and shapes[0] < WIDE:
            panel.ax.set_aspect("auto")  # A long strip would be a mere line.
        panels.append(panel)
    return figure, panels


def _add_legend(figure: Figure) -> Figure:
    entries: dict[str, Artist] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        legend = figure.legend(entries.values(), entries, loc="outside lower center", ncols=5)
        # The figure's own marks are scaled to its bonds, and may be too small to recognise.
        for handle in legend.legend_handles:
            if isinstance(handle, Line2D):
                handle.set(markersize=5, linewidth=1.2, markeredgewidth=0.5)
            elif isinstance(handle, PathCollection):
                handle.set_sizes([50])
    return figure


def _draw_loaded(panel: _Panel, pose: Pose, next_bond: int | None) -> None:
    """Single bonds if they can be seen, and else the field that they make."""
    network = pose.network
    label = strokes.colour_label(network)
    if strokes.is_resolved(network, panel.box):
        strokes.draw_loads(panel.ax, pose, panel.box, panel.inches)
        panel.colour_bar(strokes.colour_scale(network), label)
    else:
        aspect = panel.ax.get_aspect()
        field = strokes.draw_field(panel.ax, pose, panel.box)
        panel.ax.set_aspect(aspect)
        panel.colour_bar(field, f"rms {label.partition(' (')[0]}", extend="max")
    strokes.draw_mounts(panel.ax, pose, panel.line_width(network))
    if next_bond is not None:
        strokes.mark_bond(panel.ax, pose, next_bond, panel.line_width(network))


def _order_scale(count: int) -> tuple[ScalarMappable, Floats]:
    """With the level of each break, from 0 to 1."""
    order = ScalarMappable(Normalize(1, max(count, 2)), ORDER_COLOURS)
    return order, np.asarray(order.norm(np.arange(1, count + 1)))


def _in_final_crack(history: History) -> Mask | None:
    """For each break; None if there are too few others to hide the crack, or no crack."""
    if history.bonds.size < CROWD:
        return None
    crack = final_crack(history.network, history.bonds)
    if crack is None:
        return None
    is_in_crack = np.isin(history.bonds, crack.bonds)
    return is_in_crack if np.count_nonzero(~is_in_crack) >= CROWD else None


def _draw_broken(panel: _Panel, history: History, is_in_crack: Mask | None = None) -> None:
    """The unloaded network, with the bonds that broke. Any final crack stands out from the rest."""
    rest = Pose.at_rest(history.network)
    count = history.bonds.size
    width = panel.line_width(rest.network)
    is_crowded = is_in_crack is not None or (rest.is_solid and count >= SOLID_CROWD)
    if strokes.is_resolved(rest.network, panel.box) and not is_crowded:
        strokes.draw_background(panel.ax, rest, panel.box, width)
    strokes.draw_mounts(panel.ax, rest, width)
    order, levels = _order_scale(count)
    bold = 0.6 if rest.is_solid and is_crowded else max(1.2 * width, 0.8)
    if is_in_crack is None:
        strokes.draw_shaded(panel.ax, rest, history.bonds, levels, ORDER_COLOURS, bold)
    else:
        others = ~is_in_crack
        strokes.draw_shaded(panel.ax, rest, history.bonds[others], levels[others], PALE, bold / 2)
        look = {
            "color": "k",
            "lw": bold if rest.is_solid else 1.3 * bold,
            "label": "the final crack",
        }
        strokes.draw_plain(panel.ax, rest, history.bonds[is_in_crack], **look)
        order.set_cmap(PALE)
    if count > 1:
        panel.colour_bar(order, "order of breaking", ticks=MaxNLocator(5, integer=True))
    titles = {0: "no bond broke", 1: "the bond that broke"}
    panel.ax.set_title(titles.get(count, f"the {count} bonds that broke"))


def _stretch_of(pose: Pose) -> str:
    return ", ".join(filter(None, [f"stretch {stretch_text(pose.state.stretch)}", pose.caption()]))


def _ruptured(history: History, peak: int, moment: str, title: str) -> Figure:
    """At that moment, with so many bonds broken; and unloaded, at its scale if that will do."""
    network = history.network
    pose = Pose.of(network, history.at(peak))
    rest = Pose.at_rest(network)
    box = Box.holding([pose.whole(), rest.whole()])
    is_far_stretched = max(box.height / rest.whole().height, box.width / rest.whole().width) > FAR
    views = [_roomy(pose.whole()), rest.whole()] if is_far_stretched else [box, box]
    if rest.is_solid and history.bonds.size >= SOLID_CROWD:
        corners = np.c_[network.upright.corner, network.upright.far_corner][:2]
        views.append(Box.around(corners, 0.03 * float(np.ptp(corners))))
    figure, (loaded, broken, *side_view) = _arranged(network, views, title)
    has_broken = history.bonds.size > 0
    _draw_loaded(loaded, pose, int(history.bonds[peak]) if has_broken else None)
    loaded.ax.set_title(f"{moment}: {_stretch_of(pose)}")
    is_in_crack = _in_final_crack(history)
    _draw_broken(broken, history, is_in_crack)
    strokes.draw_walls(loaded.ax, pose)
    strokes.draw_walls(broken.ax, rest)
    for panel in side_view:
        _draw_side_view(panel, history, is_in_crack)
    return _add_legend(figure)


def _roomy(box: Box) -> Box:
    """Wide enough for a title."""
    margin = max(NARROWEST * box.height - box.width, 0) / 2
    return Box(box.left - margin, box.right + margin, box.bottom, box.top)


def _draw_side_view(panel: _Panel, history: History, is_in_crack: Mask | None) -> None:
    """The midpoints of a solid's breaks, seen straight through it, so that heights can be read."""
    network = history.network
    upright = network.upright
    midpoints = upright.midpoints[history.bonds, :2]
    for axis in np.flatnonzero(upright.box[:2]):
        offsets = (midpoints[:, axis] - upright.corner[axis]) % upright.box[axis]
        midpoints[:, axis] = upright.corner[axis] + offsets
    _, levels = _order_scale(history.bonds.size)
    colours = (ORDER_COLOURS if is_in_crack is None else PALE)(levels)
    size = np.clip(3000 / history.bonds.size, 1, 12)
    x, y = midpoints.T
    panel.ax.scatter(x, y, s=size, c=colours, lw=0, rasterized=True)
    if is_in_crack is not None:
        panel.ax.scatter(x[is_in_crack], y[is_in_crack], s=size, c="k", lw=0, rasterized=True)
    across, along, through = ("xyz"[axis] for axis in upright.upright_axes(network.specimen.axis))
    panel.ax.set(xlabel=f"${across}$", ylabel=f"${along}$")
    panel.ax.set_title(f"their midpoints, seen along ${through}$")
    panel.ax.set_axis_on()


def _cracked(ensemble: Ensemble, history: History, title: str) -> Figure:
    """The whole as the first bond breaks, a close-up of that bond, and the crack's later path."""
    network = history.network
    pose = Pose.of(network, history.at(0))
    first = int(history.bonds[0])
    whole = pose.whole()
    x, y = pose.midpoints(history.bonds[:1])[:, 0]
    views = [whole, _close_up(network, whole, x, y)]
    if ensemble.experiment.row.grows_a_crack:
        views.append(_around_path(history))
    figure, (overview, close_up, *later) = _arranged(network, views, title)

    _draw_loaded(overview, pose, first)
    strokes.draw_walls(overview.ax, pose)
    overview.ax.plot(*close_up.box.outline(), color=style.SKY, lw=1, zorder=4)
    overview.ax.set_title(_stretch_of(pose))
    _draw_loaded(close_up, pose, first)
    close_up.ax.set_title("the first bond to break")
    for panel in later:
        _draw_broken(panel, history)
        strokes.draw_walls(panel.ax, Pose.at_rest(network))
    return _add_legend(figure)


def _close_up(network: Network, whole: Box, x: float, y: float) -> Box:
    """Around a point, but within the whole."""
    up = min(CLOSE_UP * network.spacing, whole.height / 3, whole.width / 3)
    across = 2 * up if whole.height < WIDE * whole.width else up
    across = min(across, whole.width / 2)
    x = min(max(x, whole.left + across), whole.right - across)
    y = min(max(y, whole.bottom + up), whole.top - up)
    return Box(x - across, x + across, y - up, y + up)


def _around_path(history: History) -> Box:
    """It holds every broken bond. A solid is shown whole, since its walls give the bearings."""
    rest = Pose.at_rest(history.network)
    whole = rest.whole()
    if rest.is_solid:
        return whole
    path = Box.around(rest.midpoints(history.bonds), CLOSE_UP / 2 * history.network.spacing)
    return Box(
        left=max(path.left, whole.left),
        right=min(path.right, whole.right),
        bottom=max(path.bottom, whole.bottom),
        top=min(path.top, whole.top),
    )


def unloaded(network: Network, title: str, defects: Ints | None = None) -> Figure:
    """The bonds, any defects, and what holds them: in the whole, and around a pre-crack's tip."""
    rest = Pose.at_rest(network)
    length = network.specimen.crack_length
    views = [rest.whole()]
    if length and not rest.is_solid:
        x, y = along_crack(network, [length], [0])[:, 0]
        views.append(_close_up(network, views[0], x, y))
    figure, panels = _arranged(network, views, title)
    for panel in panels:
        width = panel.line_width(network)
        strokes.draw_background(panel.ax, rest, panel.box, width, "0.3" if rest.is_solid else "0.6")
        if defects is not None and defects.size:
            shown = rest.within(defects, panel.box)
            label = f"defects ({defects.size})"
            weight = 0.6 if rest.is_solid else 1.3
            strokes.draw_plain(
                panel.ax, rest, shown, color=style.RED, lw=weight * width, label=label
            )
        if length:
            corners = along_crack(network, [0, length], [0])
            outline = corners[:, [0, 1, 3, 2, 0]] if rest.is_solid else corners
            panel.ax.plot(*outline, color=style.BLUE, lw=1, zorder=4, label="pre-crack")
        strokes.draw_mounts(panel.ax, rest, width)
        strokes.draw_walls(panel.ax, rest)
    return _add_legend(figure)
