"""Figures of how far the paper's laws reach: to long cracks, and to other networks."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter
from scipy import special

from netfrac.analysis import estimate
from netfrac.analysis import growth as long_cracks
from netfrac.analysis import scaling as laws
from netfrac.analysis.curves import r_curves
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
        value, low, high = np.array(
            [[*vars(estimate.quantile(g, 0.5)).values()] for g in curves.T]
        ).T
        median.plot(a, value, color=colour, label=f"{look['label']}, $n$ = {ensemble.size}")
        median.fill_between(a, low, high, color=colour, alpha=0.15, lw=0)
        middles = [1.12**index * (d.from_advance * d.to_advance) ** 0.5 for d in decades]
        if decades:
            style.intervals(rate, middles, [d.median_growth_per_ln_a for d in decades], **look)
        heights = long_cracks.excursions(ensemble)[:PATHS_SHOWN]
        path.plot(heights.T, color=colour, lw=0.4, alpha=0.7, rasterized=True)
    median.set(xscale="log", xlabel=style.ADVANCE, ylabel=f"median {style.G_OF_A}")
    median.legend(loc="upper left")
    rate.set(xscale="log", xlabel=style.ADVANCE, ylabel=r"its slope in $\ln a$, over a decade")
    rate.axhline(0, color="k", lw=0.7, ls=":")
    path.set(xlabel=style.ADVANCE, ylabel="crack paths, from grip to grip", ylim=(-1, 1))
    return figure


def scaling(subject: Subject) -> Figure:
    """σ and failure g against ν, their exponents, and the tail of γloc at the largest ν."""
    study = subject.study
    series = {law: laws.disordered(study.optional(law.stage)) for law in laws.QUANTITIES}
    groups = {law: [g for g in study.groups(found) if g[1:]] for law, found in series.items()}
    if not (groups := {law: found for law, found in groups.items() if found}):
        raise MissingDataError("This figure needs initiate or propagate at two or more ν above 0.")
    names = list(dict.fromkeys(_name(subject, g) for found in groups.values() for g in found))
    tails = laws.SPREAD in groups
    figure, axes = style.panels(len(groups) + 1 + tails, 2, (3.5, 2.7))
    exponents = axes[len(groups)]
    across = axes[len(groups)].get_xaxis_transform()
    for column, (law, found) in enumerate(groups.items()):
        for group in found:
            look = style.look(place := names.index(name := _name(subject, group)), name)
            nu = np.array([e.experiment.nu for e in group])
            samples = [*map(law.sample, group)]
            style.intervals(axes[column], nu, [*map(law.estimate, samples)], **look, ls="-")
            if law is laws.SPREAD:
                _tail(axes[-1], group[-1], look["color"])
            fit = laws.power_law(law.name, law.statistic, nu, samples)
            if math.isnan(fit.exponent.low):
                exponents.text(
                    place, 0.1, "no sure\nexponent", transform=across, ha="center", size=6.5
                )
                continue
            look |= {"label": None, "mfc": "w" if law is laws.SPREAD else look["color"]}
            style.intervals(exponents, [place + 0.2 * column], [fit.exponent], **look)
        positive = all(law.statistic(law.sample(e)) > 0 for group in found for e in group)
        axes[column].set(xscale="log", yscale="log" if positive else "linear", xlabel=style.NU)
        if not positive:
            axes[column].axhline(0, color="k", lw=0.7, ls=":")
        axes[column].set_xticks(nu, [f"{value:g}" for value in nu])
        axes[column].xaxis.set_minor_formatter(NullFormatter())
        axes[column].set_ylabel(
            r"$\sigma$ at initiation" if law is laws.SPREAD else "mean failure $g$"
        )
    exponents.axhline(0.5, color="k", lw=0.7, ls="--")
    exponents.set(ylabel=r"exponent in $\nu$", xlim=(-0.5, len(names) - 0.3))
    exponents.set_xticks(range(len(names)), [name.replace(", ", "\n") for name in names], size=6.5)
    exponents.set_title(r"open: $\sigma$; filled: failure $g$" * tails)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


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
    ax.plot(
        phi[phi > 0], (1 - (np.arange(g.size) + 0.5) / g.size)[phi > 0], ".", color=colour, ms=2
    )
