"""The arrays of VTK's XML files: as text, in base64 or raw, and plain or compressed in blocks."""

import base64
import lzma
import math
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netfrac.config.text import require_size
from netfrac.errors import InputError
from netfrac.formats.meshes.markup import Tag
from netfrac.formats.meshes.stream import Stream, as_count, damaged
from netfrac.formats.tables.sheets import MAX_BYTES

_KINDS = {
    "Float32": "f4",
    "Float64": "f8",
    **{f"Int{8 * size}": f"i{size}" for size in (1, 2, 4, 8)},
    **{f"UInt{8 * size}": f"u{size}" for size in (1, 2, 4, 8)},
}

_Take = Callable[[int], bytes]
"""Gives the next so many bytes."""


def _from_lz4(block: bytes, size: int) -> bytes:
    from numcodecs import LZ4

    return bytes(LZ4().decode(size.to_bytes(4, "little") + block))


_DECOMPRESSORS: dict[str, Callable[[bytes, int], bytes]] = {
    "vtkZLibDataCompressor": lambda block, size: zlib.decompressobj().decompress(block, size + 1),
    "vtkLZMADataCompressor": lambda block, size: lzma.LZMADecompressor().decompress(
        block, size + 1
    ),
    "vtkLZ4DataCompressor": _from_lz4,
}
"""Each unpacks a block, but hardly beyond the size that the block is said to have."""


class Budget:
    """The memory that all arrays of one network may take."""

    def __init__(self) -> None:
        self._spent = 0

    def spend(self, path: Path, size: int) -> None:
        self._spent += size
        require_size(path, self._spent, MAX_BYTES)


class ArrayReader:
    def __init__(self, path: Path, appended: bytes, is_raw: bool, budget: Budget) -> None:
        self.path = path
        self._appended = memoryview(appended)
        self._is_raw = is_raw
        self._budget = budget

    def read(self, tag: Tag, rows: int) -> NDArray[Any]:
        """(rows, components): the values of a DataArray."""
        width = as_count(self.path, tag.get("NumberOfComponents") or "1")
        count = rows * width
        if not width:
            raise damaged(self.path, "an array has no components")
        self._budget.spend(self.path, 8 * count)
        kind = tag.get("type")
        values: NDArray[Any]
        if not count:
            values = np.empty(0)
        elif kind == "String":
            values = self._strings(tag, count)
        elif kind not in (*_KINDS, "Bit"):
            raise damaged(self.path, f"{kind[:30]!r} is none of VTK's types of numbers")
        elif tag.get("format", "ascii") == "ascii":
            values = self._from_text(tag, count, _KINDS.get(kind, "u1"))
        elif kind == "Bit":
            packed = self._bytes(tag, math.ceil(count / 8))
            values = np.unpackbits(np.frombuffer(packed, np.uint8), count=count)
        else:
            dtype = np.dtype(_byte_order(tag) + _KINDS[kind])
            values = np.frombuffer(self._bytes(tag, count * dtype.itemsize), dtype)
        return values.reshape(rows, width)

    def _from_text(self, tag: Tag, count: int, kind: str) -> NDArray[Any]:
        stream = Stream(self.path, tag.text.encode())
        values = stream.numbers(count, kind)
        if stream.word():
            raise self._wrong_size(tag)
        return values

    def _strings(self, tag: Tag, count: int) -> NDArray[Any]:
        """Each ends in a zero byte. As text, each byte is a number."""
        if tag.get("format", "ascii") == "ascii":
            codes = Stream(self.path, tag.text.encode()).remaining_indices("u1")
            data = codes.astype(np.uint8).tobytes()
        else:
            data = self._bytes(tag, None)
        if data.count(0) != count:
            raise self._wrong_size(tag)
        return np.array(data.decode(errors="replace").split("\0")[:-1], dtype=object)

    def _bytes(self, tag: Tag, expected: int | None) -> bytes:
        """A header gives their size. If they are compressed, it gives that of each block."""
        take = self._source(tag)
        word = np.dtype(
            _byte_order(tag) + ("u8" if tag.root.get("header_type") == "UInt64" else "u4")
        )

        def header(count: int) -> list[int]:
            return [int(size) for size in np.frombuffer(take(count * word.itemsize), word)]

        compressor = tag.root.get("compressor")
        if not compressor:
            (size,) = header(1)
            self._accept_size(tag, size, expected)
            return take(size)

        block_count, full_size, last_size = header(3)
        last_size = last_size or full_size
        if not block_count or not full_size:
            raise self._wrong_size(tag)
        self._accept_size(tag, (block_count - 1) * full_size + last_size, expected)
        packed_sizes = header(block_count)
        sizes = [full_size] * (block_count - 1) + [last_size]
        return b"".join(
            self._unpacked(compressor, take(packed_size), size)
            for packed_size, size in zip(packed_sizes, sizes, strict=True)
        )

    def _accept_size(self, tag: Tag, size: int, expected: int | None) -> None:
        if expected is None:
            self._budget.spend(self.path, size)
        elif size != expected:
            raise self._wrong_size(tag)

    def _unpacked(self, compressor: str, block: bytes, size: int) -> bytes:
        if compressor not in _DECOMPRESSORS:
            raise InputError(
                f"{self.path} is compressed by {compressor[:40]}. Save it with zlib, LZ4 or LZMA."
            )
        try:
            data = _DECOMPRESSORS[compressor](block, size)
        except (zlib.error, lzma.LZMAError, RuntimeError, ValueError):
            data = b""
        if len(data) != size:
            raise damaged(self.path, "a compressed array cannot be unpacked")
        return data

    def _source(self, tag: Tag) -> _Take:
        if tag.get("format") != "appended":
            return _Source(self.path, memoryview(b"".join(tag.text.encode().split())), False).take
        offset = as_count(self.path, tag.get("offset"))
        return _Source(self.path, self._appended[offset:], self._is_raw).take

    def _wrong_size(self, tag: Tag) -> InputError:
        name = tag.get("Name") or tag.within
        return damaged(self.path, f"its array {name[:40]} does not have the size declared for it")


def _byte_order(tag: Tag) -> str:
    return ">" if tag.root.get("byte_order") == "BigEndian" else "<"


class _Source:
    """Raw bytes, or base64. That is decoded as it is needed, since it may have padding within."""

    def __init__(self, path: Path, data: memoryview, is_raw: bool) -> None:
        self._path = path
        self._data = data
        self._is_raw = is_raw
        self._decoded = b""

    def take(self, size: int) -> bytes:
        lacking = max(size - len(self._decoded), 0)
        length = lacking if self._is_raw else 4 * ((lacking + 2) // 3)
        more = bytes(self._data[:length])
        self._data = self._data[length:]
        try:
            data = self._decoded + (more if self._is_raw else base64.b64decode(more))
        except ValueError:
            data = b""
        if len(data) < size:
            raise damaged(self._path, "it holds fewer values than it declares")
        self._decoded = data[size:]
        return data[:size]
