"""The tables and the figures of docs/toughest.md.

python examples/toughest_tables.py [STORE [FOLDER]]
"""

import shutil
import subprocess
import sys
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy import spatial, stats

import netfrac

STORE = Path(__file__).with_name("toughest.zarr")
PAPER = Path(__file__).with_name("paper.zarr")

FRACTIONS = (0.01, 0.05, 0.1, 0.2)
PROBABILITIES = (1e-2, 1e-4, 1e-6, 1e-8)
REACH = 7
PICTURED = (2, 4, 8, 16, 32, 64)

OF_A_SEARCH = ("objective", "remove", "reach", "trials", "restarts", "cell", "keep_stiffness")
OF_A_MATERIAL = ("element", "thickness", "eps_max")


def table(title, header, rows):
    print(f"\n{title}\n")
    for cells in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, cells))} |".replace(" -0", " −0").replace("[-", "[−"))


def with_interval(value, low, high, digits=2):
    return f"{value:.{digits}f} [{low:.{digits}f}, {high:.{digits}f}]"


@dataclass(frozen=True)
class Design:
    """The best of one search."""

    parameters: dict
    g: list[float]
    """At 1, 2 and 4 times the size."""
    restarts: np.ndarray
    """The score of each, as a g."""
    removed: int
    share: float
    stiffness: float

    @classmethod
    def of(cls, results, parameters):
        chosen = {name: parameters.get(name) for name in (*OF_A_SEARCH, "thickness")}
        found = results.analyze("design", **chosen)
        (summary,) = found["design"]
        scores = results.load("design", **chosen).to_dataframe().groupby("seed").score.max()
        return cls(
            parameters,
            g=[row["g"] for row in found["results"]],
            restarts=scores.to_numpy() - 1,
            removed=summary["changed_bonds"],
            share=summary["changed_bonds"] / summary["of"],
            stiffness=summary["stiffness"],
        )

    @property
    def element(self):
        return self.parameters.get("element", "spring")

    def network(self, store):
        """The nodes, and the ends of the bonds. The search is complete, so nothing is computed."""
        flags = {k: v for k, v in self.parameters.items() if k in (*OF_A_SEARCH, *OF_A_MATERIAL)}
        with tempfile.TemporaryDirectory() as folder:
            netfrac.run("design", out=store, write=folder, progress=False, **flags)
            nodes = pd.read_csv(f"{folder}/nodes.csv", index_col=0)
            bonds = pd.read_csv(f"{folder}/bonds.csv")
        ends = [nodes.index.get_indexer(bonds[end]) for end in "ij"]
        return nodes[["x", "y"]].to_numpy(), np.transpose(ends)


def draw_design(ax, design, store, half_width):
    """Around the tip of the pre-crack, with the missing bonds in orange."""
    nodes, ends = design.network(store)
    nodes = nodes - [design.parameters["crack_length"], nodes[:, 1].mean()]
    present = {tuple(sorted(pair)) for pair in ends.tolist()}
    near = np.flatnonzero(np.abs(nodes).max(axis=1) < half_width + 2)
    lattice = near[spatial.KDTree(nodes[near]).query_pairs(1.01, output_type="ndarray")]
    lines = nodes[lattice]
    is_cut = (lines[:, 0, 1] * lines[:, 1, 1] < 0) & (lines[..., 0].mean(axis=1) < 0)
    is_present = np.array([tuple(pair) in present for pair in lattice.tolist()])
    width = 7 / half_width
    ax.add_collection(LineCollection(lines[is_present & ~is_cut], color="0.6", lw=width))
    ax.add_collection(LineCollection(lines[~is_present & ~is_cut], color="#E69F00", lw=2 * width))
    limits = -half_width, half_width
    ax.set(xlim=limits, ylim=limits, aspect="equal", xticks=[], yticks=[])


def of_constellations(tips, store, folder):
    rows = []
    for tip in tips:
        spread = f"{tip.restarts.min():.2f} to {tip.restarts.max():.2f}"
        reach = f"{tip.parameters['reach']:g}"
        rows.append([tip.parameters["remove"], reach, *(f"{g:.2f}" for g in tip.g), spread])
    header = ["Missing bonds M", "Reach", "g, 200 × 100", "400 × 200", "800 × 400", "The restarts"]
    table("The toughest constellations", header, rows)

    usual = {tip.parameters["remove"]: tip for tip in tips if tip.parameters["reach"] == REACH}
    figure = Figure(figsize=(9.5, 4.4), layout="constrained")
    grid = figure.add_gridspec(2, 4, width_ratios=[2, 1, 1, 1])
    ax = figure.add_subplot(grid[:, 0])
    for size, name in enumerate(("200 × 100, as searched", "400 × 200", "800 × 400")):
        ax.plot(list(usual), [tip.g[size] for tip in usual.values()], "o-", ms=4, label=name)
    ax.set(xlabel="missing bonds $M$", ylabel="best $g$ at the first break", xlim=0, ylim=0)
    ax.legend(title="strip", frameon=False)
    for place, most in enumerate(PICTURED):
        ax = figure.add_subplot(grid[place // 3, 1 + place % 3])
        draw_design(ax, usual[most], store, REACH + 1)
        ax.set_title(f"$M$ = {most}", fontsize=10)
    figure.savefig(folder / "toughest-tips.png", dpi=130)
    return usual


@dataclass(frozen=True)
class Tail:
    """The probability of a larger g than each of `g`, with a row for each run."""

    g: np.ndarray
    runs: np.ndarray

    @classmethod
    def of(cls, results, nu):
        networks = results.load("rare-events", nu=nu).to_dataframe().query("bond < 0")
        g = np.arange(0, networks.g.max() + 0.004, 0.002)
        runs = [
            (run.g.to_numpy() > g[:, None]) @ run.weight.to_numpy()
            for _, run in networks.groupby("seed")
        ]
        return cls(g, np.array(runs))

    def g_at(self, probability):
        """For each run."""
        return np.array([g_of(self.g, above, probability) for above in self.runs])


def mean_of(sample):
    """With Student's 95% interval."""
    error = stats.sem(sample)
    reach = stats.t.ppf(0.975, len(sample) - 1) * error
    return with_interval(np.mean(sample), np.mean(sample) - reach, np.mean(sample) + reach)


def superposed(results, nu):
    """The bins of g, and the probability of more."""
    bins = results.load("superpose", nu=nu)
    return bins.gamma.values, np.cumsum(bins.probability.values[::-1])[::-1]


def g_of(g, above, probability):
    return g[np.argmax(above <= probability)]


def of_tails(results, paper, constellations, folder):
    counts = np.array([0, *constellations])
    best = np.array([0, *(tip.g[0] for tip in constellations.values())])
    quantiles = []
    slopes = []
    figure = Figure(figsize=(9.5, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2)
    for colour, nu in enumerate(FRACTIONS):
        tail = Tail.of(results, nu)
        singles = superposed(paper, nu)
        pairs = superposed(results, nu)
        found = [tail.g_at(probability) for probability in PROBABILITIES]
        for probability, g in zip(PROBABILITIES, found, strict=True):
            by_count = np.interp(np.log(probability) / np.log(nu), counts, best)
            theories = g_of(*singles, probability), g_of(*pairs, probability), by_count
            power = f"1e{np.log10(probability):.0f}"
            quantiles.append([nu, power, mean_of(g), *(f"{one:.2f}" for one in theories)])
        rises = np.diff(found, axis=0) / 2
        slopes.append([nu, *map(mean_of, rises), mean_of(rises[-1] / rises[0])])

        mean = tail.runs.mean(axis=0)
        shown = mean >= min(PROBABILITIES)
        look = {"color": f"C{colour}"}
        left.plot(tail.g[shown], mean[shown], label=f"ν = {nu}", **look)
        left.plot(*pairs, "--", lw=0.9, **look)
        left.plot(*singles, ":", lw=0.9, **look)
        right.plot(np.log(mean[shown]) / np.log(nu), tail.g[shown], **look)
    header = ["ν", "Probability", "Sampled g", "Single bonds", "With pairs", "The ν^M rule"]
    table("The g that is exceeded with each probability", header, quantiles)
    header = ["ν", "1e-2 to 1e-4", "1e-4 to 1e-6", "1e-6 to 1e-8", "Last over first"]
    table("The rise of g for each power of ten", header, slopes)

    left.plot([], [], "k--", lw=0.9, label="sum with pairs")
    left.plot([], [], "k:", lw=0.9, label="sum of singles")
    left.set(yscale="log", xlim=(0, 3.4), ylim=(min(PROBABILITIES), 1))
    left.set(xlabel="$g$ at the first break", ylabel="probability $P$ of a larger $g$")
    left.legend(frameon=False, fontsize=9, loc="upper right")
    right.plot(counts, best, "ko-", ms=4, lw=0.8, label="the best constellation of $M$ bonds")
    right.set(xlim=(0, 12.3), ylim=(0, 3), ylabel="$g$", xlabel=r"$M$, or $\ln P / \ln \nu$")
    right.legend(frameon=False, fontsize=9)
    figure.savefig(folder / "toughest-tails.png", dpi=130)


def of_claim_10(store):
    """The paper's initiations, against the sums without pairs and with them."""
    with tempfile.TemporaryDirectory() as both:
        merge = [sys.executable, "-m", "netfrac", "merge", store, PAPER, "--out", both]
        subprocess.run(merge, check=True, capture_output=True)
        results = netfrac.open_store(both)
        found = [results.analyze("superposition", pairs=pairs)["results"] for pairs in (None, 3)]
    rows = []
    for alike in zip(*found, strict=True):
        cells = [
            with_interval(row[key], *row[f"{key}_ci"], digits=3)
            for key in ("shift", "distance_after_shift")
            for row in alike
        ]
        rows.append([alike[0]["nu"], *cells])
    header = ["ν", "Shift, singles", "With pairs", "Distance after it, singles", "With pairs"]
    table("Claim 10", header, rows)


def random_defects(results, cell):
    """The g of each seed with as many random defects, in the cell's specimen at twice its size."""
    size = {name: 2 * cell.parameters[name] for name in ("nx", "ny")}
    chosen = {"nu": round(cell.share, 3), "thickness": cell.parameters.get("thickness"), **size}
    breaks = results.load("propagate", bond_list=None, **chosen).to_dataframe()
    return breaks.groupby("seed").g.max()


def of_cells(results, cells, store, folder):
    rows = []
    figure = Figure(figsize=(9.5, 3.7), layout="constrained")
    axes = figure.subplots(2, len(cells) // 2)
    for ax, cell in zip(axes.flat, cells, strict=True):
        name = cell.parameters["cell"].replace("x", " × ")
        asked = cell.parameters["keep_stiffness"]
        random = mean_of(random_defects(results, cell)) if cell.removed else ""
        kept = f"{cell.stiffness:.2f} (≥ {asked})"
        gains = (f"{g:.2f}" for g in cell.g)
        rows.append([f"{cell.element}s", name, kept, f"{cell.share:.0%}", *gains, random])
        draw_design(ax, cell, store, 6.4)
        ax.set_title(f"{name}, stiffness ≥ {asked}\n$g$ = {cell.g[-1]:.2f}", fontsize=9)
    for ax, cell in zip(axes[:, 0], (cells[0], cells[-1]), strict=True):
        ax.set_ylabel(f"{cell.element}s")
    header = ["Bonds", "Cell", "Stiffness", "Missing", "g", "2 ×", "4 ×", "Random defects"]
    table("The toughest cells", header, rows)
    figure.savefig(folder / "toughest-cells.png", dpi=130)


def order_of_cells(cell):
    stiffness = cell.parameters["keep_stiffness"]
    return cell.element != "spring", stiffness != 0.5, stiffness, cell.parameters["cell"]


def main(store=STORE, folder="."):
    # The page says what these warn of.
    warnings.simplefilter("ignore", netfrac.NetfracWarning)
    folder = Path(folder)
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(store, f"{scratch}/study.zarr")
        results = netfrac.open_store(copy)
        designs = [Design.of(results, e) for e in results.ensembles() if e["stage"] == "design"]
        tips = [one for one in designs if "cell" not in one.parameters]
        tips.sort(key=lambda tip: (tip.parameters["reach"], tip.parameters["remove"]))
        cells = sorted((one for one in designs if "cell" in one.parameters), key=order_of_cells)

        constellations = of_constellations(tips, copy, folder)
        of_tails(results, netfrac.open_store(PAPER), constellations, folder)
        of_claim_10(copy)
        of_cells(results, cells, copy, folder)


if __name__ == "__main__":
    main(*sys.argv[1:])
