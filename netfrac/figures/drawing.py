"""Every figure by its name, and saving them."""

import importlib
import io
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from netfrac.config.catalogue import FIGURES
from netfrac.config.settings import require_known
from netfrac.errors import InputError, MissingDataError
from netfrac.figures import captions
from netfrac.figures.lone_dots import drop_lone_dots
from netfrac.figures.style import RC, Subject

SUFFIXES = (".png", ".pdf", ".svg")


def figure_of(name: str, subject: Subject) -> Figure:
    require_known([name], FIGURES, "figure")
    module_name, function_name = FIGURES[name].split(".")
    module = importlib.import_module(f"netfrac.figures.{module_name}")
    subject = replace(subject, study=subject.study.suited_to(name).afresh())
    with matplotlib.rc_context(RC):
        figure: Figure = getattr(module, function_name)(subject)
        captions.name_specimens(figure, subject)
        captions.add_units(figure, captions.units_of(subject))

    def as_png() -> bytes:
        image = io.BytesIO()
        with matplotlib.rc_context(RC):
            figure.savefig(image, format="png", dpi=120)
        return image.getvalue()

    figure._repr_png_ = as_png  # type: ignore[attr-defined]  # a notebook shows it, without pyplot
    return figure


def draw(name: str, subject: Subject, path: Path) -> Path:
    check_suffix(path.suffix)
    return save(figure_of(name, subject), path)


def save(figure: Figure, path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    with matplotlib.rc_context(RC):
        figure.savefig(path)
    return path


def draw_all(
    subject: Subject, folder: Path, suffix: str
) -> Iterator[tuple[str, Path | InputError]]:
    """Each figure's file, or the reason why the store does not support it."""
    check_suffix(suffix)
    drawn = False
    study = subject.study
    for name in FIGURES:
        earlier_notes = list(study.notes)
        try:
            figure = figure_of(name, subject)
            with matplotlib.rc_context(RC):
                drop_lone_dots(figure)
            yield name, save(figure, folder / f"{name}{suffix}")
            drawn = True
        except InputError as reason:
            # What a figure that is not drawn has noted means nothing to the reader.
            study.notes[:] = [n for n in study.notes if n in earlier_notes or n in study.doubts]
            yield name, reason
    if not drawn:
        raise MissingDataError("No figure could be drawn, for the reasons above.")


def check_suffix(suffix: str) -> None:
    if suffix.lower() not in SUFFIXES:
        raise InputError(f"Cannot write a figure as {suffix!r}. Use {', '.join(SUFFIXES)}.")
