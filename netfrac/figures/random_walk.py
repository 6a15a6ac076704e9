"""Figures of the √ν law: single bonds, their superposition, initiation and failure."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import SymLogNorm
from matplotlib.figure import Figure

from netfrac.analysis.cracks import scaling
from netfrac.analysis.cracks import superposition as superposed
from netfrac.analysis.cracks import window as single
from netfrac.analysis.cracks.curves import failure_g
from netfrac.analysis.cracks.tail import sigma_of
from netfrac.analysis.estimators import estimate
from netfrac.analysis.report import each
from netfrac.arrays import Floats
from netfrac.errors import MissingDataError
from netfrac.figures import style
from netfrac.figures.style import Subject
from netfrac.model.strip.geometry import ROW_HEIGHT, lattice_of
from netfrac.store.ensemble import Ensemble

_GAMMA_1 = r"$\gamma^\mathrm{loc}_1$"
_DISTRIBUTION = r"distribution $\mathcal{P}$"


def initiation(subject: Subject) -> Figure:
    study = subject.study
    series = scaling.disordered(study.optional("initiate"))
    if series:
        window = study.optional_companion(series[0], "single-bond-window")
    elif windows := study.optional("single-bond-window"):
        window = windows[0]
    else:
        raise MissingDataError(
            f"This figure needs netfrac initiate, with {estimate.MIN_SEEDS} seeds or more at a "
            "ν above 0, or netfrac single-bond-window."
        )
    figure = Figure(figsize=(7.6, 5.2), layout="constrained")
    grid = figure.add_gridspec(2, 1)
    above, below = (figure.add_subfigure(grid[row]) for row in (0, 1))
    histogram, tip = above.subplots(1, 2)
    densities, growth, collapse = below.subplots(1, 3)
    style.letter([histogram, tip, densities, growth, collapse])
    if window is None or window.missing or window.records.failures:
        style.lacking(histogram, "single-bond-window")
        style.lacking(tip, "single-bond-window")
    else:
        _single_bonds(histogram, tip, single.singles(window))
    if not series:
        for ax in (densities, growth, collapse):
            style.lacking(ax, "initiate")
        return figure

    for ensemble, look in subject.styled(series):
        style.density(densities, ensemble.g, look)
        style.density(collapse, ensemble.g / sigma_of(study, ensemble), look, width=0.3)
        style.intervals(
            growth,
            [ensemble.experiment.nu],
            [estimate.deviation(ensemble.g)],
            **look | {"label": None},
        )
    nu = np.linspace(0, 1.1 * max(e.experiment.nu for e in series), 200)
    for index, (first, *_) in enumerate(study.groups(series)):
        if sigma := single.predicted_sigma(study, first):
            law = sigma * np.sqrt(nu / first.experiment.nu)
            growth.plot(nu, law, "k--", label=None if index else r"$s_1\sqrt{\nu}$")
            growth.legend(loc="lower right")
    phi = np.linspace(-4, 5, 200)
    collapse.plot(phi, style.gaussian(phi), "k--", label="Gaussian")
    densities.set(xlabel=style.GAMMA, ylabel="density $p$")
    growth.set(
        xlabel=style.NU, ylabel=r"standard deviation $\sigma$", xlim=(0, None), ylim=(0, None)
    )
    collapse.set(xlabel=style.PHI, ylabel="density $p$", xlim=(-4, 5))
    densities.legend()
    collapse.legend()
    return figure


def _single_bonds(histogram: Axes, tip: Axes, window: Ensemble) -> None:
    """The density of γ₁ and its map, marking the most weakening, an idle and the best bond."""
    gamma = window.g
    columns = window.records.columns
    experiment = window.experiment
    largest = float(np.abs(gamma).max()) or 1.0
    span = (-1.05 * largest, 1.05 * largest)
    histogram.hist(gamma, bins=41, range=span, density=True, log=True, color=style.BLUE)
    histogram.set(xlabel=_GAMMA_1, ylabel="density $p$ in the window")

    lattice = lattice_of(experiment.nx, experiment.ny)
    origin = experiment.crack_length + 0.25
    ends = np.stack(lattice.ends(lattice.bonds_at(origin + columns["dx"], columns["dy"])), axis=1)
    segments = lattice.rest_positions().reshape(2, -1).T[ends] - [origin, 0]
    norm = SymLogNorm(largest / 30, vmin=-largest, vmax=largest)
    lines = LineCollection(list(segments), array=gamma, cmap="RdBu", norm=norm, linewidths=2.0)
    tip.add_collection(LineCollection(list(segments), colors="0.75", linewidths=2.6))
    tip.add_collection(lines)
    reach = (experiment.half_width or 0) + 0.6
    tip.set(xlim=(-reach, reach), ylim=(-reach * ROW_HEIGHT, reach * ROW_HEIGHT), aspect="equal")
    tip.set(xlabel=r"$\Delta x/\ell_\mathrm{r}$", ylabel=r"$\Delta y/\ell_\mathrm{r}$")
    tip.figure.colorbar(lines, ax=tip, label=_GAMMA_1, shrink=0.8)
    near = np.hypot(columns["dx"], columns["dy"]) < 3
    idle = np.where(near & (columns["dy"] < -1), np.abs(gamma), np.inf).argmin()
    examples = gamma.argmin(), idle, gamma.argmax()
    for name, bond, offset in zip("ABC", examples, [(24, -6), (-8, -22), (-14, 20)], strict=True):
        histogram.text(
            gamma[bond], 0.94, name, transform=histogram.get_xaxis_transform(), ha="center"
        )
        tip.annotate(
            name,
            (columns["dx"][bond], columns["dy"][bond]),
            offset,
            textcoords="offset points",
            arrowprops={"arrowstyle": "-", "lw": 0.7, "shrinkB": 0},
            bbox={"boxstyle": "circle,pad=0.15", "fc": "w", "lw": 0.5},
        )
    histogram.margins(y=0.15)


def failure(subject: Subject) -> Figure:
    study = subject.study
    means = dict(each(study, study.series("propagate"), lambda e: estimate.mean(failure_g(e))))
    figure, (densities, law, local, collapse) = style.panels(4)
    # The curves of a narrow distribution pass through the lower right, and leave the left free.
    is_narrow = all(failure_g(e).min() > 0.55 * failure_g(e).max() for e in means)
    inset = collapse.inset_axes((0.12, 0.6, 0.32, 0.36) if is_narrow else (0.66, 0.2, 0.32, 0.36))
    widest = 0.0
    for ensemble, look in subject.styled(list(means)):
        g = failure_g(ensemble)
        root = math.sqrt(ensemble.experiment.nu)
        style.density(densities, g, look)
        style.intervals(law, [root], [means[ensemble]], **look | {"label": None})
        if not root:
            continue
        # Without a window, √ν alone gives the same collapse.
        sigma = single.predicted_sigma(study, ensemble)
        style.cumulative(collapse, g / (sigma or root), look)
        style.cumulative(inset, g, look)
        widest = max(widest, g.max() / (sigma or root))
        unit = r"$/s_1\sqrt{\nu}$" if sigma else r"$/\sqrt{\nu}$"
        collapse.set(xlabel=style.G_FAILURE + unit, ylabel=_DISTRIBUTION, xlim=(0, 1.1 * widest))
        if initiations := study.optional_companion(ensemble, "initiate"):
            style.cumulative(local, initiations.g / (sigma or root), look)
            local.set(xlabel=style.GAMMA + unit, ylabel=_DISTRIBUTION)
    for group in study.groups(scaling.disordered(list(means))):
        _root_law(law, group, np.array([means[e].value for e in group]))
    if not local.lines:
        style.lacking(local, "initiate")
    densities.set(xlabel=style.G_FAILURE, ylabel="density $p$")
    densities.legend()
    law.set(
        xlabel=r"$\sqrt{\nu}$",
        ylabel=r"$\langle g^\mathrm{c}(a_\mathrm{f})\rangle$",
        xlim=(0, None),
    )
    inset.set_xlabel(style.G_FAILURE, fontsize=6, labelpad=0)
    inset.tick_params(labelsize=6)
    return figure


def _root_law(ax: Axes, group: Sequence[Ensemble], means: Floats) -> None:
    nu = np.array([e.experiment.nu for e in group])
    coefficient = scaling.sqrt_coefficient(nu, means)
    root = np.array([0, 1.1 * math.sqrt(nu.max())])
    ax.plot(root, coefficient * root, "k--", label=rf"{coefficient:.2f} $\sqrt{{\nu}}$")
    ax.legend(loc="lower right")


def window(subject: Subject) -> Figure:
    figure, (ax,) = style.panels(1)
    for index, ensemble in enumerate(subject.study.series("single-bond-window")):
        full = single.step_size(single.perturbations(subject.study, ensemble))
        radii = np.arange(0.5, (ensemble.experiment.half_width or 0) + 0.1, 0.5)
        look = style.look(index, subject.label(ensemble, with_nu=False) or "circular window")
        ax.plot(radii, [single.within(ensemble, radius).s1 for radius in radii], **look)
        ax.axhline(
            full, color=look["color"], ls="--", lw=0.8, label=f"whole window, $s_1$ = {full:.3f}"
        )
    ax.set(
        xlabel=r"window radius $r_\mathrm{w}/\ell_\mathrm{r}$",
        ylabel="$s_1$",
        xlim=(0, None),
        ylim=(0, None),
    )
    ax.legend(loc="lower right")
    return figure


def superposition(subject: Subject) -> Figure:
    study = subject.study
    found = each(study, study.series("initiate"), lambda e: superposed.predicted(study, e))
    figure, axes = style.panels(len(found))
    for ax, (ensemble, (gamma, probability)) in zip(axes, found, strict=True):
        style.log_density(ax, ensemble.g, style.look(0, "simulation"))
        floor = ax.get_ylim()[0] / 3
        limits = ax.get_xlim()
        # Binned like the simulation, since the prediction has spikes at small ν.
        width = np.ptp(ensemble.g) / 50 or 0.01
        edges = np.arange(gamma[0] - width, gamma[-1] + 2 * width, width)
        heights, _ = np.histogram(gamma, edges, weights=probability / width)
        ax.plot(edges[:-1] + width / 2, heights, color=style.RED, label="superposition")
        ax.set(xlim=limits, ylim=(floor, 6 * heights.max()), title=subject.label(ensemble))
        ax.set(xlabel=style.GAMMA, ylabel="density $p$")
        ax.legend(loc="upper right")
    return figure
