"""Why do mean g(0) and the tail of γloc differ from the paper's?

    python benchmarks/differences.py [STORE]    examples/paper.zarr by default; about five minutes

It recomputes some stored initiations on LAMMPS, and then refits the whole ensemble under other
readings of what the paper leaves open.
"""

import sys
from pathlib import Path

import numpy as np

from netfrac.analysis.tail import exponential_tail, sigma_of
from netfrac.commands.options import DEFAULT_THRESHOLD
from netfrac.model.network import build_network
from netfrac.protocols.fracture import propagate
from netfrac.protocols.perfect import mounted, perfect_onset
from netfrac.store.store import Store
from netfrac.store.study import Choice, Study

EXTREMES, ORDINARY = 4, 8
STEPS = (0.002, 0.01)


def first_break(experiment, seed, engine="native", load_step=None):
    with mounted(build_network(experiment, int(seed)), engine) as rig:
        return propagate(rig, 0, load_step)[0]


def recheck_on_lammps(ensemble):
    order = np.argsort(ensemble.g)
    rows = [*order[:EXTREMES], *order[-EXTREMES:], *range(ORDINARY)]
    columns, same, gaps = ensemble.records.columns, 0, []
    for row in rows:
        seed = columns["seed"][row]
        event = first_break(ensemble.experiment, seed, "lammps")
        same += event.bond == ensemble.bonds_of(seed)[0]
        gaps.append(abs(event.release_rate / columns["G"][row] - 1))
    print(
        f"  LAMMPS, on {len(rows)} seeds with g from {ensemble.g.min():.2f} to "
        f"{ensemble.g.max():.2f}: the same bond in {same}, G within {max(gaps):.1e}"
    )


def uniform_strip(stretch):
    """G of an uncracked perfect strip, up to a factor."""
    return (np.sqrt(1 / 4 + 3 * stretch**2 / 4) - 1) ** 2


def overshoot(stretch, step):
    """The factor by which G rises from `stretch` to the next of the stretches 1 + n·step."""
    return uniform_strip(1 + step * np.ceil((stretch - 1) / step)) / uniform_strip(stretch)


def check_overshoot(ensemble, step):
    columns = ensemble.records.columns
    seeds, energy, stretch = (columns[name][:20] for name in ("seed", "G", "stretch"))
    stepped = [first_break(ensemble.experiment, s, load_step=step).release_rate for s in seeds]
    gap = np.abs(stepped / (energy * overshoot(stretch, step)) - 1).max()
    print(f"  real runs with --load-step {step} match the rescaled G within {gap:.1e}")


def readings(ensemble):
    """The sample of g under each alternative."""
    experiment, columns, g = ensemble.experiment, ensemble.records.columns, ensemble.g
    stretch, perfect = columns["stretch"], perfect_onset(experiment, "native").stretch
    networks = (build_network(experiment, seed) for seed in columns["seed"].tolist())
    intact = np.array([n.stiffness.ravel()[n.ligament[0]] > 0 for n in networks])
    yield "as defined", g
    yield "the tip's bond is never missing", g[intact]
    yield "only first breaks on the plane", g[np.abs(columns["y"]) < 0.1]
    yield "G from the stretch alone", uniform_strip(stretch) / uniform_strip(perfect) - 1
    for step in STEPS:
        ratio = (1 + g) * overshoot(stretch, step)
        yield f"steps of {step}", ratio - 1
        late = uniform_strip(perfect + step) / uniform_strip(perfect)
        yield f"steps of {step}, Γperfect a whole step late", ratio / late - 1


def main(path):
    study = Study(Store(path), Choice(nu=[0.1, 0.2]))
    for ensemble in study.series("initiate"):
        print(f"ν = {ensemble.experiment.nu}", flush=True)
        recheck_on_lammps(ensemble)
        check_overshoot(ensemble, max(STEPS))
        for name, g in readings(ensemble):
            phi0, s = exponential_tail(g / sigma_of(study, ensemble), DEFAULT_THRESHOLD)
            print(
                f"  {name:<46}mean {g.mean():6.3f}  median {np.median(g):6.3f}  "
                f"φ₀ {phi0:5.2f}  s {s:.2f}",
                flush=True,
            )


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else Path(__file__).parents[1] / "examples/paper.zarr"))
