"""One seed of one ensemble, as a stage gets it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, TypeVar

from netfrac.arrays import Ints
from netfrac.config.parameters import Experiment
from netfrac.config.settings import EngineName
from netfrac.model.build import Contents, build_network
from netfrac.model.network import Network
from netfrac.protocols.rig import Rig

Table = dict[str, Any]
"""Columns of equal length, by name."""

Event = TypeVar("Event", bound=Any)


class Follow(Protocol):
    def __call__(
        self, rig: Rig, events: Callable[[Sequence[Event]], Iterator[Event]], kind: type[Event]
    ) -> list[Event]:
        """All the events of a long run, with reports of progress and checkpoints on the way.

        `events(so_far)` yields those after `so_far`.
        """


@dataclass(eq=False)
class Task:
    experiment: Experiment
    engine: EngineName
    seed: int
    defects: Ints | None
    """As a store numbers them, or None to draw them from the seed."""
    contents: Contents
    follow: Follow

    @cached_property
    def network(self) -> Network:
        return build_network(self.experiment, self.seed, self.defects, self.contents)
