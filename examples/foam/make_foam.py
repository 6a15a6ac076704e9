"""Writes the tutorial's network: a sheet of random struts, 60 × 20 mm, with a hole in it."""

from pathlib import Path

import numpy as np
from scipy.spatial import Delaunay

SPACING = 2.0
HOLE = (24.0, 10.0)
RADIUS = 4.0

grid = SPACING * np.indices((31, 11)).reshape(2, -1).T
inside = (grid > 0) & (grid < grid.max(axis=0))
points = np.round(grid + inside * np.random.default_rng(1).uniform(-0.7, 0.7, grid.shape), 3)
points = points[np.linalg.norm(points - HOLE, axis=1) > RADIUS]

sides = Delaunay(points).simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
bonds = np.unique(np.sort(sides), axis=0)
bonds = bonds[np.linalg.norm(points[bonds].mean(axis=1) - HOLE, axis=1) > 0.9 * RADIUS]

here = Path(__file__).parent
plain = {"delimiter": ",", "comments": ""}
np.savetxt(here / "nodes.csv", points, "%g", header="x,y", **plain)
np.savetxt(here / "bonds.csv", bonds, "%d", header="i,j", **plain)
