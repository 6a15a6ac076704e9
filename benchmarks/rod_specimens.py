"""Pulls random small specimens of rods to their end, and counts those that fail.

python benchmarks/rod_specimens.py [FIRST:LAST]

"""

import sys
import time

import numpy as np

from netfrac.config.constants import SOLID
from netfrac.config.lattices import LATTICE_ROWS
from netfrac.config.parameters import Specimen
from netfrac.errors import SimulationError
from netfrac.model.build import build_network
from netfrac.protocols.mounting import mounted
from netfrac.protocols.pulling import NO_BOND, pull
from netfrac.seeds import parse_seeds

LATTICES = [name for name, row in LATTICE_ROWS.items() if not row.is_bulk]
LOADS = ("tension", "compression", "shear", "biaxial", "constant-volume")


def specimen_of(number):
    """Its parameters, and the stretch at which it is stopped if it has not ruptured."""
    rng = np.random.default_rng(number)
    lattice = str(rng.choice(LATTICES))
    flags = {"lattice": lattice, "element": "rod", "load": str(rng.choice(LOADS))}
    flags |= dict.fromkeys(("nx", "ny", "nz"), 4) if lattice in SOLID else {"nx": 6, "ny": 6}
    if lattice == "cubic":
        flags |= {"nx": 3, "nz": 3}
    flags["thickness"] = float(f"{10 ** rng.uniform(-1.7, -0.6):.2g}")
    flags["eps_max"] = float(f"{10 ** rng.uniform(-2, -0.3):.2g}")
    if rng.random() < 0.5:
        flags |= {"yield_strain": 0.003, "hardening": float(rng.choice([0.01, 0.05]))}
    disorders = [{}, {"nu": 0.1}, {"jitter": 0.1}, {"weibull": 5}, {"nu": 0.15, "jitter": 0.05}]
    flags |= disorders[rng.integers(len(disorders))]
    if rng.random() < 0.25:
        flags["periodic"] = "xyz" if lattice in SOLID else "xy"
    return flags, 1.3 if flags["load"] == "compression" else 2.0


def main(numbers):
    failures = 0
    for number in numbers:
        flags, last = specimen_of(number)
        start = time.process_time()
        try:
            with mounted(build_network(Specimen(**flags), number), "native", cracking=False) as rig:
                points = list(pull(rig, last))
            breaks = sum(point.bond != NO_BOND for point in points)
            outcome = f"{points[-1].ending.name}, {len(points) - breaks} points, {breaks} breaks"
        except SimulationError as error:
            failures += 1
            outcome = f"FAILED: {error}"
        shown = " ".join(f"{name}={value}" for name, value in flags.items() if name[0] != "n")
        print(f"{number} {time.process_time() - start:.1f} s, {outcome}; {shown}", flush=True)
    print(f"{len(numbers) - failures} of {len(numbers)} ran to their end.")


if __name__ == "__main__":
    main(parse_seeds(sys.argv[1] if sys.argv[1:] else "0:200"))
