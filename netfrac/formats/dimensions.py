"""Whether a network is flat or solid."""

import numpy as np

from netfrac.arrays import Floats, Ints, Mask
from netfrac.errors import InputError, warn
from netfrac.formats.checks.evidence import nearest_images
from netfrac.formats.draft import Draft

FLAT = 1e-3
"""In ℓm. A depth below this is noise: it changes no bond's length by more than 5e-7."""

ROUNDING = 1e-12
"""Of the network's size. A difference below this is not even worth a warning."""


def is_flat(positions: Floats, ends: Ints) -> bool:
    """Whether the bonded nodes lie in a plane of the axes, but for noise."""
    return positions.shape[1] == 2 or bool(_flat_axes(positions, ends, np.zeros(3))[0].any())


def _flat_axes(positions: Floats, ends: Ints, periods: Floats) -> tuple[Mask, Floats]:
    """For each axis, whether the bonded nodes have no depth along it; and those depths."""
    vectors = positions[ends[:, 1]] - positions[ends[:, 0]]
    spacing = np.median(np.linalg.norm(nearest_images(vectors, periods), axis=1))
    bonded = positions[np.flatnonzero(np.bincount(ends.ravel()))]
    # Noise about the face of a periodic box comes back in at the other face.
    depths = np.ptp(nearest_images(bonded - bonded[0], periods), axis=0)
    return depths <= FLAT * spacing, depths


def dimensions_of(draft: Draft, periods: Floats, box: tuple[float, ...] | None) -> int:
    """Two, if the bonded nodes have no z but for noise."""
    nodes = draft.nodes
    flat = np.array([False, False, True])
    if nodes.positions.shape[1] == 3:
        flat, depths = _flat_axes(nodes.positions, draft.bonds.ends, periods)
        if flat[2] and depths[2] > ROUNDING * depths.max():
            warn(
                f"{nodes.origin}: z varies by only {depths[2]:.2g}, which is taken for noise. The "
                "network is flat."
            )
    if flat[2]:
        if box is not None and any(box[2:]):
            warn("The third period of --box has no effect, since the network is flat.")
        return 2
    if flat.sum() == 1:
        first, second = (nodes.layout.columns[axis] for axis in np.array(list("xyz"))[~flat])
        raise InputError(
            f"{nodes.origin}: the nodes have no extent in {'xyz'[np.argmax(flat)]}. Give a flat "
            f"network in x and y, as with {nodes.layout.as_flag(x=first, y=second, z=None)}."
        )
    if box is not None and len(box) < 3:
        raise InputError("--box needs three periods for nodes in 3D, with 0 for an open axis.")
    return 3
