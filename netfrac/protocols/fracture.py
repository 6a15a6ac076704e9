"""Spontaneous fracture: load until a bond breaks, follow the avalanche, and load again."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from netfrac.errors import SimulationError
from netfrac.protocols.curve import next_onset
from netfrac.protocols.onset import load_in_steps
from netfrac.protocols.rig import Onset, Rig

DIFFUSE_FRACTION = 0.05
"""Damage is diffuse once this fraction of all bonds has broken away from the crack."""

DIFFUSE_MINIMUM = 100
"""Small lattices may lose this many bonds away from the crack, whatever the fraction."""


@dataclass(frozen=True)
class Break:
    """A broken bond, with the stretch and G of its avalanche's onset, and the advance after it."""

    bond: int
    stretch: float
    release_rate: float
    advance: float


def fracture(
    rig: Rig, load_step: float | None = None, under_way: Onset | None = None
) -> Iterator[tuple[int, Onset]]:
    """Yield broken bonds in order, loading only when the crack has arrested.

    `under_way` is the onset of the last avalanche, in a run that is being resumed.
    """
    onset = under_way
    if load_step is not None and onset is None:
        rig.stretch_to(1 + load_step / 4)  # as good as unloaded, but still open like a crack
    while True:
        bond = rig.overloaded_bond() if onset else None
        if onset is None or bond is None:
            onset = next_onset(rig) if load_step is None else load_in_steps(rig, load_step)
            bond = onset.bond
        rig.remove(bond)
        yield bond, onset


def propagate(
    rig: Rig, advance: float, load_step: float | None = None, so_far: Sequence[Break] = ()
) -> Iterator[Break]:
    """Yield every break after those `so_far`, until the crack has advanced by `advance`, in ℓx."""
    if so_far and so_far[-1].advance >= advance:
        return
    crack = rig.network.front()
    remote = 0
    tolerated = max(DIFFUSE_MINIMUM, DIFFUSE_FRACTION * rig.stiffness.size)
    earlier = [(b.bond, Onset(b.bond, b.stretch, b.release_rate)) for b in so_far]
    later = fracture(rig, load_step, earlier[-1][1] if earlier else None)
    for order, (bond, onset) in enumerate(itertools.chain(earlier, later)):
        crack.require_room()
        remote += not crack.add(bond)
        if order >= len(so_far):
            yield Break(bond, onset.stretch, onset.release_rate, crack.advance)
        if crack.advance >= advance:
            return
        if order >= len(so_far) and not rig.is_stiff:
            raise SimulationError(
                f"The network has broken through, but bonds that carry next to no load "
                f"still tie the crack's faces, at an advance of {crack.advance:g} of {advance:g} "
                "ℓx. Use pull with this --crack-length, which follows it to the end."
            )
        if remote > tolerated:
            raise SimulationError(
                f"Damage is diffuse: {remote} bonds broke away from the crack, which advanced by "
                f"only {crack.advance:g} of {advance:g} ℓx."
            )
