"""What one propagation costs on the `lammps` engine: estimated from samples, or run in full.

    python benchmarks/lammps_cost.py NU    checks the estimate against a full run

The estimate follows the native engine's crack. At evenly spaced breaks and arrests it hands the
tightly relaxed state to LAMMPS and times the same step there. Mean times are multiplied by the
number of breaks and arrests; Γperfect and the first onset are timed in full.
"""

import sys
import time
from contextlib import closing
from dataclasses import replace

import numpy as np

from netfrac.config.parameters import Specimen
from netfrac.engines import start_engine
from netfrac.model.network import build_network
from netfrac.protocols.fracture import propagate
from netfrac.protocols.loading import load_until_critical
from netfrac.protocols.perfect import _solve, mounted
from netfrac.protocols.rig import Rig

SAMPLED_BREAKS, SAMPLED_ARRESTS = 10, 2


def timed(action, *arguments):
    start = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - start


def time_on_lammps(rig, step):
    """Seconds that `step(rig)` takes when LAMMPS starts from this rig's equilibrium."""
    rig.read()
    network = replace(rig.network, stiffness=rig.stiffness.copy())
    with closing(start_engine("lammps", network)) as engine:
        twin = Rig(network, engine)
        twin.move_to(rig.stretch, rig.engine.displacement())
        return timed(step, twin)


def spread(items, count):
    """The middle item of each of `count` equal stretches."""
    return {items[int((k + 0.5) * len(items) / count)] for k in range(count)} if items else set()


def estimate(network, advance):
    with mounted(network, "native") as rig:
        breaks = propagate(rig, advance)
    arrests = [n for n in range(1, len(breaks)) if breaks[n].stretch != breaks[n - 1].stretch]

    start = time.perf_counter()
    with mounted(network, "lammps") as rig:
        load_until_critical(rig)
    opening = time.perf_counter() - start

    per_break, per_arrest = [], []
    with mounted(network, "native") as rig:
        for n, event in enumerate(breaks):
            if n in spread(arrests, SAMPLED_ARRESTS):
                per_arrest.append(time_on_lammps(rig, load_until_critical))
            if n == 0 or n in arrests:
                load_until_critical(rig)
            if n in spread(range(len(breaks) - 1), SAMPLED_BREAKS):
                per_break.append(
                    time_on_lammps(rig, lambda twin, b=event.bond: (twin.remove(b), twin.read()))
                )
            rig.remove(event.bond)
            rig.overloaded_bond()
    loading = len(arrests) * np.mean(per_arrest) if arrests else 0.0
    return opening + (len(breaks) - 1) * np.mean(per_break) + loading


def paper_network(nu):
    return build_network(Specimen(nx=800, ny=200, crack_length=160, nu=nu), seed=0)


if __name__ == "__main__":
    network = paper_network(float(sys.argv[1]))
    start = time.perf_counter()
    with mounted(network, "lammps") as rig:
        full = propagate(rig, 200)
        iterations = rig.engine.iterations
    print(f"full run: {time.perf_counter() - start:.0f} s, {iterations} iterations", flush=True)
    with mounted(network, "native") as rig:
        native = propagate(rig, 200)
    same = [b.bond for b in full] == [b.bond for b in native]
    gap = max(abs(a.release_rate / b.release_rate - 1) for a, b in zip(full, native, strict=False))
    print(f"{len(full)} breaks; same bonds as native: {same}; G differs by {gap:.1e}", flush=True)
    _solve.cache_clear()  # the estimate pays for Γperfect too
    print(f"estimate: {estimate(network, 200):.0f} s")
