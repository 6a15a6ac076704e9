"""`plot path`: the final crack among all the breaks, and how its roughness grows with the lag."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from netfrac.analysis.pulls import crack_path as analysis
from netfrac.analysis.pulls.crack_path import Cracks
from netfrac.analysis.pulls.wreck import Wreck
from netfrac.figures import landscapes, strokes, style
from netfrac.figures.pose import Pose
from netfrac.figures.style import Subject

PANEL_INCHES = 3.6


def path(subject: Subject) -> Figure:
    study = subject.study
    if analysis.is_about_the_strip(study):
        return landscapes.path(Subject(study.on_the_strip(), subject.seed))
    sweep, found = analysis.analysed(study)
    shown = subject.having_seed([ensemble for ensemble, _ in found])[-1]
    cracks = dict(found)[shown]
    wreck = next((w for w in cracks.wrecks if w.network.seed == subject.seed), cracks.wrecks[0])

    figure, (picture, growth) = style.panels(2, size=(PANEL_INCHES, 3.4))
    _draw_crack(picture, wreck)
    title = Subject(study, wreck.network.seed).title(shown, sweep.values(shown))
    picture.set_title(title, pad=14)  # Above the letter, since the panel may be narrow.
    for index, (ensemble, of_seeds) in enumerate(found):
        label = subject.described(ensemble, sweep.values(ensemble))
        _draw_amplitudes(growth, of_seeds, index, label)
    growth.set(xlabel="lag $r$", ylabel=r"rms of $h(x-r)-2h(x)+h(x+r)$")
    if growth.lines:
        growth.set(xscale="log", yscale="log")
        style.widen(growth)
        style.plain_numbers(growth.xaxis)
        growth.legend()
    style.legend_below(figure, picture, width=2)
    return figure


def _draw_crack(ax: Axes, wreck: Wreck) -> None:
    network = wreck.network
    rest = Pose.at_rest(network)
    box = rest.whole()
    width = strokes.line_width(network, box, PANEL_INCHES)
    assert wreck.crack is not None
    is_in_crack = np.isin(wreck.broken, wreck.crack.bonds)
    if not is_in_crack.all():
        others = wreck.broken[~is_in_crack]
        strokes.draw_plain(ax, rest, others, color="0.7", lw=0.7 * width, label="other breaks")
    look = {"color": style.MARK, "lw": max(1.5 * width, 1.0), "label": "the final crack"}
    strokes.draw_plain(ax, rest, wreck.broken[is_in_crack], **look)

    profile = wreck.profile()
    assert profile is not None
    points = np.array(profile)
    upright = network.upright
    if period := upright.box[1]:
        points[1] = upright.corner[1] + (points[1] - upright.corner[1]) % period
        points[1, 1:][np.abs(np.diff(points[1])) > period / 2] = np.nan
    on_page = points[upright.upright_axes(network.specimen.axis)]
    ax.plot(*on_page, color="k", lw=0.6, label="its height $h(x)$")
    strokes.frame(ax, network, box)


def _draw_amplitudes(ax: Axes, cracks: Cracks, index: int, label: str) -> None:
    found = cracks.roughness
    lags = cracks.spacing * found.lags
    amplitudes = cracks.spacing * found.amplitudes
    if not (amplitudes.size and amplitudes.all()):
        return
    look = style.look(index, label)
    if found.exponent:
        look["label"] += rf": $\zeta$ = {style.with_interval(found.exponent)}"
        powers = lags**found.exponent.value
        # The shorter lags feel the lattice.
        factor = np.exp(np.log(amplitudes / powers)[lags.size // 2 :].mean())
        ax.plot(lags, factor * powers, color=look["color"], lw=0.8)
    ax.plot(lags, amplitudes, ls="", **look)
