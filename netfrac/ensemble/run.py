"""The run loop: hand out the seeds that a store lacks, and save them as they come back."""

import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from netfrac.config.parameters import Experiment
from netfrac.config.settings import EngineName
from netfrac.ensemble.planning.request import Request
from netfrac.ensemble.workers.batch import Batch
from netfrac.ensemble.workers.checkpoint import Report
from netfrac.ensemble.workers.interface import Workers
from netfrac.errors import NetfracError, warn
from netfrac.seeds import format_seeds, shard_of
from netfrac.store import contents, zarr_arrays
from netfrac.store.checkpoints import Checkpoints
from netfrac.store.doubts import Doubt, Finding, findings_in
from netfrac.store.records import Records
from netfrac.store.store import Store, format_for
from netfrac.store.writer import Writer

SAVE_SECONDS = 2.0
"""A killed job loses at most this much finished work."""

BATCH_SECONDS = 0.3
"""Quick seeds travel in batches of about this duration."""

POLL_SECONDS = 0.1

GRACE_SECONDS = 1.2
"""How long running seeds get to reach a state that they can save, once the run is stopped."""

SAVING_SECONDS = 20.0
"""How long they then get to send it. Slurm kills a job 30 s after its SIGTERM."""

ATTEMPTS = 3
"""A seed whose worker dies this often is recorded as failed."""

HOPELESS_DEATHS = 4
"""This many deaths in a row per worker mean that the machine is at fault, not the seeds."""


@dataclass(eq=False)
class Backlog:
    """This job's share of one ensemble."""

    request: Request
    writer: Writer
    checkpoints: Checkpoints
    to_do: deque[int]
    already_stored: int
    computed: int = 0
    core_seconds: float = 0.0
    failures: dict[int, str] = field(default_factory=dict)
    findings: dict[Doubt, Finding] = field(default_factory=dict)
    """Among the computed seeds."""
    running: dict[int, Report] = field(default_factory=dict)
    """The last word from each long seed under way."""
    saved_midway: set[int] = field(default_factory=set)
    """The unfinished seeds for which this run has written a checkpoint."""
    _ended: list[int] = field(default_factory=list)
    deaths: Counter[int] = field(default_factory=Counter)

    def next_batch(self, engine: EngineName, workers: int) -> Batch:
        size = 1
        if self.core_seconds and not self.deaths[self.to_do[0]]:
            affordable = BATCH_SECONDS * self.computed / self.core_seconds
            size = max(1, int(min(affordable, len(self.to_do) / workers)))
        seeds = [self.to_do.popleft() for _ in range(size)]
        saved = {seed: state for seed in seeds if (state := self.checkpoints.read(seed))}
        defects = {seed: self.request.defects_of(seed) for seed in seeds}
        return Batch(self.request.experiment, engine, defects, saved, self.request.contents)

    def note(self, report: Report) -> None:
        self.running[report.seed] = replace(report, checkpoint=None)
        if report.checkpoint is not None:
            self.checkpoints.write(report.seed, report.checkpoint)
            self.saved_midway.add(report.seed)

    def save(self) -> None:
        self.writer.save()
        self.checkpoints.drop(self._ended)
        self._ended = []

    def take(self, batch: Batch, records: Records | None) -> None:
        self.running = {seed: a for seed, a in self.running.items() if seed not in batch.seeds}
        if records is None:
            self.deaths.update(batch.seeds.keys())
            self.to_do.extendleft(
                s for s in reversed(list(batch.seeds)) if self.deaths[s] < ATTEMPTS
            )
            reason = f"Its worker died {ATTEMPTS} times, perhaps for lack of memory."
            lost = {seed: reason for seed in batch.seeds if self.deaths[seed] >= ATTEMPTS}
            if not lost:
                return
            records = Records(failures=lost)
        if designs := self.request.designs:
            records = replace(records, designs={s: designs[s] for s in records.seeds.tolist()})
        self.writer.add(records)
        self._ended += [*records.seeds.tolist(), *records.failures]
        self.saved_midway.difference_update(self._ended)
        for doubt, finding in findings_in(batch.experiment, records).items():
            earlier = self.findings.get(doubt)
            self.findings[doubt] = earlier + finding if earlier else finding
        self.computed += records.seeds.size
        self.core_seconds += sum(share.core_seconds for share in records.shares)
        self.failures |= records.failures


