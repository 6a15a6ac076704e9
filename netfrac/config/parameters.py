"""The physical parameters. Each is declared here, once; all else about it is derived."""

import hashlib
import json
import math
from collections.abc import Collection
from dataclasses import dataclass, fields, replace
from typing import Any, Self

from netfrac.config import consistency, strip_checks
from netfrac.config.constants import LATTICES, LAW_PARAMETERS, RANDOM, SOLID
from netfrac.config.declaration import Declaration, Group, as_flags, declarations, declare
from netfrac.config.elements import ELEMENTS
from netfrac.config.kinds import Length, Listable, Parsed, Real, Switch, Whole, Word, rounded
from netfrac.config.loads import LOADS
from netfrac.config.stages import SEEDED, STAGES, Stage, StageRow, stages_owning, stages_where

NEGLIGIBLE_STIFFNESS = 0.01
"""A defect this soft hardly holds the faces of a crack together."""

ADD_DISORDER = "For seeds that differ, add disorder with --nu, --weibull, --spread or --jitter."

_DILUTED = stages_where(lambda row: row.seeded or row.derived_from)
_ANY_NETWORK = stages_where(lambda row: not row.strip_only)


def _axes(given: object) -> str | None:
    axes = str(given).lower().replace(",", "")
    if not set(axes) <= set("xyz"):
        raise ValueError("name the axes, as in x or xz")
    return "".join(sorted(set(axes))) or None


def _law(given: object) -> str:
    """A law's name; else a file's, which a stage replaces by the name of its content."""
    name = str(given).strip()
    return name.lower() if name.lower() in LAW_PARAMETERS else name


