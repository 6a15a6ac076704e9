"""One look for all figures: sizes, colours, the paper's symbols, and the few shared marks."""

import math
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from netfrac.analysis.estimators.estimate import Estimate, has_spread
from netfrac.analysis.searches.design import narrowed_to_design
from netfrac.arrays import Floats
from netfrac.config.constants import OF_A_LAW
from netfrac.config.method import BY_SIZE, NODE_COUNTS, read_units
from netfrac.config.parameters import PARAMETERS
from netfrac.errors import MissingDataError
from netfrac.store.ensemble import Ensemble
from netfrac.store.history import chosen_seed, seed_or_first
from netfrac.store.study import Study

RC: dict[Any, Any] = {
    "font.size": 8,
    "font.family": "DejaVu Sans",
    "axes.titlesize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.fontsize": 6.5,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "savefig.dpi": 220,
    "pdf.fonttype": 42,
    "text.usetex": False,
    "agg.path.chunksize": 20_000,
}

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
RED = "#D55E00"
MARK = "#E4002B"
"""Stands out from every colour of a scale of strain."""

_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, "#555555")
_MARKERS = "os^Dv"

LONGEST_MEANING = 40
LONGEST_UNIT = 20
"""In characters. A longer one would not fit under a panel."""

LEAST_RANGE = 1.3
"""A logarithmic axis spans this factor at least, so that a constant looks like one."""

ADVANCE = r"crack advance $a/\ell_\mathrm{x}$"
NU = r"defect fraction $\nu$"
G_OF_A = r"$g^\mathrm{c}(a)$"
G_FAILURE = r"$g^\mathrm{c}(a_\mathrm{f})$"
GAMMA = r"$\gamma^\mathrm{loc}$"
PHI = r"$\phi=\gamma^\mathrm{loc}/\sigma(\nu)$"
STRAIN = r"strain $\varepsilon$"
STRESS_DEFINED = " (force / initial cross-section)"
X = r"$x/\ell_\mathrm{r}$"
Y = r"$y/\ell_\mathrm{r}$"


def axis_label(name: str) -> str:
    """A parameter's meaning, symbol and unit."""
    if name == BY_SIZE:
        return "size $L$ (nodes along x)"
    key = PARAMETERS[name]
    label = re.split("[,;:]", key.help)[0]
    if len(label) > LONGEST_MEANING:
        label = name.replace("_", " ")
    elif not label.startswith(("Weibull", "Young")):
        label = label[0].lower() + label[1:]
    if key.symbol:
        label += f" ${key.symbol}$"
    if key.unit and len(key.unit) < LONGEST_UNIT:
        label += f" ({key.unit})"
    return label


def _kind_of_load(ensembles: Sequence[Ensemble]) -> str:
    """The word before strain and stress, if they are not simply tensile."""
    adjectives = {e.experiment.load_row.adjective for e in ensembles}
    return f"{adjectives.pop()} ".lstrip() if len(adjectives) == 1 else ""


def strain_label(ensembles: Sequence[Ensemble]) -> str:
    return _kind_of_load(ensembles) + r"strain $\lambda-1$"


def stress_label(ensembles: Sequence[Ensemble]) -> str:
    return _kind_of_load(ensembles) + "stress" + STRESS_DEFINED


def with_interval(estimate: Estimate) -> str:
    digits = 2 if estimate.high - estimate.low > 0.1 else 3
    text = f"{estimate.value:.{digits}f}"
    if estimate.low < estimate.high:
        text += f" [{estimate.low:.{digits}f}, {estimate.high:.{digits}f}]"
    return text.replace("-", "−")


def energy_ratio(ensembles: Sequence[Ensemble]) -> str:
    """The label of Gc over its reference."""
    names = dict.fromkeys(
        "perfect" if e.experiment.has_perfect_lattice else "LT" for e in ensembles
    )
    return ", ".join(rf"$G^\mathrm{{c}}/\Gamma^\mathrm{{{name}}}$" for name in names)


def labelled(values: Mapping[str, object]) -> str:
    """For a legend, without the parameters of other laws."""
    words = []
    for name, value in values.items():
        if name not in PARAMETERS:
            words.append(f"{name} {literal(str(value))}")
        elif value is not None or name not in OF_A_LAW:
            words.append(PARAMETERS[name].label(value))
    return ", ".join(words)


def literal(text: str) -> str:
    """A user's words, which matplotlib must not read as TeX, nor skip in a legend."""
    escaped = text.replace("$", r"\$")
    return f" {escaped}" if text.startswith("_") else escaped


