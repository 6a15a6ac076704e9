"""`netfrac analyze`."""

import json as json_module
from collections.abc import Mapping, Sequence
from pathlib import Path

import click

from netfrac.commands import options
from netfrac.commands.terminal import reading
from netfrac.config.catalogue import ANALYSES


@click.command(
    cls=options.Command,
    help=f"""Derive statistics from a store, with 95% confidence intervals.

    WHAT is one of: {", ".join(ANALYSES)}.

    \b
    Example: netfrac analyze gumbel results.zarr --nu 0.2 --json
    Example: netfrac analyze toughness results.zarr --against eps-max
    """,
)
@click.argument("what", type=click.Choice(ANALYSES), metavar="WHAT")
@options.store
@options.against
@options.json
@options.option("--verbose", is_flag=True, help="Print every table and note.")
@options.threshold
@options.choosers()
@options.group_by
def analyze(
    what: str,
    store: Path,
    against: str | None,
    json: bool,
    verbose: bool,
    threshold: float,
    ensemble: Sequence[str],
    group_by: str,
    given: Mapping[str, object],
) -> None:
    from netfrac.analysis.document import analyse, document
    from netfrac.commands.printing import as_text
    from netfrac.store.choice import Choice

    choice = Choice.read(given, ensemble, group_by, against, threshold)
    # The claims draw on every stage, and the notes on that would bury their verdicts.
    with reading(store, choice, brief=what == "claims" and not verbose) as study:
        tables = analyse(what, study)
        if json:
            print(json_module.dumps(document(what, study, tables), indent=2, allow_nan=False))
        else:
            print(as_text(tables, verbose))
