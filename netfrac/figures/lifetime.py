"""`plot lifetime`: the time to rupture against the held stretch, and the stress on the way."""

from collections import defaultdict
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from netfrac.analysis.pulls import lifetime as analysis
from netfrac.analysis.pulls.strength import compared
from netfrac.analysis.report import Row
from netfrac.analysis.sweep import Sweep
from netfrac.errors import MissingDataError
from netfrac.figures import style
from netfrac.figures.style import Subject
from netfrac.store.ensemble import Ensemble
from netfrac.store.history import seed_or_first

_TIMES = {
    "time_to_rupture": ("-", "o", "rupture"),
    "time_to_half_force": ("--", "s", "half the force"),
    "time_to_first_break": (":", "^", "first break"),
}


def lifetime(subject: Subject) -> Figure:
    sweep = compared(subject.study)
    entries = analysis.entries(subject.study, sweep)
    if not entries:
        raise MissingDataError(
            "No pull is held while its bonds break in time. Run netfrac pull with --thermal-force "
            "and --hold."
        )
    figure, (times, relaxation) = style.panels(2, size=(3.5, 2.9))
    _draw_times(times, sweep, entries)
    shown = subject.having_seed([ensemble for ensemble, _ in entries])
    for index, ensemble in enumerate(shown):
        _draw_relaxation(relaxation, subject, sweep, ensemble, style.look(index)["color"])
    relaxation.set(xlabel="time held", ylabel=style.stress_label(shown), xscale="log")
    style.legend_below(figure, relaxation, width=2)
    return figure


def _draw_times(ax: Axes, sweep: Sweep, entries: Sequence[tuple[Ensemble, Row]]) -> None:
    """A line for each set of the parameters that do not say where the load is held."""
    lines = defaultdict(list)
    for ensemble, row in sorted(entries, key=lambda entry: entry[1].result.held_stretch):
        varied = sweep.values(ensemble)
        others = {k: v for k, v in varied.items() if k not in ("hold", "schedule") and v}
        lines[style.labelled(others)].append(row.result)
    for index, (name_of_line, results) in enumerate(lines.items()):
        for name, (dashes, marker, meaning) in _TIMES.items():
            timed = [r for r in results if getattr(r, name) and getattr(r, name).value > 0]
            if timed:
                look = style.look(index, ", ".join(filter(None, [meaning, name_of_line])))
                look |= {"marker": marker} | ({"color": "k"} if len(lines) == 1 else {})
                stretches = [result.held_stretch for result in timed]
                estimates = [getattr(result, name) for result in timed]
                style.intervals(ax, stretches, estimates, **look, ls=dashes)
    ax.set(xlabel=r"held stretch $\lambda$", ylabel="mean time held")
    if ax.containers:
        ax.set_yscale("log")
        ax.legend()


def _draw_relaxation(
    ax: Axes, subject: Subject, sweep: Sweep, ensemble: Ensemble, colour: str
) -> None:
    hold = analysis.longest_hold(ensemble.experiment)
    assert hold is not None
    curve = ensemble.records.curve.rows_of(seed_or_first(ensemble, subject.seed))
    is_held = (hold.start < curve["time"]) & (curve["time"] <= hold.end)
    label = subject.title(ensemble, sweep.values(ensemble))
    ax.plot(
        curve["time"][is_held] - hold.start, curve["stress"][is_held], color=colour, label=label
    )
