"""The `netfrac` command: assembles the subcommands, and turns errors into messages."""

import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from netfrac.commands import analyze, export, info, merge, plot, stages, superpose
from netfrac.commands.terminal import say
from netfrac.errors import InputError, NetfracError
from netfrac.version import __version__

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"netfrac {__version__}")
        raise typer.Exit


@app.callback()
def _netfrac(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
    debug: Annotated[
        bool, typer.Option("--debug", help="Show a traceback on errors. Allowed anywhere.")
    ] = False,
) -> None:
    """Crack ensembles of disordered spring networks, and derive their toughness statistics.

    Example: netfrac propagate --nu 0.2 --seeds 0:10 && netfrac analyze gumbel results.zarr
    """


_command: Callable[..., None]
for _command in (
    stages.generate,
    stages.initiate,
    stages.propagate,
    stages.gloc_scan,
    stages.single_bond_window,
    superpose.superpose,
):
    app.command(rich_help_panel="Stages")(_command)
for _command in (analyze.analyze, plot.plot, info.info, export.export, merge.merge):
    app.command(rich_help_panel="Results")(_command)


def main() -> None:
    arguments = [argument for argument in sys.argv[1:] if argument != "--debug"]
    for stream in (sys.stdout, sys.stderr):
        # An ASCII-only batch log gets escapes in place of Greek letters, not a crash.
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        app(arguments, prog_name="netfrac")
    except Exception as error:
        if "--debug" in sys.argv:
            raise
        if isinstance(error, NetfracError):
            say(f"Error: {error}")
        elif isinstance(error, OSError):
            say(f"Error: {error}. Check the path, its permissions and the free disk space.")
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python retries the write on exit
        else:
            say(f"Unexpected error: {error!r}. Run again with --debug for a traceback.")
        sys.exit(2 if isinstance(error, InputError) else 1)
