"""Figures of single networks: at the onset of fracture, along its landscape, and its crack path."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from netfrac.analysis.curves import landscapes, r_curves
from netfrac.analysis.rcurve import scanned_runs
from netfrac.config.parameters import LISTED, parameters_of
from netfrac.errors import MissingDataError
from netfrac.figures import bonds, style
from netfrac.figures.style import Subject
from netfrac.model.lattice import Ints
from netfrac.protocols.replay import History, Snapshot
from netfrac.store.ensemble import Ensemble
from netfrac.store.history import first_series, history_of, network_of, seed_or_first

STRAIN = r"strain $\varepsilon$"
_NUMERALS = ("I", "II", "III")
_AVALANCHE_COLOURS = ((style.RED, "Oranges_r"), (style.GREEN, "Greens_r"), (style.PURPLE, "RdPu_r"))


def last_of(subject: Subject, ensembles: list[Ensemble]) -> Ensemble:
    """The ensemble for a figure that shows only one."""
    ensembles = [e for e in ensembles if subject.seed in e.records.seeds] or ensembles
    if len(ensembles) > 1:
        subject.study.note("Figures of one network show the largest ν that they have; see --nu.")
    return ensembles[-1]


def network(subject: Subject) -> Figure:
    ensemble = last_of(subject, first_series(subject.study, "propagate", "initiate", "generate"))
    if ensemble.experiment.stage == "generate":
        return _preview(subject, ensemble)
    history = history_of(subject.study, ensemble, subject.seed)
    snapshot, specimen = history.at(0), ensemble.experiment
    box = bonds.whole(history.network, snapshot.stretch)
    height = float(np.clip(5.6 * (box[3] - box[2]) / (box[1] - box[0]), 0.8, 4))
    figure = Figure(figsize=(6.8, height + 4.0), layout="constrained")
    above, below = figure.subplots(2, height_ratios=[height, 2.8])
    style.letter([above, below])

    reach = min(11.0, box[3])
    zoom = (specimen.crack_length - 2 * reach, specimen.crack_length + 2 * reach, -reach, reach)
    scale = bonds.strain_scale(history.network)
    if specimen.nx > bonds.RESOLVED:
        field = bonds.draw_field(above, history.network, snapshot, box)
        figure.colorbar(
            field, ax=above, label=f"local rms {STRAIN}", aspect=5 * height + 4, extend="max"
        )
        above.set_aspect("equal" if height > 0.8 else "auto")
        figure.colorbar(scale, ax=below, label=STRAIN)
    else:
        bonds.draw_strains(above, history.network, snapshot, box, 5.6)
        figure.colorbar(scale, ax=[above, below], label=STRAIN, aspect=40)
    bonds.draw_strains(below, history.network, snapshot, zoom, 5.6)
    left, right, bottom, top = zoom
    above.plot(
        [left, right, right, left, left], [bottom, bottom, top, top, bottom], style.SKY, lw=1
    )
    if specimen.target:
        final = specimen.crack_length + specimen.target / 2
        above.plot([specimen.crack_length, final], [0, 0], color="k")
        label = {"boxstyle": "round,pad=0.15", "fc": "w", "lw": 0}
        above.text(final, 0, r"$a_\mathrm{f}$", va="center", bbox=label)
    above.set_title(f"{subject.title(ensemble)}, stretch {snapshot.stretch:.3f}")
    below.set_title("the crack tip, as the first bond breaks")
    return figure


def _preview(subject: Subject, generated: Ensemble) -> Figure:
    """A network that no stage has loaded: its defects, in the whole strip and around the tip."""
    seed, specimen = seed_or_first(generated, subject.seed), generated.experiment
    unloaded = network_of(subject.study, generated, seed)
    lattice, box = unloaded.lattice, bonds.whole(unloaded, 1.0)
    reach = min(11.0, box[3])
    zoom = (specimen.crack_length - reach, specimen.crack_length + 3 * reach, -reach, reach)
    figure, axes = style.panels(2, 1, (6.8, 3.0))
    positions, defects = lattice.rest_positions(), generated.defects_of(seed)
    for ax, view in zip(axes, (box, zoom), strict=True):
        width = bonds.line_width(view, 5.6)
        for drawn, colour, label, weight in (
            (np.flatnonzero(unloaded.stiffness), "0.75", "bonds", 0.7),
            (defects, style.RED, f"defects ({defects.size})", 1.3),
        ):
            shown = bonds.visible(lattice, positions, drawn, view)
            bonds.draw_bonds(
                ax, lattice, positions, shown, color=colour, lw=weight * width, label=label
            )
        ax.plot([0, specimen.crack_length], [0, 0], color=style.BLUE, lw=1, label="pre-crack")
        bonds.frame(ax, view)
    axes[0].set_title(f"{subject.title(generated)}, before loading")
    figure.legend(*axes[1].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def landscape(subject: Subject) -> Figure:
    study = subject.study
    runs = [run for run in scanned_runs(study) if subject.seed in (None, *run[2])]
    if not runs and subject.seed is not None:
        raise MissingDataError(
            f"Seed {subject.seed} lacks its gloc-scan or its propagate --planar."
        )
    if not runs:
        run = study.series("propagate", planar=True)[-1].experiment
        raise study.lacks("gloc-scan", run.values([*parameters_of("gloc-scan"), *LISTED]))
    planar = last_of(subject, [run[0] for run in runs])
    _, scan, seeds = runs[-1]
    seed = seeds[0] if subject.seed is None else subject.seed
    local = 1 + landscapes(scan)[scan.records.seeds == seed][0]
    curve = 1 + r_curves(planar)[planar.records.seeds == seed][0]
    rows, history = planar.records.rows_of(seed), history_of(study, planar, seed)
    avalanches = np.split(rows["order"], np.flatnonzero(np.diff(rows["stretch"])) + 1)
    shown = sorted(sorted(avalanches, key=len)[-3:], key=lambda breaks: breaks[0])

    figure = Figure(figsize=(6.8, 4.3), layout="constrained")
    grid = figure.add_gridspec(2, 3, height_ratios=[2.2, 1])
    ax = figure.add_subplot(grid[0, :])
    ax.bar(
        np.arange(local.size),
        local,
        1,
        align="edge",
        color=style.SKY,
        alpha=0.7,
        label=r"$\Gamma^\mathrm{loc}$",
    )
    ax.stairs(curve[1:], baseline=None, color="k", lw=1.2, label=r"$G^\mathrm{c}(a)$")
    snapshots = history.states([int(breaks[0]) for breaks in shown])
    for k, (breaks, snapshot) in enumerate(zip(shown, snapshots, strict=True)):
        colour, shades = _AVALANCHE_COLOURS[k]
        start = np.floor(rows["advance"][breaks[0] - 1]) if breaks[0] else 0
        span = [start, min(np.floor(rows["advance"][breaks[-1]]), curve.size - 1)]
        level = rows["G"][: breaks[0] + 1].max() / rows["gamma_perfect"][0]
        ax.plot(span, [level, level], color=colour, lw=3, solid_capstyle="butt")
        ax.annotate(
            _NUMERALS[k],
            (np.mean(span), level),
            (0, 4),
            textcoords="offset points",
            ha="center",
            color=colour,
        )
        inset = figure.add_subplot(grid[1, k])
        _avalanche(inset, history, snapshot, history.bonds[breaks], shades)
        inset.set_title(
            f"{_NUMERALS[k]}: {len(breaks)} bond{'s' * (len(breaks) > 1)}", color=colour
        )
    ax.set(xlabel=style.ADVANCE, ylabel=r"$G/\Gamma^\mathrm{perfect}$", xlim=(0, curve.size - 1))
    ax.set(
        ylim=(0, 1.25 * max(curve.max(), local.max())),
        title=f"{subject.label(planar)}, seed {seed}",
    )
    ax.legend(ncols=2, loc="upper left")
    return figure


def _avalanche(ax: Axes, history: History, snapshot: Snapshot, broken: Ints, shades: str) -> None:
    """The network at an avalanche's onset; the bonds that break first are darkest."""
    lattice = history.network.lattice
    positions = lattice.rest_positions() + snapshot.displacement
    start = float(lattice.midpoints(broken[0])[0])
    box = (start - 6, start + 16, -5.5, 5.5)
    intact = bonds.visible(lattice, positions, np.flatnonzero(snapshot.stiffness), box)
    bonds.draw_bonds(ax, lattice, positions, intact, color="0.7", lw=0.5)
    inside = bonds.visible(lattice, positions, broken, box)
    for bond, shade in zip(inside, np.linspace(0.05, 0.6, inside.size), strict=True):
        bonds.draw_bonds(
            ax, lattice, positions, np.array([bond]), color=colormaps[shades](shade), lw=1.5
        )
    bonds.frame(ax, box)


