"""Why do some results of the shipped study differ from the paper's?

    python benchmarks/differences.py initiation|failure [STORE]    a few minutes each

`initiation` recomputes some seeds on LAMMPS, and refits the whole ensemble under other readings of
what the paper leaves open. `failure` recomputes the deciding arrest of the extreme seeds on LAMMPS,
and drops the assumptions of the arrest theory one by one.
"""

import sys
from pathlib import Path

import numpy as np
from lammps_cost import lammps_twin

from netfrac.analysis.cracks.curves import failure_g, landscapes
from netfrac.analysis.cracks.rcurve import arrest_quantiles
from netfrac.analysis.cracks.tail import exponential_tail, sigma_of
from netfrac.analysis.estimators.estimate import mean, slope
from netfrac.config.settings import DEFAULT_THRESHOLD
from netfrac.model.build import build_network
from netfrac.model.strip.builder import ligament
from netfrac.protocols.fracture import propagate
from netfrac.protocols.mounting import mounted, perfect_onset
from netfrac.protocols.onset import load_until_critical
from netfrac.protocols.rig import ROUGH
from netfrac.store.choice import Choice
from netfrac.store.store import Store
from netfrac.store.study import Study

EXTREMES = 4
ORDINARY = 8
STEPS = (0.002, 0.01)


def first_break(experiment, seed, engine="native", load_step=None):
    with mounted(build_network(experiment, int(seed)), engine) as rig:
        return next(propagate(rig, 0, load_step))


def bonds_of(ensemble, seed):
    """The bonds that a seed broke, by their numbers in its network."""
    graph = build_network(ensemble.experiment, int(seed)).graph
    return graph.bonds_stored_as(ensemble.bonds_of(seed)).tolist()


def recheck_on_lammps(ensemble):
    order = np.argsort(ensemble.g)
    rows = [*order[:EXTREMES], *order[-EXTREMES:], *range(ORDINARY)]
    columns = ensemble.records.columns
    same = 0
    gaps = []
    for row in rows:
        seed = columns["seed"][row]
        event = first_break(ensemble.experiment, seed, "lammps")
        same += event.bond == bonds_of(ensemble, seed)[0]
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
    experiment = ensemble.experiment
    columns = ensemble.records.columns
    g = ensemble.g
    stretch = columns["stretch"]
    perfect = perfect_onset(experiment, "native").stretch
    networks = (build_network(experiment, seed) for seed in columns["seed"].tolist())
    intact = np.array([n.stiffness[ligament(n)[0]] > 0 for n in networks])
    yield "as defined", g
    yield "the tip's bond is never missing", g[intact]
    yield "only first breaks on the plane", g[np.abs(columns["y"]) < 0.1]
    yield "G from the stretch alone", uniform_strip(stretch) / uniform_strip(perfect) - 1
    for step in STEPS:
        ratio = (1 + g) * overshoot(stretch, step)
        yield f"steps of {step}", ratio - 1
        late = uniform_strip(perfect + step) / uniform_strip(perfect)
        yield f"steps of {step}, Γperfect a whole step late", ratio / late - 1


def initiation(store):
    study = Study(store, Choice({"nu": (0.1, 0.2)}))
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


def recheck_last_arrest(ensemble, seed):
    """Give LAMMPS the network as it stood at the arrest that sets the failure G."""
    rows = ensemble.records.rows_of(seed)
    bonds = bonds_of(ensemble, seed)
    n = int(np.searchsorted(rows["stretch"], rows["stretch"][-1]))
    network = build_network(ensemble.experiment, seed)
    with mounted(network, "native") as rig:
        for bond in bonds[:n]:
            rig.remove(bond)
            rig.read(ROUGH)
        with lammps_twin(rig) as twin:
            onset = load_until_critical(twin)
    print(
        f"  LAMMPS, seed {seed}, g = {rows['G'][n] / rows['gamma_perfect'][n] - 1:.2f}: same bond: "
        f"{onset.bond == bonds[n]}, G within {abs(onset.release_rate / rows['G'][n] - 1):.1e}",
        flush=True,
    )


def failure(store):
    study = Study(store)
    means = {}
    for ensemble in study.series("propagate"):
        nu = ensemble.experiment.nu
        m = ensemble.experiment.target
        g = failure_g(ensemble)
        initial, scan = (study.companion(ensemble, stage) for stage in ("initiate", "gloc-scan"))
        levels = (np.arange(20) + 0.5) / 20
        predicted = np.nanmean(arrest_quantiles(initial.g, m, levels))
        peaks = landscapes(scan).max(axis=1)
        free = g[scan.records.seeds]
        # Drawn with replacement from all scans, m values have the same law but no correlation.
        shuffled = np.random.default_rng(0).choice(scan.g, (10_000, m)).max(axis=1).mean()
        stretch = np.array([run["stretch"][-1] for run in ensemble.records.by_seed()])
        stepped = (1 + g) * overshoot(stretch, max(STEPS)) - 1
        means[nu] = predicted, g.mean(), stepped.mean()
        gain = mean(peaks - free)
        print(
            f"ν = {nu}: mean failure g\n"
            f"  P[γloc]^m from the initiations {predicted:.2f}, from the scans {shuffled:.2f}\n"
            f"  peak of {peaks.size} landscapes {peaks.mean():.2f}, above their free cracks by "
            f"{gain.value:.2f} [{gain.low:.2f}, {gain.high:.2f}]\n"
            f"  all free cracks {g.mean():.2f}, in steps of {max(STEPS)} {stepped.mean():.2f}",
            flush=True,
        )
        if nu >= 0.05:
            for seed in ensemble.records.seeds[[g.argmin(), g.argmax()]].tolist():
                recheck_last_arrest(ensemble, seed)
    nu = np.log(list(means))
    values = np.log(list(means.values())).T
    for name, curve in zip(("prediction", "simulation", "in steps"), values, strict=True):
        print(f"exponent, {name}: {slope(nu, curve):.2f}; from 0.05 {slope(nu[1:], curve[1:]):.2f}")


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in ("initiation", "failure"):
        sys.exit(__doc__)
    path = Path(sys.argv[2]) if sys.argv[2:] else Path(__file__).parents[1] / "examples/paper.zarr"
    (initiation if sys.argv[1] == "initiation" else failure)(Store(path))
