"""Putting a network into its rig, and the reference energy that g is measured against."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from netfrac.arrays import Floats, Mask
from netfrac.config.parameters import Specimen
from netfrac.config.settings import EngineName
from netfrac.errors import InputError, SimulationError
from netfrac.model.build import build_network
from netfrac.model.crack_plane import above_plane, crossings
from netfrac.model.laws import Law
from netfrac.model.network import Network
from netfrac.protocols.curve import next_onset
from netfrac.protocols.rig import Rig
from netfrac.protocols.spring_rig import SpringRig

REMEMBERED = 4
"""The perfect lattices whose first break a process keeps."""


@dataclass(frozen=True, eq=False)
class PerfectOnset:
    stretch: float
    release_rate: float
    """Γperfect."""
    displacement: Floats


_KNOWN: dict[tuple[Specimen, str], PerfectOnset] = {}


def perfect_onset(specimen: Specimen, engine: EngineName, law: Law | None = None) -> PerfectOnset:
    """The first break of the uniform lattice with this geometry and material; computed once."""
    perfect = specimen.perfect()
    if (perfect, engine) not in _KNOWN:
        with _from_rest(build_network(perfect, law=law), engine) as rig:
            onset = next_onset(rig)
            found = PerfectOnset(onset.stretch, onset.release_rate, rig.displacement())
        if len(_KNOWN) >= REMEMBERED:
            _KNOWN.pop(next(iter(_KNOWN)), None)
        _KNOWN[perfect, engine] = found
    return _KNOWN[perfect, engine]


def reference_energy(network: Network, engine: EngineName) -> float:
    """Γperfect where a perfect lattice exists, and otherwise the Lake–Thomas energy."""
    if not network.specimen.has_perfect_lattice:
        return network.lake_thomas
    return perfect_onset(network.specimen, engine, network.material.law).release_rate


def check_engine(specimen: Specimen, engine: EngineName) -> None:
    if engine not in specimen.element_row.engines:
        raise InputError(
            f"--engine {engine} has no such element as --element {specimen.element}. "
            "Leave out --engine."
        )
    if specimen.yield_strain and engine != "native":
        raise InputError(f"--engine {engine} has no bonds that yield. Leave out --engine.")


@contextlib.contextmanager
def mounted(
    network: Network, engine: EngineName, planar: bool = False, cracking: bool = True
) -> Iterator[Rig]:
    """A rig that holds the network at stretch 1, or for `cracking` in a good first guess of its
    loaded shape. With `planar`, only the bonds of the crack's plane may break."""
    check_engine(network.specimen, engine)
    if not (cracking and network.specimen.is_strip) or network.material.is_prestressed:
        with _from_rest(network, engine, planar, cracking) as rig:
            yield rig
        return
    perfect = perfect_onset(network.specimen, engine, network.material.law)
    with contextlib.closing(SpringRig(network, breakable_bonds(network, planar), engine)) as rig:
        rig.move_to(perfect.stretch, perfect.displacement.copy())
        yield rig


@contextlib.contextmanager
def _from_rest(
    network: Network, engine: EngineName, planar: bool = False, cracking: bool = True
) -> Iterator[Rig]:
    specimen = network.specimen
    # This fails if nothing joins the grips.
    network.front()
    breakable = breakable_bonds(network, planar)
    if specimen.element_row.small_strain:
        yield _linear_rig(network, breakable)
        return

    cracking &= specimen.is_cracked
    with contextlib.ExitStack() as stack:
        rig = stack.enter_context(contextlib.closing(SpringRig(network, breakable, engine)))
        if network.is_stressed_at_rest:
            _settle(rig)
            if cracking:
                halves = stack.enter_context(contextlib.closing(_cut_in_two(network, engine)))
                halves.settle()
                rig.unreleased = partial(_unreleased, halves)
        if cracking and not network.follows_a_path:
            # The tip's strain is about √rows times the far field's.
            rows = (
                getattr(specimen, "n" + specimen.axis) or network.loading.height / network.spacing
            )
            rig.stretch_to(1 + network.material.strain_unit / math.sqrt(rows))
        yield rig


def _linear_rig(network: Network, breakable: Mask) -> Rig:
    """Only these networks load the direct solver's code."""
    from netfrac.protocols.linear_rig import LinearRig
    from netfrac.protocols.tip_field import in_k_field

    if network.specimen.load_row.deformation:
        return LinearRig(network, breakable)
    return in_k_field(network, breakable)


def breakable_bonds(network: Network, planar: bool) -> Mask:
    present = network.stiffness > 0
    if not planar:
        return present
    in_plane = np.zeros_like(present)
    in_plane[crossings(network.upright, network.spacing)[0]] = True
    return present & in_plane


def _exceeds_its_contour(network: Network, bond: int) -> bool:
    contours = network.graph.contour_length
    return contours is not None and bool(network.graph.lengths[bond] > contours[bond])


def _settle(rig: SpringRig) -> None:
    reading = rig.settle()
    if reading.load > 1:
        remedy = "Check the rest lengths, or raise the failure strain."
        if rig.network.specimen.breaking_force:
            remedy = "Raise --breaking-force."
        if rig.network.specimen.swelling > 1:
            remedy = "Use less --swelling, or longer or stronger chains."
        elif _exceeds_its_contour(rig.network, reading.bond):
            remedy = (
                "Its nodes are further apart than its contour_length. Give both the positions "
                "and the contour lengths in Kuhn lengths."
            )
        raise SimulationError(
            f"Bond {rig.network.graph.name_of(reading.bond)} is overloaded before any loading, at "
            f"{reading.load:.3g} times its failure strain. {remedy}"
        )


def _cut_in_two(network: Network, engine: EngineName) -> SpringRig:
    """A rig for the same network with its whole mid-plane cut."""
    stiffness = network.stiffness.copy()
    stiffness[crossings(network.upright, network.spacing)[0]] = 0.0
    return SpringRig(replace(network, stiffness=stiffness), stiffness > 0, engine)


def _unreleased(halves: SpringRig, stretch: float) -> Floats:
    """The energy of each bond of the gauge, relaxed, with each half hanging from its grip."""
    network = halves.network
    side = above_plane(network.upright, network.spacing) - 0.5
    guess = halves.rest.copy()
    guess["xyz".index(network.specimen.axis)] += (stretch - 1) * network.loading.height * side
    halves.move_to(stretch, guess)
    halves.read()
    return network.element.energies(halves.state(), network.gauge.bonds)
