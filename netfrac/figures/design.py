"""`plot design`: the original beside the best, their curves, and the search's progress."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from netfrac.analysis.pulls.load_curve import LoadCurve
from netfrac.analysis.searches.design import Confirmed, confirmed, found_by
from netfrac.config.search import OBJECTIVES
from netfrac.ensemble.planning.confirmation import Found
from netfrac.errors import MissingDataError
from netfrac.figures import strokes, style
from netfrac.figures.pose import Box, Pose
from netfrac.figures.style import Subject
from netfrac.model.variants import precrack
from netfrac.protocols.replay import History
from netfrac.store.ensemble import Ensemble
from netfrac.store.history import history_of, only

PANEL_INCHES = 3.4

MARGIN = 3.0
"""In ℓm: how far a view reaches beyond the crack and the changes."""

FLATTEST = 0.6
"""A view is at least this high for its width."""

ORIGINAL = "0.35"


def design(subject: Subject) -> Figure:
    study = subject.study
    found = found_by(study, only(study, study.series("design")))
    sizes = confirmed(study, found)
    own_size = sizes[0]
    seeds = own_size.weakest()
    if not seeds:
        raise MissingDataError("The test of the best design failed. netfrac info has the reason.")
    original = history_of(study, own_size.original, own_size.twin_of(seeds[0]))
    best = history_of(study, own_size.best, seeds[0])

    box = _view(found, [original, best])
    height = PANEL_INCHES * min(box.height / box.width, 1.3)
    figure = Figure(figsize=(2 * PANEL_INCHES + 1, height + 3.5), layout="constrained")
    grid = figure.add_gridspec(2, 1, height_ratios=[height + 1, 2.5])
    above, below = (figure.add_subfigure(grid[row]) for row in (0, 1))
    pictures = above.subplots(1, 2, sharey=True)
    curves, progress, *gains = below.subplots(1, 3 if len(sizes) > 1 else 2)
    style.letter([*pictures, curves, progress, *gains])

    quantity = OBJECTIVES[own_size.objective].quantity
    gain = own_size.gain()
    for ax, history, name, value in zip(
        pictures, (original, best), ("original", "best"), (gain.original, gain.best), strict=True
    ):
        _picture(ax, history, box)
        ax.set_title(f"{name}: {quantity} {value:.4g}")
    pictures[1].set_ylabel("")
    handles, labels = pictures[1].get_legend_handles_labels()
    above.legend(handles, labels, loc="outside lower center", ncols=4)

    _curves(curves, own_size, seeds[0], (original, best))
    _progress(progress, found.search)
    for ax in gains:
        _gains(ax, sizes)
    return figure


def _view(found: Found, histories: list[History]) -> Box:
    """Around the cracks and the bonds that may change; the whole, if it is pulled or a solid."""
    rest = Pose.at_rest(histories[0].network)
    whole = rest.whole()
    if rest.is_solid or not found.problem.bench.test.row.needs_crack:
        return whole
    bonds = np.concatenate([history.bonds for history in histories])
    margin = MARGIN * rest.network.spacing
    if cell := found.problem.cell:
        margin = max(margin, float(cell.periods.max()))
    else:
        bonds = np.r_[bonds, found.problem.bench.layout.bonds]
    box = Box.around(rest.midpoints(bonds), margin)
    taller = max(FLATTEST * box.width - box.height, 0) / 2
    return Box(
        left=max(box.left, whole.left),
        right=min(box.right, whole.right),
        bottom=max(box.bottom - taller, whole.bottom),
        top=min(box.top + taller, whole.top),
    )


def _picture(ax: Axes, history: History, box: Box) -> None:
    network = history.network
    rest = Pose.at_rest(network)
    strokes.frame(ax, network, box)
    ax.set_autoscale_on(False)
    width = strokes.line_width(network, box, PANEL_INCHES)
    strokes.draw_background(ax, rest, box, width, "0.55")
    strokes.draw_walls(ax, rest)
    if (cut := rest.within(precrack(network), box)).size:
        strokes.draw_plain(ax, rest, cut, color=style.SKY, lw=0.4 * width, label="pre-crack")
    look = {"color": style.MARK, "zorder": 3, "label": "broken"}
    strokes.draw_struts(ax, rest, history.bonds, max(width, 0.8), **look)


def _curves(ax: Axes, tests: Confirmed, seed: int, histories: tuple[History, History]) -> None:
    """The design's other planes are faint."""
    row = tests.best.experiment.row
    looks = {"color": ORIGINAL, "label": "original"}, {"color": style.BLUE, "label": "best"}
    if not (row.has_curve or row.grows_a_crack):
        for history, look in zip(histories, looks, strict=True):
            _highest_loads(ax, history, look)
    else:
        draw = _stress_strain if row.has_curve else _resistance
        for other, *_ in tests.seeds_by_plane():
            if other != seed:
                label = "" if ax.lines else "its other planes"
                draw(ax, tests.best, other, {"color": style.BLUE, "alpha": 0.25, "label": label})
        draw(ax, tests.original, tests.twin_of(seed), looks[0])
        draw(ax, tests.best, seed, looks[1])
    ax.set_ylim(bottom=0)
    ax.legend()


def _highest_loads(ax: Axes, history: History, look: dict[str, Any]) -> None:
    """A tough tip shares its load among many bonds."""
    network = history.network
    state = history.at(0)
    loads = network.loads(state, state.intact)
    highest = np.sort(loads)[::-1][:30]
    ax.plot(np.arange(1, highest.size + 1), highest, ".-", **look)
    ax.set(xlabel="most loaded bonds, in order", ylabel="load at the first break")


def _stress_strain(ax: Axes, ensemble: Ensemble, seed: int, look: dict[str, Any]) -> None:
    curve = LoadCurve.of(ensemble.experiment, ensemble.records.rows_of(seed))
    ax.plot(curve.stretch - 1, curve.stress, **look)
    ax.set(xlabel=style.strain_label([ensemble]), ylabel="stress")
    ax.locator_params(axis="x", nbins=4)


def _resistance(ax: Axes, ensemble: Ensemble, seed: int, look: dict[str, Any]) -> None:
    rows = ensemble.records.rows_of(seed)
    highest = np.maximum.accumulate(rows["G"])
    ax.step(np.r_[0, rows["advance"]], np.r_[highest[0], highest], where="pre", **look)
    ax.set(xlabel=style.ADVANCE, ylabel=r"$G^\mathrm{c}(a)$")


def _gains(ax: Axes, sizes: list[Confirmed]) -> None:
    gains = {one.scale: gain for one in sizes if (gain := one.gain().gain)}
    style.intervals(ax, list(gains), list(gains.values()), color=style.BLUE, marker="o", ls="-")
    ax.axhline(1, color=ORIGINAL, lw=0.8)
    ax.set(xscale="log", xlabel="times the size", ylabel="best over original")
    ax.set_xticks(list(gains), list(map(str, gains)))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set_xlim(1 / 1.4, 1.4 * max(gains))
    ax.set_ylim(0, 1.15 * max(1.0, *(gain.value for gain in gains.values())))


def _progress(ax: Axes, search: Ensemble) -> None:
    for rows in search.records.by_seed():
        is_progress = rows["trial"] >= 0
        ax.step(
            rows["trial"][is_progress], rows["score"][is_progress], where="post", color=style.BLUE
        )
    ax.set(xlabel="trials of each restart", ylabel="best so far over original")
    ax.set_ylim(0, 1.1 * np.nanmax(search.records.columns["score"]))
