"""Real processes, killed, starved and run side by side on real stores."""

import os
import resource
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest

from netfrac.ensemble.planning import resources
from netfrac.ensemble.planning.request import Request
from netfrac.store.store import Store
from tests.helpers import (
    ROOT,
    SMALL_FLAGS,
    contents,
    experiment,
    files_in,
    onsets,
    save,
    start,
    wait_for,
)

RUN = ["initiate", "--nu", "0.1", *SMALL_FLAGS]
ENDLESS = [*RUN, "--seeds", "0:200000", "--jobs", "2"]


def stored_seeds(path):
    if not (path / "zarr.json").exists():
        return []
    return Store(path).load(experiment()).records.seeds.tolist()


def saving(path, **options):
    """A long run that has saved some seeds, and its workers."""
    process = start(*ENDLESS, "--out", path, **options)
    wait_for(lambda: stored_seeds(path))
    return process, psutil.Process(process.pid).children()


def gone(workers):
    def alive(worker):
        try:
            return worker.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return wait_for(lambda: not any(map(alive, workers)), 20)


def finish(process, code=0):
    out, err = process.communicate(timeout=180)
    assert process.returncode == code, err
    assert "Traceback" not in err
    return out + err


def test_after_sigkill_no_orphans_remain_and_a_rerun_gives_the_uninterrupted_result(cli, tmp_path):
    process, workers = saving(tmp_path / "killed")
    process.kill()
    assert len(workers) == 2
    assert gone(workers)
    process.communicate()
    survivors = stored_seeds(tmp_path / "killed")
    seeds = f"0:{max(survivors) + 40}"
    assert f"{len(survivors)} already stored" in cli(*RUN, "--seeds", seeds, "--out", "killed").out
    cli(*RUN, "--seeds", seeds, "--out", "whole")
    assert contents("killed") == contents("whole")


@pytest.mark.parametrize(("number", "code"), [(signal.SIGTERM, 143), (signal.SIGINT, 130)])
def test_a_signal_saves_ends_the_workers_and_says_how_to_resume(tmp_path, number, code):
    process, workers = saving(tmp_path, start_new_session=True)
    os.killpg(process.pid, number)
    text = finish(process, code)
    assert "run the same command again" in text
    assert f" {len(stored_seeds(tmp_path))} computed" in text
    assert gone(workers)


def test_the_seeds_of_a_killed_worker_are_retried(tmp_path):
    process = start(*RUN, "--seeds", "0:300", "--jobs", "2", "--out", tmp_path)
    wait_for(psutil.Process(process.pid).children)[0].kill()
    finish(process)
    assert stored_seeds(tmp_path) == list(range(300))


@pytest.mark.parametrize(("seeds", "message"), [("7", "worker died 3 times"), ("0:99", "in a row")])
def test_workers_that_always_die_end_the_run(tmp_path, seeds, message):
    process = start(*RUN, "--seeds", seeds, "--jobs", "1", "--out", tmp_path)
    while process.poll() is None:
        subprocess.run(
            ["kill", "-9", *(str(c.pid) for c in children(process))], capture_output=True
        )
        time.sleep(0.02)
    assert message in finish(process, 1)


def children(process):
    try:
        return psutil.Process(process.pid).children()
    except psutil.NoSuchProcess:
        return []


def test_shards_and_a_duplicate_job_start_together_on_no_store(cli, tmp_path):
    command = ["initiate", "--nu", "0.05,0.1", "--seeds", "0:11", *SMALL_FLAGS, "--jobs", "1"]
    jobs = [start(*command, "--shard", f"{i}/3", "--out", tmp_path / "a/b") for i in (0, 1, 2, 2)]
    for job in jobs:
        finish(job)
    cli(*command, "--jobs", 2, "--out", "whole")
    assert contents(tmp_path / "a/b") == contents("whole")


# Runs a merge that kills itself at its n-th rename, which are the only steps that readers can see.
KILLED_MERGE = """
import os, sys
from netfrac.cli import main
countdown = int(sys.argv.pop())
def audit(event, _):
    global countdown
    if event == "os.rename" and ".tmp-" not in os.path.dirname(_[1]):
        countdown -= 1
        if countdown == 0:
            os.kill(os.getpid(), 9)
sys.addaudithook(audit)
main()
"""


