"""Figures of how far the paper's laws reach: to long cracks, and to other networks."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter
from scipy import special

from netfrac.analysis.cracks import growth as long_cracks
from netfrac.analysis.cracks import scaling as laws
from netfrac.analysis.cracks.curves import r_curves
from netfrac.analysis.estimators import estimate
from netfrac.analysis.report import each
from netfrac.errors import MissingDataError
from netfrac.figures import style
from netfrac.figures.style import Subject
from netfrac.store.ensemble import Ensemble

PATHS_SHOWN = 10


def growth(subject: Subject) -> Figure:
    study = subject.study
    found = dict(each(study, study.series("propagate"), long_cracks.by_decade))
    figure, (median, rate, path) = style.panels(3, 3, (3.0, 2.7))
    for index, (ensemble, look) in enumerate(subject.styled(list(found))):
        a = long_cracks.spread_over(1, ensemble.experiment.target)
        colour = look["color"]
        curves = r_curves(ensemble)[:, a]
        decades = found[ensemble]
        medians = [estimate.quantile(g, 0.5) for g in curves.T]
        label = f"{look['label']}, $n$ = {ensemble.size}"
        style.band(median, a, medians, color=colour, label=label)
        # Each ensemble is moved a little to the right, so that the bars do not overlap.
        middles = [1.12**index * (d.from_advance * d.to_advance) ** 0.5 for d in decades]
        if decades:
            style.intervals(rate, middles, [d.median_growth_per_ln_a for d in decades], **look)
        heights = long_cracks.excursions(ensemble)[:PATHS_SHOWN]
        path.plot(heights.T, color=colour, lw=0.4, alpha=0.7, rasterized=True)
    median.set(xscale="log", xlabel=style.ADVANCE, ylabel=f"median {style.G_OF_A}")
    median.legend(loc="upper left")
    rate.set(xscale="log", xlabel=style.ADVANCE, ylabel=r"its slope in $\ln a$, over a decade")
    rate.set_xlim(median.get_xlim())
    for ax in (median, rate):
        style.plain_numbers(ax.xaxis)
    rate.axhline(0, color="k", lw=0.7, ls=":")
    path.set(xlabel=style.ADVANCE, ylabel="crack paths, from grip to grip", ylim=(-1, 1))
    return figure


def scaling(subject: Subject) -> Figure:
    """σ and failure g against ν, their exponents, and the tail of γloc at the largest ν."""
    study = subject.study
    groups_of = {}
    for law in laws.QUANTITIES:
        groups = study.groups(laws.disordered(study.optional(law.stage)))
        if with_several_nu := [group for group in groups if len(group) > 1]:
            groups_of[law] = with_several_nu
    if not groups_of:
        raise MissingDataError("This figure needs initiate or propagate at two or more ν above 0.")
    every_group = [group for groups in groups_of.values() for group in groups]
    names = list(dict.fromkeys(_name(subject, group) for group in every_group))
    has_tails = laws.SPREAD in groups_of
    figure, axes = style.panels(len(groups_of) + (2 if has_tails else 1), 2, (3.5, 2.7))
    exponents = axes[len(groups_of)]
    for column, (law, groups) in enumerate(groups_of.items()):
        for group in groups:
            name = _name(subject, group)
            place = names.index(name)
            look = style.look(place, name)
            nu = np.array([e.experiment.nu for e in group])
            samples = [law.sample(ensemble) for ensemble in group]
            estimates = [law.estimate(sample) for sample in samples]
            style.intervals(axes[column], nu, estimates, **look, ls="-")
            if law is laws.SPREAD:
                _tail(axes[-1], group[-1], look["color"])
                look["mfc"] = "w"
            fit = laws.power_law(law.name, law.statistic, nu, samples)
            _exponent(exponents, place + 0.2 * column, fit.exponent, look | {"label": None})
        _frame_against_nu(axes[column], law, groups)
    exponents.axhline(0.5, color="k", lw=0.7, ls="--")
    exponents.set(ylabel=r"exponent in $\nu$", xlim=(-0.5, len(names) - 0.3))
    exponents.set_xticks(range(len(names)), [name.replace(", ", "\n") for name in names], size=6.5)
    if has_tails:
        exponents.set_title(r"open: $\sigma$; filled: failure $g$")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def _exponent(ax: Axes, x: float, exponent: estimate.Estimate, look: dict[str, Any]) -> None:
    if math.isnan(exponent.low):
        across = ax.get_xaxis_transform()
        ax.text(x, 0.1, "no sure\nexponent", transform=across, ha="center", size=6.5)
    else:
        style.intervals(ax, [x], [exponent], **look)


def _frame_against_nu(ax: Axes, law: laws.Quantity, groups: list[list[Ensemble]]) -> None:
    ax.set(xscale="log", xlabel=style.NU)
    if all(law.estimate(law.sample(e)).value > 0 for group in groups for e in group):
        ax.set_yscale("log")
    else:
        ax.axhline(0, color="k", lw=0.7, ls=":")
    nu = [ensemble.experiment.nu for ensemble in groups[-1]]
    ax.set_xticks(nu, [f"{value:g}" for value in nu])
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set_ylabel(r"$\sigma$ at initiation" if law is laws.SPREAD else "mean failure $g$")


def _name(subject: Subject, group: list[Ensemble]) -> str:
    return subject.label(group[0], with_nu=False) or "simulation"


def _tail(ax: Axes, initiations: Ensemble, colour: str) -> None:
    g = np.sort(initiations.g)
    phi = (g - g.mean()) / g.std(ddof=1)
    if not ax.lines:
        grid = np.linspace(0, 3.2, 50)
        ax.semilogy(grid, special.ndtr(-grid), "k--", label="Gaussian")
        ax.set(xlabel=r"$(\gamma^\mathrm{loc}-\mathrm{mean})/\sigma$", ylabel=r"$1-\mathcal{P}$")
        ax.set_title(rf"the tail at $\nu$ = {initiations.experiment.nu:g}")
        ax.legend()
    survival = 1 - (np.arange(g.size) + 0.5) / g.size
    ax.plot(phi[phi > 0], survival[phi > 0], ".", color=colour, ms=2)
