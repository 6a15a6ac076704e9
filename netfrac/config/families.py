"""The two families of networks: the paper's strip, with the paper's definitions, and all others."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Family:
    names_nodes: bool
    """Whether outputs name a bond by its nodes, and not by its midpoint alone."""
    can_be_remounted: bool
    """Whether its grips, sides and pre-crack are chosen by each test, and are no part of it."""
    qualifies_its_g: bool
    """Whether results say what g is measured against, and whether the first break was at the tip.
    The paper has one reference, and counts a first break wherever it lies."""
    fits_the_papers_theory: bool
    """Whether the scan, the window and the analyses of the paper's claims apply to it."""


STRIP = Family(
    names_nodes=False, can_be_remounted=False, qualifies_its_g=False, fits_the_papers_theory=True
)
GENERAL = Family(
    names_nodes=True, can_be_remounted=True, qualifies_its_g=True, fits_the_papers_theory=False
)
