import json
import re
import shutil
import threading
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netfrac
from netfrac.errors import InputError, StoreError
from netfrac.store import writer as writing
from netfrac.store.merging import merge
from netfrac.store.records import Records
from netfrac.store.store import FORMAT_VERSION, Store
from tests.helpers import DATA, ROOT, contents, experiment, files_in, records, save, table

RUNS = experiment("propagate", advance=5)


def result(seeds, scale=1.0):
    """Seed s has 1 + s mod 3 rows, whose values follow from s alone."""
    rows = [(s, n) for s in sorted(seeds) for n in range(1 + s % 3)]
    seed, order = np.array(rows).T
    energy = scale * (1 + seed + order / 7)
    return records(seed=seed, order=order, G=energy, gamma_perfect=np.full(seed.size, 2.0))


def stored(path):
    return contents(path)[RUNS]


def expected(seeds):
    return {name: column.tolist() for name, column in result(seeds).columns.items()}


@settings(max_examples=15)
@given(
    st.lists(
        st.tuples(st.integers(0, 2), st.sets(st.integers(0, 15), min_size=1), st.integers(0, 4)),
        min_size=1,
        max_size=5,
    )
)
def test_any_order_of_writing_and_merging_gives_the_same_store(tmp_path_factory, steps):
    folder = tmp_path_factory.mktemp("stores")
    for index, seeds, target in steps:
        store = save(folder / str(index), RUNS, result(seeds))
        if target < 3:
            merge([store], Store(folder / str(target), may_be_new=True))
    merge([Store(path) for path in folder.iterdir()], Store(folder / "all", may_be_new=True))
    assert stored(folder / "all") == expected(set().union(*(seeds for _, seeds, _ in steps)))


def test_merging_compacts_and_counts_duplicates(tmp_path):
    store = save(tmp_path, RUNS, *(result(range(n, n + 2)) for n in range(8)))
    (merged,) = merge([store], store)
    assert (merged.seeds, merged.duplicates) == (9, 7)
    assert len(files_in(tmp_path)) == 12
    assert stored(tmp_path) == expected(range(9))


def test_a_conflict_is_refused_before_anything_is_written(tmp_path):
    a = save(tmp_path / "a", RUNS, result([1, 2]))
    b = save(tmp_path / "b", RUNS, result([2], 1.001))
    before = files_in(tmp_path)
    for target in (a, Store(tmp_path / "c", may_be_new=True)):
        with pytest.raises(InputError, match="Conflict: seeds 2 "):
            merge([a, b], target)
    assert files_in(tmp_path) == before


def test_a_result_overrides_a_failure_and_other_failures_survive_a_merge(tmp_path):
    store = save(tmp_path, RUNS, Records(failures={1: "one", 2: "two"}), result([1]))
    store.request(RUNS, range(5))
    merge([store], store)
    ensemble = store.load(RUNS)
    assert ensemble.size == 1
    assert ensemble.records.failures == {2: "two"}
    assert ensemble.missing == {0, 3, 4}


def test_a_reader_never_loses_seeds_while_a_job_writes_and_another_compacts(tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "SEAL_BYTES", 400)
    store = save(tmp_path, RUNS, result([0]))

    def job():
        writer = writing.Writer(store, RUNS)
        for seed in range(1, 30):
            writer.add(result([seed]))
            writer.save()

    def compact():
        for _ in range(6):
            merge([store], store)

    threads = [threading.Thread(target=job), threading.Thread(target=compact)]
    sizes = []
    for thread in threads:
        thread.start()
    while any(thread.is_alive() for thread in threads):
        sizes.append(store.load(RUNS).size)
    assert sizes == sorted(sizes)
    assert stored(tmp_path) == expected(range(30))


@pytest.mark.parametrize("victim", ["G/c.0", "seed/c.0", "G/zarr.json", "zarr.json"])
@pytest.mark.parametrize("harm", ["delete", "truncate", "empty"])
def test_damage_is_named_and_never_read(tmp_path, victim, harm):
    store = save(tmp_path, RUNS, result(range(3, 9)))
    (path,) = tmp_path.glob(f"*/part-*/{victim}")
    data = path.read_bytes()
    path.unlink()
    if harm != "delete":
        path.write_bytes(data[: len(data) // 2] if harm == "truncate" else b"")
    for read in (lambda: store.load(RUNS), lambda: merge([store], store)):
        with pytest.raises(
            StoreError, match=r"(?s)part-.* is damaged.*netfrac propagate .*--seeds 3:9"
        ):
            read()


def test_newer_stores_and_other_folders_are_refused_untouched(tmp_path):
    save(tmp_path / "newer", RUNS, result([0]))
    metadata = json.loads((tmp_path / "newer/zarr.json").read_text())
    metadata["attributes"]["netfrac_format_version"] = FORMAT_VERSION + 1
    (tmp_path / "newer/zarr.json").write_text(json.dumps(metadata))
    (tmp_path / "thesis").mkdir()
    (tmp_path / "thesis/draft.tex").write_text("mine")
    before = files_in(tmp_path)
    for name, message in [("newer", "Upgrade"), ("thesis", "not a"), ("thesis/draft.tex", "not a")]:
        with pytest.raises(InputError, match=message):
            Store(tmp_path / name, may_be_new=True)
    assert files_in(tmp_path) == before


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_store_of_every_format_version_opens_whole(cli, version):
    shutil.copytree(DATA / f"format-{version}.zarr", "old.zarr")
    for path in sorted((DATA / f"format-{version}-tables").iterdir()):
        assert table(cli("export", "old.zarr", "--table", path.stem).out) == table(path.read_text())
    assert len(contents("old.zarr")) == len(list(Path("old.zarr").glob("*-nu*")))
    # Today's code must also find the old ensemble by its name, and extend it.
    arguments = ["--nu", 0.1, "--nx", 24, "--ny", 8, "--crack-length", 8, "--out", "old.zarr"]
    assert "1 computed, 2 already stored" in cli("initiate", "--seeds", "0:3", *arguments).out
    assert Store(Path("old.zarr")).version() == version


def test_the_documented_xarray_recipe():
    runs = RUNS.but(nu=0.2, nx=800)
    save("results.zarr", runs, result([0, 1, 2]), result([2, 3]), Records(failures={9: "no"}))
    (recipe,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/reference/store.md").read_text(), re.S
    )
    names = {}
    exec(recipe, names)
    ours = netfrac.open_store("results.zarr").load("propagate")
    assert "netfrac" not in recipe
    for column in ("seed", "G", "g"):
        assert names["events"][column].tolist() == ours[column].values.tolist()


def test_a_lowered_g_is_no_conflict_while_gc_agrees(tmp_path):
    def run(first, last):
        return records(seed=[0, 0], order=[0, 1], advance=[1.0, 5.0], G=[first, last])

    stores = [
        save(tmp_path / str(n), RUNS, run(*G))
        for n, G in enumerate([(2, 1e-9), (2, 3e-9), (2.1, 1e-9)])
    ]
    assert merge(stores[:2], stores[0])[0].duplicates == 1
    with pytest.raises(InputError, match="Conflict"):
        merge(stores, stores[0])
