"""`netfrac export`."""

import contextlib
import itertools
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from netfrac.commands import options as o
from netfrac.errors import InputError


class TableName(StrEnum):
    EVENTS = "events"
    INITIATION = "initiation"
    GLOC = "gloc"
    WINDOW = "window"
    SUPERPOSITION = "superposition"
    NETWORKS = "networks"


class SeedFormat(StrEnum):
    LAMMPS = "lammps"
    OVITO = "ovito"


def export(
    store: o.StorePath,
    table: Annotated[TableName | None, typer.Option(help="Write this table as CSV.")] = None,
    file_format: Annotated[
        SeedFormat | None,
        typer.Option("--format", help="Write one seed as LAMMPS input, or as an OVITO trajectory."),
    ] = None,
    seed: o.Seed = None,
    at_break: Annotated[
        int | None,
        typer.Option(
            "--break",
            min=0,
            help="The state with this many bonds broken; a trajectory ends there.",
            show_default="0 for lammps, all for ovito",
        ),
    ] = None,
    every: Annotated[int, typer.Option(min=1, help="Breaks per frame of a trajectory.")] = 1,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH",
            help="A file for --table, a folder for --format.",
            show_default="standard output, or export",
        ),
    ] = None,
    nu: o.ChooseNu = None,
    nx: o.ChooseCount = None,
    ny: o.ChooseCount = None,
    crack_length: o.ChooseCount = None,
    eps_max: o.ChooseNumber = None,
    defect_stiffness: o.ChooseNumber = None,
    defect_strength: o.ChooseNumber = None,
    weibull: o.ChooseOptional = None,
    advance: o.ChooseCount = None,
    planar: o.ChoosePlanar = None,
    load_step: o.ChooseOptional = None,
    half_width: o.ChooseCount = None,
    ensemble: o.ChooseName = None,
    group_by: o.GroupBy = None,
) -> None:
    """Write results as CSV, or a stored seed as files for LAMMPS or OVITO.

    Example: netfrac export results.zarr --table events > events.csv

    Example: netfrac export results.zarr --format lammps --seed 3 --break 20 --out seed3
    """
    options = dict(locals())
    if (table is None) == (file_format is None):
        raise InputError("Say what to export: either --table NAME, or --format lammps or ovito.")
    from netfrac.commands.choosing import chosen, only
    from netfrac.formats.csv_table import write_csv
    from netfrac.formats.lammps_files import write_lammps_input, write_trajectory
    from netfrac.store.history import cracked_series, history_of
    from netfrac.store.tables import export_blocks

    with chosen(store, options) as study:
        if table is not None:
            blocks = export_blocks(study, table, seed)
            blocks = itertools.chain([next(blocks)], blocks)  # any error comes before the file
            with out.open("w") if out else contextlib.nullcontext(sys.stdout) as file:
                write_csv(file, blocks)
            return
        out = out or Path("export")
        history = history_of(study, only(cracked_series(study)), seed)
        if file_format == SeedFormat.LAMMPS:
            paths = write_lammps_input(out, history.network, history.at(at_break or 0))
        else:
            paths = write_trajectory(out, history.network, history.frames(every, at_break))
        print(*paths, sep="\n")
