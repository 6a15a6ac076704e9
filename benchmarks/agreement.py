"""Does the native engine, shortcuts and all, give the answers of tight solves on fresh networks?

    python benchmarks/agreement.py tight 0:200     against itself with every solve tight
    python benchmarks/agreement.py lammps 0:200    against LAMMPS; brittle cases take minutes each

Cases 0 to 199 mix sizes, ν and eps_max; from 200 on they have the paper's size. Where two runs
part, both are stopped at that break and relaxed tightly, to tell a wrong shortcut from a near-tie
and from two different local minima.
"""

import sys
from collections import Counter
from contextlib import contextmanager
from itertools import islice

import numpy as np

from netfrac.config.parameters import Specimen
from netfrac.errors import SimulationError
from netfrac.model.build import build_network
from netfrac.protocols.fracture import fracture, propagate
from netfrac.protocols.mounting import mounted, perfect_onset
from netfrac.protocols.onset import load_until_critical
from netfrac.protocols.rig import TIE
from netfrac.seeds import parse_seeds

SIZES = [(96, 24, 24, 24), (128, 32, 32, 36), (160, 40, 40, 40), (180, 60, 50, 30)]
PAPER_SIZE = (800, 200, 160, 200)
NU = [0.01, 0.05, 0.1, 0.15, 0.2]
EPS_MAX = [0.1, 0.2, 0.5, 1.0, 1.0]
FIRST_SEED = 1_000_000


def case(index):
    mixed = SIZES[index // 25 % 4], EPS_MAX[index // 5 % 5]
    (nx, ny, crack_length, advance), eps_max = mixed if index < 200 else (PAPER_SIZE, 1.0)
    specimen = Specimen(nx=nx, ny=ny, crack_length=crack_length, nu=NU[index % 5], eps_max=eps_max)
    return build_network(specimen, FIRST_SEED + index), advance


@contextmanager
def rig_for(network, solver):
    with mounted(network, "native" if solver == "tight" else solver) as rig:
        if solver == "tight":
            relax = rig.engine.relax
            rig.engine.relax = lambda accuracy: relax()
        yield rig


def crack(network, advance, solver):
    with rig_for(network, solver) as rig:
        return list(propagate(rig, advance))


def first_difference(ours, theirs, tolerance):
    for n, (a, b) in enumerate(zip(ours, theirs, strict=False)):
        if a.bond != b.bond or abs(a.release_rate / b.release_rate - 1) > tolerance:
            return n
    return None


def decision(network, solver, n):
    """The tight verdict on break n: bond, margin, whether it needed loading, and the strains."""
    with rig_for(network, solver) as rig:
        list(islice(fracture(rig), n))
        reading = rig.read()
        margin = abs(reading.load - 1) if n else 1
        loaded = n == 0 or reading.load <= 1
        if loaded:
            load_until_critical(rig)
            reading = rig.read()
        state = rig.state()
        field = network.element.strains(state, np.arange(state.stiffness.size))
        field *= state.stiffness > 0
        return reading.bond, min(margin, abs(reading.lead - TIE)), loaded, field


def explain(network, ours, n, judge):
    if ours[n].release_rate < 0.01 * ours[0].release_rate:
        return "G near 0", "a remote crack has cut through the measuring region"
    bond, margin, loaded, field = decision(network, "native", n)
    _, their_margin, _, their_field = decision(network, judge, n)
    gap = np.abs(field - their_field).max() / network.specimen.eps_max
    detail = f"margins {margin:.1e} and {their_margin:.1e}, strains differ by {gap:.1e}"
    if bond != ours[n].bond or loaded != (n == 0 or ours[n].stretch != ours[n - 1].stretch):
        return "wrong shortcut", detail
    return ("near-tie" if min(margin, their_margin) < TIE / 2 else "other minimum"), detail


def main(judge, indices):
    verdicts = Counter()
    shifts = []
    breaks = 0
    for index in indices:
        network, advance = case(index)
        specimen = network.specimen
        label = (
            f"{index}: {specimen.nx} × {specimen.ny}, ν {specimen.nu}, eps_max {specimen.eps_max}"
        )
        try:
            ours, theirs = (crack(network, advance, solver) for solver in ("native", judge))
        except SimulationError as error:
            verdicts["failed"] += 1
            print(f"{label}: {error}", flush=True)
            continue
        perfect = perfect_onset(specimen, "native").release_rate
        shifts.append((ours[-1].release_rate - theirs[-1].release_rate) / perfect)
        n = first_difference(ours, theirs, 5e-3 if specimen.nu >= 0.15 else 5e-4)
        breaks += len(ours) if n is None else n + 1
        verdict = "same"
        if n is not None:
            verdict, detail = explain(network, ours, n, judge)
            order = "same" if [b.bond for b in ours] == [b.bond for b in theirs] else "other"
            print(
                f"{label}: break {n}, {verdict} ({detail}); {order} bonds, g {shifts[-1]:+.4f}",
                flush=True,
            )
        verdicts[verdict] += 1
    print(f"{dict(verdicts)} over {breaks} breaks")
    error = np.std(shifts, ddof=1) / len(shifts) ** 0.5
    print(f"final g, native − {judge}: mean {np.mean(shifts):+.1e} ± {error:.1e} (standard error)")


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in ("tight", "lammps"):
        sys.exit(__doc__)
    main(sys.argv[1], parse_seeds(sys.argv[2]))
