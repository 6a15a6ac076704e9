"""The names and numbers that the parameters, their checks and the model share."""

from netfrac.config.lattices import LATTICE_ROWS

MEASURING_REGION_START = 0.75
"""G is measured from this fraction of a specimen's width to its far side."""

MAX_NODES = 20_000_000
"""Of the strip: 125 times the paper's largest main-text lattice. One seed then takes about 8 GB."""

MAX_GRAPH_NODES = 5_000_000
MAX_GRAPH_BONDS = 30_000_000
"""For every other network."""

LATTICES = tuple(LATTICE_ROWS)
RANDOM = tuple(name for name, row in LATTICE_ROWS.items() if row.is_random)
SOLID = tuple(name for name, row in LATTICE_ROWS.items() if row.dimensions == 3)

LAW_PARAMETERS: dict[str, tuple[str, ...]] = {
    "linear": (),
    "cable": (),
    "gaussian": (),
    "fjc": ("locking_stretch", "backbone_stiffness"),
}
"""The force laws of `model/laws.py`, each with the parameters that it takes."""

OF_A_LAW = tuple(dict.fromkeys(name for names in LAW_PARAMETERS.values() for name in names))

CHAIN_LAWS = ("fjc", "gaussian")
"""The laws that take a chain's contour length."""
