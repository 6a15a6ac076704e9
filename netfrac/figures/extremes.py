"""Figures of the exponential tail and the Gumbel law, each against the Gaussian alternative."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from netfrac.analysis.cracks.curves import failure_g, r_curves
from netfrac.analysis.cracks.gumbel import growth_advances, maximum_likelihood
from netfrac.analysis.cracks.tail import (
    MIN_EXCEEDANCES,
    FarTail,
    exponential_tail,
    samples_of,
    sigma_of,
    with_tail,
)
from netfrac.analysis.cracks.window import predicted_sigma
from netfrac.analysis.estimators.estimate import require_spread
from netfrac.analysis.report import each
from netfrac.arrays import Floats
from netfrac.errors import MissingDataError
from netfrac.figures import style
from netfrac.figures.style import Subject
from netfrac.store.ensemble import Ensemble

SHOWCASE_NU = 0.1
"""Curves that belong to one ensemble are for the ν nearest to this, as in the paper."""


def gumbel(subject: Subject) -> Figure:
    study = subject.study
    with_spread = each(study, study.series("propagate"), lambda e: require_spread(failure_g(e)))
    series = [ensemble for ensemble, _ in with_spread]
    showcase = min(series, key=lambda e: abs(e.experiment.nu - SHOWCASE_NU))
    figure, (density, plot, growth) = style.panels(3, 3, (2.9, 2.7))
    local = {}
    for ensemble in series:
        initiations = study.optional_companion(ensemble, "initiate")
        if initiations and initiations.size >= MIN_EXCEEDANCES:
            local[ensemble] = initiations
    scaled = len(local) == len(series) or all(predicted_sigma(study, e) for e in series)
    sigma = dict.fromkeys(series, 1.0)
    if scaled:
        sigma = {e: predicted_sigma(study, e) or sigma_of(study, local[e]) for e in series}

    for ensemble, look in subject.styled(series):
        if scaled and ensemble in local:
            style.log_density(density, local[ensemble].g / sigma[ensemble], look | {"label": None})
        phi = np.sort(failure_g(ensemble)) / sigma[ensemble]
        plot.plot(phi, _reduced((np.arange(phi.size) + 0.5) / phi.size), ls="", ms=2, **look)
    unit = r"$/\sigma(\nu)$" if scaled else ""
    plot.set(xlabel=style.G_FAILURE + unit, ylabel=r"$-\ln(-\ln\mathcal{P})$")
    _growth_of_quantiles(growth, showcase)
    growth.set_title(subject.label(showcase))

    phi = local[showcase].g / sigma[showcase] if scaled and showcase in local else np.empty(0)
    if (phi > subject.threshold).sum() >= MIN_EXCEEDANCES:
        tail = exponential_tail(phi, subject.threshold)
        final = showcase.experiment.target
        _predictions((density, plot, growth), tail, sigma[showcase], final, subject.label(showcase))
    else:
        density.clear()
        style.lacking(density, "initiate")
        for ensemble, look in subject.styled(series):
            mode, scale = maximum_likelihood(failure_g(ensemble) / sigma[ensemble])
            plot.plot(mode + scale * np.array([-1.5, 4]), [-1.5, 4], color=look["color"], lw=0.7)
        plot.set_title("lines: Gumbel fits")
    plot.set_xlim(right=plot.get_xlim()[1] + 0.15 * np.ptp(plot.get_xlim()))
    plot.legend(loc="lower right")
    growth.legend(loc="upper left")
    return figure


def _growth_of_quantiles(ax: Axes, propagations: Ensemble) -> None:
    final = propagations.experiment.target
    a = np.union1d([1, 2, 3, 5, 7], growth_advances(final))
    a = a[a <= final]
    low, median, high = np.quantile(r_curves(propagations)[:, a], [0.1, 0.5, 0.9], axis=0)
    reach = [median - low, high - median]
    ax.errorbar(a, median, reach, fmt="o", color="0.3", elinewidth=0.6, label="median, 10% to 90%")
    ax.set(xscale="log", xlabel=style.ADVANCE, ylabel=style.G_OF_A)


def _reduced(probability: Floats) -> Floats:
    """The scale on which a Gumbel law is a straight line."""
    return np.asarray(-np.log(-np.log(probability)))


def _predictions(
    axes: Sequence[Axes], tail: tuple[float, float], sigma: float, final: int, fitted: str
) -> None:
    density, plot, growth = axes
    phi0, s = tail
    exponential: dict[str, Any] = {"color": style.RED, "ls": "--", "label": f"tail fit at {fitted}"}
    normal: dict[str, Any] = {"color": "k", "ls": "--", "label": "Gaussian"}

    floor = density.get_ylim()[0]
    phi = np.linspace(-5, 9, 300)
    density.plot(phi[phi > 0.5], np.exp(-(phi[phi > 0.5] - phi0) / s) / s, **exponential)
    density.plot(phi, style.gaussian(phi), **normal)
    density.set(xlim=(-5, 9), ylim=(floor, 8), xlabel=style.PHI, ylabel="density $p$")
    density.legend(loc="upper right")

    def from_tail(level: Floats | float, m: Floats | int) -> Floats:
        return np.asarray(phi0 + s * (np.log(m) + _reduced(np.asarray(level))))

    levels = np.linspace(0.003, 0.997, 100)
    plot.plot(from_tail(levels, final), _reduced(levels), **exponential)
    plot.plot(special.ndtri(levels ** (1 / final)), _reduced(levels), **normal)

    m = np.geomspace(1, final, 100)
    growth.plot(m, sigma * from_tail(0.5, m), **exponential)
    growth.fill_between(
        m, sigma * from_tail(0.1, m), sigma * from_tail(0.9, m), color=style.RED, alpha=0.12, lw=0
    )
    growth.plot(m, sigma * special.ndtri(0.5 ** (1 / m)), **normal)


def tail(subject: Subject) -> Figure:
    """A panel for each sample of initiations, with the rare events of the same networks."""
    study = subject.study
    initiations, runs = samples_of(study)
    unpaired = {ensemble.experiment: ensemble for ensemble in initiations}
    far = [(ensemble, unpaired.pop(ensemble.experiment.test, None)) for ensemble in runs]
    samples = with_tail(study, list(unpaired.values()), is_needed=not runs) if unpaired else []
    figure, axes = style.panels(len(samples) + len(far))
    for ax, ensemble in zip(axes, samples, strict=False):
        _sampled_tail(ax, subject, ensemble)
    for ax, (ensemble, sample) in zip(axes[len(samples) :], far, strict=True):
        _far_tail(ax, subject, ensemble, sample)
    return figure


def _sampled_tail(ax: Axes, subject: Subject, ensemble: Ensemble) -> None:
    phi = np.sort(ensemble.g) / sigma_of(subject.study, ensemble)
    _survivors(ax, phi)
    _theories(ax, subject, exponential_tail(phi, subject.threshold), phi[-1])
    ax.set(ylim=(0.25 / phi.size, 1.5), title=subject.label(ensemble))
    ax.legend(loc="upper right")


def _far_tail(ax: Axes, subject: Subject, runs: Ensemble, sample: Ensemble | None) -> None:
    far = FarTail.of(subject.study, runs)
    g = far.sampled.grid()
    if not g.size:
        raise MissingDataError("Every network of rare-events has the same g, so it has no tail.")
    ax.set_yscale("log")
    if sample is not None:
        _survivors(ax, np.sort(sample.g) / far.sigma)
    style.band(ax, g / far.sigma, far.sampled.probabilities(g), style.GREEN, "rare events")
    if (superposed := far.by_superposition(g)) is not None:
        ax.plot(g / far.sigma, superposed, "-.", color=style.PURPLE, label="superposition")
    _theories(ax, subject, far.exponential, g[-1] / far.sigma)
    ax.set(ylim=(far.sampled.down_to / 10, 1.5), title=subject.label(runs))
    ax.legend(loc="lower left", fontsize="small")


def _survivors(ax: Axes, phi: Floats) -> None:
    survival = 1 - (np.arange(phi.size) + 0.5) / phi.size
    ax.semilogy(phi, survival, ".", color=style.BLUE, ms=2.5, rasterized=True, label="simulation")


def _theories(
    ax: Axes, subject: Subject, exponential: tuple[float, float] | None, last: float
) -> None:
    grid = np.linspace(-1, last, 200)
    if exponential is not None:
        phi0, s = exponential
        fit = rf"$\phi_0$ = {phi0:.2f}, $s$ = {s:.2f}".replace("-", "−")
        ax.plot(grid, np.exp(-(grid - phi0) / s), "--", color=style.RED, label=fit)
    ax.plot(grid, special.erfc(grid / math.sqrt(2)) / 2, "k--", label="Gaussian")
    ax.axvline(subject.threshold, color="0.6", lw=0.7, ls=":", label="threshold")
    ax.set(xlim=(-1, last + 0.3), xlabel=style.PHI, ylabel=r"$1-\mathcal{P}$")
