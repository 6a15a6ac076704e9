"""`netfrac plot`."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from netfrac.commands import options
from netfrac.commands.terminal import reading, say
from netfrac.config.catalogue import FIGURES
from netfrac.ensemble.workers.process_settings import adopt_worker_settings
from netfrac.errors import InputError

_PICTURES = (*FIGURES, "movie", "all")

Picture = Annotated[
    str,
    typer.Argument(
        metavar="WHAT", help=f"One of: {', '.join(_PICTURES)}.", **options.one_of(_PICTURES)
    ),
]
Out = Annotated[
    Path | None,
    options.path_option(
        "--out",
        metavar="FILE",
        help="A .png, .pdf or .svg file; .gif for a movie; a folder for all.",
        default="WHAT.png, movie.gif or figures",
    ),
]
Suffix = Annotated[
    str,
    options.option(
        "--format",
        metavar="NAME",
        help="The type, unless --out names a file: png, pdf or svg.",
        default="png",
        autocompletion=lambda: ["png", "pdf", "svg"],
    ),
]
Units = Annotated[
    str | None,
    options.option(
        "--units",
        metavar="ROLE=NAME,...",
        help="Your units of length, stress, force and time, to label the axes with, as in "
        "stress=MPa,force=N. Nothing is converted.",
        default="the length in your file's header",
    ),
]


@options.with_flags(options.method_flags(), options.choosers())
def plot(
    what: Picture,
    store: options.StorePath,
    *,
    out: Out = None,
    suffix: Suffix = "png",
    units: Units = None,
    seed: options.Seed = None,
    design: options.Design = None,
    ensemble: options.Ensembles = None,
    group_by: options.GroupBy = "",
    given: options.Typed,
) -> None:
    """Draw a figure, a movie of one crack, or all that a store supports.

    Example: netfrac plot rcurve results.zarr --out rcurve.pdf
    Example: netfrac plot movie results.zarr --nu 0.2 --seed 3
    """
    adopt_worker_settings()  # A replay then does the same sums as its run did.

    from netfrac.figures.drawing import draw, draw_all
    from netfrac.figures.movie import film
    from netfrac.figures.style import Subject
    from netfrac.store.choice import Choice

    with reading(store, Choice.read(given, ensemble or (), group_by)) as study:
        subject = Subject.of(what, study, seed, design, units)
        if what == "all":
            _report(draw_all(subject, out or Path("figures"), f".{suffix}"))
        elif what == "movie":
            print(film(subject, out or Path("movie.gif")))
        else:
            print(draw(what, subject, out or Path(f"{what}.{suffix}")))


def _report(outcomes: Iterable[tuple[str, Path | InputError]]) -> None:
    """Print each file as it is drawn, and then each reason once, with the figures that it cost."""
    skipped = defaultdict(list)
    try:
        for name, outcome in outcomes:
            if isinstance(outcome, Path):
                print(outcome, flush=True)
            else:
                skipped[str(outcome)].append(name)
    finally:
        for reason, names in skipped.items():
            say(f"Skipped {', '.join(names)}: {reason}")
