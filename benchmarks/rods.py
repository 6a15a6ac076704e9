"""The speed of rods: against OpenSees, to rupture, in a crush, and with the size.

    python benchmarks/rods.py [SECTION...]

`opensees_peer.py` says how to get the peer. Without it, netfrac's own times are shown alone.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import measure, show, show_ratio

from netfrac.config.declaration import as_flags
from netfrac.config.parameters import Specimen
from netfrac.ensemble.workers.process_settings import keep_freed_memory
from netfrac.model.build import build_network
from netfrac.protocols.mounting import mounted
from netfrac.protocols.pulling import NO_BOND, pull

RUBBER = {"lattice": "honeycomb", "nx": 38, "ny": 28, "crack_length": 8, "sides": "free"}
RUBBER |= {"element": "rod", "thickness": 0.1, "eps_max": 0.25, "grip_depth": 0.1}
METAL = RUBBER | {"yield_strain": 0.003, "hardening": 0.02, "eps_max": 0.1}

OCTET = "pull --lattice fcc --nx 10 --ny 10 --nz 8 --element rod --thickness 0.1 --eps-max 2"

PEER_STEPS = 26


def to_first_break(flags):
    """The network, its onset, the points up to there, and their processor time."""
    start = time.process_time()
    network = build_network(Specimen(**flags))
    with mounted(network, "native", cracking=False) as rig:
        for count, point in enumerate(pull(rig)):
            if point.bond != NO_BOND:
                return network, point, count, time.process_time() - start
    raise AssertionError("Nothing broke.")


def in_opensees(network, onset):
    specimen = network.specimen
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "frame.npz")
        np.savez(
            path,
            positions=network.graph.positions,
            ends=network.graph.ends[network.stiffness > 0],
            grips=network.loading.grips,
            height=network.loading.height,
            thickness=specimen.thickness,
            yield_strain=specimen.yield_strain or 0.0,
            hardening=specimen.hardening,
            strain=onset.stretch - 1,
            steps=PEER_STEPS,
        )
        peer = [os.environ["OPENSEES_PYTHON"], Path(__file__).with_name("opensees_peer.py"), path]
        return json.loads(subprocess.run(peer, check=True, capture_output=True).stdout)


def against_opensees():
    keep_freed_memory()
    for name, flags in (("rubber", RUBBER), ("metal", METAL)):
        to_first_break(flags | {"nx": 8, "ny": 4, "crack_length": 2})  # This loads the kernels.
        network, onset, _, seconds = to_first_break(flags)
        work = f"{name} honeycomb, to its first break"
        if "OPENSEES_PYTHON" not in os.environ:
            show(work, f"{seconds:.2f} s")
            continue
        try:
            peer = in_opensees(network, onset)
        except subprocess.CalledProcessError:
            show(work, f"{seconds:.2f} s; OpenSees did not converge")
            continue
        show_ratio(work, peer["seconds"], seconds, 20)
        show("  its force, over OpenSees's", f"{onset.force / peer['force']:.4f}")


def to_rupture():
    for name, flags in (("rubber", RUBBER), ("metal", METAL)):
        seconds = measure(f"pull {as_flags(flags)}").core_seconds
        show(f"{name} honeycomb, to rupture", f"{seconds:.1f} s", "15 s", seconds < 15)


def crushed_octet():
    seconds = measure(f"{OCTET} --load compression --max-stretch 1.2").core_seconds
    show("2,000 rods in an octet, crushed by 20%", f"{seconds:.0f} s", "120 s", seconds < 120)


def ten_times_the_struts():
    keep_freed_memory()
    large = RUBBER | {"nx": 120, "ny": 88, "crack_length": 25}
    runs = [to_first_break(flags)[2:] for flags in (RUBBER, RUBBER, large)]
    small_step, large_step = (seconds / points for points, seconds in runs[1:])
    ratio = large_step / small_step
    show("ten times the struts, time for a step", f"{ratio:.1f} times", "20 times", ratio <= 20)
    tiny = RUBBER | {"nx": 8, "ny": 4, "crack_length": 2}
    sizes = [
        measure(f"pull {as_flags(flags)} --max-stretch 1.03").megabytes
        for flags in (tiny, RUBBER, large)
    ]
    show(
        "  memory, beyond a tiny run's",
        f"{sizes[1] - sizes[0]:.0f} and {sizes[2] - sizes[0]:.0f} MB",
    )


SECTIONS = {
    "opensees": against_opensees,
    "rod-rupture": to_rupture,
    "crush": crushed_octet,
    "rod-scale": ten_times_the_struts,
}

if __name__ == "__main__":
    show("work", "reached", "target")
    for section in sys.argv[1:] or SECTIONS:
        SECTIONS[section]()
