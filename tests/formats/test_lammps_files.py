import re
from pathlib import Path

import chemfiles
import numpy as np
import pytest

from netfrac.engines.lammps import start_lammps
from netfrac.formats.writers.lammps_files import write_lammps_input
from netfrac.protocols.replay import Snapshot
from netfrac.store.history import history_of
from netfrac.store.store import Store
from netfrac.store.study import Study
from tests.helpers import SMALL_FLAGS, broken, lattice, own, pulled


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
    cli("pull", "--lattice", "diamond", "--size", 6, "--periodic", "xyz", *chains)
    cli("export", "results.zarr", "--format", "lammps", "--break", 2)
    said, found = exported_energy(monkeypatch)
    assert found == pytest.approx(said, 1e-7)


def exported_energy(monkeypatch):
    """What the script in `export` says that the energy is, and what LAMMPS finds."""
    monkeypatch.chdir("export")
    said = float(Path("in.lammps").read_text().splitlines()[1].split()[-1])
    instance = start_lammps()
    instance.file("in.lammps")
    found = instance.get_thermo("pe")
    instance.close()
    return said, found


def test_nanometre_bonds_in_metres_keep_their_digits_and_a_small_ghost_cutoff(cli, monkeypatch):
    graph = lattice("delaunay", periodic="xy").graph
    np.savetxt("nodes.txt", 3.7e-9 * graph.positions)
    rows = np.c_[graph.ends, 1e-13 * np.linspace(1, 2, len(graph.ends))]
    np.savetxt("bonds.txt", rows, fmt=["%d", "%d", "%.17g"], header="i j stiffness")
    box = ",".join(map(repr, (3.7e-9 * graph.box).tolist()))
    cli("pull", "--nodes", "nodes.txt", "--bonds", "bonds.txt", "--box", box, "--eps-max", 0.2)
    cli("export", "results.zarr", "--format", "lammps", "--break", 1)
    cutoff = re.search(r"comm_modify cutoff (\S+)", Path("export/in.lammps").read_text())
    assert float(cutoff[1]) < 4 * 3.7e-9
    said, found = exported_energy(monkeypatch)
    assert found == pytest.approx(said, rel=1e-8, abs=0)


@pytest.mark.parametrize("axis", ["x", "y"])
def test_a_sheared_period_with_hinges_is_exported_in_equilibrium(cli, monkeypatch, axis):
    hinged = ["--bending-stiffness", 0.05, "--hinges", "all", "--eps-max", 0.2]
    sheared = ["--load", "shear", "--axis", axis, "--periodic", "xy", "--stop-below", 0.9]
    cli("pull", "--lattice", "delaunay", "--size", 8, *hinged, *sheared)
    cli("export", "results.zarr", "--format", "lammps", "--break", 1)
    said, found = exported_energy(monkeypatch)
    assert found == pytest.approx(said, 1e-8)


def test_exported_angles_read_back_as_the_same_hinges():
    net = lattice("voronoi", bending_stiffness=0.05, hinges="all", eps_max=0.2)
    rest = Snapshot(1.0, net.stiffness, net.at_rest().displacement, broken=0)
    data, _ = write_lammps_input(Path("export"), net, rest)
    again = own(data=data, hinges="data", eps_max=0.2)
    ours, theirs = (broken(pulled(each, stop_below=0.9)) for each in (again, net))
    assert [p.force for p in ours] == pytest.approx([p.force for p in theirs], 1e-4)
    assert ours[0].bending_energy > 0.1 * ours[0].energy


def test_a_node_exactly_on_the_period_does_not_lead_lammps_astray():
    net = lattice("triangular", 3, nx=6, ny=6, periodic="xy", weibull=4, eps_max=0.1)
    ours, theirs = (broken(pulled(net, engine)) for engine in ("native", "lammps"))
    assert [p.bond for p in theirs] == [p.bond for p in ours]
