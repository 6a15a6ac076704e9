"""Sets of seeds as users write them (`0:250`, `7`, `0:10,20`), and their split into shards."""

import itertools
import operator
import re
from collections.abc import Iterable, Sequence
from typing import Any

from netfrac.errors import InputError, warn

MAX_SEEDS = 1_000_000
"""Per command and ν: a hundred times the paper's largest ensemble."""

SEED_LIMIT = 2**63
"""Seeds are stored as 64-bit integers."""

_ITEM = re.compile(r"\s*([0-9]{1,30})\s*(?::\s*([0-9]{1,30})\s*)?")
_THOUSANDS = re.compile(r"(?:(:)\s*|(?<![0-9]))[1-9][0-9]{0,2}(?:,[0-9]{3})+(?![0-9])")


def read_seeds(given: object) -> list[int]:
    """The seeds that a user gave: as text, as one whole number, or as any sequence of them."""
    if not isinstance(given, str):
        try:
            items: Iterable[Any] = given if isinstance(given, Iterable) else [given]
            seeds = list(map(operator.index, itertools.islice(items, MAX_SEEDS + 1)))
        except TypeError:
            raise InputError(f"seeds={given!r:.60}: use whole numbers, as in range(10).") from None
        return parse_seeds(format_seeds(seeds))
    for number in _THOUSANDS.finditer(given):
        quoted = number[0].lstrip(": ")
        plain = quoted.replace(",", "")
        problem = f"--seeds {given[:60]}: commas separate seeds, so {quoted} is not {plain}."
        if ",0" in quoted:
            raise InputError(f"{problem} Write it without the comma.")
        if number[1] and number.end() == len(given) and given.count(":") == 1:
            warn(problem)  # as in 0:2,500, which may well be meant
    return parse_seeds(given)


def parse_seeds(text: str, limit: float = MAX_SEEDS) -> list[int]:
    """The seeds that `text` names, ascending and without repeats."""
    shown = text if len(text) <= 60 else text[:60] + "…"
    ranges = []
    for item in text.split(","):
        if not (match := _ITEM.fullmatch(item)):
            raise InputError(
                f"--seeds {shown}: {item.strip()[:30]!r} is not a seed or a range. Use whole "
                "numbers from 0, as in 7, 0:250 or 0:10,20."
            )
        start = int(match[1])
        stop = int(match[2]) if match[2] else start + 1
        if stop <= start:
            raise InputError(
                f"--seeds {shown}: the range {start}:{stop} is empty, since its end is not "
                f"included. Use {start}:{start + 1} for one seed."
            )
        if stop > SEED_LIMIT:
            raise InputError(f"--seeds {shown}: use seeds below 2^63.")
        ranges.append((start, stop))

    seeds: list[int] = []
    for start, stop in sorted(ranges):
        first_new = max(start, seeds[-1] + 1) if seeds else start
        if len(seeds) + stop - first_new > limit:
            raise InputError(
                f"--seeds {shown} is more than the limit of {limit:,} seeds for one command. "
                "Use a narrower range; later commands can extend the ensemble."
            )
        seeds.extend(range(first_new, stop))
    return seeds


def format_seeds(seeds: Iterable[int]) -> str:
    """The shortest text that `parse_seeds` reads back; empty for no seeds."""
    runs: list[list[int]] = []
    for seed in sorted(set(seeds)):
        if runs and runs[-1][1] == seed:
            runs[-1][1] += 1
        else:
            runs.append([seed, seed + 1])
    return ",".join(f"{start}:{stop}" if stop > start + 1 else f"{start}" for start, stop in runs)


def parse_shard(given: object) -> tuple[int, int]:
    """(I, N) from `I/N`, or from that pair."""
    text = "/".join(map(str, given)) if isinstance(given, tuple | list) else str(given)
    match = re.fullmatch(r"\s*([0-9]{1,9})\s*/\s*([0-9]{1,9})\s*", text)
    if not match or int(match[1]) >= int(match[2]):
        raise InputError(
            f"--shard {text[:60]}: use I/N with I from 0 to N − 1, as in 0/4 for the first of four."
        )
    return int(match[1]), int(match[2])


def shard_of(ensembles: Sequence[Sequence[int]], index: int, count: int) -> list[Sequence[int]]:
    """One shard's block of each ensemble's seeds.

    Shards differ by at most one seed, in each ensemble and in total. Blocks are contiguous, so
    that the seeds of a lost shard are short to write down.
    """
    blocks = []
    turn = index
    for seeds in ensembles:
        size, spare = divmod(len(seeds), count)
        start = turn * size + min(turn, spare)
        blocks.append(seeds[start : start + size + (turn < spare)])
        turn = (turn - spare) % count  # the next spare seeds go to the next shards
    return blocks
