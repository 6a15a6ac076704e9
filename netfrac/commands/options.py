"""Flags made from the declarations, and the kind of command that takes them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import click

from netfrac.config.declaration import Declaration, Group, Stage, flag
from netfrac.config.kinds import Switch, spelled
from netfrac.config.locations import user_path
from netfrac.config.parameters import PARAMETERS
from netfrac.config.settings import DEFAULT_THRESHOLD, KEYS, keys_of
from netfrac.errors import warn

_CHOOSING = "Choosing among the ensembles of a store"
_SECTIONS = [*Group, _CHOOSING]

Decorator = Callable[[Any], Any]


class Option(click.Option):
    """A flag, in a section of `--help`."""

    def __init__(self, *args: Any, section: str = Group.COMMON, **settings: Any) -> None:
        super().__init__(*args, **settings)
        self.section = section


class Declared(Option):
    """The flag of a declared parameter or setting. Its command gets it as typed, in `given`."""


class Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        _, _, in_order = self.make_parser(ctx).parse_args(list(args))
        for option, times in Counter(in_order).items():
            if times > 1 and not option.multiple:
                warn(f"{option.opts[0]} is given {times} times, and only the last counts.")
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        if names := [str(option.name) for option in self.params if isinstance(option, Declared)]:
            typed = {name: ctx.params.pop(name) for name in names}
            ctx.params["given"] = {name: v for name, v in typed.items() if v is not None}
        return super().invoke(ctx)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections = defaultdict(list)
        for option in self.get_params(ctx):
            if record := option.get_help_record(ctx):
                sections[getattr(option, "section", _SECTIONS[0])].append(record)
        for title in (title for title in _SECTIONS if title in sections):
            with formatter.section(title):
                formatter.write_dl(sections[title], col_max=26)


class _UserPath(click.Path):
    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        return user_path(value)


PATH = _UserPath()


def option(*names: str, **settings: Any) -> Decorator:
    return click.option(*names, cls=Option, **settings)


def together(decorators: Iterable[Decorator]) -> Decorator:
    """Several options as one, in this order."""
    listed = list(decorators)

    def apply(command: Any) -> Any:
        for decorate in reversed(listed):
            command = decorate(command)
        return command

    return apply


def _declared(key: Declaration, text: str, section: str) -> Decorator:
    if isinstance(key.kind, Switch):
        pair = f"{flag(key.name)}/{flag(f'no_{key.name}')}"
        return click.option(pair, cls=Declared, default=None, help=text, section=section)
    metavar = key.kind.metavar + ",..." * (key.kind.sweeps and key.name in PARAMETERS)
    return click.option(flag(key.name), cls=Declared, metavar=metavar, help=text, section=section)


def _meaning(key: Declaration) -> str:
    return f"{key.help}, in {key.unit}." if key.unit else f"{key.help}."


def stage_flags(stage: Stage) -> Decorator:
    """Everything that a stage takes."""

    def of(key: Declaration) -> Decorator:
        default = key.paper.get(stage, key.default)
        shown = "" if default is None or default is False else spelled(default)
        shown = shown if stage in key.paper else key.unset or shown
        return _declared(key, _meaning(key) + f" [default: {shown}]" * bool(shown), key.group)

    return together(of(KEYS[name]) for name in keys_of(stage))


def choosers(names: Iterable[str] = PARAMETERS) -> Decorator:
    """A flag for each parameter, by which a command that reads a store chooses its ensembles."""
    by_name = option(
        "--ensemble",
        multiple=True,
        metavar="NAME",
        section=_CHOOSING,
        help="The kind that has this name in info --verbose, at every ν. Repeatable.",
    )
    by_value = (
        _declared(PARAMETERS[name], _meaning(PARAMETERS[name]), _CHOOSING) for name in names
    )
    return together([*by_value, by_name])


store = click.argument("store", type=PATH)
config = option("--config", type=PATH, metavar="FILE.yaml", help="Settings; flags beat them.")
json = option("--json", is_flag=True, help="Print JSON, with every key.")
group_by = option(
    "--group-by",
    metavar="NAME,...",
    default="",
    section=_CHOOSING,
    help="Show side by side the ensembles that differ in these parameters: weibull,eps-max.",
)
against = option(
    "--against",
    metavar="NAME",
    help="The parameter to compare along. [default: the one that varies]",
)
threshold = option(
    "--threshold",
    type=float,
    default=DEFAULT_THRESHOLD,
    metavar="X",
    show_default=True,
    help="The tail is fitted above this φ = γ/σ.",
)
one_network = together(
    [
        option("--seed", type=int, metavar="N", help="The seed to show. [default: the first]"),
        option("--design", metavar="NAME", help="The design to show."),
    ]
)
