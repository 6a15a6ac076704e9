"""Where a stage's networks come from: the strip, a lattice or files."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from netfrac.config import schedule
from netfrac.config.declaration import flag
from netfrac.config.locations import user_path
from netfrac.config.parameters import GEOMETRY, Specimen
from netfrac.config.settings import Settings
from netfrac.errors import InputError
from netfrac.formats.checks.joints import flaws_of, warn_of
from netfrac.formats.instructions import Instructions
from netfrac.formats.law_table import LawTable, names_a_file, read_law
from netfrac.formats.networks import UserNetwork, read_network
from netfrac.formats.supports import read_supports
from netfrac.formats.tables.schedules import read_schedule
from netfrac.model.build import Contents, graph_of
from netfrac.model.graph import Arrays, Graph, digest
from netfrac.store.contents import Noted, fetch, notes_of

_ONLY_FOR_LATTICES = ("nx", "ny", "nz", "lattice", "periodic")


@dataclass(frozen=True, eq=False)
class Sources:
    """The files of one command, read."""

    lists: Mapping[str, tuple[Any, ...]]
    """The values of each parameter, with the name of its content for each file."""
    stores: list[Path]
    """Where any other content is."""
    laws: Mapping[str, LawTable]
    network: UserNetwork | None
    supports: Any
    """The file or table, which can be read only beside its network."""
    _known: dict[str, Arrays]
    _looked_over: set[str] = field(default_factory=set)

    @classmethod
    def read(cls, settings: Settings) -> "Sources":
        lists = dict(settings.parameters)
        if settings.size:
            lists["size"] = settings.size
        if "schedule" in lists:
            lists["schedule"] = tuple(dict.fromkeys(map(_read_schedule, lists["schedule"])))
        laws = _read_laws(lists)
        known: dict[str, Arrays] = {}
        network = read_network(settings)
        if network is not None:
            _refuse_other_networks(settings)
            if "force_law" not in lists and network.law is not None:
                lists["force_law"] = (_law_name(network),)
                if isinstance(network.law, LawTable):
                    laws[network.law.name] = network.law
            lists["network"] = (_keep(known, network, network.graph),)
        for name, law in laws.items():
            known[name] = Noted(law.arrays, {"title": Path(law.origin).name})
        stores = [path for path in (settings.networks, settings.out) if path]
        return cls(lists, stores, laws, network, settings.supports, known)

    def fitted(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """These parameters, with the network as they use it, and with its file's force law.

        In a sweep, springs do not take the thickness that beams read from the same file.
        """
        fitted = dict(parameters)
        if self.network is not None:
            fitted["network"] = _keep(self._known, self.network, self.network.graph_for(parameters))
        elif parameters.get("network"):
            notes = notes_of(self._stored_network(parameters["network"]))
            if "force_law" in notes:
                fitted.setdefault("force_law", notes["force_law"])
        return fitted

    def _stored_network(self, name: str) -> Arrays:
        """Its joints are looked over again, since this command may have other elements."""
        arrays = self.content(name)
        if name not in self._looked_over:
            self._looked_over.add(name)
            warn_of(flaws_of(Graph(**arrays), Instructions(self.lists)))
        return arrays

    def supported(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """These parameters, which are complete, with the name of the supports if there are any."""
        if self.supports is None:
            return dict(parameters)
        bare = Specimen(**{k: v for k, v in parameters.items() if k in (*GEOMETRY, "network")})
        if not bare.family.can_be_remounted:
            raise InputError("The paper's strip takes no --supports. Use --lattice triangular.")
        graph, _ = graph_of(bare, 0, self.contents(bare))
        arrays = read_supports(self.supports, graph, self.network.joined if self.network else None)
        name = f"supports-{digest(arrays)}"
        notes = {"title": self.supports.name} if isinstance(self.supports, Path) else {}
        self._known[name] = Noted(arrays, notes)
        return {**parameters, "supports": name}

    def contents(self, specimen: Specimen) -> Contents:
        return {name: self.content(name) for name in specimen.contents}

    def content(self, name: str) -> Arrays:
        """The arrays of a network or a table, from this command's files or from a store."""
        if name not in self._known:
            self._known.update(fetch(self.stores, [name]))
        return self._known[name]


def _read_schedule(given: str | None) -> str | None:
    """A file's rows become the schedule itself, so a store needs no copy of it."""
    if given is None or not schedule.names_a_file(given):
        return given
    try:
        return str(schedule.Schedule.of(read_schedule(user_path(given))))
    except InputError:
        raise
    except ValueError as remedy:
        raise InputError(f"--schedule {given}: {remedy}.") from None


def _read_laws(lists: dict[str, tuple[Any, ...]]) -> dict[str, LawTable]:
    """The tables that --force-law names. In the lists, their names replace their files."""
    given = lists.get("force_law", ())
    tables = {law: read_law(law) for law in given if names_a_file(law)}
    if tables:
        names = (tables[law].name if law in tables else law for law in given)
        lists["force_law"] = tuple(dict.fromkeys(names))
    return {table.name: table for table in tables.values()}


def _law_name(network: UserNetwork) -> str:
    return network.law.name if isinstance(network.law, LawTable) else network.law or ""


def _keep(known: dict[str, Arrays], network: UserNetwork, graph: Graph) -> str:
    """Add the graph to what is known, with notes on its file. Returns its name."""
    notes = {
        "title": network.title,
        "force_law": _law_name(network),
        "length_unit": network.length_unit,
    }
    name = digest(graph.arrays())
    known[name] = Noted(graph.arrays(), {key: note for key, note in notes.items() if note})
    return name


def _refuse_other_networks(settings: Settings) -> None:
    clashing = [name for name in _ONLY_FOR_LATTICES if name in settings.parameters]
    clashing += [name for name in ("networks",) if getattr(settings, name)]
    if clashing:
        remedy = " Use --box." if "periodic" in clashing else ""
        raise InputError(
            f"{flag(clashing[0])} does not go with a network from your own files. Leave it out, "
            f"from the config file too.{remedy}"
        )
