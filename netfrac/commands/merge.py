"""`netfrac merge`."""

from pathlib import Path
from typing import Annotated

import typer


def merge(
    stores: Annotated[list[Path], typer.Argument(metavar="STORE...", help="The stores to join.")],
    out: Annotated[
        Path,
        typer.Option(
            metavar="STORE", help="A new store or an existing one, which may be an input."
        ),
    ],
) -> None:
    """Join stores and compact the result. Duplicates count once; conflicts are refused.

    Example: netfrac merge laptop.zarr cluster.zarr --out all.zarr

    Example: netfrac merge results.zarr --out results.zarr
    """
    from netfrac.store import merge as merging
    from netfrac.store.store import Store

    for merged in merging.merge([Store(path) for path in stores], Store(out, may_be_new=True)):
        print(f"{merged.experiment.name}: {merged.seeds} seeds, {merged.duplicates} duplicates")
