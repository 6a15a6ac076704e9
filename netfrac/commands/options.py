"""The options that several commands share, each worded once."""

from pathlib import Path
from typing import Annotated, Any

import typer

_NETWORKS, _MATERIAL, _PROTOCOL, _RUNNING = "Networks", "Material", "Protocol", "Running"
_CHOOSING = "Choosing among the ensembles of a store"


def _option(
    text: str, panel: str | None, default: str | bool = False, *names: str, **more: Any
) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, show_default=default, **more)


StorePath = Annotated[Path, typer.Argument(metavar="STORE", help="A store that a stage wrote.")]

Config = Annotated[
    Path | None, _option("A YAML file of settings; flags beat it.", None, metavar="FILE.yaml")
]
Nu = Annotated[
    str | None,
    _option(
        "Fractions 0 ≤ ν < 1 of defect bonds, as in 0.05,0.1. No default.",
        _NETWORKS,
        metavar="LIST",
    ),
]
Seeds = Annotated[
    str | None,
    _option(
        "Seeds: 7, 0:250 (end excluded) or a comma list of both.",
        _NETWORKS,
        "0, or all of --networks",
        metavar="LIST",
    ),
]
Networks = Annotated[
    Path | None,
    _option("Use what generate wrote here, with its geometry.", _NETWORKS, metavar="STORE"),
]
MissingBonds = Annotated[
    Path | None,
    _option("The x,y midpoints of the defect bonds, in ℓr.", _NETWORKS, metavar="FILE.csv"),
]

_NX, _NY = "Nodes per row: the length in ℓr.", "Rows of nodes, √3/2 ℓr apart; even."
_CRACK = "Length of the pre-crack, in ℓr."
SmallNx = Annotated[int | None, _option(_NX, _NETWORKS, "200")]
SmallNy = Annotated[int | None, _option(_NY, _NETWORKS, "100")]
SmallCrack = Annotated[int | None, _option(_CRACK, _NETWORKS, "100")]
LargeNx = Annotated[int | None, _option(_NX, _NETWORKS, "800")]
LargeNy = Annotated[int | None, _option(_NY, _NETWORKS, "200")]
LargeCrack = Annotated[int | None, _option(_CRACK, _NETWORKS, "160")]

EpsMax = Annotated[float | None, _option("Strain at which a bond breaks.", _MATERIAL, "1")]
DefectStiffness = Annotated[
    float | None, _option("Stiffness K of a defect bond, in k; 0 is missing.", _MATERIAL, "0")
]
DefectStrength = Annotated[
    float | None, _option("Failure strain S of a defect bond, in eps_max.", _MATERIAL, "1")
]
Weibull = Annotated[
    float | None, _option("Weibull modulus M of random failure strains.", _MATERIAL, "uniform")
]

Advance = Annotated[int | None, _option("Crack advance to reach, in ℓx = ℓr/2.", _PROTOCOL, "200")]
Planar = Annotated[
    bool | None,
    _option("Let only the crack plane's bonds break.", _PROTOCOL, "no", "--planar/--no-planar"),
]
LoadStep = Annotated[
    float | None,
    _option("Raise the stretch in steps of this size.", _PROTOCOL, "exact critical loads"),
]
HalfWidth = Annotated[
    int | None, _option("Half-width of the window, in columns and rows.", _PROTOCOL, "6")
]

Engine = Annotated[str | None, _option("The solver.", _RUNNING, "native", metavar="native|lammps")]
Jobs = Annotated[
    int | None, _option("Worker processes.", _RUNNING, "the usable cores, as memory allows")
]
Shard = Annotated[
    str | None, _option("Do share I of N of the work; I from 0.", _RUNNING, "0/1", metavar="I/N")
]
Scheduler = Annotated[
    str | None,
    _option("Run on a Dask cluster: its address or scheduler file.", _RUNNING, metavar="ADDRESS"),
]
SchedulerWait = Annotated[
    float | None, _option("Seconds to wait while that cluster has no workers.", _RUNNING, "600")
]
OutStore = Annotated[
    Path | None,
    _option("The store to create or extend.", _RUNNING, "results.zarr", metavar="STORE"),
]

ChooseNu = Annotated[str | None, _option("Only these ν.", _CHOOSING, "all", metavar="LIST")]
ChooseCount = Annotated[int | None, _option("As given to the stage.", _CHOOSING)]
ChooseNumber = Annotated[float | None, _option("As given to the stage.", _CHOOSING)]
ChooseOptional = Annotated[
    str | None, _option("As given to the stage, or none.", _CHOOSING, metavar="NUMBER|none")
]
ChoosePlanar = Annotated[
    bool | None, _option("Planar or free paths.", _CHOOSING, "free", "--planar/--no-planar")
]
ChooseName = Annotated[
    list[str] | None,
    _option(
        "The ensemble of this name in info, at every ν. Repeatable.", _CHOOSING, metavar="NAME"
    ),
]
GroupBy = Annotated[
    str | None,
    _option(
        "Show side by side the ensembles that differ in these parameters: weibull,eps-max.",
        _CHOOSING,
        metavar="LIST",
    ),
]
Seed = Annotated[int | None, _option("The seed to show.", None, "the first")]
Threshold = Annotated[float, _option("The tail is fitted above this φ = γ/σ.", None, True)]

DEFAULT_THRESHOLD = 1.5
"""Where the tail leaves the Gaussian core, with about 7% of the sample still above it."""
