"""Where a stage's networks come from: the strip, a lattice or files; and their defaults."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from netfrac.config.declaration import Stage, flag
from netfrac.config.parameters import SIZE, SOLID, Specimen, paper_defaults
from netfrac.config.settings import Settings
from netfrac.errors import InputError
from netfrac.formats.law_table import LawTable, names_a_file, read_law
from netfrac.formats.networks import read_network
from netfrac.model.build import Contents
from netfrac.model.graph import Arrays, Graph, digest
from netfrac.store.contents import fetch

PULLED_SIZE = {2: (32, 32, 0), 3: (12, 12, 12)}
CRACKED_SOLID = (120, 24, 8)
"""The default nx, ny and nz. A flat lattice with a crack has the paper's."""

_ONLY_FOR_LATTICES = ("nx", "ny", "nz", "lattice", "periodic")


@dataclass(frozen=True, eq=False)
class Sources:
    """The files of one command, read."""

    lists: Mapping[str, tuple[Any, ...]]
    """The values of each parameter, with the name of its content for each file."""
    stores: list[Path]
    """Where any other content is."""
    laws: Mapping[str, LawTable]
    _known: dict[str, Arrays] = field(default_factory=dict)

    @classmethod
    def read(cls, settings: Settings) -> "Sources":
        lists = dict(settings.parameters)
        laws = {law: read_law(law) for law in lists.get("force_law", ()) if names_a_file(law)}
        known = {table.name: table.arrays for table in laws.values()}
        if laws:
            named = (laws[law].name if law in laws else law for law in lists["force_law"])
            lists["force_law"] = tuple(dict.fromkeys(named))
        if graph := read_network(settings):
            clashing = [name for name in _ONLY_FOR_LATTICES if name in lists]
            clashing += [name for name in ("networks", "missing_bonds") if getattr(settings, name)]
            if clashing:
                raise InputError(
                    f"{flag(clashing[0])} does not go with a network from your own files. Leave "
                    "it out, from the config file too." + " Use --box." * ("periodic" in clashing)
                )
            lists["network"] = (digest(graph.arrays()),)
            known[lists["network"][0]] = graph.arrays()
        stores = [path for path in (settings.networks, settings.out) if path]
        return cls(lists, stores, {table.name: table for table in laws.values()}, known)

    def contents(self, specimen: Specimen) -> Contents:
        return {name: self._content(name) for name in specimen.contents}

    def _content(self, name: str) -> Arrays:
        if name not in self._known:
            self._known.update(fetch(self.stores, [name]))
        return self._known[name]

    def implied(self, stage: Stage) -> dict[str, Any]:
        """The triangular lattice, if they name none but ask for what the paper's strip lacks."""
        moved = any(any(self.lists.get(name, ())) for name in ("jitter", "periodic", "nz"))
        wanted = moved or stage == "pull" or "free" in self.lists.get("sides", ())
        named = self.lists.get("network") or self.lists.get("lattice")
        return {"lattice": "triangular"} if wanted and not named else {}

    def completed(self, stage: Stage, given: Mapping[str, Any]) -> dict[str, Any]:
        """These parameters, with the defaults that suit their kind of network."""
        paper = paper_defaults(stage)
        if not (given.get("network") or given.get("lattice")):
            return paper | dict(given)
        defaults = {name: value for name, value in paper.items() if name not in SIZE}
        if given.get("network"):
            graph = Graph(**self._content(given["network"]))
            width = graph.size[0] / graph.spacing
        else:
            solid = given["lattice"] in SOLID
            if stage in ("pull", "generate"):
                size = PULLED_SIZE[2 + solid]
            else:
                size = CRACKED_SOLID if solid else (paper["nx"], paper["ny"], 0)
            defaults |= dict(zip(("nx", "ny", "nz"), size, strict=True))
            width = given.get("nx", size[0])
            if stage in ("initiate", "propagate"):
                defaults["crack_length"] = max(width * paper["crack_length"] // paper["nx"], 1)
        if "advance" in defaults:
            defaults["advance"] = min(defaults["advance"], max(int(width / 4), 1))
        return defaults | dict(given)
