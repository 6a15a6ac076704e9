"""Floppy networks and hinges: their speed, and how often another minimum changes a result.

python benchmarks/floppy.py [SECTION...]
"""

import contextlib
import importlib
import itertools
import sys
import time
from dataclasses import replace

import numpy as np
from measure import measure, show

import netfrac
from netfrac.config.parameters import Specimen
from netfrac.engines import lammps, lammps_deck
from netfrac.ensemble.workers.process_settings import keep_freed_memory
from netfrac.errors import SimulationError
from netfrac.model.build import build_network
from netfrac.protocols.mounting import mounted
from netfrac.protocols.pulling import NO_BOND, pull
from netfrac.protocols.spring_rig import SpringRig

FRESH = 5000

FIBRES = {"lattice": "triangular", "size": 100, "nu": 0.45, "periodic": "x", "load": "shear"}
FIBRES |= {"bending_stiffness": 1e-3, "eps_max": 0.3}
GEL = {"lattice": "gel", "size": 20}
"""In tension, since LAMMPS cannot follow chains that span half of a box that has narrowed."""
PAST_THE_PEAK = 0.8

SAMPLED_SOLVES = 4
MOST_ITERATIONS = 12_000
"""LAMMPS is timed on a few of a run's solves, and stopped here. So its time is a lower bound."""

TIMESTEPS = (0.045, 0.09, 0.135, 0.18)
"""FIRE gets the best of these on a small network of the same kind."""


def whole_commands():
    brittle = "pull --weibull 2 --seeds 0"
    for command, limit in (
        (f"{brittle} --size 16 --eps-max 0.01", 10),
        (f"{brittle} --size 16 --eps-max 0.001", 10),
        (f"{brittle} --size 32 --eps-max 0.01", 10),
        ("propagate --lattice voronoi --nx 56 --ny 14 --eps-max 0.015", 20),
        ("pull --lattice diamond --size 22 --weibull 5 --eps-max 0.3 --stop-below 0.9", 120),
        ("pull --size 64 --weibull 3 --eps-max 0.01", 60),
    ):
        seconds = measure(command).seconds
        show(command[:41], f"{seconds:.1f} s", f"{limit} s", seconds < limit)


def against_lammps(work, flags, small_size, stop_below, target):
    """LAMMPS would need one tight solve for each point and break, and a few more for each onset,
    which are not counted."""
    keep_freed_memory()
    small = netfrac.make_network(seed=FRESH, **flags | {"size": small_size})._model
    solves, _ = solves_of(small, stop_below)
    lammps.MAX_ITERATIONS = MOST_ITERATIONS
    some = solves[:: len(solves) // SAMPLED_SOLVES]
    timestep = min(TIMESTEPS, key=lambda step: sum(lammps_seconds(small, *s, step) for s in some))

    network = netfrac.make_network(seed=FRESH, **flags)._model
    solves, native = solves_of(network, stop_below)
    show(work, f"{native:.1f} s, {len(solves)} solves")
    chosen = np.linspace(0, len(solves) - 1, 2 * SAMPLED_SOLVES + 1).astype(int)[1::2]
    theirs = len(solves) * np.mean([lammps_seconds(network, *solves[n], timestep) for n in chosen])
    reached = f"at least {theirs / native:.0f}× ({theirs:.0f} s, timestep {timestep})"
    importlib.reload(lammps)
    importlib.reload(lammps_deck)
    show("  against LAMMPS, sampled", reached, f"{target}×", theirs / native >= target)


def hinges():
    work = "shear of 10,000 hinged nodes, to its peak"
    against_lammps(work, FIBRES, 16, PAST_THE_PEAK, 20)


def gel():
    against_lammps("16,000 chains, to rupture", GEL, 10, None, 50)


def solves_of(network, stop_below):
    """The state that each solve of a pull starts from, with its stretch; and the pull's seconds."""
    moments = []
    start = time.process_time()
    with mounted(network, "native", cracking=False) as rig:
        for point in pull(rig, stop_below=stop_below):
            moments.append((point, replace(rig.state(), stiffness=rig.stiffness.copy())))
    seconds = time.process_time() - start
    solves = [
        (state, state.stretch if point.bond != NO_BOND else after.stretch)
        for (point, state), (after, _) in itertools.pairwise(moments)
    ]
    return solves, seconds


def lammps_seconds(network, state, stretch, timestep):
    lammps_deck.FIRE_TIMESTEP = timestep
    damaged = replace(network, stiffness=state.stiffness)
    with contextlib.closing(SpringRig(damaged, state.stiffness > 0, "lammps")) as rig:
        rig.only_rises = not network.is_stressed_at_rest
        rig.move_to(state.stretch, state.displacement.copy())
        rig.stretch_to(stretch)
        start = time.process_time()
        # One that does not converge has still taken this long.
        with contextlib.suppress(SimulationError):
            rig.read()
        return time.process_time() - start


def first_break_and_peak(network, engine):
    with mounted(network, engine, cracking=False) as rig:
        breaks = [point for point in pull(rig, stop_below=0.5) if point.bond != NO_BOND]
    return breaks[0].bond, breaks[0].stretch - 1, max(point.force for point in breaks)


def other_minima(seeds=6):
    """Fresh floppy networks on both engines."""
    for name, parameters in {
        "voronoi": {"lattice": "voronoi", "eps_max": 0.1},
        "honeycomb": {"lattice": "honeycomb", "jitter": 0.2, "eps_max": 0.05},
        "diluted": {"lattice": "triangular", "nu": 0.4, "jitter": 0.1, "eps_max": 0.1},
        "hinged": {"lattice": "triangular", "nu": 0.4, "bending_stiffness": 0.01, "eps_max": 0.2},
    }.items():
        same_first = 0
        same_peak = 0
        worst = 0.0
        compared = 0
        for seed in range(FRESH, FRESH + seeds):
            network = build_network(Specimen(nx=12, ny=12, **parameters), seed)
            try:
                theirs = first_break_and_peak(network, "lammps")
            except SimulationError:
                continue
            bond, strain, peak = first_break_and_peak(network, "native")
            compared += 1
            same_first += bond == theirs[0] and abs(strain / theirs[1] - 1) < 1e-3
            same_peak += abs(peak / theirs[2] - 1) < 5e-3
            worst = max(worst, abs(peak / theirs[2] - 1))
        reached = f"of {compared}: first break {same_first}, peak {same_peak} (worst {worst:.1g})"
        show(f"{name}: as on LAMMPS", reached)


SECTIONS = {"floppy": whole_commands, "hinges": hinges, "gel-lammps": gel, "minima": other_minima}

if __name__ == "__main__":
    measure("pull --size 6 --weibull 2 --eps-max 0.01")
    for section in sys.argv[1:] or SECTIONS:
        SECTIONS[section]()
