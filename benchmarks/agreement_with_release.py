"""Does today's engine break the bonds that the last release breaks, at the same G?

    python benchmarks/agreement_with_release.py [FIRST LAST]    cases 0 to 239 by default

Cases 0 to 139 are strips, of which every twentieth has the paper's size. Up to 199 follow other
rigid networks, then 20 floppy ones, and 20 at small strain.
A pull is compared by its force, which stands in for G.
The release's results are kept, so only the first run is slow.

Where two runs part, the release's state is relaxed tightly by today's engine, beside today's own
state at the same stretch. If their loads stay apart, they are two local minima. If they meet, and
the bonds differ, a tight solve shows which of the two was wrong.
"""

import json
import os
import subprocess
import sys
from collections import Counter
from contextlib import closing
from dataclasses import replace

import numpy as np
from release import HOME, release_environment

from netfrac.config.parameters import Experiment
from netfrac.protocols.rig import Rig

try:
    from netfrac.ensemble.workers.batch import Batch, compute
    from netfrac.ensemble.workers.checkpoint import Watch
except ImportError:  # This script runs on the release too, which has them here.
    from netfrac.ensemble.batch import Batch, compute
    from netfrac.ensemble.checkpoint import Watch

STRIPS = 140
RIGID = 200
FLOPPY_END = 220
CASES = 240

SIZES = [(160, 24, 40, 40), (240, 40, 50, 60), (320, 32, 60, 80), (300, 60, 70, 50)]
PAPER_SIZE = (800, 200, 160, 200)
NU = [0.01, 0.05, 0.1, 0.15, 0.2]
MATERIALS = [
    {},
    {"eps_max": 0.5},
    {"weibull": 8},
    {"defect_stiffness": 0.3, "defect_strength": 0.8},
    {"eps_max": 0.2},
    {},
    {"eps_max": 0.1},
    {"eps_max": 0.7, "weibull": 20},
    {"eps_max": 0.3},
]

CHAINS = {"force_law": "fjc", "locking_stretch": 3, "backbone_stiffness": 100, "eps_max": 2.5}
CRACK = {"stage": "propagate", "nx": 120, "ny": 40, "crack_length": 30, "advance": 24}
SLAB = CRACK | {"nx": 48, "ny": 16, "nz": 8, "crack_length": 12, "advance": 8, "periodic": "z"}
SHEET = {"stage": "pull", "nx": 24, "ny": 24}
BLOCK = {"stage": "pull", "nx": 10, "ny": 10, "nz": 10}
OTHERS = [
    CRACK | {"lattice": "delaunay"},
    CRACK | {"lattice": "delaunay", "eps_max": 0.3, "weibull": 10},
    CRACK | {"lattice": "triangular", "nu": 0.1, "jitter": 0.1},
    CRACK | {"nu": 0.1, "force_law": "cable"},
    CRACK | {"nu": 0.1, **CHAINS},
    SLAB | {"lattice": "fcc", "nu": 0.1},
    SHEET | {"lattice": "triangular", "nu": 0.1, "periodic": "xy"},
    SHEET | {"lattice": "delaunay", "eps_max": 0.5},
    BLOCK | {"lattice": "diamond", "nu": 0.1, "periodic": "xyz", **CHAINS},
    BLOCK | {"lattice": "fcc", "nu": 0.2, "eps_max": 0.5},
]
FLOPPY = [
    CRACK | {"lattice": "honeycomb", "nu": 0.02, "nx": 60, "ny": 20, "crack_length": 15},
    SHEET | {"lattice": "square", "nu": 0.1, "jitter": 0.1, "nx": 16, "ny": 16},
    SHEET | {"lattice": "kagome", "nu": 0.05, "nx": 16, "ny": 16},
    SHEET | {"lattice": "voronoi", "eps_max": 0.5, "nx": 16, "ny": 16},
]
BRITTLE = {"stage": "pull", "nx": 72, "ny": 72, "eps_max": 0.002, "weibull": 3}
BEAMS = {"element": "beam", "thickness": 0.15}
LINEAR = [
    BRITTLE | {"lattice": "triangular", "element": "bar", "jitter": 0.1},
    BRITTLE | {"lattice": "triangular", "element": "fuse", "nx": 120, "ny": 120},
    BRITTLE | BEAMS | {"lattice": "honeycomb", "load": "shear", "stop_below": 0.2},
    BRITTLE | BEAMS | {"lattice": "fcc", "nx": 10, "ny": 10, "nz": 10, "stop_below": 0.5},
    CRACK | BEAMS | {"lattice": "triangular", "nu": 0.1, "eps_max": 0.002},
]
"""All are large enough for their breaks to be foreseen."""

