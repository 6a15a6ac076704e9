"""The network as it breaks, beside its growing R-curve or stress–strain curve, as a GIF."""

import math
from collections.abc import Iterator, Sequence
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
from netfrac.figures.pose import SHOWN_STRAIN, Box, Pose, along_crack, round_down
from netfrac.figures.style import Subject
from netfrac.model.state import State
from netfrac.protocols.replay import History
from netfrac.store.ensemble import Ensemble
from netfrac.store.history import first_series, history_of, seed_or_first

MAX_FRAMES = 100
MOST_PAUSES = 30

LONGEST_VIEW = 200
BEHIND_THE_TIP = 14
AHEAD_OF_THE_TIP = 10
"""In ℓm. The view follows the tip of a longer crack."""

FRAME_MILLISECONDS = 120
PAUSE_MILLISECONDS = 700
"""The movie lingers where the crack has arrested, and at its end."""


@dataclass(frozen=True)
class _Script:
    """What the movie shows. State n has the first `points[n]` of the curve, and `views[n]`."""

    x: Floats
    y: Floats
    points: Ints
    x_label: str
    y_label: str
    views: Sequence[Box]
    is_r_curve: bool


def _of_a_pull(ensemble: Ensemble, history: History, magnification: float) -> _Script:
    network = history.network
    rows = ensemble.records.rows_of(network.seed)
    points = np.r_[np.flatnonzero(rows["order"] >= 0) + 1, rows["order"].size]
    # The uniform motion at the last stretch takes about as much room as any state.
    last = float(history.stretches.max())
    moves = network.at_rest().displacement
    moves[: network.graph.dimensions] = network.loading.gradient(last) @ network.loading.levers
    farthest = Pose(network, State(last, network.stiffness, moves), magnification)
    view = Box.holding([Pose.at_rest(network).whole(), farthest.whole()])
    return _Script(
        x=rows["stretch"] - 1,
        y=rows["stress"],
        points=points,
        x_label=style.strain_label([ensemble]),
        y_label="stress",
        views=[Box.around(view.outline(), network.spacing)] * points.size,
        is_r_curve=False,
    )


def _of_a_crack(ensemble: Ensemble, history: History, magnification: float) -> _Script:
    network = history.network
    rows = ensemble.records.rows_of(network.seed)
    advances = np.r_[0, rows["advance"]]
    highest = np.maximum.accumulate(np.r_[rows["G"], rows["G"][-1]])

    margins = BEHIND_THE_TIP + AHEAD_OF_THE_TIP
    length = min(ensemble.experiment.target / 2 + margins, LONGEST_VIEW)
    travel = np.maximum(advances / 2 + margins - length, 0)
    if length < LONGEST_VIEW:
        travel[:] = 0
    starts = network.front().depth + (travel - BEHIND_THE_TIP) * network.spacing
    stretch = 1 + magnification * (history.stretches.max() - 1)
    half_height = stretch * network.upright.size[1] / 2 + network.spacing
    reach = min(0.3 * length * network.spacing, half_height)
    views = [
        Box.around(along_crack(network, [start, start + length * network.spacing], [-reach, reach]))
        for start in starts
    ]
    return _Script(
        x=advances,
        y=highest / rows["gamma_perfect"][0],
        points=np.arange(advances.size) + 1,
        x_label=style.ADVANCE,
        y_label=style.energy_ratio([ensemble]),
        views=views,
        is_r_curve=True,
    )


def _magnification(history: History) -> float:
    """One for all frames: that of the first break, unless the last would then be torn too wide."""
    if not history.network.specimen.element_row.small_strain:
        return 1.0
    at_first = Pose.of(history.network, history.at(0)).magnification
    return min(at_first, round_down(1.5 * SHOWN_STRAIN / (history.stretches.max() - 1)))


def film(subject: Subject, path: Path) -> Path:
    if path.suffix.lower() != ".gif":
        raise InputError(f"--out {path}: a movie is a GIF. Use a name that ends in .gif.")
    ensemble = subject.last_of(first_series(subject.study, "propagate", "pull"))
    history = history_of(subject.study, ensemble, seed_or_first(ensemble, subject.seed))
    magnification = _magnification(history)
    write = _of_a_pull if ensemble.experiment.row.has_curve else _of_a_crack
    script = write(ensemble, history, magnification)

    count = len(history.bonds)
    onsets = {0, *(np.flatnonzero(np.diff(history.stretches)) + 1).tolist()}
    pauses = {count} | (onsets if len(onsets) <= MOST_PAUSES else set())
    shown = sorted({*range(0, count, math.ceil(count / MAX_FRAMES) or 1), *pauses})
    durations = [PAUSE_MILLISECONDS if n in pauses else FRAME_MILLISECONDS for n in shown]
    with matplotlib.rc_context(style.RC):
        frames = list(_frames(history, script, shown, magnification, subject.title(ensemble)))

    # One palette for all frames, so that what stands still does not flicker.
    palette = frames[len(frames) // 2].quantize(64, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    path.parent.mkdir(parents=True, exist_ok=True)
    first.save(path, save_all=True, append_images=rest, duration=durations, loop=0)
    return path


def _frames(
    history: History, script: _Script, shown: Sequence[int], magnification: float, title: str
) -> Iterator[Image.Image]:
    network = history.network
    is_flat = script.is_r_curve and script.views[0].width > script.views[0].height
    figure = Figure(figsize=(7.6, 2.9 if is_flat else 4.2), dpi=100, layout="constrained")
    canvas = FigureCanvasAgg(figure)
    picture, plot = figure.subplots(1, 2, width_ratios=[2 if is_flat else 1.4, 1])
    inches = 4 if is_flat else 3

    strokes.frame(picture, network, script.views[0])
    caption = Pose(network, network.at_rest(), magnification).caption()
    picture.set_title(", ".join(filter(None, [title, caption])))
    label = strokes.colour_label(network)
    figure.colorbar(strokes.colour_scale(network), ax=picture, label=label, shrink=0.8)
    plot.set(xlim=(0, 1.05 * script.x[-1]), ylim=(0, 1.15 * script.y.max()))
    plot.set(xlabel=script.x_label, ylabel=script.y_label)
    plot.locator_params(axis="x", nbins=4)
    (curve,) = plot.plot([], [], color=style.BLUE)
    (now,) = plot.plot([], [], "o", color=style.RED)
    if script.is_r_curve:
        curve.set_drawstyle("steps-post")
        plot.axhline(1, color="0.6", ls=":")
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # Or the axes would jitter from frame to frame.

    for snapshot in history.states(shown):
        view = script.views[snapshot.broken]
        pose = Pose(network, snapshot, magnification)
        drawn = strokes.draw_loads(picture, pose, view, inches)
        drawn += strokes.draw_mounts(picture, pose, strokes.line_width(network, view, inches))
        drawn += strokes.draw_walls(picture, pose)
        strokes.frame(picture, network, view)
        points = script.points[snapshot.broken]
        curve.set_data(script.x[:points], script.y[:points])
        now.set_data([script.x[points - 1]], [script.y[points - 1]])
        canvas.draw()  # type: ignore[no-untyped-call]
        pixels = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
        yield Image.fromarray(pixels[..., :3].copy())
        for artist in drawn:
            artist.remove()
