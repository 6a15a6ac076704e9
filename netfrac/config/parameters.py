"""The physical parameters, checked once on construction and frozen from then on."""

import hashlib
import json
import math
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, model_validator
from pydantic import BeforeValidator as Before

from netfrac.errors import InputError

Stage = Literal["generate", "initiate", "propagate", "gloc-scan", "single-bond-window", "superpose"]
EngineName = Literal["native", "lammps"]

MEASURING_REGION_START = 0.75
"""G is measured from this fraction of nx to the strip's end."""

MAX_NODES = 20_000_000
"""125 times the paper's largest main-text lattice; one seed then takes about 8 GB."""

LARGEST_CONVERGED_NU = 0.2

NEGLIGIBLE_STIFFNESS = 0.01
"""A defect this soft hardly holds the faces of a crack together."""


def flag(name: str) -> str:
    """The command-line spelling of a parameter."""
    return "--" + name.replace("_", "-")


def _no_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("give a number")
    return value


def _between(low: float, high: float, remedy: str) -> AfterValidator:
    def check(value: float) -> float:
        if not low <= value <= high:
            raise ValueError(remedy)
        return value + 0  # −0.0 and 0.0 are one ensemble

    return AfterValidator(check)


Number = Annotated[float, Before(_no_boolean)]
Count = Annotated[int, Before(_no_boolean)]
Fraction = Annotated[
    Number,
    _between(0, math.nextafter(1, 0), "ν is a fraction of the bonds; use a value in [0, 1)"),
]


