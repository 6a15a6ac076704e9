"""Scan LAMMPS's FIRE settings, to show that the `lammps` engine is a fair baseline.

Each setting cracks the same networks. All cost the same per iteration, so iterations decide.
"""

from netfrac.config.parameters import Specimen
from netfrac.errors import SimulationError
from netfrac.model.build import build_network
from netfrac.protocols.fracture import propagate
from netfrac.protocols.mounting import mounted

CHANGES = [
    "",
    "timestep 0.005;min_modify delaystep 20 alpha0 0.25",  # LAMMPS's defaults
    "timestep 0.05;min_modify delaystep 20 alpha0 0.25",
    "timestep 0.04",
    "timestep 0.05",
    "timestep 0.06",
    "timestep 0.3;min_modify tmax 2",
    "timestep 0.3;min_modify tmax 2 delaystep 20 alpha0 0.25",
    "min_modify abcfire yes",
    "min_modify integrator verlet",
    "min_modify alpha0 0.05",
    "min_modify alphashrink 0.95",
    "min_modify dtshrink 0.9",
    "min_modify initialdelay no",
]


def iterations(change: str) -> int:
    total = 0
    for nu in (0.1, 0.2):
        network = build_network(Specimen(nx=240, ny=100, crack_length=80, nu=nu))
        with mounted(network, "lammps") as rig:
            rig.engine._lammps.commands_list([c for c in change.split(";") if c])
            list(propagate(rig, 8))
            total += rig.engine.iterations
    return total


if __name__ == "__main__":
    for change in CHANGES:
        try:
            print(f"{iterations(change):8d}  {change or 'the engine as it is'}", flush=True)
        except SimulationError as error:
            print(f"  failed  {change}: {error}", flush=True)
