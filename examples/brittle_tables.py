"""The tables and the figure of the study of brittle lattices in docs/beyond.md.

    python examples/brittle_tables.py [STORE [FIGURE]]

A crack has two ends here. Its *front* is netfrac's own: up to there, nothing joins its faces. Its
*edge* is the foremost break that belongs to it. Bridges stand between the two.
"""

import sys
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import netfrac

STORE = Path(__file__).with_name("brittle.zarr")

KINDS = {
    "bars": {"element": "bar"},
    "beams, t = 0.05": {"element": "beam", "thickness": 0.05},
    "beams, t = 0.2": {"element": "beam", "thickness": 0.2},
}
FRACTIONS = (0.025, 0.05, 0.1, 0.2)

FIRST_BREAKS = {"nx": 160, "ny": 80}
CRACKS = {"nx": 360, "ny": 80}
HIGH_FIRST_BREAKS = {"nx": 320, "ny": 160}
HIGH_CRACKS = {"nx": 520, "ny": 160}

ADVANCES = np.array([10, 14, 20, 28, 40, 56, 80, 113, 160, 200])
"""In ℓx, about evenly in ln a."""

LINK = 6.0
"""In bond lengths. A break this close to the crack belongs to it."""

GAUGE_START = 0.75
GAUGE_BREAKS = 20
"""So many breaks among the 17,000 or more bonds where G is measured hardly soften them."""

RESAMPLES = 2000


@dataclass(frozen=True)
class Edge:
    g: np.ndarray
    is_short: bool
    """Whether it was cut off before the last advance, which makes its g a lower bound."""


@dataclass(frozen=True)
class Cracks:
    """The highest g before each of `ADVANCES` is reached, with a row for each seed."""

    edge: np.ndarray
    front: np.ndarray | None
    held: int
    """How many of the seeds were pulled apart, since bridges held their fronts."""
    short: int

    @classmethod
    def of(cls, edges, fronts, held):
        front = np.array(fronts) if fronts else None
        return cls(np.array([e.g for e in edges]), front, held, sum(e.is_short for e in edges))


def interval(statistic, *samples, digits=2):
    """With a 95% interval from resampling the seeds of each sample."""
    rng = np.random.default_rng(0)
    draws = [
        statistic(*(sample[rng.integers(len(sample), size=len(sample))] for sample in samples))
        for _ in range(RESAMPLES)
    ]
    low, high = np.quantile(draws, [0.025, 0.975])
    text = f"{statistic(*samples):.{digits}f} [{low:.{digits}f}, {high:.{digits}f}]"
    return text.replace("-", "−")


def edge_advances(run, crack_length):
    """How far the edge has come after each break, in ℓx."""
    places = np.c_[run.x, run.y]
    near = np.linalg.norm(places[:, None] - places, axis=2) <= LINK
    mid_plane = (run.attrs["ny"] - 1) * np.sqrt(3) / 4
    at_the_notch = np.hypot(np.maximum(run.x - crack_length, 0), run.y - mid_plane).values <= LINK
    member = np.zeros(len(places), dtype=bool)
    advances = []
    for n in range(len(places)):
        joining = [n] if at_the_notch[n] or (near[n] & member).any() else []
        while len(joining):
            member[joining] = True
            joining = np.flatnonzero(near[joining, :n].any(axis=0) & ~member[:n])
        advances.append(2 * (places[member, 0].max(initial=crack_length) - crack_length))
    return np.array(advances)


def highest_before(g, advances):
    reached = np.minimum(np.searchsorted(advances, ADVANCES), len(g) - 1)
    return np.maximum.accumulate(g)[reached]


def first_g(results, kind, nu, size):
    return results.load("initiate", nu=nu, **kind, **size).g.values


def runs_of(rows):
    return [rows.isel(row=(rows.seed == seed).values) for seed in np.unique(rows.seed)]


def edge_of(run, g):
    advances = edge_advances(run, run.attrs["crack_length"])
    return Edge(highest_before(g, advances), is_short=advances[-1] < ADVANCES[-1] - LINK)


def pulled_edges(results, **ensemble):
    """While little has broken where G is measured, it goes as the strain squared."""
    first = results.load("initiate", **ensemble)
    edges = []
    for run in runs_of(results.load("pull", **ensemble)):
        first_ratio = 1 + first.g.values[first.seed.values == run.seed.values[0]]
        in_gauge = np.cumsum(run.x.values >= GAUGE_START * run.attrs["nx"])
        valid = run.isel(row=in_gauge <= GAUGE_BREAKS)
        strains = valid.stretch.values - 1
        edges.append(edge_of(valid, first_ratio * (strains / strains[0]) ** 2 - 1))
    return edges


