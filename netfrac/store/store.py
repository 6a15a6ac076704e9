"""A store on disk: its format version, its ensembles, and reading them while jobs write."""

import hashlib
import math
import shlex
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from netfrac.config.parameters import FIRST_FIELDS, SECOND_FIELDS, THIRD_FIELDS, Experiment
from netfrac.config.stages import STAGES
from netfrac.errors import InputError, StoreError
from netfrac.seeds import format_seeds, parse_seeds
from netfrac.store import files
from netfrac.store.ensemble import Ensemble
from netfrac.store.hints import command_for
from netfrac.store.parts import Damage, PartName, read_part
from netfrac.store.records import Records, union

FORMAT_VERSION = 4
"""The newest. A store keeps the oldest format that can hold its ensembles."""

_VERSION_KEY = "netfrac_format_version"

_CLUTTER = (
    files.TEMPORARY,
    ".DS_Store",
    "._",
    "Thumbs.db",
    "desktop.ini",
    ".directory",
    ".gitkeep",
    ".ipynb_checkpoints",
    ".nfs",
    "lost+found",
)
"""How the names start of what file managers and starting jobs leave in an empty folder."""


def format_for(experiment: Experiment) -> int:
    """The oldest format that can hold an ensemble."""
    fields = experiment.record().keys()
    row = experiment.row
    measures_a_crack = row.needs_crack and experiment.family.qualifies_its_g
    # Before format 4, only an initiation has the column `remote`.
    if (measures_a_crack and row.grows_a_crack) or not fields <= THIRD_FIELDS:
        needed = 4
    elif measures_a_crack or not fields <= SECOND_FIELDS:
        needed = 3
    else:
        needed = 1 if fields <= FIRST_FIELDS else 2
    return max(needed, row.first_format, experiment.lattice_row.first_format)


