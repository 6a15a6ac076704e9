"""Both engines against independent values for networks from files, through the command line."""

import json

import numpy as np
import pytest

from tests.helpers import DATA, column, table

CASES = DATA / "reference" / "networks"
ALL = sorted(folder.name for folder in CASES.iterdir())


def flags_of(name):
    folder = CASES / name
    case = json.loads((folder / "case.json").read_text())
    case |= {"nodes": folder / "nodes.csv", "bonds": folder / "bonds.csv"}
    if case["force_law"].endswith(".csv"):
        case["force_law"] = folder / case["force_law"]
    if "box" in case:
        case["box"] = ",".join(map(str, case["box"]))
    return case.pop("stage"), [f"--{key.replace('_', '-')}={value}" for key, value in case.items()]


def assert_agrees(ours, expected):
    assert [{r["i"], r["j"]} for r in ours] == [{r["i"], r["j"]} for r in expected]
    np.testing.assert_allclose(column(ours, "stretch") - 1, column(expected, "stretch") - 1, 1e-3)
    name = "G" if "G" in expected[0] else "force"
    load = column(expected, name)
    np.testing.assert_allclose(column(ours, name), load, atol=5e-3 * load.max())
    if "advance" in expected[0]:
        np.testing.assert_allclose(column(ours, "advance"), column(expected, "advance"), atol=1e-4)


@pytest.mark.parametrize("engine", ["native", "lammps"])
@pytest.mark.parametrize("name", ALL)
def test_reference_networks(cli, name, engine):
    (stage, flags) = flags_of(name)
    expected = table((CASES / name / "expected.csv").read_text())
    cli(stage, *flags, "--engine", engine)
    exported = cli("export", "results.zarr", "--table", "pull" if stage == "pull" else "events")
    assert_agrees(table(exported.out), expected)