@dataclass(frozen=True)
class Subject:
    """What to draw."""

    study: Study
    seed: int | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    """By quantity, as far as the user has named them."""

    @classmethod
    def of(
        cls, what: str, study: Study, seed: int | None, design: str | None, units: object = None
    ) -> "Subject":
        """Checked: no figure passes over a seed, a design or an option that it was given."""
        if what != "all":
            study.choice.method.require_use_by(what)
        study = study if what == "design" else narrowed_to_design(study, design)
        return cls(study, chosen_seed(study, seed, design), read_units(units))

    @property
    def threshold(self) -> float:
        return self.study.choice.method.threshold

    def label(self, ensemble: Ensemble, with_nu: bool = True) -> str:
        values = {"nu": ensemble.experiment.nu} if with_nu else {}
        return self.described(ensemble, values | self.study.group(ensemble))

    def described(self, ensemble: Ensemble, values: Mapping[str, object]) -> str:
        """These values, after the name of the network's file or lattice."""
        experiment = ensemble.experiment
        shown = dict(values)
        name = self.name_of(experiment.network) if experiment.network else experiment.lattice
        if name:
            shown.pop("network", None)
            shown.pop("lattice", None)
            if shown.get("nu") == 0:
                del shown["nu"]
        files = self.study.names.of_contents
        for key in ("supports", "force_law"):
            if (content := str(shown.get(key))) in files:
                shown[key] = files[content] if key == "supports" else literal(files[content])
        if shown.get("nz") == 0:
            del shown["nz"]
        if BY_SIZE in shown:
            shown = {key: value for key, value in shown.items() if key not in NODE_COUNTS}
        return ", ".join(filter(None, [name, labelled(shown)]))

    def name_of(self, content: str) -> str:
        """A user's network or supports, by the file."""
        return literal(self.study.names.of_contents[content])

    def having_seed(self, ensembles: Sequence[Ensemble]) -> list[Ensemble]:
        """Those that have the chosen seed, if one is chosen."""
        found = [e for e in ensembles if self.seed in (None, *e.records.seeds)]
        if not found:
            raise MissingDataError(f"No pull has a seed {self.seed}. netfrac info lists them.")
        return found

    def last_of(self, ensembles: list[Ensemble]) -> Ensemble:
        """The ensemble for a figure that shows only one."""
        ensembles = [e for e in ensembles if self.seed in e.records.seeds] or ensembles
        if len(ensembles) > 1:
            self.study.note("Figures of one network show the largest ν that they have; see --nu.")
        return ensembles[-1]

    def title(self, ensemble: Ensemble, values: Mapping[str, object] | None = None) -> str:
        """For one network. `values` are the parameters to show, if not those grouped by."""
        seed = seed_or_first(ensemble, self.seed)
        if design := ensemble.records.designs.get(seed):
            return ", ".join(filter(None, [literal(design.name), self.label(ensemble, False)]))
        label = self.label(ensemble) if values is None else self.described(ensemble, values)
        return label if ensemble.experiment.has_one_network else f"{label}, seed {seed}"

    def styled(self, ensembles: Sequence[Ensemble]) -> Iterator[tuple[Ensemble, dict[str, Any]]]:
        """Each ensemble with its colour, marker and legend entry."""
        for index, ensemble in enumerate(ensembles):
            yield ensemble, look(index, self.label(ensemble))


def look(index: int, label: str | None = None) -> dict[str, Any]:
    return {"color": _COLOURS[index % 6], "marker": _MARKERS[index % 5], "label": label}


