"""Words and numbers, one after the other, from a file that may be text or binary."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netfrac.arrays import Floats, Ints
from netfrac.errors import InputError
from netfrac.formats.tables.sheets import is_whole

_WORD = re.compile(rb"\s*(\S{0,1000})")

_BATCH = 2**20
"""So many bytes of text are split into words at a time, since a word takes fifty."""


def damaged(path: Path, fault: str) -> InputError:
    return InputError(
        f"{path} is damaged: {fault}. Check that it was copied whole, or export it anew."
    )


def as_indices(path: Path, values: NDArray[Any]) -> Ints:
    """Values that must count or number something."""
    is_numeric = values.dtype.kind in "iuf"
    if not is_numeric or not is_whole(values.astype(np.float64)).all():
        raise damaged(path, "a count or an id is no whole number")
    return values.astype(np.int64)


def as_count(path: Path, word: str) -> int:
    if not re.fullmatch(r"\s*[0-9]{1,18}\s*", word):
        raise damaged(path, f"{word[:30]!r} stands where a count should")
    return int(word)


class Stream:
    """It never takes more memory than the bytes that are left can fill."""

    def __init__(self, path: Path, data: bytes, byte_order: str | None = None) -> None:
        """`byte_order` is < or > if numbers are binary, and None if they are text."""
        self.path = path
        self.byte_order = byte_order
        self._data = data
        self._place = 0

    def word(self) -> str:
        """The next, or nothing at the end."""
        found = _WORD.match(self._data, self._place)
        assert found is not None
        self._place = found.end()
        return found[1].decode(errors="replace")

    def peek(self) -> str:
        """The word that comes next, in capitals."""
        place = self._place
        word = self.word()
        self._place = place
        return word.upper()

    def line(self) -> str:
        """The rest of the current line."""
        end = self._data.find(b"\n", self._place)
        end = len(self._data) if end < 0 else end + 1
        return self.take(end - self._place).decode(errors="replace").strip()

    def count(self) -> int:
        """The next word, as a count."""
        return as_count(self.path, self.word())

    def take(self, size: int) -> bytes:
        self.require_room(size)
        self._place += size
        return self._data[self._place - size : self._place]

    def require_room(self, size: int) -> None:
        if not 0 <= size <= len(self._data) - self._place:
            raise damaged(self.path, "it holds fewer values than it declares")

    def require_end(self) -> None:
        if self.word():
            raise damaged(self.path, "it holds more values than it declares")

    def numbers(self, count: int, kind: str) -> NDArray[Any]:
        """So many of a NumPy type, such as f4. From text, whole numbers come as floats."""
        if self.byte_order is not None:
            dtype = np.dtype(self.byte_order + kind)
            return np.frombuffer(self.take(count * dtype.itemsize), dtype)
        self.require_room(count)
        values = self._parsed(count)
        if values.size < count:
            raise damaged(self.path, "it holds fewer values than it declares")
        return values.astype(np.float32) if kind == "f4" else values

    def indices(self, count: int, kind: str) -> Ints:
        return as_indices(self.path, self.numbers(count, kind))

    def remaining_indices(self, kind: str) -> Ints:
        left = len(self._data) - self._place
        if self.byte_order is None:
            return as_indices(self.path, self._parsed(left))
        return self.indices(left // np.dtype(kind).itemsize, kind)

    def tagged_rows(self, count: int, width: int) -> tuple[Ints, Floats]:
        """So many rows of a four-byte tag, and then `width` doubles."""
        if self.byte_order is None:
            rows = self.numbers(count * (1 + width), "f8").reshape(count, 1 + width)
            return as_indices(self.path, rows[:, 0]), rows[:, 1:]
        size = 4 + 8 * width
        raw = np.frombuffer(self.take(count * size), np.uint8).reshape(count, size)
        tags = raw[:, :4].copy().view(f"{self.byte_order}i4")[:, 0]
        values = raw[:, 4:].copy().view(f"{self.byte_order}f8")
        return tags.astype(np.int64), values.astype(np.float64)

    def _parsed(self, count: int) -> Floats:
        """Up to so many numbers from text."""
        batches = [np.empty(0)]
        while count and self._place < len(self._data):
            rough_end = min(self._place + min(32 * count, _BATCH), len(self._data))
            next_word = _WORD.match(self._data, rough_end)
            assert next_word is not None
            words = self._data[self._place : next_word.end()].split(None, count)
            unread = words.pop() if len(words) > count else b""
            self._place = next_word.end() - len(unread)
            try:
                batches.append(np.array(words, dtype=np.float64))
            except ValueError:
                word = next(word for word in words if not _is_number(word))
                shown = word[:30].decode(errors="replace")
                raise damaged(self.path, f"{shown!r} stands where a number should") from None
            count -= len(words)
        return np.concatenate(batches)


def _is_number(word: bytes) -> bool:
    try:
        np.array([word], dtype=np.float64)
    except ValueError:
        return False
    return True
