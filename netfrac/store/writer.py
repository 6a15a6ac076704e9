"""Saves one job's seeds as they finish, in a part that it replaces by ever larger generations."""

from netfrac.config.parameters import Experiment
from netfrac.store import files
from netfrac.store.parts import PartName, write_part
from netfrac.store.records import Records, union
from netfrac.store.store import Store

SEAL_BYTES = 4_000_000
"""A part of this size is left as it is, and a new one begun, to keep each save short."""


class Writer:
    """Writes to an ensemble that `Store.request` has created."""

    def __init__(self, store: Store, experiment: Experiment) -> None:
        self._store = store
        self._experiment = experiment
        self._unsaved: list[Records] = []
        self._saved = Records()
        self._name: PartName | None = None

    def add(self, records: Records) -> None:
        self._unsaved.append(records)

    def save(self) -> None:
        if not self._unsaved:
            return
        records = union([self._saved, *self._unsaved])
        name = self._name.successor() if self._name else PartName.fresh()
        root = self._store.path
        folder = self._store.folder(self._experiment)
        with files.explained("write to", root):
            write_part(root, folder / str(name), self._experiment, records)
            if self._name:
                files.discard(root, folder / str(self._name))
        self._unsaved = []
        if records.nbytes >= SEAL_BYTES:
            self._saved = Records()
            self._name = None
        else:
            self._saved = records
            self._name = name
