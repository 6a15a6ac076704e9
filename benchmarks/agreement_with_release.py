"""Does today's engine break the bonds that release 0.1.0 breaks, at the same G?

    python benchmarks/agreement_with_release.py [FIRST LAST]    cases 0 to 199 by default

The cases mix sizes, ν, eps_max, Weibull strengths and weak bonds; every twentieth has the paper's
size. The release's results are kept, so only the first run is slow. Where two runs part, the
strains of both are compared just before: two local minima differ by far more than any tolerance.
"Same Gc" means that G differs only once damage in the measuring region has lowered it.
"""

import json
import subprocess
import sys
import warnings
from collections import Counter

import numpy as np

import netfrac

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
FIRST_SEED = 2_000_000
SAME_G = 1e-4


def case(index):
    full = index % 20 == 19
    nx, ny, crack_length, advance = PAPER_SIZE if full else SIZES[index // 5 % 4]
    material = {} if full else MATERIALS[index % 9]
    if material.get("eps_max", 1) <= 0.2:  # brittle runs break many bonds for each step forward
        advance //= 4
    nu = NU[(index + index // 20) % 5]
    return {"nu": nu, "nx": nx, "ny": ny, "crack_length": crack_length, **material}, advance


def crack(index):
    """Through the public interface, which both versions have."""
    parameters, advance = case(index)
    try:
        run = netfrac.crack(netfrac.make_network(seed=FIRST_SEED + index, **parameters), advance)
    except netfrac.SimulationError as error:
        return str(error)[:40]
    return [run[name].values.tolist() for name in ("x", "y", "G")]


def strains_before(index, n):
    """The tightly relaxed strains as bond n is about to break. Both versions have these names."""
    from itertools import islice

    from netfrac.model.strip.mechanics import strains

    from netfrac.protocols.fracture import fracture
    from netfrac.protocols.mounting import mounted

    network = netfrac.make_network(seed=FIRST_SEED + index, **case(index)[0])._model
    with mounted(network, "native") as rig:
        remove = rig.remove
        state = []

        def watched(bond):
            if len(state) == n:
                rig.read()
                state.append((strains(rig.engine.displacement()) * (rig.stiffness > 0)).tolist())
            else:
                state.append(None)
            remove(bond)

        rig.remove = watched
        list(islice(fracture(rig), n + 1))
    return state[n]


def from_release(function, *arguments):
    from release import HOME, release_python

    kept = HOME / "results" / f"{function.__name__}-{'-'.join(map(str, arguments))}.json"
    if not kept.exists():
        command = [release_python(), __file__, function.__name__, *map(str, arguments)]
        text = subprocess.check_output(command)
        kept.parent.mkdir(exist_ok=True)
        kept.write_bytes(text)
    return json.loads(kept.read_text())


def compare(index):
    """A verdict, the number of breaks that agree, and the largest relative gap in G among them."""
    ours = crack(index)
    theirs = from_release(crack, index)
    if isinstance(ours, str) or isinstance(theirs, str):
        return ("both fail" if type(ours) is type(theirs) else "one fails"), 0, 0.0, ""
    a, b = (np.array(run)[:, : min(len(ours[0]), len(theirs[0]))] for run in (ours, theirs))
    other_bond = (a[:2] != b[:2]).any(axis=0)
    gaps = np.abs(a[2] / b[2] - 1)
    if not (parted := other_bond | (gaps > SAME_G)).any():
        return "same", gaps.size, gaps.max(), ""
    n = int(parted.argmax())
    fields = np.array([strains_before(index, n), from_release(strains_before, index, n)])
    apart = np.abs(fields[0] - fields[1]).max() / case(index)[0].get("eps_max", 1)
    detail = (
        f"break {n} of {gaps.size}, {'other' if other_bond.any() else 'same'} bonds, G by "
        f"{gaps[n]:.1e}, strains by {apart:.1e}, G/G₀ {a[2, n] / a[2, 0]:.2f}"
    )
    highest = [np.maximum.accumulate(run[2]) for run in (a, b)]
    same_gc = not other_bond.any() and np.abs(highest[0] / highest[1] - 1).max() <= SAME_G
    verdict = "same Gc" if same_gc else "other minimum" if apart > 3e-3 else "UNEXPLAINED"
    return verdict, n, gaps[:n].max(initial=0), detail


def main(first=0, last=199):
    verdicts = Counter()
    breaks = 0
    worst = 0.0
    for index in range(first, last + 1):
        verdict, agreed, gap, detail = compare(index)
        verdicts[verdict] += 1
        breaks = breaks + agreed
        worst = max(worst, gap)
        if verdict != "same":
            print(f"{index} {case(index)[0]}: {verdict}; {detail}", flush=True)
    print(f"{dict(verdicts)}; {breaks} breaks agree, with G within {worst:.1e}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[1:] and sys.argv[1] in ("crack", "strains_before"):
        print(json.dumps(globals()[sys.argv[1]](*map(int, sys.argv[2:]))))
    else:
        main(*map(int, sys.argv[1:]))
