"""Gels and mats through the command line: what it tells, and what its advice leads to."""

import re
import shlex
from pathlib import Path

import pytest

import netfrac
from netfrac.store.hints import command_for
from netfrac.store.store import Store

GEL = ["--lattice", "gel", "--chain-length", 5, "--jobs", 1]


def test_a_small_box_is_warned_of_with_a_size_that_will_do(cli):
    done = cli("generate", *GEL, "--size", 4)
    assert re.search(r"128\s+chains:\s+\d+ loops", done.out + done.err)
    (size,) = re.findall(r"--size (\d+)", done.err)
    assert "Warning" not in cli("generate", *GEL, "--size", size).err
    assert "Warning" in cli("generate", *GEL, "--size", int(size) - 1).err


def test_free_sides_are_warned_of(cli):
    flags = ["pull", *GEL, "--size", 6, "--periodic", "y", "--dry-run"]
    assert "Use --sides sliding" in " ".join(cli(*flags).err.split())
    assert "Warning" not in cli(*flags, "--sides", "sliding").err


@pytest.mark.parametrize(
    "flags", ["--periodic none --eps-max 1 --force-law linear", "--nu 0.1 --correlation-length 2"]
)
def test_stored_gels_and_printed_commands_keep_what_overrules_a_default(cli, flags):
    cli("generate", *GEL, "--size", 6, *flags.split(), "--seeds", "0:8")
    path = Path("results.zarr")
    (generated,) = Store(path).experiments()
    _, *again = shlex.split(command_for(path, generated, range(8)))
    assert "8 already stored" in cli(*again).out
    cli("generate", "--networks", path, "--out", "copy.zarr", "--jobs", 1)
    assert Store(Path("copy.zarr")).experiments() == [generated]
    assert Store(path).version() == 4


def test_a_swollen_double_network_can_be_gripped_and_notched():
    gel = {"lattice": "gel", "chain_length": 8, "swelling": 1.6, "second_chain_length": 20}
    network = netfrac.make_network(**gel, nx=14, ny=10, nz=8, crack_length=6)
    assert netfrac.state(network, stretch=1).load_ratio.max() < 1
