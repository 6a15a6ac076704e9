"""The table of stages. A stage's work is the module of the same name in `netfrac.stages`.

Code elsewhere asks a stage's row what it is like, and never compares its name.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

Stage = Literal[
    "generate",
    "initiate",
    "propagate",
    "pull",
    "gloc-scan",
    "single-bond-window",
    "superpose",
    "design",
    "rare-events",
]


@dataclass(frozen=True, kw_only=True)
class StageRow:
    purpose: str
    example: str
    """The flags of a typical command."""
    own: tuple[str, ...] = ()
    """The parameters and settings that only some stages take, and this one does."""
    featured: tuple[str, ...] = ()
    """Those that its help shows among the common flags."""
    paper: Mapping[str, Any] = field(default_factory=dict)
    """Its defaults on the paper's strip."""
    loads: tuple[str, ...] | None = ("tension",)
    """The loads that it takes, or None for all that deform the specimen uniformly."""
    unit: str = "seed"
    """What it has one result for."""
    typical_seeds: str = ""
    """Enough for every analysis of the stage."""
    first_format: int = 1
    """The oldest store format that can hold its results."""
    derived_from: Stage | None = None
    """The stage whose results it works on, if it has no networks of its own."""
    seeded: bool = True
    """Whether it has a network for each seed."""
    solves: bool = True
    """Whether it loads its networks."""
    needs_crack: bool = False
    grows_a_crack: bool = False
    """Whether its rows are the breaks of a crack that finds its own way."""
    cuts_the_plane: bool = False
    """Whether it cuts the bonds of the crack plane itself, as far as its advance."""
    has_curve: bool = False
    """Whether it records force against stretch."""
    strip_only: bool = False
    """Whether it fits no other network than the paper's."""
    searches: bool = False
    """Whether it looks among many networks, and hands the best to an ordinary stage."""

    @property
    def has_networks(self) -> bool:
        return self.derived_from is None


_FIRST_BREAK = {"nx": 200, "ny": 100, "crack_length": 100}
_LISTS = ("missing_bonds", "cell")
_OF_A_DESIGN = ("objective", "vary", "remove", "thickness_range", "cell", "trials", "write")
_OF_TIME = ("strain_rate", "hold", "thermal_force", "lifetime")
_RUNNING_CRACK = {"nx": 800, "ny": 200, "crack_length": 160}

STAGES: dict[Stage, StageRow] = {
    "generate": StageRow(
        purpose="Make networks, from seeds, files or lists of bonds.",
        example="--nu 0.1 --seeds 0:10 --out networks.zarr",
        own=_LISTS,
        paper=_RUNNING_CRACK,
        loads=None,
        solves=False,
    ),
    "initiate": StageRow(
        purpose="Load each network until its first bond breaks.",
        example="--nu 0.05,0.1 --seeds 0:1000",
        own=_LISTS,
        paper=_FIRST_BREAK,
        loads=("tension", "k-field"),
        typical_seeds="0:1000",
        needs_crack=True,
    ),
    "propagate": StageRow(
        purpose="Crack each network, and record every break.",
        example="--nu 0.1,0.2 --eps-max 0.6,1 --seeds 0:50",
        own=("advance", "planar", "load_step", *_LISTS),
        paper=_RUNNING_CRACK | {"advance": 200},
        typical_seeds="0:50",
        needs_crack=True,
        grows_a_crack=True,
    ),
    "pull": StageRow(
        purpose="Load each network to rupture, and record every break.",
        example="--nodes nodes.csv --bonds bonds.csv --eps-max 0.3",
        own=("max_stretch", "stop_below", "curve_step", "schedule", *_OF_TIME, "supports", *_LISTS),
        featured=("nodes", "bonds", "lattice", "element", "thickness", "eps_max"),
        loads=None,
        typical_seeds="0:20",
        first_format=4,
        has_curve=True,
    ),
    "gloc-scan": StageRow(
        purpose="Measure the landscape Γloc, by forced planar growth.",
        example="--nu 0.1 --seeds 0:20",
        own=("advance", *_LISTS),
        paper=_RUNNING_CRACK | {"advance": 200},
        typical_seeds="0:10",
        needs_crack=True,
        cuts_the_plane=True,
        strip_only=True,
    ),
    "single-bond-window": StageRow(
        purpose="Measure γ₁, the effect of each single defect near the tip.",
        example="--half-width 6",
        own=("half_width", "pairs"),
        paper=_FIRST_BREAK | {"half_width": 6},
        unit="bond",
        seeded=False,
        needs_crack=True,
        strip_only=True,
    ),
    "superpose": StageRow(
        purpose="Predict the distribution of γloc from a stored single-bond window.",
        example="results.zarr --nu 0.01,0.05,0.1,0.2",
        paper=_FIRST_BREAK | {"half_width": 6},
        unit="distribution",
        derived_from="single-bond-window",
        seeded=False,
        needs_crack=True,
        strip_only=True,
    ),
    "design": StageRow(
        purpose="Search for a tougher or stronger variant of a network.",
        example="--remove 8 --objective initiation",
        own=(
            *_OF_A_DESIGN,
            *("keep_stiffness", "reach", "restarts", "confirm_up_to"),
            *("advance", "max_stretch", "stop_below", "supports"),
        ),
        featured=_OF_A_DESIGN,
        loads=None,
        unit="restart",
        first_format=4,
        searches=True,
    ),
    "rare-events": StageRow(
        purpose="Estimate how rare the toughest networks are, far beyond plain sampling.",
        example="--nu 0.1 --down-to 1e-8",
        own=("down_to", "population"),
        featured=("down_to", "population"),
        paper=_FIRST_BREAK,
        loads=("tension",),
        unit="run",
        typical_seeds="0:8",
        first_format=4,
        needs_crack=True,
        searches=True,
    ),
}


def stages_where(holds: Callable[[StageRow], object]) -> tuple[Stage, ...]:
    return tuple(stage for stage, row in STAGES.items() if holds(row))


def stages_owning(name: str) -> tuple[Stage, ...]:
    """The stages whose row lists this parameter or setting as its own."""
    return stages_where(lambda row: name in row.own)


COMPUTING = stages_where(lambda row: row.has_networks)
SEEDED = stages_where(lambda row: row.seeded)