class Checked(BaseModel):
    """A frozen model whose validation errors are `InputError`s, worded for the command line."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def of(cls, **values: Any) -> Self:
        try:
            return cls(**values)
        except ValidationError as error:
            problem = error.errors()[0]
            reason = problem["msg"].removeprefix("Value error, ")
            if problem["loc"] and not reason.startswith("--"):
                name = flag(str(problem["loc"][0]))
                reason = f"{name} {str(problem['input'])[:80]}: {reason}."
            raise InputError(reason) from None


class Specimen(Checked):
    """Everything but the seed that fixes a network. Lengths are in ℓr."""

    nx: Annotated[Count, _between(8, math.inf, "use at least 8 nodes per row")]
    ny: Annotated[Count, _between(4, math.inf, "use at least 4 rows")]
    crack_length: Annotated[Count, _between(1, math.inf, "use a pre-crack of at least 1")]
    nu: Fraction = 0.0
    eps_max: Annotated[Number, _between(1e-3, 10, "use a failure strain from 0.001 to 10")] = 1.0
    defect_stiffness: Annotated[Number, _between(0, 100, "use a stiffness from 0 to 100")] = 0.0
    defect_strength: Annotated[Number, _between(1e-3, 1e12, "use a factor from 0.001 to 1e12")] = (
        1.0
    )
    weibull: Annotated[Number, _between(1, 1e15, "use a modulus from 1 to 1e15")] | None = None

    @model_validator(mode="after")
    def _check_geometry(self) -> Self:
        if self.ny % 2:
            raise ValueError(
                f"--ny {self.ny} is odd, but the crack plane lies between the two middle rows. "
                f"Use an even number, such as {self.ny + 1}."
            )
        if self.nx * self.ny > MAX_NODES:
            raise ValueError(
                f"--nx {self.nx} --ny {self.ny} makes {self.nx * self.ny:,} nodes, above the "
                f"limit of {MAX_NODES:,}. Use a smaller lattice."
            )
        self._check_tip(f"--crack-length {self.crack_length}", self.crack_length, "crack")
        return self

    def _check_tip(self, cause: str, tip: float, shorter: str) -> None:
        start = MEASURING_REGION_START * self.nx
        if tip >= start:
            enough = math.ceil((tip + self._half_height) / MEASURING_REGION_START)
            raise ValueError(
                f"{cause} puts the tip at x = {tip:g}, inside the region where G is measured "
                f"(x ≥ {start:g}). Use --nx {enough} or more, or a shorter {shorter}."
            )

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
        """The uniform lattice of the same geometry and eps_max, which defines Γperfect."""
        return Specimen(
            nx=self.nx, ny=self.ny, crack_length=self.crack_length, eps_max=self.eps_max
        )


class Experiment(Specimen):
    """A stage applied to a specimen. It identifies an ensemble: equal experiments pool."""

    stage: Stage
    advance: Annotated[Count, _between(1, 1e8, "use an advance of at least 1 ℓx")] | None = None
    planar: bool = False
    load_step: Annotated[Number, _between(1e-7, 1, "use a step from 1e-7 to 1")] | None = None
    half_width: Annotated[Count, _between(1, 1e8, "use a half-width of at least 1")] | None = None
    bond_list: str | None = None
    """A digest of the defect bonds, where a file lists them in place of the random choice."""

    @model_validator(mode="after")
    def _check_fit(self) -> Self:
        if self.advance is not None:
            self._check_tip(f"--advance {self.advance}", self._final_tip, "advance")
        room = min(self.crack_length, self.nx - self.crack_length - 2, self.ny // 2 - 1)
        if self.half_width is not None and self.half_width > room:
            raise ValueError(
                f"--half-width {self.half_width} reaches outside the lattice. "
                f"Use {room} or less, or a larger lattice."
            )
        return self

    @property
    def target(self) -> int:
        """The advance at which the stage ends; 0 if it grows no crack."""
        return self.advance or 0

    @property
    def _final_tip(self) -> float:
        return self.crack_length + self.target / 2

    def warnings(self) -> list[str]:
        """What is allowed, but makes the results hard to trust."""
        found = []
        if self.nu > LARGEST_CONVERGED_NU and self.defect_stiffness == 0:
            found.append(
                f"ν = {self.nu:g} is above {LARGEST_CONVERGED_NU}, where the paper found no "
                "convergence with system size."
            )
        if self.defect_stiffness == 0 and self.defect_strength != 1:
            found.append(
                "--defect-strength has no effect on missing bonds. Give --defect-stiffness too."
            )
        gap = MEASURING_REGION_START * self.nx - self._final_tip
        if self.stage != "generate" and gap < self._half_height:
            found.append(
                f"The tip comes within {gap:g} of the region where G is measured, less than half "
                f"the strip's height ({self._half_height:.3g}), which biases G. Use a larger --nx."
            )
        return found

    def but(self, **changes: Any) -> "Experiment":
        return Experiment.of(**(self.model_dump() | changes))

    @property
    def name(self) -> str:
        """A short unique name. Defaults stay out of the hash, so new parameters keep old names."""
        text = json.dumps(self.model_dump(exclude_defaults=True), sort_keys=True)
        return f"{self.stage}-nu{self.nu:g}-{hashlib.sha256(text.encode()).hexdigest()[:10]}"

    def flags(self) -> str:
        """The flags that set these parameters."""
        values = self.model_dump(exclude_defaults=True, exclude={"stage", "nu", "bond_list"})
        if self.stage != "single-bond-window" and self.bond_list is None:
            values = {"nu": self.nu} | values
        return " ".join(as_flag(name, value) for name, value in values.items())


def as_flag(name: str, value: object) -> str:
    """One parameter as it is typed on the command line."""
    if isinstance(value, bool):
        return flag(name if value else f"no_{name}")
    text = "none" if value is None else str(value).removesuffix(".0")
    return f"{flag(name)} {text}"


def paper_defaults(stage: Stage) -> dict[str, int]:
    """The paper's geometry and protocol settings for a stage."""
    if stage in ("initiate", "single-bond-window", "superpose"):
        small = {"nx": 200, "ny": 100, "crack_length": 100}
        return small if stage == "initiate" else small | {"half_width": 6}
    large = {"nx": 800, "ny": 200, "crack_length": 160}
    return large if stage == "generate" else large | {"advance": 200}
