"""`inspect --out`: a network that no store holds yet, with its grips and its doubtful joints."""

from collections.abc import Sequence
from pathlib import Path

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from netfrac.ensemble.planning.inspection import Inspection
from netfrac.figures import captions, portraits, strokes, style
from netfrac.figures.drawing import check_suffix, save
from netfrac.figures.pose import Pose
from netfrac.formats.checks.joints import Flaw, Kind
from netfrac.model.network import Network

_LOOKS = {
    Kind.NEARLY_MEET: ("#D55E00", "o"),
    Kind.SLIVERS: ("#CC79A7", "D"),
    Kind.ON_A_BOND: ("#0072B2", "s"),
    Kind.OVERLAPS: ("#E69F00", ""),
    Kind.PINS: ("#009E73", "^"),
    Kind.STUBBY: ("#56B4E9", ""),
}
"""The colour of each, and the ring around its nodes. The others are drawn on their bonds."""

FEW = 100
"""Rings are large while there are no more than this, so that a single one is found at a glance."""


def draw_specimen(found: Inspection, path: Path) -> Path:
    check_suffix(path.suffix)
    with matplotlib.rc_context(style.RC):
        figure = specimen(found.network, found.title, found.flaws or ())
        captions.add_units(figure, {"length": found.length_unit} if found.length_unit else {})
    return save(figure, path)


def specimen(network: Network, title: str, flaws: Sequence[Flaw]) -> Figure:
    figure = portraits.unloaded(network, style.literal(title))
    rest = Pose.at_rest(network)
    marks = {}
    for flaw in flaws:
        for ax in figure.axes:
            marks[f"{flaw.kind} ({flaw.count})"] = _mark(ax, rest, flaw)
    if marks:
        _extend_legend(figure, marks)
    return figure


def _mark(ax: Axes, rest: Pose, flaw: Flaw) -> Artist:
    colour, ring = _LOOKS[flaw.kind]
    if not ring:
        width = 2.5 if flaw.bonds.size <= FEW else 1
        (line,) = strokes.draw_plain(ax, rest, flaw.bonds, color=colour, lw=width, zorder=3)
        return line
    size = 9 if flaw.nodes.size <= FEW else 4
    x, y = rest.nodes[:, flaw.nodes]
    is_an_image = flaw.nodes.size > strokes.MOST_VECTORS
    (rings,) = ax.plot(
        x, y, ring, ms=size, mew=size / 7, mfc="none", mec=colour, zorder=5, rasterized=is_an_image
    )
    return rings


def _extend_legend(figure: Figure, marks: dict[str, Artist]) -> None:
    entries: dict[str, Artist] = {}
    for legend in list(figure.legends):
        for text, handle in zip(legend.get_texts(), legend.legend_handles, strict=True):
            if handle is not None:
                entries[text.get_text()] = handle
        legend.remove()
    entries |= marks
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=3, labelspacing=1)
