"""Panels that hold a single dot. A table says as much, so `plot all` leaves them out."""

from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec

from netfrac.errors import MissingDataError
from netfrac.figures import style


def drop_lone_dots(figure: Figure) -> None:
    """Remove those panels, and give their room to the others of their row."""
    panels = [ax for ax in figure.axes if ax.get_subplotspec()]
    lone = [ax for ax in panels if _is_one_dot(ax)]
    if len(lone) == len(panels):
        raise MissingDataError("There is one result, which would be one dot. Use netfrac analyze.")
    rows: dict[SubplotSpec, list[Axes]] = defaultdict(list)
    for ax in panels:
        place = ax.get_subplotspec()
        assert place is not None
        rows[place.get_gridspec()[place.rowspan.start, :]].append(ax)
    for row, members in rows.items():
        kept = [ax for ax in members if ax not in lone]
        if 0 < len(kept) < len(members):
            for ax, place in zip(kept, row.subgridspec(1, len(kept)), strict=True):  # type: ignore[call-overload]
                ax.set_subplotspec(place)
    for ax in lone:
        ax.remove()
    if lone:
        style.letter([ax for ax in figure.axes if ax.get_title(loc="left")])


def _is_one_dot(ax: Axes) -> bool:
    """One point, perhaps with its interval, and with lines across the panel as marks."""
    of_intervals = [part for bars in ax.containers for part in bars.get_children()[1:]]
    shapes = [*ax.patches, *ax.images, *ax.collections]
    if not ax.lines or any(shape not in of_intervals for shape in shapes):
        return False
    data = [
        np.asarray(line.get_xydata())
        for line in ax.lines
        if line.get_transform() == ax.transData and line not in of_intervals
    ]
    points = np.vstack([np.empty((0, 2)), *data])
    return len(np.unique(points[np.isfinite(points).all(axis=1)], axis=0)) <= 1
