"""Figures of parameter studies: a quantity against one parameter, a line for each of the others."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from netfrac.analysis.cracks import toughness as energies
from netfrac.analysis.pulls import strength as pulls
from netfrac.analysis.report import Row
from netfrac.analysis.sweep import Sweep
from netfrac.config.kinds import spelled
from netfrac.config.method import BY_SIZE
from netfrac.config.parameters import Experiment
from netfrac.figures import style
from netfrac.figures.style import Subject
from netfrac.store.naming import FILES

DESIGNS_SHOWN = 30

WIDE_RANGE = 50.0
"""A parameter that spans this factor gets a logarithmic axis. A result beside it does, too, if it
spans a decade."""


def toughness(subject: Subject) -> Figure:
    sweep = energies.compared(subject.study)
    rows = [row for _, row in energies.entries(subject.study, sweep)]
    labels = {
        "initiation_g": r"mean $g^\mathrm{c}(0)$, at initiation",
        "failure_g": f"mean {style.G_FAILURE}, at failure",
        "failure_G": r"mean $G^\mathrm{c}(a_\mathrm{f})$, at failure",
    }
    if any(e.experiment.force_law != "linear" or e.experiment.network for e in sweep.ensembles):
        del labels["failure_G"]
        moment = "failure" if any(row.result.failure_g for row in rows) else "initiation"
        labels[f"{moment}_G_over_lake_thomas"] = (
            rf"mean $G^\mathrm{{c}}/\Gamma^\mathrm{{LT}}$, at {moment}"
        )
        if all(_is_perfect(ensemble.experiment) for ensemble in sweep.ensembles):
            del labels["initiation_g"]  # it is 0 by definition
    if any(row.result.K for row in rows):
        labels = {"K": r"mean toughness $K_\mathrm{Ic}$", "initiation_G": r"mean $G^\mathrm{c}(0)$"}
    return along(subject, sweep, rows, labels)


def _is_perfect(experiment: Experiment) -> bool:
    return experiment.has_perfect_lattice and not (experiment.is_random or experiment.bond_list)


def strength(subject: Subject) -> Figure:
    sweep = pulls.compared(subject.study)
    labels = {
        "modulus": "mean modulus",
        "peak_stress": "mean peak stress",
        "work_of_rupture": "mean work of rupture",
    }
    figure = along(subject, sweep, pulls.entries(subject.study, sweep), labels)
    if sweep.against == BY_SIZE:
        _size_effect(figure, sweep, pulls.size_effects(subject.study, sweep), labels["peak_stress"])
    return figure


def _size_effect(figure: Figure, sweep: Sweep, laws: Sequence[Row], label: str) -> None:
    """Makes the axes logarithmic, and draws each power law in the panel with this label."""
    sizes = sorted({ensemble.experiment.nx for ensemble in sweep.ensembles})
    for ax in figure.axes:
        ax.set_xscale("log")
        ax.set_xticks(sizes, map(str, sizes))
        ax.set_xticks([], minor=True)
        if ax.dataLim.y0 > 0:  # A floppy network's modulus of 0 has no logarithm.
            ax.set_yscale("log")
            style.widen(ax)
    (ax,) = (ax for ax in figure.axes if ax.get_ylabel() == label)
    lines = [others for others, _ in sweep.lines()]
    drawn = []
    for law in laws:
        ends = np.array([law.result.from_size, law.result.to_size], dtype=float)
        drawn += ax.plot(
            ends,
            law.result.factor * ends**law.result.exponent.value,
            color=style.look(lines.index(dict(law.about)))["color"],
            ls="--",
            lw=0.8,
            label=f"exponent {style.with_interval(law.result.exponent)}",
        )
    if drawn:
        ax.legend(handles=drawn)


def along(subject: Subject, sweep: Sweep, rows: Sequence[Row], labels: Mapping[str, str]) -> Figure:
    """A panel for each of these results that some row has."""
    shown = {k: v for k, v in labels.items() if any(getattr(row.result, k) for row in rows)}
    ranked = all("design" in row.about for row in rows) and len(sweep.ensembles) == 1
    height = 1.0 + 0.16 * min(len(rows), DESIGNS_SHOWN) if ranked else 2.6
    figure, axes = style.panels(len(shown), 3, (3.0, max(height, 2.2)))
    for ax, (quantity, label) in zip(axes, shown.items(), strict=True):
        if ranked:
            _ranking(ax, rows, quantity, label)
        else:
            _lines(ax, subject, sweep, rows, quantity)
            ax.set_ylabel(label)
    if len(axes[0].get_legend_handles_labels()[0]) > 1:
        style.legend_below(figure, axes[0], width=len(shown))
    return figure


def _lines(ax: Axes, subject: Subject, sweep: Sweep, rows: Sequence[Row], quantity: str) -> None:
    lines = defaultdict(list)
    for row in rows:
        words = [
            subject.name_of(row.about[name])
            if name in FILES and row.about[name]
            else style.labelled({name: row.about[name]})
            for name in sweep.others
        ]
        design = [style.literal(row.about["design"])] if "design" in row.about else []
        lines[", ".join(design + words)].append(row)
    values = list(dict.fromkeys(row.about[sweep.against] for row in rows))
    numeric = all(type(value) in (int, float) for value in values)
    for index, (name, line) in enumerate(lines.items()):
        reached = [row for row in line if getattr(row.result, quantity)]
        if not reached:
            continue
        x = [row.about[sweep.against] for row in reached]
        if not numeric:
            x = [values.index(value) for value in x]
        estimates = [getattr(row.result, quantity) for row in reached]
        style.intervals(ax, x, estimates, **style.look(index, name or None), ls="-")
    if not numeric:
        ax.set_xticks(range(len(values)), [spelled(value).lower() for value in values])
    elif max(values) >= WIDE_RANGE * min(values) > 0:
        ax.set_xscale("log")
        if ax.dataLim.y1 >= 10 * ax.dataLim.y0 > 0:
            ax.set_yscale("log")
    ax.set_xlabel(style.axis_label(sweep.against))


def _ranking(ax: Axes, rows: Sequence[Row], quantity: str, label: str) -> None:
    best = rows[:DESIGNS_SHOWN]
    estimates = [getattr(row.result, quantity) for row in best]
    reach = [[e.value - e.low for e in estimates], [e.high - e.value for e in estimates]]
    ax.barh(range(len(best)), [e.value for e in estimates], xerr=reach, color=style.BLUE)
    ax.set_yticks(range(len(best)), [style.literal(row.about["design"]) for row in best])
    ax.set(xlabel=label, ylim=(len(best) - 0.4, -0.6))
    ax.axvline(0, color="k", lw=0.7)
    if len(rows) > len(best):
        ax.set_title(f"the toughest {len(best)} of {len(rows)}")