def panels(
    count: int, columns: int = 2, size: tuple[float, float] = (3.4, 2.5)
) -> tuple[Figure, list[Axes]]:
    """A figure with lettered panels of `size` inches each."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, n + 1) for n in range(count)]
    letter(axes)
    return figure, axes


def letter(axes: Sequence[Axes]) -> None:
    if len(axes) == 1:
        return
    for index, ax in enumerate(axes):
        ax.set_title(f"({chr(ord('a') + index % 26)})", loc="left", fontweight="bold")


def legend_below(figure: Figure, ax: Axes, width: float) -> None:
    """The legend of `ax`, under a figure that is about `width` panels wide."""
    handles, names = ax.get_legend_handles_labels()
    # About half of a label's characters are TeX's own, and take no room.
    entry_width = max(map(len, names)) // 2 + 8
    columns = max(1, min(len(handles), int(35 * width / entry_width)))
    figure.set_figheight(figure.get_figheight() + 0.15 * math.ceil(len(handles) / columns))
    figure.legend(handles, names, loc="outside lower center", ncols=columns)


def plain_numbers(axis: Axis) -> None:
    """Labels a logarithmic axis of a decade or two as 0.2, and not as 2 × 10⁻¹."""
    low, high = axis.get_view_interval()
    if high >= 100 * low:
        return
    evenly = MaxNLocator(5, steps=[1, 2, 5, 10])
    steps = [1, 2, 3, 5, 7] if high < 12 * low else [1, 2, 5]
    axis.set_major_locator(evenly if high < 5 * low else LogLocator(subs=steps))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(NullLocator())


def widen(ax: Axes) -> None:
    """Lets a logarithmic y axis show a constant as one, and gives it numbers that can be read."""
    low, high = ax.get_ylim()
    widening = max(LEAST_RANGE * low / high, 1) ** 0.5
    ax.set_ylim(low / widening, high * widening)
    plain_numbers(ax.yaxis)


def lacking(ax: Axes, stage: str) -> None:
    """Fill a panel that the store cannot support."""
    text = textwrap.fill(f"This panel needs more results of: netfrac {stage}", 28)
    ax.text(0.5, 0.5, text, ha="center", va="center", color="0.4", transform=ax.transAxes)
    ax.set_axis_off()


def density(ax: Axes, values: Floats, style: dict[str, Any], width: float | None = None) -> None:
    """A probability density, as a histogram's outline."""
    if not has_spread(values):
        _spike(ax, values, style)
        return
    bins = np.clip(np.sqrt(values.size), 5, 60) if width is None else np.ptp(values) / width + 1
    heights, edges = np.histogram(values, int(bins), density=True)
    ax.stairs(heights, edges, color=style["color"], label=style.get("label"), linewidth=1.1)


def log_density(ax: Axes, values: Floats, style: dict[str, Any]) -> None:
    """A probability density as points on a logarithmic axis, to show its tails."""
    ax.set_yscale("log")
    if not has_spread(values):
        _spike(ax, values, style)
        return
    heights, edges = np.histogram(values, int(np.clip(np.sqrt(values.size), 5, 50)), density=True)
    centres = (edges[1:] + edges[:-1]) / 2
    ax.plot(centres[heights > 0], heights[heights > 0], ls="", ms=2.5, **style)


def _spike(ax: Axes, values: Floats, style: dict[str, Any]) -> None:
    """The density of a single value, as an arrow. A histogram would make up a width for it."""
    look = {"color": style["color"], "label": style.get("label"), "linewidth": 1.1}
    (arrow,) = ax.plot([values[0].round(6)] * 2, [0, 1], marker="^", markevery=[1], **look)
    if ax.get_yscale() == "linear":
        arrow.sticky_edges.y.append(0)


def cumulative(ax: Axes, values: Floats, style: dict[str, Any]) -> None:
    ax.ecdf(values, color=style["color"], label=style.get("label"))


def intervals(ax: Axes, x: ArrayLike, estimates: Sequence[Estimate], **style: Any) -> None:
    """Points with their confidence intervals. One with no end is an arrow to the panel's edge."""
    value, low, high = np.array([(e.value, e.low, e.high) for e in estimates]).T
    reach = np.clip([value - low, high - value], 0, None)
    is_endless = np.isinf(reach)
    style.setdefault("ls", "")
    bars = ax.errorbar(x, value, np.where(is_endless, 0, reach), capsize=2, elinewidth=0.8, **style)
    arrow = {"arrowstyle": "->", "color": bars.lines[0].get_color(), "lw": 0.8, "shrinkA": 0}
    for edge, point in np.argwhere(is_endless):
        place = np.asarray(x)[point]
        tip = place, edge
        start = place, value[point]
        ax.annotate("", tip, start, ("data", "axes fraction"), "data", arrow)


def band(ax: Axes, x: ArrayLike, estimates: Sequence[Estimate], color: str, label: str) -> None:
    """A line, with its confidence intervals as a shade."""
    value, low, high = np.array([(e.value, e.low, e.high) for e in estimates]).T
    ax.plot(x, value, color=color, label=label)
    ax.fill_between(x, low, high, color=color, alpha=0.15, lw=0)


def gaussian(phi: Floats) -> Floats:
    return np.asarray(np.exp(-(phi**2) / 2) / np.sqrt(2 * np.pi))
