"""The network as it breaks, beside its growing R-curve or stress–strain curve, as a GIF."""

import math
from dataclasses import dataclass
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from netfrac.arrays import Floats, Ints
from netfrac.errors import InputError
from netfrac.figures import strokes, style
from netfrac.figures.style import Subject
from netfrac.protocols.replay import History
from netfrac.store.ensemble import Ensemble
from netfrac.store.history import first_series, history_of, seed_or_first

MAX_FRAMES = 100
MOST_PAUSES = 30
LONGEST_VIEW = 200
"""In ℓm. The view follows the tip of a longer crack."""

FRAME_MILLISECONDS = 120
PAUSE_MILLISECONDS = 700
"""The movie lingers where the crack has arrested, and at its end."""


@dataclass(frozen=True)
class _Plot:
    """The curve beside the network. State n shows its first `upto[n]` points."""

    x: Floats
    y: Floats
    upto: Ints
    labels: tuple[str, str]
    drawstyle: str


def _plot(ensemble: Ensemble, seed: int) -> _Plot:
    rows = ensemble.records.rows_of(seed)
    if ensemble.experiment.stage == "pull":
        upto = np.r_[np.flatnonzero(rows["order"] >= 0) + 1, rows["order"].size]
        labels = (r"strain $\lambda-1$", "stress")
        return _Plot(rows["stretch"] - 1, rows["stress"], upto, labels, "default")
    ratio = np.maximum.accumulate(np.r_[rows["G"], rows["G"][-1]]) / rows["gamma_perfect"][0]
    labels = (style.ADVANCE, style.energy_ratio([ensemble]))
    return _Plot(np.r_[0, rows["advance"]], ratio, np.arange(ratio.size) + 1, labels, "steps-post")


def _views(ensemble: Ensemble, history: History, plot: _Plot) -> list[strokes.Box]:
    """For each state: the whole of a pulled network, or the stretch that a crack runs through."""
    network = history.network
    unit = history.network.spacing
    left, right, bottom, top = strokes.whole(network, strokes.unloaded(network))
    rise = (history.stretches.max() - 1) * network.loading.height / 2
    if ensemble.experiment.stage == "pull":
        return [(left - unit, right + unit, bottom - rise, top + rise)] * plot.upto.size
    (x, y) = strokes.tip_of(network)
    length = min(ensemble.experiment.target / 2 + 24, LONGEST_VIEW)
    reach = min(0.3 * length * unit, (top - bottom) / 2 + rise)
    ahead = np.maximum(plot.x / 2 + 24 - length, 0) * (length == LONGEST_VIEW)
    starts = x + (ahead - 14) * unit
    return [(start, start + length * unit, y - reach, y + reach) for start in starts]


def film(subject: Subject, path: Path) -> Path:
    if path.suffix.lower() != ".gif":
        raise InputError(f"--out {path}: a movie is a GIF. Use a name that ends in .gif.")
    ensemble = subject.last_of(first_series(subject.study, "propagate", "pull"))
    seed = seed_or_first(ensemble, subject.seed)
    history = history_of(subject.study, ensemble, seed)
    plot = _plot(ensemble, seed)
    network = history.network
    count = len(history.bonds)
    views = _views(ensemble, history, plot)
    onsets = {0, *(np.flatnonzero(np.diff(history.stretches)) + 1).tolist()}
    pauses = onsets if len(onsets) <= MOST_PAUSES else set()
    wanted = {*range(0, count, math.ceil(count / MAX_FRAMES) or 1), *pauses, count}

    frames = []
    durations = []
    pulled = ensemble.experiment.stage == "pull"
    with matplotlib.rc_context(style.RC):
        figure = Figure(figsize=(7.6, 4.2 if pulled else 2.9), dpi=100, layout="constrained")
        canvas = FigureCanvasAgg(figure)
        left, right = figure.subplots(1, 2, width_ratios=[1.4 if pulled else 2, 1])
        strokes.frame(left, network, views[0])
        left.set_title(subject.title(ensemble))
        figure.colorbar(strokes.strain_scale(network), ax=left, label=style.STRAIN, shrink=0.8)
        right.set(xlim=(0, 1.05 * plot.x[-1]), ylim=(0, 1.15 * plot.y.max()))
        right.set(xlabel=plot.labels[0], ylabel=plot.labels[1])
        if not pulled:
            right.axhline(1, color="0.6", ls=":")
        (curve,) = right.plot([], [], color=style.BLUE, drawstyle=plot.drawstyle)
        (tip,) = right.plot([], [], "o", color=style.RED)
        figure.draw_without_rendering()
        figure.set_layout_engine("none")  # or the axes would jitter from frame to frame
        for snapshot in history.states(wanted):
            n = snapshot.broken
            upto = plot.upto[snapshot.broken]
            lines = strokes.draw_strains(left, network, snapshot, views[n], 3 if pulled else 4)
            curve.set_data(plot.x[:upto], plot.y[:upto])
            tip.set_data([plot.x[upto - 1]], [plot.y[upto - 1]])
            canvas.draw()  # type: ignore[no-untyped-call]
            pixels = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
            frames.append(Image.fromarray(pixels[..., :3].copy()))
            durations.append(PAUSE_MILLISECONDS if n in {*pauses, count} else FRAME_MILLISECONDS)
            for line in lines:
                line.remove()

    # One palette for all frames, so that what stands still does not flicker.
    palette = frames[len(frames) // 2].quantize(64, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    path.parent.mkdir(parents=True, exist_ok=True)
    first.save(path, save_all=True, append_images=rest, duration=durations, loop=0)
    return path
