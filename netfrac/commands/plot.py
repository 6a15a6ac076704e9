"""`netfrac plot`."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import click

from netfrac.commands import options
from netfrac.commands.terminal import reading, say
from netfrac.config.catalogue import FIGURES

_PICTURES = (*FIGURES, "movie", "all")


@click.command(
    cls=options.Command,
    help=f"""Draw a figure, a movie of one crack, or all that a store supports.

    WHAT is one of: {", ".join(_PICTURES)}.

    \b
    Example: netfrac plot rcurve results.zarr --out rcurve.pdf
    Example: netfrac plot movie results.zarr --nu 0.2 --seed 3
    """,
)
@click.argument("what", type=click.Choice(_PICTURES), metavar="WHAT")
@options.store
@options.option(
    "--out",
    type=options.PATH,
    metavar="FILE",
    help="A .png, .pdf or .svg file; .gif for a movie; a folder for all. "
    "[default: WHAT.png, movie.gif or figures]",
)
@options.option(
    "--format",
    "suffix",
    default="png",
    metavar="png|pdf|svg",
    help="The type, unless --out names a file.",
)
@options.against
@options.one_network
@options.threshold
@options.choosers()
@options.group_by
def plot(
    what: str,
    store: Path,
    out: Path | None,
    suffix: str,
    against: str | None,
    seed: int | None,
    design: str | None,
    threshold: float,
    ensemble: Sequence[str],
    group_by: str,
    given: Mapping[str, object],
) -> None:
    from netfrac.figures.drawing import draw, draw_all
    from netfrac.figures.movie import film
    from netfrac.figures.style import Subject
    from netfrac.store.choice import Choice

    with reading(store, Choice.read(given, ensemble, group_by, against, threshold)) as study:
        subject = Subject.of(what, study, seed, design)
        if what == "all":
            for name, outcome in draw_all(subject, out or Path("figures"), f".{suffix}"):
                if isinstance(outcome, Path):
                    print(outcome, flush=True)
                else:
                    say(f"Skipped {name}: {outcome}")
        elif what == "movie":
            print(film(subject, out or Path("movie.gif")))
        else:
            print(draw(what, subject, out or Path(f"{what}.{suffix}")))
