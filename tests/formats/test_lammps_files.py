import chemfiles
import numpy as np
import pytest

from netfrac.engines.lammps import start_lammps
from netfrac.model.mechanics import strains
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
    state, lammps = history.at(4), start_lammps()
    lammps.file("in.lammps")
    assert lammps.extract_global("ntimestep") <= 1
    assert lammps.get_thermo("fmax") < 1e-6
    assert lammps.get_thermo("bonds") == np.count_nonzero(history.network.stiffness) - 4
    energy = (state.stiffness * strains(state.displacement) ** 2).sum() / 2
    assert lammps.get_thermo("pe") == pytest.approx(energy, rel=1e-9)
    lammps.close()
    assert (
        "Use 0 to"
        in cli("export", "../results.zarr", "--format", "lammps", "--break", 99, code=2).err
    )


def test_an_independent_reader_follows_the_trajectory(cli, history, tmp_path):
    cli("export", "results.zarr", "--format", "ovito")
    topology = chemfiles.Trajectory("export/network.data", "r", "LAMMPS Data").read().topology
    bonds = {tuple(pair) for pair in topology.bonds.tolist()}
    assert len(bonds) == np.count_nonzero(history.network.stiffness)

    trajectory = chemfiles.Trajectory("export/nodes.dump", "r", "LAMMPS")
    blocks = (tmp_path / "export/bonds.dump").read_text().split("ITEM: TIMESTEP\n")[1:]
    assert trajectory.nsteps == len(blocks) == len(history.bonds) + 1
    for n, block in enumerate(blocks):
        frame, (_, start, end, strain) = trajectory.read(), np.loadtxt(block.splitlines()[8:]).T
        start, end = start.astype(int) - 1, end.astype(int) - 1
        lengths = np.linalg.norm(frame.positions[end] - frame.positions[start], axis=1)
        np.testing.assert_allclose(lengths - 1, strain, atol=1e-5)
        broken = set(zip(*history.network.lattice.ends(history.bonds[:n]), strict=True))
        assert set(zip(start, end, strict=True)) == bonds - broken
