"""The physical parameters. Each is declared here, once; all else about it is derived."""

import hashlib
import json
import math
from collections.abc import Collection
from dataclasses import dataclass, fields, replace
from typing import Any, Self

from netfrac.config.declaration import (
    COMPUTING,
    SEEDED,
    STAGES,
    Declaration,
    Group,
    Stage,
    as_flags,
    declarations,
    declare,
    flag,
)
from netfrac.config.kinds import Length, Listable, Parsed, Real, Switch, Whole, Word, rounded
from netfrac.errors import InputError

MEASURING_REGION_START = 0.75
"""G is measured from this fraction of the strip's length to its end."""

MAX_NODES = 20_000_000
"""125 times the paper's largest main-text lattice; one seed then takes about 8 GB."""

MAX_GRAPH_NODES = 5_000_000
MAX_GRAPH_BONDS = 30_000_000
"""For every other network."""

LARGEST_CONVERGED_NU = 0.2

NEGLIGIBLE_STIFFNESS = 0.01
"""A defect this soft hardly holds the faces of a crack together."""

ADD_DISORDER = "For seeds that differ, add disorder with --nu, --weibull or --jitter."

RANDOM = ("delaunay", "voronoi")
SOLID = ("cubic", "fcc", "diamond")
LATTICES = ("triangular", "square", "honeycomb", "kagome", *RANDOM, *SOLID)

LAW_PARAMETERS: dict[str, tuple[str, ...]] = {
    "linear": (),
    "cable": (),
    "gaussian": (),
    "fjc": ("locking_stretch", "backbone_stiffness"),
}
"""The force laws of `model/laws.py`, each with the parameters that it takes."""

OF_A_LAW = tuple(dict.fromkeys(name for names in LAW_PARAMETERS.values() for name in names))

_CRACKED: tuple[Stage, ...] = tuple(stage for stage in STAGES if stage != "pull")


def _paper_size(first_break: int, running_crack: int) -> dict[Stage, int]:
    small = ("initiate", "single-bond-window", "superpose")
    return {stage: first_break if stage in small else running_crack for stage in _CRACKED}


