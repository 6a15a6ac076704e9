"""`netfrac analyze`."""

import json as json_module
from typing import Annotated

import typer

from netfrac.commands import options
from netfrac.commands.terminal import reading
from netfrac.config.catalogue import ANALYSES
from netfrac.ensemble.workers.process_settings import keep_freed_memory

Analysis = Annotated[
    str,
    typer.Argument(
        metavar="WHAT", help=f"One of: {', '.join(ANALYSES)}.", **options.one_of(ANALYSES)
    ),
]
Verbose = Annotated[bool, options.option("--verbose", help="Print every table and note.")]


@options.with_flags(options.method_flags(), options.choosers())
def analyze(
    what: Analysis,
    store: options.StorePath,
    *,
    json: options.Json = False,
    verbose: Verbose = False,
    ensemble: options.Ensembles = None,
    group_by: options.GroupBy = "",
    given: options.Typed,
) -> None:
    """Derive statistics from a store, with 95% confidence intervals.

    Example: netfrac analyze gumbel results.zarr --nu 0.2 --json
    Example: netfrac analyze toughness results.zarr --against eps-max
    """
    keep_freed_memory()
    from netfrac.analysis.document import analyse, document
    from netfrac.commands.printing import as_text
    from netfrac.store.choice import Choice

    choice = Choice.read(given, ensemble or (), group_by)
    # The claims draw on every stage, and the notes on that would bury their verdicts.
    with reading(store, choice, brief=what == "claims" and not verbose) as study:
        tables = analyse(what, study)
        if json:
            print(json_module.dumps(document(what, study, tables), indent=2, allow_nan=False))
        else:
            print(as_text(tables, verbose, study.names.of_contents))
