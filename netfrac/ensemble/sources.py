"""Where a stage's networks come from: the strip, a lattice or files."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from netfrac.config.declaration import flag
from netfrac.config.parameters import Specimen
from netfrac.config.settings import Settings
from netfrac.errors import InputError
from netfrac.formats.law_table import LawTable, names_a_file, read_law
from netfrac.formats.networks import read_network
from netfrac.model.build import Contents
from netfrac.model.graph import Arrays, digest
from netfrac.store.contents import fetch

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
        if settings.size:
            lists["size"] = settings.size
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
        return {name: self.content(name) for name in specimen.contents}

    def content(self, name: str) -> Arrays:
        """The arrays of a network or a table, from this command's files or from a store."""
        if name not in self._known:
            self._known.update(fetch(self.stores, [name]))
        return self._known[name]
