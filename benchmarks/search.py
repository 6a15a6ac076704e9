"""The searches as whole commands on one core, beside a plain annealer on the public API.

python benchmarks/search.py [SECTION...]

With no section it runs the quick ones: tip, cell and sizing. The others take from ten minutes to
an hour: frame, tail and large-cell.
"""

import math
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import measure, show

import netfrac

ROOT = Path(__file__).resolve().parents[1]

STRIP = {"nx": 100, "ny": 50, "crack_length": 50}
TIP = "design --objective initiation --nx 100 --ny 50 --crack-length 50"
TIP_TARGETS = {2: 1.1065, 4: 1.3095, 8: 1.926, 16: 2.529}
"""By the number of bonds: the g of a beam search, or of a minute of plain annealing."""

FRAME = "--element beam --youngs-modulus 2000 --eps-max 0.005 --objective strength --vary thickness"


def searched(command, analysis="design"):
    """The processor seconds of a command, and the analysis of its store."""
    with tempfile.TemporaryDirectory() as folder:
        cost = measure(f"{command} --out {folder}/found.zarr")
        return cost.core_seconds, netfrac.open_store(f"{folder}/found.zarr").analyze(analysis)


def plain_annealer(most, seconds):
    """The best g that moving one missing bond at a time finds in this time."""
    bonds = netfrac.make_network(**STRIP).bonds()
    is_near = (np.hypot(bonds.x - STRIP["crack_length"], bonds.y) < 4) & (bonds.stiffness > 0)
    places = np.column_stack([bonds.x[is_near], bonds.y[is_near]])
    chance = np.random.default_rng(0)
    missing = chance.choice(len(places), most)
    current = best = -1.0
    start = time.process_time()
    while (progress := (time.process_time() - start) / seconds) < 1:
        trial = missing.copy()
        trial[chance.integers(most)] = chance.integers(len(places))
        network = netfrac.make_network(missing_bonds=places[trial], **STRIP)
        try:
            g = netfrac.crack(network, advance=0).g.item()
        except netfrac.SimulationError:
            continue
        if g > current - 0.1 * 0.1**progress * chance.exponential():
            missing, current, best = trial, g, max(best, g)
    return best


def tip():
    searched(f"{TIP} --remove 2 --trials 2")  # The solver is compiled.
    cases = [(most, "", target, 10) for most, target in TIP_TARGETS.items()]
    for most, effort, target, limit in [*cases, (16, "--trials 5000", 2.9, 60)]:
        seconds, found = searched(f"{TIP} --remove {most} {effort}")
        g = found["results"][0]["g"]
        reached = f"g {g:.4f} in {seconds:.1f} s; annealer {plain_annealer(most, seconds):.4f}"
        is_met = round(g, 4) >= target and seconds <= limit
        show(f"At the tip, M = {most} {effort}", reached, f"{target}, {limit} s", is_met)


def _cell(flags, target, limit):
    seconds, found = searched(f"design --objective toughness {flags}")
    g = [row["g"] for row in found["results"]]
    reached = f"g {', '.join(f'{one:.2f}' for one in g)} at 1, 2, 4 times, in {seconds:.0f} s"
    show(flags, reached, f"{target}, {limit} s", g[-1] >= target and seconds <= limit)


def cell():
    _cell("--cell 6x6", 2.3, 200)


def large_cell():
    _cell("--cell 10x10 --trials 15000", 4, 3600)


def sizing():
    folder = ROOT / "tests/data/reference/sizing"
    frame = f"--nodes {folder}/nodes.csv --bonds {folder}/bonds.csv --grip-depth 0.1"
    command = f"design {frame} {FRAME} --thickness 0.6 --thickness-range 0.3:1.2"
    searched(f"{command} --trials 6")
    seconds, found = searched(command)
    gain = found["results"][0]["gain"]
    reached = f"{gain:.3f} times in {seconds:.1f} s"
    show("Sizing 1,533 struts", reached, "3.5, 10 s", gain >= 3.5 and seconds <= 10)


def frame():
    lattice = "--lattice delaunay --size 184 --crack-length 50 --sides free --grip-depth 0.5"
    seconds, found = searched(
        f"design {lattice} {FRAME} --thickness 0.12 --thickness-range 0.06:0.24"
    )
    reached = f"{found['results'][0]['gain']:.2f} times in {seconds:.0f} s"
    show(f"Sizing {found['design'][0]['of']:,} struts", reached, "600 s", seconds <= 600)


def tail():
    seconds, found = searched("rare-events --nu 0.1 --down-to 1e-8", "tail")
    last = found["rare_events"][-1]
    low, high = last["probability_ci"]
    factor = math.sqrt(high / low)
    reached = f"g {last['g']:.2f}, within a factor of {factor:.1f}, in {seconds:.0f} s"
    show("The tail at P = 1e-8", reached, "2, 1200 s", factor <= 2 and seconds <= 1200)


SECTIONS = {f.__name__.replace("_", "-"): f for f in (tip, cell, sizing, frame, tail, large_cell)}

if __name__ == "__main__":
    for name in sys.argv[1:] or ("tip", "cell", "sizing"):
        SECTIONS[name]()
