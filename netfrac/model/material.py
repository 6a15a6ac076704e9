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
    law: Law
    hinges: Hinges | None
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
    if specimen.element_row.small_strain:
        _check_struts(specimen, graph, rest_length, thickness)
        rest_length = graph.lengths

    area: Floats = np.broadcast_to(1.0, count)
    if specimen.thickness or graph.thickness is not None:
        area = _or(thickness if graph.dimensions == 2 else math.pi / 4 * thickness**2, area)
    misfit = 0.0 if graph.rest_length is None else np.abs(rest_length / graph.lengths - 1).max()
    return Material(
        rest_length=rest_length,
        stiffness=_or(graph.stiffness, specimen.youngs_modulus * area / rest_length),
        failure_strain=_or(graph.failure_strain, np.broadcast_to(specimen.eps_max, count)),
        thickness=thickness,
        area=area,
        law=law,
        hinges=hinges,
        is_prestressed=law.is_prestressed or bool(misfit > 1e-9),
    )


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


def _median(values: Floats) -> float:
    """Quick where all are equal, as on a lattice."""
    return float(values[0] if values.min() == values.max() else np.median(values))
