"""A real Dask scheduler and workers on loopback, each in a folder of its own."""

import contextlib
import os
import signal
import subprocess
import sys

import pytest

from tests.helpers import ROOT, SMALL_FLAGS, contents, start, wait_for

RUN = ["initiate", "--nu", "0.1", *SMALL_FLAGS]


@pytest.fixture
def dask(tmp_path):
    processes = []

    def launch(role, *arguments):
        (folder := tmp_path / f"node{len(processes)}").mkdir()
        options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        options += ["--scheduler-file", str(tmp_path / "scheduler.json"), *arguments]
        command = [sys.executable, "-m", "dask", role, *options]
        options = {"stderr": subprocess.DEVNULL, "start_new_session": True}
        processes.append(subprocess.Popen(command, cwd=folder, **options))
        return processes[-1]

    yield launch
    for process in processes:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_local_result(cli, dask, tmp_path):
    scheduler = dask("scheduler", "--port", "0")
    wait_for((tmp_path / "scheduler.json").exists)
    on_cluster = [*RUN, "--seeds", "0:600", "--scheduler", "scheduler.json"]
    assert "no workers" in cli(*on_cluster, "--scheduler-wait", 0.2, code=1).err

    workers = [dask("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
    process = start(*on_cluster)
    wait_for(lambda: list(tmp_path.glob("results.zarr/*/part-*")))
    workers[0].kill()
    assert process.poll() is None
    assert "600 computed" in process.communicate(timeout=180)[0]
    cli(*RUN, "--seeds", "0:600", "--out", "local.zarr")
    assert contents("results.zarr") == contents("local.zarr")

    foam = [f"--{name}={ROOT}/examples/foam/{name}.csv" for name in ("nodes", "bonds")]
    pull = ["pull", *foam, "--max-stretch", 1.1, "--out", "own.zarr"]
    assert "1 computed" in cli(*pull, "--scheduler", "scheduler.json").out

    process = start(*on_cluster, "--seeds", "0:100000")
    wait_for(lambda: len(list(tmp_path.glob("results.zarr/*/part-*"))) > 1)
    scheduler.kill()
    assert "Dask scheduler" in process.communicate(timeout=180)[1]
    assert process.returncode == 1


# A netfrac whose seed 1 kills the process that computes it, and leaves a line in a file.
DEADLY = """
import os
from netfrac.ensemble.workers import batch
usual = batch._compute_seed
def compute(job, seed, *more):
    if seed == 1:
        print("died", file=open({!r}, "a"), flush=True)
        os._exit(1)
    return usual(job, seed, *more)
batch._compute_seed = compute
"""


def test_a_deadly_seed_costs_three_workers_and_not_twelve(cli, dask, tmp_path):
    (tmp_path / "deadly.py").write_text(DEADLY.format(str(tmp_path / "deaths")))
    dask("scheduler", "--port", "0")
    wait_for((tmp_path / "scheduler.json").exists)
    dask("worker", "--nthreads", "1", "--preload", str(tmp_path / "deadly.py"))
    done = cli(*RUN, "--seeds", "1", "--scheduler", "scheduler.json", code=1)
    assert "worker died 3 times" in done.err
    assert (tmp_path / "deaths").read_text().split() == ["died"] * 3


@pytest.mark.parametrize("role", ["scheduler", "worker"])
def test_a_machine_without_netfrac_is_named(cli, dask, tmp_path, role):
    (tmp_path / "without.py").write_text(
        "import sys, types\nsys.modules['netfrac'] = types.ModuleType('netfrac')\n"
    )
    extra = {role: ["--preload", str(tmp_path / "without.py")]}
    dask("scheduler", "--port", "0", *extra.get("scheduler", []))
    wait_for((tmp_path / "scheduler.json").exists)
    if role == "worker":
        dask("worker", "--nthreads", "1", "--no-nanny", *extra["worker"])
    error = cli(*RUN, "--scheduler", "scheduler.json", "--scheduler-wait", 30, code=2).err
    assert f"The Dask {role} at" in error
    assert "cannot import netfrac" in error


def test_a_long_seed_on_a_cluster_is_saved_and_resumes_locally(cli, dask, tmp_path):
    (tmp_path / "eager.py").write_text(
        "from netfrac.ensemble.workers import checkpoint as c\n"
        "c.CHECKPOINT_SECONDS = c.REPORT_SECONDS = 0.2"
    )
    dask("scheduler", "--port", "0")
    wait_for((tmp_path / "scheduler.json").exists)
    dask("worker", "--nthreads", "1", "--no-nanny", "--preload", str(tmp_path / "eager.py"))
    long = ["propagate", "--nu", 0.1, "--nx", 1500, "--ny", 40, "--crack-length", 40]
    long += ["--advance", 2000]
    process = start(*long, "--scheduler", "scheduler.json")
    wait_for(lambda: list(tmp_path.glob("results.zarr/.checkpoint-*")), 60)
    process.terminate()
    process.communicate(timeout=60)
    assert process.returncode == 143
    assert "1 computed" in cli(*long).out
    assert not list(tmp_path.glob("results.zarr/.checkpoint-*"))
