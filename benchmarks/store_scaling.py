"""How opening, resuming and analysing a store grow from 10,000 to 100,000 seeds.

The seeds are copies of those in examples/paper.zarr, written as 50 array tasks would leave them.
The last table is every analysis of 40,000 initiations and 1,000 propagations.
"""

import tempfile
from pathlib import Path

import numpy as np
from measure import measure

from netfrac.config.catalogue import ANALYSES
from netfrac.store.merging import merge
from netfrac.store.records import Records, Share
from netfrac.store.store import Store
from netfrac.store.study import Study
from netfrac.store.writer import Writer

PAPER = Store(Path(__file__).resolve().parents[1] / "examples" / "paper.zarr")
TASKS = 50


def fill(store, ensemble, seeds, tasks):
    """Store the ensemble's results again and again, under these new seeds."""
    originals = list(ensemble.records.by_seed())
    store.request(ensemble.experiment, seeds)
    for share in np.array_split(np.array(seeds), tasks):
        runs = [originals[seed % len(originals)] for seed in share]
        columns = {name: np.concatenate([run[name] for run in runs]) for name in runs[0]}
        columns["seed"] = np.repeat(share, [run["seed"].size for run in runs])
        writer = Writer(store, ensemble.experiment)
        writer.add(Records(columns, [Share(ensemble.records.shares[0].provenance, share, 0.0)]))
        writer.save()


def show(label, *costs):
    cells = "".join(f"{cost.seconds:8.1f} s {cost.megabytes:6.0f} MB" for cost in costs)
    print(f"{label:<28}{cells}", flush=True)


def scaling(folder, stage, analysis):
    (ensemble,) = Study(PAPER).series(stage, nu=0.1)
    paths = {count: folder / f"{stage}-{count}.zarr" for count in (10_000, 100_000)}
    for count, path in paths.items():
        fill(Store(path, may_be_new=True), ensemble, range(count), TASKS)
    for label, command in {
        "info": "info {path}",
        "resume": f"{stage} --nu 0.1 --seeds 0:{{count}} --out {{path}}",
        f"analyze {analysis}": f"analyze {analysis} {{path}}",
    }.items():
        costs = (measure(command.format(path=path, count=n)) for n, path in paths.items())
        show(f"{stage}: {label}", *costs)


def analyses(folder):
    store = Store(folder / "study.zarr", may_be_new=True)
    merge([PAPER], store)
    for ensemble in Study(PAPER).series("propagate"):
        if ensemble.size < 250:
            fill(store, ensemble, range(ensemble.size, 250), 1)
    for analysis in ANALYSES:
        show(f"analyze {analysis}", measure(f"analyze {analysis} {store.path}"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(f"{'':<28}{'10,000 seeds':>20}{'100,000 seeds':>20}")
        scaling(Path(scratch), "initiate", "tail")
        scaling(Path(scratch), "propagate", "gumbel")
        print()
        analyses(Path(scratch))
