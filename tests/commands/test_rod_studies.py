"""Rods with everything around a stage: sweeps, shards, merging and exports."""

from pathlib import Path

import numpy as np
import pytest

import netfrac
from tests.helpers import column, contents, table

METAL = ["pull", "--nx", 5, "--ny", 4, "--element", "rod", "--thickness", 0.1, "--weibull", 5]
METAL += ["--eps-max", 0.05, "--schedule", "1.01:1", "--stop-below", 0.5, "--jobs", 1]


def test_the_shards_of_a_sweep_merge_into_the_whole(cli):
    sweep = [*METAL, "--yield-strain", "0.002,0.004", "--seeds", "0:2"]
    cli(*sweep, "--out", "whole")
    for shard in range(2):
        cli(*sweep, "--shard", f"{shard}/2", "--out", f"shard{shard}")
    cli("merge", "shard0", "shard1", "whole", "--out", "merged")
    np.testing.assert_equal(contents("merged"), contents("whole"))
    softer, harder = netfrac.open_store("merged").analyze("strength")["results"]
    assert harder["yield_stress"] == pytest.approx(2 * softer["yield_stress"], rel=0.05)


def test_the_exports_of_a_yielded_lattice(cli):
    cli(*METAL, "--yield-strain", 0.002)
    curve = table(cli("export", "results.zarr", "--table", "curve").out)
    assert set(column(curve, "leg")) == {0, 1, 2}
    lost = column(curve, "lost_energy")
    assert np.diff(lost).min() > -1e-6 * lost[-1]
    cli("export", "results.zarr", "--format", "vtk", "--every", 3, "--out", "frames")
    assert "lost_energy" in max(Path("frames").glob("*.vtu")).read_text(errors="replace")
