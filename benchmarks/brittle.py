"""The speed of small strain, beside CHOLMOD's downdates on the same lattices and breaks.

    python benchmarks/brittle.py [SECTION...]

cholmod_peer.py says how to get the peer; CHOLMOD_PYTHON names its interpreter. Both sides are
timed in processor seconds, from the network in memory to its last break.
"""

import itertools
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from measure import measure, show
from scipy import sparse

from netfrac.config.parameters import Specimen
from netfrac.ensemble.workers.process_settings import keep_freed_memory
from netfrac.model.build import build_network
from netfrac.protocols.mounting import mounted
from netfrac.protocols.pulling import NO_BOND, pull

HERE = Path(__file__).resolve().parent
PEER = Path(os.environ.get("CHOLMOD_PYTHON", HERE.parent / ".venv/cholmod/bin/python"))

BARS = {"lattice": "triangular", "element": "bar", "eps_max": 0.01, "weibull": 3, "jitter": 0.1}
BEAMS = BARS | {"element": "beam", "thickness": 0.1}
FUSES = {"lattice": "triangular", "element": "fuse", "spread": 1, "periodic": "x"}
OCTET = BEAMS | {"lattice": "fcc", "nx": 28, "ny": 28, "nz": 26}


@dataclass(frozen=True)
class Run:
    bonds: list[int]
    set_up: float
    breaks: float
    energy: float
    """At unit load, before the last break."""


def run(network, most_breaks=None):
    start = time.process_time()
    energies = []
    with mounted(network, "native", cracking=False) as rig:
        ready = time.process_time()
        for _ in itertools.islice((p for p in pull(rig) if p.bond != NO_BOND), most_breaks):
            energies.append(rig.unit_force * network.loading.height / 2)
    return Run(rig.removed, ready - start, time.process_time() - ready, energies[-2])


def peer_run(network, bonds):
    element = network.element
    modes = element.modes
    count, rank, _, unknowns = modes.shapes.shape
    columns = network.graph.ends[:, None, :, None] * unknowns + np.arange(unknowns)
    rows = np.arange(count * rank).reshape(count, rank, 1, 1)
    rows, columns = np.broadcast_arrays(rows, columns)
    matrix = sparse.csr_matrix((modes.shapes.ravel(), (rows.ravel(), columns.ravel())))
    matrix = matrix[:, element.free.ravel()]
    matrix.eliminate_zeros()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem.npz")
        np.savez(
            path,
            values=matrix.data,
            columns=matrix.indices,
            starts=matrix.indptr,
            weights=(network.stiffness[:, None] * modes.rigidities).ravel(),
            offsets=element.mode_strains(element.uniform(), np.arange(count)).T.ravel(),
            rank=rank,
            bonds=bonds,
        )
        output = subprocess.check_output([PEER, HERE / "cholmod_peer.py", path])
    return Run(bonds, **json.loads(output))


def against_cholmod(work, parameters, most_breaks=None, target=6):
    keep_freed_memory()
    smaller = {axis: parameters[axis] // 2 for axis in ("nx", "ny", "nz") if axis in parameters}
    run(build_network(Specimen(**parameters | smaller)), 20)  # This loads the kernels.
    network = build_network(Specimen(**parameters), seed=5000)
    ours = run(network, most_breaks)
    count = len(ours.bonds)
    show(work, f"{count} breaks of {1e3 * ours.breaks / count:.3g} ms, after {ours.set_up:.2g} s")
    if not PEER.exists():
        show("  against CHOLMOD", "no peer: see cholmod_peer.py")
        return
    theirs = peer_run(network, ours.bonds[:-1])
    ratio = (theirs.breaks / (count - 1)) / (ours.breaks / count)
    if most_breaks is None:
        ratio = (theirs.set_up + theirs.breaks) / (ours.set_up + ours.breaks)
    reached = (
        f"{ratio:.1f}× ({1e3 * theirs.breaks / (count - 1):.3g} ms, after {theirs.set_up:.2g} s)"
    )
    show("  against CHOLMOD", reached, f"{target}×", ratio >= target)
    show("  the last energies differ by", f"{abs(theirs.energy / ours.energy - 1):.1g}")


def ten_times_the_nodes():
    runs = [run(build_network(Specimen(nx=n, ny=n, **BARS)), 100) for n in (316, 1000)]
    ratio = runs[1].breaks / runs[0].breaks
    reached = (
        f"{ratio:.1f} times ({10 * runs[1].breaks:.3g} ms against {10 * runs[0].breaks:.3g} ms)"
    )
    show("a break at 10⁶ nodes against 10⁵", reached, "15 times", ratio <= 15)


def a_million_nodes():
    flags = "--element beam --thickness 0.1 --eps-max 0.01 --weibull 3 --max-stretch 1.000275"
    cost = measure(f"pull --size 1000 {flags}")
    reached = f"{cost.megabytes / 1000:.1f} GB, {cost.seconds:.0f} s"
    show("a million joints, their first breaks", reached, "8 GB", cost.megabytes < 8000)


SECTIONS = {
    "bars": lambda: against_cholmod("128 × 128 bars", BARS | {"nx": 128, "ny": 128}),
    "beams": lambda: against_cholmod("128 × 128 beams", BEAMS | {"nx": 128, "ny": 128}),
    "fuses": lambda: against_cholmod("256 × 256 fuses", FUSES | {"nx": 256, "ny": 256}),
    "octet": lambda: against_cholmod("10,000 joints of fcc beams", OCTET, most_breaks=40, target=4),
    "beam-scale": ten_times_the_nodes,
    "beam-million": a_million_nodes,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or SECTIONS:
        SECTIONS[name]()
