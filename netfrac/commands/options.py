"""Flags made from the declarations, and the flags that several commands share.

Typer reads a command's flags from its signature. `with_flags` writes the declared ones into it.
"""

import functools
import inspect
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, get_args

import typer
from typer.core import TyperCommand

from netfrac.config.declaration import Declaration, Group, flag
from netfrac.config.kinds import Switch, spelled
from netfrac.config.locations import user_path
from netfrac.config.method import CHOOSERS, METHOD, ParameterName
from netfrac.config.parameters import PARAMETERS
from netfrac.config.settings import KEYS, keys_of, suggestion
from netfrac.config.stages import STAGES, Stage
from netfrac.errors import InputError, warn

CHOOSING = "Choosing among the ensembles of a store"
_CHOOSING_BY = {group: f"Choosing by {group.lower()}" for group in Group} | {Group.COMMON: CHOOSING}
_PANELS = [*Group, *_CHOOSING_BY.values()]

LONGEST_METAVAR = 10
"""A longer one moves into the flag's help, which at 80 columns needs the room."""

Function = Callable[..., None]

Typed = Mapping[str, object]
"""The declared flags that were given, with their values as they were typed."""


class Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return tidied(super().get_params(ctx))

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """`STORE`, as the docs write it, for typer's `{STORE}`."""
        return [re.sub("[{}]", "", piece) for piece in super().collect_usage_pieces(ctx)]

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Warn of a repeated flag, of which typer would keep the last in silence."""
        if not ctx.resilient_parsing:  # The shell is not just asking for completions.
            _, _, in_order = self.make_parser(ctx).parse_args(list(args))
            for parameter, times in Counter(in_order).items():
                if times > 1 and not parameter.multiple:
                    warn(f"{parameter.opts[0]} is given {times} times, and only the last counts.")
        return super().parse_args(ctx, args)


def tidied(parameters: list[Any]) -> list[Any]:
    """Typer would show a switch as taking a `<bool>`, and give --help a panel of its own."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
            parameter.rich_help_panel = parameter.rich_help_panel or Group.COMMON
    return parameters


def option(
    *names: str, help: str, default: str = "", panel: str = Group.COMMON, **settings: Any
) -> Any:
    """A `typer.Option` in a panel of `--help`. `default` says what happens without it."""
    if default:
        help = f"{help} [default: {default}]"
    return typer.Option(
        *names,
        help=help.replace("[", r"\["),  # Rich would take a bracket for markup.
        show_default=False,
        rich_help_panel=panel,
        **settings,
    )


def path(typed: str) -> Path:
    try:
        return user_path(typed)
    except InputError as error:
        raise typer.BadParameter(str(error)) from None


def path_option(*names: str, metavar: str, help: str, default: str = "") -> Any:
    return option(*names, metavar=metavar, help=help, default=default, parser=path)


def one_of(words: Collection[str]) -> dict[str, Any]:
    """The settings of a flag or argument that takes one of these words."""

    def check(word: str | None) -> str | None:
        if word is not None and word not in words:
            raise typer.BadParameter(f"{word!r} is unknown. {suggestion(word, words)}")
        return word

    return {"callback": check, "autocompletion": lambda: list(words)}


def with_flags(*groups: Iterable[inspect.Parameter]) -> Callable[[Function], Function]:
    """Give a command these flags. It gets those that were typed in its argument `given`."""
    declared = [parameter for group in groups for parameter in group]

    def decorate(function: Function) -> Function:
        @functools.wraps(function)
        def command(**arguments: Any) -> None:
            typed = {parameter.name: arguments.pop(parameter.name) for parameter in declared}
            given = {name: value for name, value in typed.items() if value is not None}
            function(**arguments, given=given)

        own = [
            parameter.replace(kind=parameter.KEYWORD_ONLY)
            for parameter in inspect.signature(function).parameters.values()
            if parameter.name != "given"
        ]
        in_order = sorted([*declared, *own], key=_panel_number)
        command.__signature__ = inspect.Signature(in_order)  # type: ignore[attr-defined]
        return command

    return decorate


