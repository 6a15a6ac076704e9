"""Both engines against independent values for networks from files, through the command line."""

import json

import numpy as np
import pytest

from tests.helpers import DATA, column, table

CASES = {folder.name: folder for folder in sorted(DATA.glob("reference/*/*")) if folder.is_dir()}


def case_of(name):
    return json.loads((CASES[name] / "case.json").read_text())


SMALL_STRAIN = [name for name in CASES if "element" in case_of(name)]
SPRINGS = [name for name in CASES if name not in SMALL_STRAIN]


def flags_of(name):
    case = case_of(name) | {"nodes": "nodes.csv", "bonds": "bonds.csv"}
    for key, value in case.items():
        if str(value).endswith(".csv"):
            case[key] = CASES[name] / value
    if "box" in case:
        case["box"] = ",".join(map(str, case["box"]))
    return case.pop("stage"), [f"--{key.replace('_', '-')}={value}" for key, value in case.items()]


def assert_agrees(ours, expected, strain_tolerance=1e-3, load_tolerance=5e-3):
    assert [{r["i"], r["j"]} for r in ours] == [{r["i"], r["j"]} for r in expected]
    strains = [column(rows, "stretch") - 1 for rows in (ours, expected)]
    np.testing.assert_allclose(*strains, rtol=strain_tolerance)
    name = "G" if "G" in expected[0] else "force"
    load = column(expected, name)
    np.testing.assert_allclose(column(ours, name), load, atol=load_tolerance * load.max())
    if "advance" in expected[0]:
        np.testing.assert_allclose(column(ours, "advance"), column(expected, "advance"), atol=1e-4)


def ours_and_expected(cli, name, *more_flags):
    stage, flags = flags_of(name)
    cli(stage, *flags, *more_flags)
    exported = cli("export", "results.zarr", "--table", "pull" if stage == "pull" else "events")
    return table(exported.out), table((CASES[name] / "expected.csv").read_text())


@pytest.mark.parametrize("engine", ["native", "lammps"])
@pytest.mark.parametrize("name", SPRINGS)
def test_springs(cli, name, engine):
    assert_agrees(*ours_and_expected(cli, name, "--engine", engine))


@pytest.mark.parametrize("name", SMALL_STRAIN)
def test_small_strain_is_exact(cli, name):
    assert_agrees(*ours_and_expected(cli, name), strain_tolerance=1e-6, load_tolerance=1e-6)
