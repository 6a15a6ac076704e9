"""How a header names the coordinates of a segment's two ends."""

import re

from netfrac.errors import InputError

_END_WORDS = [
    ("1", "2"),
    ("0", "1"),
    ("start", "end"),
    ("begin", "end"),
    ("from", "to"),
    ("source", "target"),
    ("src", "dst"),
    ("i", "j"),
    ("a", "b"),
]
_STEMS = ("", "p", "n", "v", "point", "node", "end", "vertex")
"""What may stand before such a word, as in node1_x."""


def end_names(names: list[str]) -> dict[str, str]:
    """The name for each of x1, y1, x2, y2 and any z1 and z2; nothing, unless one set is there."""
    if sum("x" in name for name in names) < 2:
        return {}
    by_letters = {re.sub(r"[_.]", "", name): name for name in names}
    found = []
    for first, second in _END_WORDS:
        for stem in _STEMS:
            for pattern in ("{axis}{end}", "{end}{axis}"):
                ends = {1: stem + first, 2: stem + second}
                spellings = {
                    f"{axis}{number}": pattern.format(axis=axis, end=end)
                    for number, end in ends.items()
                    for axis in "xyz"
                }
                present = {role: by_letters[s] for role, s in spellings.items() if s in by_letters}
                if present.keys() >= {"x1", "y1", "x2", "y2"}:
                    found.append(present)
    return found[0] if len(found) == 1 else {}


def misplaced_segments(origin: str) -> InputError:
    return InputError(
        f"{origin} is a table of segments, with both ends of a bond in each row. Give it alone, as "
        "--data."
    )
