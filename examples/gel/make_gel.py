"""Writes a tetra-functional gel as a LAMMPS data file: a periodic box of cross-links and chains.

The cross-links sit on a diamond lattice, and a tenth of the chains have failed to form. Each chain
is one harmonic bond with r0 = 0, which is a Gaussian chain.
"""

from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

CELLS = 3
CHAIN = 5.0
"""The distance between a chain's ends."""
CONVERSION = 0.9

cell = 4 * CHAIN / np.sqrt(3)
box = CELLS * cell
face_centres = np.array([(0, 0, 0), (0, 2, 2), (2, 0, 2), (2, 2, 0)]) / 4
basis = np.vstack([face_centres, face_centres + 1 / 4])
origins = np.indices((CELLS,) * 3).reshape(3, -1).T
links = cell * (origins[:, None] + basis + 1 / 8).reshape(-1, 3)

neighbours = np.array(sorted(KDTree(links, boxsize=box).query_pairs(1.01 * CHAIN)))
chains = neighbours[np.random.default_rng(1).random(len(neighbours)) < CONVERSION]

lines = ["A tetra-functional gel", ""]
lines += [f"{len(links)} atoms", "1 atom types", f"{len(chains)} bonds", "1 bond types", ""]
lines += [f"0 {box:.6f} {axis}lo {axis}hi" for axis in "xyz"]
lines += ["", "Masses", "", "1 1"]
lines += ["", "Bond Coeffs # harmonic", "", "1 0.06 0"]
lines += ["", "Atoms # bond", ""]
lines += [f"{n} 1 1 {x:.6f} {y:.6f} {z:.6f}" for n, (x, y, z) in enumerate(links, 1)]
lines += ["", "Bonds", ""]
lines += [f"{n} 1 {i} {j}" for n, (i, j) in enumerate(chains + 1, 1)]
Path(__file__).with_name("gel.data").write_text("\n".join(lines) + "\n")
