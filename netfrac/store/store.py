"""A store on disk: its format version, its ensembles, and reading them while jobs write."""

import hashlib
import math
import shlex
from collections.abc import Iterable
from pathlib import Path

from netfrac.config.parameters import Experiment
from netfrac.config.settings import STAGES
from netfrac.errors import InputError, StoreError
from netfrac.seeds import format_seeds, parse_seeds
from netfrac.store import files
from netfrac.store.ensemble import Ensemble
from netfrac.store.parts import Damage, PartName, read_part
from netfrac.store.records import Records, union

FORMAT_VERSION = 1

_VERSION_KEY = "netfrac_format_version"


class Store:
    """A checked handle on a store. Opening one changes nothing on disk."""

    def __init__(self, path: Path, may_be_new: bool = False) -> None:
        self.path = path
        with files.explained("read", path):
            if not self._is_blank():
                self._check_version()
            elif not may_be_new:
                raise InputError(
                    f"There is no store at {path}. Check the path, or make one with, for example: "
                    f"netfrac propagate --nu 0.2 --seeds 0:10 --out {shlex.quote(str(path))}"
                )

    def _is_blank(self) -> bool:
        """Whether there is nothing here, or only the scratch files of a job that is starting."""
        if not self.path.is_dir():
            return not self.path.exists()
        return all(entry.name.startswith(files.TEMPORARY) for entry in self.path.iterdir())

    def _check_version(self) -> None:
        version = files.read_attributes(self.path).get(_VERSION_KEY)
        if not isinstance(version, int) or version < 1:
            raise InputError(
                f"{self.path} is not a netfrac store: it has no {files.METADATA} with netfrac's "
                "format version. It was left untouched. Give the path of a store, or a new one."
            )
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self.path} has format version {version}, newer than the {FORMAT_VERSION} that "
                "this netfrac knows. It was left untouched. Upgrade netfrac."
            )

    def create(self) -> None:
        with files.explained("write to", self.path):
            if self._is_blank():
                self.path.mkdir(parents=True, exist_ok=True)
                files.write_group(self.path, self.path, {_VERSION_KEY: FORMAT_VERSION})

    def folder(self, experiment: Experiment) -> Path:
        return self.path / experiment.name

    def request(self, experiment: Experiment, seeds: Iterable[int]) -> Path:
        """Create the ensemble if need be, and note that these seeds are wanted."""
        self.create()
        folder, text = self.folder(experiment), format_seeds(seeds)
        note = folder / f"request-{hashlib.sha256(text.encode()).hexdigest()[:16]}"
        with files.explained("write to", self.path):
            if not files.read_attributes(folder):
                files.write_group(self.path, folder, {"parameters": experiment.model_dump()})
            if not files.read_attributes(note):
                files.write_group(self.path, note, {"seeds": text})
        return note

    def experiments(self) -> list[Experiment]:
        """What each ensemble is, in the order of the stages, then by size and ν."""
        found = []
        with files.explained("read", self.path):
            for folder in self.path.glob("[!.]*-nu*-*"):
                # Parts repeat the parameters, so the ensemble outlives the loss of its own copy.
                copies = map(files.read_attributes, [folder, *folder.glob("part-*")])
                parameters = next((c["parameters"] for c in copies if "parameters" in c), None)
                if parameters is None:
                    continue
                found.append(experiment := Experiment.of(**parameters))
                if experiment.name != folder.name:
                    raise StoreError(
                        f"{folder} holds the ensemble {experiment.name}. Give it that name, or "
                        "move it out of the store."
                    )
        return sorted(found, key=lambda e: (STAGES.index(e.stage), e.nx, e.ny, e.nu, e.name))

    def requests(self, experiment: Experiment) -> dict[Path, list[int]]:
        notes = self.folder(experiment).glob("request-*")
        texts = {note: files.read_attributes(note).get("seeds") for note in notes}
        return {note: parse_seeds(text, math.inf) for note, text in texts.items() if text}

    def read_parts(self, experiment: Experiment) -> dict[PartName, Records | Damage]:
        """One generation of every lineage, however jobs and merges replace them meanwhile."""
        folder = self.folder(experiment)
        parts: dict[PartName, Records | Damage] = {}
        with files.explained("read", self.path):
            while folder.exists():
                read = {name.lineage for name in parts}
                latest = {n.lineage: n for n in PartName.all_in(folder) if n.lineage not in read}
                if not latest:
                    break
                for name in latest.values():
                    part = read_part(folder / str(name))
                    # A part that has vanished is not damaged: its successor is in the next listing.
                    if isinstance(part, Records) or part.path.exists():
                        parts[name] = part
        return dict(sorted(parts.items()))

    def survey(self, experiment: Experiment) -> Ensemble:
        """The ensemble's sound parts, with a list of the damaged ones."""
        parts = self.read_parts(experiment)
        with files.explained("read", self.path):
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
        command = self.command_for(ensemble.experiment, lost or ensemble.requested)
        return "\n".join([*lines, f"Recompute its seeds with: {command}"])

    def command_for(self, experiment: Experiment, seeds: Iterable[int]) -> str:
        """The command that computes these seeds into this store."""
        path, stage = shlex.quote(str(self.path)), experiment.stage
        if stage == "superpose":
            return f"netfrac superpose {path} {experiment.flags()}"
        words = ["netfrac", stage, experiment.flags()]
        if experiment.bond_list is not None:
            words.append("--missing-bonds FILE" if stage == "generate" else f"--networks {path}")
        if stage != "single-bond-window":
            words.append(f"--seeds {format_seeds(seeds)}")
        return " ".join([*words, "--out", path])

    def set_aside(self, damage: Damage) -> Path:
        """Move a damaged part to where readers do not look. Nothing of it is deleted."""
        target = self.path / f".damaged-{damage.path.parent.name}-{damage.path.name}"
        with files.explained("write to", self.path):
            try:
                damage.path.rename(target)
            except FileNotFoundError:  # another shard was first
                return target
        return target
