"""The course of a pull's stretch, as data: the stretches at which it turns round.

A schedule is written 1.5:1:2. A stretch may have its time, as in 1.5@10, and a last word `end` ends
the pull there. That is also how the rows of a file are kept.
"""

import math
import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from netfrac.config.kinds import Kind, spelled

LEAST_STRETCH = 0.05
"""At a stretch of 0 the grips would meet."""

_FORM = "list the stretches at which the pull turns round, as in 1.5:1:2, or give a file"


@dataclass(frozen=True)
class Schedule:
    turns: tuple[float, ...] = ()
    times: tuple[float, ...] = ()
    """One for each turn, or none at all."""
    goes_on: bool = True
    """Whether the load rises after the last turn, until the pull ends as usual."""

    @classmethod
    def of(cls, text: str | None) -> "Schedule":
        """Raises a `ValueError` that gives the remedy."""
        if text is None:
            return cls()
        words = text.lower().replace(" ", "").split(":")
        goes_on = words[-1] != "end"
        rows = [word.partition("@") for word in words[: None if goes_on else -1]]
        try:
            turns = tuple(float(stretch) for stretch, _, _ in rows)
            times = tuple(float(time) for _, at, time in rows if at)
        except ValueError:
            raise ValueError(_FORM) from None
        schedule = cls(turns, times, goes_on)
        schedule._check()
        return schedule

    @classmethod
    def holding(cls, stretch: float, strain_rate: float | None) -> "Schedule":
        """To a stretch, at this rate or else at once, and there for ever."""
        arrival = abs(stretch - 1) / strain_rate if strain_rate else 0.0
        return cls((1.0, stretch, stretch), (0.0, arrival, math.inf), goes_on=False)

    def _check(self) -> None:
        if not self.turns:
            raise ValueError(_FORM)
        if not all(LEAST_STRETCH <= turn < math.inf for turn in self.turns):
            raise ValueError(
                f"a stretch is 1 + the strain, so use stretches from {LEAST_STRETCH:g} on"
            )
        if not self.times:
            return
        if len(self.times) < len(self.turns) or self.goes_on:
            raise ValueError("give every stretch its time, and let the last word be end")
        if self.turns[0] != 1:
            raise ValueError("a schedule with times begins at a stretch of 1")
        if not all(earlier < later < math.inf for earlier, later in pairwise(self.times)):
            raise ValueError("the times must rise from row to row")

    def __str__(self) -> str:
        words = [spelled(turn) for turn in self.turns]
        if self.times:
            words = [
                f"{word}@{spelled(time)}" for word, time in zip(words, self.times, strict=True)
            ]
        return ":".join(words + ([] if self.goes_on else ["end"]))


def names_a_file(text: str | None) -> bool:
    """Whether it has anything in it that a schedule cannot have."""
    return text is not None and not re.fullmatch(r"[-+\d.e@: ]*(end)?", text.lower())


class Schedules(Kind):
    """A schedule, or the name of a file of one. From Python, also a list of stretches."""

    metavar = "STRETCHES"
    sweeps = True

    def split(self, value: object) -> list[object]:
        if isinstance(value, str):
            schedules = value.split(",")
            if len(schedules) > 1 and not any(":" in s or names_a_file(s) for s in schedules):
                raise ValueError("a schedule has colons between its stretches, as in 1.5:1:2")
            return list(schedules)
        items = list(value) if isinstance(value, Iterable) else [value]
        if all(isinstance(item, numbers.Real) for item in items):
            return [":".join(map(str, items))]
        return items

    def read(self, value: object) -> str:
        text = str(value).strip()
        return text if names_a_file(text) else str(Schedule.of(text))
