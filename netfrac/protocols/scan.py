"""The landscape Γloc, by forced growth along the crack plane."""

from collections.abc import Iterator, Sequence

from netfrac.model.strip.builder import ligament
from netfrac.protocols.curve import measure_onset
from netfrac.protocols.onset import ONSET_ACCURACY
from netfrac.protocols.rig import Onset, Rig


def scan(rig: Rig, positions: int, so_far: Sequence[Onset] = ()) -> Iterator[Onset]:
    """Yield the onset at each position n, with the plane bonds before it cut. The rig is planar."""
    crack = rig.network.front()
    onset = None
    for n, bond in enumerate(ligament(rig.network)[:positions].tolist()):
        if n < len(so_far):
            onset = so_far[n]
        elif onset is None:
            onset = measure_onset(rig, ONSET_ACCURACY)
        crack.require_room()
        crack.add(bond)
        if rig.stiffness[bond]:
            rig.remove(bond)
        if n >= len(so_far):
            yield onset
        # Passing a missing bond changes nothing, so the next position has the same onset.
        if rig.network.stiffness[bond]:
            onset = None
