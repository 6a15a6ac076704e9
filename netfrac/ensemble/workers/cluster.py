"""Workers of an existing Dask cluster. Results come back over the network, so they need no disk."""

import contextlib
import logging
import pkgutil
import queue
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from dataclasses import astuple
from typing import Any

from netfrac.config.locations import user_path
from netfrac.ensemble.workers.batch import Batch, compute
from netfrac.ensemble.workers.checkpoint import REPORT_SECONDS, Report, Watch
from netfrac.ensemble.workers.interface import Outcome
from netfrac.errors import InputError, NetfracError
from netfrac.store.records import Records
from netfrac.version import __version__

CONNECT_SECONDS = 10
BATCHES_PER_THREAD = 2
"""One batch waits behind each running one, which hides the trip through the scheduler."""

_VERSION = "netfrac.version:__version__"


def compute_once(batch: Batch, mailbox: str) -> Records | None:
    """The batch's results, or None if it has been started before.

    Dask reruns a task whose worker died, on up to three more. The run loop counts the attempts of
    each seed itself, so a rerun only reports the death.
    """
    import distributed

    client = distributed.get_client()
    task = distributed.get_worker().get_current_task()
    if client.get_metadata([task, "started"], default=False):
        return None
    client.set_metadata([task, "started"], True)  # the scheduler drops it with the task

    def send(report: Report) -> None:
        distributed.Queue(mailbox, client=client).put([task, *astuple(report)])

    return compute(batch, Watch(send))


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
        self._scheduler = scheduler
        self._patience = patience
        self._running: dict[Any, Batch] = {}
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads = 0
        self._counted_at = 0.0
        self._staffed_at = time.monotonic()
        self._demand: Any = None
        self._checked: set[str] = set()
        try:  # the scheduler unpickles every task, so it imports netfrac too
            version = self._client.run_on_scheduler(pkgutil.resolve_name, _VERSION)
        except ImportError as error:
            version = error
        self._require_netfrac(f"scheduler at {scheduler}", version)
        self._mailbox = distributed.Queue(client=self._client)
        self._read_at = time.monotonic()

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

    @contextlib.contextmanager
    def _scheduler_needed(self) -> Iterator[None]:
        try:
            yield
        except NetfracError:
            raise
        except Exception as error:  # Dask raises several kinds, the bare base class included
            raise self._lost() from error

    def _lost(self) -> NetfracError:
        return NetfracError(f"Lost the Dask scheduler at {self._scheduler}.")

    def capacity(self) -> int:
        now = time.monotonic()
        if now - self._counted_at > 1:
            with self._scheduler_needed():
                threads = self._client.nthreads(callback_timeout=6 * CONNECT_SECONDS)
                self._check_new_workers(set(threads))
            self._threads = sum(threads.values())
            self._counted_at = now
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
            with self._scheduler_needed():
                self._demand = self._client.submit(time.sleep, 0, pure=False)
        return BATCHES_PER_THREAD * self._threads + bool(self._threads)

    def submit(self, batch: Batch) -> None:
        with self._scheduler_needed():
            future = self._client.submit(compute_once, batch, self._mailbox.name, pure=False)
        self._running[future] = batch
        future.add_done_callback(self._ended.put)

    def collect(self, timeout: float) -> list[Outcome]:
        if time.monotonic() - self._read_at > REPORT_SECONDS:
            self._read_at = time.monotonic()
            batches = {future.key: batch for future, batch in self._running.items()}
            with self._scheduler_needed():
                news = self._mailbox.get(batch=True)
            return [(batches[task], Report(*report)) for task, *report in news if task in batches]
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
        except (OSError, CancelledError) as error:
            raise self._lost() from error

    def interrupt(self) -> bool:
        return False  # a running task cannot be reached, so its last checkpoint has to do

    def close(self) -> None:
        self._client.close()