def test_a_merge_killed_at_any_step_loses_nothing(cli, tmp_path):
    save("before", experiment(), onsets([0.1], [0]), onsets([0.2], [1]))
    for step in range(1, 20):
        store = shutil.copytree("before", f"step{step}")
        arguments = ["merge", store, "--out", store, str(step)]
        code = subprocess.run([sys.executable, "-c", KILLED_MERGE, *arguments]).returncode
        assert contents(store) == contents("before")
        cli("merge", store, "--out", store)
        assert contents(store) == contents("before")
        if code != -signal.SIGKILL:
            break
    assert (code, step > 4) == (0, True)


def test_a_disk_that_takes_no_more_gives_a_message_and_harms_nothing(cli, tmp_path):
    cli(*RUN, "--seeds", "0:3")
    before = contents("results.zarr")
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (600, 600))  # noqa: E731
    assert "Free some disk space" in finish(start(*RUN, "--seeds", "0:9", preexec_fn=limit), 1)
    assert contents("results.zarr") == before
    assert not list(tmp_path.glob("results.zarr/.tmp*"))


def unprivileged(*arguments, **options):
    """Start netfrac so that file permissions bind it, even if the tests run as root."""
    drop = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
    command = [*drop * (os.getuid() == 0), sys.executable, "-m", "netfrac", *map(str, arguments)]
    return subprocess.Popen(command, stdout=-1, stderr=-1, text=True, **options)


def make_read_only(*folders):
    for path in [p for folder in folders for p in (folder, *folder.rglob("*"))]:
        path.chmod(path.stat().st_mode & ~0o222)


def test_a_read_only_store_can_be_read_and_says_so_when_written(tmp_path):
    save(tmp_path / "store", experiment(), onsets([0.1]))
    make_read_only(tmp_path / "store")
    before = files_in(tmp_path)
    assert "(1 seed)" in finish(unprivileged("info", tmp_path / "store"))
    assert "permissions" in finish(
        unprivileged(*RUN, "--seeds", "0:3", "--out", tmp_path / "store"), 1
    )
    assert files_in(tmp_path) == before


def test_cold_starts_at_once_from_a_read_only_install_and_home(tmp_path):
    install, home, scratch = (tmp_path / name for name in ("install", "home", "scratch"))
    shutil.copytree(ROOT / "netfrac", install / "netfrac", ignore=lambda *_: ["__pycache__"])
    home.mkdir()
    scratch.mkdir()
    make_read_only(install, home)
    environment = {
        "PATH": os.environ["PATH"],
        "HOME": home,
        "TMPDIR": scratch,
        "PYTHONPATH": install,
    }
    arguments = [*RUN, "--seeds", "0:2", "--out", "store"]
    jobs = [
        unprivileged(*arguments, "--shard", f"{i}/2", env=environment, cwd=tmp_path) for i in (0, 1)
    ]
    for job in jobs:
        finish(job)
    assert stored_seeds(tmp_path / "store") == [0, 1]
    assert list(scratch.rglob("*.nbc"))


def test_the_default_jobs_respect_slurms_memory_limit(monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "500")
    paper = Request(experiment(nx=800, ny=200), [0])
    assert resources.choose_jobs(None, [paper], "native") == 1
    assert resources.choose_jobs(3, [paper], "native") == 3
    assert resources.default_jobs(needed=1e9, cores=64, memory=8.5e9) == 8


def test_the_default_jobs_allow_for_the_factor_that_floppy_springs_need(monkeypatch):
    floppy = Request(
        experiment("pull", lattice="diamond", nx=30, ny=30, nz=30, crack_length=0), [0]
    )
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "1500")
    monkeypatch.setattr(resources, "usable_cores", lambda: 8)
    assert resources.choose_jobs(None, [floppy], "native") == 1
    assert resources.choose_jobs(None, [floppy], "lammps") == 3


@pytest.mark.skipif(sys.platform != "linux", reason="Elsewhere, workers are new interpreters.")
def test_a_command_imports_each_library_once_and_only_if_it_needs_it(cli):
    cli(*RUN, "--out", "compiled")
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    imported = finish(start(*RUN, env=environment)).split()
    assert imported.count("netfrac.ensemble.workers.batch") == 1
    assert not {"numba.np.arraymath", "scipy.spatial"} & set(imported)
    assert contents("results.zarr") == contents("compiled")
