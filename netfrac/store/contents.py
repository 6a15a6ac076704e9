"""Users' networks and force laws, which a store holds once each, under their digests."""

import contextlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import zarr

from netfrac.errors import StoreError
from netfrac.model.build import Contents
from netfrac.model.graph import Arrays, digest
from netfrac.store import files
from netfrac.store.parts import COMPRESSORS


def keep(store: Path, contents: Contents) -> None:
    """Write what the store lacks or has lost. Jobs that race write the same, so any may win."""
    for name, arrays in contents.items():
        if sound(store, name) is not None:
            continue
        with files.explained("write to", store), files.scratch(store) as draft:
            group = zarr.create_group(draft, attributes={"arrays": list(arrays)}, zarr_format=3)
            for key, values in arrays.items():
                group.create_array(
                    key,
                    data=values,
                    chunks=values.shape,
                    compressors=COMPRESSORS,
                    chunk_key_encoding={"name": "default", "separator": "."},
                )
            target = _folder(store, name)
            if target.exists() and sound(store, name) is None:
                files.discard(store, target)
            with contextlib.suppress(OSError):
                files.commit(draft, target)
            if sound(store, name) is None:
                files.commit(draft, target)


def sound(store: Path, name: str) -> Arrays | None:
    """The arrays, if they are there and still have this digest."""
    folder = _folder(store, name)
    try:
        arrays = {
            key: np.asarray(zarr.open_array(folder / key, mode="r", zarr_format=3)[...])
            for key in files.read_attributes(folder)["arrays"]
        }
    except (FileNotFoundError, ValueError, KeyError, TypeError, RuntimeError):
        return None
    return arrays if name.endswith(digest(arrays)) else None


def fetch(stores: Iterable[Path], names: Iterable[str]) -> Contents:
    """Each from the first of these stores that has it."""
    found = {}
    paths = list(stores)
    for name in names:
        if (arrays := next(filter(None, (sound(path, name) for path in paths)), None)) is None:
            raise StoreError(
                f"{_folder(paths[0], name)} is missing or damaged. Run a stage into this store "
                "again, with the file of that network or force law, to restore it."
            )
        found[name] = arrays
    return found


def _folder(store: Path, name: str) -> Path:
    return store / f"content-{name}"
