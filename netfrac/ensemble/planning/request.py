"""What a stage wants of one ensemble."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from netfrac.arrays import Ints
from netfrac.config.parameters import Experiment
from netfrac.model.build import Contents
from netfrac.store.ensemble import Ensemble
from netfrac.store.records import Design


@dataclass(frozen=True, eq=False)
class Request:
    experiment: Experiment
    seeds: Sequence[int]
    defects_of: Callable[[int], Ints | None] = lambda seed: None
    """A seed's defect bonds, or None to draw them from the seed."""
    designs: Mapping[int, Design] = field(default_factory=dict)
    networks: Ensemble | None = None
    """The stored networks that the defects come from."""
    contents: Contents = field(default_factory=dict)

    @property
    def sample_seed(self) -> int:
        """The seed that checks look at. A forked worker then finds its random lattice made."""
        return self.seeds[0] if self.seeds else 0
