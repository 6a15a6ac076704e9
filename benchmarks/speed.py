"""The speed targets and what this machine reaches. About ten minutes; run it on a quiet machine.

    python benchmarks/speed.py [SECTION...]    lammps, scale, jobs, start, kernel; all by default

`native` is timed as a whole command on one core, with a warm compile cache. `lammps` is timed
without start-up and store, and at the paper's size it is sampled: see lammps_cost.py.
"""

import statistics
import sys
import tempfile
import time

import numpy as np
from lammps_cost import cost_of_opening, estimate_propagation, estimate_scan, paper_network
from measure import measure, pinned

from netfrac.config.parameters import Specimen
from netfrac.model.network import build_network
from netfrac.protocols.loading import load_until_critical
from netfrac.protocols.perfect import mounted, perfect_onset

TINY = "propagate --nu 0.1 --nx 48 --ny 12 --crack-length 12 --advance 10"

REFERENCE_ONSET = (1.140393, 2.27673)
"""Stretch and Γperfect at 800 × 200, from the independent runs behind tests/data/reference."""

BYTES_PER_NODE = 16 + 8 + 12 + 8
"""A force sweep reads displacement, direction and stiffness, and writes the gradient."""


def show(work, reached, target="", met=None):
    verdict = "" if met is None else "met" if met else "MISSED"
    print(f"{work:<42}{reached:<50}{target:<16}{verdict}", flush=True)


def median_of(repeats, *commands, **options):
    costs = sorted((measure(*commands, **options) for _ in range(repeats)), key=lambda c: c.seconds)
    return costs[repeats // 2]


def show_ratio(work, lammps, native, target):
    reached = f"{lammps / native:.0f}× ({lammps:.4g} s against {native:.3g} s)"
    show(work, reached, f"{target}×", lammps / native >= target)


def against_lammps():
    specimen = paper_network(0).specimen
    start = time.perf_counter()
    with pinned(1):
        perfect_onset(specimen, "lammps")
    perfect = time.perf_counter() - start
    for engine in ("native", "lammps"):
        onset = perfect_onset(specimen, engine)
        found = onset.stretch, onset.release_rate
        reached = "stretch {:.6f}, Γperfect {:.5f}".format(*found)
        met = np.allclose(found, REFERENCE_ONSET, rtol=[2e-5, 5e-4])
        show(f"perfect lattice, 800 × 200, {engine}", reached, "the reference", met)

    for nu, target in ((0.1, 100), (0.2, 70)):
        native = median_of(3, f"propagate --nu {nu}")
        with pinned(1):
            seconds, iterations = estimate_propagation(paper_network(nu))
        show_ratio(f"propagate, 800 × 200, ν = {nu}", perfect + seconds, native.seconds, target)
        show("  FIRE iterations, estimated", f"{iterations:,.0f}")
        show("  native memory", f"{native.megabytes:.0f} MB", "500 MB", native.megabytes < 500)

    small = Specimen(nx=200, ny=100, crack_length=100, nu=0.1)
    perfect_onset(small, "lammps")
    with pinned(1):
        lammps = statistics.mean(cost_of_opening(build_network(small, s))[0] for s in range(12))
    native = measure("initiate --nu 0.1 --seeds 0:1000").seconds / 1000
    show_ratio("initiate, 200 × 100, ν = 0.1, per seed", lammps, native, 50)

    with pinned(1):
        lammps = perfect + estimate_scan(paper_network(0.1))[0]
    show_ratio("gloc-scan, 800 × 200, ν = 0.1", lammps, measure("gloc-scan --nu 0.1").seconds, 50)


def ten_times_the_nodes():
    paper = median_of(3, "propagate --nu 0.1")
    large = measure("propagate --nu 0.1 --nx 2530 --ny 632 --crack-length 506")
    ratio = large.seconds / paper.seconds
    reached = f"{ratio:.1f} times ({large.seconds:.3g} s against {paper.seconds:.3g} s)"
    show("10 times the nodes", reached, "15 times", ratio <= 15)
    show("  memory", f"{large.megabytes:.0f} MB", "1500 MB", large.megabytes < 1500)


def two_jobs():
    command = "propagate --nu 0.1 --seeds 0:12 --jobs"
    one = measure(f"{command} 1").seconds
    two = one / measure(f"{command} 2", cores=2).seconds
    apart = one / measure(*(f"{command} 1 --shard {i}/2" for i in range(2)), cores=2).seconds
    reached = f"{two:.2f}× (two independent processes: {apart:.2f}×)"
    show("--jobs 2 against --jobs 1", reached, "1.8×, or theirs", two >= min(1.8, apart))


def start_up():
    with tempfile.TemporaryDirectory() as empty:
        cold = measure(TINY, cores=2, environment={"NUMBA_CACHE_DIR": empty})
    for work, cost, limit in (
        ("netfrac --help", median_of(9, "--help", cores=2), 0.3),
        ("a tiny run, warm", median_of(5, TINY, cores=2), 2),
        ("a tiny run, first use", cold, 20),
    ):
        show(work, f"{cost.seconds:.2f} s", f"{limit} s", cost.seconds < limit)


def fastest(action, repeats):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def kernel_and_memory():
    for nx, ny in ((800, 200), (2530, 632)):
        network = build_network(Specimen(nx=nx, ny=ny, crack_length=nx // 5, nu=0.1))
        with mounted(network, "native") as rig:
            load_until_critical(rig)
            sweep = fastest(lambda: rig.engine.strip._probe(0.1), 50)
        rate, traffic = network.lattice.bond_count / sweep, BYTES_PER_NODE * nx * ny / sweep
        show(f"force sweep, {nx} × {ny}", f"{rate / 1e6:.0f} M bonds/s, {traffic / 1e9:.1f} GB/s")
    source, target = np.ones((2, 50_000_000))
    copy = fastest(lambda: np.copyto(target, source), 5)
    show("memory, one core copying 400 MB", f"{2 * source.nbytes / copy / 1e9:.1f} GB/s")


SECTIONS = {
    "lammps": against_lammps,
    "scale": ten_times_the_nodes,
    "jobs": two_jobs,
    "start": start_up,
    "kernel": kernel_and_memory,
}

if __name__ == "__main__":
    measure(TINY)  # warms the compile cache
    show("work", "reached", "target")
    for name in sys.argv[1:] or SECTIONS:
        SECTIONS[name]()
