"""Specimens and experiments: parameters that have been checked, and that name an ensemble."""

import hashlib
import json
from dataclasses import dataclass, replace
from typing import Any, Self

from netfrac.config import consistency, search_checks, strip_checks
from netfrac.config.declaration import Group, as_flags, declarations
from netfrac.config.kinds import rounded
from netfrac.config.search import OBJECTIVES, OF_A_SEARCH, SearchFields
from netfrac.config.specimen import DILUTED, SpecimenFields
from netfrac.config.stages import STAGES, Stage

ADD_DISORDER = "For seeds that differ, add disorder with --nu, --weibull, --spread or --jitter."


@dataclass(frozen=True, kw_only=True)
class Specimen(SpecimenFields):
    """Everything but the seed that fixes a network. Lengths are in ℓr."""

    def __post_init__(self) -> None:
        for name, value in self.values(PARAMETERS).items():
            if value is not PARAMETERS[name].default:
                object.__setattr__(self, name, PARAMETERS[name].read(value))
        self._check()

    def _check(self) -> None:
        consistency.check_specimen(self)
        usual_sides = "sliding" if self._sides_slide_unasked else "free"
        if self.sides == usual_sides and self.keeps_its_crack:
            # Spelling out the default must not make another ensemble.
            object.__setattr__(self, "sides", None)
        if self.is_strip:
            strip_checks.check_size(self)

    def doubts(self) -> list[str]:
        """What is allowed, but makes the results hard to trust."""
        found = strip_checks.dilution_doubts(self) if self.is_strip else []
        if self.defect_stiffness == 0 and self.defect_strength != 1:
            found.append(
                "--defect-strength has no effect on missing bonds. Give --defect-stiffness too."
            )
        if self.correlation_length and not self.nu:
            found.append("--correlation-length has no effect without defects. Give --nu too.")
        if self.lattice and (self.thickness or 0) > 1:
            found.append(
                f"--thickness {self.thickness:g} makes the struts thicker than they are long: a "
                "lattice's bonds have a length of 1. Give the thickness over the length."
            )
        if self.hinges == "all" and not self.has_hinges:
            found.append("--hinges all has no effect without a --bending-stiffness above 0.")
        return found

    def perfect(self) -> "Specimen":
        """The uniform lattice of the same geometry and material, which defines Γperfect."""
        uniform = [name for name in MATERIAL if name not in DISORDER]
        return Specimen(**self.values([*GEOMETRY, *uniform]))

    def record(self) -> dict[str, Any]:
        """The fields that stores and Datasets list: those of 0.1.0, and any that is set."""
        return self.values({*FIRST_FIELDS, *self.values(set_only=True)})

    def rounded(self) -> Self:
        """The same, without the noise in the last digits of its numbers."""
        noisy = {name: rounded(v) for name, v in self.values().items() if rounded(v) != v}
        return replace(self, **noisy) if noisy else self


