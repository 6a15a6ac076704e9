"""`netfrac export`."""

import contextlib
import itertools
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

import click

from netfrac.commands import options
from netfrac.commands.terminal import reading
from netfrac.config.catalogue import TABLES
from netfrac.errors import InputError


@click.command(cls=options.Command)
@options.store
@options.option(
    "--table",
    type=click.Choice(list(TABLES)),
    metavar="NAME",
    help=f"Write this table as CSV: {', '.join(TABLES)}.",
)
@options.option(
    "--format",
    "file_format",
    type=click.Choice(["lammps", "ovito"]),
    help="Write one seed as LAMMPS input, or as an OVITO trajectory.",
)
@options.one_network
@options.option(
    "--break",
    "at_break",
    type=click.IntRange(0),
    metavar="N",
    help="The state with this many bonds broken: by default 0 for lammps. A trajectory ends there.",
)
@options.option(
    "--every",
    type=click.IntRange(1),
    default=1,
    metavar="N",
    help="Breaks per frame of a trajectory.",
)
@options.option(
    "--out",
    type=options.PATH,
    help="A file for --table, a folder for --format. [default: standard output, or export]",
)
@options.choosers()
@options.group_by
def export(
    store: Path,
    table: str | None,
    file_format: str | None,
    seed: int | None,
    design: str | None,
    at_break: int | None,
    every: int,
    out: Path | None,
    ensemble: Sequence[str],
    group_by: str,
    given: Mapping[str, object],
) -> None:
    """Write results as CSV, or one seed as files for LAMMPS or OVITO.

    \b
    Example: netfrac export results.zarr --table events > events.csv
    Example: netfrac export results.zarr --format lammps --seed 3 --break 20
    """
    if (table is None) == (file_format is None):
        raise InputError("Say what to export: either --table NAME, or --format lammps or ovito.")
    from netfrac.formats.csv_table import write_csv
    from netfrac.formats.lammps_files import write_lammps_input, write_trajectory
    from netfrac.store.choice import Choice
    from netfrac.store.history import chosen_seed, cracked_series, history_of, only
    from netfrac.store.tables import export_blocks

    with reading(store, Choice.read(given, ensemble, group_by)) as study:
        seed = seed if design is None else chosen_seed(study, seed, design)
        if table is not None:
            blocks = export_blocks(study, table, seed)
            blocks = itertools.chain([next(blocks)], blocks)  # any error comes before the file
            target = out.open("w", encoding="utf-8") if out else contextlib.nullcontext(sys.stdout)
            with target as file:
                write_csv(file, blocks)
            return
        out = out or Path("export")
        history = history_of(study, only(cracked_series(study)), seed)
        if file_format == "lammps":
            paths = write_lammps_input(out, history.network, history.at(at_break or 0))
        else:
            paths = write_trajectory(out, history.network, history.frames(every, at_break))
        print(*paths, sep="\n")
