"""`plot network`: one network, before loading, at its crack's first break, or pulled apart."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from netfrac.figures import strokes, style
from netfrac.figures.style import STRAIN, Subject
from netfrac.model.network import Network
from netfrac.protocols.replay import History, Snapshot
from netfrac.store.ensemble import Ensemble
from netfrac.store.history import first_series, history_of, network_of, seed_or_first


def network(subject: Subject) -> Figure:
    series = first_series(subject.study, "propagate", "pull", "initiate", "generate")
    if (ensemble := subject.last_of(series)).experiment.stage == "generate":
        return _preview(subject, ensemble)
    history = history_of(subject.study, ensemble, subject.seed)
    draw = _pulled if ensemble.experiment.stage == "pull" else _cracked
    return draw(subject, ensemble, history)


def _overview(ax: Axes, network: Network, snapshot: Snapshot, inches: float) -> ScalarMappable:
    """Single bonds if they can be seen, and else the field of strain."""
    box = strokes.whole(network, snapshot)
    if (box[1] - box[0]) / network.spacing > strokes.RESOLVED + 2:
        return strokes.draw_field(ax, network, snapshot, box)
    strokes.draw_strains(ax, network, snapshot, box, inches)
    strokes.draw_outline(ax, network, snapshot)
    return strokes.strain_scale(network)


def _around_tip(network: Network, box: strokes.Box, behind: int) -> strokes.Box:
    (x, y) = strokes.tip_of(network)
    reach = min(11.0 * network.spacing, (box[3] - box[2]) / 2)
    return (x - behind * reach, x + (4 - behind) * reach, y - reach, y + reach)


def _cracked(subject: Subject, ensemble: Ensemble, history: History) -> Figure:
    snapshot = history.at(0)
    network = history.network
    box = strokes.whole(network, snapshot)
    height = float(np.clip(5.6 * (box[3] - box[2]) / (box[1] - box[0]), 0.8, 4))
    figure = Figure(figsize=(6.8, height + 4.0), layout="constrained")
    above, below = figure.subplots(2, height_ratios=[height, 2.8])
    style.letter([above, below])

    scale = strokes.strain_scale(network)
    if (field := _overview(above, network, snapshot, 5.6)) in above.images:
        label = f"local rms {STRAIN}"
        figure.colorbar(field, ax=above, label=label, aspect=5 * height + 4, extend="max")
        above.set_aspect("equal" if height > 0.8 else "auto")
        figure.colorbar(scale, ax=below, label=STRAIN)
    else:
        figure.colorbar(scale, ax=[above, below], label=STRAIN, aspect=40)
    left, right, bottom, top = zoom = _around_tip(network, box, 2)
    strokes.draw_strains(below, network, snapshot, zoom, 5.6)
    above.plot(
        [left, right, right, left, left], [bottom, bottom, top, top, bottom], style.SKY, lw=1
    )
    if target := ensemble.experiment.target:
        x, y = strokes.tip_of(network)
        final = x + target * network.spacing / 2
        above.plot([x, final], [y, y], color="k")
        backing = {"boxstyle": "round,pad=0.15", "fc": "w", "lw": 0}
        above.text(final, y, r"$a_\mathrm{f}$", va="center", bbox=backing)
    above.set_title(f"{subject.title(ensemble)}, stretch {snapshot.stretch:.3f}")
    below.set_title("the crack tip, as the first bond breaks")
    return figure


def _pulled(subject: Subject, ensemble: Ensemble, history: History) -> Figure:
    """At the peak force; and unloaded, with the bonds that broke."""
    network = history.network
    count = history.bonds.size
    forces = ensemble.records.breaks.rows_of(seed_or_first(ensemble, subject.seed))["force"]
    snapshot = history.at(int(forces.argmax()) if count else 0)
    box = strokes.whole(network, snapshot)
    shape = (box[3] - box[2]) / (box[1] - box[0])
    columns, inches = (2, 2.7) if shape > 0.5 else (1, 5.6)
    figure, (loaded, broken) = style.panels(
        2, columns, (7.2 / columns, min(inches * shape, 5) + 0.8)
    )
    scale = _overview(loaded, network, snapshot, inches)
    label = "local rms " * (scale in loaded.images) + STRAIN
    figure.colorbar(scale, ax=loaded, label=label, shrink=0.7)
    loaded.set_title(f"stretch {snapshot.stretch:.3f}" + ", peak force" * bool(count))

    rest = strokes.unloaded(network)
    width = strokes.line_width(network, box, inches)
    solid = len(rest.displacement) == 3
    intact = strokes.segments(network, rest, np.flatnonzero(network.stiffness))
    strokes.draw_bonds(broken, intact, color="0.8", lw=width * (0.25 if solid else 0.6))
    strokes.draw_outline(broken, network, rest)
    order = ScalarMappable(Normalize(1, max(count, 2)), colormaps["plasma"])
    for some in np.array_split(np.arange(count), min(count, strokes.SHADES)) if count else ():
        pieces = strokes.segments(network, rest, history.bonds[some])
        colour = order.to_rgba(some + 1)[0]
        strokes.draw_bonds(broken, pieces, color=colour, lw=max(width, 0.8))
    strokes.frame(broken, network, strokes.whole(network, rest))
    figure.colorbar(order, ax=broken, label="order of breaking", shrink=0.7)
    broken.set_title(f"the {count} bonds that broke")
    figure.suptitle(subject.title(ensemble), fontsize=8)
    return figure


def _preview(subject: Subject, generated: Ensemble) -> Figure:
    """A network that no stage has loaded: its defects, in the whole and around any tip."""
    seed = seed_or_first(generated, subject.seed)
    network = network_of(subject.study, generated, seed)
    defects = generated.defects_of(seed)
    rest = strokes.unloaded(network)
    length = network.specimen.crack_length
    box = strokes.whole(network, rest)
    views = [box, _around_tip(network, box, 1)] if length else [box]
    figure, axes = style.panels(len(views), 1, (6.8, 3.0 if length else 6.0))
    for ax, view in zip(axes, views, strict=True):
        width = strokes.line_width(network, view, 5.6) / (len(rest.displacement) - 1) ** 2
        for drawn, colour, label, weight in (
            (np.flatnonzero(network.stiffness), "0.7", "bonds", 0.7),
            (defects, style.RED, f"defects ({defects.size})", 1.3),
        ):
            pieces = strokes.segments(network, rest, strokes.visible(network, rest, drawn, view))
            strokes.draw_bonds(ax, pieces, color=colour, lw=weight * width, label=label)
        if length:
            x, y = strokes.tip_of(network)
            ax.plot([x - length, x], [y, y], color=style.BLUE, lw=1, label="pre-crack")
        strokes.draw_outline(ax, network, rest)
        strokes.frame(ax, network, view)
    axes[0].set_title(f"{subject.title(generated)}, before loading")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure
