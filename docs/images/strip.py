"""Draws strip.png, the sketch in model.md."""

from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import netfrac

network = netfrac.make_network(0.08, seed=4, nx=40, ny=10, crack_length=12)
state = netfrac.state(network)
ends = state.rest_position.values[np.c_[state.i, state.j]]
top = ends[..., 1].max()

figure = Figure(figsize=(9, 2.8), layout="constrained")
ax = figure.subplots()
ax.set(xlim=(-5, 44.5), ylim=(-top - 3.6, top + 3.2), aspect="equal")
ax.set_axis_off()
ax.add_collection(LineCollection(ends, colors="0.55", linewidths=0.8))
ax.fill_between([30, 39.5], -top, top, color="#56B4E9", alpha=0.35, lw=0)
ax.plot([0, 12], [0, 0], color="#D55E00", lw=2.5)
ax.plot([12, 39.5], [0, 0], color="#D55E00", lw=0.8, ls="--")
arrow = {"arrowstyle": "->", "lw": 1}
for side in (-1, 1):
    ax.plot([0, 39.5], [side * top] * 2, color="k", lw=4)
    ax.annotate("", (19, side * (top + 2.4)), (19, side * top), arrowprops=arrow | {"lw": 2})
ax.text(19.7, top + 1.2, "grip: y × stretch")
ax.text(19.7, -top - 1.8, "grip")
ax.text(34.7, top + 0.6, "measuring region:\nG is its energy per length", ha="center", va="bottom")
ax.text(40, 0, "crack\nplane", color="#D55E00", va="center")
ax.text(-0.5, 2.2, "sides\nslide in y", ha="right", va="center")
ax.annotate("pre-crack", (5, 0), (3, top + 1.2), color="#D55E00", arrowprops=arrow)
ax.annotate("tip; the advance a\ncounts from here", (12, 0), (9.5, top + 0.7), arrowprops=arrow)
for start, length, name in ((3.25, 0.5, "ℓx = ℓr/2, between\nplane bonds"), (12, 1, "ℓr, a bond")):
    ax.plot([start, start + length], [-top - 0.9] * 2, color="k", marker="|", lw=1)
    ax.text(start + length / 2, -top - 1.5, name, ha="center", va="top")
figure.savefig(Path(__file__).with_suffix(".png"), dpi=130)
