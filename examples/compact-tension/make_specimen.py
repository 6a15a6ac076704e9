"""Writes a compact-tension specimen of a triangular lattice, in mm, with its two pins."""

from pathlib import Path

import numpy as np

STRUT = 4.0
WIDTH = 80.0
"""W, from the line of the pins to the far side. The other sizes follow as in ASTM E399."""

NOTCH = 0.45 * WIDTH
ROW = STRUT * np.sqrt(3) / 2

rows = 2 * round(0.6 * WIDTH / ROW)
columns = round(1.25 * WIDTH / STRUT) + 1
row, column = np.indices((rows, columns)).reshape(2, -1)
x = STRUT * (column + row % 2 / 2) - WIDTH / 4
y = ROW * (row - (rows - 1) / 2)
nodes = np.c_[x, y][x <= WIDTH]

distances = np.linalg.norm(nodes[:, None] - nodes, axis=2)
bonds = np.argwhere(np.triu(np.isclose(distances, STRUT)))
crosses_the_plane = nodes[bonds, 1].prod(axis=1) < 0
bonds = bonds[~(crosses_the_plane & (nodes[bonds, 0].mean(axis=1) < NOTCH))]

# A pin bears on one joint, so the struts around it are thicker.
pins = [np.linalg.norm(nodes - (0, side * 0.275 * WIDTH), axis=1).argmin() for side in (1, -1)]
near_a_pin = (distances[pins].min(axis=0)[bonds] < 2.1 * STRUT).all(axis=1)

folder = Path(__file__).parent
np.savetxt(folder / "nodes.csv", nodes, "%.6f", ",", header="x,y", comments="")
lines = [
    f"{i},{j},{1.6 if thick else 0.4}" for (i, j), thick in zip(bonds, near_a_pin, strict=True)
]
(folder / "bonds.csv").write_text("\n".join(["i,j,thickness", *lines, ""]))
(folder / "supports.csv").write_text(f"node,ux,uy\n{pins[0]},0,1\n{pins[1]},0,0\n")
