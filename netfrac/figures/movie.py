"""The network as it breaks, beside its growing R-curve or stress–strain curve, as a GIF."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from netfrac.arrays import Floats, Ints
from netfrac.errors import InputError
from netfrac.figures import captions, strokes, style
from netfrac.figures.pose import SHOWN_STRAIN, Box, Pose, along_crack, round_down
from netfrac.figures.style import Subject
from netfrac.model.state import State
from netfrac.protocols.mounting import mounted
from netfrac.protocols.pulling import NO_BOND, pull
from netfrac.protocols.replay import History, Snapshot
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
class _Scene:
    """One frame: a state, the part of it that is in view, and the curve up to there."""

    state: State
    view: Box
    points: int
    is_pause: bool


@dataclass(frozen=True)
class _Script:
    """What the movie shows."""

    x: Floats
    y: Floats
    x_label: str
    y_label: str
    scenes: Iterable[_Scene]
    first_view: Box
    is_r_curve: bool


def _at_breaks(history: History, views: Sequence[Box], points: Ints) -> Iterator[_Scene]:
    """State n has `views[n]`, and the first `points[n]` of the curve."""
    count = len(history.bonds)
    onsets = {0, *(np.flatnonzero(np.diff(history.stretches)) + 1).tolist()}
    pauses = {count} | (onsets if len(onsets) <= MOST_PAUSES else set())
    shown = {*range(0, count, math.ceil(count / MAX_FRAMES) or 1), *pauses}
    for state in history.states(shown):
        yield _Scene(state, views[state.broken], points[state.broken], state.broken in pauses)


def _of_a_bending_pull(ensemble: Ensemble, history: History, magnification: float) -> _Script:
    """Rods bend and bonds yield between the breaks, so the pull is run again, point by point."""
    network = history.network
    test = ensemble.experiment
    stride = math.ceil(ensemble.records.rows_of(network.seed)["order"].size / MAX_FRAMES)
    curve = []
    states = {}
    with mounted(network, "native", cracking=False) as rig:
        limits = test.max_stretch, test.stop_below
        for point in pull(rig, *limits, curve_step=test.curve_step, schedule=test.course):
            if point.bond != NO_BOND:
                continue
            curve.append((point.stretch - 1, point.force / network.cross_section))
            if point.ending or (len(curve) - 1) % stride == 0:
                states[len(curve)] = Snapshot.of(rig)
    whole = Box.holding(Pose(network, state, magnification).whole() for state in states.values())
    strain, stress = np.array(curve).T
    return _Script(
        x=strain,
        y=stress,
        x_label=style.strain_label([ensemble]),
        y_label="stress",
        scenes=[_Scene(state, whole, n, n == len(curve)) for n, state in states.items()],
        first_view=whole,
        is_r_curve=False,
    )


def _of_a_pull(ensemble: Ensemble, history: History, magnification: float) -> _Script:
    network = history.network
    rows = ensemble.records.rows_of(network.seed)
    points = np.r_[np.flatnonzero(rows["order"] >= 0) + 1, rows["order"].size]
    # The uniform motion at the last stretch takes about as much room as any state.
    last = float(history.stretches.max())
    moves = network.at_rest().displacement
    uniform = network.loading.gradient(last) @ network.loading.levers
    moves[: len(uniform), : uniform.shape[1]] = uniform
    farthest = Pose(network, State(last, network.stiffness, moves), magnification)
    view = Box.holding([Pose.at_rest(network).whole(), farthest.whole()])
    view = Box.around(view.outline(), network.spacing)
    return _Script(
        x=rows["stretch"] - 1,
        y=rows["stress"],
        x_label=style.strain_label([ensemble]),
        y_label="stress",
        scenes=_at_breaks(history, [view] * points.size, points),
        first_view=view,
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
        x_label=style.ADVANCE,
        y_label=style.energy_ratio([ensemble]),
        scenes=_at_breaks(history, views, np.arange(advances.size) + 1),
        first_view=views[0],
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
    write = _of_a_crack
    if ensemble.experiment.row.has_curve:
        # Thermal breaks come by chance and in time, so only the stored ones will do.
        bends = history.network.follows_a_path and not ensemble.experiment.thermal_force
        write = _of_a_bending_pull if bends else _of_a_pull
    script = write(ensemble, history, magnification)
    title = subject.title(ensemble)
    units = captions.units_of(subject)
    with matplotlib.rc_context(style.RC):
        frames, durations = zip(*_frames(history, script, magnification, title, units), strict=True)

    # One palette for all frames, so that what stands still does not flicker.
    palette = frames[len(frames) // 2].quantize(64, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    path.parent.mkdir(parents=True, exist_ok=True)
    first.save(path, save_all=True, append_images=rest, duration=list(durations), loop=0)
    return path


def _frames(
    history: History, script: _Script, magnification: float, title: str, units: Mapping[str, str]
) -> Iterator[tuple[Image.Image, int]]:
    """Each with the milliseconds for which it is shown."""
    network = history.network
    is_flat = script.is_r_curve and script.first_view.width > script.first_view.height
    figure = Figure(figsize=(7.6, 2.9 if is_flat else 4.2), dpi=100, layout="constrained")
    canvas = FigureCanvasAgg(figure)
    picture, plot = figure.subplots(1, 2, width_ratios=[2 if is_flat else 1.4, 1])
    inches = 4 if is_flat else 3

    strokes.frame(picture, network, script.first_view)
    caption = Pose(network, network.at_rest(), magnification).caption()
    picture.set_title(", ".join(filter(None, [title, caption])))
    label = strokes.colour_label(network)
    figure.colorbar(strokes.colour_scale(network), ax=picture, label=label, shrink=0.8)
    plot.set_xlim(1.05 * script.x.min(initial=0), 1.05 * script.x.max())
    plot.set_ylim(1.15 * script.y.min(initial=0), 1.15 * script.y.max())
    plot.set(xlabel=script.x_label, ylabel=script.y_label)
    plot.locator_params(axis="x", nbins=4)
    (curve,) = plot.plot([], [], color=style.BLUE)
    (now,) = plot.plot([], [], "o", color=style.RED)
    if script.is_r_curve:
        curve.set_drawstyle("steps-post")
        plot.axhline(1, color="0.6", ls=":")
    captions.add_units(figure, units)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # Or the axes would jitter from frame to frame.

    for scene in script.scenes:
        view = scene.view
        pose = Pose(network, scene.state, magnification)
        drawn = strokes.draw_loads(picture, pose, view, inches)
        drawn += strokes.draw_mounts(picture, pose, strokes.line_width(network, view, inches))
        drawn += strokes.draw_walls(picture, pose)
        strokes.frame(picture, network, view)
        captions.add_units(figure, units)
        points = scene.points
        curve.set_data(script.x[:points], script.y[:points])
        now.set_data([script.x[points - 1]], [script.y[points - 1]])
        canvas.draw()  # type: ignore[no-untyped-call]
        pixels = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
        duration = PAUSE_MILLISECONDS if scene.is_pause else FRAME_MILLISECONDS
        yield Image.fromarray(pixels[..., :3].copy()), duration
        for artist in drawn:
            artist.remove()
