"""Warnings about a network that could be read, but may not be the one that was meant."""

from collections.abc import Mapping

import numpy as np

from netfrac.errors import warn
from netfrac.formats.checks.evidence import Fit
from netfrac.formats.draft import Draft
from netfrac.model.graph import Graph

MANY_SPANNING = 3
"""So many bonds across half of an open axis suggest a forgotten --box."""

FAR_FROM_REST = 2
"""A median length that is off the rest length by this factor suggests another unit."""

THIN = 0.5
"""In ℓm. A solid this thin may be a sheet whose third column is noise, or no coordinate at all."""

LIKELY_PERCENT = 5
"""Hardly any material lets its typical bond stretch by this strain."""


def looks_random(graph: Graph, draft: Draft) -> bool:
    """Whether its bonds join nodes by chance. Its joints are then not worth a look."""
    return Fit(draft.nodes, draft.bonds.ends, tuple(graph.box)).is_random


def warn_if_implausible(graph: Graph, draft: Draft, has_weighed_periods: bool) -> None:
    """`has_weighed_periods` if they came from the file, whose reader has said its doubts."""
    extents = np.ptp(graph.positions[graph.bonded], axis=0)
    nodes = draft.nodes
    origin = draft.bonds.sheet.origin
    if looks_random(graph, draft):
        warn(
            f"{origin}: the bonds are as long as if they joined nodes at random. Check that the "
            f"ids, or the order of the rows, match those of {nodes.origin}, and that its columns "
            f"are these: {nodes.layout.as_flag()}."
        )
    else:
        for axis, extent in enumerate(extents):
            if not has_weighed_periods:
                _check_long_bonds(graph, axis, float(extent))
            if graph.box[axis]:
                _check_period(graph, axis, float(extent))
    if graph.dimensions == 3 and not graph.box[2] and extents[2] < THIN * graph.spacing:
        warn(
            f"{nodes.origin}: the network is only {extents[2]:.3g} deep in z, and stress is force "
            f"over its width times that. If it is a sheet, use {nodes.layout.as_flag(z=None)}."
        )
    _check_values(graph, origin)
    _check_units({**nodes.layout.length_units(), **draft.bonds.length_units}, nodes.origin, origin)


def _check_units(units: Mapping[str, str], *origins: str) -> None:
    """`units` are those of the columns of lengths."""
    labels = {unit: label for label, unit in units.items()}
    if len(labels) > 1:
        listed = ", and ".join(f"{label} is in {unit}" for unit, label in labels.items())
        warn(
            f"{' and '.join(dict.fromkeys(origins))}: {listed}. netfrac converts no units. Use one "
            "unit for all lengths."
        )


def _check_long_bonds(graph: Graph, axis: int, extent: float) -> None:
    spanning = np.count_nonzero(np.abs(graph.vectors[:, axis]) > extent / 2)
    if not graph.box[axis] and spanning >= MANY_SPANNING and extent > 2.5 * graph.spacing:
        warn(
            f"{spanning} bonds span more than half of the network along {'xyz'[axis]}, which is "
            "not periodic. If it should be, give its period with --box. Otherwise check the "
            "nodes' ids, and any --index-base."
        )


def _check_period(graph: Graph, axis: int, extent: float) -> None:
    name = "xyz"[axis]
    period = graph.box[axis]
    if extent > period + graph.spacing:
        warn(f"The nodes span {extent:.4g} along {name}, more than its period. Check --box.")
    elif period > 2 * extent + 2 * graph.spacing:
        warn(f"The nodes fill less than half of the period along {name}. Check --box.")


def _check_values(graph: Graph, origin: str) -> None:
    if graph.rest_length is not None and not np.isnan(graph.rest_length).all():
        ratio = float(np.nanmedian(graph.lengths / graph.rest_length))
        if not 1 / FAR_FROM_REST < ratio < FAR_FROM_REST:
            warn(
                f"{origin}: a typical bond is {ratio:.3g} times its rest length before any load. "
                "Check that rest lengths and coordinates have one unit."
            )
    if graph.failure_strain is not None and not np.isnan(graph.failure_strain).all():
        typical = float(np.nanmedian(graph.failure_strain))
        if typical >= LIKELY_PERCENT:
            warn(
                f"{origin}: a typical failure strain is {typical:.3g}, that is {100 * typical:.0f}"
                "%. If the column is in percent, write (%) after its name."
            )
