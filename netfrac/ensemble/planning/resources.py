"""How many workers this process can afford."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path

import psutil

from netfrac.config.settings import EngineName
from netfrac.ensemble.planning.factor_memory import factor_bytes, require_fit
from netfrac.ensemble.planning.request import Request
from netfrac.errors import InputError

OWN_GROUPS = Path("/proc/self/cgroup")
ALL_GROUPS = Path("/sys/fs/cgroup")


def node_count(request: Request) -> int:
    experiment = request.experiment
    if experiment.network:
        return len(request.contents[experiment.network]["positions"])
    return experiment.nx * experiment.ny * (experiment.nz or 1)


def worker_bytes(request: Request, engine: EngineName) -> float:
    """A worker's peak memory, rounded up from measurements. The ny term is the coarse grid's."""
    experiment = request.experiment
    if experiment.is_strip and experiment.force_law == "linear":
        per_node = 800 + experiment.ny / 6 if engine == "native" else 1800
    else:
        per_node = 2000 if engine == "native" else 4000
    return 300e6 + node_count(request) * per_node


def default_jobs(needed: float, cores: int, memory: float) -> int:
    return max(1, min(cores, int(memory // needed)))


def choose_jobs(asked: int | None, requests: list[Request], engine: EngineName) -> int:
    """`asked`, or else one worker per usable core, as far as memory allows."""
    largest = max(requests, key=lambda request: worker_bytes(request, engine))
    needed = worker_bytes(largest, engine)
    memory = usable_memory()
    # The estimate is generous, so refuse only what is clearly out of reach.
    if needed > 1.5 * memory:
        raise InputError(
            f"One network of {node_count(largest):,} nodes needs about {needed / 1e9:.1f} GB, and "
            f"only {memory / 1e9:.1f} GB are available. Use a smaller network, or more memory."
        )
    for request in requests if engine == "native" else ():
        for_factor = factor_bytes(request)
        require_fit(request, for_factor, memory)
        needed = max(needed, for_factor)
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