def _axes(given: object) -> str | None:
    if not set(axes := str(given).lower().replace(",", "")) <= set("xyz"):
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
            paper=_paper_size(200, 800),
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
            paper=_paper_size(100, 200),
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
            paper=_paper_size(100, 160),
        ),
    )
    nu: float = declare(
        0.0,
        Declaration(
            Real(0, 1 - 1e-12, "ν is a fraction of the bonds; use a value in [0, 1)"),
            Group.COMMON,
            "Fraction of defect bonds",
            (*SEEDED, "superpose"),
            symbol=r"\nu",
            unset="0, but the strip needs one",
        ),
    )
    eps_max: float = declare(
        1.0,
        Declaration(
            Real(1e-3, 10),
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
            Group.GEOMETRY,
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
    network: str | None = None
    """The name of a user's own network, which is a digest of its content."""

    def __post_init__(self) -> None:
        for name, value in self.values(PARAMETERS).items():
            if value is not PARAMETERS[name].default:
                object.__setattr__(self, name, PARAMETERS[name].read(value))
        self._check()

    def _check(self) -> None:
        self._check_law()
        if self.sides == ("sliding" if self.crack_length else "free") and self.keeps_its_crack:
            object.__setattr__(self, "sides", None)  # the default, spelled out
        if self.is_strip:
            self._check_strip()
        elif self.lattice:
            self._check_lattice()

    @property
    def keeps_its_crack(self) -> bool:
        """A generated network may be given another pre-crack later."""
        return self.is_strip or getattr(self, "stage", None) != "generate"

    def _check_law(self) -> None:
        needed = LAW_PARAMETERS.get(self.force_law, ())
        for name in OF_A_LAW:
            if (getattr(self, name) is None) == (name in needed):
                law = self.force_law if self.force_law in LAW_PARAMETERS else "from a file"
                verb = "needs" if name in needed else "does not use"
                raise InputError(f"The force law {law} {verb} {flag(name)}.")

    def _check_lattice(self) -> None:
        if self.dimensions == 2 and (self.nz or "z" in (self.periodic or "")):
            raise InputError(f"--lattice {self.lattice} is flat. Leave out --nz and a periodic z.")
        if self.dimensions == 3 and self.nz < 2:
            raise InputError(f"--lattice {self.lattice} needs an --nz of at least 2.")
        if (nodes := self.nx * self.ny * (self.nz or 1)) > MAX_GRAPH_NODES:
            raise InputError(
                f"This lattice has about {nodes:,} nodes, above the limit of {MAX_GRAPH_NODES:,}."
            )

    def _check_strip(self) -> None:
        if self.nx < 8 or self.ny < 4 or self.crack_length < 1 or self.crack_length % 1:
            raise InputError(
                f"{as_flags(self.values(['nx', 'ny', 'crack_length']))}: the strip needs at least "
                "8 nodes per row, at least 4 rows, and a whole pre-crack of at least 1."
            )
        if self.ny % 2:
            raise InputError(
                f"--ny {self.ny} is odd, but the crack plane lies between the two middle rows. "
                f"Use an even number, such as {self.ny + 1}."
            )
        if self.nx * self.ny > MAX_NODES:
            raise InputError(
                f"--nx {self.nx} --ny {self.ny} makes {self.nx * self.ny:,} nodes, above the "
                f"limit of {MAX_NODES:,}. Use a smaller lattice."
            )
        self.check_tip(f"--crack-length {self.crack_length}", self.crack_length, "crack")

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
        return self.sides == "sliding" or (self.sides is None and self.crack_length > 0)

    @property
    def contents(self) -> list[str]:
        """The names of what came from users' files, and what a store therefore has to hold."""
        return [n for n in (self.network, self.force_law) if n and n not in LAW_PARAMETERS]

    def check_tip(self, cause: str, tip: float, shorter: str = "crack") -> None:
        """Refuse a tip at x = `tip` if G would be measured around it."""
        start = MEASURING_REGION_START * self.nx
        if tip >= start:
            enough = math.ceil((tip + self._half_height) / MEASURING_REGION_START)
            raise InputError(
                f"{cause} puts the tip at x = {tip:g}, inside the region where G is measured "
                f"(x ≥ {start:g}). Use --nx {enough} or more, or a shorter {shorter}."
            )

    def tip_doubts(self, tip: float) -> list[str]:
        """The warning that a tip at x = `tip` earns, if any."""
        gap = MEASURING_REGION_START * self.nx - tip
        if not self.is_strip or gap >= self._half_height:
            return []
        return [
            f"The tip comes within {gap:g} of the region where G is measured, less than half "
            f"the strip's height ({self._half_height:.3g}), which biases G. Use a larger --nx."
        ]

    def doubts(self) -> list[str]:
        """What is allowed, but makes the results hard to trust."""
        found = []
        if self.nu > LARGEST_CONVERGED_NU and self.defect_stiffness == 0 and self.is_strip:
            found.append(
                f"ν = {self.nu:g} is above {LARGEST_CONVERGED_NU}, where the paper found no "
                "convergence with system size."
            )
        if self.defect_stiffness == 0 and self.defect_strength != 1:
            found.append(
                "--defect-strength has no effect on missing bonds. Give --defect-stiffness too."
            )
        return found

    @property
    def _half_height(self) -> float:
        return (self.ny - 1) * math.sqrt(3) / 4

    @property
    def defects_are_gaps(self) -> bool:
        """Whether a crack runs through the defects without breaking them.

        So it does if they are missing, or very soft and able to outlast the ordinary bonds.
        """
        outlast = self.defect_stiffness <= NEGLIGIBLE_STIFFNESS and self.defect_strength > 1
        return self.defect_stiffness == 0 or outlast

    def perfect(self) -> "Specimen":
        """The uniform lattice of the same geometry and material, which defines Γperfect."""
        law = ["force_law", *LAW_PARAMETERS.get(self.force_law, ())]
        return Specimen(**self.values([*GEOMETRY, "eps_max", *law]))

    def values(
        self, names: Collection[str] | None = None, *, set_only: bool = False
    ) -> dict[str, Any]:
        """The named fields, or all; with `set_only`, those that differ from their default."""
        return {
            f.name: value
            for f in fields(self)
            if (names is None or f.name in names)
            and ((value := getattr(self, f.name)) != f.default or not set_only)
        }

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
            ("propagate", "gloc-scan"),
            unit="ℓx",
            symbol=r"a_\mathrm{f}",
            paper={"propagate": 200, "gloc-scan": 200},
        ),
    )
    planar: bool = declare(
        False,
        Declaration(
            Switch(),
            Group.PROTOCOL,
            "Let only the crack plane's bonds break",
            ("propagate",),
        ),
    )
    load_step: float | None = declare(
        None,
        Declaration(
            Real(1e-7, 1),
            Group.PROTOCOL,
            "Step of the stretch",
            ("propagate",),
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
            ("single-bond-window",),
            unit="columns and rows",
            paper={"single-bond-window": 6, "superpose": 6},
        ),
    )
    max_stretch: float | None = declare(
        None,
        Declaration(
            Real(1 + 1e-9, 1e6, "use a stretch above 1"),
            Group.PROTOCOL,
            "Stretch at which to stop",
            ("pull",),
            symbol=r"\lambda_\mathrm{max}",
            unset="at rupture",
        ),
    )
    bond_list: str | None = None
    """A digest of the defect bonds, where a file lists them in place of the random choice."""
    designs: int = 0
    """How many named networks that file holds; 0 for a plain list."""

    def _check(self) -> None:
        super()._check()
        if self.advance is not None and self.is_strip:
            self.check_tip(f"--advance {self.advance}", self.final_tip, "advance")
        if self.half_width is not None and self.half_width > self.window_room:
            raise InputError(
                f"--half-width {self.half_width} reaches outside the lattice. "
                f"Use {self.window_room} or less, or a larger lattice."
            )

    def doubts(self) -> list[str]:
        measured = self.stage != "generate"
        return super().doubts() + (self.tip_doubts(self.final_tip) if measured else [])

    @property
    def is_random(self) -> bool:
        """Whether its seeds differ by chance."""
        drawn = self.weibull is not None or self.jitter > 0 or (self.nu > 0 and not self.bond_list)
        return drawn or self.lattice in RANDOM

    @property
    def has_one_network(self) -> bool:
        """Whether all its seeds are alike."""
        return not (self.is_random or self.designs or self.stage not in SEEDED)

    @property
    def window_room(self) -> int:
        """The largest half-width of a window that fits."""
        return int(min(self.crack_length, self.nx - self.crack_length - 2, self.ny // 2 - 1))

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
        random = self.stage != "single-bond-window" and self.bond_list is None
        return as_flags({"nu": self.nu} | values if random else values)


PARAMETERS = declarations(Experiment)

GEOMETRY, MATERIAL, PROTOCOL = (
    tuple(name for name, parameter in PARAMETERS.items() if parameter.group == group)
    for group in (Group.GEOMETRY, Group.MATERIAL, Group.PROTOCOL)
)

LISTED = ("bond_list", "designs", "network")
"""The fields that say which of a user's networks an ensemble ran on."""

KIND = ("lattice", "periodic", "sides")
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


def parameters_of(stage: Stage) -> list[str]:
    """The parameters that tell the ensembles of a stage apart."""
    sources = {stage} if stage in COMPUTING else {stage, "single-bond-window"}
    return [name for name, parameter in PARAMETERS.items() if sources & {*parameter.stages}]


def paper_defaults(stage: Stage) -> dict[str, Any]:
    """The paper's geometry and protocol settings for a stage."""
    return {name: p.paper[stage] for name, p in PARAMETERS.items() if stage in p.paper}
