"""The landscape Γloc, by forced growth along the crack plane."""

from collections.abc import Iterator, Sequence

from netfrac.protocols.loading import Onset, load_until_critical
from netfrac.protocols.rig import Rig


def scan(rig: Rig, positions: int, so_far: Sequence[Onset] = ()) -> Iterator[Onset]:
    """Yield the onset at each position n, with the plane bonds before it cut. The rig is planar."""
    crack = rig.network.crack()
    onset = None
    ligament = rig.network.plane_bonds[int(2 * rig.network.specimen.crack_length) :]
    for n, bond in enumerate(ligament[:positions].tolist()):
        onset = so_far[n] if n < len(so_far) else onset or load_until_critical(rig)
        crack.require_room()
        crack.add(bond)
        if rig.stiffness.ravel()[bond]:
            rig.remove(bond)
        if n >= len(so_far):
            yield onset
        # Passing a missing bond changes nothing, so the next position has the same onset.
        if rig.network.stiffness.ravel()[bond]:
            onset = None
