"""Turns the options that choose ensembles into a `Study`, for every command that reads a store."""

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from netfrac.commands.terminal import say
from netfrac.config.parameters import flag
from netfrac.config.settings import parse_nu
from netfrac.errors import InputError
from netfrac.store.ensemble import Ensemble
from netfrac.store.store import Store
from netfrac.store.study import CHOOSABLE, Choice, Study


@contextlib.contextmanager
def chosen(store: Path, options: Mapping[str, Any]) -> Iterator[Study]:
    """The study that a command's options describe. Its notes are shown if the command succeeds."""
    parameters = {name: options[name] for name in CHOOSABLE if options.get(name) is not None}
    for name in {"weibull", "load_step"} & set(parameters):
        parameters[name] = _number_or_none(name, parameters[name])
    group_by = [n.strip().replace("-", "_") for n in (options.get("group_by") or "").split(",")]
    for name in set(group_by) - {"", "nu", *CHOOSABLE}:
        known = ", ".join(CHOOSABLE).replace("_", "-")
        raise InputError(f"--group-by {name}: there is no such parameter. Use: {known}.")
    choice = Choice(
        nu=None if options.get("nu") is None else parse_nu(options["nu"]),
        parameters=parameters,
        names=options.get("ensemble") or (),
        group_by=[name for name in dict.fromkeys(group_by) if name in CHOOSABLE],
    )
    study = Study(Store(store), choice)
    yield study
    for note in study.notes:
        say(f"Note: {note}")


def _number_or_none(name: str, text: str) -> float | None:
    try:
        return None if text.lower() == "none" else float(text)
    except ValueError:
        raise InputError(f"{flag(name)} {text}: give a number, or none.") from None


def only(ensembles: list[Ensemble]) -> Ensemble:
    """The single ensemble that a command about one seed needs."""
    if len(ensembles) > 1:
        listing = "\n".join(f"  {e.experiment.flags()}" for e in ensembles)
        raise InputError(f"Several ensembles could be meant. Choose one with --nu:\n{listing}")
    return ensembles[0]
