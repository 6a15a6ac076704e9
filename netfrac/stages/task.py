"""One seed of one ensemble, as a stage gets it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Protocol, TypeVar

import numpy as np

from netfrac.arrays import Ints
from netfrac.config.parameters import Experiment
from netfrac.config.settings import EngineName
from netfrac.model.build import Contents
from netfrac.model.graph import Arrays
from netfrac.model.network import Network
from netfrac.model.variants import network_for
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


@dataclass(frozen=True)
class Step:
    """A moment of a search."""

    state: Any
    """A dataclass of arrays and numbers, from which the search can go on."""
    done: float
    """The share of the work so far."""
    note: str


Iterate = Callable[[Callable[[Arrays | None], Iterator[Step]]], Any]
"""Runs a search to its last state, with reports of progress and checkpoints on the way. The search
gets the fields of the state that was saved, if there is one."""

State = TypeVar("State", bound=Any)


def restored(kind: type[State], saved: Arrays | None) -> State | None:
    if saved is None:
        return None
    values = {field.name: saved[field.name] for field in fields(kind)}
    state: State = kind(**{k: v if v.ndim else v.item() for k, v in values.items()})
    return state


def stacked(upper: Table, lower: Table) -> Table:
    """Two tables as one. Each has NaN, or −1, in the columns of the other."""
    above, below = (len(next(iter(table.values()))) for table in (upper, lower))

    def padded(column: Any, rows: tuple[int, int]) -> Any:
        return np.pad(column, rows, constant_values=np.nan if column.dtype.kind == "f" else -1)

    first = {name: padded(column, (0, below)) for name, column in upper.items()}
    return first | {name: padded(column, (above, 0)) for name, column in lower.items()}


@dataclass(eq=False)
class Task:
    experiment: Experiment
    engine: EngineName
    seed: int
    defects: Ints | None
    """As a store numbers them, or None to draw them from the seed."""
    contents: Contents
    follow: Follow
    iterate: Iterate

    @cached_property
    def network(self) -> Network:
        return network_for(self.experiment, self.seed, self.defects, self.contents)