def _panel_number(parameter: inspect.Parameter) -> int:
    """Typer prints the panels in the order of their first flags. Arguments have no panel."""
    _, settings = get_args(parameter.annotation)
    panel = settings.rich_help_panel
    return _PANELS.index(panel) if panel else -1


def stage_flags(stage: Stage) -> list[inspect.Parameter]:
    """Everything that a stage takes."""
    keys = [KEYS[name] for name in keys_of(stage)]
    panels = dict.fromkeys(STAGES[stage].featured, Group.COMMON)
    return [_flag(key, panels.get(key.name, key.group), _default_in(stage, key)) for key in keys]


def choosers(names: Iterable[str] = CHOOSERS) -> list[inspect.Parameter]:
    """A flag for each parameter, by which a command that reads a store chooses its ensembles."""
    keys = [CHOOSERS[name] for name in names]
    return [_flag(key, _CHOOSING_BY[key.group]) for key in keys]


def method_flags() -> list[inspect.Parameter]:
    """How results are analysed."""
    return [_flag(key, key.group, _default_of(key)) for key in METHOD.values()]


def _default_in(stage: Stage, key: Declaration) -> str:
    if stage in key.paper:
        return spelled(key.paper[stage])
    takes_an_objective = "objective" in STAGES[stage].own
    return "as in the objective's stage" if takes_an_objective and key.paper else _default_of(key)


def _default_of(key: Declaration) -> str:
    if key.default is None or key.default is False:
        return key.unset
    return key.unset or spelled(key.default)


def _flag(key: Declaration, panel: str, default: str = "") -> inspect.Parameter:
    """The declaration checks the value later, so typer passes it on as it was typed."""
    meaning = f"{key.help}, in {key.unit}." if key.unit else f"{key.help}."
    if isinstance(key.kind, Switch):
        spellings = f"{flag(key.name)}/{flag(f'no_{key.name}')}"
        switch = option(spellings, help=meaning, default=default, panel=panel)
        return _parameter(key.name, Annotated[bool | None, switch])

    words = getattr(key.kind, "words", ())
    metavar = "NAME" if words else key.kind.metavar
    if not all(word in meaning for word in words):
        meaning += f" One of: {', '.join(words)}."
    if len(metavar) > LONGEST_METAVAR:
        meaning += f" Write {metavar}."
        metavar = "TEXT"
    if key.kind.sweeps and key.name in PARAMETERS:
        metavar += ",..."
    completions = words or getattr(key.kind, "completions", ())
    valued = option(
        flag(key.name),
        help=meaning,
        default=default,
        panel=panel,
        metavar=metavar,
        autocompletion=_list_completion(completions) if completions else None,
    )
    return _parameter(key.name, Annotated[str | None, valued])


def _list_completion(words: Collection[str]) -> Callable[[str], list[str]]:
    """Completes the last word of a comma list."""

    def complete(incomplete: str) -> list[str]:
        earlier, comma, _ = incomplete.rpartition(",")
        return [earlier + comma + word for word in words]

    return complete


def _parameter(name: str, annotation: Any) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=None, annotation=annotation)


StorePath = Annotated[Path, typer.Argument(metavar="STORE", parser=path, help="The store to read.")]
Config = Annotated[
    Path | None, path_option("--config", metavar="FILE", help="Settings in YAML; flags beat them.")
]
DryRun = Annotated[bool, option("--dry-run", help="List what is left to do; write nothing.")]
Json = Annotated[bool, option("--json", help="Print JSON, with every key.")]
Ensembles = Annotated[
    list[str] | None,
    option(
        "--ensemble",
        metavar="NAME",
        panel=CHOOSING,
        help="The ensemble that has this name in info --verbose, at every ν. Repeatable.",
    ),
]
GroupBy = Annotated[
    str,
    option(
        "--group-by",
        metavar="NAME,...",
        panel=CHOOSING,
        help="Show side by side the ensembles that differ in these parameters: weibull,eps-max.",
        autocompletion=_list_completion(ParameterName().completions),
    ),
]
Seed = Annotated[
    int | None, option("--seed", metavar="N", help="The seed to show.", default="the first")
]
Design = Annotated[str | None, option("--design", metavar="NAME", help="The design to show.")]
