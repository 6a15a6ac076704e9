"""Makes and relaxes a Gaussian gel in pylimer-tools, as the peer of `gels.py`.

    PYTHON benchmarks/pylimer_peer.py SIZE FUNCTIONALITY CONVERSION SEGMENTS SEED

Its last line has the junctions, chains and shear modulus as JSON, at one possible chain in a cubed
Kuhn length. pylimer-tools is under the GPL, so netfrac does not depend on it. Give it an
environment of its own, and name that environment's interpreter in PYLIMER_PYTHON:

    python -m venv pylimer && pylimer/bin/pip install pylimer-tools numpy
"""

import json
import sys

import numpy as np
from pylimer_tools_cpp import MCUniverseGenerator


def relaxed_gel(size, functionality, conversion, segments, seed):
    possible = size**3 * functionality // 2
    chains = round(conversion * possible)
    side = possible ** (1 / 3)
    generator = MCUniverseGenerator(side, side, side)
    generator.set_seed(seed)
    generator.set_mean_squared_bead_distance(1.0)
    generator.add_crosslinkers(size**3, functionality)
    generator.add_strands(chains, [segments - 1] * chains)  # in beads between the junctions
    generator.link_strands_to_conversion(chains / possible)

    balance = generator.get_force_balance2()
    network = balance.network
    gel = {
        "side": side,
        "junctions": np.reshape(network.coordinates, (-1, 3)).tolist(),
        "ends": np.c_[network.spring_index_a, network.spring_index_b].tolist(),
    }
    balance.run_force_relaxation()
    return gel | {"modulus": float(balance.get_gamma_factors(1.0).sum()) / possible}


if __name__ == "__main__":
    size, functionality, conversion, segments, seed = sys.argv[1:]
    gel = relaxed_gel(int(size), int(functionality), float(conversion), int(segments), int(seed))
    print(json.dumps(gel))
