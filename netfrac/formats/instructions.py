"""What the user has said about a network's files, and what the command needs of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from netfrac.config.constants import CHAIN_LAWS
from netfrac.config.elements import ELEMENTS
from netfrac.config.parameters import PARAMETERS
from netfrac.config.stages import STAGES
from netfrac.formats.tables.roles import NONE, Stated

_SPRING = PARAMETERS["element"].default


@dataclass(frozen=True)
class Instructions:
    parameters: Mapping[str, tuple[Any, ...]]
    """The values of each physical parameter that was given. A sweep has several."""
    node_columns: Stated = field(default_factory=dict)
    bond_columns: Stated = field(default_factory=dict)
    box: tuple[float, ...] | None = None
    index_base: int | None = None

    @property
    def elements(self) -> tuple[str, ...]:
        return self.parameters.get("element") or (_SPRING,)

    @property
    def has_beams(self) -> bool:
        return any(ELEMENTS[element].turns for element in self.elements)

    @property
    def has_bars(self) -> bool:
        rows = [ELEMENTS[element] for element in self.elements]
        return any(row.small_strain and row.moves and not row.turns for row in rows)

    @property
    def has_pinned_springs(self) -> bool:
        """Whether some of the networks are springs that turn freely about their nodes."""
        has_hinges = all(self.parameters.get("bending_stiffness", (0,)))
        return _SPRING in self.elements and not has_hinges and "angles" not in self.optional

    @property
    def takes_chains_unasked(self) -> bool:
        """Whether bonds with contour lengths are freely jointed chains, with no --force-law."""
        is_named = self.bond_columns.get("contour_length", NONE).lower() != NONE
        suggests_chains = is_named or any(self.parameters.get("breaking_force", ()))
        return (
            suggests_chains and "force_law" not in self.parameters and self.elements == (_SPRING,)
        )

    @property
    def optional(self) -> frozenset[str]:
        """Those parts of a file that only some commands use, and this one does."""
        hinges = self.parameters.get("hinges") or (None,)
        used = {role for role, column in self.bond_columns.items() if column.lower() != NONE}
        if "thickness" in used or any(element != _SPRING for element in self.elements):
            used |= {"thickness", "wall"}
        if any("yield_strain" in ELEMENTS[element].parameters for element in self.elements):
            used.add("yield_strain")
        if any(self.parameters.get("bending_stiffness", ())) and {None, "fibres"} & set(hinges):
            used.add("fibre")
        laws = self.parameters.get("force_law", ())
        if set(laws) & set(CHAIN_LAWS) or self.takes_chains_unasked:
            used.add("contour_length")
        # A network that is not yet being tested may still be pulled with a thermal force.
        is_tested = any(STAGES[stage].solves for stage in self.parameters.get("stage", ()))
        if any(self.parameters.get("thermal_force", ())) or not is_tested:
            used.add("endurance")
        if "data" in hinges:
            used.add("angles")
        return frozenset(used)
