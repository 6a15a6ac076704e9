"""Gels: the speed of making them and of breaking them in time, and their loops and modulus.

    python benchmarks/gels.py [SECTION...]

`pylimer_peer.py` says how to get the peer. Without it, netfrac's own gels are shown alone.
"""

import json
import os
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
from measure import measure, show

import netfrac
from netfrac.model.gels.gel import gel_of

GEL = "pull --lattice gel --size 20 --breaking-force 200"
RATES = "--thermal-force 5 --lifetime 1e9 --strain-rate 0.1"

SIZE = 16
SEGMENTS = 20
SEEDS = range(8)
KINDS = [(3, 1.0), (4, 1.0), (6, 1.0), (4, 0.9)]
"""Functionality and conversion."""


def a_million_chains():
    measure("generate --lattice gel")  # This compiles the kernel.
    cost = measure("generate --lattice gel --size 80 --dispersity 1.5")
    reached = f"{cost.core_seconds:.1f} s, {cost.megabytes / 1e3:.2f} GB"
    is_met = cost.core_seconds < 30 and cost.megabytes < 2000
    show("a gel of a million chains, generated", reached, "30 s, 2 GB", is_met)


def with_rates():
    measure("pull --lattice gel --size 6 --chain-length 5 --max-stretch 4")
    plain, timed = (measure(command).core_seconds for command in (GEL, f"{GEL} {RATES}"))
    reached = f"{timed / plain:.2f} times ({timed:.0f} s against {plain:.0f} s)"
    show("16,000 chains to rupture, with rates", reached, "3 times", timed <= 3 * plain)


def shear_modulus(network):
    """The mean over the three planes, which for Gaussian chains is 2/3 of the energy density."""
    energy = netfrac.state(network, stretch=1).energy.sum().item()
    return 2 / 3 * energy / network._model.graph.box.prod()


def in_netfrac(functionality, conversion, seed):
    """The share of the chains that are loops, and the modulus."""
    network = netfrac.make_network(
        lattice="gel",
        size=SIZE,
        chain_length=SEGMENTS,
        functionality=functionality,
        conversion=conversion,
        force_law="gaussian",
        seed=seed,
    )
    census = gel_of(network._model.specimen, seed).census
    return census.loops / census.chains, shear_modulus(network)


def in_pylimer(functionality, conversion, seed):
    """The same, and the modulus that netfrac finds for that very gel."""
    peer = [os.environ["PYLIMER_PYTHON"], Path(__file__).with_name("pylimer_peer.py")]
    arguments = map(str, [SIZE, functionality, conversion, SEGMENTS, seed])
    printed = subprocess.run([*peer, *arguments], check=True, capture_output=True).stdout
    gel = json.loads(printed.splitlines()[-1])
    ends = np.array(gel["ends"])
    is_loop = ends[:, 0] == ends[:, 1]
    # A table keeps chains side by side only if they differ, so they become one stiffer chain.
    pairs, counts = np.unique(np.sort(ends[~is_loop]), axis=0, return_counts=True)
    network = netfrac.make_network(
        nodes=np.array(gel["junctions"]),
        bonds={"i": pairs[:, 0], "j": pairs[:, 1], "contour_length": SEGMENTS / counts},
        box=[gel["side"]] * 3,
        index_base=0,
        force_law="gaussian",
        breaking_force=100,
    )
    return is_loop.mean(), gel["modulus"], shear_modulus(network)


def with_error(values, digits):
    return f"{values.mean():.{digits}f} ± {values.std(ddof=1) / np.sqrt(values.size):.{digits}f}"


def loops_and_modulus():
    warnings.simplefilter("ignore", netfrac.NetfracWarning)
    for functionality, conversion in KINDS:
        loops, moduli = np.transpose([in_netfrac(functionality, conversion, s) for s in SEEDS])
        phantom = conversion - 2 / functionality
        reached = f"G {with_error(moduli, 3)}, loops {with_error(100 * loops, 2)}%"
        is_met = abs(moduli.mean() / phantom - 1) < 0.05
        show(f"gel of f = {functionality}, p = {conversion:g}", reached, f"G {phantom:.3f}", is_met)
        if "PYLIMER_PYTHON" not in os.environ:
            continue
        runs = [in_pylimer(functionality, conversion, seed) for seed in SEEDS]
        loops, moduli, ours = np.transpose(runs)
        show(
            "  in pylimer-tools", f"G {with_error(moduli, 3)}, loops {with_error(100 * loops, 2)}%"
        )
        show("  its gels in netfrac", f"G differs by {np.abs(ours / moduli - 1).max():.1e} at most")


SECTIONS = {
    "million-chains": a_million_chains,
    "rates": with_rates,
    "phantom": loops_and_modulus,
}

if __name__ == "__main__":
    show("work", "reached", "target")
    for section in sys.argv[1:] or SECTIONS:
        SECTIONS[section]()
