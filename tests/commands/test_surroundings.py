"""What shells, file managers, notebooks, containers and clusters do to a command."""

import errno
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import xarray as xr

import netfrac
from netfrac.ensemble.planning import resources
from netfrac.store import store as stores
from tests.helpers import (
    DATA,
    NETFRAC,
    ROOT,
    SMALL,
    SMALL_FLAGS,
    contents,
    experiment,
    onsets,
    save,
)

RUN = ["initiate", "--nu", "0.1", *SMALL_FLAGS]
TOOLS = Path(sys.executable).parent


def run(*command, **environment):
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


CACHED = """
import resource, sys
from netfrac.compiler import kernel
if sys.argv[1:]:
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[1]),) * 2)
print(kernel(lambda x: x + 1)(1))
"""


BORROWING = """
from netfrac.compiler import kernel
from netfrac.near import FACTOR
print(kernel(lambda x: FACTOR * x)(1))
"""


def test_a_kernel_is_compiled_again_when_a_file_that_it_draws_on_changes(tmp_path):
    package = tmp_path / "netfrac"
    shutil.copytree(ROOT / "netfrac", package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "near.py").write_text("from netfrac import (\n    far,\n)\nFACTOR = far.FACTOR")
    script = tmp_path / "borrowing.py"
    script.write_text(BORROWING)
    for factor in ("2", "30"):
        (package / "far.py").write_text(f"FACTOR = {factor}")
        printed = run(sys.executable, script, NUMBA_CACHE_DIR=str(tmp_path / "cache")).stdout
        assert printed.strip() == factor


def test_a_damaged_or_full_compile_cache_costs_only_a_compilation(tmp_path):
    script = tmp_path / "cached.py"
    script.write_text(CACHED)
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert run(sys.executable, script, "2000", **cache).stdout == "2\n"
    for pattern in ("*.nbi", "*.nbc"):
        run(sys.executable, script, **cache)
        (file,) = tmp_path.rglob(pattern)
        file.write_bytes(b"")
        assert run(sys.executable, script, **cache).stdout == "2\n"
        assert file.stat().st_size


def test_a_tilde_is_the_home_folder_everywhere(cli, tmp_path, monkeypatch):
    home = tmp_path / "home"
    monkeypatch.setenv("HOME", str(home))
    home.mkdir()
    (home / "c.yaml").write_text("out: ~/a.zarr")
    cli("generate", "--nu", 0.1, *SMALL_FLAGS, "--config=~/c.yaml")
    cli("merge", "~/a.zarr", "--out=~/m.zarr")
    cli("export", "~/m.zarr", "--table", "networks", "--out=~/t.csv")
    cli("plot", "network", "~/m.zarr", "--out=~/t.png")
    assert netfrac.open_store("~/m.zarr").ensembles()
    assert [path.name for path in tmp_path.iterdir()] == ["home"]
    assert {"m.zarr", "t.csv", "t.png"} < {path.name for path in home.iterdir()}


def test_a_file_managers_clutter_leaves_a_folder_empty(cli):
    Path("out").mkdir()
    Path("out/.DS_Store").write_bytes(b"\0")
    cli("generate", "--nu", 0.1, *SMALL_FLAGS, "--out", "out")
    assert contents("out")


def test_other_libraries_settings_have_no_effect(tmp_path):
    others = {"MPLBACKEND": "a_backend_not_installed", "ZARR_DEFAULT_ZARR_FORMAT": "2"}
    run(*NETFRAC, *RUN, "--out", tmp_path / "s", **others)
    run(*NETFRAC, "plot", "toughness", tmp_path / "s", "--out", tmp_path / "a.png", **others)
    assert not list(tmp_path.rglob(".z*"))


def test_a_store_outlives_the_loss_of_its_root_attributes(cli):
    shutil.copytree(DATA / "format-1.zarr", "s")
    xr.Dataset({"mine": ("n", [1, 2])}).to_zarr("s", mode="a", consolidated=False)
    assert "netfrac_format" not in Path("s/zarr.json").read_text()
    assert contents("s") == contents(DATA / "format-1.zarr")
    cli("merge", "s", "--out", "s")
    assert xr.open_zarr("s", consolidated=False).mine.size == 2


def test_urls_and_zip_files_are_refused_with_a_remedy(cli, tmp_path):
    assert "local folder" in cli(*RUN, "--out", "s3://bucket/r.zarr", code=2).err
    assert "local folder" in cli("info", "gs://bucket/r.zarr", code=2).err
    assert "zip" in cli(*RUN, "--out", "r.zarr.zip", code=2).err
    assert not list(tmp_path.iterdir())
    zipped = shutil.make_archive("r", "zip", DATA / "format-1.zarr")
    assert "Unzip" in cli("info", zipped, code=2).err


