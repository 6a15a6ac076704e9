"""How much memory the direct solver will need, found before its factor is built."""

import math

from netfrac.config.parameters import Experiment
from netfrac.ensemble.planning.request import Request
from netfrac.errors import InputError
from netfrac.model.build import graph_of, linear_element_of

BYTES_PER_NUMBER = 8

FRONTS = {2: 1.25, 3: 2.0}
"""By dimension: the factor with the fronts that wait while it is made, over the factor alone."""

NUMBERS_PER_BOND = 60
NUMBERS_PER_COUPLING = 5
"""What else a worker holds: for each bond, and for each pair of unknowns that a bond couples."""

SURELY_SMALL = 20_000
"""In unknowns. The factor of so few is far below a gigabyte, whatever their bonds."""

ORDERED_UP_TO = 300_000
"""In nodes. Ordering more takes many seconds, so their factor is estimated from their extents."""

DISSECTED = {2: 3.5, 3: 9.0}
"""Nested dissection of a compact lattice of N nodes leaves this × N log₂ N entries in the factor in
two dimensions, and this × N^(4/3) in three."""


def _unknowns_per_node(experiment: Experiment, dimensions: int) -> int:
    if experiment.is_linear:
        return linear_element_of(experiment).unknowns(dimensions)
    return dimensions


def factor_bytes(request: Request) -> float:
    """A worker's memory for the direct solver, or 0 if it does not need one."""
    experiment = request.experiment
    if not (experiment.row.solves and (experiment.is_linear or experiment.has_hinges)):
        return 0.0
    graph, _ = graph_of(experiment, request.sample_seed, request.contents)
    count, dimensions = graph.positions.shape
    unknowns = _unknowns_per_node(experiment, dimensions)
    if count * unknowns < SURELY_SMALL:
        return 0.0

    if count <= ORDERED_UP_TO:
        from netfrac.engines.native.direct.pattern import eliminate

        entries = eliminate(count, graph.ends).entries
    elif dimensions == 2:
        entries = DISSECTED[2] * count * math.log2(count)
    else:
        # A slab or a rod is cut across its shortest sides.
        shortest, middle, _ = sorted(graph.size * (count / graph.size.prod()) ** (1 / 3))
        entries = DISSECTED[3] * count * shortest * (1 + math.log2(middle / shortest) / 2)
    if experiment.has_hinges:
        # A hinge reaches two bonds far, which doubles the width of every cut.
        entries *= 4
    beside = len(graph.ends) * (NUMBERS_PER_BOND + NUMBERS_PER_COUPLING * unknowns**2)
    return BYTES_PER_NUMBER * (FRONTS[dimensions] * entries * unknowns**2 + beside)


def require_fit(request: Request, needed: float, memory: float) -> None:
    if needed <= memory:
        return
    graph, _ = graph_of(request.experiment, request.sample_seed, request.contents)
    count = len(graph.positions)
    growth = 1.0 if graph.dimensions == 2 else 4 / 3
    fitting = count * (0.9 * memory / needed) ** (1 / growth)
    raise InputError(
        f"The factor of one network of {count:,} nodes needs about {needed / 1e9:.1f} GB, and only "
        f"{memory / 1e9:.1f} GB are available. About {float(f'{fitting:.2g}'):,.0f} nodes would "
        "fit. Use a smaller network, or more memory."
    )
