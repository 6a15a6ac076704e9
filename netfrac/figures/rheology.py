"""`plot rheology`: the differential modulus against strain and stress, and non-affinity."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from netfrac.analysis.pulls import rheology as analysis
from netfrac.analysis.pulls.rheology import Branch
from netfrac.arrays import Floats
from netfrac.figures import style
from netfrac.figures.style import Subject
from netfrac.store.history import seed_or_first

SEEDS_SHOWN = 10

MODULUS = r"differential modulus $K=\mathrm{d}\sigma/\mathrm{d}\gamma$"


def rheology(subject: Subject) -> Figure:
    study = subject.study
    sweep, branches = analysis.analysed(study)
    departs = any(branch.non_affinity.any() for seeds in branches.values() for branch in seeds)
    figure, axes = style.panels(3 if departs else 2, 3, (3.0, 2.8))
    shown = subject.having_seed(sweep.ensembles)
    for index, ensemble in enumerate(shown):
        colour = style.look(index)["color"]
        by_seed = dict(zip(ensemble.records.seeds.tolist(), branches[ensemble], strict=True))
        main = by_seed.pop(seed_or_first(ensemble, subject.seed))
        label = subject.title(ensemble, sweep.values(ensemble))
        _draw(axes, main, color=colour, label=label, marker=".", ms=2, zorder=3)
        for branch in list(by_seed.values())[: SEEDS_SHOWN - 1] if subject.seed is None else ():
            _draw(axes, branch, color=colour, lw=0.5, alpha=0.3)
        _mark(axes, main, colour)

    strain = style.strain_label(shown).replace(r"\lambda-1", r"\gamma=|\lambda-1|")
    axes[0].set(xlabel=strain, ylabel=MODULUS)
    axes[1].set(xlabel=r"added stress $\sigma$", ylabel=MODULUS)
    if departs:
        axes[2].set(xlabel=strain, ylabel=r"differential non-affinity $\delta\Gamma$")
    for ax in axes:
        if ax.lines:
            ax.set(xscale="log", yscale="log")
            style.widen(ax)
            style.plain_numbers(ax.xaxis)
    if axes[1].get_legend_handles_labels()[0]:
        axes[1].legend()
    style.legend_below(figure, axes[0], width=len(axes))
    return figure


def _draw(axes: list[Axes], branch: Branch, label: str | None = None, **look: Any) -> None:
    curve = branch.stiffening
    axes[0].plot(curve.strain, _positive(curve.modulus), label=label, **look)
    axes[1].plot(_positive(curve.stress), _positive(curve.modulus), **look)
    for ax in axes[2:]:
        ax.plot(branch.strain, _positive(branch.non_affinity), **look)


def _positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)


def _mark(axes: list[Axes], branch: Branch, colour: str) -> None:
    """The critical strain, and the powers that are fitted."""
    curve = branch.stiffening
    if np.isfinite(curve.critical_strain):
        for ax in axes[::2]:
            ax.axvline(curve.critical_strain, color=colour, lw=0.6, ls=":")
        if not axes[0].texts:
            above_the_line = curve.critical_strain, 1.01
            place = "data", "axes fraction"
            axes[0].annotate("critical strain", above_the_line, xycoords=place, ha="center")
    for power in filter(None, [curve.power, curve.late_power]):
        label = rf"$\alpha$ = {power.exponent:.2f}"
        # Twice as high, so that it does not hide the curve.
        axes[1].plot(power.stresses, 2 * power.moduli, color=colour, ls="--", lw=0.8, label=label)
