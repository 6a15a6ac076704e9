"""What one stage was asked to do, by its flags, its config file or its Python arguments."""

import difflib
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, get_args

from netfrac.config.declaration import Declaration, Group, declarations, declare
from netfrac.config.kinds import Location, Parsed, Real, Roles, Source, Whole, Word
from netfrac.config.parameters import PARAMETERS
from netfrac.config.specimen import named_axes
from netfrac.config.stages import SEEDED, Stage, stages_owning
from netfrac.errors import InputError
from netfrac.seeds import parse_shard, read_seeds

EngineName = Literal["native", "lammps"]

MAX_JOBS = 1024

LARGEST_CONFIRMATION = 16
"""Times the size of a design's own specimen."""

NODE_ROLES = ("id", "x", "y", "z")
BOND_ROLES = (
    "i",
    "j",
    "stiffness",
    "rest_length",
    "failure_strain",
    "thickness",
    "fibre",
    "youngs_modulus",
    "yield_strain",
    "wall",
    "contour_length",
    "endurance",
    "type",
)
"""What the columns of a user's tables can be."""

SEGMENT_ROLES = ("x1", "y1", "z1", "x2", "y2", "z2")
"""Those of a table that has the coordinates of both ends of a bond in each row."""

DEFAULT_THRESHOLD = 1.5
"""The φ at which the tail leaves the Gaussian core, with about 7% of the sample still above it."""


def _periods(given: object) -> tuple[float, ...]:
    period = Real(0, 1e30, "give two or three periods, as in 10,0, with 0 for an open axis")
    items = given.split(",") if isinstance(given, str) else period.split(given)
    if len(items) not in (2, 3):
        raise ValueError(period.remedy)
    return tuple(map(period.read, items))


