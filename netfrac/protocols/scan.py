"""The landscape Γloc, by forced growth along the crack plane."""

from collections.abc import Iterator

from netfrac.model.crack import Crack
from netfrac.protocols.loading import Onset, load_until_critical
from netfrac.protocols.rig import Rig


def scan(rig: Rig, positions: int) -> Iterator[Onset]:
    """Yield the onset at each position n, with the plane bonds before it cut. The rig is planar."""
    crack, onset = Crack(rig.network), None
    for bond in rig.network.ligament[:positions].tolist():
        onset = onset or load_until_critical(rig)
        crack.require_room()
        yield onset
        # Passing a missing bond changes nothing, so the next position has the same onset.
        if rig.stiffness.ravel()[bond]:
            rig.remove(bond)
            crack.add(bond)
            onset = None
