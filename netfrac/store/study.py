"""A store as seen through a user's choice: the ensembles that analyses and figures ask for."""

import copy
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from netfrac.config.catalogue import OF_THE_STRIP
from netfrac.config.declaration import as_flags
from netfrac.config.kinds import rounded
from netfrac.config.parameters import (
    GEOMETRY,
    KIND,
    LISTED,
    MATERIAL,
    PARAMETERS,
    Experiment,
    parameters_of,
)
from netfrac.config.stages import STAGES, Stage
from netfrac.errors import InputError, MissingDataError
from netfrac.seeds import format_seeds
from netfrac.store import hints
from netfrac.store.choice import (
    AmbiguityError,
    Choice,
    Wanted,
    ambiguity,
    families,
    family_of,
    matching,
    most_usual,
    order_by,
)
from netfrac.store.doubts import Doubt, Finding, findings_in
from netfrac.store.ensemble import Ensemble
from netfrac.store.naming import Names
from netfrac.store.store import Store


def _of_the_paper(experiments: Sequence[Experiment]) -> list[Experiment]:
    return [e for e in experiments if e.family.fits_the_papers_theory]


class Study:
    """`notes` collects what the user should know, and `doubts` those that weigh on the numbers."""

    def __init__(self, store: Store, choice: Choice | None = None) -> None:
        self.store = store
        self.choice = choice or Choice()
        self.notes: list[str] = []
        self.doubts: list[str] = []
        self.experiments = store.experiments()
        self.names = Names(store.path, self.experiments)
        self._findings: defaultdict[Doubt, list[Finding]] = defaultdict(list)
        self.consulted: list[Experiment] = []
        """Those whose results have been asked for."""
        self._loaded: dict[Experiment, Ensemble] = {}
        known = {experiment.name: experiment for experiment in self.experiments}
        if unknown := [name for name in self.choice.names if name not in known]:
            raise InputError(
                f"{store.path} has no ensemble {unknown[0]}. netfrac info --verbose lists them."
            )
        self._named = [known[name] for name in self.choice.names]

    def suited_to(self, what: str) -> "Study":
        """The same, without the networks that an analysis or figure does not fit."""
        return self.on_the_strip() if what in OF_THE_STRIP else self

    def on_the_strip(self) -> "Study":
        """The same, with the paper's strips alone."""
        chosen = [e for stage in STAGES for e in self.candidates(stage)]
        if chosen and not _of_the_paper(chosen):
            raise MissingDataError(
                "This only fits the paper's strip, and these are other networks."
            )
        narrowed = copy.copy(self)
        narrowed.experiments = _of_the_paper(self.experiments)
        return narrowed

    def afresh(self) -> "Study":
        """The same, as if nothing had been `consulted` yet."""
        other = copy.copy(self)
        other.consulted = []
        return other

    def choosing(self, choice: Choice) -> "Study":
        """The same store and notes, with another choice."""
        other = copy.copy(self)
        other.choice = choice
        other._named = [e for e in self.experiments if e.name in choice.names]
        return other

    def note(self, message: str, doubt: bool = False) -> None:
        if message not in self.notes:
            self.notes.append(message)
            if doubt:
                self.doubts.append(message)

    def candidates(self, stage: Stage, wanted: Wanted | None = None) -> list[Experiment]:
        """Every ensemble of a stage that has the wanted values, by default the chosen ones."""
        wanted = self.choice.wanted_of(stage) if wanted is None else wanted
        return matching((e for e in self.experiments if e.stage == stage), wanted)

    def named(self, found: list[Experiment], free: Collection[str]) -> list[Experiment]:
        """Those in the families that the user has named, if any are of this stage."""
        kinds = {family_of(e, free) for e in self._named if found and e.stage == found[0].stage}
        return [e for e in found if family_of(e, free) in kinds] if kinds else found

    def series(
        self, stage: Stage, varying: Collection[str] = (), **fixed: object
    ) -> list[Ensemble]:
        """The chosen family of a stage, by group and then by ν; `varying` widens the family."""
        wanted = {k: v for k, v in self.choice.wanted_of(stage).items() if k not in varying} | fixed
        found = self.candidates(stage, wanted)
        for nu in self.choice.wanted_of(stage).get("nu", ()) if found else ():
            if not matching(found, {"nu": nu}):
                self.note(f"There is no {stage} ensemble at ν = {nu:g}.")
        free = {"nu", *self.choice.group_by, *varying}
        family = self._one_family(found, free, wanted, self.choice.group_by)
        ensembles = [ensemble for e in family if (ensemble := self.load(e)).size]
        if not ensembles:
            raise self.lacks(stage, wanted)
        order = [*self.choice.group_by, "nu"]
        return sorted(ensembles, key=lambda e: order_by(e.experiment, order))

    def optional(self, stage: Stage) -> list[Ensemble]:
        """Like `series`, but a stage that is absent only earns a note."""
        try:
            return self.series(stage)
        except MissingDataError as error:
            self.note(str(error))
            return []

    def companion(self, ensemble: Ensemble, stage: Stage, *also: str) -> Ensemble:
        """Another stage's ensemble for the same material and ν, and the same `also` parameters.

        Of several sizes, the ensemble's own is taken if it is there.
        """
        ours = ensemble.experiment
        shared = {"nu", *MATERIAL, *KIND, *also}.intersection(parameters_of(stage))
        if STAGES[stage].strip_only and not ours.family.fits_the_papers_theory:
            raise MissingDataError(
                f"What needs {stage} is left out: it only fits the paper's strip."
            )
        windowed = not STAGES[stage].seeded
        wanted = ours.values(shared if windowed else {*shared, *LISTED})
        if windowed:
            # The ensemble says nothing of which window to take, so the user's flags do.
            own = STAGES[STAGES[stage].derived_from or stage].own
            wanted |= {k: v for k, v in self.choice.wanted_of(stage).items() if k in own}
        found = self.candidates(stage, wanted)
        if not any(named.stage == stage for named in self._named):
            found = matching(found, ours.values(GEOMETRY)) or found
        family = self._one_family(found, {"nu", *MATERIAL}, wanted, None)
        if not family or not self.load(family[0]).size:
            raise self.lacks(stage, wanted)
        theirs = family[0]
        if (ours.nx, ours.ny) != (theirs.nx, theirs.ny):
            self.note(
                f"{ours.stage} at {ours.nx} × {ours.ny} is compared with {stage} at "
                f"{theirs.nx} × {theirs.ny}."
            )
        return self.load(theirs)

    def optional_companion(self, ensemble: Ensemble, stage: Stage, *also: str) -> Ensemble | None:
        try:
            return self.companion(ensemble, stage, *also)
        except (MissingDataError, AmbiguityError) as error:
            self.note(str(error))
            return None

    def group(self, ensemble: Ensemble) -> dict[str, Any]:
        """The values of the parameters that the user groups by."""
        return {name: rounded(getattr(ensemble.experiment, name)) for name in self.choice.group_by}

    def groups(self, ensembles: Sequence[Ensemble]) -> list[list[Ensemble]]:
        grouped = defaultdict(list)
        for ensemble in ensembles:
            grouped[tuple(self.group(ensemble).values())].append(ensemble)
        return list(grouped.values())

    def lacks(self, stage: Stage, wanted: Wanted) -> MissingDataError:
        """The error for an absent ensemble, with the commands that supply it."""
        for experiment in self.candidates(stage, wanted or None):
            loaded = self._loaded.get(experiment)
            if loaded and not loaded.size and loaded.records.failures:
                reason = next(iter(loaded.records.failures.values()))
                return MissingDataError(f"Every seed of {self.called(experiment)} failed. {reason}")
        others_alone = self.experiments and not _of_the_paper(self.experiments)
        if STAGES[stage].strip_only and others_alone:
            return MissingDataError(f"This needs {stage}, which only fits the paper's strip.")
        return hints.lacking(
            self.store.path, self.experiments, stage, {**self.choice.parameters, **wanted}
        )

    def load(self, experiment: Experiment) -> Ensemble:
        """The whole ensemble. What it leaves out or has to qualify is noted as a doubt."""
        if experiment not in self._loaded:
            self._loaded[experiment] = ensemble = self.store.load(experiment)
            label = self.names.telling_apart(experiment, self.experiments)
            for doubt, finding in findings_in(experiment, ensemble.records).items():
                self._add_finding(doubt, replace(finding, label=label))
            of_it = f"Of {self.called(experiment)},"
            if failed := ensemble.records.failures:
                self.note(f"{of_it} failed seeds are left out: {format_seeds(failed)}.", doubt=True)
            if missing := ensemble.missing:
                used = f"{ensemble.size} seeds are used; {len(missing)} are unfinished."
                self.note(f"{of_it} {used}", doubt=True)
        ensemble = self._loaded[experiment]
        self.consulted.append(experiment)
        if "gamma_perfect" in ensemble.records.columns and not experiment.has_perfect_lattice:
            self.note("With no perfect lattice, g is measured against the Lake–Thomas energy.")
        return ensemble

    @property
    def doubts_on_seeds(self) -> list[str]:
        """Those that the stages have warned of too."""
        return [doubt.about(findings) for doubt, findings in self._findings.items()]

    def _add_finding(self, doubt: Doubt, finding: Finding) -> None:
        """A doubt has one note, which names all the ensembles that have been loaded."""
        findings = self._findings[doubt]
        if findings:
            self.notes.remove(doubt.about(findings))
            self.doubts.remove(doubt.about(findings))
        findings.append(finding)
        self.note(doubt.about(findings), doubt=True)

    def called(self, experiment: Experiment) -> str:
        """Its stage, with the flags and files that tell it from the others of that stage."""
        label = self.names.telling_apart(experiment, self.experiments)
        return f"{experiment.stage} with {label}" if label else experiment.stage

    def _one_family(
        self,
        found: list[Experiment],
        free: set[str],
        wanted: Wanted,
        group_by: Sequence[str] | None,
    ) -> list[Experiment]:
        """Narrow down by name, and then to the most usual kind."""
        found = self.named(found, free)
        if not found:
            return found
        several = len(families(found, free)) > 1
        found = most_usual(found, {*free, *wanted})
        members = families(found, free)
        if len(members) > 1:
            raise ambiguity(self.store.path, members, free, group_by)
        if several and (flags := found[0].values(PARAMETERS.keys() - free, set_only=True)):
            self.note(f"Of the store's {found[0].stage} ensembles, this uses {as_flags(flags)}.")
        if len({e.rounded() for e in found}) < len(found):
            self.note(
                f"Two {found[0].stage} ensembles differ only beyond the 12th digit of a parameter. "
                "Give its exact value to choose one."
            )
        return found
