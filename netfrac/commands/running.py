"""The stage commands. Their flags come from the declarations, and `netfrac.ensemble` runs them."""

import contextlib
import shlex
import time
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from netfrac.commands import options
from netfrac.commands.terminal import progress, reading, say, wrapped
from netfrac.config.parameters import parameters_of
from netfrac.config.settings import Settings
from netfrac.config.stages import COMPUTING, STAGES, Stage
from netfrac.ensemble.workers.process_settings import adopt_worker_settings
from netfrac.seeds import format_seeds

if TYPE_CHECKING:
    from netfrac.ensemble.run import Backlog


def _command(stage: Stage) -> options.Function:
    @options.with_flags(options.stage_flags(stage))
    def command(
        *, config: options.Config = None, dry_run: options.DryRun = False, given: options.Typed
    ) -> None:
        from netfrac.config.yaml_file import settings_from

        settings = settings_from(stage, config, given)
        if dry_run:
            _preview(stage, settings)
        else:
            _run(stage, settings)

    row = STAGES[stage]
    command.__doc__ = (
        f"{row.purpose}\n\n"
        "A flag shown with ,... takes a list, and every combination is run.\n\n"
        f"Example: netfrac {stage} {row.example}"
    )
    return command


def _tell(line: str) -> None:
    print(wrapped(line), flush=True)


def _run(stage: Stage, settings: Settings) -> None:
    start = time.monotonic()
    may_fork = adopt_worker_settings()
    from netfrac.ensemble.stage import run_stage

    outcome = run_stage(stage, settings, progress, _tell, may_fork)
    with contextlib.suppress(BrokenPipeError):  # the exit code must still tell of failed seeds
        _report(stage, outcome.backlogs)
        _report_failures(outcome.confirmations)
        if STAGES[stage].searches and not outcome.stopped_by:
            _conclude(settings, outcome.backlogs)
        store = shlex.quote(str(settings.out))
        print(f"Took {time.monotonic() - start:.1f} s. See: netfrac info {store}", flush=True)
    if outcome.stopped_by:
        say(f"Stopped by {outcome.stopped_by.name}. {_what_is_saved(outcome.backlogs)}")
        raise typer.Exit(128 + outcome.stopped_by)
    if any(backlog.failures for backlog in (*outcome.backlogs, *outcome.confirmations)):
        raise typer.Exit(1)


def _conclude(settings: Settings, backlogs: Sequence["Backlog"]) -> None:
    """A search ends with what it has found."""
    from netfrac.analysis.searches.outcome import Conclusion
    from netfrac.commands.printing import as_text

    conclusion = Conclusion(settings, [backlog.request.experiment for backlog in backlogs])
    paths = conclusion.write()
    if tables := conclusion.tables():
        print(f"\n{as_text(tables, False, conclusion.study.names.of_contents)}\n", flush=True)
    for doubt in conclusion.doubts:
        say(f"Note: {doubt}")
    if paths:
        print(wrapped(f"Wrote {', '.join(map(str, paths))}"))
        for flags in conclusion.geometry_of_files():
            print(wrapped(f"missing.csv names places in this specimen, so use it with: {flags}"))
    if conclusion.unfinished:
        say("Other shards are still to end. The last of them reports what the search has found.")


def _what_is_saved(backlogs: Sequence["Backlog"]) -> str:
    midway = {seed for backlog in backlogs for seed in backlog.saved_midway}
    unit = backlogs[0].request.experiment.row.unit
    saved = f"The finished {unit}s are saved"
    if midway:
        which = unit if len(midway) == 1 else f"{unit}s"
        saved += f", and {which} {format_seeds(midway)} midway"
    return f"{saved}; run the same command again to resume."


def _report(stage: Stage, backlogs: Sequence["Backlog"]) -> None:
    from netfrac.ensemble.stage import labels

    experiments = [backlog.request.experiment for backlog in backlogs]
    for backlog, what in zip(backlogs, labels(experiments), strict=True):
        _say_failed(backlog, what)
        counts = (
            f"{backlog.computed} computed, {backlog.already_stored} already stored, "
            f"{len(backlog.failures)} failed"
        )
        print(_entry(f"{stage}, {what}:", counts))


def _report_failures(backlogs: Sequence["Backlog"]) -> None:
    for backlog in backlogs:
        experiment = backlog.request.experiment
        which = "designs" if experiment.designs else "seeds"
        _say_failed(backlog, f"{which} of {experiment.stage} {experiment.flags()}")


def _say_failed(backlog: "Backlog", what: str) -> None:
    by_reason = defaultdict(list)
    for seed, reason in backlog.failures.items():
        by_reason[reason].append(seed)
    for reason, seeds in list(by_reason.items())[:10]:
        say(f"Failed {what}: {format_seeds(seeds)}. {reason}")


def _entry(subject: str, counts: str) -> str:
    return f"{subject} {counts}" if len(subject + counts) < 80 else f"{subject}\n    {counts}"


def _preview(stage: Stage, settings: Settings) -> None:
    from netfrac.ensemble.stage import labels, left_to_do

    found = left_to_do(stage, settings, _tell)
    for what, (left, stored) in zip(labels(list(found)), found.values(), strict=True):
        seeds = f" ({format_seeds(left)})" if left else ""
        print(_entry(f"{stage}, {what}:", f"{len(left)} to do{seeds}, {stored} already stored"))
    total = sum(len(left) for left, _ in found.values())
    ensembles = "1 ensemble" if len(found) == 1 else f"{len(found)} ensembles"
    print(wrapped(f"{ensembles}, with {total} to do in all. Nothing was written."))


Out = Annotated[
    Path | None,
    options.path_option("--out", metavar="STORE", help="Where to write.", default="STORE"),
]


@options.with_flags(
    options.stage_flags("superpose"),
    options.choosers(name for name in parameters_of("superpose") if name != "nu"),
)
def superpose(
    store: options.StorePath,
    *,
    out: Out = None,
    config: options.Config = None,
    dry_run: options.DryRun = False,
    ensemble: options.Ensembles = None,
    given: dict[str, object],
) -> None:
    """Predict the distribution of γloc from a stored single-bond window.

    Example: netfrac superpose results.zarr --nu 0.01,0.05,0.1,0.2
    """
    from netfrac.analysis.cracks.predictions import store_predictions
    from netfrac.config.yaml_file import settings_from
    from netfrac.store.choice import Choice
    from netfrac.store.store import Store

    nu = {"nu": given.pop("nu")} if "nu" in given else {}
    fractions = settings_from("superpose", config, nu).parameters.get("nu", ())
    with reading(store, Choice.read(given, ensemble or ())) as study:
        found = store_predictions(study, fractions, Store(out or store, may_be_new=True), dry_run)
    if_new = "to do" if dry_run else "computed"
    for experiment, new in found.items():
        state = if_new if new else "already stored"
        print(f"superpose, ν = {experiment.nu:g}: {state}")


COMMANDS = {stage: _command(stage) for stage in COMPUTING} | {"superpose": superpose}
