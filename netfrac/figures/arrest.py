"""Figures of ensembles of running cracks: R-curves, broken bonds, and bridging."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from netfrac.analysis.cracks import bridging as bridges
from netfrac.analysis.cracks.curves import failure_g, initiation_g, r_curves
from netfrac.analysis.cracks.path import broken_per_advance
from netfrac.analysis.cracks.rcurve import arrest_quantiles, local_sample
from netfrac.analysis.estimators import estimate
from netfrac.analysis.pulls import resistance
from netfrac.analysis.report import each
from netfrac.analysis.sweep import Sweep
from netfrac.arrays import Floats
from netfrac.figures import style
from netfrac.figures.style import Subject
from netfrac.store.ensemble import Ensemble

CURVES_SHOWN = 200
_PREDICTION = r"$\mathcal{P}[\gamma^\mathrm{loc}]^m$"


def rcurve(subject: Subject) -> Figure:
    """A row for each ensemble: its R-curves, then the densities and distributions of g.

    Single networks have no distributions, so they get their R-curves alone.
    """
    if not subject.study.candidates("propagate") and (pulls := resistance.compared(subject.study)):
        return _of_specimens(subject, pulls)
    series = subject.study.series("propagate")
    if not any(estimate.has_spread(failure_g(ensemble)) for ensemble in series):
        figure, axes = style.panels(len(series), size=(4.4, 3.0))
        for ax, ensemble in zip(axes, series, strict=True):
            _curves(ax, subject, ensemble)
        return figure
    figure, axes = style.panels(3 * len(series), 3, (2.7, 2.3))
    for row, ensemble in enumerate(series):
        left, middle, right = axes[3 * row : 3 * row + 3]
        _curves(left, subject, ensemble)
        if estimate.has_spread(failure_g(ensemble)):
            _distributions(middle, right, ensemble, local_sample(subject.study, ensemble))
        else:
            middle.remove()
            right.remove()
    return figure


def _of_specimens(subject: Subject, sweep: Sweep) -> Figure:
    """G at each break of notched pulls, with its mean while the crack grows."""
    figure, (ax,) = style.panels(1, size=(5.2, 3.4))
    for index, ensemble in enumerate(sweep.ensembles):
        curves = resistance.curves_of(ensemble)
        main = curves.get(subject.seed or 0) or next(iter(curves.values()))
        look = style.look(index, subject.title(ensemble, sweep.values(ensemble)))
        ax.plot(main.extension, main.release_rate, lw=0.8, ms=3, **look)
        half = [0, main.extension[-1] / 2]
        ax.plot(half, [main.during_growth(main.release_rate)] * 2, "--", color=look["color"])
        for curve in list(curves.values())[1:CURVES_SHOWN] if subject.seed is None else ():
            ax.plot(curve.extension, curve.release_rate, lw=0.3, alpha=0.3, color=look["color"])
    ax.set(xlabel=r"crack extension $\Delta a$", ylabel="energy release rate $G$")
    ax.set(xlim=(0, None), ylim=(0, None), title="Dashed: the mean over the first half")
    style.legend_below(figure, ax, width=1.5)
    return figure


def _distributions(
    densities: Axes, cumulative: Axes, ensemble: Ensemble, gamma: Floats | None
) -> None:
    at_failure = failure_g(ensemble)
    at_initiation = initiation_g(ensemble) if gamma is None else gamma
    for values, colour, moment in (
        (at_initiation, style.BLUE, "initiation"),
        (at_failure, style.GREEN, "failure"),
    ):
        look = {"color": colour, "label": f"{moment}, $n$ = {values.size}"}
        style.density(densities, values, look)
        style.cumulative(cumulative, values, {"color": colour})
    if gamma is not None:
        grid = np.linspace(gamma.min(), max(gamma.max(), at_failure.max()), 400)
        predicted = estimate.cdf(gamma, grid) ** ensemble.experiment.target
        cumulative.plot(grid, predicted, "--", color=style.ORANGE, label=_PREDICTION)
        cumulative.legend(loc="lower right")
    densities.set(xlabel=r"$g^\mathrm{c}$", ylabel=r"density $p[g^\mathrm{c}]$")
    cumulative.set(xlabel=r"$g^\mathrm{c}$", ylabel=r"distribution $\mathcal{P}[g^\mathrm{c}]$")
    densities.margins(y=0.3)
    densities.legend(loc="upper right")


def _curves(ax: Axes, subject: Subject, ensemble: Ensemble) -> None:
    curves = r_curves(ensemble)
    gamma = local_sample(subject.study, ensemble)
    seeds = ensemble.records.seeds.tolist()
    seed = seeds[0] if subject.seed is None else subject.seed
    a = np.arange(curves.shape[1])
    ax.plot(a, 1 + curves[:CURVES_SHOWN].T, color="0.6", lw=0.3, alpha=0.5, drawstyle="steps-pre")
    if seed in seeds:
        label = "R-curve" if ensemble.experiment.has_one_network else f"seed {seed}"
        own = 1 + curves[seeds.index(seed)]
        ax.plot(a, own, color=style.PURPLE, drawstyle="steps-pre", label=label)
    words = subject.label(ensemble).split(", ")
    if len(curves) > 1:
        ax.plot(a, 1 + np.median(curves, axis=0), "k--", drawstyle="steps-pre", label="median")
        words.append(f"$n$ = {ensemble.size}")
    ax.set_title("\n".join(", ".join(words[k : k + 2]) for k in range(0, len(words), 2)))
    if gamma is not None:
        ax.plot(a, 1 + arrest_quantiles(gamma, a, 0.5), "--", color=style.ORANGE, label=_PREDICTION)
    ax.axhline(1, color="k", lw=0.7, ls=":", label="reference")
    ax.set(xlabel=style.ADVANCE, ylabel=style.energy_ratio([ensemble]), xlim=(0, a[-1]))
    low, high = ax.get_ylim()
    ax.set_ylim(min(low, 1 - 0.3 * (high - 1)), high)
    ax.legend(loc="lower right", ncols=2, columnspacing=0.8)


def broken_bonds(subject: Subject) -> Figure:
    study = subject.study
    series = study.series("propagate")
    means = dict(each(study, series, lambda e: estimate.mean(broken_per_advance(e))))
    figure, (ax,) = style.panels(1)
    for index, group in enumerate(study.groups(list(means))):
        look = style.look(index, subject.label(group[0], with_nu=False) or "simulation")
        style.intervals(ax, [e.experiment.nu for e in group], [means[e] for e in group], **look)
    nu = np.array([0, 1.05 * max(e.experiment.nu for e in means) or 0.1])
    ax.plot(nu, 1 - nu, "k--", label=r"straight crack, $1-\nu$")
    ax.set(xlabel=style.NU, ylabel=r"broken bonds per $\ell_\mathrm{x}$")
    ax.legend()
    return figure


def bridging(subject: Subject) -> Figure:
    study = subject.study
    found = dict(each(study, study.series("propagate"), lambda e: bridges.summarise(study, e)))
    figure, (count, remote, growth, excess) = style.panels(4)
    for index, (ensemble, look) in enumerate(subject.styled(list(found))):
        curves = r_curves(ensemble)
        colour = look["color"]
        a = np.arange(curves.shape[1])
        standing = bridges.bridges_by_advance(ensemble).mean(axis=0)
        count.plot(a, standing, color=colour, label=look["label"])
        style.intervals(remote, [index], [found[ensemble].share_remote], **look)
        growth.plot(a, np.median(curves, axis=0), color=colour)
        if (gamma := local_sample(study, ensemble)) is not None:
            growth.plot(a, arrest_quantiles(gamma, a, 0.5), "--", color=colour)
        if above := found[ensemble].excess_over_prediction:
            style.intervals(excess, [index], [above], **look)
    count.margins(y=0.25)
    count.set(xlabel=style.ADVANCE, ylabel="mean number of bridging bonds", ylim=(0, None))
    count.legend(loc="upper left", ncols=2)
    growth.set(xlabel=style.ADVANCE, ylabel=f"median {style.G_OF_A}")
    keys = {"-": "simulation", "--": f"prediction, {_PREDICTION}"}
    kinds = [Line2D([], [], color="k", ls=dashes, label=name) for dashes, name in keys.items()]
    growth.margins(y=0.4)
    growth.set_ylim(bottom=min(float(np.nanmin(line.get_ydata())) for line in growth.lines))
    growth.legend(handles=count.get_legend_handles_labels()[0] + kinds, loc="upper left", ncols=2)
    remote.set(ylabel=rf"share of breaks > {bridges.FAR:g} $\ell_\mathrm{{r}}$ from tip")
    excess.set(ylabel="median failure $g$ above prediction")
    for ax in (remote, excess):
        ax.axhline(0, color="k", lw=0.7, ls=":")
        ax.set_xticks(range(len(found)), [subject.label(e).replace(", ", "\n") for e in found])
        ax.set_xlim(-0.5, len(found) - 0.5)
    if not any(result.excess_over_prediction for result in found.values()):
        style.lacking(excess, "initiate")
    return figure
