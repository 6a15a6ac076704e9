"""A part: some seeds of one ensemble, as a zarr group that never changes once it is committed."""

import math
import re
import uuid
import zlib
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netfrac.config.parameters import Experiment
from netfrac.seeds import format_seeds, parse_seeds
from netfrac.store import files, zarr_arrays
from netfrac.store.records import UNITS, Design, Provenance, Records, Share


@dataclass(frozen=True, order=True)
class PartName:
    """`part-LINEAGE-GENERATION`. A later generation holds all that the earlier ones did."""

    lineage: str
    generation: int

    @classmethod
    def fresh(cls) -> "PartName":
        return cls(uuid.uuid4().hex[:16], 0)

    @classmethod
    def all_in(cls, folder: Path) -> list["PartName"]:
        matches = (re.fullmatch(r"part-([^-]*)-(\d+)", path.name) for path in folder.iterdir())
        return sorted(cls(match[1], int(match[2])) for match in matches if match)

    def successor(self) -> "PartName":
        return replace(self, generation=self.generation + 1)

    def __str__(self) -> str:
        return f"part-{self.lineage}-{self.generation}"


@dataclass(frozen=True)
class Damage:
    """A part that no longer holds what was written to it."""

    path: Path
    what: str
    seeds: list[int]
    """The seeds that it held; empty if even that is lost."""


def write_part(store: Path, target: Path, experiment: Experiment, records: Records) -> None:
    attributes: dict[str, Any] = {
        "parameters": experiment.record(),
        "provenance": [
            asdict(share.provenance)
            | {"seeds": format_seeds(share.seeds.tolist()), "core_seconds": share.core_seconds}
            for share in records.shares
        ],
        "failed": {str(seed): reason for seed, reason in records.failures.items()},
        "crc32": {name: zlib.crc32(values.tobytes()) for name, values in records.columns.items()},
    }
    if records.designs:
        attributes["designs"] = {str(s): [d.name, d.nu] for s, d in records.designs.items()}
    with files.scratch(store) as draft:
        group = zarr_arrays.create_group(draft, attributes)
        for name, values in records.columns.items():
            units, meaning = UNITS[name]
            group.create_array(
                name,
                data=values,
                chunks=values.shape,
                dimension_names=("row", "byte")[: values.ndim],
                attributes={"units": units, "long_name": meaning},
                fill_value=_fill_value(values),
                compressors=zarr_arrays.compressors(),
                chunk_key_encoding={"name": "default", "separator": "."},  # saves a folder
                config={"write_empty_chunks": True},
            )
        files.commit(draft, target)


def _fill_value(values: NDArray[Any]) -> float:
    """What stands for no value, in floats and signed integers. Masks and flags have none."""
    return {"f": math.nan, "i": -1}.get(values.dtype.kind, 0)


def read_part(path: Path) -> Records | Damage:
    """The part, verified against its checksums: zarr alone reads a lost chunk as fill values."""
    attributes = files.read_attributes(path)
    try:
        shares = [_share(**entry) for entry in attributes["provenance"]]
        failures = {int(seed): reason for seed, reason in attributes["failed"].items()}
        designs = {int(seed): Design(*d) for seed, d in attributes.get("designs", {}).items()}
        checksums = dict(attributes["crc32"])
    except (KeyError, TypeError, ValueError, AttributeError):
        return Damage(path, f"{files.METADATA} is missing or cut short", [])

    columns = {}
    for name, checksum in checksums.items():
        try:
            columns[name] = zarr_arrays.read(path / name)
            intact = zlib.crc32(columns[name].tobytes()) == checksum
        except (FileNotFoundError, ValueError, KeyError, TypeError, RuntimeError):
            intact = False
        if not intact:
            seeds = [seed for share in shares for seed in share.seeds.tolist()]
            return Damage(path, f"a chunk of array {name} is missing, cut short or altered", seeds)
    return Records(columns, shares, failures, designs)


def _share(seeds: str, core_seconds: float, **provenance: Any) -> Share:
    return Share(Provenance(**provenance), np.array(parse_seeds(seeds, math.inf)), core_seconds)
