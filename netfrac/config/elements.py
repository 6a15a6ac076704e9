"""The table of elements: what a bond is, mechanically."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ElementRow:
    mechanics: str | None
    """`module.name` of its `LinearElement` in `netfrac.model.elements`; None for the spring,
    whose strain is finite."""
    bends: bool = False
    """Whether it needs a thickness, from which its stiffness then follows."""
    loads: tuple[str, ...] | None = None
    """The loads that it takes, if not all."""

    @property
    def is_linear(self) -> bool:
        """Whether its strain is small, so that its response is proportional to the load."""
        return self.mechanics is not None


ELEMENTS: dict[str, ElementRow] = {
    "spring": ElementRow(None),
    "bar": ElementRow("bar.BAR"),
    "beam": ElementRow("beam.EULER", bends=True),
    "timoshenko": ElementRow("beam.TIMOSHENKO", bends=True),
    "fuse": ElementRow("fuse.FUSE", loads=("tension",)),
}
