"""Workers of an existing Dask cluster. Results come back over the network, so they need no disk."""

import logging
import pkgutil
import queue
import time
from typing import Any

from netfrac.config.paths import user_path
from netfrac.ensemble.batch import Batch, compute
from netfrac.ensemble.workers import Outcome
from netfrac.errors import InputError, NetfracError
from netfrac.store.records import Records
from netfrac.version import __version__

CONNECT_SECONDS = 10
BATCHES_PER_THREAD = 2
"""One batch waits behind each running one, which hides the trip through the scheduler."""

_VERSION = "netfrac.version:__version__"


def compute_once(batch: Batch) -> Records | None:
    """The batch's results, or None if it has been started before.

    Dask reruns a task whose worker died, on up to three more. The run loop counts the attempts of
    each seed itself, so a rerun only reports the death.
    """
    import distributed

    client, task = distributed.get_client(), distributed.get_worker().get_current_task()
    if client.get_metadata([task, "started"], default=False):
        return None
    client.set_metadata([task, "started"], True)  # the scheduler drops it with the task
    return compute(batch)


class DaskWorkers:
    """`Workers` behind a scheduler's address or scheduler file."""

    def __init__(self, scheduler: str, patience: float) -> None:
        try:
            import distributed
        except ImportError as error:
            raise InputError(
                "--scheduler needs Dask. Install netfrac with its extra: pip install '.[dask]'"
            ) from error
        is_file = "://" not in scheduler and user_path(scheduler).is_file()
        scheduler = str(user_path(scheduler)) if is_file else scheduler
        if not is_file and ":" not in scheduler:
            raise InputError(
                f"--scheduler {scheduler} is neither a scheduler file nor an address like "
                "tcp://host:8786. Start the scheduler first."
            )
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        where: dict[str, Any] = {"scheduler_file" if is_file else "address": scheduler}
        try:
            self._client = distributed.Client(
                **where, timeout=CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, KeyError) as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at {scheduler}: {error}. Check that it is running."
            ) from error
        self._killed = distributed.KilledWorker
        self._scheduler, self._patience = scheduler, patience
        self._running: dict[Any, Batch] = {}
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads, self._counted_at, self._staffed_at = 0, 0.0, time.monotonic()
        self._demand: Any = None
        self._checked: set[str] = set()
        try:  # the scheduler unpickles every task, so it imports netfrac too
            version = self._client.run_on_scheduler(pkgutil.resolve_name, _VERSION)
        except ImportError as error:
            version = error
        self._require_netfrac(f"scheduler at {scheduler}", version)

    def _require_netfrac(self, machine: str, version: object) -> None:
        if version != __version__:
            self.close()
            has = f"has netfrac {version}" if isinstance(version, str) else "cannot import netfrac"
            raise InputError(
                f"The Dask {machine} {has}. Install netfrac {__version__} for the scheduler and "
                "for every worker."
            )

    def _check_new_workers(self, addresses: set[str]) -> None:
        if new := list(addresses - self._checked):
            answers = self._client.run(
                pkgutil.resolve_name, _VERSION, workers=new, on_error="return"
            )
            for address, answer in answers.items():
                if isinstance(answer, str | ImportError):  # anything else: it has died meanwhile
                    self._require_netfrac(f"worker at {address}", answer)
            self._checked.update(new)

    def capacity(self) -> int:
        now = time.monotonic()
        if now - self._counted_at > 1:
            try:
                threads = self._client.nthreads(callback_timeout=6 * CONNECT_SECONDS)
            except Exception as error:  # Dask raises several kinds, the bare base class included
                raise NetfracError(f"Lost the Dask scheduler at {self._scheduler}.") from error
            self._check_new_workers(set(threads))
            self._threads, self._counted_at = sum(threads.values()), now
        if self._threads:
            self._staffed_at = now
        elif now - self._staffed_at > self._patience:
            raise NetfracError(
                f"The Dask cluster has had no workers for {self._patience:g} s. Start some, or "
                "raise --scheduler-wait."
            )
        if not self._threads and not (self._demand and self._demand.status == "pending"):
            # A cluster that scales with its load must see work, but a batch would kill a worker
            # that has no netfrac before it can be asked.
            self._demand = self._client.submit(time.sleep, 0, pure=False)
        return BATCHES_PER_THREAD * self._threads + bool(self._threads)

    def submit(self, batch: Batch) -> None:
        future = self._client.submit(compute_once, batch, pure=False)
        self._running[future] = batch
        future.add_done_callback(self._ended.put)

    def collect(self, timeout: float) -> list[Outcome]:
        try:
            future = self._ended.get(timeout=timeout)
        except queue.Empty:
            return []
        batch = self._running.pop(future)
        if future.cancelled():
            raise NetfracError(f"The Dask scheduler at {self._scheduler} dropped the work.")
        try:
            return [(batch, future.result(timeout=CONNECT_SECONDS))]
        except (self._killed, TimeoutError):  # the worker may also die with the result in hand
            return [(batch, None)]

    def close(self) -> None:
        self._client.close()
