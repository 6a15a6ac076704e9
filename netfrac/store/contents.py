"""Users' networks, force laws and supports. A store holds each once, under its digest."""

import contextlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from netfrac.errors import StoreError, warn
from netfrac.model.graph import FILE_ROW, LABELS, Arrays, Graph, defining, digest
from netfrac.store import files, zarr_arrays
from netfrac.store.ensemble import Ensemble

if TYPE_CHECKING:  # Building networks needs numba, which reading a store should not wait for.
    from netfrac.model.build import Contents

_DIMENSIONS = {
    "positions": ("node", "axis"),
    "ids": ("node",),
    "names": ("byte",),
    "type_names": ("type_byte",),
    "box": ("axis",),
    "ends": ("bond", "end"),
    "angles": ("angle", "side"),
    "angle_stiffness": ("angle",),
    "angle_rest": ("angle",),
    "strain": ("point",),
    "force": ("point",),
    "node": ("support",),
    "motion": ("support", "axis"),
    "clamped": ("support",),
}
"""xarray opens only arrays whose dimensions have names. Any other array has a value per bond."""

_UNREADABLE = (FileNotFoundError, ValueError, KeyError, TypeError, RuntimeError)


class Noted(dict[str, NDArray[Any]]):
    """Arrays with notes that are no part of their identity, such as the `title` of their file."""

    def __init__(self, arrays: Arrays, notes: Mapping[str, str]) -> None:
        super().__init__(arrays)
        self.notes = dict(notes)


def notes_of(arrays: Arrays) -> dict[str, str]:
    return arrays.notes if isinstance(arrays, Noted) else {}


def note_of(store: Path, name: str, key: str) -> str | None:
    """A note on the file that a stored network, law or table of supports first came from."""
    try:
        return str(files.read_attributes(_folder(store, name))["notes"][key])
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None


def keep(store: Path, contents: "Contents") -> None:
    """Write what the store lacks or has lost. Jobs that race write the same, so any may win."""
    for name, arrays in contents.items():
        stored = sound(store, name)
        if stored is not None:
            _renew_labels(store, name, stored, arrays)
            continue
        with files.explained("write to", store), files.scratch(store) as draft:
            _write(draft, arrays)
            target = _folder(store, name)
            if target.exists() and sound(store, name) is None:
                files.discard(store, target)
            with contextlib.suppress(OSError):
                files.commit(draft, target)
            if sound(store, name) is None:
                files.commit(draft, target)


def _renew_labels(store: Path, name: str, stored: Arrays, given: Arrays) -> None:
    """One network may come from files in several orders, or with other types. The store follows
    the latest."""
    title = notes_of(given).get("title", "the table given here")
    changed = [
        key
        for key in LABELS
        if key in given and not np.array_equal(stored.get(key, ()), given[key])
    ]
    if FILE_ROW in changed and FILE_ROW in stored:
        warn(
            f"{store} has this network from a file whose rows stood elsewhere. Its {FILE_ROW} now "
            f"refers to {title}, for all seeds."
        )
    if "type" in stored and {*changed} - {FILE_ROW}:
        warn(f"{store} has this network with other types. All seeds now have those of {title}.")
    if "type" in given and "type_names" in stored.keys() - given.keys():
        with files.explained("write to", store):
            files.discard(store, _folder(store, name) / "type_names")
    for key in changed:
        target = _folder(store, name) / key
        with files.explained("write to", store), files.scratch(store) as draft:
            _write(draft, {key: given[key]})
            files.discard(store, target)
            with contextlib.suppress(OSError):  # Another job was first.
                files.commit(draft / key, target)


def _write(folder: Path, arrays: Arrays) -> None:
    attributes = {"arrays": list(defining(arrays)), "notes": notes_of(arrays)}
    group = zarr_arrays.create_group(folder, attributes)
    for key, values in arrays.items():
        group.create_array(
            key,
            data=values,
            chunks=values.shape,
            compressors=zarr_arrays.compressors(),
            chunk_key_encoding={"name": "default", "separator": "."},
            dimension_names=_DIMENSIONS.get(key, ("bond",)),
        )


def sound(store: Path, name: str) -> Arrays | None:
    """The arrays, if they are there and still have this digest."""
    folder = _folder(store, name)
    try:
        attributes = files.read_attributes(folder)
        arrays = {key: zarr_arrays.read(folder / key) for key in attributes["arrays"]}
        found = Noted(arrays, attributes.get("notes", {}))
    except _UNREADABLE:
        return None
    for key in LABELS:
        with contextlib.suppress(*_UNREADABLE):  # Only some networks have these.
            found[key] = zarr_arrays.read(folder / key)
    return found if name.endswith(digest(found)) else None


def references_of(store: Path, ensemble: Ensemble) -> Arrays:
    """For each break in a user's network, the columns by which the user finds its bond."""
    network = ensemble.experiment.network
    bonds = ensemble.records.breaks.columns.get("bond")
    is_made_of_copies = not ensemble.experiment.load_row.deformation  # as a K-field's specimen is
    if not network or bonds is None or is_made_of_copies:
        return {}
    arrays = sound(store, network)
    if arrays is None:
        warn(
            f"{_folder(store, network)} is missing or damaged, so bonds have no {FILE_ROW}, and "
            "nodes no names. Run the stage again with that network's file to restore it."
        )
        return {}
    return Graph(**arrays).references(bonds)


def fetch(stores: Iterable[Path], names: Iterable[str]) -> "Contents":
    """Each from the first of these stores that has it."""
    found = {}
    paths = list(stores)
    for name in names:
        copies = (sound(path, name) for path in paths)
        arrays = next(filter(None, copies), None)
        if arrays is None:
            raise StoreError(
                f"{_folder(paths[0], name)} is missing or damaged. Run a stage into this store "
                "again, with the file of that network, force law or supports, to restore it."
            )
        found[name] = arrays
    return found


def _folder(store: Path, name: str) -> Path:
    return store / f"content-{name}"
