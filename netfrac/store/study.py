"""Which of a store's ensembles a user means. Different ensembles are never pooled.

A *family* is the ensembles of a stage that differ only in ν, and in what the user groups by.
"""

import shlex
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from netfrac.config.parameters import Experiment, Stage, as_flag, paper_defaults
from netfrac.config.settings import GEOMETRY, MATERIAL, PROTOCOL, STAGE_KEYS
from netfrac.errors import InputError, MissingDataError
from netfrac.model.network import Network, build_network
from netfrac.seeds import format_seeds
from netfrac.store.ensemble import Ensemble
from netfrac.store.store import Store

CHOOSABLE = (*GEOMETRY, *MATERIAL, *PROTOCOL)

_PLAIN = {"planar": False, "load_step": None, "bond_list": None}
_UNIFORM = {"eps_max": 1.0, "defect_stiffness": 0.0, "defect_strength": 1.0, "weibull": None}
_TYPICAL_SEEDS = {"initiate": "0:1000", "propagate": "0:50", "gloc-scan": "0:10"}
_DAMAGED_GAUGE = 0.95
"""G can only rise along a run, unless bonds break where it is measured. This fall is reported."""


class AmbiguityError(InputError):
    """Several ensembles could be meant."""


@dataclass(frozen=True)
class Choice:
    nu: Sequence[float] | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    names: Sequence[str] = ()
    group_by: Sequence[str] = ()


