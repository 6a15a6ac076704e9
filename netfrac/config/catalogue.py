"""The names of the analyses, figures and tables, which `--help` lists without loading them."""

from netfrac.config.declaration import Stage

ANALYSES = (
    "toughness", "rcurve", "scaling", "window", "tail", "gumbel", "superposition", "correlation",
    "path", "convergence", "bridging", "claims",
)  # fmt: skip
"""Each is a module of `netfrac.analysis`, with a function `report`."""

ALONG_A_PARAMETER = ("toughness",)
"""The analyses and figures that take --against."""

FIGURES = {
    "toughness": "sweeps.toughness",
    "network": "networks.network",
    "rcurve": "arrest.rcurve",
    "landscape": "networks.landscape",
    "initiation": "random_walk.initiation",
    "failure": "random_walk.failure",
    "gumbel": "extremes.gumbel",
    "convergence": "assumptions.convergence",
    "initiation-convergence": "assumptions.initiation_convergence",
    "correlation": "assumptions.correlation",
    "window": "random_walk.window",
    "superposition": "random_walk.superposition",
    "tail": "extremes.tail",
    "path": "networks.path",
    "broken-bonds": "arrest.broken_bonds",
    "bridging": "arrest.bridging",
}
"""Each with its function in `netfrac.figures`."""

TABLES: dict[str, tuple[Stage, str]] = {
    "events": ("propagate", "nu seed x y stretch G advance g order"),
    "initiation": ("initiate", "nu seed x y stretch G g"),
    "gloc": ("gloc-scan", "nu seed position stretch G g x y"),
    "window": ("single-bond-window", "dx dy gamma stretch G"),
    "superposition": ("superpose", "nu gamma probability"),
    "networks": ("generate", "nu seed x y"),
}
"""Each with its stage and its columns."""
