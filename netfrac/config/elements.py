"""The table of elements: what a bond is, mechanically.

Code elsewhere asks an element's row what it is like, and never compares its name.
"""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class ElementRow:
    mechanics: str
    """`module.name` in `netfrac.model.elements` of what makes its `Element`, from a specimen, a
    material and a loading."""
    small_strain: bool = True
    """Whether its response is proportional to the load. It then has no prestress."""
    moves: bool = True
    """Whether a node's unknowns are its displacement. Otherwise it has one, a potential."""
    turns: bool = False
    """Whether its joints are rigid, so that their rotations are unknowns too."""
    needs_thickness: bool = False
    """Its stiffness then follows from that, and from no column of a file."""
    dimensions: tuple[int, ...] = (2, 3)
    parameters: tuple[str, ...] = ()
    """Those that only some elements take, and this one does."""
    loads: tuple[str, ...] | None = None
    """The loads that it takes between grips, if it does not take every load and supports."""
    engines: tuple[str, ...] = ("native",)
    least_failure_strain: float = 0.0

    def rotations(self, dimensions: int) -> int:
        """How many a joint has."""
        return dimensions * (dimensions - 1) // 2 if self.turns else 0

    def unknowns(self, dimensions: int) -> int:
        """How many a node has."""
        return dimensions + self.rotations(dimensions) if self.moves else 1


_YIELDING = ("yield_strain", "hardening")
_OF_A_SOLID = ("compressive_strain",)
_BY_TENSION = ("breaking_force", "thermal_force")
"""For bonds that nothing but their tension can break."""

ELEMENTS: dict[str, ElementRow] = {
    "spring": ElementRow(
        mechanics="spring.springs",
        small_strain=False,
        parameters=("force_law", "bending_stiffness", *_YIELDING, *_OF_A_SOLID, *_BY_TENSION),
        engines=("native", "lammps"),
        # A smaller finite strain drowns in the rounding of a spring's length.
        least_failure_strain=1e-3,
    ),
    "bar": ElementRow(mechanics="bar.BAR", parameters=(*_OF_A_SOLID, *_BY_TENSION)),
    "beam": ElementRow(
        mechanics="beam.EULER", turns=True, needs_thickness=True, parameters=_OF_A_SOLID
    ),
    "timoshenko": ElementRow(
        mechanics="beam.TIMOSHENKO", turns=True, needs_thickness=True, parameters=_OF_A_SOLID
    ),
    "fuse": ElementRow(
        mechanics="fuse.FUSE", moves=False, parameters=_BY_TENSION, loads=("tension",)
    ),
    "rod": ElementRow(
        mechanics="rod.element.Rods",
        small_strain=False,
        turns=True,
        needs_thickness=True,
        parameters=("segments", *_YIELDING, *_OF_A_SOLID),
    ),
}
