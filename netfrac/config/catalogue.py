"""The names of the analyses, figures and tables, which `--help` lists without loading them."""

from dataclasses import dataclass

from netfrac.config.stages import Stage

ANALYSES = {
    "strength": "pulls.strength",
    "avalanches": "pulls.avalanches",
    "rheology": "pulls.rheology",
    "damage": "pulls.damage",
    "toughness": "cracks.toughness",
    "rcurve": "cracks.rcurve",
    "scaling": "cracks.scaling",
    "window": "cracks.window",
    "tail": "cracks.tail",
    "gumbel": "cracks.gumbel",
    "superposition": "cracks.superposition",
    "correlation": "cracks.correlation",
    "path": "pulls.crack_path",
    "growth": "cracks.growth",
    "convergence": "cracks.convergence",
    "bridging": "cracks.bridging",
    "claims": "cracks.claims",
    "design": "searches.design",
}
"""Each with its module in `netfrac.analysis`, which has a function `report`."""

OF_THE_STRIP = (
    "window",
    "superposition",
    "correlation",
    "bridging",
    "claims",
    "landscape",
    "broken-bonds",
    "growth",
)
"""The analyses and figures that fit no other network than the paper's."""

FIGURES = {
    "stress-strain": "rupture.stress_strain",
    "avalanches": "rupture.avalanches",
    "strength": "sweeps.strength",
    "rheology": "rheology.rheology",
    "damage": "damage.damage",
    "lifetime": "lifetime.lifetime",
    "toughness": "sweeps.toughness",
    "network": "portraits.network",
    "rcurve": "arrest.rcurve",
    "landscape": "landscapes.landscape",
    "initiation": "random_walk.initiation",
    "failure": "random_walk.failure",
    "gumbel": "extremes.gumbel",
    "convergence": "assumptions.convergence",
    "initiation-convergence": "assumptions.initiation_convergence",
    "correlation": "assumptions.correlation",
    "window": "random_walk.window",
    "superposition": "random_walk.superposition",
    "tail": "extremes.tail",
    "path": "crack_path.path",
    "broken-bonds": "arrest.broken_bonds",
    "bridging": "arrest.bridging",
    "growth": "limits.growth",
    "scaling": "limits.scaling",
    "design": "design.design",
}
"""Each with its function in `netfrac.figures`."""


@dataclass(frozen=True)
class TableLayout:
    stage: Stage
    columns: str
    later: str = "design i j z reference file_row type contour_length"
    """The columns that only some ensembles have. They follow the others, in this order."""
    of_the_curve: bool = False
    """Whether its rows are the points of a curve, and not the breaks."""
    is_derived: bool = False
    """Whether its rows are estimates from all seeds, and not those that are stored."""


TABLES = {
    "events": TableLayout("propagate", "nu seed x y stretch G advance g order"),
    "initiation": TableLayout(
        "initiate",
        "nu seed x y stretch G g",
        later="design i j z reference K remote file_row type contour_length",
    ),
    "pull": TableLayout(
        "pull",
        "nu seed i j stretch force order x y",
        later="design z critical_stretch critical_force file_row G K extension leg time "
        "type contour_length bond_energy",
    ),
    "curve": TableLayout(
        "pull",
        "nu seed stretch force stress energy",
        later="bending_energy travel lost_energy leg time non_affinity",
        of_the_curve=True,
    ),
    "gloc": TableLayout("gloc-scan", "nu seed position stretch G g x y"),
    "window": TableLayout("single-bond-window", "dx dy gamma stretch G", later="dx2 dy2"),
    "superposition": TableLayout("superpose", "nu gamma probability"),
    "tail": TableLayout("rare-events", "nu g probability low high", is_derived=True),
    "networks": TableLayout("generate", "nu seed x y"),
}