class Store:
    """A checked handle on a store. Opening one changes nothing on disk."""

    def __init__(self, path: Path, may_be_new: bool = False) -> None:
        self.path = path
        with files.explained("read", path):
            zipped = zipfile.is_zipfile(path) or (path.suffix.lower() == ".zip" and may_be_new)
            if zipped and not path.is_dir():
                raise InputError(
                    f"{path}: a store is a folder, not a zip file. Unzip it and give the folder, "
                    "or write to a folder and zip that afterwards."
                )
            if not self._is_blank():
                self._check_version()
            elif not may_be_new:
                raise InputError(
                    f"There is no store at {path}. Check the path, or make one with, for example: "
                    f"netfrac propagate --nu 0.2 --seeds 0:10 --out {shlex.quote(str(path))}"
                )

    def _is_blank(self) -> bool:
        if not self.path.is_dir():
            return not self.path.exists()
        return all(entry.name.startswith(_CLUTTER) for entry in self.path.iterdir())

    def version(self) -> int:
        """The format version; 0 if this is no store.

        xarray wipes the attributes of a group that it appends to, so ensembles repeat the version.
        """

        def read() -> int:
            version = files.read_attributes(self.path).get(_VERSION_KEY)
            if isinstance(version, int):
                return version
            return max((found.get(_VERSION_KEY, 1) for _, found in self._ensembles()), default=0)

        return files.reading(self.path, read)

    def _check_version(self) -> None:
        if (version := self.version()) < 1:
            raise InputError(
                f"{self.path} is not a netfrac store: it has no {files.METADATA} with netfrac's "
                "format version. It was left untouched. Give the path of a store, or a new one."
            )
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self.path} has format version {version}, newer than the {FORMAT_VERSION} that "
                "this netfrac knows. It was left untouched. Upgrade netfrac."
            )

    def create(self, version: int = 1) -> None:
        """Make the store if need be, and raise its format version to `version`."""
        with files.explained("write to", self.path):
            attributes = files.read_attributes(self.path)
            if attributes.get(_VERSION_KEY, 0) < version:
                self.path.mkdir(parents=True, exist_ok=True)
                version = max(version, self.version())
                files.write_group(self.path, self.path, attributes | {_VERSION_KEY: version})

    def folder(self, experiment: Experiment) -> Path:
        return self.path / experiment.name

    def request(self, experiment: Experiment, seeds: Iterable[int]) -> Path:
        """Create the ensemble if need be, and note that these seeds are wanted."""
        version = format_for(experiment)
        self.create(version)
        folder = self.folder(experiment)
        text = format_seeds(seeds)
        note = folder / f"request-{hashlib.sha256(text.encode()).hexdigest()[:16]}"
        with files.explained("write to", self.path):
            if "parameters" not in files.read_attributes(folder):
                attributes = {"parameters": experiment.record(), _VERSION_KEY: version}
                files.write_group(self.path, folder, attributes)
            if "seeds" not in files.read_attributes(note):
                files.write_group(self.path, note, {"seeds": text})
        return note

    def _ensembles(self) -> Iterator[tuple[Path, dict[str, Any]]]:
        """Each ensemble's folder and attributes."""
        for folder in self.path.glob("[!.]*-nu*-*"):
            # Parts repeat the parameters, so the ensemble outlives the loss of its own copy.
            copies = map(files.read_attributes, [folder, *folder.glob("part-*")])
            if attributes := next((copy for copy in copies if "parameters" in copy), None):
                yield folder, attributes

    def experiments(self) -> list[Experiment]:
        """What each ensemble is, in the order of the stages, then by size and ν."""
        found = []
        for folder, attributes in files.reading(self.path, lambda: list(self._ensembles())):
            try:
                experiment = Experiment(**attributes["parameters"])
            except TypeError:
                raise InputError(
                    f"{folder} has a parameter that this netfrac does not know. Upgrade netfrac."
                ) from None
            if experiment.name != folder.name:
                raise StoreError(
                    f"{folder} holds the ensemble {experiment.name}. Give it that name, or "
                    "move it out of the store."
                )
            found.append(experiment)
        order = list(STAGES)
        return sorted(found, key=lambda e: (order.index(e.stage), e.nx, e.ny, e.nu, e.name))

    def requests(self, experiment: Experiment) -> dict[Path, list[int]]:
        def read() -> dict[Path, str | None]:
            notes = self.folder(experiment).glob("request-*")
            return {note: files.read_attributes(note).get("seeds") for note in notes}

        texts = files.reading(self.path, read)
        return {note: parse_seeds(text, math.inf) for note, text in texts.items() if text}

    def read_parts(self, experiment: Experiment) -> dict[PartName, Records | Damage]:
        """One generation of every lineage, however jobs and merges replace them meanwhile."""
        folder = self.folder(experiment)
        gone = set()
        parts: dict[PartName, Records | Damage] = {}

        def read_the_rest() -> bool:
            read = {name.lineage for name in parts}
            names = PartName.all_in(folder) if folder.exists() else []
            latest = {n.lineage: n for n in names if n.lineage not in read and n not in gone}
            for name in latest.values():
                part = read_part(folder / str(name))
                # A part that has vanished is not damaged: its successor is in the next listing.
                if isinstance(part, Damage) and files.is_discarded(part.path):
                    gone.add(name)
                else:
                    parts[name] = part
            return bool(latest)

        while files.reading(self.path, read_the_rest):
            pass
        return dict(sorted(parts.items()))

    def survey(self, experiment: Experiment) -> Ensemble:
        """The ensemble's sound parts, with a list of the damaged ones."""
        parts = self.read_parts(experiment)
        requested = frozenset().union(*self.requests(experiment).values())
        records = union(part for part in parts.values() if isinstance(part, Records))
        damage = [part for part in parts.values() if isinstance(part, Damage)]
        return Ensemble(experiment, records, requested, list(parts), damage)

    def load(self, experiment: Experiment) -> Ensemble:
        """The whole ensemble. Damage is an error, since leaving seeds out could go unnoticed."""
        ensemble = self.survey(experiment)
        if ensemble.damage:
            raise StoreError(self.describe_damage(ensemble))
        return ensemble

    def describe_damage(self, ensemble: Ensemble) -> str:
        lines = [f"{damage.path} is damaged: {damage.what}." for damage in ensemble.damage]
        lost = {seed for damage in ensemble.damage for seed in damage.seeds or ensemble.missing}
        command = command_for(self.path, ensemble.experiment, lost or ensemble.requested)
        return "\n".join([*lines, f"Recompute its seeds with: {command}"])

    def set_aside(self, damage: Damage) -> Path:
        """Move a damaged part to where readers do not look. Nothing of it is deleted."""
        target = self.path / f".damaged-{damage.path.parent.name}-{damage.path.name}"
        with files.explained("write to", self.path):
            files.discard(self.path, damage.path, keep_as=target)
        return target
