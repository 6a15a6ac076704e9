"""What every stage command does with its options: check, run until done or told to stop, report."""

import contextlib
import shlex
import signal
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import typer

from netfrac.commands.terminal import progress, say, warn
from netfrac.config.parameters import Stage
from netfrac.config.settings import Settings
from netfrac.ensemble.cluster import DaskWorkers
from netfrac.ensemble.local import LocalWorkers
from netfrac.ensemble.plan import plan
from netfrac.ensemble.resources import choose_jobs
from netfrac.ensemble.run import Backlog, prepare, run
from netfrac.ensemble.workers import Workers
from netfrac.seeds import format_seeds
from netfrac.store.store import Store


def settings_from(stage: Stage, config: Path | None, flags: dict[str, Any]) -> Settings:
    """A flag beats the config file."""
    values: dict[str, Any] = {}
    if config is not None:
        from netfrac.config.yaml_file import read_config

        values |= read_config(config, stage)
    given = {name: value for name, value in flags.items() if value is not None}
    if "missing_bonds" in given:
        values.pop("nu", None)
    return Settings.of(**(values | given))


def run_stage(stage: Stage, config: Path | None, **flags: Any) -> None:
    start = time.monotonic()
    settings = settings_from(stage, config, flags)
    requests = plan(stage, settings)
    store = Store(settings.out, may_be_new=True)
    experiments = [request.experiment for request in requests]
    workers: Workers
    if settings.scheduler is None:
        workers = LocalWorkers(choose_jobs(settings.jobs, experiments, settings.engine))
    else:
        workers = DaskWorkers(settings.scheduler, settings.scheduler_wait)
    for message in dict.fromkeys(m for experiment in experiments for m in experiment.warnings()):
        warn(message)

    with contextlib.closing(workers), _deferred_signals() as signals:
        backlogs = prepare(store, requests, settings.shard, warn)
        with progress(stage, sum(len(backlog.to_do) for backlog in backlogs)) as show:

            def carry_on(done: int) -> bool:
                show(done)
                return not signals

            run(backlogs, workers, settings.engine, carry_on)

    _report(backlogs, store, time.monotonic() - start)
    if signals:
        say(
            f"Stopped by {signal.Signals(signals[0]).name}. The finished seeds are saved; "
            "run the same command again to resume."
        )
        raise typer.Exit(128 + signals[0])
    if any(backlog.failures for backlog in backlogs):
        raise typer.Exit(1)


@contextlib.contextmanager
def _deferred_signals() -> Iterator[list[int]]:
    """Collect requests to stop, so that the run can end between two saves."""
    received: list[int] = []
    stops = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup means to carry on
        stops.append(signal.SIGHUP)
    previous = {s: signal.signal(s, lambda number, _: received.append(number)) for s in stops}
    try:
        yield received
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _report(backlogs: Sequence[Backlog], store: Store, seconds: float) -> None:
    for backlog in backlogs:
        experiment = backlog.request.experiment
        is_window = experiment.stage == "single-bond-window"
        what = "bonds" if is_window else f"seeds at ν = {experiment.nu:g}"
        print(
            f"{experiment.stage}, {what}: {backlog.computed} computed, "
            f"{backlog.already_stored} already stored, {len(backlog.failures)} failed"
        )
        by_reason = defaultdict(list)
        for seed, reason in backlog.failures.items():
            by_reason[reason].append(seed)
        for reason, seeds in list(by_reason.items())[:10]:
            say(f"Failed {what}: {format_seeds(seeds)}. {reason}")
    print(f"Took {seconds:.1f} s. See: netfrac info {shlex.quote(str(store.path))}", flush=True)
