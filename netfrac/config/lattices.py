"""The table of generated networks. `model/lattices.py` makes them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

MAT_SIDE_PER_NODE = 2 / math.sqrt(math.pi)
"""A mat whose crossings are 1 apart along its fibres has one in a square of this side."""

MAT_GRIP_DEPTH = 3.0
"""In mean segments. Next to none of those that an open face cuts reach further in."""


@dataclass(frozen=True, kw_only=True)
class LatticeRow:
    dimensions: int = 2
    is_random: bool = False
    """Whether each seed has other nodes. There is then no perfect lattice."""
    parameters: tuple[str, ...] = ()
    """Those that only some lattices take, and this one does."""
    is_bulk: bool = False
    """Whether it is periodic unless it is notched, since its open faces are ragged."""
    grip_depth: Callable[[Any], float] | None = None
    """From a specimen: the depth that holds such a face."""
    notched_size: Mapping[str, int] = field(default_factory=dict)
    """Its default with a pre-crack, if the usual one does not suit it."""
    has_chains: bool = False
    """Whether its bonds are polymer chains, each with a contour length."""
    first_format: int = 1
    """The oldest store format that can hold it."""


def _chain_size(gel: Any) -> float:
    """The root-mean-square length of the longest kind of chain, as it is attached."""
    first = math.sqrt(gel.chain_length * gel.dispersity) * gel.swelling
    return float(max(first, math.sqrt((gel.second_chain_length or 0) * gel.dispersity)))


OF_A_SECOND_NETWORK = ("second_chains", "shared_junctions")
_OF_A_GEL = ("chain_length", "dispersity", "functionality", "conversion", "chain_density")

LATTICE_ROWS: dict[str, LatticeRow] = {
    "triangular": LatticeRow(),
    "square": LatticeRow(),
    "honeycomb": LatticeRow(),
    "kagome": LatticeRow(),
    "delaunay": LatticeRow(is_random=True),
    "voronoi": LatticeRow(is_random=True),
    "cubic": LatticeRow(dimensions=3),
    "fcc": LatticeRow(dimensions=3),
    "diamond": LatticeRow(dimensions=3),
    "mikado": LatticeRow(
        is_random=True,
        parameters=("fibre_length",),
        is_bulk=True,
        grip_depth=lambda _: MAT_GRIP_DEPTH,
        notched_size={"nx": 96, "ny": 32},
        first_format=4,
    ),
    "gel": LatticeRow(
        dimensions=3,
        is_random=True,
        parameters=(*_OF_A_GEL, "swelling", "second_chain_length", *OF_A_SECOND_NETWORK),
        is_bulk=True,
        grip_depth=_chain_size,
        notched_size={"nx": 48, "ny": 20, "nz": 12},
        has_chains=True,
        first_format=4,
    ),
}

NO_LATTICE = LatticeRow()
"""Stands in for the paper's strip, and for a user's own network."""