def cracks_of(results, kind, nu, size):
    if kind["element"] == "bar":
        edges = pulled_edges(results, nu=nu, **kind, **size)
        return Cracks.of(edges, [], held=len(edges))
    rows = results.load("propagate", nu=nu, **kind, **size)
    edges = [edge_of(run, run.g.values) for run in runs_of(rows)]
    fronts = [highest_before(run.g.values, run.advance.values) for run in runs_of(rows)]
    # Where the front never arrives, the edge's g is a lower bound of its own.
    held = pulled_edges(results, nu=nu, **kind, **size) if rows.attrs["failed"] else []
    return Cracks.of(edges + held, fronts + [edge.g for edge in held], len(held))


def table(title, header, rows):
    print(f"\n{title}\n")
    for cells in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, cells)) + " |")


def exponent(*samples):
    return np.polyfit(np.log(FRACTIONS), np.log([sample.std(ddof=1) for sample in samples]), 1)[0]


def slope(curves):
    return np.polyfit(np.log(ADVANCES), np.median(curves, axis=0), 1)[0]


def last(curves):
    return np.median(curves[:, -1])


def of_initiation(firsts):
    rows = []
    for name, by_nu in firsts.items():
        scaled = [interval(lambda g: g.std(ddof=1), g / np.sqrt(nu)) for nu, g in by_nu.items()]
        rows.append([name, *scaled, interval(exponent, *by_nu.values())])
    table("σ/√ν of the first break", ["", *(f"ν = {nu}" for nu in FRACTIONS), "Exponent"], rows)


def of_growth(firsts, cracks):
    rows = []
    for name, by_nu in cracks.items():
        for nu, found in by_nu.items():
            row = [name, nu, interval(np.median, firsts[name][nu])]
            row += [interval(last, found.edge), interval(slope, found.edge)]
            if found.front is None:
                row += ["–", "–"]
            else:
                both = np.stack([found.front, found.edge], axis=1)
                row.append(interval(last, found.front))
                row.append(interval(lambda pair: last(pair[:, 0]) - last(pair[:, 1]), both))
            rows.append([*row, "–" if found.front is None else found.held, found.short])
    header = [
        "",
        "ν",
        "First break",
        "Edge at 200",
        "Its slope in ln a",
        "Front at 200",
        "Bridges",
        "Held",
        "Short",
    ]
    table("Median g", header, rows)


def of_height(results, firsts, cracks):
    rows = []
    for name, kind in KINDS.items():
        high_first = first_g(results, kind, 0.1, HIGH_FIRST_BREAKS)
        high = cracks_of(results, kind, 0.1, HIGH_CRACKS)
        for height, first, found in (
            (80, firsts[name][0.1], cracks[name][0.1]),
            (160, high_first, high),
        ):
            front = "–" if found.front is None else interval(last, found.front)
            sigma = interval(lambda g: g.std(ddof=1), first)
            rows.append([name, height, sigma, interval(last, found.edge), front])
    table("ν = 0.1 at two heights", ["", "Rows", "σ", "Edge at 200", "Front at 200"], rows)


def draw(cracks, path):
    figure = Figure(figsize=(9, 3.1), layout="constrained")
    axes = figure.subplots(1, len(cracks), sharey=True)
    for ax, (name, by_nu) in zip(axes, cracks.items(), strict=True):
        for colour, (nu, found) in enumerate(by_nu.items()):
            style = {"color": f"C{colour}"}
            ax.plot(ADVANCES, 1 + np.median(found.edge, axis=0), label=f"ν = {nu}", **style)
            if found.front is not None:
                ax.plot(ADVANCES, 1 + np.median(found.front, axis=0), "--", **style)
        ax.axhline(1, color="0.6", ls=":")
        ax.set(title=name, xscale="log", xlabel=r"advance $a/\ell_x$")
    axes[0].set(ylabel=r"median $G_\mathrm{c}/\Gamma_\mathrm{perfect}$")
    title = "edge: solid\nfront: dashed"
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center", title=title)
    figure.savefig(path, dpi=130)


def main(store=STORE, figure="brittle.png"):
    # The page says what these warn of.
    warnings.simplefilter("ignore", netfrac.NetfracWarning)
    results = netfrac.open_store(store)
    firsts = {}
    cracks = {}
    for name, kind in KINDS.items():
        firsts[name] = {nu: first_g(results, kind, nu, FIRST_BREAKS) for nu in FRACTIONS}
        cracks[name] = {nu: cracks_of(results, kind, nu, CRACKS) for nu in FRACTIONS}
    of_initiation(firsts)
    of_growth(firsts, cracks)
    draw(cracks, figure)
    of_height(results, firsts, cracks)


if __name__ == "__main__":
    main(*sys.argv[1:])
