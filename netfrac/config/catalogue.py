"""The names of the analyses, figures and tables, which `--help` lists without loading them."""

from netfrac.config.stages import Stage

ANALYSES = (
    "strength",
    "avalanches",
    "toughness",
    "rcurve",
    "scaling",
    "window",
    "tail",
    "gumbel",
    "superposition",
    "correlation",
    "path",
    "growth",
    "convergence",
    "bridging",
    "claims",
)
"""Each is a module of `netfrac.analysis`, with a function `report`."""

OF_THE_STRIP = (
    "window",
    "superposition",
    "correlation",
    "path",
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
    "path": "landscapes.path",
    "broken-bonds": "arrest.broken_bonds",
    "bridging": "arrest.bridging",
    "growth": "limits.growth",
    "scaling": "limits.scaling",
}
"""Each with its function in `netfrac.figures`."""

TABLES: dict[str, tuple[Stage, str]] = {
    "events": ("propagate", "nu seed x y stretch G advance g order"),
    "initiation": ("initiate", "nu seed x y stretch G g"),
    "pull": ("pull", "nu seed i j stretch force order x y"),
    "curve": ("pull", "nu seed stretch force stress energy"),
    "gloc": ("gloc-scan", "nu seed position stretch G g x y"),
    "window": ("single-bond-window", "dx dy gamma stretch G"),
    "superposition": ("superpose", "nu gamma probability"),
    "networks": ("generate", "nu seed x y"),
}
"""Each with its stage and its columns."""
