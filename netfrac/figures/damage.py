"""`plot damage`: when, where and which bonds broke, and the energy that went with them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from netfrac.analysis.pulls import damage as analysis
from netfrac.analysis.pulls.damage import Classes
from netfrac.analysis.pulls.wreck import Wreck
from netfrac.arrays import Floats
from netfrac.errors import MissingDataError
from netfrac.figures import style
from netfrac.figures.style import Subject
from netfrac.store.history import seed_or_first

_DASHES = ("-", "--", ":", "-.")
"""One for each type of bond. With more types, all are counted together."""

BROKEN_SHARE = "share of the bonds that broke"


def damage(subject: Subject) -> Figure:
    study = subject.study
    sweep, wrecks = analysis.analysed(study)
    shown = subject.having_seed(sweep.ensembles)
    seeds = [seed_or_first(ensemble, subject.seed) for ensemble in shown]
    mains = [
        next(wreck for wreck in wrecks[ensemble] if wreck.network.seed == seed)
        for ensemble, seed in zip(shown, seeds, strict=True)
    ]
    if not any(wreck.broken.size for wreck in mains):
        raise MissingDataError("No bond has broken, so there is no damage to draw.")
    looks = [style.look(index) for index in range(len(shown))]
    lengths = [analysis.by_length(study, wrecks[ensemble]) for ensemble in shown]
    places = [analysis.by_place(study, wrecks[ensemble]) for ensemble in shown]
    has_energies = any(wreck.energies() for wreck in mains)

    count = 1 + has_energies + any(places) + any(lengths)
    figure, axes = style.panels(count, 2 if count == 4 else 3, (3.2, 2.6))
    panels = iter(axes)
    is_timed = all(ensemble.experiment.hold for ensemble in shown)
    progress = "time" if is_timed else style.strain_label(shown)
    ax = next(panels)
    for ensemble, wreck, look in zip(shown, mains, looks, strict=True):
        label = subject.title(ensemble, sweep.values(ensemble))
        _count_breaks(ax, wreck, _moments(wreck, is_timed), look["color"], label)
    ax.set(xlabel=progress, ylabel="broken bonds", yscale="log")
    if has_energies:
        ax = next(panels)
        _draw_energies(ax, mains, looks, is_timed)
        ax.set(xlabel=progress, ylabel="energy so far", yscale="log")
    for ax in axes[: 1 + has_energies]:
        if is_timed:
            ax.set_xscale("log")
        else:
            ax.set_xlim(min(ax.dataLim.x0, 0), 1.05 * max(ax.dataLim.x1, 0))
            ax.locator_params(axis="x", nbins=4)
    if any(places):
        ax = next(panels)
        _draw_classes(ax, places, looks, "distance")
        ax.set(xlabel="distance from the centre of the zone", ylabel=BROKEN_SHARE)
        ax.set_xlim(left=0)
    if any(lengths):
        ax = next(panels)
        _draw_classes(ax, lengths, looks, "length")
        ax.set(xlabel="contour length (Kuhn lengths)", ylabel=BROKEN_SHARE, xscale="log")
        style.plain_numbers(ax.xaxis)
    if any(ensemble.size > 1 for ensemble in shown):
        for ax in axes[1 + has_energies : count]:
            ax.set_title("mean of all seeds")
    style.legend_below(figure, axes[0], width=min(count, 2))
    return figure


def _moments(wreck: Wreck, is_timed: bool) -> Floats:
    """The time or the strain of each break."""
    is_break = wreck.rows["order"] >= 0
    return np.asarray((wreck.rows["time"] if is_timed else wreck.rows["stretch"] - 1)[is_break])


def _count_breaks(ax: Axes, wreck: Wreck, moments: Floats, colour: str, label: str) -> None:
    types = analysis.types_of(wreck)
    groups = {label: moments}
    if types is not None and 1 < np.unique(types).size <= len(_DASHES):
        groups = {
            f"{label}, type {style.literal(str(name))}": moments[types[wreck.broken] == name]
            for name in np.unique(types)
        }
    for dashes, (name, own) in zip(_DASHES, groups.items(), strict=False):
        ax.step(own, np.arange(1, own.size + 1), where="post", color=colour, ls=dashes, label=name)


def _draw_energies(
    ax: Axes, wrecks: Sequence[Wreck], looks: Sequence[dict[str, Any]], is_timed: bool
) -> None:
    for wreck, look in zip(wrecks, looks, strict=True):
        if (energies := wreck.energies()) is None:
            continue
        released, held = energies
        # The released energy is known only at the end of each avalanche.
        ends = np.flatnonzero(np.diff(released, prepend=0))
        moments = _moments(wreck, is_timed)[ends]
        steps = {"where": "post", "color": look["color"], "marker": "." if ends.size == 1 else ""}
        ax.step(moments, released[ends], label="released", **steps)
        # Dashes stand for the types of bond, so this line is told apart by being wide and pale.
        ax.step(moments, held[ends], lw=3, alpha=0.35, label="in the broken bonds", **steps)
    ax.legend(handles=ax.lines[:2])


def _draw_classes(
    ax: Axes, ensembles: Sequence[Classes], looks: Sequence[dict[str, Any]], name: str
) -> None:
    for classes, look in zip(ensembles, looks, strict=True):
        if classes:
            middles = [(about[f"from_{name}"] + about[f"to_{name}"]) / 2 for about, _ in classes]
            shares = [counted.broken_share for _, counted in classes]
            style.intervals(ax, middles, shares, **look, ls="-")
    ax.set_ylim(0, 1.1 * ax.dataLim.y1)