class Study:
    """A store as seen through a choice. `notes` collects what the user should know of it."""

    def __init__(self, store: Store, choice: Choice | None = None) -> None:
        self.store, self.choice = store, choice or Choice()
        self.notes: list[str] = []
        self._experiments = store.experiments()
        self._loaded: dict[Experiment, Ensemble] = {}
        known = {experiment.name: experiment for experiment in self._experiments}
        for name in set(self.choice.names) - set(known):
            raise InputError(f"{store.path} has no ensemble {name}. netfrac info lists them.")
        self._named = [known[name] for name in self.choice.names]

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)

    def series(self, stage: Stage, varying: Collection[str] = (), **fixed: Any) -> list[Ensemble]:
        """The chosen family of a stage, by group and then by ν; `varying` widens the family."""
        wanted = {
            name: value
            for name, value in self.choice.parameters.items()
            if name in STAGE_KEYS["single-bond-window" if stage == "superpose" else stage]
            and name not in varying
        } | fixed
        found = [e for e in self._experiments if e.stage == stage and _matches(e, wanted)]
        if self.choice.nu is not None and stage != "single-bond-window":
            found = [e for e in found if e.nu in self.choice.nu]
            for nu in sorted(set(self.choice.nu) - {e.nu for e in found}) if found else ():
                self.note(f"There is no {stage} ensemble at ν = {nu:g}.")
        family = self._one_family(found, {"nu", *self.choice.group_by, *varying}, wanted)
        ensembles = [ensemble for e in family if (ensemble := self._load(e)).size]
        if not ensembles:
            raise self.lacks(stage, wanted)
        order = [*self.choice.group_by, "nu"]
        return sorted(ensembles, key=lambda e: [getattr(e.experiment, n) or 0 for n in order])

    def optional(self, stage: Stage, **fixed: Any) -> list[Ensemble]:
        """Like `series`, but a stage that is absent only earns a note."""
        try:
            return self.series(stage, **fixed)
        except MissingDataError as error:
            self.note(str(error))
            return []

    def companion(self, ensemble: Ensemble, stage: Stage, *also: str) -> Ensemble:
        """Another stage's ensemble for the same material and ν, and the same `also` parameters.

        Of several sizes, the ensemble's own is taken if it is there.
        """
        shared = {*MATERIAL, *also} | (
            set() if stage == "single-bond-window" else {"nu", "bond_list"}
        )
        wanted = ensemble.experiment.model_dump(include=shared)
        found = [e for e in self._experiments if e.stage == stage and _matches(e, wanted)]
        if not any(named.stage == stage for named in self._named):
            size = ensemble.experiment.model_dump(include=set(GEOMETRY))
            found = [e for e in found if _matches(e, size)] or found
        family = self._one_family(found, {"nu", *MATERIAL}, wanted, flags_help=False)
        if not family or not self._load(family[0]).size:
            raise self.lacks(stage, wanted)
        ours, theirs = ensemble.experiment, family[0]
        if (ours.nx, ours.ny) != (theirs.nx, theirs.ny):
            self.note(
                f"{ours.stage} at {ours.nx} × {ours.ny} is compared with {stage} at "
                f"{theirs.nx} × {theirs.ny}."
            )
        return self._load(theirs)

    def optional_companion(self, ensemble: Ensemble, stage: Stage, *also: str) -> Ensemble | None:
        try:
            return self.companion(ensemble, stage, *also)
        except (MissingDataError, AmbiguityError) as error:
            self.note(str(error))
            return None

    def network(self, ensemble: Ensemble, seed: int) -> Network:
        """The network that a stored seed ran on."""
        experiment = ensemble.experiment
        if seed not in ensemble.records.seeds:
            raise MissingDataError(
                f"{experiment.name} has no seed {seed}. Choose one of "
                f"{format_seeds(ensemble.records.seeds.tolist())}."
            )
        if experiment.bond_list is None:
            return build_network(experiment, seed)
        same_list = experiment.model_dump(include={"bond_list", "nx", "ny"}) | {"stage": "generate"}
        for source in (self._load(e) for e in self._experiments if _matches(e, same_list)):
            if source.size:
                return build_network(experiment, seed, source.defects_of(source.records.seeds[0]))
        raise MissingDataError(
            f"The bond list of {experiment.name} is not in {self.store.path}. "
            "Add it with netfrac generate --missing-bonds FILE."
        )

    def group(self, ensemble: Ensemble) -> dict[str, Any]:
        """The values of the parameters that the user groups by."""
        return {name: getattr(ensemble.experiment, name) for name in self.choice.group_by}

    def groups(self, ensembles: Sequence[Ensemble]) -> list[list[Ensemble]]:
        grouped = defaultdict(list)
        for ensemble in ensembles:
            grouped[tuple(self.group(ensemble).values())].append(ensemble)
        return list(grouped.values())

    def lacks(self, stage: Stage, wanted: Mapping[str, Any]) -> MissingDataError:
        """The error for an absent ensemble, with the command that supplies it."""
        path = shlex.quote(str(self.store.path))
        values = {k: v for k, v in wanted.items() if (_PLAIN | _UNIFORM).get(k, ...) != v}
        values.pop("bond_list", None)
        if stage != "superpose":
            values = self._own_size(stage) | values
        if stage != "single-bond-window":
            values = {"nu": ",".join(f"{nu:g}" for nu in self.choice.nu or [0.1])} | values
        flags = " ".join(as_flag(name, value) for name, value in values.items())
        if stage == "superpose":
            command = f"netfrac superpose {path} {flags}"
        else:
            seeds = f"--seeds {_TYPICAL_SEEDS[stage]}" if stage in _TYPICAL_SEEDS else ""
            command = " ".join(filter(None, ["netfrac", stage, flags, seeds, "--out", path]))
        return MissingDataError(
            f"The store has no matching {stage} results. Supply them with: {command}"
        )

    def _own_size(self, stage: Stage) -> dict[str, Any]:
        """The geometry to suggest for a stage, if the store has just one, and not a default."""
        sizes = {tuple(getattr(e, name) for name in GEOMETRY) for e in self._experiments}
        if len(sizes) != 1 or any(_matches(e, paper_defaults(e.stage)) for e in self._experiments):
            return {}
        size = dict(zip(GEOMETRY, sizes.pop(), strict=True))
        advances = [e.advance for e in self._experiments if e.advance]
        if "advance" in STAGE_KEYS[stage]:
            size["advance"] = max(advances, default=max(1, size["nx"] // 4))
        return size

    def _one_family(
        self,
        found: Sequence[Experiment],
        free: set[str],
        wanted: Mapping[str, Any],
        flags_help: bool = True,
    ) -> Sequence[Experiment]:
        """Narrow down by name, then to the plain protocol, then to the paper's own set-up."""
        if not found:
            return found
        stage = found[0].stage
        if named := [e.model_dump(exclude=free) for e in self._named if e.stage == stage]:
            found = [e for e in found if e.model_dump(exclude=free) in named]
        several = len(_families(found, free)) > 1
        for usual in (_PLAIN, _PLAIN | _UNIFORM | paper_defaults(stage)):
            open_keys = {k: v for k, v in usual.items() if k not in free and k not in wanted}
            found = [e for e in found if _matches(e, open_keys)] or found
        families = _families(found, free)
        if len(families) > 1:
            raise self._ambiguity(families, free, flags_help)
        if several:
            shown = found[0].model_dump(
                exclude_defaults=True, exclude={"stage", "bond_list", *free}
            )
            flags = " ".join(as_flag(*item) for item in shown.items())
            if flags:
                self.note(f"Of several kinds of {stage} ensemble, this uses {flags}.")
        return found

    def _ambiguity(
        self, families: Sequence[Experiment], free: set[str], flags_help: bool
    ) -> AmbiguityError:
        differing = [
            name
            for name in CHOOSABLE
            if name not in free and len({getattr(e, name) for e in families}) > 1
        ]
        lines = [
            f"  {' '.join(as_flag(n, getattr(e, n)) for n in differing)}   (--ensemble {e.name})"
            for e in families
        ]
        how = "with --ensemble"
        if flags_help and differing:
            together = ",".join([*self.choice.group_by, *differing]).replace("_", "-")
            how = f"with these flags or by name, or see all with --group-by {together}"
        return AmbiguityError(
            f"{self.store.path} has several {families[0].stage} ensembles that could be meant. "
            f"Choose one {how}:\n" + "\n".join(lines)
        )

    def _load(self, experiment: Experiment) -> Ensemble:
        if experiment not in self._loaded:
            self._loaded[experiment] = ensemble = self.store.load(experiment)
            name, columns = experiment.name, ensemble.records.columns
            if failed := ensemble.records.failures:
                self.note(f"{name}: failed seeds are left out: {format_seeds(failed)}.")
            if missing := ensemble.missing:
                self.note(f"{name}: {ensemble.size} seeds are used; {len(missing)} are unfinished.")
            if "order" in columns:
                energy = columns["G"]
                falls = (energy[1:] < _DAMAGED_GAUGE * energy[:-1]) & (columns["order"][1:] > 0)
                if falls.any():
                    self.note(
                        f"{name}: G falls during seeds {format_seeds(columns['seed'][1:][falls])}, "
                        "as bonds break where it is measured. They are included."
                    )
        return self._loaded[experiment]


def _matches(experiment: Experiment, values: Mapping[str, Any]) -> bool:
    return all(getattr(experiment, name) == value for name, value in values.items())


def _families(experiments: Sequence[Experiment], free: set[str]) -> list[Experiment]:
    """One member of each family."""
    return list({tuple(e.model_dump(exclude=free).values()): e for e in experiments}.values())
