"""The `netfrac` command: assembles the subcommands, and turns errors into messages."""

import os
import signal
import sys

import click

from netfrac.commands import analyze, export, info, merge, plot, stages
from netfrac.commands.terminal import say, warnings_as_messages, width
from netfrac.errors import InputError, NetfracError
from netfrac.version import __version__

_SECTIONS: dict[str, list[click.Command]] = {
    "Stages": stages.COMMANDS,
    "Results": [analyze.analyze, plot.plot, info.info, export.export, merge.merge],
}


class _Netfrac(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, commands in _SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(str(c.name), c.get_short_help_str(99)) for c in commands])


@click.group(
    cls=_Netfrac,
    commands=[command for commands in _SECTIONS.values() for command in commands],
    context_settings={"help_option_names": ["--help", "-h"]},
)
@click.version_option(__version__, message="netfrac %(version)s", help="Show the version.")
@click.option(
    "--debug", is_flag=True, expose_value=False, help="Show tracebacks. Allowed anywhere."
)
def app() -> None:
    """Break spring networks, and derive their strength and toughness.

    \b
    Example: netfrac propagate --nu 0.2 --seeds 0:10
             netfrac analyze gumbel results.zarr
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # An ASCII-only batch log gets escapes in place of Greek letters, not a crash.
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    code = 0
    try:
        with warnings_as_messages():
            code = _run([argument for argument in sys.argv[1:] if argument != "--debug"])
        sys.stdout.flush()
    except BrokenPipeError:  # the reader has all that it wants, as `head` does
        _drop_output()
    except Exception as error:
        if "--debug" in sys.argv:
            raise
        if isinstance(error, NetfracError):
            say(f"Error: {error}")
        elif isinstance(error, OSError):
            say(f"Error: {error}. Check the path, its permissions and the free disk space.")
            _drop_output()
        else:
            say(f"Unexpected error: {error!r}. Run again with --debug for a traceback.")
        code = 2 if isinstance(error, InputError) else 1
    sys.exit(code)


def _run(arguments: list[str]) -> int:
    try:
        with app.make_context("netfrac", arguments, terminal_width=min(width(), 100) - 1) as ctx:
            app.invoke(ctx)
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    return 0


def _drop_output() -> None:
    """Otherwise Python tries the failed write again on exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
