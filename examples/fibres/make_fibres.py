"""Writes a mat of straight fibres, dropped at random and linked where they cross.

Lengths are in µm. Each fibre ends at its last link, so the mat's edges are ragged.
"""

from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

FIBRES = 380
FIBRE_LENGTH = 6.0
FIELD = np.array([36.0, 20.0])

random = np.random.default_rng(2)
centres = random.uniform(-FIBRE_LENGTH / 2, FIELD + FIBRE_LENGTH / 2, (FIBRES, 2))
angles = random.uniform(0, np.pi, FIBRES)
directions = np.c_[np.cos(angles), np.sin(angles)]

nodes = []
links = [[] for _ in range(FIBRES)]
for first, second in sorted(KDTree(centres).query_pairs(FIBRE_LENGTH)):
    lines = np.c_[directions[first], -directions[second]]
    along = np.linalg.solve(lines, centres[second] - centres[first])
    crossing = centres[first] + along[0] * directions[first]
    in_field = (crossing >= 0).all() and (crossing <= FIELD).all()
    if in_field and np.abs(along).max() <= FIBRE_LENGTH / 2:
        links[first].append((along[0], len(nodes)))
        links[second].append((along[1], len(nodes)))
        nodes.append(crossing)

bonds = []
for fibre, on_fibre in enumerate(links):
    in_order = [node for _, node in sorted(on_fibre)]
    bonds += [(i, j, fibre) for i, j in pairwise(in_order)]

here = Path(__file__).parent
plain = {"delimiter": ",", "comments": ""}
np.savetxt(here / "nodes.csv", nodes, "%.6f", header="x,y", **plain)
np.savetxt(here / "bonds.csv", bonds, "%d", header="i,j,fibre", **plain)
