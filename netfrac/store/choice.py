"""Which of a store's ensembles a user means. Different ensembles are never pooled.

A *family* is the ensembles of a stage that differ only in ν, and in what the user groups by.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from netfrac.config.constants import OF_A_LAW
from netfrac.config.kinds import rounded
from netfrac.config.method import BY_SIZE, CHOOSERS, METHOD, NODE_COUNTS, Method
from netfrac.config.parameters import (
    PARAMETERS,
    PROTOCOL,
    Experiment,
    paper_defaults,
    parameters_of,
)
from netfrac.config.settings import require_known
from netfrac.config.stages import Stage
from netfrac.errors import InputError
from netfrac.formats.law_table import stored_name
from netfrac.store.naming import FILES, Names

Wanted = Mapping[str, Any]
"""A value for each of some parameters, or a tuple of the values that will do."""


class AmbiguityError(InputError):
    """Several ensembles could be meant."""


@dataclass(frozen=True)
class Choice:
    parameters: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)
    names: Sequence[str] = ()
    group_by: Sequence[str] = ()
    method: Method = field(default_factory=Method)

    @classmethod
    def read(
        cls,
        given: Mapping[str, object],
        names: Iterable[str] = (),
        group_by: Iterable[str] = (),
    ) -> "Choice":
        """From parameters and options as typed. One that is given several values is grouped by."""
        require_known(given, [*CHOOSERS, *METHOD], "parameter")
        parameters = {
            name: PARAMETERS[name].read_list(value)
            for name, value in given.items()
            if name in PARAMETERS
        }
        if laws := parameters.get("force_law"):
            parameters["force_law"] = tuple(map(stored_name, laws))
        grouped = _parameters_named(group_by)
        if BY_SIZE in given:
            if parameters.keys() & {"nx", "ny"}:
                raise InputError("--size stands for --nx and --ny. Give either it or them.")
            parameters["nx"] = parameters["ny"] = CHOOSERS[BY_SIZE].read(given[BY_SIZE])
            if len(parameters["nx"]) > 1:
                grouped += NODE_COUNTS
        grouped += [name for name, values in parameters.items() if len(values) > 1]
        if "force_law" in grouped:
            grouped += OF_A_LAW
        return cls(
            parameters=parameters,
            names=[names] if isinstance(names, str) else list(names),
            group_by=[name for name in dict.fromkeys(grouped) if name != "nu"],
            method=Method.read({name: given[name] for name in METHOD if name in given}),
        )

    def wanted_of(self, stage: Stage) -> dict[str, tuple[Any, ...]]:
        """The chosen values that concern a stage."""
        return {name: v for name, v in self.parameters.items() if name in parameters_of(stage)}


def _parameters_named(typed: Iterable[str]) -> list[str]:
    """The parameters in the comma lists of --group-by."""
    words = ",".join([typed] if isinstance(typed, str) else typed).split(",")
    key = replace(METHOD["against"], name="group_by", default="")
    names: list[str] = []
    for name in (key.read(word) for word in words if word.strip()):
        names += NODE_COUNTS if name == BY_SIZE else [name]
    return names


def matching(experiments: Iterable[Experiment], wanted: Wanted) -> list[Experiment]:
    """Those with the wanted values, up to the noise in their last digits.

    Release 0.1.0 did not round, so a store may hold twins that differ only by such noise. Of
    those, the one that has exactly the wanted value is taken.
    """
    found = list(experiments)
    for name, value in wanted.items():
        exact = value if isinstance(value, tuple) else (value,)
        near = [rounded(one) for one in exact]
        found = [e for e in found if rounded(getattr(e, name)) in near]
        if any(isinstance(one, float) for one in exact):
            outdone = {e.rounded() for e in found if getattr(e, name) in exact}
            found = [e for e in found if getattr(e, name) in exact or e.rounded() not in outdone]
    return found


def varying(experiments: Collection[Experiment], among: Iterable[str] = PARAMETERS) -> list[str]:
    """The parameters in which these experiments differ."""
    return [name for name in among if len({rounded(getattr(e, name)) for e in experiments}) > 1]


def order_by(experiment: Experiment, names: Iterable[str]) -> list[tuple[bool, Any]]:
    """A key that sorts by these parameters, with None first."""
    values = [getattr(experiment, name) for name in names]
    return [(value is not None, value) for value in values]


def family_of(experiment: Experiment, free: Collection[str]) -> tuple[object, ...]:
    """What the members of a family have in common."""
    return tuple(rounded(v) for name, v in experiment.values().items() if name not in free)


def families(experiments: Iterable[Experiment], free: Collection[str]) -> list[Experiment]:
    """One member of each family."""
    return list({family_of(e, free): e for e in experiments}.values())


def most_usual(found: list[Experiment], settled: Collection[str]) -> list[Experiment]:
    """Narrow down to random networks under the plain protocol, then to the paper's own set-up."""
    paper = paper_defaults(found[0].stage)
    defaults = {name: parameter.default for name, parameter in PARAMETERS.items()}
    plain = {name: defaults[name] for name in PROTOCOL if name not in paper} | {"bond_list": None}
    for usual in (plain, defaults | plain | paper | {"network": None}):
        found = matching(found, {k: v for k, v in usual.items() if k not in settled}) or found
    return found


def ambiguity(
    store: Path,
    members: Sequence[Experiment],
    free: Collection[str],
    group_by: Sequence[str] | None,
) -> AmbiguityError:
    """The error for several families. `group_by` is None where flags cannot choose among them."""
    differing = [name for name in varying(members) if name not in free]
    names = Names(store, members)
    lines = [f"  {names.telling_apart(e, members, free)}   (--ensemble {e.name})" for e in members]
    how = "with --ensemble"
    if group_by is not None and differing and not varying(members, FILES):
        together = ",".join([*group_by, *differing]).replace("_", "-")
        how = f"with these flags or by name, or see all with --group-by {together}"
    return AmbiguityError(
        f"{store} has several {members[0].stage} ensembles that could be meant. "
        f"Choose one {how}:\n" + "\n".join(lines)
    )
