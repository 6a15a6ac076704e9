import re

import pytest

import netfrac
from tests.helpers import DATA, ROOT, SMALL


def test_the_public_names():
    names = "InputError NetfracError Network Results SimulationError StoreError __version__"
    assert dir(netfrac) == [*names.split(), "crack", "make_network", "open_store"]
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


def test_the_documented_examples_run(monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    for code in re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S):
        exec(code, names)
    assert names["failure"].size == 250
