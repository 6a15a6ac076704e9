"""The crack running through the deformed network, beside its growing R-curve, as a GIF."""

import math
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from netfrac.errors import InputError
from netfrac.figures import bonds, style
from netfrac.figures.networks import STRAIN, last_of
from netfrac.figures.style import Subject
from netfrac.store.history import history_of, seed_or_first

MAX_FRAMES = 100
LONGEST_VIEW = 200
"""In ℓr. The view follows the tip of a longer crack."""

FRAME_MILLISECONDS = 120
PAUSE_MILLISECONDS = 700
"""The movie lingers where the crack has arrested, and at its end."""


def film(subject: Subject, path: Path) -> Path:
    if path.suffix.lower() != ".gif":
        raise InputError(f"--out {path}: a movie is a GIF. Use a name that ends in .gif.")
    ensemble = last_of(subject, subject.study.series("propagate"))
    seed, experiment = seed_or_first(ensemble, subject.seed), ensemble.experiment
    history, rows = history_of(subject.study, ensemble, seed), ensemble.records.rows_of(seed)
    count = len(history.bonds)
    onsets = {0, *(np.flatnonzero(np.diff(history.stretches)) + 1).tolist()}
    wanted = {*range(0, count, math.ceil(count / MAX_FRAMES)), *sorted(onsets)[:MAX_FRAMES], count}
    advance = np.r_[0, rows["advance"]]
    ratio = np.maximum.accumulate(np.r_[rows["G"], rows["G"][-1]]) / rows["gamma_perfect"][0]

    length = min(experiment.target / 2 + 24, LONGEST_VIEW)
    reach = min(0.3 * length, bonds.whole(history.network, history.stretches.max())[3])
    box = (experiment.crack_length - 14, experiment.crack_length - 14 + length, -reach, reach)
    follows = length == LONGEST_VIEW
    frames, durations = [], []
    with matplotlib.rc_context(style.RC):
        figure = Figure(figsize=(7.6, 2.9), dpi=100, layout="constrained")
        canvas = FigureCanvasAgg(figure)
        left, right = figure.subplots(1, 2, width_ratios=[2, 1])
        bonds.frame(left, box)
        left.set_title(subject.title(ensemble))
        figure.colorbar(bonds.strain_scale(history.network), ax=left, label=STRAIN, shrink=0.8)
        right.set(xlim=(0, 1.05 * advance[-1]), ylim=(0, 1.15 * ratio.max()))
        right.set(xlabel=style.ADVANCE, ylabel=style.ENERGY_RATIO)
        right.axhline(1, color="0.6", ls=":")
        (curve,) = right.plot([], [], color=style.BLUE, drawstyle="steps-post")
        (tip,) = right.plot([], [], "o", color=style.RED)
        figure.draw_without_rendering()
        figure.set_layout_engine("none")  # or the axes would jitter from frame to frame
        for snapshot in history.states(wanted):
            n = snapshot.broken
            if (ahead := experiment.crack_length + advance[n] / 2 + 10 - box[1]) > 0 and follows:
                box = (box[0] + ahead, box[1] + ahead, *box[2:])
            lines = bonds.draw_strains(left, history.network, snapshot, box, 4)
            curve.set_data(advance[: n + 1], ratio[: n + 1])
            tip.set_data([advance[n]], [ratio[n]])
            canvas.draw()  # type: ignore[no-untyped-call]
            pixels = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
            frames.append(Image.fromarray(pixels[..., :3].copy()))
            durations.append(
                PAUSE_MILLISECONDS if n in onsets or n == count else FRAME_MILLISECONDS
            )
            for line in lines:
                line.remove()

    # One palette for all frames, so that what stands still does not flicker.
    palette = frames[-1].quantize(64, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    path.parent.mkdir(parents=True, exist_ok=True)
    first.save(path, save_all=True, append_images=rest, duration=durations, loop=0)
    return path
