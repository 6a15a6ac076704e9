"""What the project's owner fixed: the kind of command line, the packages and the top level."""

import re
import subprocess
import sys
import tomllib

import pytest
import typer
import zarr

from netfrac.cli import app
from tests.helpers import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]

STAGES = {"generate", "initiate", "propagate", "gloc-scan", "single-bond-window", "superpose"}
PACKAGES = {"typer", "lammps", "numpy", "scipy", "rich", "pyyaml", "zarr", "matplotlib"}
TOP_LEVEL = ["netfrac/cli.py", "tests", "examples/configs", "pyproject.toml", "CHANGELOG.md"]


def names(requirements):
    return {re.match(r"[\w-]+", requirement)[0].lower() for requirement in requirements}


def test_the_command_line_is_typer_with_the_fixed_stages():
    assert isinstance(app, typer.Typer)
    assert STAGES | {"analyze", "plot"} <= typer.main.get_command(app).commands.keys()
    assert PROJECT["scripts"]["netfrac"].startswith("netfrac.cli:")


def test_the_fixed_packages_are_dependencies():
    assert names(PROJECT["dependencies"]) >= PACKAGES
    assert "pytest" in names(PROJECT["optional-dependencies"]["dev"])


def test_click_is_neither_required_nor_imported():
    assert "click" not in names(PROJECT["dependencies"])
    for path in (ROOT / "netfrac").rglob("*.py"):
        assert not re.search(r"^\s*(import|from) (click|typer\._)", path.read_text(), re.M), path


@pytest.mark.parametrize("path", TOP_LEVEL)
def test_the_top_level(path):
    assert (ROOT / path).exists()


def test_the_stages_write_zarr(cli):
    cli("generate", "--nu", 0.1, "--nx", 16, "--ny", 6, "--crack-length", 4)
    assert list(zarr.open_group("results.zarr", mode="r").group_keys())


@pytest.mark.parametrize("command", [[], ["pull"], ["analyze"]])
def test_help_imports_no_numerical_library(command):
    arguments = [sys.executable, "-X", "importtime", "-m", "netfrac", *command, "--help"]
    imports = subprocess.run(arguments, capture_output=True, text=True, check=True).stderr
    assert re.search(r"\| +typer\n", imports)
    assert not re.search(r"\| +(numpy|numba|scipy|zarr|matplotlib|xarray|pandas)\n", imports)
