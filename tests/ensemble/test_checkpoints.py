"""Long seeds are saved midway, and go on to the uninterrupted result."""

import os
import random
import signal
import sys
import time
from functools import partial
from pathlib import Path

import pytest

from netfrac.ensemble.workers import checkpoint
from netfrac.ensemble.workers.batch import Batch, compute
from netfrac.ensemble.workers.checkpoint import Watch
from tests.helpers import ROOT, contents, experiment, start, wait_for

LONG = ["propagate", "--nu", 0.1, "--nx", 1000, "--ny", 40, "--crack-length", 40, "--jobs", 1]
LONG += ["--advance", 1300]
UNCRACKED = {"lattice": "triangular", "crack_length": 0}
METAL = {"nx": 10, "ny": 6, "element": "rod", "thickness": 0.1, "yield_strain": 0.003}
METAL |= {"eps_max": 0.05, "spread": 0.9}


@pytest.fixture
def eager(tmp_path):
    """Starts the command with workers that save ten times a second."""
    (tmp_path / "sitecustomize.py").write_text(
        "from netfrac.ensemble.workers import checkpoint as c\n"
        "c.CHECKPOINT_SECONDS = c.REPORT_SECONDS = 0.1"
    )
    environment = os.environ | {"PYTHONPATH": f"{tmp_path}:{ROOT}"}
    return partial(start, *LONG, env=environment, start_new_session=True)


def saved():
    return list(Path().glob("results.zarr/.checkpoint-*"))


@pytest.mark.parametrize(
    ("stage", "engine", "more"),
    [
        ("propagate", "native", {"nx": 200, "advance": 36}),
        ("pull", "native", {"lattice": "kagome", "nx": 14, "weibull": 2, "crack_length": 0}),
        ("propagate", "native", {"nx": 200, "advance": 36, "load_step": 0.01}),
        ("pull", "native", UNCRACKED | {"nx": 8, "element": "beam", "thickness": 0.1, "spread": 1}),
        ("pull", "native", UNCRACKED | {"nx": 20, "bending_stiffness": 0.01, "weibull": 3}),
        ("propagate", "native", {"lattice": "triangular", "element": "bar", "advance": 12}),
        ("pull", "native", UNCRACKED | METAL | {"schedule": "1.02:1"}),
        ("gloc-scan", "native", {"advance": 30}),
        ("propagate", "lammps", {"advance": 6}),
    ],
)
def test_every_checkpoint_leads_to_the_same_result(monkeypatch, stage, engine, more):
    monkeypatch.setattr(checkpoint, "CHECKPOINT_SECONDS", 0)
    monkeypatch.setattr(checkpoint, "REPORT_SECONDS", 0)
    job = partial(Batch, experiment(stage, **more), engine, {0: None})
    reports = []
    whole = compute(job(), Watch(reports.append)).columns
    states = [report.checkpoint for report in reports if report.checkpoint]
    assert len(states) >= 2
    good = states[-1]
    half = good.index(b"events.npy") + 200
    damaged = [good[:half] + bytes([good[half] ^ 1]) + good[half + 1 :]]
    if engine == "lammps":
        damaged += [b"", good[:-40]]
    for state in states[:: len(states) // 4 + 1] + damaged:
        later = []
        resumed = compute(job({0: state}), Watch(later.append)).columns
        assert (len(later) == len(reports)) == (state in damaged)
        for name, values in whole.items():
            digits = 0 if engine == "native" else 1e-4
            assert resumed[name] == pytest.approx(values, rel=digits, abs=0, nan_ok=True)


@pytest.mark.parametrize("more", [{"element": "bar"}, {"bending_stiffness": 0.01}], ids=str)
def test_a_checkpoint_goes_on_under_another_order_of_the_factor(monkeypatch, more):
    monkeypatch.setattr(checkpoint, "CHECKPOINT_SECONDS", 0)
    pulled = experiment("pull", **UNCRACKED, nx=20, weibull=3, eps_max=0.1, stop_below=0.3, **more)
    job = partial(Batch, pulled, "native", {0: None})
    reports = []
    whole = compute(job(), Watch(reports.append)).breaks.columns
    first = next(report.checkpoint for report in reports if report.checkpoint)
    monkeypatch.setitem(sys.modules, "pymetis", None)
    later = []
    resumed = compute(job({0: first}), Watch(later.append)).breaks.columns
    assert len(later) < len(reports)
    assert resumed["bond"].tolist() == whole["bond"].tolist()
    assert resumed["force"] == pytest.approx(whole["force"], rel=1e-4)


def test_a_short_seed_is_never_saved():
    reports = []
    compute(Batch(experiment("propagate", advance=10), "native", {0: None}), Watch(reports.append))
    assert not reports


def test_a_seed_killed_at_random_moments_ends_with_the_uninterrupted_result(cli, eager):
    moments = random.Random(0)
    for _ in range(3):
        process = eager()
        since = time.time()
        wait_for(lambda: any(path.stat().st_mtime > since for path in saved()))  # noqa: B023
        time.sleep(moments.uniform(0, 0.3))
        os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
    assert "missing   0" in cli("info", "results.zarr").out
    cli("analyze", "toughness", "results.zarr", code=2)
    cli(*LONG)
    assert not saved()
    cli(*LONG, "--out", "whole")
    assert contents("results.zarr") == contents("whole")


@pytest.mark.parametrize("send", [os.kill, os.killpg])
def test_sigterm_saves_a_running_seed_which_has_shown_its_advance(cli, send):
    longer = [*LONG, "--ny", 100, "--nx", 6000, "--advance", 8000]
    process = start(*longer, start_new_session=True)
    wait_for(lambda: "of 8000 ℓx" in process.stderr.readline())
    assert not saved()
    send(process.pid, signal.SIGTERM)
    process.communicate(timeout=60)
    assert (process.returncode, len(saved())) == (143, 1)


def test_sigterm_ends_a_long_solve_and_claims_no_checkpoint():
    """LAMMPS takes minutes over this network's first break, and cannot be interrupted."""
    floppy = ["--lattice", "voronoi", "--size", 150, "--eps-max", 0.01, "--engine", "lammps"]
    process = start("pull", *floppy, start_new_session=True)
    wait_for(lambda: "so far" in process.stderr.readline())
    process.terminate()
    _, said = process.communicate(timeout=15)
    assert process.returncode == 143
    assert "midway" not in said
    assert not saved()
