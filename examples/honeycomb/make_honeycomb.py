"""Writes a honeycomb panel as a printer would get it: whole cells, with struts 4 mm long."""

from pathlib import Path

import numpy as np

STRUT = 4.0
CELLS_ACROSS = 12
CELLS_HIGH = 25

# On a grid of half a cell's width by half a strut, every corner has whole coordinates.
GRID = STRUT * np.array([np.sqrt(3) / 2, 1 / 2])
HEXAGON = np.array([(1, 0), (2, 1), (2, 3), (1, 4), (0, 3), (0, 1)])

origins = []
for row in range(CELLS_HIGH):
    shift = row % 2
    origins += [(2 * column + shift, 3 * row) for column in range(CELLS_ACROSS - shift)]

corners = (np.array(origins)[:, None] + HEXAGON).reshape(-1, 2)
joints, numbers = np.unique(corners, axis=0, return_inverse=True)
cells = numbers.reshape(-1, 6)
walls = np.stack([cells, np.roll(cells, 1, axis=1)], axis=-1).reshape(-1, 2)
struts = np.unique(np.sort(walls), axis=0)

here = Path(__file__).parent
plain = {"delimiter": ",", "comments": ""}
np.savetxt(here / "nodes.csv", joints * GRID, "%.6f", header="x (mm),y (mm)", **plain)
np.savetxt(here / "bonds.csv", struts, "%d", header="i,j", **plain)
