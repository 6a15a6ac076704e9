"""Reads the files that users write: compressed or not, in the encoding that their editor chose."""

import bz2
import codecs
import contextlib
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from netfrac.errors import InputError, warn

_PIECE = 2**20

_COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
"""By the bytes that a file starts with."""

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]

# Word processors and spreadsheets put these in place of a minus sign and a space.
_LOOKALIKES = str.maketrans({"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": None})


@dataclass(frozen=True)
class Text:
    """A file's content, with plain line ends, spaces and minus signs."""

    path: Path
    content: str
    guessed: bool
    """Whether the file is in some Windows code page, and does not say which."""

    def numbered_lines(self) -> Iterator[tuple[int, str]]:
        """One at a time, since a list of them takes many times the memory of the text."""
        return enumerate((line[0] for line in re.finditer(r"(?m)^.*", self.content)), 1)

    def vouch_for(self, value: str, line: int) -> None:
        """Warn if a value of this file depends on the guess."""
        if self.guessed and not value.isascii():
            warn(
                f"{self.path}, line {line}: the file is not UTF-8, so its encoding was guessed "
                f"(Windows-1252), which reads {value!r}. If that is wrong, save it as UTF-8."
            )


def read_text(path: Path, max_bytes: int) -> Text:
    return text_of(path, read_bytes(path, max_bytes))


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """A file's content, decompressed. The limit holds for that, and is checked first."""
    try:
        require_size(path, path.stat().st_size, max_bytes)
        with path.open("rb") as file:
            data = b"".join(_pieces(path, file, max_bytes))  # a pipe has no size to ask for
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    for mark, decompressed in _COMPRESSIONS.items():
        if not data.startswith(mark):
            continue
        try:
            for _ in _pieces(path, decompressed(io.BytesIO(data)), max_bytes):
                pass  # A first pass only measures.
            return decompressed(io.BytesIO(data)).read()
        except (OSError, EOFError, zlib.error, lzma.LZMAError):
            raise InputError(f"{path} is compressed, and damaged. Is it cut short?") from None
    return data


def file_named(name: str, *folders: Path) -> Path | None:
    """The file that another one refers to, in the first of these folders that has it."""
    for folder in folders:
        path = folder / name.replace("\\", "/")  # as Windows writes it
        with contextlib.suppress(OSError, ValueError):
            if path.is_file():
                return path
    return None


def _pieces(path: Path, file: io.BufferedIOBase, max_bytes: int) -> Iterator[bytes]:
    size = 0
    while piece := file.read(_PIECE):
        size += len(piece)
        require_size(path, size, max_bytes)
        yield piece


def require_size(path: Path, size: int, max_bytes: int) -> None:
    if size > max_bytes:
        raise InputError(
            f"{path} holds more than the limit of {max_bytes:,} bytes. Check that it is the right "
            "file."
        )


def text_of(path: Path, data: bytes) -> Text:
    text, guessed = _decode(data)
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as plain text, in UTF-8.")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return Text(path, text if text.isascii() else text.translate(_LOOKALIKES), guessed)


def as_utf8(data: bytes) -> bytes:
    """A file with an editor's byte-order mark, in UTF-8 without one. Any other stays as it is."""
    if not data.startswith((codecs.BOM_UTF8, *(mark for mark, _ in _MARKS))):
        return data
    text, _ = _decode(data)
    # An XML declaration would name the old encoding.
    return re.sub(r"\A\ufeff?(<\?xml[^>]*>)?", "", text).encode()


def _decode(data: bytes) -> tuple[str, bool]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace"), False
    even = data[0:200:2].count(0)
    odd = data[1:200:2].count(0)
    if abs(even - odd) > len(data[:200]) / 4:  # UTF-16 without its mark
        return data.decode("utf-16-be" if even > odd else "utf-16-le", errors="replace"), False
    try:
        return data.decode("utf-8"), False
    except UnicodeDecodeError:
        # Keys and numbers are ASCII, on which all Windows code pages agree.
        return data.decode("cp1252", errors="replace"), True
