"""The speed targets and what this machine reaches. It takes hours; run it on a quiet machine.

    python benchmarks/speed.py [SECTION...]

The sections are listed at the end of this file, and of the files that it imports.

`native` is timed as a whole command on one core, with a warm compile cache. `lammps` is timed
without start-up and store, and at the paper's size it is sampled: see lammps_cost.py.
"""

import statistics
import sys
import tempfile
import time
from functools import partial

import brittle
import floppy
import gels
import networks
import numpy as np
import rods
from lammps_cost import cost_of_opening, estimate_propagation, estimate_scan, paper_network
from measure import fastest, measure, pinned, show, show_ratio
from release import VERSION, release_environment

from netfrac.config.parameters import Specimen
from netfrac.engines.native.layout import Span
from netfrac.engines.native.rows.placement import placement_of
from netfrac.engines.native.rows.row_layout import Rows
from netfrac.model.build import build_network
from netfrac.protocols.mounting import perfect_onset

TINY = "propagate --nu 0.1 --nx 48 --ny 12 --crack-length 12 --advance 10"
FIRST_PULL = "pull --nu 0.1"

FRESH = 5000
"""The first of some seeds that no tuning has seen."""

REFERENCE_ONSET = (1.140393, 2.27673)
"""Stretch and Γperfect at 800 × 200, from the independent runs behind tests/data/reference."""

BYTES_PER_NODE = 8 + 8 + 8 + 12 + 8
"""A force sweep reads base, shift, direction and stiffness, and writes the gradient."""


