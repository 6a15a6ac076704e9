"""What every figure says of its specimen: its name in the title, and its units on the axes."""

from collections.abc import Iterable, Mapping

from matplotlib.figure import Figure

from netfrac.config.constants import CHAIN_LAWS
from netfrac.config.parameters import Experiment
from netfrac.figures import style
from netfrac.figures.style import Subject
from netfrac.store.contents import note_of

MOST_NAMED = 3
"""The legend names more specimens than this."""

_UNITS = {
    "{length}": (
        "$x$",
        "$y$",
        "$z$",
        "supports",
        "grips",
        r"\Delta a$",
        "lag $r$",
        "h(x+r)$",
        "centre of the zone",
    ),
    "{stress}": ("stress", r"stress $\sigma$", "modulus", r"\mathrm{d}\gamma$", "work of rupture"),
    "{force}": ("force",),
    "{time}": ("time", "time held"),
    "{stress} {length}": ("rate $G$", r"$G^\mathrm{c}(0)$", r"$G^\mathrm{c}(a)$"),
    "{stress} √{length}": (r"$K_\mathrm{Ic}$",),
}
"""Each unit, with the endings of the labels that have it."""


def name_specimens(figure: Figure, subject: Subject) -> None:
    """Title the figure with the specimens whose results it was drawn from."""
    experiments = subject.study.consulted
    own_title = figure.get_suptitle()
    if own_title and not all(experiment.is_strip for experiment in experiments):
        return  # The picture of one network begins with its file or lattice already.
    kinds = _distinct(_kind(subject, experiment) for experiment in experiments)
    if len(kinds) > MOST_NAMED:
        kinds = [f"{len(kinds)} kinds of network"]
    sizes = _distinct(_size(experiment) for experiment in experiments)
    words = ["; ".join(kinds), sizes[0] if len(sizes) == 1 else "", own_title]
    figure.suptitle(", ".join(filter(None, words)), fontsize=9, wrap=True)
    if not own_title:
        figure.set_figheight(figure.get_figheight() + 0.2)


def _distinct(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(names))


def _kind(subject: Subject, experiment: Experiment) -> str:
    if experiment.is_strip:
        return "the paper's strip"
    name = subject.name_of(experiment.network) if experiment.network else experiment.lattice
    bonds = "Timoshenko beam" if experiment.element == "timoshenko" else experiment.element
    if experiment.force_law in CHAIN_LAWS:
        bonds = "chain"
    return f"{name} with {bonds}s"


def _size(experiment: Experiment) -> str:
    if experiment.network:
        return ""
    return " × ".join(
        str(count) for count in (experiment.nx, experiment.ny, experiment.nz) if count
    )


def units_of(subject: Subject) -> dict[str, str]:
    """By quantity: those that the user has named, and else the length in their files' headers."""
    store = subject.study.store.path
    lengths = {
        note_of(store, experiment.network, "length_unit") if experiment.network else None
        for experiment in subject.study.consulted
    }
    length = lengths.pop() if len(lengths) == 1 else None
    return ({"length": length} if length else {}) | dict(subject.units)


def add_units(figure: Figure, units: Mapping[str, str]) -> None:
    """Add its unit to the label of each axis whose unit is known."""
    for ax in figure.axes:
        for axis in (ax.xaxis, ax.yaxis):
            label = axis.get_label_text().removesuffix(style.STRESS_DEFINED)
            if unit := _unit_of(label, units):
                axis.label.set_text(f"{label} ({style.literal(unit)})")


def _unit_of(label: str, units: Mapping[str, str]) -> str | None:
    pattern = next((unit for unit, endings in _UNITS.items() if label.endswith(endings)), "")
    try:
        return pattern.format_map(units)
    except KeyError:
        return None
