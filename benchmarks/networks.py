"""The speed targets of networks other than the strip. speed.py runs them as its sections.

`native` is a whole command. LAMMPS gets the native run's state at a few breaks and at one arrest,
and its costs there are multiplied by the number of breaks and of onsets. Its start-up is left
out. FIRE's timestep is tuned first, on a small network.
"""

import tempfile
import time
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from lammps_cost import paper_network, spread
from measure import fastest, measure, pinned, show, show_ratio

from netfrac.config.parameters import Specimen
from netfrac.config.settings import Settings
from netfrac.engines import lammps, lammps_deck
from netfrac.engines.native.bonds.bond_list import BondList
from netfrac.engines.native.layout import Span
from netfrac.errors import SimulationError
from netfrac.formats.networks import read_network
from netfrac.model.build import build_network
from netfrac.protocols.mounting import mounted
from netfrac.protocols.onset import load_until_critical
from netfrac.protocols.pulling import NO_BOND, pull
from netfrac.protocols.spring_rig import SpringRig
from netfrac.store.history import cracked_series, history_of
from netfrac.store.store import Store
from netfrac.store.study import Study

SAMPLED_BREAKS = 4
TIMESTEPS = (0.032, 0.045, 0.064, 0.09, 0.128)
"""Each is divided by the square root of the stiffest node's relative stiffness."""

CHAINS = "--force-law fjc --locking-stretch 3 --backbone-stiffness 100 --eps-max 2.5"
DIAMOND = f"pull --lattice diamond --nu 0.1 --periodic xyz {CHAINS}"
GEL = f"{DIAMOND} --nx 22 --ny 22 --nz 22"
FCC = "propagate --lattice fcc --nu 0.1 --periodic z"
SLAB = f"{FCC} --nx 160 --ny 32 --nz 12"


def run(command):
    """The command's cost, and its history."""
    with tempfile.TemporaryDirectory() as folder:
        cost = measure(f"{command} --out {folder}/r")
        study = Study(Store(Path(folder, "r")))
        return cost, history_of(study, cracked_series(study)[0], None)


def cost_of(history, snapshot, timestep, arrest=False):
    """LAMMPS's seconds and iterations for the solve after a break, or for the loading after it."""
    lammps_deck.FIRE_TIMESTEP = timestep
    bond = int(history.bonds[snapshot.broken])
    network = replace(history.network, stiffness=snapshot.stiffness)
    with closing(SpringRig(network, network.stiffness > 0, "lammps")) as rig:
        rig.move_to(snapshot.stretch, snapshot.displacement.copy())
        rig.remove(bond)
        if arrest:
            rig.read()
        with pinned(1):
            start = time.perf_counter()
            load_until_critical(rig) if arrest else rig.read()
            return time.perf_counter() - start, rig.engine.iterations


def per_break(history, snapshots, timestep):
    return np.mean([cost_of(history, snapshot, timestep) for snapshot in snapshots], axis=0)


def sampled(history):
    return spread(range(len(history.bonds) - 1), SAMPLED_BREAKS)


def tuned_timestep(command):
    _, history = run(command)
    snapshots = list(history.states(sampled(history)))
    iterations = {}
    usual = lammps.MAX_ITERATIONS
    lammps.MAX_ITERATIONS = 20_000
    for timestep in TIMESTEPS:
        try:
            iterations[timestep] = per_break(history, snapshots, timestep)[1]
        except SimulationError:
            break
    lammps.MAX_ITERATIONS = usual
    return min(iterations, key=iterations.get)


def compare(work, small, large, target):
    usual = lammps_deck.FIRE_TIMESTEP
    timestep = tuned_timestep(small)
    native, history = run(large)
    arrests = np.flatnonzero(np.diff(history.stretches)).tolist()
    (arrest,) = spread(arrests, 1)
    states = {state.broken: state for state in history.states({*sampled(history), arrest})}
    seconds, iterations = per_break(history, [states[n] for n in sampled(history)], timestep)
    loading, _ = cost_of(history, states[arrest], timestep, arrest=True)
    lammps_deck.FIRE_TIMESTEP = usual
    breaks = len(history.bonds)
    onsets = len(arrests) + 1
    show_ratio(work, breaks * seconds + onsets * loading, native.seconds, target)
    size = f"{len(history.network.graph.positions):,} nodes, {breaks} breaks, {onsets} onsets"
    show(f"  {size}", f"{iterations:.0f} iterations a break, at timestep {timestep}")