def prepare(
    store: Store, requests: Sequence[Request], shard: tuple[int, int], engine: EngineName
) -> list[Backlog]:
    """Note the requests in the store, and find which of this shard's seeds it lacks."""
    if files := {name: arrays for r in requests for name, arrays in r.contents.items()}:
        store.create(max(format_for(request.experiment) for request in requests))
        contents.keep(store.path, files)
    # No seed can bring a listed network back, so it is kept beside its results.
    for networks in {r.networks for r in requests if r.experiment.row.solves}:
        if networks and networks.experiment.bond_list:
            ensure_stored(store, networks.experiment, networks.records)
    backlogs = []
    for request, seeds in zip(requests, shard_of([r.seeds for r in requests], *shard), strict=True):
        experiment = request.experiment
        stored = _claim(store, experiment, request.seeds)
        to_do = deque(seed for seed in seeds if seed not in stored)
        writer = Writer(store, experiment)
        checkpoints = Checkpoints(store.path, experiment, engine)
        checkpoints.drop(stored)
        backlogs.append(Backlog(request, writer, checkpoints, to_do, len(seeds) - len(to_do)))
    return backlogs


def ensure_stored(store: Store, experiment: Experiment, records: Records) -> bool:
    """Save results that are already at hand, unless the store has them. Says if it did."""
    seeds = records.seeds.tolist()
    if _claim(store, experiment, seeds).issuperset(seeds):
        return False
    writer = Writer(store, experiment)
    writer.add(records)
    writer.save()
    return True


def _claim(store: Store, experiment: Experiment, seeds: Sequence[int]) -> set[int]:
    """Make the ensemble ready for writing, and return the seeds that it has."""
    store.request(experiment, seeds)
    ensemble = store.survey(experiment)
    for damage in ensemble.damage:
        warn(
            f"{damage.path} is damaged: {damage.what}. It was moved to {store.set_aside(damage)}, "
            f"and its seeds {format_seeds(damage.seeds)} count as missing."
        )
    return set(ensemble.records.seeds.tolist())


def run(
    backlogs: Sequence[Backlog],
    workers: Workers,
    engine: EngineName,
    carry_on: Callable[[], bool],
) -> None:
    """Work the backlogs off, while `carry_on()` says so. Always saves what it has."""
    by_experiment = {backlog.request.experiment: backlog for backlog in backlogs}

    def collect(interrupted: bool = False) -> Iterator[bool]:
        """Take the news. For each batch that has ended, yield whether its worker died."""
        for batch, news in workers.collect(POLL_SECONDS):
            if isinstance(news, Report):
                by_experiment[batch.experiment].note(news)
                continue
            if news is not None or not interrupted:
                by_experiment[batch.experiment].take(batch, news)
            yield news is None

    under_way = 0
    deaths_in_a_row = 0
    saved_at = time.monotonic()
    try:
        while carry_on():
            capacity = workers.capacity()
            for backlog in backlogs:
                while backlog.to_do and under_way < capacity:
                    workers.submit(backlog.next_batch(engine, capacity))
                    under_way += 1
            if not under_way and not any(backlog.to_do for backlog in backlogs):
                break
            # The first save will need it, and for now there is nothing to do but wait.
            zarr_arrays.load_library()
            if time.monotonic() - saved_at > SAVE_SECONDS:
                _save(backlogs)
                saved_at = time.monotonic()
            for died in collect():
                under_way -= 1
                deaths_in_a_row = deaths_in_a_row + 1 if died else 0
            if deaths_in_a_row > HOPELESS_DEATHS * max(capacity, under_way, 1) + ATTEMPTS:
                raise NetfracError(
                    f"Workers died {deaths_in_a_row} times in a row. If memory is short, lower "
                    "--jobs. The same command resumes the run."
                )
        if under_way and workers.interrupt():
            stopped_at = time.monotonic()
            _save(backlogs)
            while under_way and time.monotonic() < stopped_at + _patience(backlogs):
                under_way -= len(list(collect(interrupted=True)))
    finally:
        _save(backlogs)


def _patience(backlogs: Sequence[Backlog]) -> float:
    saving = any(report.saving for backlog in backlogs for report in backlog.running.values())
    return SAVING_SECONDS if saving else GRACE_SECONDS


def _save(backlogs: Sequence[Backlog]) -> None:
    for backlog in backlogs:
        backlog.save()
