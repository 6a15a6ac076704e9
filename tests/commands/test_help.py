"""What the command line offers a user who does not know it yet."""

import os
import re
import subprocess

import pytest
import typer

import netfrac
from netfrac.cli import app
from netfrac.config.catalogue import ANALYSES, FIGURES
from netfrac.config.constants import LATTICES
from tests.helpers import NETFRAC

COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example_and_every_flag_in_full_at_80_columns(cli, monkeypatch, name):
    monkeypatch.setenv("COLUMNS", "80")
    text = re.sub(r"\x1b\[[\d;]*m", "", cli(name, "--help").out)
    assert f"Example: netfrac {name}" in text
    assert max(map(len, text.splitlines())) <= 80
    assert "…" not in text
    assert "<bool>" not in text
    for parameter in COMMANDS[name].params:
        for spelling in parameter.opts + parameter.secondary_opts:
            assert f" {spelling} " in text or not spelling.startswith("-")


def test_help_keeps_the_brackets_of_a_default(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    assert "[default: 800]" in cli("propagate", "--help").out


def test_version(cli):
    assert cli("--version").out == f"netfrac {netfrac.__version__}\n"


def test_no_arguments_give_the_help(cli):
    assert "Stages" in cli(code=2).out


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("pro", ["propagate"]),
        ("pull --eps", ["--eps-max"]),
        ("pull --lattice ", LATTICES),
        ("pull --lattice square,ho", ["square,honeycomb"]),
        ("analyze ", ANALYSES),
        ("plot ", [*FIGURES, "movie", "all"]),
        ("analyze strength results.zarr --against eps", ["eps-max"]),
    ],
)
def test_the_shell_completes(cli, monkeypatch, line, expected):
    monkeypatch.setenv("_NETFRAC_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"netfrac {line}")
    monkeypatch.setenv("COMP_CWORD", str(line.count(" ") + 1))
    assert cli().out.split() == list(expected)


@pytest.mark.parametrize(
    ("line", "meant"),
    [
        ("propogate", "'propagate'"),
        ("pull --eps-mx 1", "--eps-max"),
        ("analyze gumble results.zarr", "gumbel"),
        ("plot stress results.zarr", "stress-strain"),
        ("export results.zarr --table event", "events"),
    ],
)
def test_a_slip_gets_a_suggestion(cli, line, meant):
    assert f"Did you mean {meant}" in cli(*line.split(), code=2).err


def test_help_into_a_closed_pipe_is_no_failure():
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run([*NETFRAC, "pull", "--help"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (run.returncode, run.stderr) == (0, b"")
