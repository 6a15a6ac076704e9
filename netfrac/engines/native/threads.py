"""Threads for the parts of a sweep.

How a sweep is divided depends on its size alone, and the parts' sums are added in their order.
So the number of threads changes no digit of any result.
"""

import threading
import time
from collections.abc import Callable, Sequence
from queue import SimpleQueue
from typing import Any, TypeVar

Part = TypeVar("Part")
Result = TypeVar("Result")


class _Helper(threading.Thread):
    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.jobs: SimpleQueue[tuple[Callable[[Any], Any], Sequence[Any]] | None] = SimpleQueue()
        self.results: SimpleQueue[list[Any] | Exception] = SimpleQueue()
        self.seconds = 0.0
        """Of processor time, so far."""
        self.start()

    def run(self) -> None:
        while job := self.jobs.get():
            work, parts = job
            try:
                self.results.put([work(part) for part in parts])
            except Exception as error:
                self.results.put(error)
            self.seconds = time.thread_time()


_helpers: list[_Helper] = []


def use_threads(count: int) -> None:
    """From now on, in a process that solves one network at a time."""
    while len(_helpers) < count - 1:
        _helpers.append(_Helper())
    while len(_helpers) > count - 1:
        _helpers.pop().jobs.put(None)


def core_seconds() -> float:
    """The processor time of this thread and its helpers, to take differences of."""
    return time.thread_time() + sum(helper.seconds for helper in _helpers)


def combined(work: Callable[[Part], Any], parts: Sequence[Part], sums: int) -> Any:
    """`work` gives some numbers for a part: so many that add up, and then maxima."""
    if len(parts) == 1:  # a patch's sweep takes microseconds
        return work(parts[0])
    columns = list(zip(*each(work, parts), strict=True))
    return (*map(sum, columns[:sums]), *map(max, columns[sums:]))


def each(work: Callable[[Part], Result], parts: Sequence[Part]) -> list[Result]:
    """`work` of every part, in their order. It must release the interpreter's lock to gain."""
    if len(parts) == 1:
        return [work(parts[0])]
    if not _helpers:
        return [work(part) for part in parts]
    share = -(-len(parts) // (len(_helpers) + 1))
    busy = list(zip(_helpers, range(share, len(parts), share), strict=False))
    for helper, first in busy:
        helper.jobs.put((work, parts[first : first + share]))
    try:
        results = [work(part) for part in parts[:share]]
    finally:
        answers = [helper.results.get() for helper, _ in busy]
    for answer in answers:
        if isinstance(answer, Exception):
            raise answer
        results += answer
    return results
