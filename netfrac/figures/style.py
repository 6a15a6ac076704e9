"""One look for all figures: sizes, colours, the paper's symbols, and the few shared marks."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from netfrac.analysis.document import require_use_of_against
from netfrac.analysis.estimate import Estimate, has_spread
from netfrac.arrays import Floats
from netfrac.config.constants import OF_A_LAW
from netfrac.config.parameters import PARAMETERS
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
_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, "#555555")
_MARKERS = "os^Dv"

ADVANCE = r"crack advance $a/\ell_\mathrm{x}$"
NU = r"defect fraction $\nu$"
G_OF_A = r"$g^\mathrm{c}(a)$"
G_FAILURE = r"$g^\mathrm{c}(a_\mathrm{f})$"
GAMMA = r"$\gamma^\mathrm{loc}$"
PHI = r"$\phi=\gamma^\mathrm{loc}/\sigma(\nu)$"
STRAIN = r"strain $\varepsilon$"
X = r"$x/\ell_\mathrm{r}$"
Y = r"$y/\ell_\mathrm{r}$"


def axis_label(name: str) -> str:
    """A parameter's meaning, symbol and unit."""
    key = PARAMETERS[name]
    meaning = key.help.partition(",")[0]
    meaning = meaning if meaning.startswith("Weibull") else meaning[0].lower() + meaning[1:]
    return meaning + f" ${key.symbol}$" * bool(key.symbol) + f" ({key.unit})" * bool(key.unit)


def energy_ratio(ensembles: Sequence[Ensemble]) -> str:
    """The label of Gc over its reference."""
    names = dict.fromkeys(
        "perfect" if e.experiment.has_perfect_lattice else "LT" for e in ensembles
    )
    return ", ".join(rf"$G^\mathrm{{c}}/\Gamma^\mathrm{{{name}}}$" for name in names)


def labelled(values: Mapping[str, object]) -> str:
    """For a legend, without the parameters of other laws."""
    values = {name: v for name, v in values.items() if v is not None or name not in OF_A_LAW}
    words = (PARAMETERS[k].label(v) if k in PARAMETERS else f"{k} {v}" for k, v in values.items())
    return ", ".join(words)


def literal(text: str) -> str:
    """A user's words, which matplotlib must not read as TeX, nor skip in a legend."""
    return " " * text.startswith("_") + text.replace("$", r"\$")


@dataclass(frozen=True)
class Subject:
    """What to draw."""

    study: Study
    seed: int | None = None

    @classmethod
    def of(cls, what: str, study: Study, seed: int | None, design: str | None) -> "Subject":
        """Checked: no figure passes over a seed, a design or an option that it was given."""
        if what != "all":
            require_use_of_against(what, study)
        return cls(study, chosen_seed(study, seed, design))

    @property
    def threshold(self) -> float:
        return self.study.choice.threshold

    def label(self, ensemble: Ensemble, with_nu: bool = True) -> str:
        values = {"nu": ensemble.experiment.nu} if with_nu else {}
        return labelled(values | self.study.group(ensemble))

    def last_of(self, ensembles: list[Ensemble]) -> Ensemble:
        """The ensemble for a figure that shows only one."""
        ensembles = [e for e in ensembles if self.seed in e.records.seeds] or ensembles
        if len(ensembles) > 1:
            self.study.note("Figures of one network show the largest ν that they have; see --nu.")
        return ensembles[-1]

    def title(self, ensemble: Ensemble) -> str:
        """For a figure of one network."""
        seed = seed_or_first(ensemble, self.seed)
        if design := ensemble.records.designs.get(seed):
            return ", ".join(filter(None, [literal(design.name), self.label(ensemble, False)]))
        return f"{self.label(ensemble)}, seed {seed}"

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
    rows = -(-count // columns)
    figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, n + 1) for n in range(count)]
    letter(axes)
    return figure, axes


def letter(axes: Sequence[Axes]) -> None:
    for index, ax in enumerate(axes if len(axes) > 1 else []):
        ax.set_title(f"({chr(ord('a') + index % 26)})", loc="left", fontweight="bold")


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
    bins = int(
        np.clip(np.sqrt(values.size), 5, 60) if width is None else np.ptp(values) / width + 1
    )
    heights, edges = np.histogram(values, bins, density=True)
    ax.stairs(heights, edges, color=style["color"], label=style.get("label"), linewidth=1.1)


def log_density(ax: Axes, values: Floats, style: dict[str, Any]) -> None:
    """A probability density as points on a logarithmic axis, to show its tails."""
    ax.set_yscale("log")
    if not has_spread(values):
        _spike(ax, values, style)
        return
    heights, edges = np.histogram(values, int(np.clip(np.sqrt(values.size), 5, 50)), density=True)
    ax.plot((edges[1:] + edges[:-1])[heights > 0] / 2, heights[heights > 0], ls="", ms=2.5, **style)


def _spike(ax: Axes, values: Floats, style: dict[str, Any]) -> None:
    """The density of a single value, as an arrow. A histogram would make up a width for it."""
    look = {"color": style["color"], "label": style.get("label"), "linewidth": 1.1}
    (arrow,) = ax.plot([values[0].round(6)] * 2, [0, 1], marker="^", markevery=[1], **look)
    if ax.get_yscale() == "linear":
        arrow.sticky_edges.y.append(0)


def cumulative(ax: Axes, values: Floats, style: dict[str, Any]) -> None:
    ax.ecdf(values, color=style["color"], label=style.get("label"))


def intervals(ax: Axes, x: ArrayLike, estimates: Sequence[Estimate], **style: Any) -> None:
    """Points with their confidence intervals."""
    value, low, high = np.array([(e.value, e.low, e.high) for e in estimates]).T
    reach = np.clip([value - low, high - value], 0, None)
    reach[np.isinf(reach)] = np.nan
    style.setdefault("ls", "")
    ax.errorbar(x, value, reach, capsize=2, elinewidth=0.8, **style)


def gaussian(phi: Floats) -> Floats:
    return np.asarray(np.exp(-(phi**2) / 2) / np.sqrt(2 * np.pi))
