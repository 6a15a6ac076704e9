"""What one stage command was asked to do, from its flags and its config file."""

from pathlib import Path
from typing import Annotated, Any, get_args

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, ValidationError

from netfrac.config.parameters import Checked, EngineName, Fraction, Stage
from netfrac.errors import InputError
from netfrac.seeds import parse_seeds, parse_shard

MAX_JOBS = 1024

GEOMETRY = ("nx", "ny", "crack_length")
MATERIAL = ("eps_max", "defect_stiffness", "defect_strength", "weibull")
PROTOCOL = ("advance", "planar", "load_step", "half_width")

_COMMON = {*GEOMETRY, *MATERIAL, "engine", "jobs", "shard", "scheduler", "scheduler_wait", "out"}
_SEEDED = _COMMON | {"nu", "seeds", "networks"}

STAGE_KEYS: dict[Stage, set[str]] = {
    "generate": _SEEDED | {"missing_bonds"},
    "initiate": _SEEDED,
    "propagate": _SEEDED | {"advance", "planar", "load_step"},
    "gloc-scan": _SEEDED | {"advance"},
    "single-bond-window": _COMMON - {"weibull"} | {"half_width", "networks"},
    "superpose": {"nu"},
}
STAGES: tuple[Stage, ...] = get_args(Stage)


def parse_nu(text: str) -> tuple[float, ...]:
    """The fractions of a comma list, ascending and without repeats."""
    try:
        values = TypeAdapter(list[Fraction]).validate_python([v.strip() for v in text.split(",")])
    except ValidationError:
        raise InputError(
            f"--nu {text[:60]}: ν is a fraction of the bonds. Use values in [0, 1), with a "
            "decimal point and commas between them, as in 0.05,0.1."
        ) from None
    return tuple(sorted(set(values)))


def _expand(path: Path) -> Path:
    return path.expanduser()


UserPath = Annotated[Path, AfterValidator(_expand)]


class Settings(Checked):
    """None means not given. `Experiment` checks the physical parameters, once all are known."""

    nu: Annotated[tuple[float, ...], BeforeValidator(parse_nu)] | None = None
    seeds: Annotated[list[int], BeforeValidator(lambda text: parse_seeds(text))] | None = None
    nx: int | None = None
    ny: int | None = None
    crack_length: int | None = None
    eps_max: float | None = None
    defect_stiffness: float | None = None
    defect_strength: float | None = None
    weibull: float | None = None
    advance: int | None = None
    planar: bool | None = None
    load_step: float | None = None
    half_width: int | None = None
    missing_bonds: UserPath | None = None
    networks: UserPath | None = None
    engine: Annotated[EngineName, BeforeValidator(lambda name: name.lower())] = "native"
    jobs: Annotated[int, Field(ge=1, le=MAX_JOBS)] | None = None
    shard: Annotated[tuple[int, int], BeforeValidator(parse_shard)] = (0, 1)
    scheduler: str | None = None
    scheduler_wait: Annotated[float, Field(gt=0)] = 600.0
    out: UserPath = Path("results.zarr")

    def given(self, *names: str) -> dict[str, Any]:
        """Those of the named settings that have a value."""
        return {name: value for name in names if (value := getattr(self, name)) is not None}
