"""The field's usual method for breaking a linear network: CHOLMOD, downdated for each break.

It runs in an environment of its own, since scikit-sparse has no wheel:

    micromamba create --prefix .venv/cholmod --channel conda-forge "scikit-sparse<0.5"

It reads the problem that brittle.py wrote, removes the same bonds, and prints its times as JSON.
"""

import json
import sys
import time

import numpy as np
from scipy import sparse
from sksparse.cholmod import cholesky

SHIFT = 1e-9
"""On the diagonal, for loose parts."""


def main(path):
    problem = dict(np.load(path))
    modes = sparse.csr_matrix((problem["values"], problem["columns"], problem["starts"]))
    weights = problem["weights"].copy()
    offsets = problem["offsets"]
    rank = int(problem["rank"])

    start = time.process_time()
    matrix = modes.T @ sparse.diags(weights) @ modes
    matrix = (matrix + sparse.diags(SHIFT * matrix.diagonal() + 1e-15)).tocsc()
    factor = cholesky(matrix, ordering_method="metis")
    forces = -modes.T @ (weights * offsets)
    strains = modes @ factor(forces) + offsets
    ready = time.process_time()
    for bond in problem["bonds"].tolist():
        rows = slice(rank * bond, rank * (bond + 1))
        own = modes[rows].T
        factor.update_inplace(own.multiply(np.sqrt(weights[rows])).tocsc(), subtract=True)
        forces += own @ (weights[rows] * offsets[rows])
        weights[rows] = 0.0
        strains = modes @ factor(forces) + offsets
        # As much work as finding the next bond takes.
        np.argmax(strains * weights)
    energy = float(weights @ strains**2 / 2)
    times = {"set_up": ready - start, "breaks": time.process_time() - ready, "energy": energy}
    print(json.dumps(times))


if __name__ == "__main__":
    main(sys.argv[1])
