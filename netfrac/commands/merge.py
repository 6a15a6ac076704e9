"""`netfrac merge`."""

from pathlib import Path
from typing import Annotated

import typer

from netfrac.commands import options

Inputs = Annotated[
    list[Path], typer.Argument(metavar="STORE", parser=options.path, help="The stores to join.")
]
Out = Annotated[
    Path,
    options.path_option(
        "--out", metavar="STORE", help="A new store or an existing one, which may be an input."
    ),
]


def merge(stores: Inputs, out: Out) -> None:
    """Join stores and compact the result.

    Duplicates count once; conflicts are refused.

    Example: netfrac merge laptop.zarr cluster.zarr --out all.zarr
    Example: netfrac merge results.zarr --out results.zarr
    """
    from netfrac.store import merging
    from netfrac.store.store import Store

    for merged in merging.merge([Store(path) for path in stores], Store(out, may_be_new=True)):
        print(f"{merged.experiment.name}: {merged.seeds} seeds, {merged.duplicates} duplicates")
