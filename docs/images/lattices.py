"""Draws the gallery of docs/reference/networks.md."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from netfrac.config.constants import SOLID
from netfrac.config.lattices import LATTICE_ROWS
from netfrac.config.parameters import Specimen
from netfrac.figures import strokes
from netfrac.figures.pose import Pose
from netfrac.model.build import build_network

LATTICES = [name for name, row in LATTICE_ROWS.items() if not row.is_bulk]

figure = Figure(figsize=(7.5, 7.5), layout="constrained")
for ax, name in zip(figure.subplots(3, 3).ravel(), LATTICES, strict=True):
    size = {"nx": 4, "ny": 4, "nz": 4} if name in SOLID else {"nx": 10, "ny": 10}
    network = build_network(Specimen(lattice=name, **size))
    rest = Pose.at_rest(network)
    strokes.draw_plain(ax, rest, rest.state.intact, color="0.35", lw=0.8)
    strokes.draw_walls(ax, rest)
    ax.scatter(*rest.nodes, 10, np.where(network.loading.grips, "#D55E00", "#0072B2"), zorder=3)
    ax.set(title=name, aspect="equal")
    ax.set_axis_off()
figure.savefig(Path(__file__).with_suffix(".png"), dpi=100)
