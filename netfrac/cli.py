"""The `netfrac` command: assembles the subcommands, and turns errors into messages."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from netfrac.commands import analyze, export, info, inspect, merge, plot, running
from netfrac.commands.options import Command, Function, tidied
from netfrac.commands.terminal import say, warnings_as_messages
from netfrac.errors import InputError, NetfracError
from netfrac.version import __version__

COLLECTION_THRESHOLD = 100_000
"""The new objects after which Python looks for garbage. Its own 700 make it search the libraries
again and again while they are imported."""

_RESULT_COMMANDS: list[Function] = [
    analyze.analyze,
    plot.plot,
    info.info,
    export.export,
    merge.merge,
]


class _Netfrac(TyperGroup):
    """Runs a command so that every failure ends in a plain message and its exit code."""

    def get_params(self, ctx: Any) -> list[Any]:
        switches = tidied(super().get_params(ctx))
        for switch in switches:
            # To check a default of None, typer would import pydantic before any --help.
            switch.default = False
        return switches

    def main(self, args: Sequence[str] | None = None, *more: Any, **settings: Any) -> NoReturn:
        typed = sys.argv[1:] if args is None else args
        arguments = [argument for argument in typed if argument != "--debug"]
        settings["standalone_mode"] = False
        code = 0
        try:
            with warnings_as_messages():
                code = super().main(arguments, *more, **settings) or 0
            sys.stdout.flush()
        except BrokenPipeError:  # The reader has all that it wants, as `head` does.
            _drop_output()
        except SystemExit as stop:
            # Typer and rich answer a closed pipe with exit code 1, though nothing failed.
            if not isinstance(stop.__context__, BrokenPipeError):
                raise
            _drop_output()
        except typer.TyperException as error:
            _explain_usage(error)
            code = error.exit_code
        except Exception as error:
            if "--debug" in typed:
                raise
            _explain(error)
            code = 2 if isinstance(error, InputError) else 1
        sys.exit(code)


def _explain_usage(error: typer.TyperException) -> None:
    """Say what is wrong with the command line itself."""
    message = error.format_message()
    if not message:  # There were no arguments, and the help is already printed.
        return
    if similar_flags := getattr(error, "possibilities", None):
        message = f"{error.message}. Did you mean {' or '.join(similar_flags)}?"
    if context := getattr(error, "ctx", None):
        say(context.get_usage())
        say(f"Try '{context.command_path} --help' for help.\n")
    say(f"Error: {message}")


def _explain(error: Exception) -> None:
    if isinstance(error, NetfracError):
        say(f"Error: {error}")
    elif isinstance(error, OSError):
        say(f"Error: {error}. Check the path, its permissions and the free disk space.")
        _drop_output()
    else:
        say(f"Unexpected error: {error!r}. Run again with --debug for a traceback.")


def _drop_output() -> None:
    """Otherwise Python tries the failed write again on exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"netfrac {__version__}")
        raise typer.Exit


app = typer.Typer(
    name="netfrac",
    cls=_Netfrac,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)


@app.callback()
def _netfrac(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
    debug: Annotated[
        bool, typer.Option("--debug", help="Show tracebacks. Allowed anywhere.")
    ] = False,
) -> None:
    """Break elastic networks, and derive their strength and toughness.

    Example: netfrac propagate --nu 0.2 --seeds 0:10
    Example: netfrac analyze gumbel results.zarr
    """


for _stage, _function in running.COMMANDS.items():
    app.command(_stage, cls=Command, rich_help_panel="Stages")(_function)
app.command(cls=Command, rich_help_panel="Your own network")(inspect.inspect)
for _function in _RESULT_COMMANDS:
    app.command(cls=Command, rich_help_panel="Results")(_function)


def main() -> None:
    gc.set_threshold(COLLECTION_THRESHOLD)
    # Otherwise Python takes every library apart on exit, object by object.
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        # An ASCII-only batch log gets escapes in place of Greek letters, not a crash.
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    app(prog_name="netfrac")
