"""Figures of loading to rupture: the stress–strain curves, and the sizes of the avalanches."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from netfrac.analysis.estimators.size_laws import PowerLaw
from netfrac.analysis.pulls import avalanches as bursts
from netfrac.analysis.pulls import fixture, strength
from netfrac.analysis.sweep import Sweep
from netfrac.arrays import Floats
from netfrac.errors import MissingDataError
from netfrac.figures import captions, style
from netfrac.figures.style import Subject
from netfrac.formats.tables.measured import read_measured_curve
from netfrac.store.ensemble import Ensemble
from netfrac.store.history import seed_or_first

SEEDS_SHOWN = 20

CLOSE_UP = 2.0
"""× the strain at the peak. If the curves go on for twice that, a panel shows that much alone."""


@dataclass(frozen=True, eq=False)
class _Line:
    """Stress against strain, or force against travel."""

    x: Floats
    y: Floats
    peak: int


@dataclass(frozen=True)
class _Bundle:
    """The curves of one ensemble: one in full, over the others."""

    label: str
    main: _Line
    others: Sequence[_Line]


def _shows_force(subject: Subject, sweep: Sweep) -> bool:
    """Between supports a stress means little, unless the user has said over what.

    A user who names a unit of force, and none of stress, wants to see forces too.
    """
    if "force" in subject.units and "stress" not in subject.units:
        return True
    supported = all(ensemble.experiment.supports for ensemble in sweep.ensembles)
    return supported and not subject.study.choice.method.cross_section


def _bundle(subject: Subject, sweep: Sweep, ensemble: Ensemble, shows_force: bool) -> _Bundle:
    seed = seed_or_first(ensemble, subject.seed)
    seeds = ensemble.records.seeds.tolist()
    curves = dict(zip(seeds, strength.curves_of(subject.study, ensemble), strict=True))
    others = [other for other in seeds if other != seed][: SEEDS_SHOWN - 1]
    if subject.seed is not None or ensemble.experiment.has_one_network:
        others = []
    label = subject.title(ensemble, sweep.values(ensemble))
    if others:
        label += f" and {len(others)} more"

    def line(seed: int) -> _Line:
        curve = curves[seed]
        if not shows_force:
            return _Line(curve.stretch - 1, curve.stress, curve.peak)
        travel = (curve.stretch - 1) * fixture.height_of(subject.study, ensemble, seed)
        return _Line(travel, curve.stress * curve.cross_section, curve.peak)

    return _Bundle(label, line(seed), [line(other) for other in others])


def stress_strain(subject: Subject) -> Figure:
    sweep = strength.compared(subject.study)
    ensembles = subject.having_seed(sweep.ensembles)
    file = subject.study.choice.method.measured
    measured = read_measured_curve(file) if file else None
    shows_force = measured.is_force if measured else _shows_force(subject, sweep)
    bundles = [_bundle(subject, sweep, ensemble, shows_force) for ensemble in ensembles]
    close_up = CLOSE_UP * max(b.main.x[b.main.peak] for b in bundles)
    end = max(line.x.max() for b in bundles for line in (b.main, *b.others))
    if end > 2 * close_up > 0:
        figure, axes = style.panels(2, size=(3.7, 3.2))
        axes[0].set(xlim=(0, close_up), title="around the peak")
        axes[1].set_title("the whole test")
    else:
        figure, axes = style.panels(1, size=(5.2, 3.4))
    for ax in axes:
        _draw_curves(ax, bundles)
        if file and measured:
            label = f"measured: {style.literal(file.name)}"
            ax.plot(measured.x, measured.y, color="black", ls="--", lw=1, label=label, zorder=4)
        if shows_force:
            held_by = "supports" if ensembles[0].experiment.supports else "grips"
            ax.set(xlabel=f"travel of the {held_by}", ylabel="force")
        else:
            ax.set(xlabel=style.strain_label(ensembles), ylabel=style.stress_label(ensembles))
        ax.set_xlim(left=min(ax.dataLim.x0, 0))
        ax.locator_params(axis="x", nbins=5)
    style.legend_below(figure, axes[0], width=len(axes) + 0.5)
    if measured:
        captions.add_units(figure, measured.units | dict(subject.units))
    return figure


def _draw_curves(ax: Axes, bundles: Sequence[_Bundle]) -> None:
    for index, bundle in enumerate(bundles):
        colour = style.look(index)["color"]
        ax.plot(
            bundle.main.x,
            bundle.main.y,
            color=colour,
            label=bundle.label,
            marker="o",
            markevery=[bundle.main.peak],
            zorder=3,
        )
        for line in bundle.others:
            ax.plot(line.x, line.y, color=colour, lw=0.5, alpha=0.3)
    ax.axhline(0, color="0.6", lw=0.5)


def avalanches(subject: Subject) -> Figure:
    study = subject.study
    method = study.choice.method
    runs = {ensemble: bursts.by_seed(ensemble, method) for ensemble in bursts.series(study)}
    shown = [ensemble for ensemble in runs if np.unique(bursts.complete(runs[ensemble])).size > 1]
    if not shown:
        raise MissingDataError(
            "Apart from each seed's last, the avalanches do not differ in size, so there is no "
            "distribution to draw."
        )
    figure, (ax,) = style.panels(1, size=(4.4, 3.2))
    for ensemble, look in subject.styled(shown):
        sizes = np.sort(bursts.complete(runs[ensemble]))
        steps = np.unique(sizes)
        look["label"] += f", n = {sizes.size}"
        ax.loglog(steps, 1 - np.searchsorted(sizes, steps) / sizes.size, ls="", **look)
        law = bursts.fitted_law(study, ensemble, runs[ensemble])
        if isinstance(law, PowerLaw):
            share = law.survival * (sizes >= law.from_size).mean()
            ax.loglog(law.sizes, share, color=look["color"], lw=0.8, label=_law_label(law))
    ax.set(
        title=bursts.selection(method).lower(),
        xlabel="size $s$ of an avalanche (bonds)",
        ylabel=r"share of avalanches with size $\geq s$",
    )
    style.legend_below(figure, ax, width=1.2)
    return figure


def _law_label(law: PowerLaw) -> str:
    label = rf"$\tau$ = {style.with_interval(law.exponent)}"
    if np.isfinite(law.cutoff.value):
        label += rf", $s_\mathrm{{c}}$ = {law.cutoff.value:.3g}"
    return label
