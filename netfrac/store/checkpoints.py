"""Where a store keeps the checkpoints of unfinished seeds. They are no results, and are hidden."""

from collections.abc import Collection
from pathlib import Path

from netfrac.config.parameters import Experiment
from netfrac.store import files

PREFIX = ".checkpoint-"


class Checkpoints:
    """Those of one ensemble."""

    def __init__(self, store: Path, experiment: Experiment, engine: str) -> None:
        self._store = store
        self._stem = f"{PREFIX}{experiment.name}"
        self._engine = engine
        self._seeds = {int(path.stem.rpartition("-")[2]) for path in self._all("[0-9]*")}

    def read(self, seed: int) -> bytes | None:
        if seed in self._seeds:
            with files.explained("read", self._store), files.unless_gone():
                return self._path(seed).read_bytes()
        return None

    def write(self, seed: int, checkpoint: bytes) -> None:
        with files.explained("write to", self._store), files.scratch(self._store) as draft:
            draft.write_bytes(checkpoint)
            files.commit(draft, self._path(seed))
        self._seeds.add(seed)

    def drop(self, ended: Collection[int]) -> None:
        """Of seeds whose result or failure is in the store, whichever engine began them."""
        for seed in self._seeds.intersection(ended):
            self._seeds.remove(seed)
            for path in self._all(str(seed)):
                files.erase(path)

    def _path(self, seed: int) -> Path:
        return self._store / f"{self._stem}-{seed}.{self._engine}"

    def _all(self, seeds: str) -> list[Path]:
        return list(self._store.glob(f"{self._stem}-{seeds}.*"))
