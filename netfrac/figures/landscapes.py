"""Figures of single cracks in the strip: along their landscape, and their paths."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from netfrac.analysis.cracks.curves import landscapes, r_curves
from netfrac.analysis.cracks.rcurve import scanned_runs
from netfrac.arrays import Ints
from netfrac.config.parameters import LISTED, parameters_of
from netfrac.errors import MissingDataError
from netfrac.figures import strokes, style
from netfrac.figures.pose import Box, Pose
from netfrac.figures.style import Subject
from netfrac.protocols.replay import History, Snapshot
from netfrac.store.history import history_of

_NUMERALS = ("I", "II", "III")
_AVALANCHE_COLOURS = ((style.RED, "Oranges_r"), (style.GREEN, "Greens_r"), (style.PURPLE, "RdPu_r"))


def landscape(subject: Subject) -> Figure:
    study = subject.study
    runs = [run for run in scanned_runs(study) if subject.seed in (None, *run[2])]
    if not runs and subject.seed is not None:
        raise MissingDataError(
            f"Seed {subject.seed} lacks its gloc-scan or its propagate --planar."
        )
    if not runs:
        run = study.series("propagate", planar=True)[-1].experiment
        raise study.lacks("gloc-scan", run.values([*parameters_of("gloc-scan"), *LISTED]))
    planar = subject.last_of([run[0] for run in runs])
    _, scan, seeds = runs[-1]
    seed = seeds[0] if subject.seed is None else subject.seed
    local = 1 + landscapes(scan)[scan.records.seeds == seed][0]
    curve = 1 + r_curves(planar)[planar.records.seeds == seed][0]
    rows = planar.records.rows_of(seed)
    history = history_of(study, planar, seed)
    avalanches = np.split(rows["order"], np.flatnonzero(np.diff(rows["stretch"])) + 1)
    shown = sorted(sorted(avalanches, key=len)[-3:], key=lambda breaks: breaks[0])

    figure = Figure(figsize=(6.8, 4.3), layout="constrained")
    grid = figure.add_gridspec(2, 3, height_ratios=[2.2, 1])
    ax = figure.add_subplot(grid[0, :])
    look: dict[str, Any] = {"color": style.SKY, "alpha": 0.7, "label": r"$\Gamma^\mathrm{loc}$"}
    ax.bar(np.arange(local.size), local, 1, align="edge", **look)
    ax.stairs(curve[1:], baseline=None, color="k", lw=1.2, label=r"$G^\mathrm{c}(a)$")
    snapshots = history.states([int(breaks[0]) for breaks in shown])
    for k, (breaks, snapshot) in enumerate(zip(shown, snapshots, strict=True)):
        colour, shades = _AVALANCHE_COLOURS[k]
        start = np.floor(rows["advance"][breaks[0] - 1]) if breaks[0] else 0
        span = [start, min(np.floor(rows["advance"][breaks[-1]]), curve.size - 1)]
        level = rows["G"][: breaks[0] + 1].max() / rows["gamma_perfect"][0]
        ax.plot(span, [level, level], color=colour, lw=3, solid_capstyle="butt")
        ax.annotate(
            _NUMERALS[k],
            (np.mean(span), level),
            (0, 4),
            textcoords="offset points",
            ha="center",
            color=colour,
        )
        inset = figure.add_subplot(grid[1, k])
        _avalanche(inset, history, snapshot, history.bonds[breaks], shades)
        bonds = "1 bond" if len(breaks) == 1 else f"{len(breaks)} bonds"
        inset.set_title(f"{_NUMERALS[k]}: {bonds}", color=colour)
    ax.set(xlabel=style.ADVANCE, ylabel=r"$G/\Gamma^\mathrm{perfect}$", xlim=(0, curve.size - 1))
    ax.set(
        ylim=(0, 1.25 * max(curve.max(), local.max())),
        title=f"{subject.label(planar)}, seed {seed}",
    )
    ax.legend(ncols=2, loc="upper left")
    return figure


def _avalanche(ax: Axes, history: History, snapshot: Snapshot, broken: Ints, shades: str) -> None:
    """The network at an avalanche's onset; the bonds that break first are darkest."""
    pose = Pose(history.network, snapshot)
    start = float(history.network.graph.midpoints[broken[0], 0])
    box = Box(start - 6, start + 16, -5.5, 5.5)
    strokes.draw_background(ax, pose, box, width=0.7)
    inside = pose.within(broken, box)
    levels = np.linspace(0.05, 0.6, inside.size)
    strokes.draw_shaded(ax, pose, inside, levels, colormaps[shades], width=1.5)
    strokes.frame(ax, history.network, box)


def path(subject: Subject) -> Figure:
    series = subject.study.series("propagate")
    histories = [history_of(subject.study, ensemble, subject.seed) for ensemble in series]
    heights = [h.network.graph.midpoints[h.bonds, 1] for h in histories]
    reach = max(6.0, *(float(np.quantile(np.abs(y), 0.9)) + 3 for y in heights))
    length = series[0].experiment.target / 2 + 10
    resolved = length <= strokes.RESOLVED  # A longer path is drawn alone, and stretched in y.
    height = min(12.4 * reach / length, 3) if resolved else 1.5
    figure, axes = style.panels(len(series), 1, (6.8, height + 0.75))
    for ax, ensemble, history in zip(axes, series, histories, strict=True):
        rest = Pose.at_rest(history.network)
        left = ensemble.experiment.crack_length - 5
        box = Box(left, left + length, -reach, reach)
        width = strokes.line_width(history.network, box, 5)
        if resolved:
            strokes.draw_background(ax, rest, box, width)
        strokes.draw_plain(ax, rest, history.bonds, color="k", lw=1.7 * width)
        strokes.frame(ax, history.network, box)
        ax.set(title=subject.title(ensemble), aspect="equal" if resolved else "auto")
    return figure
