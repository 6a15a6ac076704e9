"""Small networks as people and their programs really save them. See tests/data/awkward."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
import xarray as xr

from netfrac.store.contents import title_of
from tests.helpers import DATA

CASES = sorted(path.parent for path in (DATA / "awkward").glob("*/case.json"))


def run(cli, folder, code=None):
    shutil.copytree(folder, ".", dirs_exist_ok=True)
    case = json.loads(Path("case.json").read_text())
    return case, cli(*shlex.split(case["command"]), "--jobs", 1, code=code)


def strength(cli):
    document = json.loads(cli("analyze", "strength", "results.zarr", "--json").out)
    (result,) = document["results"]
    return result


@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
def test_the_outcome_is_right(cli, folder):
    case, outcome = run(cli, folder)
    if "modulus" not in case and "says" in case:
        assert re.search(case["says"], outcome.err)
        return
    assert outcome.code == 0, outcome.err
    for name in case.keys() & {"modulus", "peak_stress"}:
        assert strength(cli)[name] == pytest.approx(case[name], rel=0.01)


def test_a_store_with_a_users_network_opens_in_xarray_and_knows_its_file(cli):
    run(cli, DATA / "awkward" / "type-labels", code=0)
    (folder,) = Path("results.zarr").glob("content-*")
    tree = xr.open_datatree("results.zarr", engine="zarr", consolidated=False)
    assert tree[folder.name].positions.sizes == {"node": 36, "axis": 2}
    assert tree[folder.name].stiffness.sizes == {"bond": 85}
    assert title_of(Path("results.zarr"), folder.name.removeprefix("content-")) == "net.data"