@dataclass(frozen=True, kw_only=True)
class Specimen:
    """Everything but the seed that fixes a network. Lengths are in ℓr."""

    nx: int = declare(
        0,
        Declaration(
            Whole(2, math.inf, "use at least 2 nodes"),
            Group.GEOMETRY,
            "Nodes along x",
            symbol="n_x",
            unset="32; 12 in 3D",
        ),
    )
    ny: int = declare(
        0,
        Declaration(
            Whole(2, math.inf, "use at least 2 rows"),
            Group.GEOMETRY,
            "Rows of nodes, an even number on the strip",
            symbol="n_y",
            unset="32; 12 in 3D",
        ),
    )
    crack_length: float = declare(
        0,
        Declaration(
            Length(0, 1e30, "use a length of 0 or more"),
            Group.GEOMETRY,
            "Length of the pre-crack",
            unit="ℓr or your file's unit",
            symbol="a_0",
        ),
    )
    nu: float = declare(
        0.0,
        Declaration(
            Real(0, 1 - 1e-12, "ν is a fraction of the bonds; use a value in [0, 1)"),
            Group.COMMON,
            "Fraction of defect bonds",
            _DILUTED,
            symbol=r"\nu",
            unset="0, but the strip needs one",
        ),
    )
    eps_max: float = declare(
        1.0,
        Declaration(
            Real(1e-6, 10),
            Group.MATERIAL,
            "Failure strain",
            symbol=r"\varepsilon_\mathrm{max}",
        ),
    )
    defect_stiffness: float = declare(
        0.0,
        Declaration(
            Real(0, 100),
            Group.MATERIAL,
            "Stiffness of a defect, 0 if missing",
            unit="k",
            symbol="K",
        ),
    )
    defect_strength: float = declare(
        1.0,
        Declaration(
            Real(1e-3, 1e12),
            Group.MATERIAL,
            "Failure strain of a defect",
            unit="eps_max",
            symbol="S",
        ),
    )
    weibull: float | None = declare(
        None,
        Declaration(
            Real(1, 1e15),
            Group.MATERIAL,
            "Weibull modulus of the failure strains",
            SEEDED,
            symbol="M",
            unset="all equal",
        ),
    )
    lattice: str | None = declare(
        None,
        Declaration(
            Word(*LATTICES),
            Group.GEOMETRY,
            f"Lattice, one of: {', '.join(LATTICES)}",
            unset="the paper's strip; triangular for pull",
        ),
    )
    nz: int = declare(
        0,
        Declaration(
            Whole(1, math.inf, "use at least 1 node"),
            Group.GEOMETRY,
            "Nodes along z, of a lattice in 3D",
            SEEDED,
            symbol="n_z",
            unset="8; 12 for pull",
        ),
    )
    periodic: str | None = declare(
        None,
        Declaration(
            Parsed("AXES", _axes),
            Group.GEOMETRY,
            "Periodic axes of a lattice, as in xz",
            SEEDED,
        ),
    )
    sides: str | None = declare(
        None,
        Declaration(
            Word("free", "sliding"),
            Group.LOADING,
            "What holds the lateral faces",
            SEEDED,
            unset="sliding with a pre-crack, else free",
        ),
    )
    jitter: float = declare(
        0.0,
        Declaration(
            Real(0, 0.5),
            Group.MATERIAL,
            "Largest random shift of each coordinate",
            SEEDED,
            unit="ℓm",
        ),
    )
    force_law: str = declare(
        "linear",
        Declaration(
            Listable("LAW", _law),
            Group.MATERIAL,
            f"Force law, one of: {', '.join(LAW_PARAMETERS)}, or a file of strain and force",
        ),
    )
    locking_stretch: float | None = declare(
        None,
        Declaration(
            Real(1.01, 1000),
            Group.MATERIAL,
            "Contour length of an fjc chain",
            unit="rest lengths",
            symbol=r"\Lambda",
        ),
    )
    backbone_stiffness: float | None = declare(
        None,
        Declaration(
            Real(1, 1e4),
            Group.MATERIAL,
            "Backbone stiffness of an fjc chain",
            symbol=r"K_\mathrm{b}",
        ),
    )
    element: str = declare(
        "spring",
        Declaration(
            Word(*ELEMENTS),
            Group.MATERIAL,
            f"What a bond is, one of: {', '.join(ELEMENTS)}",
            _ANY_NETWORK,
        ),
    )
    thickness: float | None = declare(
        None,
        Declaration(
            Real(1e-30, 1e30, "use a thickness above 0"),
            Group.MATERIAL,
            "Thickness of a strut; its diameter in 3D",
            _ANY_NETWORK,
            unit="ℓr or your file's unit",
            symbol="t",
            unset="a cross-section of 1",
        ),
    )
    youngs_modulus: float = declare(
        1.0,
        Declaration(
            Real(1e-30, 1e30, "use a modulus above 0"),
            Group.MATERIAL,
            "Young's modulus of the bonds",
            _ANY_NETWORK,
            symbol="E",
        ),
    )
    spread: float | None = declare(
        None,
        Declaration(
            Real(1e-12, 1, "use a number above 0, up to 1"),
            Group.MATERIAL,
            "Failure strains are uniform within 1 ± this of their mean",
            SEEDED,
            symbol="W",
            unset="all equal",
        ),
    )
    bending_stiffness: float = declare(
        0.0,
        Declaration(
            Real(0, 1e30, "use a stiffness of 0 or more"),
            Group.MATERIAL,
            "Bending stiffness κ of the hinges between springs",
            _ANY_NETWORK,
            symbol=r"\kappa",
        ),
    )
    hinges: str = declare(
        "fibres",
        Declaration(
            Word("fibres", "all", "data"),
            Group.MATERIAL,
            "Which pairs of bonds resist bending: along fibres, all, or a data file's angles",
            _ANY_NETWORK,
        ),
    )
    load: str = declare(
        "tension",
        Declaration(
            Word(*LOADS),
            Group.LOADING,
            f"The test, one of: {', '.join(LOADS)}",
            _ANY_NETWORK,
        ),
    )
    axis: str = declare(
        "y",
        Declaration(
            Word("x", "y", "z"),
            Group.LOADING,
            "The axis at whose ends the grips are",
            _ANY_NETWORK,
        ),
    )
    grip_depth: float | None = declare(
        None,
        Declaration(
            Real(1e-30, 1e30, "use a depth above 0"),
            Group.LOADING,
            "Depth of the rigid grips",
            _ANY_NETWORK,
            unit="ℓr or your file's unit",
            symbol="D",
            unset="the outermost nodes",
        ),
    )
    network: str | None = None
    """The name of a user's own network, which is a digest of its content."""
    supports: str | None = None
    """The same for a user's table of supports."""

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

    @property
    def keeps_its_crack(self) -> bool:
        """Whether no later stage can give it another pre-crack."""
        return True

    @property
    def is_strip(self) -> bool:
        """Whether it is the paper's strip, with that one's definitions of G and advance."""
        return self.lattice is None and self.network is None

    @property
    def has_perfect_lattice(self) -> bool:
        return self.network is None and self.lattice not in RANDOM

    @property
    def dimensions(self) -> int:
        """Of a lattice."""
        return 3 if self.lattice in SOLID else 2

    @property
    def sides_slide(self) -> bool:
        return self._sides_slide_unasked if self.sides is None else self.sides == "sliding"

    @property
    def _sides_slide_unasked(self) -> bool:
        return self.is_cracked or LOADS[self.load].sides_slide

    @property
    def is_cracked(self) -> bool:
        """Whether it has a pre-crack, or is tested for a notch of its own."""
        return self.crack_length > 0

    @property
    def has_hinges(self) -> bool:
        return self.bending_stiffness > 0 or self.hinges == "data"

    @property
    def is_linear(self) -> bool:
        """Whether its strain is small, so that its response is proportional to the load."""
        return ELEMENTS[self.element].is_linear

    @property
    def contents(self) -> list[str]:
        """The names of what came from users' files, and what a store therefore has to hold."""
        names = (self.network, self.force_law, self.supports)
        return [name for name in names if name and name not in LAW_PARAMETERS]

    def doubts(self) -> list[str]:
        """What is allowed, but makes the results hard to trust."""
        found = strip_checks.dilution_doubts(self) if self.is_strip else []
        if self.defect_stiffness == 0 and self.defect_strength != 1:
            found.append(
                "--defect-strength has no effect on missing bonds. Give --defect-stiffness too."
            )
        if self.hinges == "all" and not self.has_hinges:
            found.append("--hinges all has no effect without a --bending-stiffness above 0.")
        return found

    @property
    def defects_are_gaps(self) -> bool:
        """Whether a crack runs through the defects without breaking them.

        So it does if they are missing, or very soft and able to outlast the ordinary bonds.
        """
        outlast = self.defect_stiffness <= NEGLIGIBLE_STIFFNESS and self.defect_strength > 1
        return self.defect_stiffness == 0 or outlast

    def perfect(self) -> "Specimen":
        """The uniform lattice of the same geometry and material, which defines Γperfect."""
        uniform = [name for name in MATERIAL if name not in DISORDER]
        return Specimen(**self.values([*GEOMETRY, *uniform]))

    def values(
        self, names: Collection[str] | None = None, *, set_only: bool = False
    ) -> dict[str, Any]:
        """The named fields, or all; with `set_only`, those that differ from their default."""
        chosen = [f for f in fields(self) if names is None or f.name in names]
        if set_only:
            chosen = [f for f in chosen if getattr(self, f.name) != f.default]
        return {f.name: getattr(self, f.name) for f in chosen}

    def record(self) -> dict[str, Any]:
        """The fields that stores and Datasets list: those of 0.1.0, and any that is set."""
        return self.values({*FIRST_FIELDS, *self.values(set_only=True)})

    def rounded(self) -> Self:
        """The same, without the noise in the last digits of its numbers."""
        noisy = {name: rounded(v) for name, v in self.values().items() if rounded(v) != v}
        return replace(self, **noisy) if noisy else self


