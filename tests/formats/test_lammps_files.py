from pathlib import Path

import chemfiles
import numpy as np
import pytest

from netfrac.engines.lammps import start_lammps
from netfrac.store.history import history_of
from netfrac.store.store import Store
from netfrac.store.study import Study
from tests.helpers import SMALL_FLAGS


@pytest.fixture
def history(cli, tmp_path):
    cli("propagate", "--nu", 0.1, "--defect-stiffness", 0.4, "--advance", 10, *SMALL_FLAGS)
    study = Study(Store(tmp_path / "results.zarr"))
    return history_of(study, study.series("propagate")[0], 0)


def test_lammps_finds_the_export_in_equilibrium_with_the_same_energy(cli, history, monkeypatch):
    cli("export", "results.zarr", "--format", "lammps", "--break", 4, "--out", "a seed")
    monkeypatch.chdir("a seed")
    state = history.at(4)
    lammps = start_lammps()
    lammps.file("in.lammps")
    assert lammps.extract_global("ntimestep") <= 1
    assert lammps.get_thermo("fmax") < 1e-6
    assert lammps.get_thermo("bonds") == np.count_nonzero(history.network.stiffness) - 4
    energy = history.network.element.energies(state, state.intact).sum()
    assert lammps.get_thermo("pe") == pytest.approx(energy, rel=1e-9)
    lammps.close()
    assert (
        "Use 0 to"
        in cli("export", "../results.zarr", "--format", "lammps", "--break", 99, code=2).err
    )


def test_an_independent_reader_follows_the_trajectory(cli, history, tmp_path):
    paths = cli("export", "results.zarr", "--format", "ovito").out.split()
    assert len(paths) == len(history.bonds) + 1
    ends = history.network.graph.ends
    standing = set(map(tuple, ends[history.network.stiffness > 0].tolist()))
    for path, bond in zip(paths, history.bonds, strict=False):
        frame = chemfiles.Trajectory(path, "r", "LAMMPS Data").read()
        assert {tuple(pair) for pair in frame.topology.bonds.tolist()} == standing
        start, end = ends[bond].tolist()
        assert np.linalg.norm(frame.positions[end] - frame.positions[start]) > 2 - 2e-4
        standing.remove((start, end))
    last = chemfiles.Trajectory(paths[-1], "r", "LAMMPS Data").read()
    assert {tuple(pair) for pair in last.topology.bonds.tolist()} == standing

    cli("export", "results.zarr", "--format", "ovito", "--every", 2, "--break", 3)
    names = sorted(path.name for path in (tmp_path / "export").iterdir())
    assert names == ["frame.0000.data", "frame.0002.data", "frame.0003.data"]


def test_a_periodic_network_of_chains_is_exported_in_equilibrium(cli, monkeypatch):
    chains = ["--force-law", "fjc", "--locking-stretch", 2, "--backbone-stiffness", 50]
    cli(
        "pull",
        "--lattice",
        "diamond",
        "--nx",
        4,
        "--ny",
        6,
        "--nz",
        4,
        "--periodic",
        "xyz",
        *chains,
    )
    cli("export", "results.zarr", "--format", "lammps", "--break", 2)
    monkeypatch.chdir("export")
    energy = float(Path("in.lammps").read_text().splitlines()[1].split()[-1])
    instance = start_lammps()
    instance.file("in.lammps")
    assert instance.get_thermo("pe") == pytest.approx(energy, 1e-7)
    instance.close()