@pytest.mark.parametrize("command", ["export {} --table initiation", "info {} --json"])
def test_a_reader_that_has_seen_enough_ends_the_command_quietly(command):
    line = f"{' '.join(NETFRAC)} {command.format(ROOT / 'examples/paper.zarr')} | head -c 1"
    assert "rror" not in run("bash", "-o", "pipefail", "-c", line).stderr


def test_the_slurm_analysis_takes_whatever_the_store_has(cli):
    save("results.zarr", experiment(), onsets([0.1, 0.3, 0.2, 0.0, 0.4, 0.25]))
    run("bash", ROOT / "examples/slurm/analyze.sbatch", PATH=f"{TOOLS}:{os.environ['PATH']}")
    assert {path.name for path in Path().glob("*.json")} == {"scaling.json", "toughness.json"}
    assert Path("figures/initiation.png").exists()


RANKS = f"""
from mpi4py import MPI
import netfrac
rank = MPI.COMM_WORLD.rank
network = netfrac.make_network(0.1, rank, **{SMALL})
G = [netfrac.crack(network, 0, engine=engine).G.item() for engine in ("lammps", "native")]
assert abs(G[0] / G[1] - 1) < 5e-4
assert len(set(MPI.COMM_WORLD.allgather(G[0]))) == 2
"""


def test_each_rank_of_an_mpi_program_has_its_own_lammps():
    run("timeout", "120", TOOLS / "mpiexec", "-n", "2", sys.executable, "-c", RANKS)


def test_the_native_engine_needs_no_lammps(tmp_path):
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    listed = (ROOT / "requirements-native.txt").read_text().splitlines()[1:]
    assert listed == [name for name in needed if not name.startswith("lammps")] != needed
    (tmp_path / "sitecustomize.py").write_text("import sys\nsys.modules['lammps'] = None")
    without = {"PYTHONPATH": f"{tmp_path}:{ROOT}"}
    run(*NETFRAC, *RUN, "--out", tmp_path / "s", **without)
    refused = subprocess.run(
        [*NETFRAC, *RUN, "--engine", "lammps"], env=os.environ | without, capture_output=True
    )
    assert refused.returncode == 2
    assert b"not installed" in refused.stderr


@pytest.mark.parametrize(
    ("line", "files"),
    [
        ("0::/job", {"job/cpu.max": "100000 100000"}),
        (
            "4:cpu,cpuacct:/job",
            {"job/cpu.cfs_quota_us": "50000", "job/cpu.cfs_period_us": "100000"},
        ),
    ],
)
def test_a_cpu_quota_of_either_version_limits_the_jobs(tmp_path, monkeypatch, line, files):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    monkeypatch.setattr(resources, "ALL_GROUPS", tmp_path)
    monkeypatch.setattr(resources, "OWN_GROUPS", tmp_path / "own")
    (tmp_path / "own").write_text(line)
    for name, text in files.items():
        path = tmp_path / line.split(":")[1] / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    assert resources.usable_cores() == 1


def test_a_store_in_a_containers_image_can_be_merged(tmp_path):
    save(tmp_path / "lower/s", experiment(), onsets([0.1], [0]), onsets([0.2], [1]))
    for name in ("upper", "work", "root"):
        (tmp_path / name).mkdir()
    mount = "mount -t overlay overlay -o lowerdir=lower,upperdir=upper,workdir=work,userxattr root"
    inside = ["unshare", "-Urm", "sh", "-c"]
    if subprocess.run([*inside, mount], cwd=tmp_path, capture_output=True).returncode:
        pytest.skip("this system lets no user mount an overlay")
    script = f"{mount} && {' '.join(NETFRAC)} merge root/s --out root/s && cp -r root/s merged"
    subprocess.run([*inside, script], cwd=tmp_path, check=True)
    assert contents(tmp_path / "merged") == contents(tmp_path / "lower/s")
    assert len(list(tmp_path.glob("merged/*/part-*"))) == 1


def test_a_part_that_another_nfs_client_has_merged_away_is_no_error(cli, monkeypatch):
    save("s", experiment(), onsets([0.1], [0]), onsets([0.2], [1]))
    whole = contents("s")
    usual = stores.read_part

    def stale_once(path):
        monkeypatch.setattr(stores, "read_part", usual)
        cli("merge", "s", "--out", "s")
        raise OSError(errno.ESTALE, "Stale file handle")

    monkeypatch.setattr(stores, "read_part", stale_once)
    assert contents("s") == whole


def test_a_first_run_says_that_it_waits_for_the_compiler(tmp_path):
    command = [sys.executable, "-m", "netfrac", "pull", "--size", "6", "--jobs", "1"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        first_line = process.stdout.readline()
        process.kill()
    assert first_line.startswith("Compiling the solver")
