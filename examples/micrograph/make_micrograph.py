"""Writes what tracing a picture of a foam might give: its junctions and branches, in pixels.

As in a real tracing, the frame cuts the branches at the edges, and some junctions are found twice.
"""

from pathlib import Path

import numpy as np
from scipy.spatial import Voronoi

FRAME = np.array([600, 800])
"""Rows and columns of pixels."""
CELL = 50
FOUND_TWICE = 0.1

random = np.random.default_rng(1)
grid = np.indices(FRAME // CELL + 4).reshape(2, -1).T - 1.5
foam = Voronoi(CELL * (grid + random.uniform(-0.4, 0.4, grid.shape)))
in_frame = ((foam.vertices >= 0) & (foam.vertices < FRAME)).all(axis=1)
walls = np.array([ends for ends in foam.ridge_vertices if min(ends) >= 0 and in_frame[ends].all()])

seen, numbers = np.unique(walls, return_inverse=True)
junctions = foam.vertices[seen]
branches = numbers.reshape(-1, 2)

# These branches end on a copy of their junction, a pixel away from it.
split = np.flatnonzero(random.random(len(branches)) < FOUND_TWICE)
copies = junctions[branches[split, 1]] + (0, 1)
branches[split, 1] = len(junctions) + np.arange(split.size)
junctions = np.vstack([junctions, copies])

labels = np.arange(len(junctions)) + 1
widths = random.uniform(4, 7, len(branches))

here = Path(__file__).parent
plain = {"delimiter": ",", "comments": ""}
np.savetxt(here / "junctions.csv", np.c_[labels, junctions], "%d", header="label,row,col", **plain)
table = np.c_[labels[branches], widths]
np.savetxt(here / "branches.csv", table, ("%d", "%d", "%.1f"), header="src,dst,width", **plain)
