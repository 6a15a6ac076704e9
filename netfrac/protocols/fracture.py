"""Spontaneous fracture: load until a bond breaks, follow the avalanche, and load again."""

from collections.abc import Iterator
from dataclasses import dataclass

from netfrac.errors import SimulationError
from netfrac.model.crack import Crack
from netfrac.protocols.loading import Onset, load_in_steps, load_until_critical
from netfrac.protocols.rig import Rig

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


def fracture(rig: Rig, load_step: float | None = None) -> Iterator[tuple[int, Onset]]:
    """Yield broken bonds in order, loading only when the crack has arrested."""
    if load_step is not None:
        rig.stretch_to(1 + load_step / 4)  # as good as unloaded, but still open like a crack
    while True:
        onset = load_until_critical(rig) if load_step is None else load_in_steps(rig, load_step)
        bond: int | None = onset.bond
        while bond is not None:
            rig.remove(bond)
            yield bond, onset
            bond = rig.overloaded_bond()


def propagate(rig: Rig, advance: float, load_step: float | None = None) -> list[Break]:
    """Every break until the crack has advanced by `advance`, in ℓx."""
    crack = Crack(rig.network)
    tolerated = max(DIFFUSE_MINIMUM, DIFFUSE_FRACTION * rig.network.lattice.bond_count)
    breaks, remote = [], 0
    for bond, onset in fracture(rig, load_step):
        crack.require_room()
        crack.add(bond)
        breaks.append(Break(bond, onset.stretch, onset.release_rate, crack.advance))
        if crack.advance >= advance:
            break
        remote += bond not in crack.bonds
        if remote > tolerated:
            raise SimulationError(
                f"Damage is diffuse: {remote} bonds broke away from the crack, which advanced by "
                f"only {crack.advance:g} of {advance:g} ℓx."
            )
    return breaks