def as_files(network, folder):
    """The flags that read the network's intact bonds from tables."""
    nodes = Path(folder, "nodes.csv")
    bonds = Path(folder, "bonds.csv")
    plain = {"delimiter": ",", "comments": ""}
    np.savetxt(nodes, network.graph.positions, "%.17g", header="x,y", **plain)
    np.savetxt(bonds, network.graph.ends[network.stiffness > 0], "%d", header="i,j", **plain)
    return f"--nodes {nodes} --bonds {bonds} --index-base 0"


def strip_from_files():
    small = "propagate --lattice triangular --nu 0.1 --nx 120 --ny 60 --advance 20"
    with tempfile.TemporaryDirectory() as folder:
        large = f"propagate {as_files(paper_network(0.1), folder)} --crack-length 160 --advance 200"
        compare("the paper's strip as nodes and bonds", small, large, 100)


def delaunay():
    kind = "propagate --lattice delaunay"
    compare("Delaunay strip", f"{kind} --nx 120 --ny 60 --advance 20", kind, 30)


def fcc():
    compare("fcc slab, ν = 0.1", f"{FCC} --nx 64 --ny 24 --nz 6 --advance 6", SLAB, 50)


def chains():
    """A pull spends much of its time on its curve, so LAMMPS runs this one in full."""
    native, history = run(GEL)
    usual = lammps_deck.FIRE_TIMESTEP
    lammps_deck.FIRE_TIMESTEP = tuned_timestep(f"{DIAMOND} --size 10")
    start = time.perf_counter()
    with pinned(1), mounted(history.network, "lammps", cracking=False) as rig:
        bonds = [point.bond for point in pull(rig) if point.bond != NO_BOND]
    show_ratio("pull of fjc chains, diamond", time.perf_counter() - start, native.seconds, 30)
    same = f"the same bonds: {bonds == history.bonds.tolist()}"
    size = f"{len(history.network.graph.positions):,} nodes, {len(bonds)} breaks"
    show(f"  {size}", f"{same}, at timestep {lammps_deck.FIRE_TIMESTEP}")
    lammps_deck.FIRE_TIMESTEP = usual


def ten_times_the_nodes():
    kind = "propagate --lattice delaunay --advance 40"
    sizes = "--nx 400 --ny 100", "--nx 1265 --ny 316"
    (small, few), (large, many) = (run(f"{kind} {size}") for size in sizes)
    ratio = large.seconds / small.seconds * len(few.bonds) / len(many.bonds)
    reached = f"{ratio:.1f} times ({large.seconds:.3g} s against {small.seconds:.3g} s)"
    show("Delaunay, 10 times the nodes, per break", reached, "15 times", ratio <= 15)
    show("  breaks", f"{len(many.bonds)} against {len(few.bonds)}")


def a_million_nodes():
    with tempfile.TemporaryDirectory() as folder:
        flags = as_files(build_network(Specimen(nx=2000, ny=500, crack_length=400, nu=0.1)), folder)
        files = {name: Path(folder, f"{name}.csv") for name in ("nodes", "bonds")}
        seconds = fastest(partial(read_network, Settings.read(files | {"index_base": 0})), 1)
        cost = measure(f"propagate {flags} --crack-length 400 --advance 10")
    show("a file of a million nodes: reading", f"{seconds:.1f} s", "10 s", seconds < 10)
    reached = f"{cost.megabytes:.0f} MB, in {cost.seconds:.0f} s"
    show("  a crack of 10 ℓx in it", reached, "3000 MB", cost.megabytes < 3000)


def laws():
    """A table costs what any law but the linear one costs: all are piecewise cubics."""
    fjc = {"force_law": "fjc", "locking_stretch": 3, "backbone_stiffness": 100}
    costs = {}
    for law in ({"force_law": "linear"}, {"force_law": "cable"}, {"force_law": "gaussian"}, fjc):
        network = build_network(Specimen(lattice="fcc", nx=28, ny=28, nz=28, jitter=0.1, **law))
        layout = BondList(network, np.ones(network.stiffness.size, np.float32))
        layout.move_to(network.loading.gradient(1.5) @ network.loading.levers, 1.5)
        window = layout.open(Span(0, layout.sections, (0, 0)), np.float32)
        next(window.descend())
        costs[name := law["force_law"]] = fastest(partial(window._probe, 0.1), 200)
        reached = f"{1e9 * costs[name] / network.stiffness.size:.1f} ns a bond"
        show(
            f"force sweep in 3D, {name}", f"{reached}, {costs[name] / costs['linear']:.2f} × linear"
        )


SECTIONS = {
    "files": strip_from_files,
    "delaunay": delaunay,
    "fcc": fcc,
    "chains": chains,
    "growth": ten_times_the_nodes,
    "million": a_million_nodes,
    "laws": laws,
}
