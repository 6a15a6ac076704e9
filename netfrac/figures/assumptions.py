"""Figures that test what the theory assumes: no effect of system size, and no correlation."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from netfrac.analysis.cracks.convergence import size_ladders
from netfrac.analysis.cracks.correlation import autocorrelation
from netfrac.analysis.cracks.curves import landscapes, r_curves
from netfrac.analysis.estimators.estimate import Estimate, mean
from netfrac.analysis.report import each
from netfrac.figures import style
from netfrac.figures.style import Subject
from netfrac.store.ensemble import Ensemble


def _size(ensemble: Ensemble) -> str:
    return f"{ensemble.experiment.nx} × {ensemble.experiment.ny}, {ensemble.size} seeds"


def convergence(subject: Subject) -> Figure:
    ladders = size_ladders(subject.study, "propagate")
    figure, axes = style.panels(len(ladders))
    for ax, ladder in zip(axes, ladders, strict=True):
        for index, ensemble in enumerate(ladder):
            means = [mean(g) for g in r_curves(ensemble).T]
            colour = style.look(index)["color"]
            style.band(ax, np.arange(len(means)), means, color=colour, label=_size(ensemble))
        ax.set(
            xlabel=style.ADVANCE,
            ylabel=r"$\langle g^\mathrm{c}(a)\rangle$",
            title=subject.label(ladder[0]),
        )
        ax.legend(loc="lower right")
    return figure


def initiation_convergence(subject: Subject) -> Figure:
    ladders = size_ladders(subject.study, "initiate")
    figure, axes = style.panels(len(ladders))
    for ax, ladder in zip(axes, ladders, strict=True):
        for index, ensemble in enumerate(ladder):
            style.log_density(ax, ensemble.g, style.look(index, _size(ensemble)))
        ax.set(xlabel=r"$g^\mathrm{c}(0)$", ylabel="density $p$", title=subject.label(ladder[0]))
        ax.set_ylim(top=8 * ax.get_ylim()[1])
        ax.legend(loc="upper right")
    return figure


def correlation(subject: Subject) -> Figure:
    study = subject.study
    found = dict(each(study, study.series("gloc-scan"), lambda e: autocorrelation(landscapes(e))))
    figure, (ax,) = style.panels(1)
    ax.axhspan(-0.05, 0.05, color="0.9", lw=0)
    for ensemble, look in subject.styled(list(found)):
        values = [Estimate.exact(1.0)] + [at.autocorrelation for at in found[ensemble]]
        style.intervals(ax, np.arange(len(values)), values, **look, ls="-", lw=0.8)
    ax.set(xlabel=r"lag $\Delta a/\ell_\mathrm{x}$", ylabel=f"autocorrelation of {style.GAMMA}")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend()
    return figure
