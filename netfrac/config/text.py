"""Reads the text files that users write, in whatever encoding their editor chose."""

import codecs
from dataclasses import dataclass
from pathlib import Path

from netfrac.errors import InputError, warn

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

    def vouch_for(self, value: str, line: int) -> None:
        """Warn if a value of this file depends on the guess."""
        if self.guessed and not value.isascii():
            warn(
                f"{self.path}, line {line}: the file is not UTF-8, so its encoding was guessed "
                f"(Windows-1252), which reads {value!r}. If that is wrong, save it as UTF-8."
            )


def read_text(path: Path, max_bytes: int) -> Text:
    try:
        with path.open("rb") as file:
            data = bytearray()  # in pieces, since a pipe has no size to ask for
            while len(data) <= max_bytes and (piece := file.read(2**20)):
                data += piece
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if len(data) > max_bytes:
        raise InputError(
            f"{path} is over the limit of {max_bytes:,} bytes. Check that it is the right file."
        )
    text, guessed = _decode(data)
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as plain text, in UTF-8.")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return Text(path, text if text.isascii() else text.translate(_LOOKALIKES), guessed)


def _decode(data: bytearray) -> tuple[str, bool]:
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
