"""Every figure by its name, and saving them."""

from collections.abc import Callable, Iterator
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from netfrac.errors import InputError, MissingDataError
from netfrac.figures import arrest, assumptions, extremes, networks, random_walk
from netfrac.figures.style import RC, Subject

FIGURES: dict[str, Callable[[Subject], Figure]] = {
    "network": networks.network,
    "rcurve": arrest.rcurve,
    "landscape": networks.landscape,
    "initiation": random_walk.initiation,
    "failure": random_walk.failure,
    "gumbel": extremes.gumbel,
    "convergence": assumptions.convergence,
    "initiation-convergence": assumptions.initiation_convergence,
    "correlation": assumptions.correlation,
    "window": random_walk.window,
    "superposition": random_walk.superposition,
    "tail": extremes.tail,
    "path": networks.path,
    "broken-bonds": arrest.broken_bonds,
    "bridging": arrest.bridging,
}

SUFFIXES = (".png", ".pdf", ".svg")


def draw(name: str, subject: Subject, path: Path) -> Path:
    _check_suffix(path.suffix)
    with matplotlib.rc_context(RC):
        figure = FIGURES[name](subject)
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path)
    return path


def draw_all(
    subject: Subject, folder: Path, suffix: str
) -> Iterator[tuple[str, Path | InputError]]:
    """Each figure's file, or the reason why the store does not support it."""
    _check_suffix(suffix)
    drawn = False
    for name in FIGURES:
        try:
            yield name, draw(name, subject, folder / f"{name}{suffix}")
            drawn = True
        except InputError as reason:
            yield name, reason
    if not drawn:
        raise MissingDataError("No figure could be drawn, for the reasons above.")


def _check_suffix(suffix: str) -> None:
    if suffix.lower() not in SUFFIXES:
        raise InputError(f"Cannot write a figure as {suffix!r}. Use {', '.join(SUFFIXES)}.")
