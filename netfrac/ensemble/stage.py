"""One stage from start to end, for the command line and for Python alike."""

import contextlib
import signal
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace

from netfrac.config.declaration import as_flags
from netfrac.config.parameters import Experiment
from netfrac.config.settings import Settings
from netfrac.config.stages import STAGES, Stage
from netfrac.ensemble.planning.plan import plan
from netfrac.ensemble.planning.request import Request
from netfrac.ensemble.planning.resources import choose_jobs, threads_per_worker
from netfrac.ensemble.run import Backlog, prepare, run
from netfrac.ensemble.workers.cluster import DaskWorkers
from netfrac.ensemble.workers.interface import Workers
from netfrac.ensemble.workers.local import LocalWorkers
from netfrac.errors import InputError, warn
from netfrac.seeds import shard_of
from netfrac.store.choice import varying
from netfrac.store.naming import Names
from netfrac.store.store import Store

Progress = Callable[[str, int], AbstractContextManager[Callable[[int, float, str], None]]]
"""Given a label and the number of seeds, it provides a function to call with the number ended,
the sum of the parts done of those under way, and a word on one of these."""


@dataclass(frozen=True)
class Outcome:
    backlogs: Sequence[Backlog]
    stopped_by: signal.Signals | None
    confirmations: Sequence[Backlog] = ()
    """The ordinary ensembles in which finished searches have had their best networks tested."""


def run_stage(
    stage: Stage,
    settings: Settings,
    progress: Progress,
    tell: Callable[[str], object],
    may_fork: bool = False,
) -> Outcome:
    """Compute what the store lacks of every ensemble, on one pool of workers.

    `may_fork` says that this process has a worker's settings, so that its copies can be workers.
    """
    store = Store(settings.out, may_be_new=True)
    requests = plan(stage, settings, store, tell)
    workers: Workers
    if settings.scheduler is None:
        workers = LocalWorkers(choose_jobs(settings.jobs, requests, settings.engine))
        if may_fork:
            # Now, since the store and the progress bar start threads.
            workers.fork(seeds=sum(len(request.seeds) for request in requests))
    else:
        workers = DaskWorkers(settings.scheduler, settings.scheduler_wait)

    with contextlib.closing(workers), _deferred_signals() as signals:

        def work_off(
            label: str, wanted: Sequence[Request], shard: tuple[int, int]
        ) -> list[Backlog]:
            backlogs = prepare(store, wanted, shard, settings.engine)
            to_do = sum(len(backlog.to_do) for backlog in backlogs)
            if isinstance(workers, LocalWorkers):
                workers.threads = threads_per_worker(settings.jobs, workers.capacity(), to_do)
                workers.tell = tell
            with progress(label, to_do) as show:

                def carry_on() -> bool:
                    show(*_headway(backlogs))
                    return not signals

                run(backlogs, workers, settings.engine, carry_on)
            return backlogs

        backlogs = work_off(stage, requests, settings.shard)
        confirmed = []
        if STAGES[stage].searches and not signals:
            # Whichever shard ends last finds the search complete, and does all of this.
            wanted = _confirmations(store, requests, settings)
            confirmed = work_off("confirming", wanted, (0, 1)) if wanted else []

    everything = [*backlogs, *confirmed]
    _warn_of_doubts(everything, Names(store.path, [b.request.experiment for b in everything]))
    return Outcome(backlogs, signal.Signals(signals[0]) if signals else None, confirmed)


def _confirmations(store: Store, searches: Sequence[Request], settings: Settings) -> list[Request]:
    """Each once, since the searches of a sweep share their original."""
    from netfrac.ensemble.planning.confirmation import confirmations

    wanted: dict[Experiment, Request] = {}
    for search in searches:
        found = store.survey(search.experiment)
        for request in confirmations(found, search.contents, settings.confirm_up_to):
            try:
                if settings.scheduler is None:
                    choose_jobs(settings.jobs, [request], settings.engine)
            except InputError as error:
                warn(f"The design is not confirmed at every size. {error}")
                break
            earlier = wanted.get(request.experiment, request)
            seeds = sorted({*earlier.seeds, *request.seeds})
            wanted[request.experiment] = replace(request, seeds=seeds)
    return list(wanted.values())


def _warn_of_doubts(backlogs: Sequence[Backlog], names: Names) -> None:
    """Once for the command, however many ensembles it has."""
    experiments = [backlog.request.experiment for backlog in backlogs]
    findings = defaultdict(list)
    for backlog in backlogs:
        for doubt, finding in backlog.findings.items():
            label = names.telling_apart(backlog.request.experiment, experiments)
            findings[doubt].append(replace(finding, among=backlog.computed, label=label))
    for doubt, found in findings.items():
        warn(doubt.about(found))


def _headway(backlogs: Sequence[Backlog]) -> tuple[int, float, str]:
    """The arguments of a `Progress`."""
    ended = sum(backlog.computed + len(backlog.failures) for backlog in backlogs)
    parts_done = 0.0
    words = []
    for backlog in backlogs:
        unit = backlog.request.experiment.row.unit
        for seed, report in backlog.running.items():
            parts_done += min(report.done, 0.999)
            words.append(f"{unit} {seed} {report.place}")
    return ended, parts_done, words[0] if words else ""


def left_to_do(
    stage: Stage, settings: Settings, tell: Callable[[str], object]
) -> dict[Experiment, tuple[list[int], int]]:
    """For each ensemble, the seeds that the stage would compute, and how many it would skip."""
    store = Store(settings.out, may_be_new=True)
    requests = plan(stage, settings, store, tell)
    found = {}
    if settings.scheduler is None:
        choose_jobs(settings.jobs, requests, settings.engine)
    shares = shard_of([request.seeds for request in requests], *settings.shard)
    for request, seeds in zip(requests, shares, strict=True):
        stored = set(store.survey(request.experiment).records.seeds.tolist())
        left = [seed for seed in seeds if seed not in stored]
        found[request.experiment] = left, len(seeds) - len(left)
    return found


def labels(experiments: Sequence[Experiment]) -> list[str]:
    """What the seeds of each ensemble are, with the flags that tell it from the others."""
    swept = [name for name in varying(experiments) if name != "nu"]
    is_diluted = any(experiment.nu for experiment in experiments)

    def label(experiment: Experiment) -> str:
        units = f"{experiment.row.unit}s"
        what = f"{units} at ν = {experiment.nu:g}" if is_diluted else units
        if experiment.designs:
            what = "designs"
        if not experiment.row.seeded:
            what = units
        return f"{what} {as_flags(experiment.values(swept))}".strip()

    return [label(experiment) for experiment in experiments]


@contextlib.contextmanager
def _deferred_signals() -> Iterator[list[int]]:
    """Collect requests to stop, so that the run can end between two saves."""
    received: list[int] = []
    stops = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup means to carry on
        stops.append(signal.SIGHUP)
    if threading.current_thread() is not threading.main_thread():  # it alone gets signals
        stops = []
    previous = {s: signal.signal(s, lambda number, _: received.append(number)) for s in stops}
    try:
        yield received
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