FIRST_SEED = 5_000_000
"""Raise it once the solver has been tuned with these networks in view."""

SAME_G = 1e-4
OTHER_MINIMUM = 2e-4
"""Two tight solves in one minimum have loads within about 1e-5."""


def strip_case(index):
    full = index % 20 == 19
    nx, ny, crack_length, advance = PAPER_SIZE if full else SIZES[index // 5 % 4]
    material = {} if full else MATERIALS[index % 9]
    if material.get("eps_max", 1) <= 0.2:  # brittle runs break many bonds for each step forward
        advance //= 4
    nu = NU[(index + index // 20) % 5]
    specimen = {"nu": nu, "nx": nx, "ny": ny, "crack_length": crack_length, **material}
    if index % 7 == 3:
        return {"stage": "gloc-scan", "advance": min(advance, 30), **specimen}
    return {"stage": "propagate", "advance": advance, **specimen}


def case(index):
    if index < STRIPS:
        return strip_case(index)
    kinds = OTHERS if index < RIGID else FLOPPY if index < FLOPPY_END else LINEAR
    return kinds[index % len(kinds)]


def run(index):
    """The ensemble's name, and each break's x, y, z, G and stretch; or else why it failed."""
    experiment = Experiment(**case(index))
    records = compute(Batch(experiment, "native", {FIRST_SEED + index: None}), Watch())
    if records.failures:
        return experiment.name, next(iter(records.failures.values()))
    table = dict(records.columns)
    table.setdefault("z", np.zeros_like(table["x"]))
    names = "x", "y", "z", "force" if "force" in table else "G", "stretch"
    is_break = np.isfinite(table["x"])
    return experiment.name, [table[name][is_break].tolist() for name in names]


class _Reached(Exception):
    pass


def before_removal(index, count, look):
    """What `look` makes of the rig that is about to remove a bond, after `count` others."""
    usual = Rig.remove

    def remove(rig, bond):
        if len(rig.removed) == count:
            raise _Reached(look(rig))
        usual(rig, bond)

    Rig.remove = remove
    try:
        run(index)
    except _Reached as reached:
        return reached.args[0]
    finally:
        Rig.remove = usual


def state_before(index, count):
    def state(rig):
        return rig.stretch, rig.engine.displacement().ravel().tolist()

    return before_removal(index, count, state)


def loads_apart(index, count):
    """The largest difference between the loads of today's equilibrium and the release's."""
    stretch, theirs = from_release(state_before, index, count)

    def relaxed_loads(rig):
        rig.read()
        state = rig.state()
        strains = rig.network.element.strains(state, state.intact)
        return strains / rig.network.failure_strain[state.intact]

    def difference(rig):
        rig.stretch_to(stretch)
        ours = relaxed_loads(rig)
        # A new rig, since an engine may prefer its own guess to the one that it is given.
        network = replace(rig.network, stiffness=rig.stiffness.copy())
        with closing(type(rig)(network, rig.load_per_strain > 0, "native")) as twin:
            twin.move_to(stretch, np.reshape(theirs, rig.displacement().shape))
            return np.abs(relaxed_loads(twin) - ours).max()

    return before_removal(index, count, difference)


def is_what_tight_solves_break(index, count):
    def tight_choice(rig):
        return rig.read().bond

    usual = Rig.remove
    removed = []
    Rig.remove = lambda rig, bond: removed.append(bond) or usual(rig, bond)
    try:
        run(index)
    finally:
        Rig.remove = usual
    return removed[count : count + 1] == [before_removal(index, count, tight_choice)]


class Release:
    """This script, running on the release, which answers one line with another."""

    process = None

    @classmethod
    def ask(cls, words):
        cls.process = cls.process or subprocess.Popen(
            [sys.executable, __file__, "serve"],
            env=os.environ | release_environment(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        print(*words, file=cls.process.stdin, flush=True)
        return cls.process.stdout.readline() or sys.exit(f"The release failed at {words}.")


def serve():
    for line in sys.stdin:
        name, *numbers = line.split()
        function = {"run": run, "state_before": state_before}[name]
        print(json.dumps(function(*map(int, numbers))), flush=True)


def from_release(function, *arguments):
    words = [function.__name__, *map(str, arguments)]
    kept = HOME / f"results-{FIRST_SEED}" / f"{'-'.join(words)}.json"
    if not kept.exists():
        answer = Release.ask(words)
        kept.parent.mkdir(exist_ok=True)
        kept.write_text(answer)
    return json.loads(kept.read_text())


def compare(index):
    """A verdict, the number of breaks that agree, the largest gap in G among them, and details."""
    our_name, ours = run(index)
    their_name, theirs = from_release(run, index)
    if our_name != their_name:
        return "RENAMED", 0, 0.0, f"{their_name} is now {our_name}"
    if failures := [result for result in (ours, theirs) if isinstance(result, str)]:
        who = "both fail" if len(failures) == 2 else "FAILS" if ours in failures else "failed then"
        return who, 0, 0.0, failures[0]

    shared = min(len(ours[0]), len(theirs[0]))
    a = np.array(ours)[:, :shared]
    b = np.array(theirs)[:, :shared]
    other_bond = (np.abs(a[:3] - b[:3]) > 1e-9).any(axis=0)
    other_bond[-1] |= len(ours[0]) != len(theirs[0])
    gaps = np.abs(a[3] / b[3] - 1)
    parted = other_bond | (gaps > SAME_G)
    if not parted.any():
        return "same", shared, gaps.max(), ""

    n = int(parted.argmax())
    # A scan repeats its result where it passes a missing bond, and removes none there.
    removed = np.count_nonzero(np.diff(a[4, : n + 1])) if "scan" in case(index)["stage"] else n
    apart = loads_apart(index, int(removed))
    share = a[3, n] / a[3, : n + 1].max()
    detail = (
        f"break {n} of {shared}, {'other' if other_bond.any() else 'same'} bonds, G by "
        f"{gaps[n]:.1e} at {share:.2g} of its peak, loads by {apart:.1e}"
    )
    verdict = "other minimum" if apart > OTHER_MINIMUM else "UNEXPLAINED"
    if verdict == "UNEXPLAINED" and other_bond[n] and is_what_tight_solves_break(index, n):
        verdict = "the release's mistake"
    # Once remote cracks have cut the measuring region, G is the rounding of nearly nothing.
    if not other_bond.any() and np.abs(a[3] - b[3]).max() <= SAME_G * a[3].max():
        verdict = "same to 1e-4 of the peak"
    return verdict, n, gaps[:n].max(initial=0), detail


def main(first=0, last=CASES - 1):
    kinds = {
        "strips": (0, STRIPS),
        "other rigid": (STRIPS, RIGID),
        "floppy": (RIGID, FLOPPY_END),
        "small strain": (FLOPPY_END, CASES),
    }
    for kind, (start, stop) in kinds.items():
        verdicts = Counter()
        breaks = 0
        worst = 0.0
        for index in range(max(start, first), min(stop, last + 1)):
            verdict, agreed, gap, detail = compare(index)
            verdicts[verdict] += 1
            breaks += agreed
            worst = max(worst, gap)
            if verdict != "same":
                print(f"{index} {case(index)}:\n    {verdict}; {detail}", flush=True)
        if verdicts:
            print(f"{kind}: {dict(verdicts)}; {breaks} breaks agree, with G within {worst:.1e}")


if __name__ == "__main__":
    if sys.argv[1:] == ["serve"]:
        serve()
    else:
        main(*map(int, sys.argv[1:]))
