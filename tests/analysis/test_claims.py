"""A synthetic world in which the paper is right, and one change of it for each claim."""

import json

import numpy as np
import pytest

from netfrac.analysis.cracks.verdict import Check
from netfrac.analysis.estimators import estimate
from netfrac.analysis.estimators.estimate import Estimate
from tests.helpers import experiment, onsets, records, save, scans, straight_runs

S1 = 0.71
LENGTH = 40
SIZE = {"nx": 200, "ny": 40, "crack_length": 12}


def world(
    path,
    offset=0.0,
    failure_offset=0.0,
    spread=1.0,
    exponent=0.5,
    s=0.71,
    linear=False,
    memory=1,
    far=0.0,
    predicted_width=1.0,
    extra_bonds=-1.0,
    size_effect=1.0,
):
    rng = np.random.default_rng(0)

    def local(nu, size):
        # An exponential tail with φ₀ = −0.4, on a lower part that makes the mean 0 and σ about 1.
        share = np.exp(-0.4 / s)
        upper = rng.exponential(s, size)
        lower = -share * s / (1 - share) * rng.uniform(0.3, 1.7, size)
        return S1 * nu**0.5 * np.where(rng.random(size) < share, upper, lower)

    dx = np.array([0.5, 1.0, 5.0, 5.5])
    window = experiment("single-bond-window", nu=0, half_width=6, **SIZE)
    save(path, window, onsets([S1 / 2**0.5, -S1 / 2**0.5, far, -far], dx=dx, dy=0 * dx))
    for nu in (0.05, 0.2):
        gamma = offset + spread * local(nu, 20_000)
        runs = np.maximum.accumulate(local(nu, (1200, LENGTH)), axis=1)
        runs = failure_offset + runs * (nu / 0.1) ** (exponent - 0.5)
        if linear:
            runs = runs[:, -1:] * np.linspace(0, 1, LENGTH)
        for nx, count, factor in [(200, 1200, 1.0), (100, 300, size_effect)]:
            at = SIZE | {"nu": nu, "nx": nx}
            save(path, experiment(**at), onsets(factor * gamma[: 16 * count]))
            rows = straight_runs(factor * runs[:count], per_advance=1 + extra_bonds * nu)
            save(path, experiment("propagate", advance=LENGTH, **at), rows)
        landscape = np.repeat(local(nu, (400, LENGTH // memory)), memory, axis=1)
        save(path, experiment("gloc-scan", nu=nu, advance=LENGTH, **SIZE), scans(landscape))
        counts, edges = np.histogram(predicted_width * local(nu, 100_000), 1000)
        rows = records(seed=0 * counts, gamma=edges[1:], probability=counts / counts.sum())
        save(path, window.but(stage="superpose", nu=nu), rows)


@pytest.fixture
def verdicts(cli, monkeypatch):
    monkeypatch.setattr(estimate, "RESAMPLES", 60)

    def judge():
        out = cli("analyze", "claims", "world", "--nx", 200, "--threshold", 1, "--json").out
        return {row["number"]: row["verdict"] for row in json.loads(out)["results"]}

    return judge


def test_a_world_that_follows_the_paper_agrees(verdicts):
    world("world")
    assert verdicts() == dict.fromkeys(range(1, 13), "agrees")


@pytest.mark.parametrize(
    ("claims", "change"),
    [
        ([1, 2, 3], {"offset": 0.2, "failure_offset": -0.4}),
        ([4, 5, 8], {"spread": 1.3, "exponent": 1.0, "memory": 4}),
        ([6, 11, 12], {"s": 0.4, "extra_bonds": 1.0, "size_effect": 1.5}),
        ([7, 9, 10], {"linear": True, "far": 0.4, "predicted_width": 0.7}),
    ],
)
def test_data_that_break_a_claim_differ(verdicts, claims, change):
    world("world", **change)
    found = verdicts()
    assert [found[claim] for claim in claims] == ["differs"] * 3


def test_a_few_seeds_are_too_little_data(verdicts):
    save("world", experiment(**SIZE), onsets(np.random.default_rng(0).normal(0, 0.2, 8)))
    assert set(verdicts().values()) == {"too little data"}


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [
        (0.95, 1.05, "agrees"),
        (1.05, 1.2, "too little data"),
        (1.15, 1.2, "differs"),
        (np.nan, np.nan, "too little data"),
    ],
)
def test_the_rule(low, high, verdict):
    assert Check.near("", 1, 0.1, Estimate((low + high) / 2, low, high)).verdict == verdict


@pytest.mark.parametrize(("low", "excluded"), [(0.95, False), (1.05, True)])
def test_too_little_data_is_of_two_kinds(low, excluded):
    check = Check.near("", 1, 0.1, Estimate(1.1, low, 1.2))
    assert (check.verdict, check.excludes_paper) == ("too little data", excluded)


def test_a_strong_negative_correlation_differs(verdicts):
    gamma = np.diff(np.random.default_rng(0).normal(size=(50, LENGTH + 2)), 2)
    save("world", experiment("gloc-scan", advance=LENGTH, **SIZE), scans(gamma / 20))
    assert verdicts()[8] == "differs"
