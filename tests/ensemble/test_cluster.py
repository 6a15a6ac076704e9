"""A real Dask scheduler and workers on loopback, each in a folder of its own."""

import subprocess
import sys

import pytest

from tests.helpers import SMALL_FLAGS, contents, start, wait_for

RUN = ["initiate", "--nu", "0.1", *SMALL_FLAGS]


@pytest.fixture
def dask(tmp_path):
    processes = []

    def launch(role, *arguments):
        (folder := tmp_path / f"node{len(processes)}").mkdir()
        options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        options += ["--scheduler-file", str(tmp_path / "scheduler.json"), *arguments]
        command = [sys.executable, "-m", "dask", role, *options]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
        return processes[-1]

    yield launch
    for process in processes:
        process.kill()
        process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_local_result(cli, dask, tmp_path):
    scheduler = dask("scheduler", "--port", "0")
    wait_for((tmp_path / "scheduler.json").exists)
    on_cluster = [*RUN, "--seeds", "0:1500", "--scheduler", "scheduler.json"]
    assert "no workers" in cli(*on_cluster, "--scheduler-wait", 0.2, code=1).err

    workers = [dask("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
    process = start(*on_cluster)
    wait_for(lambda: list(tmp_path.glob("results.zarr/*/part-*")))
    workers[0].kill()
    assert process.poll() is None
    assert "1500 computed" in process.communicate(timeout=180)[0]
    cli(*RUN, "--seeds", "0:1500", "--out", "local.zarr")
    assert contents("results.zarr") == contents("local.zarr")

    process = start(*on_cluster, "--seeds", "0:100000")
    wait_for(lambda: len(list(tmp_path.glob("results.zarr/*/part-*"))) > 1)
    scheduler.kill()
    assert "Dask scheduler" in process.communicate(timeout=180)[1]
    assert process.returncode == 1
