"""Figures of tension to rupture: the stress–strain curves, and the sizes of the avalanches."""

import numpy as np
from matplotlib.figure import Figure

from netfrac.analysis import avalanches as bursts
from netfrac.analysis import strength
from netfrac.errors import MissingDataError
from netfrac.figures import style
from netfrac.figures.style import Subject
from netfrac.store.history import seed_or_first

SEEDS_SHOWN = 20


def stress_strain(subject: Subject) -> Figure:
    """One seed of each ensemble in full, over the others."""
    sweep = strength.compared(subject.study)
    ensembles = [e for e in sweep.ensembles if subject.seed in (None, *e.records.seeds)]
    if not ensembles:
        raise MissingDataError(f"No pull has a seed {subject.seed}. netfrac info lists them.")
    figure, (ax,) = style.panels(1, size=(5.2, 3.4))
    for index, ensemble in enumerate(ensembles):
        seed = seed_or_first(ensemble, subject.seed)
        curve = ensemble.records.curve
        label = style.labelled(sweep.values(ensemble))
        others = [s for s in curve.seeds.tolist() if s != seed][: SEEDS_SHOWN - 1]
        others *= subject.seed is None
        label += f", seed {seed}" + f" and {len(others)} more" * bool(others)
        colour = style.look(index)["color"]
        rows = curve.rows_of(seed)
        ax.plot(rows["stretch"] - 1, rows["stress"], color=colour, label=label, zorder=3)
        for rows in map(curve.rows_of, others):
            ax.plot(rows["stretch"] - 1, rows["stress"], color=colour, lw=0.5, alpha=0.3)
    ax.set(xlabel=r"strain $\lambda-1$", ylabel="stress (force / initial cross-section)")
    ax.set_xlim(left=0)
    ax.axhline(0, color="0.6", lw=0.5)
    ax.legend()
    return figure


def avalanches(subject: Subject) -> Figure:
    found = {e: bursts.complete(bursts.by_seed(e)) for e in bursts.series(subject.study)}
    if not (shown := [ensemble for ensemble, sizes in found.items() if sizes.size]):
        raise MissingDataError(
            "Every seed broke in a single avalanche, so there are no sizes to draw."
        )
    figure, (ax,) = style.panels(1, size=(4.4, 3.2))
    for ensemble, look in subject.styled(shown):
        sizes = np.sort(found[ensemble])
        steps = np.unique(sizes)
        look["label"] += f", n = {sizes.size}"
        ax.loglog(steps, 1 - np.searchsorted(sizes, steps) / sizes.size, ls="", **look)
        if law := bursts.power_law(sizes):
            steps = np.arange(law.from_size, sizes[-1] + 1)
            tau = law.exponent
            label = rf"$\tau$ = {tau.value:.2f} [{tau.low:.2f}, {tau.high:.2f}]"
            share = law.survival(steps) * law.fitted / sizes.size
            ax.loglog(steps, share, color=look["color"], lw=0.8, label=label)
    ax.set(
        xlabel="size $s$ of an avalanche (bonds)", ylabel=r"share of avalanches with size $\geq s$"
    )
    ax.legend()
    return figure
