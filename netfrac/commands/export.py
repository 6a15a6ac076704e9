"""`netfrac export`."""

import contextlib
import itertools
import sys
from pathlib import Path
from typing import Annotated

from netfrac.commands import options
from netfrac.commands.terminal import reading
from netfrac.config.catalogue import TABLES
from netfrac.errors import InputError, warn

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
        help="Write one seed as input for lammps, or as a trajectory for ovito or vtk (ParaView).",
        **options.one_of(["lammps", "ovito", "vtk"]),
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
    out: Out = None,
    ensemble: options.Ensembles = None,
    group_by: options.GroupBy = "",
    given: options.Typed,
) -> None:
    """Write results as CSV, or one seed as files for LAMMPS, OVITO or ParaView.

    Example: netfrac export results.zarr --table events > events.csv
    Example: netfrac export results.zarr --format lammps --seed 3 --break 20
    """
    if (table is None) == (file_format is None):
        raise InputError(
            "Say what to export: either --table NAME, or --format lammps, ovito or vtk."
        )
    if table is not None and at_break is not None:
        warn("--break has no effect on a table.")
    if every != 1 and file_format in (None, "lammps"):
        warn("--every has no effect, except on a trajectory.")
    from netfrac.formats.writers.csv_table import write_csv
    from netfrac.formats.writers.lammps_files import write_lammps_input, write_trajectory
    from netfrac.formats.writers.vtk_series import write_series
    from netfrac.store.choice import Choice
    from netfrac.store.history import chosen_seed, cracked_series, history_of, only
    from netfrac.store.tables import export_blocks

    with reading(store, Choice.read(given, ensemble or (), group_by)) as study:
        seed = seed if design is None else chosen_seed(study, seed, design)
        if table is not None:
            blocks = export_blocks(study, table, seed)
            blocks = itertools.chain([next(blocks)], blocks)  # any error comes before the file
            target = out.open("w", encoding="utf-8") if out else contextlib.nullcontext(sys.stdout)
            with target as file:
                write_csv(file, blocks)
            return
        out = out or Path("export")
        history = history_of(study, only(study, cracked_series(study)), seed)
        if file_format == "lammps":
            paths = write_lammps_input(out, history.network, history.at(at_break or 0))
        elif file_format == "vtk":
            frames = history.frames(every, at_break)
            paths = write_series(out, history.network, history.bonds, frames)
        else:
            paths = write_trajectory(out, history.network, history.frames(every, at_break))
        print(*paths, sep="\n")
