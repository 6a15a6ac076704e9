"""Runs the real command, measures its wall time and memory, and prints the results."""

import contextlib
import itertools
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass

import psutil


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    """The peak resident memory of the command and its workers together."""
    core_seconds: float
    """The same time as the processors count it, which other work disturbs less."""


def measure(*commands, cores=1, environment=None):
    """Start the `netfrac` commands at once, each in an empty folder, on that many cores."""
    with contextlib.ExitStack() as stack:
        stack.enter_context(pinned(cores))
        log = stack.enter_context(tempfile.TemporaryFile("w+"))
        start = time.perf_counter()
        used = children_seconds()
        peak = 0
        processes = [
            subprocess.Popen(
                [sys.executable, "-m", "netfrac", *command.split()],
                cwd=stack.enter_context(tempfile.TemporaryDirectory()),
                env=as_installed() | (environment or {}),
                stdout=subprocess.DEVNULL,
                stderr=log,
            )
            for command in commands
        ]
        for tick in itertools.count(1):
            if all(process.poll() is not None for process in processes):
                break
            time.sleep(0.005)
            if tick % 20 == 0:
                peak = max(peak, resident_bytes())
        seconds = time.perf_counter() - start
        if any(process.returncode for process in processes):
            log.seek(0)
            sys.exit(f"{commands} failed:\n{log.read()}")
        return Cost(seconds, peak / 1e6, children_seconds() - used)


def as_installed():
    """This environment, but Python keeps its bytecode, as it does for an installed package."""
    return {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


def children_seconds():
    times = os.times()
    return times.children_user + times.children_system


def resident_bytes():
    total = 0
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            total += child.memory_info().rss
    return total


@contextlib.contextmanager
def pinned(cores):
    """Keep this process and what it starts on some cores, where the system allows that."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:cores])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def show(work, reached, target="", met=None):
    verdict = "" if met is None else "met" if met else "MISSED"
    print(f"{work:<42}{reached:<50}{target:<16}{verdict}", flush=True)


def show_ratio(work, lammps, native, target):
    reached = f"{lammps / native:.0f}× ({lammps:.4g} s against {native:.3g} s)"
    show(work, reached, f"{target}×", lammps / native >= target)


def fastest(action, repeats):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)
