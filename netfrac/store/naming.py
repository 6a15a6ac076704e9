"""What a message or a table calls an ensemble: by the user's own flags and files."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from netfrac.config.declaration import as_flag
from netfrac.config.parameters import PARAMETERS, Experiment
from netfrac.store.contents import note_of

FILES = ("network", "supports")
"""What tells ensembles apart beside their parameters."""

DIGITS = 6
"""Of a content's digest, where its file's name does not say enough."""


class Names:
    """For the ensembles of one store."""

    def __init__(self, store: Path, experiments: Iterable[Experiment]) -> None:
        contents = {name for experiment in experiments for name in experiment.contents}
        titles = {name: note_of(store, name, "title") or "arrays from Python" for name in contents}
        times = Counter(titles.values())
        self.of_contents = {
            name: title if times[title] == 1 else f"{title} ({name.rpartition('-')[2][:DIGITS]})"
            for name, title in titles.items()
        }
        """The file of each network, force law and table of supports, by its stored name."""

    def of_values(self, values: Mapping[str, object]) -> str:
        """Flags as they are typed, with files in place of their stored names."""
        words = []
        for name, value in values.items():
            file = self.of_contents.get(value) if isinstance(value, str) else None
            if name == "network":
                words += [file] if file else []
            elif name == "bond_list":
                words += [f"the bond list {str(value)[:DIGITS]}"] if value else []
            else:
                words.append(as_flag(name, file or value))
        return " ".join(words)

    def telling_apart(
        self, experiment: Experiment, others: Collection[Experiment], free: Collection[str] = ()
    ) -> str:
        """What it has that some of the others of its stage have not, apart from what is `free`."""
        peers = [other.rounded() for other in others if other.stage == experiment.stage]
        names = [name for name in ("network", *PARAMETERS, "supports") if name not in free]
        differing = [name for name in names if len({getattr(e, name) for e in peers}) > 1]
        if not differing and len({e.bond_list for e in peers}) > 1:
            differing = ["bond_list"]
        values = {name: getattr(experiment.rounded(), name) for name in differing}
        if experiment.network:
            # A user's network has no lattice, and its size is no parameter.
            values = {k: v for k, v in values.items() if k not in ("lattice", "nx", "ny", "nz")}
        return self.of_values(values)
