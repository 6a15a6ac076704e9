"""Polymer chains that have contour lengths of their own. Lengths are in Kuhn lengths."""

from dataclasses import replace

import numpy as np

from netfrac.arrays import Floats, Mask
from netfrac.config.constants import CHAIN_LAWS
from netfrac.config.parameters import Specimen
from netfrac.errors import InputError
from netfrac.model.graph import Graph
from netfrac.model.hinges import Hinges
from netfrac.model.laws import chain_law, named_law
from netfrac.model.loading import Loading
from netfrac.model.material import Material, material_of

LEAST_LOCKING_STRETCH = 2.0
"""Strain is measured from half the contour length at most, where a chain still pulls gently."""

TORN = 0.95
"""× the length at which a chain breaks."""


def has_own_contours(specimen: Specimen, graph: Graph) -> bool:
    return graph.contour_length is not None and specimen.force_law in CHAIN_LAWS


def chain_material(specimen: Specimen, graph: Graph, hinges: Hinges | None) -> Material:
    assert graph.contour_length is not None
    material = material_of(specimen, graph, named_law("gaussian"), hinges)
    if specimen.force_law == "fjc":
        return _freely_jointed(specimen, graph, material, graph.contour_length)
    # A Gaussian chain of n segments has the stiffness 3/n, in place of 1/r₀.
    factors = np.nan_to_num(3 * material.rest_length / graph.contour_length, nan=1.0)
    if graph.stiffness is not None:
        factors[~np.isnan(graph.stiffness)] = 1.0
    return replace(material, stiffness=material.stiffness * factors)


def _freely_jointed(specimen: Specimen, graph: Graph, given: Material, own: Floats) -> Material:
    """A chain's force depends only on the share of its contour that it spans. So all follow one
    law, if each has the same share as its rest length. Its force, and the length at which it
    breaks, stay as they are."""
    usual = (specimen.locking_stretch or np.nan) * given.rest_length
    contours = np.where(np.isnan(own), usual, own)
    for bond in np.flatnonzero(np.isnan(contours))[:1]:
        raise InputError(
            f"Bond {graph.name_of(bond)} has no contour_length. Give it one, or give "
            "--locking-stretch for all such bonds."
        )
    ratios = contours / given.rest_length
    # With the largest ratio no rest length grows, so every failure strain stays above 0.
    breaks_by_strain = specimen.breaking_force is None or graph.failure_strain is not None
    locking_stretch = float(ratios.max() if breaks_by_strain else np.median(ratios))
    if not breaks_by_strain:
        locking_stretch = max(locking_stretch, LEAST_LOCKING_STRETCH)
    shrinkage = locking_stretch / ratios
    assert specimen.backbone_stiffness is not None
    return replace(
        given,
        rest_length=contours / locking_stretch,
        stiffness=given.stiffness * shrinkage,
        failure_strain=(1 + given.failure_strain) * shrinkage - 1,
        law=chain_law(locking_stretch, specimen.backbone_stiffness),
    )


def torn_by_grips(material: Material, failure_strain: Floats, loading: Loading) -> Mask:
    """The chains that grips and sides would hold at their breaking length, or all but.

    A generated gel is gripped before it has relaxed, so such a chain could never recoil.
    """
    graph = loading.graph
    is_fixed = loading.held.T[graph.ends].all(axis=1)
    spans = np.linalg.norm(graph.vectors * is_fixed, axis=1)
    return np.asarray(spans > TORN * material.rest_length * (1 + failure_strain))