@dataclass(frozen=True, kw_only=True)
class Settings:
    """None means not given. `Experiment` checks how the physical parameters fit together."""

    parameters: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)
    """The values given for each physical parameter. A stage runs every combination."""
    seeds: list[int] | None = declare(
        None,
        Declaration(
            Parsed("LIST", read_seeds),
            Group.COMMON,
            "Seeds: 7, 0:250 (end excluded) or a comma list of both",
            SEEDED,
            unset="0, or all of --networks; 0:8 for rare-events",
        ),
    )
    size: tuple[int, ...] = declare(
        (),
        Declaration(
            Parsed("N,...", replace(PARAMETERS["nx"], name="size").read_list),
            Group.GEOMETRY,
            "Nodes along every axis: --nx, --ny and --nz together",
            SEEDED,
            unset="as those say",
        ),
    )
    out: Path = declare(
        Path("results.zarr"),
        Declaration(
            Location("STORE"),
            Group.COMMON,
            "The store to create or extend",
        ),
    )
    nodes: Any = declare(
        None,
        Declaration(
            Source(),
            Group.SOURCE,
            "A table of 2 or 3 coordinates a node, perhaps with ids",
        ),
    )
    bonds: Any = declare(
        None,
        Declaration(
            Source(),
            Group.SOURCE,
            "A table of two ids a bond, perhaps with stiffness, rest_length and failure_strain; "
            "or an adjacency matrix",
        ),
    )
    data: Any = declare(
        None,
        Declaration(
            Source(),
            Group.SOURCE,
            "Or both in one file: LAMMPS data, lines (VTK, Gmsh, Abaqus, OBJ, GraphML, 3MF), a "
            "table of segments, .npz or .xlsx",
        ),
    )
    node_columns: Mapping[str, str] | None = declare(
        None,
        Declaration(
            Roles(*NODE_ROLES),
            Group.SOURCE,
            "Which columns are id, x, y and z: each by name, by number from 1, or none",
            unset="told by the header",
        ),
    )
    bond_columns: Mapping[str, str] | None = declare(
        None,
        Declaration(
            Roles(*BOND_ROLES, *SEGMENT_ROLES),
            Group.SOURCE,
            f"The same for {', '.join(BOND_ROLES)}; and x1 to z2 in a table of segments",
            unset="told by the header",
        ),
    )
    merge_within: float | None = declare(
        None,
        Declaration(
            Real(0, 1e30, "use a distance of 0 or more"),
            Group.SOURCE,
            "Join nodes that are at most this far apart",
            unit="your file's unit",
        ),
    )
    box: tuple[float, ...] | None = declare(
        None,
        Declaration(
            Parsed("Lx,Ly[,Lz]", _periods),
            Group.SOURCE,
            "Its periods, with 0 for an open axis",
        ),
    )
    open: str | None = declare(
        None,
        Declaration(
            Parsed("AXES", named_axes),
            Group.SOURCE,
            "Periods to open, as in xy: the bonds that cross them are cut",
        ),
    )
    index_base: int | None = declare(
        None,
        Declaration(
            Whole(0, 1),
            Group.SOURCE,
            "Whether nodes count from 0 or 1",
            unset="inferred",
        ),
    )
    supports: Any = declare(
        None,
        Declaration(
            Source(),
            Group.SOURCE,
            "In place of grips, a table of node, ux, uy and perhaps uz and clamped",
            ("pull",),
        ),
    )
    missing_bonds: Path | None = declare(
        None,
        Declaration(
            Location("PATH"),
            Group.SOURCE,
            "The defect bonds, by their midpoints x,y or their nodes i,j: a file, a file with a "
            "design or seed column, or a folder of files",
            stages_owning("missing_bonds"),
        ),
    )
    networks: Path | None = declare(
        None,
        Declaration(
            Location("STORE"),
            Group.SOURCE,
            "Use what generate wrote here, with its geometry",
        ),
    )
    write: Path | None = declare(
        None,
        Declaration(
            Location("FOLDER"),
            Group.RUNNING,
            "Write the best design into this folder, as tables that the stages read",
            stages_owning("write"),
        ),
    )
    confirm_up_to: int = declare(
        4,
        Declaration(
            Whole(1, LARGEST_CONFIRMATION),
            Group.RUNNING,
            "A design in a lattice is tested again at 2, 4, ... times the size, up to this",
            stages_owning("confirm_up_to"),
        ),
    )
    engine: EngineName = declare(
        "native",
        Declaration(
            Word(*get_args(EngineName)),
            Group.RUNNING,
            "The solver",
        ),
    )
    jobs: int | None = declare(
        None,
        Declaration(
            Whole(1, MAX_JOBS),
            Group.RUNNING,
            "Cores: one for each seed, or several if seeds are few",
            unset="the usable cores, as memory allows",
        ),
    )
    shard: tuple[int, int] = declare(
        (0, 1),
        Declaration(
            Parsed("I/N", parse_shard),
            Group.RUNNING,
            "Do share I of N of the work; I from 0",
            unset="all of it",
        ),
    )
    scheduler: str | None = declare(
        None,
        Declaration(
            Parsed("ADDRESS", str),
            Group.RUNNING,
            "Run on a Dask cluster: its address or scheduler file",
        ),
    )
    scheduler_wait: float = declare(
        600.0,
        Declaration(
            Real(math.ulp(0), math.inf, "use a time above 0"),
            Group.RUNNING,
            "How long to wait while that cluster has no workers",
            unit="s",
        ),
    )

    @classmethod
    def read(cls, given: Mapping[str, object]) -> "Settings":
        """From values as they are typed, or as Python has them."""
        return cls(
            parameters={k: PARAMETERS[k].read_list(v) for k, v in given.items() if k in PARAMETERS},
            **{k: SETTINGS[k].read(v) for k, v in given.items() if k not in PARAMETERS},
        )

    def given(self, *names: str) -> dict[str, tuple[Any, ...]]:
        """The values of those of the named parameters that were given."""
        return {name: values for name, values in self.parameters.items() if name in names}


SETTINGS = declarations(Settings)
KEYS = PARAMETERS | SETTINGS


def keys_of(stage: Stage) -> list[str]:
    """What a stage takes: as flags, as config keys and as Python arguments."""
    return [name for name, key in KEYS.items() if stage in key.stages]


def suggestion(name: str, known: Collection[str]) -> str:
    """What to use in place of an unknown name."""
    close = difflib.get_close_matches(name, known, n=1, cutoff=0.5)
    return f"Did you mean {close[0]}?" if close else f"Use one of: {', '.join(sorted(known))}."


def require_known(names: Collection[str], known: Collection[str], what: str) -> None:
    if unknown := [name for name in names if name not in known]:
        raise InputError(f"There is no {what} {unknown[0]!r}. {suggestion(unknown[0], known)}")
