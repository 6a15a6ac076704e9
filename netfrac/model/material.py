"""What a network's bonds are made of, before defects, random strengths and pre-crack."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netfrac.arrays import Floats
from netfrac.config.parameters import Specimen
from netfrac.errors import InputError, SimulationError
from netfrac.model.graph import Graph
from netfrac.model.hinges import Hinges
from netfrac.model.laws import Law

ROUNDED_LENGTH = 1e-4
"""A rest length this close to a strut's length, relatively, differs by a file's rounding alone."""

SHEAR_MODULUS = 1 / 2.6
"""× E, which is a Poisson's ratio of 0.3."""

GYRATION = {2: 1 / 12, 3: 1 / 16}
"""By dimension: I/A over t², of a rectangle and of a solid circle."""

NEVER_YIELDS = 1e30
"""The yield strain of an elastic bond among plastic ones."""


@dataclass(frozen=True, eq=False)
class Plasticity:
    """Elastic up to the yield strain, and then hardening kinematically with the slope H E."""

    yield_strain: Floats
    hardening: float


@dataclass(frozen=True, eq=False)
class Material:
    """Each array has a value for every bond, with the defaults filled in."""

    rest_length: Floats
    stiffness: Floats
    failure_strain: Floats
    thickness: Floats
    """NaN where there is none."""
    area: Floats
    """Of the cross-section."""
    bore: Floats
    """A tube's inner diameter over its outer one, and otherwise 0."""
    gyration: Floats
    """The section's I/A over t²."""
    law: Law
    hinges: Hinges | None
    plasticity: Plasticity | None
    is_prestressed: bool

    @cached_property
    def strain_unit(self) -> float:
        """The typical failure strain, to which tolerances are relative."""
        return _median(self.failure_strain)

    @cached_property
    def strength(self) -> float:
        """The median of k r₀."""
        strengths = self.stiffness * self.rest_length
        return _median(strengths[strengths > 0])

    @cached_property
    def force_unit(self) -> float:
        """A typical bond's force at that strain, over that strain: 1 for unit springs."""
        secant = self.law.force(np.array([1 + self.strain_unit]))[0] / self.strain_unit
        if secant <= 0:
            raise SimulationError("The force law has no tension at the failure strain.")
        return self.strength * float(secant)

    def failure_energies(self) -> Floats:
        """What each bond holds when it is stretched to its failure strain."""
        scale = self.stiffness * self.rest_length**2
        return np.asarray(scale * self.law.energy(1 + self.failure_strain))


def material_of(specimen: Specimen, graph: Graph, law: Law, hinges: Hinges | None) -> Material:
    rest_length = _or(graph.rest_length, graph.lengths)
    count = rest_length.size
    thickness = _or(graph.thickness, np.broadcast_to(specimen.thickness or np.nan, count))
    if specimen.element_row.small_strain or specimen.element_row.turns:
        _check_struts(specimen, graph, rest_length, thickness)
        rest_length = graph.lengths
    _check_section(specimen, graph)

    area: Floats = np.broadcast_to(1.0, count)
    bore: Floats = np.broadcast_to(0.0, count)
    gyration: Floats = np.broadcast_to(GYRATION[graph.dimensions], count)
    if specimen.wall or graph.wall is not None:
        bore = _bores(specimen, graph, thickness)
        gyration = gyration * (1 + bore**2)
    if specimen.thickness or graph.thickness is not None:
        circle = math.pi / 4 * thickness**2 * (1 - bore**2)
        area = _or(thickness if graph.dimensions == 2 else circle, area)
    if specimen.depth:
        area = area * specimen.depth
    modulus = _or(graph.youngs_modulus, np.broadcast_to(specimen.youngs_modulus, count))
    misfit = 0.0 if graph.rest_length is None else np.abs(rest_length / graph.lengths - 1).max()
    return Material(
        rest_length=rest_length,
        stiffness=_or(graph.stiffness, _compact(modulus * area / rest_length)),
        failure_strain=_or(graph.failure_strain, np.broadcast_to(specimen.eps_max, count)),
        thickness=thickness,
        area=area,
        bore=bore,
        gyration=gyration,
        law=law,
        hinges=hinges,
        plasticity=_plasticity(specimen, graph, law),
        is_prestressed=law.is_prestressed or bool(misfit > 1e-9),
    )


def _plasticity(specimen: Specimen, graph: Graph, law: Law) -> Plasticity | None:
    has_own = graph.yield_strain is not None and "yield_strain" in specimen.element_row.parameters
    if not (specimen.yield_strain or has_own):
        return None
    if not law.is_linear:
        raise InputError(
            "Only springs with the linear law can yield. Leave out the yield strain, or the "
            "--force-law."
        )
    usual = np.full(len(graph.ends), specimen.yield_strain or NEVER_YIELDS)
    return Plasticity(_or(graph.yield_strain, usual), specimen.hardening)


def _check_section(specimen: Specimen, graph: Graph) -> None:
    if specimen.depth and graph.dimensions == 3:
        raise InputError("--depth is that of a sheet, and this network is in 3D. Leave it out.")
    if graph.dimensions == 2 and (specimen.wall or graph.wall is not None):
        raise InputError(
            "A wall makes a tube, and in 2D a strut is a solid sheet. Leave out --wall, and any "
            "column wall. The --thickness is that of the sheet's walls."
        )


def _bores(specimen: Specimen, graph: Graph, thickness: Floats) -> Floats:
    wall = _or(graph.wall, np.full(thickness.size, specimen.wall or np.nan))
    bores = 1 - 2 * wall / thickness
    impossible = np.flatnonzero(~np.isnan(wall) & ~(bores >= -ROUNDED_LENGTH))
    if impossible.size:
        bond = impossible[0]
        raise InputError(
            f"Bond {graph.name_of(bond)} has a wall of {wall[bond]:.4g}, so it needs a thickness "
            f"of {2 * wall[bond]:.4g} or more. The thickness is the tube's outer diameter."
        )
    return np.asarray(np.nan_to_num(bores).clip(0))


def _check_struts(specimen: Specimen, graph: Graph, rest_length: Floats, thickness: Floats) -> None:
    element = f"--element {specimen.element}"
    misfits = np.flatnonzero(np.abs(rest_length / graph.lengths - 1) > ROUNDED_LENGTH)
    if misfits.size:
        bond = misfits[0]
        raise InputError(
            f"{element} has no prestress, but bond {graph.name_of(bond)} has a rest_length of "
            f"{rest_length[bond]:.6g} and a length of {graph.lengths[bond]:.6g}. Leave out the "
            "rest lengths and --jitter, or use --element spring."
        )
    if not specimen.element_row.needs_thickness:
        return
    if graph.stiffness is not None:
        raise InputError(
            f"{element} takes no stiffness from your file: that follows from --thickness and "
            "--youngs-modulus. Leave out the column, or use --element bar."
        )
    if np.isnan(thickness).any():
        bond = np.isnan(thickness).argmax()
        raise InputError(
            f"{element} needs the thickness of every strut, and bond {graph.name_of(bond)} has "
            "none. Give --thickness, or a column thickness."
        )


def _or(own: Floats | None, default: Floats) -> Floats:
    return default if own is None else np.where(np.isnan(own), default, own)


def _compact(values: Floats) -> Floats:
    """In the memory of one number, if all are equal."""
    is_uniform = values.size and values.min() == values.max()
    return np.broadcast_to(values[0], values.size) if is_uniform else values


def _median(values: Floats) -> float:
    """Quick where all are equal, as on a lattice."""
    return float(values[0] if values.min() == values.max() else np.median(values))
