"""Worker processes on this machine. Run as a module, this file is one such worker.

The standard library's pool breaks as a whole when one process dies, and cannot say which task
killed it. Here each worker has its own pipe, so a death costs one batch and names it.

A worker is a new interpreter, or else a fork. A fork starts with what its parent has imported and
built, which saves up to a second, and all the time that a large lattice takes.
"""

import contextlib
import gc
import logging
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection, Pipe, wait

from netfrac.engines.lammps import leave_mpi_job
from netfrac.engines.native.threads import use_threads
from netfrac.ensemble.workers.batch import Batch, compute
from netfrac.ensemble.workers.checkpoint import Report, Stopped, Watch
from netfrac.ensemble.workers.interface import Outcome
from netfrac.ensemble.workers.process_settings import (
    ONE_THREAD,
    keep_freed_memory,
)

COMPILING = "Compiling the solver for this machine. That takes some seconds, and only once."


USUAL_COLLECTION_THRESHOLD = 700
"""Python's default. A worker's garbage can hold large arrays, so it must not pile up."""


class _Spawned:
    def __init__(self) -> None:
        self.pipe, theirs = Pipe()
        environment = os.environ | ONE_THREAD
        leave_mpi_job(environment)
        environment["PYTHONPATH"] = os.pathsep.join(sys.path)
        with theirs, _deaf_to_interrupts():
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(theirs.fileno())],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=environment,
            )

    def stop(self) -> None:
        self.process.kill()
        self.process.communicate()
        self.pipe.close()


class _Forked:
    def __init__(self) -> None:
        self.pipe, theirs = Pipe()
        self.process = multiprocessing.get_context("fork").Process(
            target=_serve_as_fork, args=(theirs,), daemon=True
        )
        with theirs, _deaf_to_interrupts():
            self.process.start()

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


_Worker = _Spawned | _Forked


@contextlib.contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """Ctrl-C reaches the whole process group; a worker inherits this mask and stays quiet."""
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


class LocalWorkers:
    """`Workers` that are started as they are needed, and replaced when they die."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._idle: list[_Worker] = []
        self._busy: dict[_Worker, Batch] = {}
        self.threads = 1
        """For each worker."""
        self.tell: Callable[[str], object] = lambda line: None
        """Takes what the user should hear of. No line comes twice."""
        self._told: set[str] = set()

    def fork(self, seeds: int) -> None:
        """Start the workers for so many seeds as copies of this process, if that is safe.

        It is not on macOS, nor beside another thread, whose locks would stay locked in the copy.
        """
        if sys.platform == "linux" and threading.active_count() == 1:
            for _ in range(min(self._jobs, seeds)):
                self._idle.append(_Forked())

    def capacity(self) -> int:
        return self._jobs

    def submit(self, batch: Batch) -> None:
        worker = self._idle.pop() if self._idle else _Spawned()
        self._busy[worker] = batch
        with contextlib.suppress(OSError):  # `collect` will find it dead
            worker.pipe.send((batch, self.threads))

    def collect(self, timeout: float) -> list[Outcome]:
        ready = wait([worker.pipe for worker in self._busy], timeout)
        outcomes: list[Outcome] = []
        for worker in [worker for worker in self._busy if worker.pipe in ready]:
            try:
                reply = worker.pipe.recv()
                if isinstance(reply, str):
                    self._pass_on(reply)
                    continue
                if isinstance(reply, Report):
                    outcomes.append((self._busy[worker], reply))
                    continue
                self._idle.append(worker)
            except (EOFError, OSError):
                reply = None
                worker.stop()
            batch = self._busy.pop(worker)
            if isinstance(reply, Exception):
                raise reply
            outcomes.append((batch, reply))
        return outcomes

    def _pass_on(self, line: str) -> None:
        if line not in self._told:
            self._told.add(line)
            with contextlib.suppress(OSError):  # a closed output must not pass for a dead worker
                self.tell(line)

    def interrupt(self) -> bool:
        for worker in self._busy:
            worker.process.terminate()
        return True

    def close(self) -> None:
        for worker in [*self._idle, *self._busy]:
            worker.stop()


class _CompilationNotice(logging.Handler):
    def __init__(self, pipe: Connection) -> None:
        super().__init__()
        self._pipe = pipe

    def emit(self, record: logging.LogRecord) -> None:
        with contextlib.suppress(OSError):
            self._pipe.send(COMPILING)


def _serve_as_fork(pipe: Connection) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    leave_mpi_job(os.environ)
    parent = multiprocessing.parent_process()
    assert parent is not None
    _serve(pipe, parent.sentinel)


def _serve(pipe: Connection, lifeline: int) -> None:
    threading.Thread(target=_exit_with_parent, args=(lifeline,), daemon=True).start()
    keep_freed_memory()
    # What is here now stays for good. To look it over would make a fork copy all of its pages.
    gc.freeze()
    gc.set_threshold(USUAL_COLLECTION_THRESHOLD)
    watch = Watch(pipe.send)
    compiler_log = logging.getLogger("netfrac.compiler")
    compiler_log.setLevel(logging.INFO)
    compiler_log.addHandler(_CompilationNotice(pipe))

    def stop(*_: object) -> None:
        if not watch.has_work_to_lose:
            os._exit(1)
        watch.stopping = True

    # A time limit sends SIGTERM to the workers as well as to their parent.
    signal.signal(signal.SIGTERM, stop)
    with contextlib.suppress(EOFError, ConnectionError, Stopped):
        while not watch.stopping:
            batch, threads = pipe.recv()
            use_threads(threads)
            try:
                pipe.send(compute(batch, watch))
            except Stopped:
                raise
            except Exception as error:
                error.add_note(traceback.format_exc())
                pipe.send(error)


def _exit_with_parent(lifeline: int) -> None:
    # Nothing is ever sent here, so the read ends only when the parent does, however it dies.
    os.read(lifeline, 1)
    os._exit(1)


if __name__ == "__main__":
    _serve(Connection(int(sys.argv[1])), lifeline=sys.stdin.fileno())
