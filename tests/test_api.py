import json
import subprocess
import sys
import warnings
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import netfrac
from netfrac.store.records import Records
from tests.helpers import DATA, ROOT, SMALL, experiment, files_in, onsets, save


def test_the_public_names():
    names = "InputError NetfracError NetfracWarning Network Results SimulationError StoreError"
    assert dir(netfrac) == [
        *names.split(),
        "__version__",
        "crack",
        "make_network",
        "open_store",
        "pull",
        "run",
        "state",
    ]
    assert all(getattr(netfrac, name).__doc__ for name in netfrac.__all__)


def test_listed_bonds_make_the_network_of_the_seed_that_they_came_from():
    seeded = netfrac.make_network(0.1, 3, **SMALL)
    bonds = seeded.bonds().to_dataframe()
    listed = netfrac.make_network(missing_bonds=bonds[bonds.stiffness == 0][["x", "y"]], **SMALL)
    assert netfrac.crack(listed, 8).equals(netfrac.crack(seeded, 8))
    assert netfrac.crack(seeded, 0).sizes["row"] == 1


@pytest.mark.parametrize(
    "call",
    [
        lambda: netfrac.make_network(1.5),
        lambda: netfrac.make_network(0.1, seed=-1),
        lambda: netfrac.make_network(missing_bonds=[(0.1, 0.1)]),
        lambda: netfrac.crack(netfrac.make_network(**SMALL), advance=200),
        lambda: netfrac.crack(netfrac.make_network(**SMALL), advance=2, engine="fire"),
        lambda: netfrac.open_store(DATA / "absent.zarr"),
        lambda: netfrac.open_store(DATA / "format-1.zarr").load("initiate", mu=0.1),
        lambda: netfrac.open_store(DATA / "format-1.zarr").load("initiate", nu=0.3),
    ],
)
def test_bad_arguments_raise_input_error(call):
    with pytest.raises(netfrac.InputError):
        call()


def test_every_listed_ensemble_loads():
    results = netfrac.open_store(DATA / "format-1.zarr")
    stages = [results.load(**ensemble).attrs["stage"] for ensemble in results.ensembles()]
    assert len(set(stages)) == 6


@pytest.mark.filterwarnings("ignore::netfrac.NetfracWarning")
def test_run_sweeps_resumes_and_gives_what_the_commands_give(cli):
    arguments = SMALL | {"nu": np.arange(1, 4) * 0.05, "seeds": range(5), "advance": 6, "out": "r"}
    results = netfrac.run("propagate", **arguments)
    assert [e["nu"] for e in results.ensembles()] == [0.05, 0.1, 0.15]
    before = files_in("r")
    netfrac.run("propagate", **arguments)
    assert files_in("r") == before
    printed = json.loads(cli("analyze", "toughness", Path("r").absolute(), "--json").out)
    assert results.analyze("toughness") == printed
    figure = results.plot("rcurve", nu=0.1)
    assert isinstance(figure, Figure)
    assert figure._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(netfrac.InputError, match="Did you mean eps_max"):
        netfrac.run("propagate", epsmax=1)


def test_run_needs_no_main_guard_and_no_main_thread(tmp_path):
    (tmp_path / "study.py").write_text(
        "import netfrac, concurrent.futures as f\n"
        f"run = lambda n: netfrac.run('initiate', nu=0.1, seeds=range(n), jobs=2, **{SMALL})\n"
        "run(3)\n"
        "print(f.ThreadPoolExecutor().submit(run, 6).result().load('initiate').sizes['row'])\n"
    )
    assert subprocess.check_output([sys.executable, "study.py"], cwd=tmp_path).split() == [b"6"]


def test_the_notebook_runs_and_shows_its_figures(tmp_path):
    notebook = nbformat.read(ROOT / "examples/study.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=tmp_path, kernel_name="python3")
    outputs = [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", [])]
    assert sum("image/png" in output for output in outputs) == 2


@pytest.mark.parametrize("after", [0, 3])
def test_a_state_is_in_equilibrium_with_the_next_bond_about_to_break(after):
    network = netfrac.make_network(0.1, 3, **SMALL)
    state = netfrac.state(network, after=after)
    events = netfrac.crack(network, 10)
    position = state.position.values
    i = state.i.values
    j = state.j.values
    assert i.size == (network.bonds().stiffness > 0).sum() - after
    vector = position[j] - position[i]
    length = np.linalg.norm(vector, axis=1)
    np.testing.assert_allclose(state.strain, length - 1, atol=1e-12)
    total = np.zeros_like(position)
    pull = vector * (state.force.values / length)[:, None]
    np.add.at(total, i, pull)
    np.add.at(total, j, -pull)
    assert abs(total.reshape(12, 48, 2)[1:-1, 1:-1]).max() < 2e-6
    next_bond = state.isel(bond=int(state.strain.values.argmax()))
    assert (next_bond.x, next_bond.y) == (events.x[after], events.y[after])
    assert next_bond.strain > 1 - 1e-4


def test_the_warnings_of_the_command_line():
    with pytest.warns(netfrac.NetfracWarning, match="no convergence") as caught:
        netfrac.make_network(0.3, **SMALL)
    assert caught[0].filename == __file__
    with pytest.warns(netfrac.NetfracWarning, match="half the strip's height"):
        netfrac.crack(netfrac.make_network(**SMALL), 42)


def test_every_dataset_saves_and_reopens(tmp_path):
    network = netfrac.make_network(0.1, **SMALL)
    found = [network.bonds(), netfrac.crack(network, 2), netfrac.state(network)]
    save(tmp_path / "s", experiment(), onsets([0.1], [2**40]), Records(failures={3: "no"}))
    for path in (*DATA.glob("format-?.zarr"), tmp_path / "s"):
        results = netfrac.open_store(path)
        with warnings.catch_warnings(action="ignore", category=netfrac.NetfracWarning):
            found += [results.load(**ensemble) for ensemble in results.ensembles()]
    for number, data in enumerate(found):
        data.to_netcdf(tmp_path / f"{number}.nc")
        assert xr.load_dataset(tmp_path / f"{number}.nc").equals(data)
    assert (found[-1].attrs["failed"], found[-1].attrs["weibull"]) == ({3: "no"}, None)