@dataclass(frozen=True, kw_only=True)
class Experiment(Specimen, SearchFields):
    """A stage applied to a specimen. It identifies an ensemble: equal experiments pool."""

    def _check(self) -> None:
        search_checks.check_search(self)
        if self.objective:
            # Its test has checked the specimen, and knows whether the sides were spelled out.
            object.__setattr__(self, "sides", self.test.sides)
            return
        consistency.check_stage(self)
        super()._check()
        if self.is_strip:
            strip_checks.check_protocol(self)

    @property
    def test(self) -> "Experiment":
        """The ordinary experiment by which a search measures its networks; else itself."""
        if not STAGES[self.stage].searches:
            return self
        stage = OBJECTIVES[self.objective or "initiation"].stage
        values: dict[str, Any] = self.values(set_only=True) | {"stage": stage}
        return Experiment(**{k: v for k, v in values.items() if k not in OF_A_SEARCH})

    def doubts(self) -> list[str]:
        if self.row.searches:
            return self.test.doubts() + search_checks.crushing_doubts(self)
        found = super().doubts()
        turns = self.course.turns
        if self.load == "compression" and turns and min(turns) < 1 and max(turns) <= 1:
            found.append(
                "In compression a stretch above 1 shortens the specimen, so this schedule pulls "
                f"it. To shorten it by {1 - min(turns):.0%}, write {2 - min(turns):g}."
            )
        if self.strain_rate and not self.thermal_force:
            found.append(
                "--strain-rate only gives the times. For rates of breaking, add --thermal-force."
            )
        if self.is_strip and self.row.solves:
            found += strip_checks.tip_doubts(self, self.final_tip)
        return found

    def but(self, **changes: Any) -> "Experiment":
        return Experiment(**self.values() | changes)

    def without_disorder(self) -> "Experiment":
        values = self.values(set_only=True)
        return Experiment(**{k: v for k, v in values.items() if k not in ("nu", *DISORDER)})

    @property
    def name(self) -> str:
        """A short unique name. Defaults stay out of the hash, so new parameters keep old names."""
        text = json.dumps(self.values(set_only=True), sort_keys=True)
        return f"{self.stage}-nu{self.nu:g}-{hashlib.sha256(text.encode()).hexdigest()[:10]}"

    def flags(self) -> str:
        """The flags that set these parameters."""
        values = self.values(PARAMETERS.keys() - {"nu"}, set_only=True) | self.overruling()
        random = self.stage in DILUTED and self.bond_list is None
        return as_flags({"nu": self.nu} | values if random else values)


PARAMETERS = declarations(Experiment)


def _names_in(*groups: Group) -> tuple[str, ...]:
    return tuple(name for name, parameter in PARAMETERS.items() if parameter.group in groups)


GEOMETRY = _names_in(Group.GEOMETRY, Group.GENERATOR, Group.LOADING)
MOUNTING = _names_in(Group.LOADING)
"""The part of the geometry that says how a specimen is held and moved."""

MATERIAL = _names_in(Group.MATERIAL)
DISORDER = (
    "defect_stiffness",
    "defect_strength",
    "weibull",
    "spread",
    "jitter",
    "correlation_length",
)
"""The part of the material that a perfect lattice lacks."""

PROTOCOL = _names_in(Group.PROTOCOL)

LISTED = ("bond_list", "designs", "network", "supports", "sizing")
"""The fields that say which of a user's files an ensemble ran on."""

KIND = ("lattice", "periodic", *_names_in(Group.GENERATOR), *MOUNTING)
"""The part of the geometry that is no size."""

SIZE = tuple(name for name in GEOMETRY if name not in KIND)

FIRST_FIELDS = frozenset(
    {
        "nx",
        "ny",
        "crack_length",
        "nu",
        "eps_max",
        "defect_stiffness",
        "defect_strength",
        "weibull",
        "stage",
        "advance",
        "planar",
        "load_step",
        "half_width",
        "bond_list",
    }
)
"""Those of release 0.1.0 and of store format 1. This set never grows."""


SECOND_FIELDS = FIRST_FIELDS | {
    "lattice",
    "nz",
    "periodic",
    "sides",
    "jitter",
    "force_law",
    "locking_stretch",
    "backbone_stiffness",
    "network",
    "max_stretch",
    "designs",
}
"""Those of store format 2. Nor does this one."""

THIRD_FIELDS = SECOND_FIELDS | {
    "element",
    "thickness",
    "youngs_modulus",
    "spread",
    "bending_stiffness",
    "hinges",
    "load",
    "axis",
    "grip_depth",
    "supports",
    "stop_below",
}
"""Those of store format 3."""


def parameters_of(stage: Stage) -> list[str]:
    """The parameters that tell the ensembles of a stage apart."""
    sources = {stage, STAGES[stage].derived_from}
    return [name for name, parameter in PARAMETERS.items() if sources & {*parameter.stages}]


def paper_defaults(stage: Stage) -> dict[str, Any]:
    """The paper's geometry and protocol settings for a stage."""
    return dict(STAGES[stage].paper)
