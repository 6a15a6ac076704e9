"""`netfrac export`."""

import contextlib
import itertools
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from netfrac.commands import options
from netfrac.commands.terminal import progress, reading, say
from netfrac.config.catalogue import TABLES
from netfrac.config.declaration import Declaration, Group
from netfrac.config.kinds import Real
from netfrac.ensemble.workers.process_settings import adopt_worker_settings
from netfrac.errors import InputError, warn

if TYPE_CHECKING:
    from netfrac.protocols.replay import History, Snapshot
    from netfrac.store.study import Study

LARGE_EXPORT = 200e6
"""In bytes. A larger trajectory says its size as it begins."""

TableName = Annotated[
    str | None,
    options.option(
        "--table",
        metavar="NAME",
        help=f"Write this table as CSV: {', '.join(TABLES)}.",
        **options.one_of(TABLES),
    ),
]
FileFormat = Annotated[
    str | None,
    options.option(
        "--format",
        metavar="NAME",
        help="Write one seed as input for lammps, as a trajectory for ovito or vtk (ParaView), or "
        "as a solid to print in stl, with a --depth if it is flat.",
        **options.one_of(["lammps", "ovito", "vtk", "stl"]),
    ),
]
AtBreak = Annotated[
    int | None,
    options.option(
        "--break",
        min=0,
        metavar="N",
        help="The state with this many bonds broken: by default 0 for lammps. "
        "A trajectory ends there.",
    ),
]
Every = Annotated[
    int, options.option("--every", min=1, metavar="N", help="Breaks per frame of a trajectory.")
]
StrutWidth = Annotated[
    str | None,
    options.option(
        "--strut-width", metavar="X", help="For stl, the thickness of bonds that have none."
    ),
]
Out = Annotated[
    Path | None,
    options.path_option(
        "--out",
        metavar="PATH",
        help="A file for --table, a folder for --format.",
        default="standard output, or export",
    ),
]


@options.with_flags(options.choosers())
def export(
    store: options.StorePath,
    *,
    table: TableName = None,
    file_format: FileFormat = None,
    seed: options.Seed = None,
    design: options.Design = None,
    at_break: AtBreak = None,
    every: Every = 1,
    strut_width: StrutWidth = None,
    out: Out = None,
    ensemble: options.Ensembles = None,
    group_by: options.GroupBy = "",
    given: options.Typed,
) -> None:
    """Write results as CSV, or one seed as files for LAMMPS, OVITO, ParaView or a printer.

    Example: netfrac export results.zarr --table events > events.csv
    Example: netfrac export results.zarr --format lammps --seed 3 --break 20
    """
    if (table is None) == (file_format is None):
        raise InputError(
            "Say what to export: either --table NAME, or --format lammps, ovito, vtk or stl."
        )
    if table is not None and at_break is not None:
        warn("--break has no effect on a table.")
    if every != 1 and file_format in (None, "lammps", "stl"):
        warn("--every has no effect, except on a trajectory.")
    if file_format == "stl" and at_break is not None:
        warn("--break has no effect on a solid, which is the network before loading.")
    if file_format != "stl" and strut_width:
        raise InputError("--strut-width is for --format stl.")
    # For a solid, --depth says how deep to print, and chooses no ensemble.
    given = dict(given)
    depth = given.pop("depth", None) if file_format == "stl" else None

    adopt_worker_settings()  # A replay then does the same sums as its run did.

    from netfrac.analysis.searches import rare_events
    from netfrac.analysis.searches.design import narrowed_to_design
    from netfrac.formats.writers.csv_table import write_csv
    from netfrac.formats.writers.lammps_files import write_lammps_input, write_trajectory
    from netfrac.formats.writers.vtk_series import write_series
    from netfrac.store.choice import Choice
    from netfrac.store.history import chosen_seed, cracked_series, history_of, only
    from netfrac.store.tables import export_blocks

    with reading(store, Choice.read(given, ensemble or (), group_by)) as study:
        if file_format == "stl" and design is None and study.candidates("design"):
            design = None if seed is not None or ensemble else "best"
        study = narrowed_to_design(study, design)
        seed = seed if design is None else chosen_seed(study, seed, design)
        if table is not None:
            if TABLES[table].is_derived and seed is not None:
                raise InputError(
                    f"The table {table} is of all runs. Leave out --seed and --design."
                )
            is_derived = TABLES[table].is_derived
            blocks = (
                rare_events.export_blocks(study)
                if is_derived
                else export_blocks(study, table, seed)
            )
            blocks = itertools.chain([next(blocks)], blocks)  # any error comes before the file
            target = out.open("w", encoding="utf-8") if out else contextlib.nullcontext(sys.stdout)
            with target as file:
                write_csv(file, blocks)
            return
        out = out or Path("export")
        if file_format == "stl":
            width = _length("strut_width", strut_width)
            print(*_write_solid(study, seed, out, width, _length("depth", depth)))
            return
        history = history_of(study, only(study, cracked_series(study)), seed)
        if file_format == "lammps":
            paths = write_lammps_input(out, history.network, history.at(at_break or 0))
        elif file_format == "vtk":
            frames = _frames(history, every, at_break, out)
            paths = write_series(out, history.network, history.bonds, frames)
        else:
            paths = write_trajectory(out, history.network, _frames(history, every, at_break, out))
        print(*paths, sep="\n")


def _frames(history: "History", every: int, last: int | None, folder: Path) -> Iterator["Snapshot"]:
    """A wrong --break is refused at once, before any earlier export is replaced."""
    breaks = len(history.bonds) if last is None else last
    count = math.ceil(breaks / every) + 1
    return _with_progress(history.frames(every, last), count, every, folder)


def _with_progress(
    frames: Iterator["Snapshot"], count: int, every: int, folder: Path
) -> Iterator["Snapshot"]:
    """The files of the first frame show how large the whole will be."""
    yield next(frames)
    size = count * sum(file.stat().st_size for file in folder.glob("*.0000.*"))
    if size > LARGE_EXPORT and count > 2:
        sparser = every * min(math.ceil(size / LARGE_EXPORT), count)
        say(
            f"The {count:,} frames will take about {size / 1e6:,.0f} MB. For fewer, stop with "
            f"Ctrl-C and use --every {sparser}."
        )
    with progress("frames", count) as show:
        for done, frame in enumerate(frames, 2):
            yield frame
            show(done, 0.0, "")


def _length(name: str, typed: object) -> float | None:
    kind = Real(1e-30, 1e30, "use a length above 0")
    length: float | None = Declaration(kind, Group.COMMON, "", name=name).read(typed)
    return length


def _write_solid(
    study: "Study", seed: int | None, folder: Path, width: float | None, depth: float | None
) -> list[Path]:
    """A network need not have been loaded to be printed."""
    from netfrac.formats.writers.stl import write_stl
    from netfrac.store.history import first_series, network_of, only, seed_or_first

    ensemble = only(study, first_series(study, "propagate", "pull", "initiate", "generate"))
    network = network_of(study, ensemble, seed_or_first(ensemble, seed))
    if study.choice.names and ensemble.experiment.designs:
        study.note(f"The solid is the design {ensemble.records.designs[network.seed].name!r}.")
    return write_stl(folder, network, width, depth or ensemble.experiment.depth)
