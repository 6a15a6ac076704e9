"""`netfrac plot`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from netfrac.commands import options as o
from netfrac.commands.terminal import say


class Picture(StrEnum):
    """All but the last two are keys of `netfrac.figures.catalogue.FIGURES`."""

    NETWORK = "network"
    RCURVE = "rcurve"
    LANDSCAPE = "landscape"
    INITIATION = "initiation"
    FAILURE = "failure"
    GUMBEL = "gumbel"
    CONVERGENCE = "convergence"
    INITIATION_CONVERGENCE = "initiation-convergence"
    CORRELATION = "correlation"
    WINDOW = "window"
    SUPERPOSITION = "superposition"
    TAIL = "tail"
    PATH = "path"
    BROKEN_BONDS = "broken-bonds"
    BRIDGING = "bridging"
    MOVIE = "movie"
    ALL = "all"


def plot(
    what: Annotated[Picture, typer.Argument(metavar="WHAT", help=", ".join(Picture) + ".")],
    store: o.StorePath,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A .png, .pdf or .svg file; .gif for a movie; a folder for all.",
            show_default="WHAT.png, movie.gif or figures",
        ),
    ] = None,
    suffix: Annotated[
        str,
        typer.Option(
            "--format", metavar="png|pdf|svg", help="The type, unless --out names a file."
        ),
    ] = "png",
    seed: o.Seed = None,
    threshold: o.Threshold = o.DEFAULT_THRESHOLD,
    nu: o.ChooseNu = None,
    nx: o.ChooseCount = None,
    ny: o.ChooseCount = None,
    crack_length: o.ChooseCount = None,
    eps_max: o.ChooseNumber = None,
    defect_stiffness: o.ChooseNumber = None,
    defect_strength: o.ChooseNumber = None,
    weibull: o.ChooseOptional = None,
    advance: o.ChooseCount = None,
    planar: o.ChoosePlanar = None,
    load_step: o.ChooseOptional = None,
    half_width: o.ChooseCount = None,
    ensemble: o.ChooseName = None,
    group_by: o.GroupBy = None,
) -> None:
    """Draw a figure of the paper, a movie of one crack, or all figures that a store supports.

    Example: netfrac plot rcurve results.zarr --out rcurve.pdf

    Example: netfrac plot movie results.zarr --nu 0.2 --seed 3
    """
    options = dict(locals())
    from netfrac.commands.choosing import chosen
    from netfrac.figures.catalogue import draw, draw_all
    from netfrac.figures.movie import film
    from netfrac.figures.style import Subject

    with chosen(store, options) as study:
        subject = Subject(study, seed, threshold)
        if what == Picture.ALL:
            for name, outcome in draw_all(subject, out or Path("figures"), f".{suffix}"):
                if isinstance(outcome, Path):
                    print(outcome, flush=True)
                else:
                    say(f"Skipped {name}: {outcome}")
        elif what == Picture.MOVIE:
            print(film(subject, out or Path("movie.gif")))
        else:
            print(draw(what, subject, out or Path(f"{what}.{suffix}")))