@dataclass(frozen=True, kw_only=True)
class Experiment(Specimen):
    """A stage applied to a specimen. It identifies an ensemble: equal experiments pool."""

    stage: Stage
    advance: int | None = declare(
        None,
        Declaration(
            Whole(1, 1e8, "use an advance of at least 1 ℓx"),
            Group.PROTOCOL,
            "Crack advance to reach",
            stages_owning("advance"),
            unit="ℓx",
            symbol=r"a_\mathrm{f}",
        ),
    )
    planar: bool = declare(
        False,
        Declaration(
            Switch(),
            Group.PROTOCOL,
            "Let only the crack plane's bonds break",
            stages_owning("planar"),
        ),
    )
    load_step: float | None = declare(
        None,
        Declaration(
            Real(1e-7, 1),
            Group.PROTOCOL,
            "Step of the stretch",
            stages_owning("load_step"),
            symbol=r"\Delta\lambda",
            unset="exact critical loads",
        ),
    )
    half_width: int | None = declare(
        None,
        Declaration(
            Whole(1, 1e8, "use a half-width of at least 1"),
            Group.PROTOCOL,
            "Half-width of the window",
            stages_owning("half_width"),
            unit="columns and rows",
        ),
    )
    max_stretch: float | None = declare(
        None,
        Declaration(
            Real(1 + 1e-9, 1e6, "use a stretch above 1"),
            Group.PROTOCOL,
            "Stretch at which to stop",
            stages_owning("max_stretch"),
            symbol=r"\lambda_\mathrm{max}",
            unset="at rupture",
        ),
    )
    stop_below: float | None = declare(
        None,
        Declaration(
            Real(1e-12, 1, "use a share of the peak force, above 0 and up to 1"),
            Group.PROTOCOL,
            "Stop once an avalanche leaves less than this share of the peak force",
            stages_owning("stop_below"),
            unset="at rupture",
        ),
    )
    bond_list: str | None = None
    """A digest of the defect bonds, where a file lists them in place of the random choice."""
    designs: int = 0
    """How many named networks that file holds; 0 for a plain list."""

    @property
    def row(self) -> StageRow:
        """What its stage is like."""
        return STAGES[self.stage]

    def _check(self) -> None:
        consistency.check_stage(self)
        super()._check()
        if self.is_strip:
            strip_checks.check_protocol(self)

    @property
    def keeps_its_crack(self) -> bool:
        return self.is_strip or self.row.solves

    @property
    def is_cracked(self) -> bool:
        return self.crack_length > 0 or self.row.needs_crack

    def doubts(self) -> list[str]:
        found = super().doubts()
        if self.is_strip and self.row.solves:
            found += strip_checks.tip_doubts(self, self.final_tip)
        return found

    @property
    def is_random(self) -> bool:
        """Whether its seeds differ by chance."""
        drawn_strengths = self.weibull is not None or self.spread is not None
        drawn_defects = self.nu > 0 and not self.bond_list
        drawn_places = self.jitter > 0 or self.lattice in RANDOM
        return drawn_strengths or drawn_defects or drawn_places

    @property
    def has_one_network(self) -> bool:
        """Whether all its seeds are alike."""
        return self.row.seeded and not self.is_random and not self.designs

    @property
    def target(self) -> int:
        """The advance at which the stage ends; 0 if it grows no crack."""
        return self.advance or 0

    @property
    def final_tip(self) -> float:
        return self.crack_length + self.target / 2

    def but(self, **changes: Any) -> "Experiment":
        return Experiment(**self.values() | changes)

    @property
    def name(self) -> str:
        """A short unique name. Defaults stay out of the hash, so new parameters keep old names."""
        text = json.dumps(self.values(set_only=True), sort_keys=True)
        return f"{self.stage}-nu{self.nu:g}-{hashlib.sha256(text.encode()).hexdigest()[:10]}"

    def flags(self) -> str:
        """The flags that set these parameters."""
        values = self.values(PARAMETERS.keys() - {"nu"}, set_only=True)
        random = self.stage in _DILUTED and self.bond_list is None
        return as_flags({"nu": self.nu} | values if random else values)


PARAMETERS = declarations(Experiment)


def _names_in(*groups: Group) -> tuple[str, ...]:
    return tuple(name for name, parameter in PARAMETERS.items() if parameter.group in groups)


GEOMETRY = _names_in(Group.GEOMETRY, Group.LOADING)
MOUNTING = _names_in(Group.LOADING)
"""The part of the geometry that says how a specimen is held and moved."""

MATERIAL = _names_in(Group.MATERIAL)
DISORDER = ("defect_stiffness", "defect_strength", "weibull", "spread", "jitter")
"""The part of the material that a perfect lattice lacks."""

PROTOCOL = _names_in(Group.PROTOCOL)

LISTED = ("bond_list", "designs", "network", "supports")
"""The fields that say which of a user's files an ensemble ran on."""

KIND = ("lattice", "periodic", *MOUNTING)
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


def parameters_of(stage: Stage) -> list[str]:
    """The parameters that tell the ensembles of a stage apart."""
    sources = {stage, STAGES[stage].derived_from}
    return [name for name, parameter in PARAMETERS.items() if sources & {*parameter.stages}]


def paper_defaults(stage: Stage) -> dict[str, Any]:
    """The paper's geometry and protocol settings for a stage."""
    return dict(STAGES[stage].paper)