def path(subject: Subject) -> Figure:
    series = subject.study.series("propagate")
    histories = [history_of(subject.study, ensemble, subject.seed) for ensemble in series]
    heights = [h.network.lattice.midpoints(h.bonds)[1] for h in histories]
    reach = max(6.0, *(float(np.quantile(np.abs(y), 0.9)) + 3 for y in heights))
    length = series[0].experiment.target / 2 + 10
    resolved = length <= bonds.RESOLVED  # a longer path is drawn alone, and stretched in y
    height = min(12.4 * reach / length, 3) if resolved else 1.5
    figure, axes = style.panels(len(series), 1, (6.8, height + 0.75))
    for ax, ensemble, history in zip(axes, series, histories, strict=True):
        lattice, start = history.network.lattice, ensemble.experiment.crack_length
        positions, box = lattice.rest_positions(), (start - 5, start - 5 + length, -reach, reach)
        intact = bonds.visible(lattice, positions, np.flatnonzero(history.network.stiffness), box)
        width = bonds.line_width(box, 5)
        bonds.draw_bonds(
            ax, lattice, positions, intact[: None if resolved else 0], color="0.75", lw=0.7 * width
        )
        bonds.draw_bonds(ax, lattice, positions, history.bonds, color="k", lw=1.7 * width)
        bonds.frame(ax, box)
        ax.set(title=subject.title(ensemble), aspect="equal" if resolved else "auto")
    return figure
