"""`netfrac merge`."""

from collections.abc import Sequence
from pathlib import Path

import click

from netfrac.commands import options


@click.command(cls=options.Command)
@click.argument("stores", type=options.PATH, nargs=-1, required=True, metavar="STORE...")
@options.option(
    "--out",
    type=options.PATH,
    required=True,
    metavar="STORE",
    help="A new store or an existing one, which may be an input.",
)
def merge(stores: Sequence[Path], out: Path) -> None:
    """Join stores and compact the result.

    Duplicates count once; conflicts are refused.

    \b
    Example: netfrac merge laptop.zarr cluster.zarr --out all.zarr
    Example: netfrac merge results.zarr --out results.zarr
    """
    from netfrac.store import merging
    from netfrac.store.store import Store

    for merged in merging.merge([Store(path) for path in stores], Store(out, may_be_new=True)):
        print(f"{merged.experiment.name}: {merged.seeds} seeds, {merged.duplicates} duplicates")
