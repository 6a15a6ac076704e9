"""How many workers this process can afford."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path

import psutil

from netfrac.config.settings import EngineName
from netfrac.engines.native.plan import Plan
from netfrac.ensemble.planning.request import Request
from netfrac.errors import InputError
from netfrac.model.build import graph_of

OWN_GROUPS = Path("/proc/self/cgroup")
ALL_GROUPS = Path("/sys/fs/cgroup")

PYTHON_BYTES = 300e6
"""A worker with its libraries, before it has a network."""

LAMMPS_BYTES = 4000
"""For each node, rounded up from measurements."""

GENEROSITY = 1.5
"""The estimates for iterative methods err on the high side, by up to this factor."""


def worker_bytes(request: Request, engine: EngineName, memory: float) -> float:
    """A worker's peak memory. It is an error if even one worker would not fit in `memory`."""
    experiment = request.experiment.test
    plan = Plan(experiment, lambda: graph_of(experiment, request.sample_seed, request.contents)[0])
    if not experiment.row.solves:
        needed = PYTHON_BYTES + plan.gradient_bytes
    elif engine == "lammps":
        needed = PYTHON_BYTES + LAMMPS_BYTES * plan.nodes
    else:
        needed = PYTHON_BYTES + plan.bytes
    is_certain = experiment.row.solves and engine == "native" and plan.needs_factor
    least = needed if is_certain else (PYTHON_BYTES + plan.gradient_bytes) / GENEROSITY
    if least > memory:
        # A factor grows faster than its network, so this errs on the safe side.
        share = max(memory - PYTHON_BYTES, 0) / (needed - PYTHON_BYTES)
        fitting = float(f"{0.9 * share * plan.nodes:.2g}")
        raise InputError(
            f"One network of {plan.nodes:,} nodes needs about {needed / 1e9:.1f} GB, and only "
            f"{memory / 1e9:.1f} GB are available. About {fitting:,.0f} nodes would fit. Use a "
            "smaller network, or more memory."
        )
    return needed


def default_jobs(needed: float, cores: int, memory: float) -> int:
    return max(1, min(cores, int(memory // needed)))


def choose_jobs(asked: int | None, requests: list[Request], engine: EngineName) -> int:
    """`asked`, or else one worker per usable core, as far as memory allows."""
    memory = usable_memory()
    needed = max(worker_bytes(request, engine, memory) for request in requests)
    return asked or default_jobs(needed, usable_cores(), memory)


def threads_per_worker(asked: int | None, workers: int, seeds: int) -> int:
    """The cores that no worker takes, for lack of seeds or of memory, go to those that run."""
    cores = min(asked or usable_cores(), usable_cores())
    return max(cores // max(min(workers, seeds), 1), 1)


def usable_cores() -> int:
    """The cores of the affinity mask, or fewer under a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = [math.ceil(limit[0] / limit[1]) for limit in _cgroup_limits("cpu.max")]
    # Version 1 of control groups has the two numbers in two files, and −1 for no limit.
    older = zip(*map(_cgroup_limits, ("cpu.cfs_quota_us", "cpu.cfs_period_us")), strict=False)
    quotas += [math.ceil(quota[0] / period[0]) for quota, period in older if quota[0] > 0]
    return min([cores or 1, *quotas])


def usable_memory() -> float:
    """Bytes: what is free, or less under a container's or Slurm's limit."""
    limits = [psutil.virtual_memory().available]
    for name in ("memory.max", "memory.limit_in_bytes"):
        limits += [limit[0] for limit in _cgroup_limits(name)]
    for name, count in (("SLURM_MEM_PER_NODE", 1), ("SLURM_MEM_PER_CPU", usable_cores())):
        if (megabytes := os.environ.get(name, "")).isdecimal() and int(megabytes):
            limits.append(int(megabytes) * count * 2**20)
    return min(limits)


def _cgroup_limits(name: str) -> Iterator[list[int]]:
    """The numbers in a control file, for this process's control groups and all their parents."""
    for line in OWN_GROUPS.read_text().splitlines() if OWN_GROUPS.exists() else []:
        _, controller, path = line.split(":", 2)
        for group in (Path(path), *Path(path).parents):
            with contextlib.suppress(OSError, ValueError):  # no such file, or "max"
                text = Path(f"{ALL_GROUPS}/{controller}/{group}/{name}").read_text()
                yield [int(word) for word in text.split()]
