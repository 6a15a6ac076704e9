"""What one paper-size seed costs on the `lammps` engine: estimated from samples, or run in full.

    python benchmarks/lammps_cost.py NU [SEED]    checks the estimate against a full run

The estimate follows the native engine's crack. At evenly spaced breaks and arrests it hands the
tightly relaxed state to LAMMPS and measures the same step there. Mean costs are multiplied by the
number of breaks and arrests; Γperfect and the first onset are run in full.

A cost is the pair (seconds, FIRE iterations). Only the first depends on the machine.
"""

import sys
import time
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np

from netfrac.config.parameters import Specimen
from netfrac.model.build import build_network
from netfrac.model.strip.builder import ligament
from netfrac.protocols.fracture import propagate
from netfrac.protocols.mounting import breakable_bonds, mounted, perfect_onset
from netfrac.protocols.onset import load_until_critical
from netfrac.protocols.rig import ROUGH, Rig
from netfrac.protocols.spring_rig import SpringRig

ADVANCE = 200
SAMPLED_BREAKS = 12
SAMPLED_ARRESTS = 2
SAMPLED_POSITIONS = 4


def paper_network(nu, seed=0):
    return build_network(Specimen(nx=800, ny=200, crack_length=160, nu=nu), seed)


def cost_of_opening(network, planar=False):
    """Setting up and loading to the first break; also Γperfect, if this process lacks it."""
    start = time.perf_counter()
    with mounted(network, "lammps", planar) as rig:
        load_until_critical(rig)
        return np.array([time.perf_counter() - start, rig.engine.iterations])


@contextmanager
def lammps_twin(rig, planar=False):
    """A rig on LAMMPS with this rig's bonds, stretch and node positions."""
    network = replace(rig.network, stiffness=rig.stiffness.copy())
    with closing(SpringRig(network, breakable_bonds(network, planar), "lammps")) as twin:
        twin.move_to(rig.stretch, rig.engine.displacement())
        yield twin


def cost_of_step(rig, step, cut=None, planar=False):
    """Removing the bond `cut` and then `step(rig)`, on LAMMPS, from this rig's equilibrium."""
    rig.read()
    with lammps_twin(rig, planar) as twin:
        start = time.perf_counter()
        if cut is not None:
            twin.remove(cut)
        step(twin)
        return np.array([time.perf_counter() - start, twin.engine.iterations])


def spread(items, count):
    """The middle item of each of `count` equal stretches."""
    return {items[int((k + 0.5) * len(items) / count)] for k in range(count)} if items else set()


def estimate_propagation(network):
    with mounted(network, "native") as rig:
        breaks = list(propagate(rig, ADVANCE))
    arrests = [n for n in range(1, len(breaks)) if breaks[n].stretch != breaks[n - 1].stretch]
    per_break = []
    per_arrest = []
    with mounted(network, "native") as rig:
        for n, event in enumerate(breaks):
            if n in spread(arrests, SAMPLED_ARRESTS):
                per_arrest.append(cost_of_step(rig, load_until_critical))
            if n == 0 or n in arrests:
                load_until_critical(rig)
            if n in spread(range(len(breaks) - 1), SAMPLED_BREAKS):
                per_break.append(cost_of_step(rig, Rig.read, event.bond))
            rig.remove(event.bond)
            rig.overloaded_bond()
    loading = len(arrests) * np.mean(per_arrest, axis=0) if arrests else 0.0
    return cost_of_opening(network) + (len(breaks) - 1) * np.mean(per_break, axis=0) + loading


def estimate_scan(network):
    """Only the positions after an intact bond need a solve."""
    passed = ligament(network)[: ADVANCE - 1]
    cuts = np.flatnonzero(network.stiffness[passed]).tolist()
    with mounted(network, "native", planar=True) as rig:
        per_cut = []
        for n in cuts:
            if n in spread(cuts, SAMPLED_POSITIONS):
                load_until_critical(rig)
                per_cut.append(cost_of_step(rig, load_until_critical, int(passed[n]), planar=True))
            rig.remove(int(passed[n]))
            rig.read(ROUGH)
    return cost_of_opening(network, planar=True) + len(cuts) * np.mean(per_cut, axis=0)


def check_estimate(network):
    perfect_onset(network.specimen, "lammps")  # so that neither side pays for it
    start = time.perf_counter()
    with mounted(network, "lammps") as rig:
        full = list(propagate(rig, ADVANCE))
        seconds = time.perf_counter() - start
        iterations = rig.engine.iterations
    print(f"full run: {seconds:.0f} s, {iterations} iterations", flush=True)
    with mounted(network, "native") as rig:
        native = list(propagate(rig, ADVANCE))
    same = [b.bond for b in full] == [b.bond for b in native]
    gap = max(abs(a.release_rate / b.release_rate - 1) for a, b in zip(full, native, strict=False))
    print(f"{len(full)} breaks; same bonds as native: {same}; G differs by {gap:.1e}", flush=True)
    print("estimate: {:.0f} s, {:.0f} iterations".format(*estimate_propagation(network)))


if __name__ == "__main__":
    check_estimate(paper_network(float(sys.argv[1]), *map(int, sys.argv[2:])))