def median_of(repeats, *commands, **options):
    costs = sorted((measure(*commands, **options) for _ in range(repeats)), key=lambda c: c.seconds)
    return costs[repeats // 2]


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

    for nu, target in ((0.1, 450), (0.2, 375)):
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


def beside_the_release(work, command, target, seeds=1, rounds=2):
    """Whole commands on fresh seeds, in turns with the release, so that a drift hits both alike."""
    release = release_environment()
    then = now = 0.0
    for first in range(FRESH, FRESH + rounds * seeds, seeds):
        full = f"{command} --seeds {first}:{first + seeds}"
        then += measure(full, environment=release).core_seconds / (rounds * seeds)
        now += measure(full).core_seconds / (rounds * seeds)
    reached = f"{then / now:.2f}× ({then:.3g} s a seed against {now:.3g} s)"
    show(f"against {VERSION}: {work}", reached, f"{target}×", then / now >= target)


def warm_up(command):
    """Compile what this command needs, in both versions."""
    measure(command)
    measure(command, environment=release_environment())


def strip_against_the_release():
    warm_up("propagate --nu 0.2 --nx 200 --ny 60 --crack-length 40 --advance 60 --eps-max 0.1")
    beside_the_release("propagate, ν = 0.1", "propagate --nu 0.1", 1.3, seeds=4, rounds=6)
    beside_the_release("propagate, ν = 0.2", "propagate --nu 0.2", 1.3, seeds=4, rounds=6)
    beside_the_release("initiate, ν = 0.1", "initiate --nu 0.1", 1, seeds=300)
    beside_the_release("gloc-scan, ν = 0.1", "gloc-scan --nu 0.1", 2)


def solids_against_the_release():
    warm_up(f"{networks.DIAMOND} --nx 16 --ny 16 --nz 16")
    beside_the_release("the fcc slab", networks.SLAB, 1)
    beside_the_release("fjc chains", networks.GEL, 1)


def files_against_the_release():
    warm_up("propagate --lattice triangular --nu 0.1 --nx 120 --ny 60 --advance 20")
    with tempfile.TemporaryDirectory() as folder:
        files = networks.as_files(paper_network(0.1), folder)
        beside_the_release("the strip from files", f"propagate {files} --crack-length 160", 2)


def beams_against_the_release():
    beams = "propagate --lattice triangular --nu 0.1 --element beam --thickness 0.1 --eps-max 0.01"
    warm_up(f"{beams} --nx 120 --ny 60 --advance 20")
    beside_the_release("a crack in beams", f"{beams} --nx 800 --ny 200 --crack-length 160", 4)


def first_pull():
    def waiting(environment):
        with tempfile.TemporaryDirectory() as empty:
            fresh = environment | {"NUMBA_CACHE_DIR": empty}
            cold, warm = (measure(FIRST_PULL, environment=fresh).core_seconds for _ in range(2))
        return cold - warm

    then = waiting(release_environment())
    now = waiting({})
    reached = f"{then / now:.2f}× ({then:.3g} s against {now:.3g} s)"
    show(f"against {VERSION}: compiling for a pull", reached, "1×", then / now >= 1)


def two_threads():
    """One network of 500,000 nodes, on one core and on two."""
    size = "--nx 1414 --ny 354"
    for work, command in (
        ("the strip", f"propagate --nu 0.1 {size} --crack-length 283"),
        ("Delaunay", f"propagate --lattice delaunay {size} --advance 100"),
    ):
        one, two = (
            measure(f"{command} --seeds {FRESH} --jobs {cores}", cores=cores).seconds
            for cores in (1, 2)
        )
        reached = f"{two / one:.2f} of the time ({two:.3g} s against {one:.3g} s)"
        show(f"two cores for one network: {work}", reached, "0.67", two / one <= 2 / 3)


def long_cracks():
    command = f"propagate --nu 0.1 --seeds {FRESH}:{FRESH + 4}"
    usual = measure(command).seconds / 4
    for flags, seeds, target in (
        ("--nx 2000 --advance 2000", 2, 15),
        ("--nx 14000 --advance 20000", 1, 150),
    ):
        cost = measure(f"propagate --nu 0.1 --seeds {FRESH}:{FRESH + seeds} {flags}")
        ratio = cost.seconds / seeds / usual
        reached = f"{ratio:.1f} times ({cost.seconds / seeds:.3g} s against {usual:.3g} s)"
        show(flags, reached, f"{target} times", ratio <= target)
        show("  memory", f"{cost.megabytes:.0f} MB", "1500 MB", cost.megabytes < 1500)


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


def kernel_and_memory():
    for nx, ny in ((800, 200), (2530, 632)):
        network = build_network(Specimen(nx=nx, ny=ny, crack_length=nx // 5, nu=0.1))
        rows = Rows(network, np.ones(network.stiffness.size, np.float32), placement_of(network))
        rows.move_to(network.loading.gradient(1.1) @ network.loading.levers, 1.1)
        strip = rows.open(Span(0, nx, (0, 0)), np.float32)
        sweep = fastest(partial(strip._probe, 0.1), 50)
        rate = network.stiffness.size / sweep
        traffic = BYTES_PER_NODE * nx * ny / sweep
        show(f"force sweep, {nx} × {ny}", f"{rate / 1e6:.0f} M bonds/s, {traffic / 1e9:.1f} GB/s")
    source, target = np.ones((2, 50_000_000))
    copy = fastest(lambda: np.copyto(target, source), 5)
    show("memory, one core copying 400 MB", f"{2 * source.nbytes / copy / 1e9:.1f} GB/s")


SECTIONS = {
    "release": strip_against_the_release,
    "release-solids": solids_against_the_release,
    "release-files": files_against_the_release,
    "release-beams": beams_against_the_release,
    "first-pull": first_pull,
    "threads": two_threads,
    "long": long_cracks,
    "lammps": against_lammps,
    "scale": ten_times_the_nodes,
    "jobs": two_jobs,
    "start": start_up,
    "kernel": kernel_and_memory,
    **networks.SECTIONS,
    **brittle.SECTIONS,
    **floppy.SECTIONS,
    **rods.SECTIONS,
    **gels.SECTIONS,
}

if __name__ == "__main__":
    measure(TINY)  # warms the compile cache
    show("work", "reached", "target")
    for name in sys.argv[1:] or SECTIONS:
        SECTIONS[name]()
