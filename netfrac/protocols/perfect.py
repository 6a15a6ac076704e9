"""Mounting a network, and the reference energy that g is measured against."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from netfrac.arrays import Floats
from netfrac.config.parameters import Specimen
from netfrac.config.settings import EngineName
from netfrac.errors import SimulationError
from netfrac.model.build import build_network
from netfrac.model.laws import Law
from netfrac.model.network import Network
from netfrac.protocols.loading import load_until_critical
from netfrac.protocols.rig import Rig


@dataclass(frozen=True, eq=False)
class PerfectOnset:
    stretch: float
    release_rate: float
    """Γperfect."""
    displacement: Floats


_KNOWN: dict[tuple[Specimen, str], PerfectOnset] = {}


def perfect_onset(specimen: Specimen, engine: EngineName, law: Law | None = None) -> PerfectOnset:
    """The first break of the uniform lattice with this geometry and material; computed once."""
    if (key := (specimen.perfect(), engine)) not in _KNOWN:
        with _from_rest(build_network(key[0], law=law), engine) as rig:
            onset = load_until_critical(rig)
            found = PerfectOnset(onset.stretch, onset.release_rate, rig.engine.displacement())
        for old in list(_KNOWN)[:-3]:
            del _KNOWN[old]
        _KNOWN[key] = found
    return _KNOWN[key]


def reference_energy(network: Network, engine: EngineName) -> float:
    """Γperfect where a perfect lattice exists, and otherwise the Lake–Thomas energy."""
    if not network.specimen.has_perfect_lattice:
        return network.lake_thomas
    return perfect_onset(network.specimen, engine, network.law).release_rate


@contextlib.contextmanager
def mounted(
    network: Network, engine: EngineName, planar: bool = False, cracking: bool = True
) -> Iterator[Rig]:
    """A rig that holds the network at stretch 1, or for `cracking` in a good first guess of its
    loaded shape."""
    if not network.specimen.is_strip or network.is_prestressed or not cracking:
        with _from_rest(network, engine, planar, cracking) as rig:
            yield rig
        return
    perfect = perfect_onset(network.specimen, engine, network.law)
    with contextlib.closing(Rig(network, engine, planar)) as rig:
        rig.move_to(perfect.stretch, perfect.displacement.copy())
        yield rig


@contextlib.contextmanager
def _from_rest(
    network: Network, engine: EngineName, planar: bool = False, cracking: bool = True
) -> Iterator[Rig]:
    if not network.specimen.is_strip:
        network.paths()  # it says so if nothing joins the grips
    cracking &= network.specimen.crack_length > 0
    with contextlib.ExitStack() as stack:
        rig = stack.enter_context(contextlib.closing(Rig(network, engine, planar)))
        if network.is_prestressed:
            if (reading := rig.settle()).load > 1:
                raise SimulationError(
                    f"Bond {network.name_of(reading.bond)} is overloaded before any loading, at "
                    f"{reading.load:.3g} times its failure strain. Check the rest lengths, or "
                    "raise the failure strain."
                )
            if cracking:
                halves = stack.enter_context(contextlib.closing(Rig(_cut(network), engine)))
                halves.settle()
                rig.kept = partial(_kept_by, halves)
        if cracking:
            # The tip's strain is about √rows times the far field's.
            rig.stretch_to(1 + network.strain_unit / math.sqrt(network.rows))
        yield rig


def _cut(network: Network) -> Network:
    """The same with its whole mid-plane cut."""
    stiffness = network.stiffness.copy()
    stiffness.ravel()[network.plane_bonds] = 0.0
    return replace(network, stiffness=stiffness)


def _kept_by(halves: Rig, stretch: float) -> Floats:
    """The energy of each bond of the gauge, relaxed, with each half hanging from its grip."""
    network = halves.network
    guess = halves.rest.copy()
    above = network.graph.positions[:, 1] - network.graph.mid_plane > 1e-9 * network.spacing
    guess[1] += (stretch - 1) * network.height * (above - 0.5).reshape(guess[1].shape)
    halves.move_to(stretch, guess)
    halves.read()
    bonds, _ = network.gauge
    return network.energies(network.strains(halves.engine.displacement(), stretch, bonds), bonds)
